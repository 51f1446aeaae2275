"""The built manual, which is read in control rooms that have no internet."""

import re
import subprocess
import sys

from tests.fleets import ROOT

_LOADED = re.compile(
    r"""<(?:link|script|img|image|iframe)\b[^>]*?\b(?:href|src)=["']([^"']+)"""
    r"""|(?:url\(|@import +)["']?([^"')]+)"""
)


def test_no_page_or_style_sheet_loads_anything_from_another_host(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    files = [path for path in tmp_path.rglob("*") if path.suffix in {".html", ".css", ".svg"}]
    loaded = {tag or css for path in files for tag, css in _LOADED.findall(path.read_text("utf-8"))}
    assert "images/data-flow.svg" in loaded
    assert [address for address in loaded if re.match(r"(https?:)?//", address)] == []

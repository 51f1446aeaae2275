"""The package as a user gets it: installed elsewhere, with no checkout in sight."""

import os
import shutil
import signal
import subprocess
import sys

from tests.fleets import ROOT


def install(source, target):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", *options]
    subprocess.run([*pip, "--target", target, source], check=True)


def lend_compiled_kernels(site):
    """Spare the installed copy a minute of compiling, but for the hold's kernel.

    Numba trusts a cached kernel only if its module has the modification time that it had then.
    """
    for cached in (ROOT / "src").glob("rtrating/**/__pycache__/*.nb[ic]"):
        module = cached.parent.with_name(cached.name.split(".")[0] + ".py")
        target = site / cached.parent.relative_to(ROOT / "src")
        if module.stem != "hold" and module.exists():
            target.mkdir(exist_ok=True)
            shutil.copy(cached, target)
            shutil.copystat(module, target.with_name(module.name))


def demo(site, until):
    """Run the installed demo, press Ctrl-C at a line that holds `until`, and return its output."""
    environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_DEBUG_CACHE": "1", "COLUMNS": "120"}
    environment |= {"PYTHONUNBUFFERED": "1", "TMPDIR": str(temporary := site.parent / "temporary")}
    environment.pop("NUMBA_CACHE_DIR", None)
    temporary.mkdir(exist_ok=True)
    command = [sys.executable, site / "bin" / "rtrating", "demo", "--seconds", "60"]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    said = ""
    with subprocess.Popen(command, cwd=site.parent, env=environment, **output) as process:
        while until not in said and (line := process.stdout.readline()):
            said += line
        process.send_signal(signal.SIGINT)
        said += process.stdout.read()
    assert process.returncode == 0
    assert "Traceback" not in said
    assert not list(temporary.iterdir())
    return said


def test_the_wheel_runs_the_demo_and_a_second_start_compiles_nothing(tmp_path):
    install(ROOT, site := tmp_path / "site")
    lend_compiled_kernels(site)
    assert f"data saved to '{site}" in demo(site, until="Rating the last three days")
    second = demo(site, until="ALARM dunmore-kenyon: overload")
    assert "data saved" not in second
    assert "dynamic" in second
    assert "ALARM dunmore-kenyon: overload" in second


def test_git_holds_all_that_the_wheel_does(tmp_path):
    def files(site):
        found = (site / "rtrating").rglob("*")
        return {path.relative_to(site) for path in found if "__pycache__" not in path.parts}

    install(ROOT, tmp_path / "from-folder")
    install(f"git+{ROOT.as_uri()}", tmp_path / "from-git")
    assert files(tmp_path / "from-git") == files(tmp_path / "from-folder")

"""Follows docs/tutorial.md as a reader would, with free ports in place of the page's.

The title of a fenced block says what to do with it:

- a file name: save the block under that name;
- "... terminal": start the command and leave it running;
- no title: run the block, as shell or Python;
- "Output": the block before it must print this.
"""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.manual import fences, read_page
from tests.servers import PATIENCE, free_port, program

PAGE = "tutorial.md"
BROKER_PORT, HTTP_PORT = "1883", "8738"
PACKAGES = {
    "mosquitto": "mosquitto",
    "mosquitto_pub": "mosquitto-clients",
    "curl": "curl",
    "jq": "jq",
}
COMPILING = 600  # s that a command may take when no kernel is cached


def steps():
    """Yield each block to act on, with free ports, and the output shown for it or None."""
    ports = {BROKER_PORT: str(free_port()), HTTP_PORT: str(free_port())}
    pattern = re.compile(rf"(?:(?<=-p )|(?<=:)|(?<=port = ))({'|'.join(ports)})\b")
    page = fences(PAGE)
    for fence, following in zip(page, [*page[1:], None], strict=True):
        for client in re.findall(r"^mosquitto.*", fence.text, re.MULTILINE):
            assert f"-p {BROKER_PORT}" in client, "it would reach a broker that is not the test's"
        if fence.title != "Output":
            text = pattern.sub(lambda found: ports[found[1]], fence.text)
            shown = following if following and following.title == "Output" else None
            yield fence._replace(text=text), shown


def comparable(text, language):
    """Return JSON as its value, as jq's versions print 678.0 differently, and text as words."""
    if language == "json" and text.strip():
        return json.loads(text)
    return text.split()


class Reader:
    """Someone at a shell in an empty folder, with rtrating and the tutorial's tools installed."""

    def __init__(self, folder):
        tools = [Path(program(name, package)).parent for name, package in PACKAGES.items()]
        path = os.pathsep.join(map(str, [Path(sys.executable).parent, *tools, os.environ["PATH"]]))
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("RTRATING_")}
        self._folder = folder
        self._options = {
            "cwd": folder,
            "env": inherited | {"PATH": path, "COLUMNS": "100", "no_proxy": "*"},
            "stderr": subprocess.STDOUT,
        }
        self._terminals = []

    @contextmanager
    def terminal(self, fence):
        """Keep a command running, and then expect it to stop cleanly when it is asked to."""
        log = self._folder / f"{fence.title}.log"
        with log.open("wb") as file:
            command = ["bash", "-c", f"exec {fence.text}"]
            process = subprocess.Popen(command, stdout=file, **self._options)
        self._terminals.append((process, log))
        try:
            yield
            process.terminate()
            assert process.wait(PATIENCE) == 0, log.read_text()
        finally:
            process.kill()
            process.wait()

    def run(self, fence, shown):
        """Run a block. One that queries the daemon is repeated until the daemon has caught up."""
        deadline = time.monotonic() + (3 * PATIENCE if self._terminals and shown else 0)
        shell = ["bash", "-e", "-o", "pipefail"]
        command = [*{"sh": shell, "python": [sys.executable]}[fence.language], "-c", fence.text]
        while True:
            done = subprocess.run(
                command, stdout=subprocess.PIPE, text=True, timeout=COMPILING, **self._options
            )
            if done.returncode == 0 and (
                shown is None
                or comparable(done.stdout, shown.language) == comparable(shown.text, shown.language)
            ):
                return
            for process, log in self._terminals:
                assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, (
                f"{fence.text}exited with {done.returncode} and printed:\n{done.stdout}"
            )
            time.sleep(0.2)


def test_the_tutorial_prints_what_it_shows(tmp_path):
    reader, compared = Reader(tmp_path), 0
    with ExitStack() as terminals:
        for fence, shown in steps():
            if fence.title.endswith(" terminal"):
                terminals.enter_context(reader.terminal(fence))
            elif fence.title:
                (tmp_path / fence.title).write_text(fence.text, encoding="utf-8")
            else:
                reader.run(fence, shown)
                compared += shown is not None
    assert compared == read_page(PAGE).count('title="Output"') > 0
    assert (tmp_path / "rtrating-state" / "audit").is_dir()

import gc
import os
import shlex
import sys

import pytest
from hypothesis import settings

from rtrating.cli import main
from tests.compiling import take_turns
from tests.fleets import write_fleet

pytest_plugins = ["tests.servers"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def fleet_file(tmp_path):
    """Writes a fleet file; see `tests.fleets.write_fleet`."""
    return lambda *facilities, **top: write_fleet(tmp_path, *facilities, **top)


def pytest_configure(config):
    gc.set_threshold(50_000, 20, 100)  # By default, much of a run goes to collecting garbage.
    if hasattr(config, "workerinput"):
        take_turns(config.cache.mkdir("compiling"))


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=5, help="how often to kill -9 the daemon")
    parser.addoption("--small-disk", help="a folder on a file system of a few MB, to be filled")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nIn CI a skipped test is a failure.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs a command in this process, and returns its status, output and errors."""

    def run(command):
        monkeypatch.setattr(sys, "argv", ["rtrating", *shlex.split(command)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run

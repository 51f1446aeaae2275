"""The command line, run in the test's own process."""

import shlex
import sys

import pytest

from rtrating.cli import main


def operator(fleet, broker, monkeypatch, capsys):
    """A function that runs a command on a driven daemon's files, for its status, output, errors."""
    monkeypatch.setenv("RTRATING_FLEET", str(fleet))
    monkeypatch.setenv("RTRATING_STATE_DIR", str(fleet.parent / "state"))
    monkeypatch.setenv("RTRATING_MQTT__URL", broker.settings["url"])

    def run(command):
        monkeypatch.setattr(sys, "argv", ["rtrating", *shlex.split(command)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run

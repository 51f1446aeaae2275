import shutil

import pytest

from tests.fleets import ROOT


@pytest.fixture
def run(run, tmp_path, monkeypatch):
    """Runs a command in a copy of `config/`, and returns its status, output and errors."""
    shutil.copytree(ROOT / "config", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return run

import shutil

import pytest

from tests.fleets import ROOT
from tests.manual import fences


@pytest.fixture
def page():
    """The fenced blocks of docs/power-flow.md, by title."""
    return {fence.title: fence.text for fence in fences("power-flow.md")}


@pytest.fixture(autouse=True)
def folder(page, tmp_path, monkeypatch):
    """Work in a folder with the page's fleet, and the weather of `config/`."""
    for name in "forecast.csv", "weather.csv":
        shutil.copy(ROOT / "config" / name, tmp_path)
    (tmp_path / "fleet.yaml").write_text(page["fleet.yaml"], encoding="utf-8")
    monkeypatch.chdir(tmp_path)

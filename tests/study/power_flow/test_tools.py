"""The real tools load the limits, by the code that docs/power-flow.md gives."""

import io
import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from tests.fleets import ROOT

FORECAST = "forecast fleet.yaml --weather forecast.csv --start 2026-07-10T18:00:00Z"
PYTHON = ROOT / ".venv-power-flow/bin/python"


def test_each_tool_reports_the_amperes_of_the_forecast(run, page):
    if not PYTHON.exists():
        pytest.skip("needs make power-flow-tools")
    rows = pd.read_csv(io.StringIO(run(FORECAST)[1]), index_col=["facility", "time"])
    for model in "pypsa", "pandapower", "cgmes":
        assert run(f"{FORECAST} --format {model} --out limits")[0] == 0

    command = [PYTHON, "-I", Path(__file__).with_name("tools.py")]
    done = subprocess.run(command, input=json.dumps(page), text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    reports = json.loads(Path("reports.json").read_text())

    later = rows.in_force_normal["north-tie"][["2026-07-11T06:00:00Z", "2026-07-11T18:00:00Z"]]
    assert later.is_unique
    assert reports["PyPSA"] == {
        "Other": [400, 400],
        "North tie": pytest.approx(list(later * 0.23 * 3**0.5), abs=0.001),
        "Bank 1": pytest.approx([750 * 0.23 * 3**0.5] * 2, abs=0.001),
    }
    first = rows.loc["north-tie", "2026-07-10T18:00:00Z"]
    assert reports["pandapower"] == pytest.approx({"3": 5000, "12": first.in_force_normal})
    expected = {
        "NHV1_NHV2_1 TWO -1": first.in_force_normal,
        "NHV1_NHV2_1 TWO 600": first.in_force_ste,
        "NHV2_NLOAD ONE -1": 750,
        "NHV2_NLOAD TWO -1": 1500,
        "NHV1_NHV2_1 ONE -1": 500,  # The rest of the model is as it was.
        "load": 600,
    }
    assert {key: reports["pypowsybl"][key] for key in expected} == expected

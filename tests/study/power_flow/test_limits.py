import math
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import FleetError, load_fleet
from rtrating.study.power_flow import LimitFiles, cgmes
from rtrating.study.power_flow.writer import Ratings
from tests.fleets import facility, write_fleet

REPLAY = "replay fleet.yaml --weather weather.csv"
FORECAST = "forecast fleet.yaml --weather forecast.csv --start 2026-07-10T18:00:00Z"


def table(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


def current_limits(path):
    """The values of an SSH by the last character of their mRID, and its scenario time."""
    root = ElementTree.parse(path).getroot()
    limits = root.findall("{*}CurrentLimit")
    values = {next(iter(each.attrib.values()))[-1]: float(each[0].text) for each in limits}
    return values, root.findtext("{*}FullModel/{*}Model.scenarioTime")


def replayed(run, options=""):
    """The rows of north-tie in the replay's own table."""
    assert run(f"{REPLAY} {options} --out rows.csv")[0] == 0
    return table("rows.csv").tz_convert(None).query("facility == 'north-tie'")


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ("", "in_force_normal"),
        ("--level ste", "in_force_ste"),
        ("--basis aar", "aar_normal"),
        ("--basis seasonal --level lte", "seasonal_lte"),
    ],
)
def test_a_replay_writes_the_level_and_basis_asked_for(run, monkeypatch, options, column):
    monkeypatch.setattr("rtrating.study.blocks.MOST_TICKS", 5)  # so that there are several blocks
    assert run(f"{REPLAY} --format pandapower --out limits {options}")[0] == 0
    limits, rows = table("limits/line-max_i_ka.csv"), replayed(run)
    assert list(limits.index) == list(rows.index)
    assert list(limits["12"] * 1000) == pytest.approx(list(rows[column]))


def test_a_gap_in_the_weather_leaves_no_gap_in_the_limits(run):
    Path("weather.csv").write_text(
        "time,air_temperature\n2026-07-10T12:00:00Z,40\n2026-07-10T18:00:00Z,41\n"
    )
    assert run(f"{REPLAY} --every 1h --format pandapower --basis aar --out limits")[0] == 0
    rows, limits = replayed(run, "--every 1h"), table("limits/line-max_i_ka.csv")["12"] * 1000
    gap = rows.aar_normal.isna()
    assert gap.any()
    assert list(limits[gap]) == pytest.approx(list(rows.in_force_normal[gap]))


def test_cgmes_has_a_file_for_each_time_with_all_levels_or_one(run):
    assert run(f"{REPLAY} --format cgmes --out all")[0] == 0
    assert run(f"{REPLAY} --format cgmes --level ste --out ste")[0] == 0
    rows, files = replayed(run), sorted(Path("all").iterdir())
    assert [file.name for file in files] == list(rows.index.strftime("%Y%m%dT%H%M%SZ_SSH.xml"))
    last = rows.iloc[-1]
    values = {"1": last.in_force_normal, "2": last.in_force_ste, "3": 750, "4": 1500}
    assert current_limits(files[-1]) == (values, f"{last.name.isoformat()}Z")
    assert current_limits(Path("ste", files[-1].name))[0] == {"2": last.in_force_ste}


def test_a_failed_run_leaves_the_earlier_files(run, monkeypatch):
    assert run(f"{REPLAY} --format cgmes --out limits")[0] == 0
    before = {file: file.read_bytes() for file in Path("limits").iterdir()}
    monkeypatch.setattr("rtrating.study.blocks.MOST_TICKS", 5)
    monkeypatch.setattr(cgmes, "MOST_FILES", 7)
    status, _, errors = run(f"{REPLAY} --format cgmes --out limits")
    assert (status, "give a longer --every" in errors) == (2, True)
    assert {file: file.read_bytes() for file in Path("limits").iterdir()} == before


def test_a_forecast_saves_the_table_that_it_would_print(run):
    assert run(f"{FORECAST} --out rows.csv")[:2] == (0, "")
    assert Path("rows.csv").read_text() == run(FORECAST)[1]


def test_a_facility_with_no_id_is_named(run, caplog):
    assert run(f"{REPLAY} --format pandapower --out limits")[0] == 0
    assert 'state no "pandapower": bank-1' in caplog.text


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{FORECAST} --format pypsa", "writes a folder"),
        (f"{FORECAST} --format cgmes --out ssh.xml", "writes a folder"),
        (f"{FORECAST} --format trolie --out x.json", "is printed"),
        (f"{FORECAST} --out forecast.csv", "is one of the inputs"),
        (f"{FORECAST} --level ste", "--level needs --format pypsa"),
        (f"{REPLAY} --out rows.csv --basis aar", "--basis needs --format pypsa"),
        (f"{REPLAY} --format pypsa --out limits --level dump", "one of normal, lte, ste"),
        (f"{REPLAY} --format cgmes --out limits --level lte", 'states "cgmes" for the level lte'),
        (f"{REPLAY} --format pypsa --out no/such", "no/such: cannot be written"),
    ],
)
def test_unusable_options_are_refused(run, command, cause):
    status, _, errors = run(command)
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize(
    ("ids", "cause"),
    [
        ({"pypsa": {"id": "b"}}, "pypsa.s_nom is missing"),
        ({"pypsa": {"id": "b", "s_nom": 400}}, "has no unit"),
        ({"pypsa": {"id": "=A1", "s_nom": "1 MVA"}}, "would be a formula"),
        ({"pypsa": {"id": "a", "s_nom": "1 MVA"}}, 'line "a" already takes the rating of first'),
        ({"pandapower": {"index": 0}}, "line 0 already takes the rating of first"),
        ({"cgmes": [{"id": "#_a"}]}, 'CurrentLimit "a" already takes the rating of first'),
        ({"cgmes": [{"id": 'b"/><x'}]}, "is no mRID"),
        ({"cgmes": [{"id": "b", "level": "dump"}]}, 'no level "dump"'),
    ],
)
def test_unusable_ids_are_refused_with_their_place(fleet_file, ids, cause):
    own = {"pypsa": {"id": "a", "s_nom": "1 MVA"}, "pandapower": {"index": 0}}
    path = fleet_file(facility("first", cgmes=[{"id": "a"}], **own), facility("second", **ids))
    with pytest.raises(FleetError, match=rf"fleet.yaml:\d+: second: .*{cause}"):
        load_fleet(path)


def test_a_register_keeps_ids_that_look_like_numbers(fleet_file):
    Path("more.csv").write_text(
        "ID,Voltage (kV),Station,PyPSA.ID,PyPSA.Component,PyPSA.S_nom (MVA),pandapower.index,"
        "CGMES.1.ID,CGMES.2.ID,CGMES.2.Level,CGMES.2.Voltage (kV)\n"
        "bank,230,hilltop,007,Transformer,300,4,1e3,4abc-12,ste,115\n"
    )
    Path("parts.csv").write_text("facility,id,kind,rated_current (A)\nbank,bank,fixed,750\n")
    fleet = load_fleet(fleet_file(tables={"facilities": "more.csv", "elements": "parts.csv"}))
    assert fleet.facilities[1].model_dump(include={"pypsa", "pandapower", "cgmes"}) == {
        "pypsa": {"id": "007", "component": "transformer", "s_nom": 300},
        "pandapower": {"index": 4},
        "cgmes": (
            {"id": "1e3", "level": "normal", "voltage": None},
            {"id": "4abc-12", "level": "ste", "voltage": 115e3},
        ),
    }


@pytest.fixture(scope="module")
def awkward_fleet(tmp_path_factory):
    """A facility whose limits are no round multiple of its amperes, with a name to be quoted."""
    ids = {
        "pypsa": {"id": 'Süd, "2" & <3>', "s_nom": "333 MVA"},
        "cgmes": [{"id": "1", "voltage": "345 kV"}],
    }
    return load_fleet(write_fleet(tmp_path_factory.mktemp("fleet"), facility(**ids)))


@settings(max_examples=25)
@given(tenths=st.integers(0, 100_000))
def test_limits_round_down_and_names_stay_text(awkward_fleet, tenths):
    ratings = Ratings(np.zeros(1), np.full((1, 1, 3), tenths / 10))
    with TemporaryDirectory() as name:
        for model in "pypsa", "cgmes":
            LimitFiles(awkward_fleet, model, None, Path(name)).write([ratings])
        share = table(Path(name, "lines-s_max_pu.csv"))['Süd, "2" & <3>'].item()
        values, _ = current_limits(Path(name, "19700101T000000Z_SSH.xml"))
    assert -1e-12 <= tenths / 10 * 0.23 * 3**0.5 / 333 - share < 1e-6
    assert values == {"1": math.floor(tenths * Fraction(230, 345)) / 10}

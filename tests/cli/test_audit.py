import csv
import json

import pandas as pd
import pytest

from rtrating.store.database import open_state
from tests.audits import Audited
from tests.engine.bench import WEATHER
from tests.fleets import facility, span, write_fleet

EXPORT = "--start 2023-06-10T00:00:00Z --out trail.csv"


@pytest.fixture(autouse=True)
def daemon(run, tmp_path, monkeypatch):
    """One that has ticked and still holds its state directory."""
    with open_state(tmp_path / "kept"):
        path = write_fleet(tmp_path / "kept", facility("tie", span("=1+1")), facility("other"))
        settings = {"FLEET": path, "STATE_DIR": path.parent, "MQTT__URL": "mqtt://127.0.0.1"}
        for name, value in settings.items():
            monkeypatch.setenv(f"RTRATING_{name}", str(value))
        bench = Audited(path)
        bench.tick(**WEATHER, current=800)
        bench.auditor.keep_forecast(bench.forecast({}))
        bench.tick(3600)
        yield bench
        bench.auditor.close()


def exported(tmp_path):
    return list(csv.DictReader((tmp_path / "trail.csv").read_text().splitlines()))


def test_it_says_what_the_rating_was_and_why(run, daemon):
    published = daemon.batch.records[0]
    status, out, _ = run("audit tie --time 2023-06-10T12:00:30Z")
    assert status == 0
    assert f"seasonal ({published['reason']})" in out
    assert f"normal  {published['in_force']['normal']['amps']} A" in out
    assert "for the hour from 2023-06-10T12:00:00Z" in out
    assert json.loads(run("audit tie --json")[1])["state"] == "down"
    assert daemon.path.read_text() in run("audit --fleet")[1]


def test_an_export_has_everything_and_keeps_text_as_text(run, tmp_path):
    assert run('override set tie --rating "1 A" --reason ice --author desk --end 1h')[0] == 0
    assert run(f"audit tie {EXPORT} --forecasts")[0] == 0
    rows = exported(tmp_path)
    expected = ["start", *["rating"] * 3, *["forecast"] * 720, *["rating"] * 3, "override"]
    assert [row["entry"] for row in rows] == expected
    assert (rows[1]["limited_by"], rows[1]["current"]) == ("'=1+1", "800.0")
    assert "author: desk" in rows[-1]["detail"]
    run(f"audit {EXPORT}")
    assert {row["facility"] for row in exported(tmp_path)} == {"", "tie", "other"}


@pytest.mark.parametrize(
    ("name", "read"),
    [("a.xlsx", pd.read_excel), ("a.json", pd.read_json), ("a.parquet", pd.read_parquet)],
)
def test_an_export_has_the_format_of_its_suffix(run, tmp_path, name, read):
    assert run(f"audit tie {EXPORT} --out {tmp_path / name}")[0] == 0
    table = read(tmp_path / name)
    assert table["entry"].tolist() == ["start", *["rating"] * 6]
    assert table.loc[1, ["limited_by", "current"]].tolist() == ["=1+1", 800]


def test_an_empty_range_gives_a_heading(run, tmp_path):
    assert run(f"audit {EXPORT} --end 2023-06-10T01:00:00Z")[0] == 0
    assert (tmp_path / "trail.csv").read_text().startswith("time,entry,facility,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name a facility"),
        ("tye", 'did you mean "tie"'),
        (f"tye {EXPORT}", 'no facility "tye"'),
        ("tie --time 2099-01-01T00:00:00Z", "still to come"),
        ("tie --time 2023-06-10T12:00:00", "no zone"),
        ("--out trail.csv", "needs --start"),
        (f"{EXPORT} --end 2020-01-01T00:00:00Z", "must not be after"),
        ("--fleet --time 2020-01-01T00:00:00Z", "does not reach back"),
    ],
)
def test_bad_input_is_refused(run, arguments, message):
    status, out, error = run(f"audit {arguments}")
    assert (status, out) == (2, "")
    assert message in error


EXPLAIN = "audit tie --time 2023-06-10T11:00:30Z --explain"


def test_a_rating_is_computed_again_without_its_fleet_file(run, daemon):
    daemon.path.unlink()
    status, out, _ = run(EXPLAIN)
    assert status == 0
    assert "=1+1 (overhead)" in out
    assert "IEEE 738" in out
    assert "The rating matches" in out


def test_a_rating_that_does_not_match_is_told_and_fails(run, daemon):
    daemon.tick(60, **WEATHER)
    daemon.batch.snapshot.seen.in_force.value[0] += 30
    daemon.batch.snapshot.seen.thermal.least.value[0] += 30
    daemon.auditor.keep(daemon.batch, daemon.engine)
    status, out, _ = run("audit tie --time 2023-06-10T12:01:00Z --explain")
    assert status == 1
    assert "DOES NOT MATCH" in out
    assert f"normal: {daemon.records[0]['in_force']['normal']['amps'] + 30:.1f} A was pub" in out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("audit tie --explain", "no rating was valid"),
        ("audit --explain", "needs a facility"),
        (f"{EXPLAIN} --json", "takes only --time"),
    ],
)
def test_what_cannot_be_explained_is_refused(run, command, cause):
    status, _, error = run(command)
    assert status != 0
    assert cause in error

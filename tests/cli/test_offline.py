import csv
import json
from pathlib import Path

import pytest

from rtrating.files.recordings import read_recording
from simulators.player import moments
from tests import reference
from tests.fleets import facility

RATE = "rate fleet.yaml --time 2023-06-10T11:00:00Z --air-temperature '104 degF'"
REPLAY = "replay fleet.yaml --weather weather.csv --out out.csv"


def written():
    return list(csv.DictReader(Path("out.csv").read_text(encoding="utf-8").splitlines()))


def test_check_keeps_notes_off_standard_output(run, fleet_file):
    assert run("check fleet.yaml")[:2] == (
        0,
        "fleet.yaml: valid, with 2 facilities, 3 elements, 1 station\n",
    )
    fleet_file()
    _, out, err = run("check fleet.yaml")
    assert "note" not in out
    assert "fleet.yaml: note: tie/span-1: resistance is extended" in err


def test_rate_agrees_with_the_reference(run, fleet_file):
    fleet_file()
    status, out, err = run(
        f"{RATE} --wind-speed '0.61 m/s' --wind-direction 0 --current '0.8 kA' --json"
    )
    (record,), case = json.loads(out), reference.Case()
    assert (status, err, record["basis"], record["current"]) == (0, "", "dynamic", 800)
    start = reference.steady_temperature(case, 800)
    assert record["temperatures"] == {"span-1": pytest.approx(start, abs=0.1)}
    expected = [
        reference.steady_rating(case, 100),
        reference.transient_rating(case, start, 115, 4 * 3600),
        reference.transient_rating(case, start, 125, 900),
    ]
    amps = [level["amps"] for level in record["in_force"].values()]
    assert amps == pytest.approx(expected, rel=1e-3)
    assert amps[0] == pytest.approx(1025, abs=2)  # IEEE 738-2012, 4.6.1


def test_rate_without_wind_falls_back_and_says_why(run):
    record = json.loads(run(f"{RATE} --json")[1])[0]
    assert (record["basis"], record["ratings"]["dynamic"]) == ("aar", None)
    assert "wind" in record["reason"]


def test_the_table_shows_a_name_as_it_is(run, fleet_file):
    fleet_file(facility("[bold]tie"))
    assert "[bold]tie" in run(RATE)[1]


def test_a_saved_preset_rates_like_the_preset_until_it_is_changed(run, fleet_file):
    def normal(methodology):
        fleet_file(methodology=methodology)
        return json.loads(run(f"{RATE} --json")[1])[0]["in_force"]["normal"]["amps"]

    text = run("preset nyto")[1]
    Path("same.yaml").write_text(text, encoding="utf-8")
    Path("calmer.yaml").write_text(text.replace("3 ft/s", "2 ft/s"), encoding="utf-8")
    assert normal("nyto") == normal("same.yaml") > normal("calmer.yaml")


def test_the_sample_files_replay(run):
    status, printed, told = run(f"{REPLAY} --load load.csv --every 1h")
    assert (status, printed) == (0, "")
    assert [line.split() for line in told.splitlines()] == [
        ["out.csv:", "6", "rows"],
        ["3", "50.0%", "dynamic"],
        ["3", "50.0%", "aar:", "pinned", "to", "aar"],
    ]
    assert [row["reason"] for row in written()[-2:]] == ["", "pinned to aar"]
    assert [(r["time"], r["facility"], r["current"], r["basis"]) for r in written()[-2:]] == [
        ("2026-07-10T18:00:00Z", "north-tie", "2580.0", "dynamic"),
        ("2026-07-10T18:00:00Z", "mill-line", "1080.0", "aar"),
    ]


def test_the_player_sends_the_sample_files_as_lists(run):
    (_, first), *rest = moments([read_recording(Path("load.csv"), "facility")])
    entries = [{"id": "north-tie", "current": 2100}, {"id": "mill-line", "current": 900}]
    assert (first, len(rest)) == ({"rtrating/load": entries}, 12)


def test_a_name_never_becomes_a_formula(run, fleet_file):
    fleet_file(*map(facility, ["=A1", "@a", "-b", 'é, "c"']))
    run(REPLAY)
    assert [row["facility"] for row in written()[:4]] == ["'=A1", "'@a", "'-b", 'é, "c"']


def test_output_goes_through_a_link(run):
    Path("out.csv").symlink_to("real.csv")
    run(REPLAY)
    assert Path("out.csv").is_symlink()
    assert len(written()) == 26


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("check absent.yaml", "absent.yaml: cannot be read"),
        ("check .", 'has no table "fleet"'),
        ("check weather.csv", "a fleet is a mapping"),
        ("preset pmj", "pjm"),
        ("rate fleet.yaml", "Missing option"),
        ("rate fleet.yaml --air-temperature 35", '--air-temperature 35 has no unit; write "35 d'),
        (f"{RATE} --wind-speed '-1 m/s'", "--wind-speed -1 m/s is out of range"),
        (f"{RATE} --wind-direction nan", "--wind-direction nan"),
        (f"{RATE} --time 2026-07-10T18:00", "has no zone"),
        (f"{RATE} --time 20260710", "must be written like"),
        (f"{REPLAY} --every 0s", "--every 0s is out of range"),
        (f"{REPLAY} --every '300 d'", "gives 0 times"),
        (f"{REPLAY} --timezone Mars", "is no time zone"),
        (f"{REPLAY} --load weather.csv", "none of the columns active_power"),
        (f"{REPLAY} --out weather.csv", "is one of the inputs"),
        (f"{REPLAY} --out absent/out.csv", "cannot be written"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_output_alone(run, command, message):
    Path("out.csv").write_text("earlier")
    status, out, err = run(command)
    assert (status, out) == (2, "")
    assert message in err
    assert [path.read_text() for path in Path().glob("out*")] == ["earlier"]


def test_check_warns_of_a_fleet_that_makes_no_promise(run):
    assert "promise" not in run("check fleet.yaml")[2]
    text = Path("fleet.yaml").read_text(encoding="utf-8")
    Path("plain.yaml").write_text(text.replace("confidence: 0.98", ""), encoding="utf-8")
    status, _, told = run("check plain.yaml")
    assert (status, "north-tie and 1 more: no promise is made" in told) == (0, True)


def test_rate_gives_a_rating_that_the_promise_has_cut_a_row_of_its_own(run):
    _, out, _ = run('rate fleet.yaml --air-temperature "35 degC" --wind-speed "5 m/s"')
    assert next(line.split()[:3] for line in out.splitlines() if "*" in line) == [
        "north-tie",
        "in",
        "force*",
    ]

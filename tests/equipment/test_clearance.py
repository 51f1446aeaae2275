"""Spans that are limited by their clearance, from the fleet file to what is published."""

import numpy as np
import pandas as pd
import pytest

import rtrating
from rtrating.fleet.problems import FleetError
from rtrating.outputs.influx.line_columns import rating_lines
from rtrating.study.ambient_table import ambient_table
from rtrating.web.api import schemas
from tests.engine.bench import Bench, amps
from tests.fleets import DRAKE, facility, span

WEATHER = {"air_temperature": 30, "wind_speed": 1, "wind_direction": 0, "irradiance": 0}
MECHANICAL = {
    "mass": "1.62808 kg/m",
    "area": "468.6 mm^2",
    "modulus": "74 GPa",
    "expansion": "18.9e-6 1/K",
}
SURVEY = {"temperature": "15.56 degC", "sag": "3.7673 m", "clearance": "8.2327 m"}
# The supports are 12 m high. An independent catenary has these sags, by °C.
SAGS = {50: 4.777, 58.04: 5.0, 75: 5.454, 100: 6.082, 125: 6.667}
TOWERS = [{"id": f"T{n}", "latitude": 30 + n / 500, "longitude": 0} for n in (1, 2, 3)]


def surveyed(name="span-1", **fields):
    """The span of the Electric Power Engineering Handbook, which is down to 7 m at 58.04 °C."""
    own = {"length": "213.36 m", "survey": SURVEY, "required_clearance": "7 m"}
    return span(name, **{"conductor": DRAKE | MECHANICAL} | own | fields)


def limited(degrees, **fields):
    return span(limits={"normal": f"{degrees} degC"}, **fields)


def every_rating(record):
    return [r["amps"] for levels in record["ratings"].values() for r in levels.values()]


def limit_kinds(record):
    return [rating["limit_kind"] for rating in record["in_force"].values()]


def spans_of(path):
    fleet = rtrating.load_fleet(path)
    members = fleet.members["overhead"]
    pairs = zip(members.element, members.design, strict=True)
    return {fleet.element_ids[element]: members.designs[design][0] for element, design in pairs}


@pytest.fixture
def line(fleet_file, tmp_path):
    """A fleet whose one element has a table of spans."""

    def write(table, **fields):
        (tmp_path / "spans.csv").write_text(table)
        own = {"conductor": DRAKE | MECHANICAL, "spans": "spans.csv"}
        return fleet_file(facility("tie", span("line", **own | fields)))

    return write


@pytest.mark.parametrize(
    ("low", "degrees"),
    [(surveyed(), 58.04), (span(clearance_temperature="60 degC"), 60)],
)
def test_clearance_rates_like_a_limit_at_its_temperature(fleet_file, low, degrees):
    bench = Bench(fleet_file(facility("low", low), facility("hot", limited(degrees))))
    bench.settle(**WEATHER, current=400)
    low, hot = bench.records
    assert every_rating(low) == pytest.approx(every_rating(hot), abs=0.11)
    assert (limit_kinds(low), limit_kinds(hot)) == (["clearance"] * 3, [None] * 3)
    assert low["in_force"]["normal"]["limited_by"] == "span-1"
    table = ambient_table(bench.engine.fleet, "degC", None).groupby("facility")
    assert set(table.get_group("low")["ste_limit_kind"]) == {"clearance"}


def test_each_level_takes_the_lower_of_its_two_limits(fleet_file):
    by_level = {"normal": f"{12 - SAGS[75]} m", "lte": "5 m"}
    mixed = span(limits={"normal": "75 degC", "lte": "115 degC", "ste": "125 degC"})
    bench = Bench(
        fleet_file(facility("a", surveyed(required_clearance=by_level)), facility("b", mixed))
    )
    record = bench.settle(**WEATHER, current=400)
    assert every_rating(record) == pytest.approx(every_rating(bench.records[1]), abs=0.21)
    assert limit_kinds(record) == ["clearance", None, None]


def test_a_fleet_with_no_survey_publishes_nothing_new(fleet_file):
    bench = Bench(fleet_file())
    record = bench.settle(**WEATHER, current=400)
    assert not {"sags", "clearances", "limit_kind"} & {*record, *record["in_force"]["normal"]}
    assert bench.snapshot.seen.sagging is None


@pytest.mark.parametrize("required", ["8.5 m", "30 m"])
def test_a_span_that_was_surveyed_too_low_is_rated_zero_and_noted(fleet_file, required):
    bench = Bench(fleet_file(facility("tie", surveyed(required_clearance=required))))
    assert set(every_rating(bench.settle(**WEATHER, current=100))) == {0}
    assert any("below its required_clearance" in note for note in bench.engine.fleet.notes)


def test_the_limit_is_on_the_mean_of_the_strands(fleet_file):
    radial = {"radial_conductivity": "0.7 W/m/K"}
    others = (facility(on, limited(58.04, limit_on=on, **radial)) for on in ("surface", "core"))
    path = fleet_file(facility("tie", surveyed(**radial)), *others)
    (bench := Bench(path)).settle(**WEATHER, current=400)
    mean, surface, core = map(amps, bench.records)
    assert core < mean < surface
    record = Bench(path).settle(**WEATHER, current=mean)
    assert record["clearances"]["span-1"] == pytest.approx(7, abs=0.003)


def test_low_clearance_is_alarmed_apart_from_the_conductors_own_heat(fleet_file):
    bench = Bench(fleet_file(facility("tie", surveyed(), span("plain"))))
    bench.settle(**WEATHER, current=1050)
    record = bench.run(180, **WEATHER, current=1050)
    degrees = record["temperatures"]["span-1"]
    metres = np.interp(degrees, [*SAGS], [*SAGS.values()])
    assert 60 < degrees < 95
    assert record["sags"] == {"span-1": pytest.approx(metres, abs=0.02)}
    assert record["clearances"] == {"span-1": pytest.approx(12 - metres, abs=0.02)}
    assert schemas.Record.model_validate(record).sags == record["sags"]
    alarm = bench.alarm("low_clearance")
    assert (alarm.element, alarm.severity) == ("span-1", "critical")
    assert f"{record['clearances']['span-1']:.2f} m" in alarm.message
    assert "over_temperature" not in record["alarms"]
    assert not bench.engine.equipment.groups["overhead"].state["seconds_at_normal"].any()

    lines = b"".join(rating_lines(bench.snapshot.seen, np.array([0]))).decode()
    sag, clearance = record["sags"]["span-1"], record["clearances"]["span-1"]
    assert f"\nspan,element=span-1,facility=tie sag={sag},clearance={clearance} " in lines
    assert 'in_force_normal_limit_kind="clearance"' in lines

    unknown = bench.run(1800, every=600, **WEATHER)
    assert unknown["sags"] == {"span-1": None}
    assert "low_clearance" in unknown["alarms"]
    assert "low_clearance" not in bench.run(3600, every=600, **WEATHER, current=100)["alarms"]


def test_a_replay_has_sag_and_clearance(fleet_file):
    times = pd.date_range("2026-06-10", periods=4, freq="min", tz="UTC")
    load = pd.DataFrame({"time": times, "facility": "tie", "current": 1050.0})
    path = fleet_file(facility("plain"), facility("tie", surveyed()))
    rows = rtrating.replay(path, pd.DataFrame({"time": times, **WEATHER}), load)
    plain, tie = rows.iloc[-2], rows.iloc[-1]
    metres = np.interp(tie["temperature"], [*SAGS], [*SAGS.values()])
    assert [tie["sag"], tie["clearance"]] == pytest.approx([metres, 12 - metres], abs=0.02)
    assert tie["limit_kind"] == "clearance"
    assert "low_clearance" in tie["alarms"]
    assert plain[["sag", "clearance", "limit_kind"]].isna().all()


def test_an_as_built_survey_allows_for_creep(fleet_file):
    new = SURVEY | {"sag": "3.246 m", "clearance": "8.754 m", "as_built": True}
    path = fleet_file(facility("tie", surveyed(survey=new, required_clearance=f"{12 - 5.824} m")))
    assert spans_of(path)["span-1"].clearance_limits[0] == pytest.approx(75, abs=0.1)


def test_the_spans_of_a_section_share_a_ruling_span(fleet_file):
    long = surveyed("long", length="350 m", section=1, survey=SURVEY | {"sag": "10 m"})
    short = (span(f"s{n}", length=f"{n} m", section=1) for n in (200, 250))
    other = span("other", length="900 m", section=2)
    own = spans_of(fleet_file(facility("tie", long, *short, other)))["long"]
    assert own.ruling_span == pytest.approx(288.31, abs=0.01)
    # The parabola's change of state on the ruling span, from a sag of 10 m to one of 11.2327 m.
    before, after = 15.966 * 350**2 / 8 / np.array([10, 11.2327])
    longer = (15.966 * 288.31) ** 2 / 24 * (after**-2 - before**-2)
    rise = (longer - (after - before) / (74e9 * 468.6e-6)) / 18.9e-6
    assert own.clearance_limits[0] == pytest.approx(15.56 + rise, abs=0.15)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"length": None}, "survey needs the span's length"),
        ({"survey": None}, "required_clearance needs a survey"),
        ({"survey": {"temperature": "9 degC", "sag": "4 m"}}, "needs the survey's clearance"),
        ({"conductor": DRAKE}, "needs the conductor's mass, area, modulus, expansion"),
        ({"survey": SURVEY | {"sag": "60 m"}}, "too deep"),
        ({"survey": SURVEY | {"sag": "3.7 in"}}, "would break the conductor"),
        ({"required_clearance": 7}, "required_clearance 7 has no unit"),
        ({"required_clearance": {"normal": "7 m", "ste": "8 m"}}, "must not rise"),
        ({"required_clearance": {"normal": "7 m", "lt": "6 m"}}, 'did you mean "lte"'),
        ({"route": TOWERS, "azimuth": None}, "survey belongs to one span"),
    ],
)
def test_a_faulty_survey_is_refused(fleet_file, fields, message):
    with pytest.raises(FleetError, match=rf"fleet.yaml:\d+: tie/span-1: .*{message}"):
        rtrating.load_fleet(fleet_file(facility("tie", surveyed(**fields))))


def test_a_survey_adds_no_error_to_a_faulty_methodology(fleet_file):
    with pytest.raises(FleetError, match=r"\A[^\n]*neither a preset nor a file[^\n]*\Z"):
        rtrating.load_fleet(fleet_file(facility("tie", surveyed()), methodology="nyot"))


def test_a_survey_cannot_reach_a_route_through_a_type(fleet_file):
    types = {"low": surveyed(id=None, azimuth=None)}
    path = fleet_file(facility("tie", {"id": "line", "type": "low", "route": TOWERS}), types=types)
    with pytest.raises(FleetError, match="tie/line: survey belongs to one span"):
        rtrating.load_fleet(path)


def test_a_table_of_highest_temperatures_is_imported(line):
    path = line(
        "Thermal Rating\n\n"
        "Back Structure Number,Ahead Structure Number,Maximum Wire Temp. (deg F),Station (ft)\n"
        "9,10,140,20\n10,11,302,900\n10,11,212,950\n"
    )
    limits = {name: own.clearance_limits[0] for name, own in spans_of(path).items()}
    assert limits == {"line:9-10": 60, "line:10-11": 150, "line:10-11 #2": 100}
    assert any('"Station (ft)"' in note for note in rtrating.load_fleet(path).notes)


def test_a_table_of_surveys_takes_its_places_from_the_route(line):
    table = (
        "From;To;Section;Span (ft);Wire Temp (C);Sag (m);Ground clearance (m)\n"
        "T2;T1;1;700;15,56;3,7673;8,2327\nT2;T3;1;700;15,56;3,7673;8,6867\n"
    )
    path = line(table, route=TOWERS, azimuth=None, required_clearance="7 m")
    limits = {name: own.clearance_limits[0] for name, own in spans_of(path).items()}
    assert limits == pytest.approx({"line:T1-T2": 58.04, "line:T2-T3": 75}, abs=0.05)
    latitudes = rtrating.load_fleet(path).members["overhead"].latitude
    assert latitudes == pytest.approx([30.003, 30.005])


@pytest.mark.parametrize(
    ("table", "fields", "message"),
    [
        ("Span,MOT\n1,60\n", {}, r'csv:2: column "MOT": tie/line:1: .* 60 has no unit'),
        ("Span,MOT (C)\n1,60\n2,\n", {}, "csv:3: tie/line: the row has no survey"),
        ("From,To,MOT (C)\n1,2,60\n3,,60\n", {}, "csv:3: tie/line: the row names no span"),
        ("Span,MOT (C),Ruling spn\n1,60,4\n", {}, 'did you mean "ruling_span"'),
        ("Tower,MOT (C)\n1,60\n", {}, 'has no header with a column "span"'),
        ("Span,MOT (C)\n1,60\n2,70\n", {"bundle": 0}, r"yaml:\d+: tie/line: bundle must"),
        ("Span,MOT (C)\n1,60\n", {"survey": SURVEY}, "survey belongs to one span"),
        ("Span,MOT (C)\n1,60\n", {"spans": "lost.csv"}, "lost.csv"),
        ("From,To,MOT (C)\nT1,T2,60\n", {"route": TOWERS}, 'no row for "line:T2-T3"'),
        ("From,To,MOT (C)\nT1,T2,60\nT1,T3,60\n", {"route": TOWERS[:2]}, 'no span "line:T1-T3"'),
    ],
)
def test_a_faulty_table_is_refused_once(line, table, fields, message):
    with pytest.raises(FleetError, match=message) as refusal:
        rtrating.load_fleet(line(table, **fields))
    assert "\n" not in str(refusal.value)

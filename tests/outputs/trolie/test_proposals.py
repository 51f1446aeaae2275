"""What the bodies say, and that the specification allows it."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.engine.engine import Engine
from rtrating.engine.forecast.hourly import forecast
from rtrating.outputs.trolie import offline_proposal
from rtrating.outputs.trolie.proposals import (
    Proposal,
    body_of,
    realtime_proposal,
    seasonal_proposal,
)
from rtrating.outputs.trolie.settings import Terms
from tests.engine.bench import WEATHER, Bench
from tests.engine.test_seasons import with_nights
from tests.fleets import ROOT, facility, shared, span, write_fleet
from tests.outputs.trolie.clearinghouses import validate

START = datetime(2026, 10, 30, tzinfo=UTC).timestamp()
TERMS, ALL = Terms(provider="OWNER"), slice(None)
PLAIN = facility("tie", span(limits={"normal": "100 degC"}))


def with_levels(folder, *levels):
    rules = yaml.safe_load((ROOT / "src/rtrating/fleet/data/nyto.yaml").read_text())
    overhead = rules["overhead"] | {"limits": {}}
    own = {"version": 1, "levels": [{"name": "normal"}, *levels], "seasons": rules["seasons"]}
    (folder / "own.yaml").write_text(yaml.safe_dump(own | {"overhead": overhead}))
    return load_fleet(write_fleet(folder, PLAIN, methodology="own.yaml"))


def now(fleet, terms=TERMS):
    return body_of(realtime_proposal(Engine(fleet).tick(START).seen), terms, ALL)[0]


@pytest.mark.parametrize("name", ["nyto", "pjm", "cigre299", "cable.yaml", "substation.yaml"])
def test_all_three_are_valid(fleet_file, name):
    path = shared(f"examples/{name}") if "." in name else fleet_file(PLAIN, methodology=name)
    fleet = load_fleet(path)
    validate("realtime", now(fleet))
    validate("seasonal", body_of(seasonal_proposal(fleet, START), TERMS, ALL)[0])
    validate("forecast", json.loads(json.dumps(offline_proposal(forecast(fleet, {}, START, 0)))))


@pytest.mark.parametrize(("unit", "key"), [("A", "amps"), ("MVA", "mva")])
def test_real_time_is_the_published_record_under_the_operators_names(fleet_file, unit, key):
    bench = Bench(fleet_file())
    in_force = bench.tick(**WEATHER)["in_force"]
    terms = Terms(provider="OWNER", unit=unit, facilities={"tie": "T 1"}, levels={"ste": "SHORT"})
    body, raised = body_of(realtime_proposal(bench.snapshot.seen), terms, ALL)
    assert not raised
    assert body["ratings"] == [
        {
            "resource-id": "T 1",
            "continuous-operating-limit": {key: in_force["normal"][key]},
            "emergency-operating-limits": [
                {"duration-name": "lte", "limit": {key: in_force["lte"][key]}},
                {"duration-name": "SHORT", "limit": {key: in_force["ste"][key]}},
            ],
        }
    ]
    assert body["proposal-header"]["default-emergency-durations"] == [
        {"name": "lte", "duration-minutes": 240},
        {"name": "SHORT", "duration-minutes": 15},
    ]


def test_hours_stay_distinct_as_the_clocks_go_back(fleet_file):
    made = forecast(load_fleet(fleet_file(timezone="America/New_York")), {}, START, START + 0.5)
    body = offline_proposal(made)
    periods = body["ratings"][0]["periods"]
    starts = [period["period-start"] for period in periods]
    assert starts[53:55] == ["2026-11-01T01:00:00-04:00", "2026-11-01T01:00:00-05:00"]
    assert len(set(starts)) == 240
    assert starts[1:] == [period["period-end"] for period in periods[:-1]]
    header = body["proposal-header"]
    assert header["begins"] == header["source"]["last-updated"] == "2026-10-29T20:00:00-04:00"
    normal = [period["continuous-operating-limit"]["amps"] for period in periods]
    assert normal == made.record(0)["ratings"]["normal"]["amps"]


def test_off_line_a_zero_is_warned_of(fleet_file, caplog):
    made = forecast(load_fleet(fleet_file()), {}, START, START)
    made.tenths[0, 0, 7] = 0
    hour = offline_proposal(made)["ratings"][0]["periods"][7]
    assert hour["continuous-operating-limit"] == {"amps": 1}
    assert "tie: a rating under 1 A" in caplog.text


def test_no_rating_is_raised_unannounced(fleet_file):
    fleet = load_fleet(fleet_file())

    @given(st.lists(st.floats(0, 1e6) | st.just(np.nan), min_size=3, max_size=3), st.booleans())
    def holds(amps, in_mva):
        proposal = Proposal("realtime", fleet, START, [{}], lambda _: np.reshape(amps, (1, 3, 1)))
        body, raised = body_of(proposal, Terms(provider="ABC", unit="MVA" if in_mva else "A"), ALL)
        validate("realtime", body)
        (sent,) = body["ratings"][0]["continuous-operating-limit"].values()
        assert raised == ["tie"] or sent <= amps[0] * (0.23 * 3**0.5 if in_mva else 1) + 1e-6

    holds()


def test_levels_that_trolie_has_no_words_for(tmp_path):
    levels = {"name": "e48", "duration": "48 h"}, {"name": "x", "duration": "90 s"}
    body = now(with_levels(tmp_path, *levels))
    assert body["proposal-header"]["default-emergency-durations"] == [
        {"name": "level-a", "duration-minutes": 1440},
        {"name": "level-b", "duration-minutes": 1},
    ]
    validate("realtime", body)


def test_without_emergency_levels_the_normal_rating_stands_in(tmp_path):
    body = now(with_levels(tmp_path))
    (rating,) = body["ratings"]
    assert rating["emergency-operating-limits"][0]["limit"] == rating["continuous-operating-limit"]
    validate("realtime", body)


def test_two_facilities_never_share_a_name(fleet_file):
    fleet = load_fleet(fleet_file(facility("a"), facility("b")))
    with pytest.raises(InputError, match='two with the name "b"'):
        now(fleet, Terms(provider="OWNER", facilities={"a": "b"}))


def test_day_and_night_are_labelled(fleet_file):
    fleet = load_fleet(with_nights(fleet_file))
    body, _ = body_of(seasonal_proposal(fleet, START), TERMS, ALL)
    day, night = body["ratings"][0]["periods"][:2]
    assert (day["day-night"], night["day-night"]) == ("DAY", "NIGHT")
    assert day["continuous-operating-limit"]["amps"] < night["continuous-operating-limit"]["amps"]
    validate("seasonal", body)

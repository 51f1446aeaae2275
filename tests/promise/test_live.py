"""The promise on the live rating: what it acts on, and how it starts, learns and falls back."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.promise import figures, judged
from rtrating import load_fleet, replay
from rtrating.engine.fallback.overrides import Override, Overrides
from rtrating.study import blocks
from tests import reference
from tests.engine.bench import NIGHT, Bench, amps
from tests.fleets import facility, span
from tests.real_weather import OPEN_STATIONS, vlinder

LEVELS = ("normal", "lte", "ste")


def gusty(days=2.0, seed=1, step="5min"):
    """Wind of about 4 m/s across the line, in which a lull comes now and then."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(NIGHT, NIGHT + pd.Timedelta(days=days), freq=step)
    wind = abs(4 + np.convolve(rng.normal(0, 0.6, len(times) + 3), np.ones(4), "valid"))
    columns = {"wind_speed": wind, "wind_direction": rng.normal(0, 15, len(times)) % 360}
    return pd.DataFrame({"time": times, "air_temperature": 25.0, **columns})


def play(bench, weather):
    for air, speed, direction in weather.iloc[:, 1:].to_numpy():
        record = bench.tick(300, air_temperature=air, wind_speed=speed, wind_direction=direction)
    return record


def still_air(bench, **changes):
    return reference.steady_rating(bench.case(air_temperature=25, wind_speed=0, **changes), 100)


@pytest.fixture
def learnt(fleet_file):
    bench = Bench(fleet_file(confidence=0.98), NIGHT)
    bench.record = play(bench, gusty(0.6))
    return bench


def test_it_acts_on_the_rating_in_force_alone_and_says_when_that_is_below_aar(fleet_file):
    plain, rows = (replay(fleet_file(**top), gusty()) for top in ({}, {"confidence": 0.98}))
    pd.testing.assert_frame_equal(
        rows.filter(regex="^(dyn|aar|sea|basis)"), plain.filter(regex="^(dyn|aar|sea|basis)")
    )
    in_force, aar = (
        rows[[f"{basis}_{level}" for level in LEVELS]].to_numpy() for basis in ("in_force", "aar")
    )
    assert (in_force <= plain.filter(like="in_force").to_numpy()).all()
    said = rows["reason"] == "cut below aar to keep the promise of 98 % confidence"
    assert said.tolist() == (in_force < aar).any(axis=1).tolist()
    assert 0 < said.mean() < 0.5


def test_with_nothing_learnt_it_promises_still_air_under_a_clear_sky(fleet_file):
    bench = Bench(fleet_file(confidence=0.98))
    record = bench.tick(air_temperature=25, wind_speed=6, wind_direction=0, irradiance=50)
    assert amps(record) == pytest.approx(still_air(bench), rel=1e-3)


def test_it_takes_the_winds_gain_once_it_has_learnt_and_keeps_it_through_a_restart(learnt):
    assert amps(learnt.record) > 1.25 * still_air(learnt)
    learnt.restart()
    assert amps(learnt.tick(10)) == pytest.approx(amps(learnt.record), rel=0.02)


def test_an_assumed_wind_is_no_wind(learnt):
    record = learnt.run(2 * 3600, every=600, air_temperature=25)
    assert record["basis"] == "aar"
    assert 0.98 <= amps(record) / still_air(learnt) <= 1.005  # It moves only by those shares.
    assert record["reason"].endswith("to keep the promise of 98 % confidence")


def test_a_pin_and_a_fixed_override_are_left_as_they_are(fleet_file):
    lines = (
        facility("pinned", pinned="aar"),
        facility("fixed"),
        facility("two", span(), span("other")),
    )
    bench = Bench(fleet_file(*lines, confidence=0.98), NIGHT)
    fields = {"time": 0, "author": "a", "reason": "r", "start": 0, "end": None, "confirmed": True}
    fields["amps"] = {"normal": 2000}
    imposed = (
        Override(id="1", facility="fixed", **fields),
        Override(id="2", facility="two", element="span-1", **fields),
    )
    bench.engine.overrides = Overrides(bench.engine.fleet, imposed)
    bench.tick(air_temperature=25, wind_speed=6, wind_direction=0)
    pinned, fixed, two = bench.records
    assert (pinned["in_force"], amps(fixed)) == (pinned["ratings"]["aar"], 2000)
    assert amps(two) == pytest.approx(still_air(bench), rel=1e-3)  # The other span still promises.


def test_a_facility_states_its_own_confidence_and_response_time(fleet_file):
    lines = (
        facility("usual"),
        facility("bold", confidence=0.8),
        facility("slow", response_time="1 h"),
    )
    mean = (
        replay(fleet_file(*lines, confidence=0.98), gusty(4))
        .groupby("facility")["in_force_normal"]
        .mean()
    )
    assert mean["slow"] < mean["bold"] > mean["usual"]
    only = load_fleet(fleet_file(*lines))
    assert np.isnan(only.confidences).tolist() == [True, False, True]


def test_no_rating_uses_a_later_reading_or_depends_on_the_blocks(fleet_file, monkeypatch):
    path, weather = (
        fleet_file(facility("tie", span(), span("other", azimuth=30)), confidence=0.9),
        gusty(1),
    )
    whole = replay(path, weather)
    monkeypatch.setattr(blocks, "MOST_TICKS", 7)
    pd.testing.assert_frame_equal(replay(path, weather[:200]), whole[:200], check_exact=True)


def test_the_rating_falls_at_once_and_rises_seldom(fleet_file):
    weather = gusty(1, step="10s").assign(
        wind_speed=lambda rows: rows["wind_speed"].rolling(6, min_periods=1).mean()
    )
    weather.loc[7000:, "wind_speed"] = 0.0
    rows = replay(fleet_file(confidence=0.95), weather)
    assert (rows["in_force_normal"][5000:7000].pct_change() > 0.005).sum() <= 2000 / 30
    assert (
        rows["in_force_normal"][7000]
        <= rows["dynamic_normal"][7000]
        < 0.8 * rows["in_force_normal"][6999]
    )


def test_a_line_of_many_spans_keeps_its_promise_as_a_whole(fleet_file):
    line = facility(
        "tie", *(span(f"span-{azimuth}", azimuth=azimuth) for azimuth in range(40, 140, 10))
    )
    bench, outcomes = Bench(fleet_file(line, confidence=0.9), NIGHT), []
    for _, day in gusty(4).groupby(lambda row: row):
        play(bench, day)
        outcomes.append(
            (bench.snapshot.seen.judged.rating[0], bench.snapshot.seen.judged.realised[0])
        )
    rating, realised = np.array(outcomes[288:]).T
    assert 0.05 < (rating > 1.01 * realised).mean() < 0.12


def test_real_stations_keep_the_promise_and_most_of_their_capacity():
    network, kept = vlinder(), []
    for confidence in 0.98, 0.95, 0.9:
        rows = judged(network if confidence == 0.98 else network.only(*OPEN_STATIONS), confidence)
        open_rows = rows[rows["station"].isin(OPEN_STATIONS)]
        found = figures(open_rows)
        kept.append(found["kept"])
        assert found["too high"] == pytest.approx(1 - confidence, abs=0.015)
        for level in LEVELS:
            assert figures(open_rows, level)["too high"] <= 1 - confidence + 0.005
        for _, own in rows.groupby("station") if confidence == 0.98 else ():
            assert figures(own)["too high"] <= 0.04
            assert figures(own)["99th"] < 0.04
    assert 0.85 <= kept[0] < kept[1] < kept[2]

"""The realised rating against the literal equations, and the score against its own rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from rtrating import load_fleet, replay
from rtrating.files.recordings import frame_recording
from rtrating.study import blocks
from rtrating.study.score.live import live_rows
from rtrating.study.score.page import with_confidence
from rtrating.study.score.scorecard import Scorecard
from tests import reference
from tests.fleets import EVERY_KIND, facility, span
from tests.study.week import week

START = pd.Timestamp("2023-06-10T00:00Z")  # Night, so that there is no sun to model.
LIMITS = {"normal": 100, "lte": 115, "ste": 125}


def at(minutes):
    return START + pd.to_timedelta(minutes, unit="min")


def weather_of(minutes, seed=1):
    rng, count = np.random.default_rng(seed), len(minutes)
    return pd.DataFrame(
        {
            "time": at(np.array(minutes)),
            "air_temperature": rng.uniform(15, 25, count),
            "wind_speed": rng.choice([0.0, 0.4, 1.5, 6.0], count),
            "wind_direction": rng.uniform(0, 360, count),
        }
    )


def scored(fleet, weather, load=None):
    card = Scorecard(fleet, of_forecasts=False)
    frames = {"station": weather, "facility": load}
    recordings = [frame_recording(f, scope, scope) for scope, f in frames.items() if f is not None]
    rows = pd.concat(live_rows(card, recordings), ignore_index=True)
    return rows, pd.DataFrame(card.scores()).set_index(["facility", "basis", "level"])


def cases_after(weather, minute, length=15, **fields):
    own = weather[(weather["time"] > at(minute)) & (weather["time"] <= at(minute + length))]
    return [reference.Case(**row, flux=0.0, **fields) for row in own.to_dict("records")]


def balanced(cases, limit):
    return brentq(lambda amps: sum(reference.surplus(c, amps, limit) for c in cases), 0, 10_000)


def peak(cases, seconds, amps, temperature):
    path = []
    for case, length in zip(cases, seconds, strict=True):
        path.append(temperature := reference.advance(case, amps, temperature, length))
    return max(path)


def test_each_reading_counts_once_and_ste_starts_from_the_tracked_temperature(fleet_file):
    fleet, weather = load_fleet(fleet_file()), weather_of([*range(0, 121, 5), 122, 124, 131, 140])
    load = pd.DataFrame({"time": at(np.arange(141)), "current": 700.0})  # a tick every minute
    realised = scored(fleet, weather, load)[0].set_index(["time", "level"])["realised"]
    tracked = replay(fleet, weather, load).set_index("time")["temperature"]
    steps = {100: [5, 5, 5], 103: [2, 5, 8], 110: [5, 5, 2, 3], 116: [4, 2, 2, 7]}
    for minute, minutes in steps.items():
        cases, seconds = cases_after(weather, minute), 60 * np.array(minutes)
        expected = {level: balanced(cases, LIMITS[level]) for level in ("normal", "lte")}
        given = cases, seconds, tracked[at(minute)]
        expected["ste"] = brentq(
            lambda amps, c, s, start: peak(c, s, amps, start) - 125, 0, 4000, given, xtol=0.1
        )
        assert realised[at(minute)].to_dict() == pytest.approx(expected, rel=1e-3)


def test_a_facility_has_its_own_window_and_its_most_limiting_element(fleet_file):
    switch = {"id": "switch", "kind": "switch", "rated_current": "600 A", "rise": "30 K"}
    facilities = (
        facility("bend", span("a", azimuth=0), span("b", azimuth=70), response_time="10 min"),
        facility("yard", span(), switch),
    )
    fleet, weather = load_fleet(fleet_file(*facilities)), weather_of(range(0, 60, 5))
    realised = scored(fleet, weather)[0].set_index(["facility", "time", "level"])["realised"]
    for minute in range(0, 50, 5):
        for level, limit in LIMITS.items():  # Even `ste` is longer than this window.
            spans = [balanced(cases_after(weather, minute, 10, azimuth=a), limit) for a in (0, 70)]
            assert realised["bend", at(minute), level] == pytest.approx(min(spans), rel=1e-3)
    plain = replay(fleet, weather).query("facility == 'yard'")
    assert set(plain["limited_by"]) == {"switch"}
    mean = plain["dynamic_normal"].iloc[1:4].mean()
    assert realised["yard", START, "normal"] == pytest.approx(mean, abs=0.1)


def test_weather_that_alone_passes_the_limit_counts_against_the_mean(fleet_file):
    fleet = load_fleet(fleet_file(facility("tie", span(limits={"normal": "40 degC"}))))
    weather = weather_of(range(0, 20, 5)).assign(air_temperature=[20, 20, 48, 25], wind_speed=2)
    rows, _ = scored(fleet, weather)
    assert rows["realised"][0] == pytest.approx(balanced(cases_after(weather, 0), 40), rel=2e-3)


def test_a_window_with_a_gap_or_past_the_end_is_not_judged(fleet_file):
    weather = weather_of([*range(0, 31, 5), *range(60, 151, 5)])
    weather.loc[weather["time"].between(at(90), at(115)), "wind_speed"] = np.nan
    rows, _ = scored(load_fleet(fleet_file(telemetry={"weather_max_age": "6 min"})), weather)
    minutes = (rows["time"].unique() - START).total_seconds() / 60
    # One missing reading at the end of a window is within the age limit.
    assert list(minutes) == [0, 5, 10, 15, 20, 60, 65, 70, 75, 115, 120, 125, 130, 135]


def test_the_figures_are_those_of_the_rows(fleet_file):
    fleet, weather = load_fleet(fleet_file()), weather_of(range(0, 3000, 5))
    rows, scores = scored(fleet, weather)
    rows = rows[rows["level"] == "normal"].merge(replay(fleet, weather), on="time")
    rating, excess = rows["rating"], rows["rating"] / rows["realised"] - 1
    missed, score = excess > 0.01, scores.loc["tie", "in_force", "normal"]
    longest = missed.groupby((~missed).cumsum()).sum().max()
    published, changes = rating[0], 0
    for amps in rating:
        if abs(amps - published) > 0.01 * published:
            published, changes = amps, changes + 1
    expected = {
        "judged": 597,
        "too_high": missed.mean(),
        "excess_worst": excess.max(),
        "longest_run": longest,
        "longest_run_seconds": 300 * (longest - 1),
        "mean_realised": rows["realised"].mean(),
        "gain_over_seasonal": rating.sum() / rows["seasonal_normal"].sum() - 1,
        "gain_over_aar": rating.sum() / rows["aar_normal"].sum() - 1,
        "changes_per_hour": changes / (596 / 12),
    }
    assert longest > 1
    assert score[list(expected)].to_dict() == pytest.approx(expected)
    assert 1 <= score["excess_p99"] / excess.quantile(0.99, "higher") <= 1.02
    too_high = (rows["aar_normal"] > 1.01 * rows["realised"]).mean()
    assert scores.loc["tie", "aar", "normal"]["too_high"] == pytest.approx(too_high)


def test_the_hottest_is_what_a_rating_does_when_the_wind_drops(fleet_file):
    weather = weather_of(range(0, 50, 5)).assign(air_temperature=20, wind_direction=0)
    weather["wind_speed"] = [5.0] * 6 + [0.0] * 4
    _, scores = scored(load_fleet(fleet_file()), weather)
    windy = reference.Case(air_temperature=20, wind_speed=5, flux=0.0)
    calm = replace(windy, wind_speed=0)
    ratings = {
        "normal": reference.steady_rating(windy, 100),
        "ste": reference.transient_rating(windy, 100, 125, 900),
    }
    for level, amps in ratings.items():
        hottest = scores.loc["tie", "dynamic", level]["hottest"]
        assert hottest == pytest.approx(reference.advance(calm, amps, 100, 900), abs=0.5)


def test_neither_cutting_the_file_short_nor_the_size_of_blocks_changes_a_row(monkeypatch):
    fleet, (weather, load, _) = with_confidence(load_fleet(EVERY_KIND), 0.9), week(step="5min")

    def until(time):
        return scored(fleet, *(frame[frame["time"] <= time] for frame in (weather, load)))

    whole, scores = until("2026-05-28T16:00Z")
    short, _ = until("2026-05-28T13:00Z")
    assert short["time"].max() == pd.Timestamp("2026-05-28T12:45Z")
    assert set(short["facility"]) == set(fleet.facility_index)
    pd.testing.assert_frame_equal(short, whole[whole["time"] <= short["time"].max()])

    monkeypatch.setattr(blocks, "MOST_TICKS", 23)
    by_blocks, again = until("2026-05-28T16:00Z")
    pd.testing.assert_frame_equal(by_blocks, whole)
    pd.testing.assert_frame_equal(again, scores)

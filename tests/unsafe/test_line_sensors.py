"""A line sensor lowers a rating at once, raises it only when it has earned that, and may fail."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from rtrating import Spans, Weather, replay
from rtrating.study import blocks
from tests import reference
from tests.fleets import facility, span, write_fleet
from tests.line_sensors import DRAKE, errors, simulate
from tests.real_weather import vlinder

MINUTES = np.arange(0, 12 * 60, 2)
TIMES = pd.Timestamp("2026-01-10T00:00Z") + pd.to_timedelta(MINUTES, "min")
PLACE = {"latitude": 80, "longitude": 0}  # in the polar night
AIR, STATION_WIND = 10.0, 2.0
CYCLE = np.where((MINUTES >= 180) & (MINUTES < 360), 100.0, 1000.0)  # heavy, light, heavy
STEADY = np.full(len(MINUTES), 1000.0)
FAULT = 540  # the minute at which a sensor fails


def true_temperatures(wind, amps):
    spans = Spans(DRAKE, **PLACE, elevation=0, azimuth=90, emissivity=0.8, absorptivity=0.8)
    weathers = [
        Weather(time=TIMES[0], air_temperature=AIR, wind_speed=speed, wind_direction=0)
        for speed in np.broadcast_to(wind, len(amps))
    ]
    path = [spans.steady_temperature(weathers[0], amps[0])]
    for weather, current in zip(weathers[1:], amps[1:], strict=True):
        path.append(spans.advance(weather, current, path[-1], 120))
    return np.array(path) + np.random.default_rng(1).normal(0, 0.1, len(path))


def true_rating(wind):
    case = reference.Case(air_temperature=AIR, wind_speed=wind, wind_direction=0, flux=0)
    return reference.steady_rating(case, 100)


@pytest.fixture
def rated(tmp_path):
    """Replay a span with a sensor. The columns `by_weather…` are those of its twin without one."""

    def rows(read, amps=STEADY, **top):
        lines = facility("tie", span(sensor="donut-7"), **PLACE), facility("twin", **PLACE)
        readings = {"air_temperature": AIR, "wind_speed": STATION_WIND, "wind_direction": 0.0}
        table = replay(
            write_fleet(tmp_path, *lines, **top),
            pd.DataFrame({"time": TIMES, **readings}),
            pd.concat(
                pd.DataFrame({"time": TIMES, "facility": name, "current": amps})
                for name in ("tie", "twin")
            ),
            equipment=pd.DataFrame(
                {"time": TIMES, "sensor": "donut-7", "conductor_temperature": read}
            ).dropna(),
        ).fillna({"reason": "", "alarms": ""})
        own, twin = (table[table["facility"] == n].set_axis(MINUTES) for n in ("tie", "twin"))
        return own.assign(
            amps=own["in_force_normal"],
            by_weather=twin["in_force_normal"],
            by_weather_ste=twin["in_force_ste"],
        )

    return rows


def test_a_sheltered_span_is_rated_just_under_its_true_wind(rated):
    read = true_temperatures(0.5, STEADY)
    rows = rated(read)
    assert (rows["amps"] / true_rating(0.5)).between(0.95, 1).all()
    assert (rows["temperature"] >= read - 0.005).all()
    assert rows["reason"].str.contains("span-1 has less wind than the weather gives").all()
    assert "sensor_disagrees" not in rows.loc[110, "alarms"]
    assert "sensor_disagrees" in rows.loc[130, "alarms"]


def test_the_lag_of_a_warming_conductor_is_not_taken_for_wind(rated):
    rows = rated(true_temperatures(0.5, CYCLE), CYCLE).loc[372:]
    assert (rows["amps"] / true_rating(0.5)).between(0.8, 1).all()


def test_one_hot_reading_lowers_every_rating_at_once(rated):
    read = true_temperatures(STATION_WIND, STEADY) + 25 * (MINUTES >= FAULT)
    rows = rated(read)
    assert rows.loc[FAULT, "temperature"] == pytest.approx(read[MINUTES == FAULT][0], abs=0.01)
    for level in "in_force_normal", "in_force_ste":
        assert rows.loc[FAULT, level] < 0.9 * rows.loc[FAULT - 2, level]


def test_a_span_over_its_limit_is_rated_under_its_load_even_if_no_weather_explains_that(rated):
    rows = rated(true_temperatures(STATION_WIND, STEADY) + 70 * (MINUTES >= FAULT)).loc[FAULT:]
    assert true_rating(0) > 1000
    assert (rows["temperature"] > 100).all()
    assert (rows["amps"] < 1000).all()


def test_at_light_load_the_span_goes_back_to_weather(rated):
    rows = rated(true_temperatures(0.5, CYCLE), CYCLE).loc[260:358]
    assert (rows["amps"] == rows["by_weather"]).all()
    assert (rows["reason"] == "").all()


def test_more_wind_counts_only_after_a_check_at_light_load(rated):
    rows = rated(true_temperatures(4.0, CYCLE), CYCLE)
    assert (rows["amps"] <= rows["by_weather"]).loc[:358].all()
    earned = rows.loc[420:]
    assert earned["amps"].between(1.04 * true_rating(STATION_WIND), true_rating(4.0)).all()
    assert earned["reason"].str.contains("more wind").all()


@pytest.mark.parametrize("kelvins_an_hour", [0.2, 1, 20])
@pytest.mark.parametrize(("amps", "start"), [(STEADY, 0), (CYCLE, 0), (CYCLE, 360)])
def test_a_sensor_that_drifts_cool_never_rates_above_the_weather(
    rated, amps, kelvins_an_hour, start
):
    drift = kelvins_an_hour * np.maximum(MINUTES - start, 0) / 60
    rows = rated(np.maximum(true_temperatures(STATION_WIND, amps) - drift, -60), amps)
    assert (rows["amps"] <= rows["by_weather"]).all()
    assert (rows["in_force_ste"] <= rows["by_weather_ste"]).all()


@pytest.mark.parametrize("wind", [0.5, 4.0])
@pytest.mark.parametrize(
    ("fault", "words"),
    [("falls", "too near the air"), ("lost", "no fresh reading"), ("sticks", "is stuck")],
)
def test_a_failed_sensor_raises_no_rating_and_starts_the_hold(rated, wind, fault, words):
    amps = CYCLE + 300 * (MINUTES > FAULT)
    read, since = true_temperatures(wind, amps), np.maximum(MINUTES - FAULT, 0)
    last = read[since == 0][-1]
    faulty = {"falls": AIR + (last - AIR) * np.exp(-since / 3), "lost": np.nan, "sticks": last}
    rows = rated(np.where(since > 0, faulty[fault], read), amps)
    noticed = rows.index[rows["reason"].str.contains(words)][0]
    assert FAULT < noticed <= FAULT + 32
    assert "held at or under" in rows.loc[noticed, "reason"]
    assert rows.loc[FAULT : noticed + 50, "amps"].max() <= rows.loc[FAULT, "amps"]
    assert (rows["amps"] <= rows["by_weather"]).loc[noticed:].all()
    assert rows["amps"].iloc[-1] == rows["by_weather"].iloc[-1]
    assert "sensor_failed" in rows["alarms"].iloc[-1]


def test_a_lost_current_takes_the_effective_wind_away_under_a_hold(rated):
    rows = rated(true_temperatures(0.5, STEADY), np.where(MINUTES > FAULT, np.nan, STEADY))
    assert rows.loc[FAULT : FAULT + 50, "amps"].max() <= true_rating(0.5)
    assert "the current or the air is not measured" in rows.loc[FAULT + 30, "reason"]


@pytest.mark.parametrize("wind", [0.5, 4.0])
def test_a_sensor_can_lower_a_promise_but_not_raise_it(rated, wind):
    rows = rated(true_temperatures(wind, CYCLE), CYCLE, confidence=0.98)
    # A promise rises in steps, which the two need not take at the same tick.
    soon = rows["by_weather"][::-1].rolling(10, min_periods=1).max()[::-1]
    assert (rows["amps"] <= soon).all()
    assert rows["amps"].iloc[-1] == min(rows[["by_weather", "dynamic_normal"]].iloc[-1])


def test_rows_do_not_depend_on_the_size_of_blocks(rated, monkeypatch):
    read = true_temperatures(np.where(MINUTES < 480, 4.0, 0.5), CYCLE)
    read[(MINUTES % 6 > 0) | (abs(MINUTES - 560) < 20)] = np.nan
    amps = np.where(abs(MINUTES - 650) < 15, np.nan, CYCLE)
    whole = rated(read, amps)
    for words in "more wind", "less wind", "no fresh reading", "not measured":
        assert whole["reason"].str.contains(words).any()
    monkeypatch.setattr(blocks, "MOST_TICKS", 7)
    pd.testing.assert_frame_equal(rated(read, amps), whole, check_exact=True)


def test_in_real_weather_the_error_is_smaller_at_high_load_and_no_worse_at_low_load():
    network, pairs = vlinder(), permutations(["vlinder02", "vlinder27"])
    rms = errors(pd.concat(simulate(network, *pair, days=2) for pair in pairs))["rms"]
    assert rms["high", "sensor"] < rms["high", "weather"]
    assert rms["low", "sensor"] <= rms["low", "weather"]

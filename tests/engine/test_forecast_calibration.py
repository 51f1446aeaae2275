"""The forecast of a fleet that states a confidence, and what it learns."""

from datetime import timedelta

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.engine.fallback.overrides import Overrides
from rtrating.engine.forecast.calibration import Calibration
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.observed import Hindsight, Observation
from rtrating.outputs.influx.line_columns import forecast_lines
from rtrating.outputs.trolie import offline_proposal
from rtrating.store.audit.entries import read_layout, stored
from rtrating.store.audit.packing import pack_forecast, unpack_forecast
from rtrating.store.handover import pack, unpack
from tests import reference
from tests.engine.test_forecast import HOUR, JULY, RELAY, drake, hourly, near, outlook
from tests.engine.test_overrides import override
from tests.fleets import facility, span

START = JULY.timestamp()
BREEZE = {"wind_speed": 6, "wind_direction": 0}  # across the span


def at_night(air, wind):
    case = reference.Case(air_temperature=air, wind_speed=wind, flux=0)
    return reference.steady_rating(case, 100)


def made_by(path, **options):
    weather = {"hilltop": outlook(20, hours=3, **BREEZE)}
    return forecast(load_fleet(path), weather, START, START, **options)


def records(path, weather, hours=26, overrides=()):
    """Each facility's forecast for the first `hours`."""
    fleet = load_fleet(path)
    made = forecast(
        fleet, {"hilltop": weather}, START, START, Overrides(fleet, overrides), hours=hours
    )
    return [made.record(i) for i in range(len(fleet.facilities))]


def test_more_confidence_and_more_lead_count_on_less_of_the_wind(fleet_file):
    lines = [facility(f"at-{share}", confidence=share) for share in (0.9, 0.95, 0.98)]
    made = records(fleet_file(*lines), outlook(20, **BREEZE))
    bold, middle, wary = (hourly(record) for record in made)
    assert at_night(20, 6) > bold[1] > middle[1] > wary[1] > wary[25] > at_night(20, 0)
    assert made[0]["basis"] == ["dynamic"] * 26


def test_beyond_two_days_the_air_is_still_and_ever_warmer(fleet_file):
    (record,) = records(fleet_file(confidence=0.9), outlook(20, **BREEZE), hours=98)
    assert at_night(22, 0) > hourly(record)[49] > hourly(record)[97] > at_night(30, 0)


def test_an_assumed_wind_is_no_wind(fleet_file):
    (record,) = records(fleet_file(confidence=0.98), outlook(20, hours=24))
    assert record["basis"][23:25] == ["aar", "seasonal"]
    assert at_night(22, 0) > hourly(record)[1] > at_night(25, 0)
    assert hourly(record)[25] == near(at_night(35, 0))  # the design air of summer
    assert record["band"]["normal"]["median"] == [None] * 26


def test_trolie_gets_the_wind_only_where_the_fleet_asks_for_it(fleet_file):
    def proposed(**top):
        made = made_by(fleet_file(confidence=0.98, **top))
        period = offline_proposal(made)["ratings"][0]["periods"][1]
        return period["continuous-operating-limit"]["amps"], made.record(0)

    amps, record = proposed()
    assert drake(22, 0) > amps == record["aar"]["normal"][1] > drake(25, 0)
    amps, record = proposed(forecast={"dynamic": True})
    assert amps == hourly(record)[1] > drake(20, 0)
    assert record["dynamic"]["normal"][1] == near(at_night(20, 6))


def test_facilities_without_a_promise_are_as_in_a_fleet_that_makes_none(fleet_file):
    others = facility("plain"), facility("pinned", pinned="aar", confidence=0.98)
    weather = outlook([10, 30, 20], **BREEZE)
    alone = records(fleet_file(facility("plain"), facility("pinned", pinned="aar")), weather)
    assert records(fleet_file(*others, facility(confidence=0.98)), weather)[:2] == alone


def test_other_equipment_and_overrides_still_limit(fleet_file):
    path = fleet_file(facility("tie", span(), RELAY), confidence=0.98)
    limit = override(400, start=START + HOUR, end=START + 2 * HOUR)
    (record,) = records(path, outlook(20, **BREEZE), overrides=[limit])
    assert hourly(record)[:3] == record["aar"]["normal"][:3] == [800, 400, 800]
    assert record["ratings"]["normal"]["limited_by"][:2] == ["relay", "override"]
    assert record["band"]["normal"]["high"][0] == 800


def test_the_band_reaches_the_record_and_influxdb(fleet_file):
    made = made_by(fleet_file(confidence=0.98))
    record = made.record(0)
    low, median, high = (amps[1] for amps in record["band"]["normal"].values())
    assert hourly(record)[1] < low < median < high
    assert median == pytest.approx(at_night(20, 6), rel=0.1)
    line = forecast_lines(made, [0]).decode().splitlines()[1]
    assert f"low_normal={low},median_normal={median},high_normal={high} " in line
    assert 'basis="dynamic"' in line


def test_the_audit_trail_keeps_both_what_was_published_and_what_was_proposed(fleet_file):
    made = made_by(fleet_file(confidence=0.98), hours=6)
    ((block, data),), record = pack_forecast(made), made.record(0)
    kept = list(unpack_forecast(data, read_layout(stored(made.fleet).layout), block))
    assert [hour["ratings"]["normal"]["amps"] for hour in kept] == hourly(record)
    assert [hour["aar"]["ste"] for hour in kept] == record["aar"]["ste"]


def observation(hour, air, speed, sound=True):
    blank = np.full(len(speed), np.nan)
    weather = {"air_temperature": air, "wind_speed": speed, "wind_direction": np.zeros(len(speed))}
    weather |= dict.fromkeys(["irradiance", "soil_temperature", "water_temperature"], blank)
    return Observation(hour, weather, dict.fromkeys(weather, np.full(len(speed), sound)))


def live(fleet, calibration, days, came, sound=True):
    """Forecast a breeze twice a day, and return the share of each day's hours that were too high.

    `came` gives the air and the wind by station that each hour then brings.
    """
    hindsight, misses = Hindsight(fleet), []
    for half in range(2 * days):
        start = JULY + timedelta(hours=12 * half)
        weather = dict.fromkeys(fleet.station_index, outlook(20, start, hours=14, **BREEZE))
        time = start.timestamp()
        made = forecast(fleet, weather, time + HOUR, time, calibration=calibration, hours=12)
        for hour in range(12):
            seen = observation(made.start + hour * HOUR, *came(), sound)
            misses.append(made.tenths[:, 0, hour] / 10 > 1.01 * hindsight.realised(seen)[0])
            calibration.learn(seen, hindsight)
    return np.reshape(misses, (days, 24, -1)).mean(axis=1)


def next_hour(fleet, calibration):
    weather = dict.fromkeys(fleet.station_index, outlook(20, **BREEZE))
    return forecast(fleet, weather, START, START, calibration=calibration, hours=1)


@pytest.fixture
def three_sites(fleet_file):
    names = "sheltered", "open", "silent"
    lines = [facility(name, station=name) for name in names]
    return load_fleet(fleet_file(*lines, stations=[{"id": n} for n in names], confidence=0.9))


def test_a_sheltered_site_learns_to_keep_the_promise_and_an_open_one_keeps_its_wind(three_sites):
    random, calibration = np.random.default_rng(1), Calibration(three_sites)

    def came():
        return np.full(3, 20.0), np.array([1.5, 7, np.nan]) * random.weibull(2.5, 3)

    before = next_hour(three_sites, calibration).tenths[:, 0, 0]
    misses = live(three_sites, calibration, 12, came)
    after = next_hour(three_sites, calibration).tenths[:, 0, 0]
    assert misses[0, 0] > 3 * 0.1  # The defaults are wrong for it.
    assert misses[4:, 0].mean() < 0.13
    assert after[0] < 0.85 * before[0]
    assert after[1] > 0.97 * before[1]
    assert misses[4:, 1].mean() == pytest.approx(0.1, abs=0.03)


def test_a_site_without_readings_learns_from_the_others(three_sites):
    calibration, known = Calibration(three_sites), np.array([1, 1, np.nan])
    before = next_hour(three_sites, calibration).tenths[:, 0, 0]
    live(three_sites, calibration, 1, lambda: (20 * known, 0 * known))
    after = next_hour(three_sites, calibration).tenths[:, 0, 0]
    assert after[0] < after[2] < 0.97 * before[2]


def hot_calm():
    return np.full(3, 28.0), np.zeros(3)


def test_suspect_readings_teach_nothing(three_sites):
    calibration = Calibration(three_sites)
    live(three_sites, calibration, 1, hot_calm, sound=False)
    assert next_hour(three_sites, calibration).record(0) == next_hour(three_sites, None).record(0)


def test_what_was_learnt_survives_a_restart_and_does_not_grow(three_sites):
    first, second = Engine(three_sites), Engine(three_sites)
    assert not first.calibration.columns()
    live(three_sites, first.calibration, 1, hot_calm)
    second.restore(unpack(saved := pack(first.checkpoint())))
    learnt, fresh = next_hour(three_sites, second.calibration), next_hour(three_sites, None)
    assert learnt.record(0) == next_hour(three_sites, first.calibration).record(0)
    assert (learnt.tenths < fresh.tenths).all()
    assert (learnt.aar < fresh.aar).all()
    live(three_sites, second.calibration, 2, hot_calm)
    assert len(pack(second.checkpoint())) == len(saved)

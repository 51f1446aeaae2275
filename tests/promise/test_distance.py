"""The promise away from a station: its default margin, what it learns, and real weather."""

import numpy as np
import pandas as pd
import pytest

from rtrating import load_fleet, replay
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.latest import Series
from rtrating.engine.promise.agreement import Agreement
from rtrating.study import blocks
from tests import reference
from tests.fleets import facility
from tests.left_out import figures, rated_from
from tests.promise.test_live import gusty
from tests.real_weather import vlinder

WIND = gusty(days=1.0)  # from a night


def station(name, km, **fields):
    """A station so far north of `fleets.facility`."""
    return {"id": name, "latitude": 30 + km / 111.195, "longitude": 0, **fields}


def in_force(fleet_file, stations, weather, **fields):
    path = fleet_file(facility(**fields), stations=stations, confidence=0.98)
    return replay(path, weather)["in_force_normal"].to_numpy()


def with_other(**changes):
    return pd.concat([WIND.assign(station="hilltop"), WIND.assign(station="other", **changes)])


def still_air(air):
    return reference.steady_rating(reference.Case(air_temperature=air, wind_speed=0, flux=0), 100)


@pytest.mark.parametrize(("wind", "warmer"), [(0.0, 1.0), (4.0, 0.2)])
def test_one_distant_station_gives_still_air_with_the_stated_allowance(fleet_file, wind, warmer):
    amps = in_force(fleet_file, [station("hilltop", 3)], WIND.assign(wind_speed=wind))
    caution = np.interp(np.log(0.018), np.log([0.015, 0.045]), [1.9, 1.25])
    assert amps[0] == pytest.approx(still_air(25 + caution * 2.1 * warmer), rel=5e-4)
    assert amps[-1] == pytest.approx(amps[0], rel=0.01)


def test_a_span_at_its_station_keeps_its_capacity_until_a_distant_backup_stands_in(fleet_file):
    weather = with_other(wind_speed=3.0).iloc[lambda rows: np.r_[:250, len(WIND) : len(rows)]]
    unplaced = [{"id": "hilltop", "backups": ["other"]}, {"id": "other"}]
    placed = [station("hilltop", 0.05, backups=["other"]), station("other", 70)]
    before, now = (in_force(fleet_file, each, weather) for each in (unplaced, placed))
    assert now[:250].tolist() == before[:250].tolist()
    assert now[-1] < still_air(25) < 0.8 * before[-1]


def test_the_margin_follows_how_well_stations_at_that_distance_agree(fleet_file):
    def last(span_km, **changes):
        stations = [station("hilltop", span_km), station("other", span_km + 3)]
        return in_force(fleet_file, stations, with_other(**changes))[-1]

    at_station, alike, farther = last(0), last(3), last(9)
    sheltered, warm = last(3, wind_speed=0.5), last(3, wind_speed=0.5, air_temperature=32.0)
    assert at_station > alike > 1.1 * still_air(25)
    assert warm < sheltered == farther < still_air(25)


def test_learning_is_causal_and_the_same_in_blocks_of_any_size(fleet_file, monkeypatch):
    stations, weather = [station("hilltop", 2), station("other", 5)], with_other(wind_speed=4.0)
    whole = in_force(fleet_file, stations, weather)
    monkeypatch.setattr(blocks, "MOST_TICKS", 17)
    early = in_force(fleet_file, stations, weather[weather["time"] < WIND["time"][200]])
    assert early.tolist() == whole[:200].tolist()


def test_what_is_learnt_survives_a_restart_and_owes_nothing_to_suspect_readings(fleet_file):
    path = fleet_file(stations=[station("hilltop", 2), station("other", 5)], confidence=0.98)
    fleet, times = load_fleet(path), 1.8e9 + 300 * np.arange(5)
    engine, each = Engine(fleet), (times.repeat(2), np.tile([0, 1], 5), np.tile([3.0, 4.0], 5))
    weather = dict.fromkeys(("air_temperature", "wind_speed"), Series(*each))
    conditions, _ = engine.readings.play(times, weather)
    list(engine.rate(conditions))
    (restarted := Engine(fleet)).restore(saved := engine.checkpoint())
    key = "station", "agreement.wind"
    assert np.nanmin(saved.columns[key]) > 1
    np.testing.assert_array_equal(restarted.checkpoint().columns[key], saved.columns[key])

    conditions.suspect[..., 1] = 1
    (agreement := Agreement(fleet)).learn(conditions)
    assert np.isnan(agreement.columns()[key]).all()


@pytest.mark.parametrize(
    ("site", "other"), [("vlinder10", "vlinder09"), ("vlinder08", "vlinder07")]
)
def test_a_real_site_is_rated_safely_from_one_windier_station(site, other):
    found = figures(rated_from(vlinder(), site, [other]))
    assert found["too high"] <= 0.05 < 0.5 < found["plain too high"]
    assert found["of still air"] >= 0.98

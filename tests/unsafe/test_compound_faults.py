"""One event at a sensor does not blind the checks to the next, and doubt has an end."""

import numpy as np
import pandas as pd
import pytest

from rtrating import load_fleet, replay
from rtrating.study import blocks
from tests.engine.bench import Bench, amps
from tests.fleets import facility
from tests.unsafe.day import HOURS, NOON, PLACE, broken, is_suspect, rated, weather
from tests.unsafe.test_weather_sensors import NEIGHBOURS

AIR, WIND = "air_temperature", "wind_speed"


def shifted(frame, quantity, by, start=0.0, end=np.inf):
    return broken(frame, quantity, frame[quantity] + by, start, end)


@pytest.mark.parametrize(("quantity", "offset", "spike"), [(AIR, -10, -20), (WIND, 8, 12)])
def test_a_spike_on_top_of_a_jump_does_not_end_the_jump(tmp_path, quantity, offset, spike):
    own = shifted(shifted(weather(), quantity, offset, 0, 4), quantity, spike, 1, 1.05)
    rows = rated(tmp_path, own)
    assert rows.loc[0:4, "reason"].str.contains(f"{quantity} from hilltop is suspect").all()
    assert set(rows.loc[5:, "reason"]) == {""}


@pytest.mark.parametrize(("quantity", "spike"), [(AIR, -5), (WIND, 3)])
def test_the_end_of_one_spike_does_not_excuse_the_next(tmp_path, quantity, spike):
    own = shifted(shifted(weather(wind=0.3), quantity, spike, 0, 0.05), quantity, spike, 0.5, 0.55)
    assert is_suspect(rated(tmp_path, own).loc[0.5:0.5], quantity, "step")


def test_air_that_warmed_during_a_gap_does_not_excuse_a_later_jump(tmp_path):
    own = shifted(broken(weather(), AIR, np.nan, -9, 0), AIR, -10, 2)
    assert is_suspect(rated(tmp_path, own).loc[2:], AIR, "step")


def test_a_step_with_the_time_of_a_judged_reading_is_suspect(fleet_file):
    bench = Bench(fleet_file(checks=None))
    before = amps(bench.run(120, air_temperature=30, wind_speed=0.5))
    stamp, bench.now = bench.now, bench.now + 10
    bench.engine.readings.accept(AIR, 0, stamp, 25.0, bench.now)
    record = bench.tick()
    assert "is suspect (step check)" in record["reason"]
    assert amps(record) <= before


def test_a_drift_stays_suspect_when_the_only_neighbour_falls_silent(tmp_path):
    own, other = shifted(weather(), AIR, -(HOURS + 5), -5), weather(station="valley", seed=2)
    rows = rated(tmp_path, pd.concat([own, other[HOURS < 1]]), stations=NEIGHBOURS)
    assert is_suspect(rows.loc[0.5:], AIR, "neighbour")


def test_neighbours_still_show_a_drift_after_a_cold_front_that_both_saw(tmp_path):
    own, other = (shifted(each, AIR, -9, -5) for each in (weather(), weather(2, 0, "valley", 2)))
    own = shifted(own, AIR, -1.5 * (HOURS + 3), -3)
    rows = rated(tmp_path, pd.concat([own, other]), stations=NEIGHBOURS)
    assert set(rows.loc[-4.5:-2, "reason"]) == {""}
    assert is_suspect(rows.loc[1:], AIR, "neighbour")


def test_a_short_jump_lasts_clears_a_jump_for_good(fleet_file):
    bench = Bench(fleet_file(checks=None))
    bench.tick(air_temperature=30, wind_speed=1)
    assert bench.run(1800, air_temperature=20, wind_speed=1)["basis"] == "seasonal"
    for checks in {"jump_lasts": "1 min"}, None:
        bench.path = fleet_file(checks=checks)
        bench.restart()
        assert bench.run(720, air_temperature=20.5, wind_speed=1)["basis"] == "dynamic"


def test_faults_give_the_same_rows_and_reasons_by_blocks_of_any_size(fleet_file, monkeypatch):
    stations = [NEIGHBOURS[0] | {"backups": ["valley"]}, NEIGHBOURS[1]]
    fleet = load_fleet(fleet_file(facility("tie", **PLACE), stations=stations, checks=None))
    own, other = shifted(weather(), AIR, -10, -2, 1), weather(station="valley", seed=2)
    own = shifted(broken(own, WIND, 2.0, 2, 4), WIND, 2 * (HOURS + 4), -4, -1)
    both = pd.concat([own, other[(HOURS < -1.5) | (HOURS > 3.5)]])
    both = both[both["time"] > NOON - pd.Timedelta("5h")]
    both = both.assign(wind_speed=both[WIND].where(both["time"] > NOON - pd.Timedelta("4.5h")))
    whole = replay(fleet, both)
    assert whole["reason"].nunique() > 4
    monkeypatch.setattr(blocks, "MOST_TICKS", 1)
    pd.testing.assert_frame_equal(replay(fleet, both), whole, check_exact=True)

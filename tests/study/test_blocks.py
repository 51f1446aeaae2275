"""A replay gives the same rows, however its ticks are cut into blocks."""

import numpy as np
import pandas as pd
import pytest

from rtrating import load_fleet, replay
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.latest import Series
from rtrating.study import blocks
from tests.engine.bench import MORNING, Bench
from tests.fleets import EVERY_KIND
from tests.study.week import week


def test_a_week_with_gaps_gives_the_same_rows_by_blocks_of_any_size(monkeypatch):
    fleet, (weather, load, equipment) = load_fleet(EVERY_KIND), week(step="15min")
    monkeypatch.setattr(blocks, "MOST_CELLS", 10**6)

    def rows(ticks):
        monkeypatch.setattr(blocks, "MOST_TICKS", ticks)
        return replay(fleet, weather, load, equipment=equipment)

    one_by_one = rows(1)
    assert set(one_by_one["basis"]) == {"dynamic", "aar", "seasonal"}
    assert one_by_one["current"].isna().any()
    for ticks in 7, 10_000:
        pd.testing.assert_frame_equal(rows(ticks), one_by_one, check_exact=True)


def test_a_block_raises_the_alarms_of_the_daemons_ticks_and_leaves_its_state(fleet_file):
    rng, path = np.random.default_rng(3), fleet_file()
    times = MORNING.timestamp() + 60.0 * np.arange(400)
    load = np.repeat(rng.uniform(300, 2200, 20), 20) + rng.normal(size=400)
    readings = {"air_temperature": 30 + rng.normal(0, 0.2, 400), "current": load}
    readings |= {"wind_speed": rng.uniform(0.5, 1.5, 400)}
    heard = {quantity: np.arange(400) // 30 % 5 != k for k, quantity in enumerate(readings, 1)}

    live, grades = Bench(path), []
    for tick in range(400):
        live.tick(60.0 * bool(tick), **{q: v[tick] for q, v in readings.items() if heard[q][tick]})
        grades.append(live.snapshot.grades)

    engine, first = Engine(load_fleet(path)), np.zeros(400, np.int64)
    series = {q: Series(times[own], first[own], readings[q][own]) for q, own in heard.items()}
    (block,) = engine.rate(engine.readings.play(times, series)[0])
    np.testing.assert_array_equal(block.alarms.grade, np.stack(grades, axis=1))
    assert block.alarms.grade.any(axis=(1, 2)).sum() >= 5
    for key, column in live.engine.checkpoint().columns.items():
        assert engine.checkpoint().columns[key] == pytest.approx(column, nan_ok=True), key

"""The score of the last 30 days, and the alarm that follows from it."""

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.engine.promise.promises import Judged
from rtrating.engine.promise.score import RunningScore, Totals
from tests.engine.bench import NIGHT, Bench
from tests.fleets import facility

DAY = 288  # judgements


def judgements(rating):
    """Ratings of one facility, against 1000 A realised, 625 A of `aar` and 500 A of `seasonal`."""
    column = np.array(rating, float)[:, np.newaxis]
    return Judged(column, *(np.full_like(column, amps) for amps in (1000, 625, 500)))


def test_the_score_counts_misses_and_forgets_them_after_30_days(fleet_file):
    rating = np.full(31 * DAY, 900.0)
    rating[[3, 4, 5, 9, 10, 11]] = 1020, 1200, 1050, 1010, 1011, np.nan
    fleet, times = load_fleet(fleet_file(confidence=0.98)), 300.0 * np.arange(len(rating))
    totals = np.array(RunningScore(fleet).update(judgements(rating), times))
    mean = np.nanmean(rating[:101])
    assert Totals(*totals[:, 100]).figures(0) == pytest.approx(
        {
            **{"judged": 100, "too_high": 0.04, "allowed": 0.02, "excess_worst": 0.2},
            **{"longest_run": 3, "mean_rating": mean, "mean_realised": 1000},
            **{"gain_over_aar": mean / 625 - 1, "gain_over_seasonal": mean / 500 - 1},
        }
    )
    assert Totals(*totals[:, 30 * DAY - 1]).misses == 4
    late = Totals(*totals[:, -1]).figures(0)
    assert (late["judged"], late["too_high"], late["longest_run"]) == (26 * DAY, 0, 0)

    first, second = RunningScore(fleet), RunningScore(fleet)  # with a restart within a run
    first.update(judgements(rating[:5]), times[:5])
    for name, column in first.state.items():
        second.state[name][...] = column
    np.testing.assert_array_equal(second.update(judgements(rating[5:]), times[5:]), totals[:, 5:])


def test_runs_of_misses_at_the_promised_rate_seldom_raise_the_alarm(fleet_file):
    fleet = load_fleet(fleet_file(*(facility(f"f{k}") for k in range(100)), confidence=0.98))
    rng, times = np.random.default_rng(5), 300.0 * np.arange(30 * DAY)

    def share_alarmed(rate):
        begins = rng.random((len(times) // 3, 100)) < rate  # Each miss is one of three in a row.
        rating = np.where(begins.repeat(3, axis=0), 1100.0, 900.0)
        judged = Judged(rating, *np.full((3, *rating.shape), 1000.0))
        return RunningScore(fleet).update(judged, times).beyond_chance(3).any(axis=0).mean()

    assert share_alarmed(0.02) <= 0.03
    assert share_alarmed(0.045) == 1


def test_a_promise_that_cannot_be_kept_raises_an_alarm_that_survives_a_restart(fleet_file):
    bench = Bench(fleet_file(confidence=0.99, response_time="3 min"), NIGHT)
    for minute in range(200):  # No margin foresees air that warms by 8 K a minute.
        bench.tick(60, air_temperature=8 * (minute % 8) - 10, wind_speed=0)
        assert minute > 140 or not bench.alarm("promise_broken")
    assert "and the promise allows 1.0 %" in bench.alarm("promise_broken").message
    score = bench.snapshot.fleet_score()
    bench.restart()
    bench.tick(1)
    assert bench.alarm("promise_broken")
    assert bench.snapshot.fleet_score() == score

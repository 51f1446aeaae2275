"""Compare CIGRE TB 601 with linerate's `Cigre601`: `python -m benchmarks.overhead_cigre`.

Both are given the same spans beforehand. The clock is this process's CPU time, and covers raw
weather in to result out.
"""

import os
import time
import timeit

import numba
import numpy as np

from tests.published.cigre_peer import RandomSpans

AGREEMENT_SPANS, TIMED_SPANS, TARGET = 100_000, 20_000, 100
NORMAL_LIMIT, EMERGENCY_LIMIT = 100.0, 125.0
TEN_SECONDS, QUARTER_HOUR = np.timedelta64(10, "s"), np.timedelta64(900, "s")


def agreement():
    print(f"steady ratings of {AGREEMENT_SPANS:,} random spans: difference from linerate")
    for cap in (4000, 50_000):
        off = RandomSpans(AGREEMENT_SPANS, cap).differences()
        print(f"  capped at {cap:,}: median {np.median(off):.4%}, largest {off.max():.4%}")


def speed():
    """linerate finds ratings to its default of 1 A, with its default Euler steps of 60 s."""
    s = RandomSpans(TIMED_SPANS, 4000, diameters=(0.025, 0.032))
    random = np.random.default_rng(601)
    current, start = random.uniform(0, 1200, TIMED_SPANS), random.uniform(45, 95, TIMED_SPANS)
    tasks = {
        "steady rating": (
            lambda: s.ours.steady_rating(s.weather(), NORMAL_LIMIT),
            lambda: s.theirs().compute_steady_state_ampacity(NORMAL_LIMIT, max_ampacity=4000),
        ),
        "10 s step": (
            lambda: s.ours.advance(s.weather(), current, start, 10),
            lambda: s.theirs().compute_temperature_after_heating(
                start, TEN_SECONDS, current, time_step=TEN_SECONDS
            ),
        ),
        "15-minute rating": (
            lambda: s.ours.transient_rating(s.weather(), start, EMERGENCY_LIMIT, 900),
            lambda: s.theirs().compute_transient_ampacity(
                EMERGENCY_LIMIT, QUARTER_HOUR, start, max_ampacity=4000
            ),
        ),
    }
    print(f"{TIMED_SPANS:,} spans on one thread, ns a span (target for a rating: {TARGET} times)")
    for task, calls in tasks.items():
        own, theirs = map(nanoseconds, calls)
        print(f"  {task}: {own:,.1f} beside {theirs:,.0f}, {theirs / own:,.0f} times as fast")


def nanoseconds(call, budget=1.0):
    """The best CPU time for one span, of the calls that fit in `budget` seconds but at least 3."""
    call()
    timer = timeit.Timer(call, timer=time.process_time)
    repeats = max(3, int(budget / timer.timeit(1)))
    return min(timer.repeat(repeats, 1)) / TIMED_SPANS * 1e9


if __name__ == "__main__":
    print(f"load average {os.getloadavg()[0]:.2f} on {os.cpu_count()} cores")
    numba.set_num_threads(1)
    agreement()
    speed()

"""Time a whole overhead tick beside linerate: `python -m benchmarks.overhead_tick`.

A tick is a 10 s step and nine ratings of each span: three levels on three bases, under `nyto`.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import linerate
import numba
import numpy as np

from benchmarks import overhead
from benchmarks.forecast import cpu_seconds
from benchmarks.overhead import NAIVE_NOW, NOW
from rtrating import load_fleet
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.inputs.readings import Readings
from rtrating.equipment.group import BASES

SPANS, LARGER_FLEET, A_FACILITY, A_STATION = 20_000, 200_000, 20, 400
TURNS, TARGET, MOST_APART = 3, 500, 0.01
LIMITS, STE = (95.0, 115.0, 125.0), 900
DESIGN_AIR, DESIGN_WIND = 35.0, 0.9144
# 94 W/ft² from 65° up and 149° round, on a line from east to west
DESIGN_SUN = 94 / 0.3048**2 * np.sqrt(1 - (np.cos(np.radians(65)) * np.cos(np.radians(59))) ** 2)


def spans(count):
    """Random spans of one surface, with a load for each facility and weather for each station."""
    f = overhead.Fleet(count)
    f.emissivity = f.absorptivity = 0.6
    f.elevation, f.current = np.zeros(count), f.current[::A_FACILITY].repeat(A_FACILITY) * 0.7
    f.air, f.speed, f.direction = (
        column[::A_STATION].repeat(A_STATION) for column in (f.air, f.speed, f.direction)
    )
    return f


def fleet_lines(f):
    yield from ("version: 1", "methodology: nyto", "timezone: UTC", "stations:")
    for station in range(len(f.air) // A_STATION):
        yield f"  - {{id: s{station}, latitude: 40, longitude: -85, elevation: 0 m}}"
    yield "facilities:"
    for i, place in enumerate(zip(f.latitude, f.longitude, f.azimuth, strict=True)):
        if i % A_FACILITY == 0:
            yield from (f"  - id: f{i}", "    voltage: 345 kV")
            yield from (f"    station: s{i // A_STATION}", "    elements:")
        where = "latitude: {:.4f}, longitude: {:.4f}, azimuth: {:.2f}".format(*place)
        yield f"      - {{id: e{i}, kind: overhead, conductor: Drake, {where}}}"


def with_rtrating(f):
    """The daemon's own group. It rates `seasonal` too, though the daemon keeps that for a day."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "spans.yaml")).write_text("\n".join(fleet_lines(f)))
        fleet = load_fleet(path)
    readings, equipment, now = Readings(fleet), EquipmentGroups(fleet), NOW.timestamp()
    group = equipment.groups["overhead"]
    told = {"air_temperature": f.air, "wind_speed": f.speed, "wind_direction": f.direction}
    told = {q: column[::A_STATION] for q, column in told.items()}
    for quantity, column in (told | {"current": f.current[::A_FACILITY]}).items():
        for i, value in enumerate(column.tolist()):
            readings.accept(quantity, i, now, value, now)

    def tick():
        site = equipment.site("overhead", readings.at(now))
        group.state["surface"][:] = f.temperature
        group.advance(site, site.current, np.array([10.0]))
        return np.vstack([group.temperature, *(group.rate(basis, site)[:, 0] for basis in BASES)])

    return tick


class UnderDesignSun(linerate.IEEE738):
    def compute_global_radiation_intensity(self):
        return DESIGN_SUN


def linerate_levels(model, start):
    """Ratings to 1 A. The 4-hour rating is the steady one, as 240 steps would end the same."""
    normal, lte = (model.compute_steady_state_ampacity(t, max_ampacity=4000) for t in LIMITS[:2])
    lasting = np.timedelta64(STE, "s")
    ste = model.compute_transient_ampacity(LIMITS[2], lasting, start, max_ampacity=4000)
    return normal, lte, ste


def linerate_assumed(span, measured_air, azimuth, when):
    """The three levels of `aar` and then of `seasonal`, by day in summer."""
    for air in measured_air, np.full_like(measured_air, DESIGN_AIR):
        assumed = linerate.Weather(air, np.radians(azimuth + 90), DESIGN_WIND, ground_albedo=0)
        yield from linerate_levels(
            UnderDesignSun(span, assumed, when), np.full_like(air, LIMITS[0])
        )


def with_linerate(f):
    span, ten_seconds = overhead.linerate_span(f), np.timedelta64(10, "s")

    def tick():
        weather = linerate.Weather(f.air, np.radians(f.direction), f.speed, ground_albedo=0)
        live = linerate.IEEE738(span, weather, NAIVE_NOW)
        stepped = live.compute_temperature_after_heating(
            f.temperature, ten_seconds, f.current, time_step=ten_seconds
        )
        assumed = linerate_assumed(span, f.air, f.azimuth, NAIVE_NOW)
        return np.vstack([stepped, *linerate_levels(live, stepped), *assumed])

    return tick


def beside_linerate():
    numba.set_num_threads(1)
    f = spans(SPANS)
    ours, theirs = with_rtrating(f), with_linerate(f)
    apart = np.median(abs(theirs() / ours() - 1), axis=1)
    print("median differences, the step first:", *(f"{each:.2%}" for each in apart))
    if not apart.max() < MOST_APART:
        sys.exit("the two sides have different results")
    turns = [(min(cpu_seconds(ours) for _ in range(20)), cpu_seconds(theirs)) for _ in range(TURNS)]
    own, other = np.min(turns, axis=0) / SPANS * 1e9
    print(f"{SPANS:,} spans on one thread, ns a span: rtrating {own:,.0f}, linerate {other:,.0f}")
    print(f"  {other / own:,.0f} times as fast (target {TARGET})")


def on_two_threads():
    """By the wall's clock, so it needs an idle machine."""
    tick, best = with_rtrating(spans(LARGER_FLEET)), {1: np.inf, 2: np.inf}
    for threads in (1, 2) * 20:
        numba.set_num_threads(threads)
        before = time.perf_counter()
        tick()
        best[threads] = min(best[threads], time.perf_counter() - before)
    print(
        f"{LARGER_FLEET:,} spans: {best[1] * 1e3:.1f} ms on one thread, {best[2] * 1e3:.1f} on two"
    )
    print(f"  a gain of {best[1] / best[2]:.2f}, at a load average of {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    beside_linerate()
    if numba.config.NUMBA_NUM_THREADS > 1:
        on_two_threads()

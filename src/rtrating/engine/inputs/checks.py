"""The checks on weather readings, and the memory of which readings are suspect.

A reading that would raise a rating has to earn it. One that lowers a rating is believed at once. So
a suspect reading counts as lost, but it is kept beside the last good one, and whichever of the two
rates lower goes on counting.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.checkpoint import Columns
from rtrating.engine.forecast.model import ModelWeather
from rtrating.engine.inputs import verdicts
from rtrating.engine.inputs.climate import Climate
from rtrating.engine.inputs.conditions import WIND, Conditions, safe_side
from rtrating.engine.inputs.neighbours import COMPARED, Agreement, Jumps, Neighbours
from rtrating.engine.inputs.sequence import COARSE
from rtrating.engine.inputs.table import Latest
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel

_SUN_IN_SPACE = 1361.0  # W/m²
_DAYLIGHT, _HIGH_SUN, _DEEP_NIGHT = (math.sin(math.radians(angle)) for angle in (4, 25, -10))
_USUAL_AGE = 900.0  # s. A station that is allowed older readings is taken to report seldom.
_DISAGREEMENT_STANDS = 86_400.0  # s, while no reference can be asked again


class _Memory(NamedTuple):
    """What is remembered of one quantity at each station."""

    verdict: Floats  # 0, or the check that made it suspect
    failed_at: Floats  # the time of the last reading that failed a check
    good_readings: Floats  # since then
    judged_at: Floats  # the time of the last reading that was judged
    good_value: Floats  # of the last reading that was not suspect
    good_at: Floats
    vouched_for: Floats  # the time of a jump that a reference has seen too
    disagreed_at: Floats  # the last failure against its references, until one of them agrees
    ticked_at: Floats


class _Judged(NamedTuple):
    """The rows of `_Memory` that are noted at each tick, in the shape (ticks, stations)."""

    verdict: Ints
    good_value: Floats
    good_at: Floats


def is_stuck(latest: Latest, seconds: float | Floats, readings: int) -> Flags:
    """Flag the sensors that have repeated one value for at least `seconds` and `readings`."""
    return (latest.time - latest.same_since >= seconds) & (latest.same_count >= readings)


def _is_steady(latest: Latest, seconds: float | Floats, readings: int) -> Flags:
    """Flag the sensors whose value has barely moved for at least `seconds` and `readings`."""
    run = latest._replace(same_since=latest.steady_since, same_count=latest.steady_count)
    return is_stuck(run, seconds, readings)


class WeatherChecks:
    """Judges each station's readings at each tick. A suspect sensor recovers by good readings."""

    def __init__(self, fleet: Fleet, forecast: ModelWeather) -> None:
        """Set up the plausibility checks on weather readings, with no sensor suspect yet.

        Readings are compared with the weather `forecast`, among other things.
        """
        self._rules, self._telemetry, self._climate = fleet.checks, fleet.telemetry, Climate(fleet)
        self.neighbours = Neighbours(fleet, self._climate, forecast)
        first = np.array([0, -np.inf, 0, -np.inf, np.nan, -np.inf, -np.inf, -np.inf, np.inf])
        self._memory = {q: _Memory(*np.outer(first, np.ones(len(fleet.stations)))) for q in WEATHER}

    def columns(self) -> Columns:
        """Return the live arrays of the weather checks' state, for a checkpoint to save or fill."""
        learnt = self.neighbours.state.items()
        return {("station", f"{quantity}.neighbours"): state for quantity, state in learnt} | {
            ("station", f"{quantity}.{name}"): column
            for quantity, memory in self._memory.items()
            for name, column in memory._asdict().items()
        }

    def set_back(self, seconds: float) -> None:
        """Move the checks' stored times back by `seconds`, after the clock was set back."""
        for m in self._memory.values():
            moments = m.failed_at, m.judged_at, m.good_at, m.vouched_for, m.disagreed_at
            for times in *moments, m.ticked_at:
                times -= seconds

    def anemometer_is_stuck(self, latest: Latest) -> Flags:
        """Return where the wind speed has long been one value. A calm may last much longer."""
        wind = self._rules.wind_speed
        stuck = is_stuck(latest, self._wind_limit(latest, wind.stuck_for), wind.stuck_readings)
        in_wind = stuck & (latest.value >= wind.calm)
        return in_wind | is_stuck(latest, wind.calm_for, wind.stuck_readings)

    def _wind_limit(self, latest: Latest, seconds: float) -> Floats:
        """Return how long each anemometer may rest: `seconds`, or longer for a coarse one."""
        longer = max(seconds, self._rules.wind_speed.coarse_stuck_for)
        return np.where(latest.coarseness >= COARSE, longer, seconds)

    def screen(self, own: Conditions) -> Conditions:
        """Run the plausibility checks on the stations' `own` weather, and return it marked up.

        A reading that fails becomes NaN in the result's `fresh`, and `suspect` names the check.
        `recent` keeps it, or the last good value if that gives a lower rating. The checks remember
        what they saw, so pass each tick once and in order.
        """
        fresh, recent, suspect = dict(own.fresh), dict(own.recent), np.zeros_like(own.suspect)
        for k, quantity in enumerate(WEATHER):
            if np.isinf(own.latest[quantity].time[-1]).all():
                self._memory[quantity].ticked_at[:] = own.time[-1, 0]
                continue
            judged = self._judge(quantity, own)
            suspect[k] = judged.verdict * ~np.isnan(recent[quantity])
            if (doubted := suspect[k] > 0).any():
                held = own.time <= self._telemetry.hold_ends(judged.good_at + own.max_age)
                safe = safe_side(
                    quantity, recent[quantity], np.where(held, judged.good_value, np.nan)
                )
                fresh[quantity] = np.where(doubted, np.nan, fresh[quantity])
                recent[quantity] = np.where(doubted, safe, recent[quantity])
        if (resting := self._vane_rests(own, 0.0)).any():
            for weather in fresh, recent:
                weather["wind_direction"] = np.where(resting, np.nan, weather["wind_direction"])
        mean = {q: np.where(np.isnan(fresh[q]), np.nan, own.mean[q]) for q in WIND}
        doubted_inputs = dict(zip(WEATHER, suspect > 0, strict=True))
        return replace(
            own, fresh=fresh, recent=recent, mean=mean, suspect=suspect, doubted=doubted_inputs
        )

    def _vane_rests(self, own: Conditions, wind: float) -> Flags:
        """Return where a vane has long shown one direction, and at least `wind` m/s blow now."""
        vane = self._rules.wind_direction
        rests = _is_steady(own.latest["wind_direction"], vane.steady_for, vane.stuck_readings)
        return rests & (own.recent["wind_speed"] >= wind)

    def _judge(self, quantity: str, own: Conditions) -> _Judged:
        """Run every check on one weather quantity, and return each station's verdict at each tick.

        The quantity's memory moves on to the last tick. The result also has the last good reading.
        """
        latest, memory = own.latest[quantity], self._memory[quantity]
        failing = np.zeros(own.max_age.shape, np.int64)
        for verdict, flags in self._failures(quantity, own).items():
            failing[flags] = verdict
        jumped_at = np.where(latest.offset > 0, latest.offset_at, np.nan)
        agreement = Agreement(*np.zeros((3, *failing.shape), bool))
        if quantity in COMPARED:
            times = own.time.reshape(-1)
            seconds = np.diff(times, prepend=memory.ticked_at.min(initial=times[0]))
            memory.ticked_at[:] = times[-1]
            values = np.where(failing == 0, own.fresh[quantity], np.nan)
            # A jump of the wind needs nobody to vouch for it, as it ends at the next lull.
            size = latest.offset * (quantity == "air_temperature")
            jumps, sound = (
                Jumps(jumped_at, size, memory.vouched_for),
                latest.stepped_at < latest.time,
            )
            agreement = self.neighbours.compare(quantity, values, sound, jumps, own.time, seconds)
        judged = _Judged(np.empty_like(failing), *np.empty((2, *failing.shape)))
        readings = np.array([latest.time, latest.value, latest.stepped_at, jumped_at])
        recovery = self._rules.recovery_time, self._rules.recovery_readings
        _remember(judged, memory, failing, readings, agreement, *recovery)
        return judged

    def _failures(self, quantity: str, own: Conditions) -> Mapping[int, Flags]:
        """Return flags by (tick, station) for each check that one quantity's reading may fail.

        The keys are codes from `verdicts`. Steps and neighbours are judged elsewhere. Where a
        reading fails several checks, the last in the mapping is the one that is named.
        """
        rules, latest = self._rules, own.latest[quantity]
        if quantity == "wind_direction":
            return {verdicts.STEADY: self._vane_rests(own, rules.wind_direction.turns_in)}
        limits = getattr(rules, quantity)
        stuck = is_stuck(latest, limits.stuck_for, limits.stuck_readings)
        if quantity == "air_temperature":
            steady = _is_steady(latest, limits.steady_for, limits.stuck_readings)
            if steady.any():  # By night, and under a low sun, real air can be that steady.
                steady &= self._climate.sine_of_sun(own.time) > _HIGH_SUN
            too_cold = latest.value < self._climate.coldest_air(own.day)
            return {verdicts.STEADY: steady, verdicts.STUCK: stuck, verdicts.CLIMATE: too_cold}
        if quantity == "wind_speed":
            blows = latest.value >= 2 * limits.calm  # A light air may well be steady.
            steady_for = self._wind_limit(latest, limits.steady_for)
            steady = _is_steady(latest, steady_for, limits.stuck_readings) & blows
            return {verdicts.STEADY: steady, verdicts.STUCK: self.anemometer_is_stuck(latest)}
        if quantity == "irradiance":
            # A seldom reading may be a mean since the one before, when the sun stood elsewhere.
            read_at = np.where(np.isinf(latest.time), own.time, latest.time)
            sines = [self._climate.sine_of_sun(read_at)]
            if (longer := own.max_age - _USUAL_AGE).max() > 0:
                sines.append(self._climate.sine_of_sun(read_at - longer.clip(min=0)))
            lowest, at_night = np.min(sines, axis=0), np.max(sines, axis=0) < _DEEP_NIGHT
            by_day, least = lowest > _DAYLIGHT, limits.least_share * _SUN_IN_SPACE * lowest
            return {
                verdicts.STUCK: stuck & by_day,
                verdicts.DARK: (latest.value < least) & by_day,
                verdicts.NIGHT: (latest.value > limits.most_at_night) & at_night,
            }
        return {verdicts.STUCK: stuck}


@kernel
def _remember(
    out: _Judged,
    memory: _Memory,
    failing: Ints,
    readings: Floats,
    agreement: Agreement,
    recovery_time: float,
    recovery_readings: int,
) -> None:
    """Mark a sensor suspect when a reading fails a check, and clear it after enough good ones.

    Clearing takes `recovery_time` seconds and `recovery_readings` readings. `failing` is the code
    of the check that each tick's reading fails, or 0, and `agreement` the comparison with
    neighbours. `readings` has four rows: the reading's time, its value, the time of the last sudden
    change, and that of a jump not yet undone, or NaN. `memory` is updated, and `out` gets the
    failed check and the last good reading at each tick.
    """
    for tick in range(len(failing)):
        for i in range(failing.shape[1]):
            time, jumped_at, verdict = readings[0, tick, i], readings[3, tick, i], failing[tick, i]
            stepped_at = readings[2, tick, i]
            if agreement.fails[tick, i]:
                verdict, memory.disagreed_at[i] = verdicts.NEIGHBOURS, time
            elif agreement.agrees[tick, i]:
                memory.disagreed_at[i] = -math.inf
            if not verdict:
                if not (math.isnan(jumped_at) or agreement.vouched[tick, i]):
                    verdict = verdicts.JUMP
                # A step may share its time with a reading that has already been judged.
                elif stepped_at >= memory.judged_at[i] and stepped_at != memory.failed_at[i]:
                    verdict = verdicts.STEP
                elif time - memory.disagreed_at[i] <= _DISAGREEMENT_STANDS:
                    verdict = verdicts.NEIGHBOURS
            if verdict:
                memory.verdict[i], memory.failed_at[i], memory.good_readings[i] = verdict, time, 0
            elif memory.verdict[i] and time != memory.judged_at[i]:
                memory.good_readings[i] += 1
                waited = abs(time - memory.failed_at[i]) >= recovery_time
                if waited and memory.good_readings[i] >= recovery_readings:
                    memory.verdict[i] = 0
            memory.judged_at[i] = time
            if not memory.verdict[i]:
                memory.good_value[i], memory.good_at[i] = readings[1, tick, i], time
            out.verdict[tick, i], out.good_value[tick, i] = memory.verdict[i], memory.good_value[i]
            out.good_at[tick, i] = memory.good_at[i]

"""The hold: losing data never raises a rating at once.

A facility's degradation is how much it lacks: first its basis, and within one basis its
`Choice.shortfall`. A hold starts when that grows or an input drops out, and keeps the last good
rating as a ceiling. It ends when its time is up, or when the facility is no more degraded than
before and misses no input. Each input is followed by itself, so that the return of one cannot hide
the loss of another.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.checkpoint import Columns
from rtrating.engine.fallback.needs import Choice, Needs
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.limiting import Limiting
from rtrating.equipment.line_sensors import LineSensors
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel


class _Dropouts(NamedTuple):
    """The state of each input, by weather quantity and station."""

    rank: Floats  # of its source: 0 for the station itself, then its backups, infinite for none
    rank_before: Floats  # the best within the hold time
    seconds: Floats  # since its last good tick


class RecentDropouts(NamedTuple):
    """Which inputs, or which facilities' inputs, were lost within the hold time."""

    lost: Flags  # at this very tick
    missed: Flags  # and have not come back


class _State(NamedTuple):
    """The state of each facility. Ratings have a row for each level."""

    basis: Floats  # at the last tick
    shortfall: Floats
    basis_before: Floats  # before the hold began; -1 for a hold that only time can end
    shortfall_before: Floats
    in_force: Floats  # at the last tick, but for overrides
    in_force_by: Floats  # its limiting element, counted from the facility's first
    held: Floats  # the ceiling
    held_by: Floats
    until: Floats  # NaN where there is no hold


# A lost direction counts as along the line, which raises no rating.
_CAN_RAISE = np.array([[[quantity != "wind_direction"]] for quantity in WEATHER])
_STORED_AS = {"basis": "ignorance", "basis_before": "ignorance_before"}


class Hold:
    """Keeps the last good rating as a ceiling for a while after a facility loses an input."""

    def __init__(self, fleet: Fleet) -> None:
        """Set up the temporary caps (holds) that keep a loss of data from raising a rating.

        At first no facility is capped, and none has a previous rating.
        """
        self._fleet = fleet
        count, shape = len(fleet.facilities), (len(fleet.levels), len(fleet.facilities))
        self._dropouts = _Dropouts(*np.full((3, len(WEATHER), len(fleet.stations)), np.inf))
        self._state = _State(
            basis=np.full(count, np.inf),
            shortfall=np.zeros(count),
            basis_before=np.full(count, np.inf),
            shortfall_before=np.zeros(count),
            in_force=np.full(shape, np.inf),
            in_force_by=np.zeros(shape),
            held=np.full(shape, np.inf),
            held_by=np.zeros(shape),
            until=np.full(count, np.nan),
        )

    @property
    def last_rating(self) -> Limiting:
        """Each facility's rating at the last tick, before overrides and confidence margins.

        It is amperes by rating level with the limiting element, and infinite before any tick.
        """
        element = self._fleet.first_element[:-1] + self._state.in_force_by.astype(np.int64)
        return Limiting(self._state.in_force, element, np.full_like(element, -1))

    def columns(self) -> Columns:
        """Return the live arrays of rating caps and lost inputs, for a checkpoint to use."""
        inputs, own = self._dropouts._asdict().items(), self._state._asdict().items()
        return {("station", f"losses.{name}"): column for name, column in inputs} | {
            ("facility", f"hold.{_STORED_AS.get(name, name)}"): column for name, column in own
        }

    def resume(self) -> None:
        """Upgrade state that was just restored from a checkpoint in the first release's format.

        That release packed a facility's rating method m and its count of degraded inputs s into one
        number, m + s / (s + 1). This splits it in place. Newer state is left as it is.
        """
        state = self._state
        pairs = (state.basis, state.shortfall), (state.basis_before, state.shortfall_before)
        for basis, shortfall in pairs:
            fraction, basis[:] = np.modf(basis)
            np.copyto(shortfall, np.rint(fraction / (1 - fraction)), where=fraction > 0)

    def impose(self, ceiling: Floats, by: Floats, now: float) -> None:
        """Cap ratings at `ceiling` from `now` for the configured hold time, even with good data.

        `ceiling` is amperes by rating level and facility, and infinite for a facility to leave
        alone. `by` is the index, within its facility, of the element to name as the limit.
        """
        state, known = self._state, np.isfinite(ceiling[0])
        for amps, element in (state.held, state.held_by), (state.in_force, state.in_force_by):
            amps[:, known], element[:, known] = ceiling[:, known], by[:, known]
        state.basis_before[known] = -1.0
        state.until[known] = self._fleet.telemetry.hold_ends(now)

    def impose_last_rating(self, now: float) -> None:
        """Keep every rating from rising above its last value, for the hold time from `now`.

        The hold time is a configured delay. Call this when the inputs are in doubt, as after a step
        of the clock.
        """
        self.impose(self._state.in_force, self._state.in_force_by, now)

    def shift(self, seconds: float) -> None:
        """Move the end of each temporary rating cap by `seconds`, after the clock was stepped."""
        self._state.until[:] += seconds

    def apply(
        self,
        rating: Limiting,
        choice: Choice,
        needs: Needs,
        conditions: Conditions,
        before: Floats,
        sensors: LineSensors | None,
    ) -> tuple[Limiting, Floats]:
        """Cap each facility at its last good rating for a while after it loses an input.

        Returns the capped ratings, and the POSIX time at which each cap ends, or NaN for none.

        Args:
            rating: The uncapped ratings, by rating level, tick and facility.
            choice: Each facility's rating method, and how well its inputs are supplied.
            needs: Which facilities use which inputs.
            conditions: The weather and loads at the ticks.
            before: The time of the tick before each tick.
            sensors: The fleet's line sensors, if any, which have been through these ticks.
        """
        times, telemetry = conditions.time.reshape(-1), self._fleet.telemetry
        pools, of_sources = (
            self._fleet.pools,
            np.where(conditions.lost(), np.inf, conditions.backup),
        )
        ranks = np.ascontiguousarray(of_sources[..., : pools.station_count])
        inputs = RecentDropouts(*np.empty((2, *ranks.shape), bool))
        seconds = np.maximum(times - before, 0.0)
        _follow_inputs(inputs, self._dropouts, ranks, seconds, telemetry.hold_ends(0.0))

        # A pool that is whole does not miss a station which it would not have asked.
        matters = _CAN_RAISE & (of_sources > 0)
        dropouts = RecentDropouts(*(needs.users(pools.highest(each) & matters) for each in inputs))
        if sensors:
            for flags, own in zip(
                dropouts, sensors.dropouts(telemetry.hold_ends(0.0)), strict=True
            ):
                tick, sensor = own.nonzero()
                flags[tick, sensors.facility[sensor]] = True
        capped, until = Limiting._make(part.copy() for part in rating), np.empty(choice.basis.shape)
        block = choice.basis, choice.shortfall, dropouts, times, telemetry.hold_ends(before)
        _cap(capped, until, self._state, self._fleet.first_element, *block)
        return capped, until


@kernel
def _follow_inputs(
    out: RecentDropouts, state: _Dropouts, ranks: Floats, seconds: Floats, hold: float
) -> None:
    """Flag in `out` the weather inputs that drop out at each tick, and those still missed.

    `ranks` has each input's source by (quantity, tick, station): 0 for the station itself, more for
    a backup, infinite for none. An input drops out when its rank rises, and is missed until it is
    back or `hold` s have passed. `seconds` is each tick's length.
    """
    for q in range(len(ranks)):
        for tick in range(len(seconds)):
            for i in range(ranks.shape[2]):
                rank, last, age = ranks[q, tick, i], state.rank[q, i], state.seconds[q, i]
                best = last if age > hold else min(state.rank_before[q, i], last)
                age = (0.0 if rank > last else age) + seconds[tick]
                out.lost[q, tick, i] = rank > last
                out.missed[q, tick, i] = rank > best and age <= hold
                state.rank[q, i], state.rank_before[q, i], state.seconds[q, i] = rank, best, age


@kernel
def _cap(
    rating: Limiting,
    until: Floats,
    state: _State,
    first: Ints,
    basis: Ints,
    shortfall: Ints,
    dropouts: RecentDropouts,
    times: Floats,
    ends: Floats,
) -> None:
    """Lower `rating` in place to each facility's last good one for a while after it loses data.

    Such a cap starts when the rating method (`basis`) or the count of degraded inputs (`shortfall`)
    gets worse, or an input drops out. `state` carries the caps between calls, and `until` is filled
    with each cap's end, or NaN. `ends` is when a cap that starts at each tick would end, and
    `first` is the index of each facility's first element.
    """
    for tick in range(len(times)):
        for i in range(len(state.until)):
            degradation = float(basis[tick, i]), float(shortfall[tick, i])
            if degradation > (state.basis[i], state.shortfall[i]) or dropouts.lost[tick, i]:
                if math.isnan(state.until[i]):
                    state.basis_before[i] = state.basis[i]
                    state.shortfall_before[i] = state.shortfall[i]
                for level in range(len(state.held)):
                    state.held[level, i] = state.in_force[level, i]
                    state.held_by[level, i] = state.in_force_by[level, i]
                state.until[i] = ends[tick]
            worse = degradation > (state.basis_before[i], state.shortfall_before[i])
            holding = (worse or dropouts.missed[tick, i]) and times[tick] <= state.until[i]
            until[tick, i] = state.until[i] = state.until[i] if holding else math.nan
            state.basis[i], state.shortfall[i] = degradation
            for level in range(len(state.held)):
                at = level, tick, i
                if holding and state.held[level, i] < rating.value[at]:
                    # The fleet may have lost elements since the hold was stored.
                    element = min(first[i] + int(state.held_by[level, i]), first[i + 1] - 1)
                    if element != rating.element[at]:
                        rating.runner_up[at] = rating.element[at]
                    rating.value[at], rating.element[at] = state.held[level, i], element
                state.in_force[level, i] = rating.value[at]
                state.in_force_by[level, i] = rating.element[at] - first[i]

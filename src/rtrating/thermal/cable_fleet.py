"""Compiled loops that track and rate all cable sections of a fleet, over a run of ticks.

Inputs have the shape (ticks, sections), with temperatures in °C and the facility's amperes. A
*cell* is one section at one tick, numbered tick by tick. A kernel does the cells from `start` up to
`stop`, which are one thread's share, and writes its results into `out`. A trench's *full load* is
the currents at which all its circuits together just reach their normal limits.
"""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.thermal.cable import MODES, WIDTH, Trench, carry, settle
from rtrating.thermal.cable_ladder import CONDUCTOR, Records
from rtrating.thermal.cable_ratings import Trial, rating, time_to_limit, together
from rtrating.thermal.jit import kernel, routine

FORGOTTEN = 0.5  # K between the tracked state and its upper bound, below which they become one
_SHORTEST_STEP, _MOST_STEPS = 15.0, 48
_INSTANT = 1e-6  # s; a shorter step changes nothing, and its reciprocal may overflow
_PROBE = 1.5  # A first guess at an emergency rating's square, over that of the level before.


class Trenches(NamedTuple):
    """Every trench, end to end. Those that are laid alike share their earth."""

    sources: Records
    whole: Floats
    slow: Floats
    modes: Floats
    first: Ints  # for each section: its trench's first source,
    size: Ints  # how many that has,
    earth: Ints  # and where its matrices begin
    facility: Ints


class Levels(NamedTuple):
    """What each level allows."""

    limits: Floats  # a row a level
    seconds: Floats
    transient: Flags  # whether `aar` and `seasonal` take it as a transient


class History(NamedTuple):
    """Heat by section and source. It is NaN where there is no such source, or no history yet."""

    tracked: Floats
    bound: Floats  # the hottest that it may be, given what was not seen


@routine
def trench_of(trenches: Trenches, section: int) -> Trench:
    """Return the cables and earth resistances of the trench that holds cable `section`.

    They are slices of the fleet-wide tables in `trenches`.
    """
    first, count = trenches.first[section], trenches.size[section]
    low = trenches.earth[section]
    high = low + count * count
    return Trench(
        trenches.sources[first : first + count],
        trenches.whole[low:high].reshape(count, count),
        trenches.slow[low:high].reshape(count, count),
        trenches.modes[low * MODES : high * MODES].reshape(count, count, MODES),
    )


@routine
def _each(trench: Trench, column: Floats) -> Floats:
    """Return, for each cable, duct or pipe in a trench, its section's value in `column`.

    `column` has one value for each cable section of the fleet.
    """
    values = np.empty(len(trench.sources))
    for i in range(len(values)):
        values[i] = column[trench.sources[i]["section"]]
    return values


@routine
def recall(trench: Trench, stored: Floats, soil: Floats, otherwise: Floats) -> Floats:
    """Return the temperatures of one trench's cables, a row for each heat source.

    They come from `stored`, the fleet's state by section and source. A source with none there is
    taken as steady at its section's amperes in `otherwise`. `soil` is each source's ambient, °C.
    """
    heat, settled = np.empty((len(soil), WIDTH)), False
    for i in range(len(soil)):
        source = trench.sources[i]
        if not settled and math.isnan(stored[source["section"], source["place"], CONDUCTOR]):
            settle(trench, _each(trench, otherwise) ** 2, soil, False, heat)
            settled = True
    for i in range(len(soil)):
        row = stored[trench.sources[i]["section"], trench.sources[i]["place"]]
        for n in range(0 if math.isnan(row[CONDUCTOR]) else WIDTH):
            heat[i, n] = row[n]
    return heat


@routine
def _apart(one: Floats, other: Floats) -> float:
    """Return the largest temperature difference between two thermal states of one trench, K."""
    most = 0.0
    for i in range(len(one)):
        for n in range(WIDTH):
            most = max(most, abs(one[i, n] - other[i, n]))
    return most


class Loads(NamedTuple):
    """The amperes that each section is stepped at, in the shape (ticks, sections)."""

    amps: Floats
    unseen: Floats  # what it may have carried before its history begins
    begins: Flags  # whether its history begins anew at that tick


@kernel
def track(
    start: int,
    stop: int,
    doubt: Floats,
    trenches: Trenches,
    history: History,
    record: History,
    soils: Floats,
    loads: Loads,
    seconds: Floats,
) -> None:
    """Step the temperatures of cable sections `start` up to `stop` through ticks of `seconds`.

    `history` is the thermal state, which changes in place, and `record` gets a copy after each
    tick. `soils` is the soil's °C, and `loads` has the currents. `doubt` is filled, by tick and
    section, with the kelvins by which the trench may be hotter than computed, as its load before
    tracking began is unknown.
    """
    for section in range(start, stop):
        trench = trench_of(trenches, section)
        if section != trench.sources[0]["section"]:  # The first does the work for all.
            continue
        for tick in range(len(seconds)):
            for source in trench.sources:
                if loads.begins[tick, source["section"]]:
                    history.tracked[source["section"]] = np.nan
                    history.bound[source["section"]] = np.nan
            soil, amps = _each(trench, soils[tick]), loads.amps[tick]
            tracked = recall(trench, history.tracked, soil, amps)
            bound = recall(trench, history.bound, soil, loads.unseen[tick])
            squared, length = _each(trench, amps) ** 2, seconds[tick]
            steps = min(math.ceil(length / _SHORTEST_STEP), _MOST_STEPS) if length > _INSTANT else 0
            if _apart(tracked, bound) < FORGOTTEN:
                tracked = bound
            elif steps:
                carry(trench, squared, soil, tracked, length, steps)
            if steps:
                carry(trench, squared, soil, bound, length, steps)
            apart = _apart(tracked, bound)
            for i in range(len(soil)):
                own, place = trench.sources[i]["section"], trench.sources[i]["place"]
                doubt[tick, own] = apart
                for n in range(WIDTH):
                    history.tracked[own, place, n] = tracked[i, n]
                    history.bound[own, place, n] = bound[i, n]
                    record.tracked[tick, own, place, n] = tracked[i, n]
                    record.bound[tick, own, place, n] = bound[i, n]


@kernel
def full_loads(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    wanted: Flags,
    soils: Floats,
    limits: Floats,
    cyclic: bool,
) -> None:
    """Compute the amperes at which all circuits of a trench together reach `limits`, in °C.

    `out` has an entry for each section at each tick. Those from `start` up to `stop` are filled
    where `wanted`. `soils` is the soil's °C. With `cyclic`, the load has its daily cycle.
    """
    for cell in range(start, stop):
        tick, section = divmod(cell, soils.shape[1])
        if not wanted[tick, section]:
            continue
        trench = trench_of(trenches, section)
        if section == trench.sources[0]["section"]:
            soil, limit = _each(trench, soils[tick]), _each(trench, limits)
            count = len(soil)
            trial = Trial(0, np.zeros(count), soil, limit, cyclic, np.empty((count, WIDTH)), 0.0)
            squared = together(trench, trial, np.full(count, np.inf))
            for i in range(len(squared)):
                out[cell - section + trench.sources[i]["section"]] = math.sqrt(squared[i])


@kernel
def assumed_ratings(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    wanted: Flags,
    soils: Floats,
    levels: Levels,
    full: Floats,
) -> None:
    """Compute cables' `aar` or `seasonal` ratings, which assume a history and use no tracked one.

    The assumption is that every circuit of the trench has long carried its amperes in `full`, with
    the daily load cycle, in soil at `soils` °C. Those amperes are the normal rating, and the
    emergency levels start from them. `out` has a row of amperes for each level, and a column for
    each section at each tick. Columns `start` up to `stop` are filled where `wanted`.
    """
    for cell in range(start, stop):
        tick, section = divmod(cell, soils.shape[1])
        if not wanted[tick, section]:
            continue
        trench, facility = trench_of(trenches, section), trenches.facility[section]
        soil, squared = _each(trench, soils[tick]), _each(trench, full[tick]) ** 2
        heat = np.empty((len(soil), WIDTH))
        settle(trench, squared, soil, True, heat)
        out[0, cell] = full[tick, section]
        own = share = full[tick, section] ** 2
        for row in range(1, len(out)):
            seconds = levels.seconds[row] if levels.transient[row] else 0.0
            limit = _each(trench, levels.limits[row])
            trial = Trial(facility, squared, soil, limit, seconds == 0, heat, seconds)
            own = rating(trench, trial, share, own * _PROBE, np.inf)
            # What is allowed for ever is allowed for less.
            out[row, cell] = math.sqrt(max(own, share))


@kernel
def live_ratings(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    record: History,
    soils: Floats,
    levels: Levels,
    shares: Floats,
    amps: Floats,
) -> None:
    """Compute cables' `dynamic` ratings from the temperatures in `record`, in soil at `soils` °C.

    The other circuits of a trench go on carrying `amps`. `shares` are the amperes that put all its
    circuits at their normal limits together; they are assumed where no temperatures are known.
    `out` has a row of amperes for each rating level (normal or emergency), and a column for each
    cable section at each tick. Columns `start` up to `stop` are filled.
    """
    for cell in range(start, stop):
        tick, section = divmod(cell, soils.shape[1])
        trench, facility = trench_of(trenches, section), trenches.facility[section]
        soil, squared = _each(trench, soils[tick]), _each(trench, amps[tick]) ** 2
        tracked = recall(trench, record.tracked[tick], soil, shares[tick])
        bound = recall(trench, record.bound[tick], soil, shares[tick])
        share, normal, own = shares[tick, section] ** 2, np.inf, 0.0
        for row in range(len(out)):
            limit = _each(trench, levels.limits[row])
            seconds = levels.seconds[row] if row else 0.0
            trial = Trial(facility, squared, soil, limit, False, bound, seconds)
            own = rating(trench, trial, share, own * _PROBE if row else share, np.inf)
            out[row, cell], normal = math.sqrt(own), min(normal, own)
        limit = _each(trench, levels.limits[0])
        trial = Trial(facility, squared, soil, limit, False, tracked, np.inf)
        out[0, cell] = math.sqrt(rating(trench, trial, share, normal, normal))


@kernel
def joint_ratings(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    wanted: Flags,
    record: History,
    live: bool,
    soils: Floats,
    levels: Levels,
    full: Floats,
) -> None:
    """Compute the amperes that all circuits of a trench can carry at the same time, by level.

    If `live`, they start from the tracked temperatures in `record`. Otherwise they start from the
    `full` loads with their daily cycle. `out` has a row for each level, and a column for each
    section at each tick. Columns `start` up to `stop` are filled where `wanted`.
    """
    for cell in range(start, stop):
        tick, section = divmod(cell, soils.shape[1])
        if not wanted[tick, section]:
            continue
        trench = trench_of(trenches, section)
        if section != trench.sources[0]["section"]:  # The first does the work for all.
            continue
        soil, share = _each(trench, soils[tick]), _each(trench, full[tick]) ** 2
        if live:
            tracked = recall(trench, record.tracked[tick], soil, full[tick])
            trial = Trial(0, share, soil, _each(trench, levels.limits[0]), False, tracked, np.inf)
            squared = together(trench, trial, share)
            heat = recall(trench, record.bound[tick], soil, full[tick])
        else:
            squared, heat = share, np.empty((len(soil), WIDTH))
            settle(trench, share, soil, True, heat)
        for row in range(len(out)):
            if row:
                seconds = levels.seconds[row] if live or levels.transient[row] else 0.0
                limit = _each(trench, levels.limits[row])
                trial = Trial(0, squared, soil, limit, seconds == 0, heat, seconds)
                squared = together(trench, trial, np.full(len(soil), np.inf))
            for i in range(len(soil)):
                own = squared[i] if live else max(squared[i], share[i])
                out[row, cell - section + trench.sources[i]["section"]] = math.sqrt(own)


@kernel
def times_to_limit(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    wanted: Flags,
    record: History,
    soils: Floats,
    limits: Floats,
    shares: Floats,
    amps: Floats,
) -> None:
    """Compute the seconds until `amps` take each section's conductor to `limits`, in °C.

    It starts from the hottest state that `record` allows, or with no history from the full loads in
    `shares`. `out` has an entry for each section at each tick. Those from `start` up to `stop` are
    filled, with infinity where they are not `wanted`.
    """
    for cell in range(start, stop):
        tick, section = divmod(cell, soils.shape[1])
        if not wanted[tick, section]:
            out[cell] = np.inf
            continue
        trench, facility = trench_of(trenches, section), trenches.facility[section]
        soil, squared = _each(trench, soils[tick]), _each(trench, amps[tick]) ** 2
        bound = recall(trench, record.bound[tick], soil, shares[tick])
        trial = Trial(facility, squared, soil, _each(trench, limits[tick]), False, bound, np.inf)
        out[cell] = time_to_limit(trench, trial, section)

"""Loops over all cable sections of a fleet. Columns are by section, and amperes the facility's."""

import math
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.thermal.cable import MODES, WIDTH, Trench, carry, settle
from rtrating.thermal.cable_ladder import CONDUCTOR, Records
from rtrating.thermal.cable_ratings import Trial, full_load, rating, time_to_limit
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
    """The trench that a section lies in."""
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
    """Its section's value, for each source."""
    values = np.empty(len(trench.sources))
    for i in range(len(values)):
        values[i] = column[trench.sources[i]["section"]]
    return values


@routine
def recall(trench: Trench, stored: Floats, soil: Floats, otherwise: Floats) -> Floats:
    """A trench's heat. A source that has none is steady at the amperes of `otherwise`."""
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
    most = 0.0
    for i in range(len(one)):
        for n in range(WIDTH):
            most = max(most, abs(one[i, n] - other[i, n]))
    return most


@kernel
def advance(
    start: int,
    stop: int,
    doubt: Floats,
    trenches: Trenches,
    history: History,
    soils: Floats,
    amps: Floats,
    unseen: Floats,
    seconds: float,
) -> None:
    """Step `history`. A bound that it lacks starts steady at the amperes of `unseen`.

    `doubt` is the most kelvins by which the bound differs anywhere in each section's trench.
    """
    steps = min(math.ceil(seconds / _SHORTEST_STEP), _MOST_STEPS) if seconds > _INSTANT else 0
    for section in range(start, stop):
        trench = trench_of(trenches, section)
        if section != trench.sources[0]["section"]:  # The first does the work for all.
            continue
        soil, squared = _each(trench, soils), _each(trench, amps) ** 2
        tracked = recall(trench, history.tracked, soil, amps)
        bound = recall(trench, history.bound, soil, unseen)
        if _apart(tracked, bound) < FORGOTTEN:
            tracked = bound
        elif steps:
            carry(trench, squared, soil, tracked, seconds, steps)
        if steps:
            carry(trench, squared, soil, bound, seconds, steps)
        apart = _apart(tracked, bound)
        for i in range(len(soil)):
            own, place = trench.sources[i]["section"], trench.sources[i]["place"]
            doubt[own] = apart
            for n in range(WIDTH):
                history.tracked[own, place, n] = tracked[i, n]
                history.bound[own, place, n] = bound[i, n]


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
    """The amperes at which all of a trench are at their limits together."""
    for section in range(start, stop):
        trench = trench_of(trenches, section)
        if wanted[section] and section == trench.sources[0]["section"]:
            squared = full_load(trench, _each(trench, soils), _each(trench, limits), cyclic)
            for i in range(len(squared)):
                out[trench.sources[i]["section"]] = math.sqrt(squared[i])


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
    """Each level's rating where the whole trench is fully loaded, with its daily cycle."""
    for section in range(start, stop):
        if not wanted[section]:
            continue
        trench, facility = trench_of(trenches, section), trenches.facility[section]
        soil, squared = _each(trench, soils), _each(trench, full) ** 2
        heat = np.empty((len(soil), WIDTH))
        relieved = settle(trench, squared, soil, True, heat)
        out[0, section] = full[section]
        own = share = full[section] ** 2
        for row in range(1, len(out)):
            seconds = levels.seconds[row] if levels.transient[row] else 0.0
            limit = _each(trench, levels.limits[row])
            around = relieved if seconds else soil
            trial = Trial(facility, squared, around, limit, seconds == 0, heat, seconds)
            own = rating(trench, trial, share, own * _PROBE, np.inf)
            # What is allowed for ever is allowed for less.
            out[row, section] = math.sqrt(max(own, share))


@kernel
def live_ratings(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    history: History,
    soils: Floats,
    levels: Levels,
    shares: Floats,
    amps: Floats,
) -> None:
    """Each level's rating from the tracked state, with the neighbours held at `amps`."""
    for section in range(start, stop):
        trench, facility = trench_of(trenches, section), trenches.facility[section]
        soil, squared = _each(trench, soils), _each(trench, amps) ** 2
        tracked = recall(trench, history.tracked, soil, shares)
        bound = recall(trench, history.bound, soil, shares)
        share, normal, own = shares[section] ** 2, np.inf, 0.0
        for row in range(len(out)):
            limit = _each(trench, levels.limits[row])
            seconds = levels.seconds[row] if row else 0.0
            trial = Trial(facility, squared, soil, limit, False, bound, seconds)
            own = rating(trench, trial, share, own * _PROBE if row else share, np.inf)
            out[row, section], normal = math.sqrt(own), min(normal, own)
        limit = _each(trench, levels.limits[0])
        trial = Trial(facility, squared, soil, limit, False, tracked, np.inf)
        out[0, section] = math.sqrt(rating(trench, trial, share, normal, normal))


@kernel
def times_to_limit(
    start: int,
    stop: int,
    out: Floats,
    trenches: Trenches,
    history: History,
    soils: Floats,
    limits: Floats,
    shares: Floats,
    amps: Floats,
) -> None:
    """Seconds until each section reaches its limit, from the hottest that it may be."""
    for section in range(start, stop):
        trench, facility = trench_of(trenches, section), trenches.facility[section]
        soil, squared = _each(trench, soils), _each(trench, amps) ** 2
        bound = recall(trench, history.bound, soil, shares)
        trial = Trial(facility, squared, soil, _each(trench, limits), False, bound, np.inf)
        out[section] = time_to_limit(trench, trial, section)

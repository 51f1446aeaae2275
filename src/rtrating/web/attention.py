"""Which facilities and stations need an operator's attention, and in what order."""

from typing import Literal, get_args

import numpy as np

from rtrating.base.arrays import Flags, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.assessment import Assessment
from rtrating.engine.snapshot import Snapshot

# Each is listed from the best to the worst. An array holds indices into the tuple.
Standing = Literal["normal", "check", "near", "over"]
StationHealth = Literal["good", "partial", "suspect", "silent"]
ReadingState = Literal["absent", "good", "lost", "suspect"]
STANDINGS: tuple[Standing, ...] = get_args(Standing)
HEALTHS: tuple[StationHealth, ...] = get_args(StationHealth)
READING_STATES: tuple[ReadingState, ...] = get_args(ReadingState)
ABSENT, GOOD, LOST, SUSPECT = range(4)

NEAR_LOADING = 0.9  # share of the normal rating from which a load counts as near it

# What an active alarm makes of its facility. Any other kind makes it "check".
_BY_ALARM: dict[str, Standing] = {
    "over_temperature": "over",
    "low_clearance": "over",
    "emergency_expired": "over",
    "overload": "over",
    "pinned_overload": "over",
    "thermal_runaway": "over",
    "near_temperature": "near",
    "top_oil_hot": "near",
}


def alarm_standing(kind: str) -> int:
    """Return the standing that a kind of alarm gives its facility, as an index into `STANDINGS`."""
    return STANDINGS.index(_BY_ALARM.get(kind, "check"))


def standings(snapshot: Snapshot) -> Ints:
    """Return each facility's worst standing, as an index into `STANDINGS`.

    The load counts at once, without the delay of an alarm. A facility is to be checked if it has no
    load reading, or its rating is overridden or has fallen back from its usual basis.
    """
    seen = snapshot.seen
    loading = seen.loading()
    unusual = np.isnan(loading) | (seen.override >= 0) | (seen.basis > seen.fleet.usual_basis)
    by_load = np.select([loading > 1, loading >= NEAR_LOADING, unusual], [3, 2, 1], 0)
    weights = np.array([alarm_standing(kind) for kind in snapshot.kinds])
    by_alarm = ((snapshot.grades > 0) * weights[:, np.newaxis]).max(axis=0)
    return np.asarray(np.maximum(by_load, by_alarm))


def by_attention(snapshot: Snapshot, standing: Ints) -> Ints:
    """Return all facilities' indices: worst standing first, then least time left, then loading."""
    left = np.maximum(snapshot.findings.overload.seconds_left, 0)
    return np.lexsort((-snapshot.seen.loading(), left, -standing))


def reading_states(seen: Assessment, needed: Flags) -> Ints:
    """Return the state of each station's own readings, as indices into `READING_STATES`.

    The result and `needed`, which flags what some rating needs, are by (quantity, station).
    A reading is absent if it has never come and nothing needs it.
    """
    conditions, own = seen.conditions, np.s_[:, : len(seen.fleet.stations)]
    latest = [conditions.latest[quantity] for quantity in WEATHER]
    heard = np.array([(each.time > -np.inf) | (each.refusal != 0) for each in latest])
    in_use = ~conditions.lost()[own] & (conditions.backup[own] == 0)
    # A variable wind has no direction, and that is no fault of the station's.
    speed, direction = WEATHER.index("wind_speed"), WEATHER.index("wind_direction")
    is_variable = np.isnan(latest[direction].value) & (latest[direction].time > -np.inf)
    in_use[direction] |= in_use[speed] & is_variable
    suspect = conditions.suspect[own] > 0
    return np.select([suspect, in_use, heard | needed], [SUSPECT, GOOD, LOST], ABSENT)


def station_healths(states: Ints) -> Ints:
    """Return each station's health from its `reading_states`, as an index into `HEALTHS`."""
    good, lost, suspect = ((states == state).any(axis=0) for state in (GOOD, LOST, SUSPECT))
    return np.select([~(good | suspect), suspect, lost], [3, 2, 1], 0)

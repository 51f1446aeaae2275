"""Each kind of alarm: what raises it, and what it says."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.engine.alarms.latch import Evidence
from rtrating.engine.alarms.overload import Overload, highest, overload_evidence
from rtrating.engine.assessment import Assessment
from rtrating.engine.equipment_reasons import SUSPECT, worded
from rtrating.engine.fallback.needs import of_basis
from rtrating.engine.limiting import Limiting
from rtrating.engine.promise.score import Totals
from rtrating.engine.rounding import or_none
from rtrating.equipment.group import BASES, ElementAlarm
from rtrating.fleet.model import Fleet


class Findings(NamedTuple):
    """All that alarms are judged by, for a block or for one tick of it."""

    seen: Assessment
    overload: Overload
    score: Totals


Details = dict[str, Any]  # Fields of an `Alarm`.


class AlarmKind(NamedTuple):
    """One kind of alarm: how a block is graded for it, and how one facility's alarm is worded.

    `describe` is given the findings of one tick, a facility and its grade.
    """

    evidence: Callable[[Findings], Evidence]
    describe: Callable[[Findings, int, int], Details]
    at_once: bool = False  # whether it comes and goes without the fleet's delay


def _too_hot(seen: Assessment, headroom: Floats) -> Evidence:
    """Return how many temperature limits each facility has passed, to grade an alarm.

    `headroom` is the kelvins left under the limit of each rating level (normal, then emergency).
    The result also counts the limits that are still too near for a raised alarm to clear.
    """
    # An unknown temperature raises nothing and clears nothing.
    unknown = np.isnan(seen.current)
    keeps = (headroom < seen.fleet.alarms.temperature_hysteresis) | unknown
    return Evidence(highest((headroom < 0) & ~unknown), highest(keeps))


def _describe_heat(seen: Assessment, headroom: Limiting, facility: int, level: int) -> Details:
    """Return the message, level and element of a facility's temperature alarm.

    The message says how far the element with the least room is over or under its temperature limit.
    `level` is the index of the rating level whose limit that is, with 0 for normal. `headroom` has
    the kelvins to the limits that are meant.
    """
    index = headroom.element[level, facility]
    element, name = seen.fleet.element_ids[index], seen.fleet.levels[level]
    temperature = seen.temperatures[index]
    room = headroom.value[level, facility]
    side = "over" if room < 0 else "under"
    message = (
        f"{element} is at {temperature:.1f} °C, and {abs(room):.1f} K {side} a limit of {name}"
    )
    if np.isnan(temperature):
        message = f"{element} was hot when last known; without a current reading it is unknown"
    return {"message": message, "level": name, "element": element}


def _own_headroom(seen: Assessment) -> Limiting:
    """Return the kelvins under the limits of the equipment itself, leaving clearance aside."""
    return seen.sagging.to_own_limits if seen.sagging else seen.headroom


def _over_temperature(found: Findings) -> Evidence:
    """Return the severity of each facility's `over_temperature` alarm, or 0 for none.

    It is the number of rating levels (normal, then emergency) whose temperature limit one of the
    facility's elements has passed.
    """
    return _too_hot(found.seen, _own_headroom(found.seen).value)


def _describe_over_temperature(found: Findings, facility: int, grade: int) -> Details:
    """Return the message and other fields of a facility's `over_temperature` alarm.

    `grade` is how many temperature limits are passed. The message names the highest of them.
    """
    details = _describe_heat(found.seen, _own_headroom(found.seen), facility, grade - 1)
    return details | {"severity": "critical"}


def _low_clearance(found: Findings) -> Evidence:
    """Return for how many rating levels each facility has a span below the required clearance."""
    assert found.seen.sagging  # Only such a fleet has this alarm.
    return _too_hot(found.seen, found.seen.sagging.to_clearance.value)


def _describe_low_clearance(found: Findings, facility: int, grade: int) -> Details:
    """Return the message and other fields of a facility's `low_clearance` alarm.

    `grade` is for how many levels the clearance is too low. The message names the last of them.
    """
    seen, sagging = found.seen, found.seen.sagging
    assert sagging
    details = _describe_heat(seen, sagging.to_clearance, facility, grade - 1)
    span = sagging.spans.element == sagging.to_clearance.element[grade - 1, facility]
    if not np.isnan(metres := sagging.clearance[span]).all():
        details["message"] += f", with a clearance of {metres[0]:.2f} m"
    return details | {"severity": "critical"}


def _near_temperature(found: Findings) -> Evidence:
    """Find the facilities with an element within the margin of its normal limit, or past it."""
    seen = found.seen
    return _too_hot(seen, seen.headroom.value[:1] - seen.fleet.alarms.temperature_margin)


def _describe_overload(found: Findings, facility: int, grade: int) -> Details:
    """Return the message and other fields of a facility's `overload` alarm.

    `grade` is how many ratings (normal, then emergency) the load exceeds. The message names the
    highest of them, and says how long the load may go on.
    """
    seen, left = found.seen, or_none(np.floor(found.overload.seconds_left[facility]))
    level, rating = seen.fleet.levels[grade - 1], seen.in_force.value[grade - 1, facility]
    load = "an unknown load" if np.isnan(amps := seen.current[facility]) else f"{amps:.0f} A"
    message = f"{load} against the {level} rating of {np.floor(rating):.0f} A"
    return {
        "message": message if left is None else f"{message}; {_in_words(left)} left",
        "severity": "critical" if grade > 1 or grade == len(seen.fleet.levels) else "warning",
        "level": level,
        "element": seen.fleet.limiters[seen.in_force.element[grade - 1, facility]],
        "seconds_left": left,
    }


def _describe_expiry(found: Findings, facility: int, grade: int) -> Details:
    """Return the fields of the alarm that a facility has been overloaded for too long.

    `grade` is the index of the emergency rating level whose allowed duration is used up.
    """
    levels = found.seen.fleet.rules.levels
    level, spent = levels[grade], _in_words(levels[grade].allowance)
    message = f"above the {levels[grade - 1].name} rating for over the {spent} of {level.name}"
    return {"message": message, "severity": "critical", "level": level.name, "seconds_left": 0.0}


def _best_informed(seen: Assessment) -> Floats:
    """Return each facility's normal rating in amperes by the best method that has its inputs.

    The methods are, from the best: dynamic, ambient-adjusted and seasonal. A facility's setting
    that restricts it to a lesser method is ignored.
    """
    return of_basis(seen.choice.available.argmax(axis=0), seen.ratings.value[:, 0])


def _pinned_overload(found: Findings) -> Evidence:
    """Flag the facilities that are overloaded by a rating method that they are set to ignore.

    A pinned facility is configured to use a simpler method, such as seasonal. It is flagged when
    its current exceeds the normal rating that the measured weather gives.
    """
    seen = found.seen
    ignored = seen.choice.available.argmax(axis=0) < seen.fleet.pinned
    if not ignored.any():
        return Evidence(ignored, ignored)
    allowed = _best_informed(seen)
    eased = seen.current <= allowed * (1 - seen.fleet.alarms.load_hysteresis)
    return Evidence(ignored & (seen.current > allowed), ignored & ~eased)


def _describe_pinned(found: Findings, facility: int, _: int) -> Details:
    """Return the message and level of a facility's `pinned_overload` alarm.

    The facility is configured to use a simpler rating method, such as seasonal. The message gives
    the amperes that the best available method allows.
    """
    seen = found.seen
    best = seen.choice.available[:, facility].argmax()
    allowed = np.floor(seen.ratings.value[best, 0, facility])
    pinned = seen.fleet.facilities[facility].pinned
    message = f"pinned to {pinned}, but {BASES[best]} allows {allowed:.0f} A"
    return {"message": message, "level": "normal"}


def _stale_weather(found: Findings) -> Evidence:
    """Flag the facilities that call for the `stale_weather` alarm.

    Those are the ones whose configured rating method lacks a weather reading, or gets it only from
    a backup station.
    """
    seen = found.seen
    return Evidence(
        seen.choice.overdue, (seen.basis > seen.fleet.usual_basis) | seen.choice.needs_backup
    )


def _describe_stale_weather(found: Findings, facility: int, _: int) -> Details:
    """Return the fields of a facility's `stale_weather` alarm: which station failed, and how."""
    seen, basis = found.seen, found.seen.basis[facility]
    if basis <= seen.fleet.usual_basis[facility]:
        gap = next(iter(seen.gaps.stand_ins(facility, basis, only_needed=True)), None)
    else:
        gap = seen.gaps.first(facility, basis - 1)
    if gap is None:
        return {"message": "weather has just come back"}
    return {"message": gap.text, "station": gap.station or None}


def _suspect_reading(found: Findings) -> Evidence:
    """Find the facilities that use a reading which has failed a check."""
    suspect = found.seen.choice.suspect | (found.seen.conditions.suspect_load > 0)
    suspect |= found.seen.flagged.get(SUSPECT, -1) >= 0
    return Evidence(suspect, suspect)


def _describe_suspect_reading(found: Findings, facility: int, _: int) -> Details:
    """Name each suspect reading of a facility, and the check that it has failed."""
    seen, suspicions = found.seen, found.seen.suspicions(facility)
    figures = {name: figure for name, figure in seen.figures.items() if name == SUSPECT}
    texts = *(gap.text for gap in suspicions), *worded(seen.fleet, seen.flagged, figures, facility)
    station = next((gap.station for gap in suspicions), "") or None
    return {"message": "; ".join(texts), "station": station}


def _promise_broken(found: Findings) -> Evidence:
    """Flag the facilities that call for the `promise_broken` alarm.

    Their ratings proved too high in hindsight more often than their stated confidence allows, by
    more than chance can explain.
    """
    return Evidence(found.score.beyond_chance(3.0), found.score.beyond_chance(2.0))


def _describe_broken_promise(found: Findings, facility: int, _: int) -> Details:
    """Return the message and level of a facility's `promise_broken` alarm.

    The message says how often the normal rating proved too high in hindsight, and how often the
    facility's stated confidence allows that.
    """
    judged, misses, allowed = (column[facility] for column in found.score[:3])
    if not judged:
        return {"message": "about to clear"}
    message = (
        f"the normal rating was too high in {100 * misses / judged:.1f} % of the last "
        f"{judged:.0f} judgements, and the promise allows {100 * allowed / judged:.1f} %"
    )
    return {"message": message, "level": "normal"}


def of_equipment(name: str, alarm: ElementAlarm) -> AlarmKind:
    """Build the rules that raise and word an alarm which a kind of equipment defines.

    A facility has the alarm while any of its elements reports the condition `name`. `alarm` gives
    the message and the severity.
    """

    def evidence(found: Findings) -> Evidence:
        """Flag the facilities in which some element reports this equipment alarm's condition."""
        return Evidence(found.seen.flagged[name] >= 0, found.seen.flagged[name] >= 0)

    def describe(found: Findings, facility: int, _: int) -> Details:
        """Return the message, severity and element of this equipment alarm at a facility."""
        if (index := found.seen.flagged[name][facility]) < 0:
            return {"message": "about to clear", "severity": alarm.severity}
        element = found.seen.fleet.element_ids[index]
        message = f"{element} {alarm.message}"
        return {"message": message, "severity": alarm.severity, "element": element}

    return AlarmKind(evidence, describe)


def _in_words(seconds: float) -> str:
    """Return a duration as words such as "1 h 5 min"."""
    hours, minutes = divmod(int(seconds) // 60, 60)
    parts = [f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes)
    return " ".join(parts) or f"{seconds:.0f} s"


# From the most urgent to the least.
_KINDS = {
    "over_temperature": AlarmKind(_over_temperature, _describe_over_temperature),
    "low_clearance": AlarmKind(_low_clearance, _describe_low_clearance),
    "emergency_expired": AlarmKind(
        lambda found: Evidence(found.overload.expired, found.overload.expired), _describe_expiry
    ),
    "overload": AlarmKind(lambda found: overload_evidence(found.seen), _describe_overload),
    "pinned_overload": AlarmKind(_pinned_overload, _describe_pinned),
    "near_temperature": AlarmKind(
        _near_temperature,
        lambda found, facility, _: _describe_heat(found.seen, found.seen.headroom, facility, 0),
    ),
    "suspect_reading": AlarmKind(_suspect_reading, _describe_suspect_reading, at_once=True),
    "stale_weather": AlarmKind(_stale_weather, _describe_stale_weather),
    "stale_load": AlarmKind(
        lambda found: Evidence(found.seen.current_overdue, np.isnan(found.seen.current)),
        lambda *_: {"message": "no fresh current reading; temperatures are unknown"},
    ),
    "promise_broken": AlarmKind(_promise_broken, _describe_broken_promise),
}


def alarm_kinds(fleet: Fleet) -> dict[str, AlarmKind]:
    """Return the kinds of alarm that the engine can raise in a fleet, the most urgent first."""
    return {k: v for k, v in _KINDS.items() if fleet.clearances or k != "low_clearance"}

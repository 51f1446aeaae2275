"""Queries of the audit trail. Every result can be encoded as JSON."""

import heapq
from collections.abc import Iterator
from itertools import islice, takewhile
from operator import itemgetter

import msgspec

from rtrating.base.errors import InputError, suggestion
from rtrating.base.time import timestamp
from rtrating.engine.forecast.hourly import HOURS
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.snapshot import Record
from rtrating.store.actions import Action, Actions
from rtrating.store.audit.entries import Kind
from rtrating.store.audit.reader import StoredEntry, Trail

COLUMNS = (
    *("time", "entry", "facility", "hour", "level", "amps", "mva", "limited_by", "basis"),
    *("reason", "current", "valid_until", "fleet", "detail"),
)
MOST_ACTIONS = 100  # in an answer
_LONGEST_VALID = 3 * HOUR  # the longest heartbeat and two of the longest ticks
_TIMES = {"time", "start", "end", "until"}  # the fields of actions that are POSIX seconds
_EVENTS = {
    Kind.START: "the daemon's first tick",
    Kind.FLEET: "the fleet has changed",
    Kind.CLOCK: "the clock has stepped back",
    Kind.LOST: "entries were lost from here, as the disk could not be written",
    Kind.STOP: "the daemon's last tick",
}


def rating_at(trail: Trail, actions: Actions, facility: str, time: float) -> Record:
    """Return what the audit trail knows of a facility at a POSIX time.

    That is the published rating and its reason, the forecast for that hour, and the operators'
    actions in the day before.
    """
    check_known(trail, facility)
    last, (entry, twice) = trail.last(time), valid_entry(trail, facility, time)
    if last and entry and entry.place > last.place:  # The clock has stepped back over `last`.
        last = entry
    rating = entry and next(_records(entry))
    state, note = _state(last, facility, time, rated=rating is not None)
    if state == "rated" and twice:
        note = "the clock stepped back over this time; this is the later pass, an export has both"
    done = _actions(actions, time - 24 * HOUR, time, facility)
    return {
        "facility": facility,
        "time": timestamp(time),
        "state": state,
        "note": note,
        "rating": rating if state in ("rated", "down") else None,
        "forecast": _forecast_for(trail, facility, time),
        "actions": [record for _, record in done][-MOST_ACTIONS:],
    }


def history(
    trail: Trail,
    actions: Actions,
    start: float,
    end: float,
    facility: str | None = None,
    forecasts: bool = False,
    limit: int | None = None,
) -> Iterator[Record]:
    """Return a lazy iterator of the audit records from `start` to `end`, in order of time.

    It merges ratings, daemon events, operators' actions and, with `forecasts`, the forecasts.
    """
    streams = []
    for kind in (Kind.START, Kind.FLEET, Kind.CLOCK, Kind.LOST, Kind.RATING, Kind.STOP):
        whose = facility if kind == Kind.RATING else None
        streams.append(_timed(trail.entries(kind, start, end, whose)))
    if forecasts:
        streams.append(_timed(trail.entries(Kind.FORECAST, start, end, facility)))
    merged = heapq.merge(_actions(actions, start, end, facility), *streams, key=itemgetter(0))
    return islice((record for _, record in merged), limit)


def rows(record: Record) -> Iterator[Record]:
    """Flatten an audit record into dicts for export, keyed by `COLUMNS`.

    A rating gives a row for each rating level (such as normal or emergency). Any other record gives
    one row.
    """
    shared = {column: record.get(column) for column in COLUMNS}
    for level, rating in (record.get("in_force") or record.get("ratings") or {None: {}}).items():
        yield shared | {"level": level} | rating
    for basis in "dynamic", "aar":
        for level, amps in (record.get(basis) or {}).items():
            if amps is not None:
                yield shared | {"level": level, "amps": amps, "basis": basis}


def check_known(trail: Trail, facility: str) -> None:
    """Raise `InputError` unless some fleet in the audit trail has had the facility."""
    known: set[str] = set()
    for layout in trail.layouts():
        if facility in layout.facilities:
            return
        known.update(layout.facilities)
    raise InputError(f'the audit trail has no facility "{facility}"{suggestion(facility, known)}')


def _state(
    last: StoredEntry | None, facility: str, time: float, rated: bool
) -> tuple[str, str | None]:
    """Return a facility's audit state (rated, down, absent or unknown) and a note on why.

    `last` is the trail's last entry up to the time in question; `rated` says if a rating was valid.
    """
    if last is None:
        return "unknown", "the trail does not reach back to this time"
    when = timestamp(last.time)
    if last.kind == Kind.LOST:
        return "unknown", f"entries were lost from {when}, as the disk could not be written"
    if last.kind == Kind.STOP:
        return "down", f"the daemon was stopped after its tick at {when}"
    if facility not in last.layout.facilities:
        return "absent", f"the fleet of that time, {last.layout.fingerprint}, had no such facility"
    if not rated:
        return "down", f"the daemon was not running; the last entry before is of {when}"
    return "rated", None


def valid_entry(trail: Trail, facility: str, time: float) -> tuple[StoredEntry | None, bool]:
    """Return the last-written audit entry whose rating of a facility was valid at `time`.

    The second value says whether the clock stepped back over `time`, so that it came twice.
    """
    near = list(trail.entries(Kind.RATING, time - _LONGEST_VALID, time + _LONGEST_VALID, facility))
    near.sort(key=lambda entry: entry.place)
    while near:
        entry = near.pop()
        if entry.time <= time and any(entry.records()):
            if time < entry.time + entry.valid_for:
                return entry, any(earlier.time >= entry.time for earlier in near)
            if all(earlier.time < entry.time for earlier in near):
                break
    return None, False


def _forecast_for(trail: Trail, facility: str, time: float) -> Record | None:
    """Return a facility's audited forecast for the hour that holds `time`, or None.

    It comes from the last forecast that covered that hour.
    """
    top = time // HOUR * HOUR
    hour = timestamp(top)
    for entry in trail.entries(Kind.FORECAST, top - HOURS * HOUR, top, facility, backwards=True):
        for record in takewhile(lambda record: record["hour"] <= hour, _records(entry)):
            if record["hour"] == hour:
                return record
    return None


def _records(entry: StoredEntry) -> Iterator[Record]:
    """Return one stored entry of the audit trail as dicts that can be encoded as JSON.

    Each has the entry's time, its kind and the fingerprint of the fleet. A daemon event, such as a
    start, gives one dict that describes it.
    """
    head = {
        "time": timestamp(entry.time),
        "entry": entry.kind.name.lower(),
        "fleet": entry.layout.fingerprint,
    }
    if entry.kind in _EVENTS:
        return iter([head | {"detail": _EVENTS[entry.kind]}])
    if entry.kind == Kind.RATING:
        head["valid_until"] = timestamp(entry.time + entry.valid_for)
    return (head | record for record in entry.records())


def _timed(entries: Iterator[StoredEntry]) -> Iterator[tuple[float, Record]]:
    """Return the records of audit entries as (POSIX time, record) pairs, for merging by time."""
    return ((entry.time, record) for entry in entries for record in _records(entry))


def _actions(
    actions: Actions, start: float, end: float, facility: str | None
) -> Iterator[tuple[float, Record]]:
    """Yield (POSIX time, record) for each operator's action from `start` to `end`.

    With `facility`, the actions on other facilities are left out.
    """
    for action in actions.between(start, end):
        if facility is None or action.facility in (facility, None):
            yield action.time, action_record(action)


def action_record(action: Action) -> Record:
    """Return an operator's action as an audit record, whatever kind of action it is."""
    fields = {
        name: timestamp(value) if name in _TIMES and isinstance(value, int | float) else value
        for name, value in msgspec.to_builtins(action).items()
    }
    head = {"time": fields.pop("time"), "entry": fields.pop("action")}
    head["facility"] = fields.pop("facility", None)
    detail = "; ".join(
        f"{name}: {value if isinstance(value, str) else msgspec.json.encode(value).decode()}"
        for name, value in fields.items()
        if value is not None
    )
    return head | {"detail": detail, "action": fields}

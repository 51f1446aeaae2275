"""Telemetry in our own JSON, on our own topics."""

import json
from typing import Any

import msgspec

from rtrating.base.errors import shown
from rtrating.base.quantities import LINE_QUANTITIES, QUANTITIES, RefusedError, Scope
from rtrating.feeds.intake import Intake, parse_time

MOST_BYTES = 8 << 20

_SCOPES: dict[str, Scope] = {
    "weather": "station",
    "load": "facility",
    "equipment": "element",
    "line": "element",
}
BRANCHES = {  # by quantity: the branch of the topics on which it is usually sent
    quantity: branch
    for branch, scope in _SCOPES.items()
    for quantity in QUANTITIES[scope]
    if (quantity in LINE_QUANTITIES) == (branch == "line")
}
TOPICS = (
    *(f"rtrating/{branch}" for branch in _SCOPES),
    *("rtrating/weather/+", "rtrating/load/+", "rtrating/equipment/+/+", "rtrating/line/+"),
)


def take_message(intake: Intake, topic: str, payload: bytes, retained: bool, now: float) -> None:
    """Pass the readings in a JSON message on an `rtrating/...` telemetry topic to the engine.

    Never raises: `intake` counts whatever cannot be used as refused. `retained` is the MQTT flag of
    a stored message, which is refused unless it has a time stamp.
    """
    if not payload:  # That is how a retained message is removed.
        return
    _, branch, *name = topic.split("/")
    try:
        body = decode(payload)
    except RefusedError as refusal:
        intake.refuse(shown(topic), refusal, now)
        return
    for entry in body if isinstance(body, list) else (body,):
        try:
            _take_entry(intake, _SCOPES[branch], "/".join(name) or None, entry, retained, now)
        except RefusedError as refusal:
            intake.refuse(shown(topic), refusal, now)


def check_size(payload: bytes) -> None:
    """Raise `RefusedError` if a telemetry message is longer than `MOST_BYTES`."""
    if len(payload) > MOST_BYTES:
        raise RefusedError("oversized", f"it is over the limit of {MOST_BYTES >> 20} MiB")


def decode(payload: bytes) -> Any:
    """Return the JSON value in a message, allowing NaN, or raise `RefusedError`."""
    check_size(payload)
    try:
        try:
            return msgspec.json.decode(payload)
        except msgspec.DecodeError:
            # Many senders write NaN, which is not JSON. It must not cost the fields beside it.
            return json.loads(payload)
    except (RecursionError, ValueError):
        raise RefusedError("malformed", "it is not JSON, or is nested too deep") from None


def _take_entry(
    intake: Intake, scope: Scope, name: str | None, entry: Any, retained: bool, now: float
) -> None:
    """Pass each measurement in one JSON telemetry object to the engine, through `intake`.

    `name` is the id of the station, facility or element (as `scope` says) from the topic; if it is
    None, the object must have an "id". Raises `RefusedError` if the object as a whole is unusable.
    """
    if not isinstance(entry, dict):
        raise RefusedError("malformed", "it is not a JSON object, or a list of them")
    if name is None:
        if type(entry.get("id")) not in (str, int):
            raise RefusedError("malformed", 'an entry has no "id"')
        name = str(entry["id"])
    index = intake.index(scope, name)
    if (stamp := entry.get("time")) is None and retained:
        raise RefusedError("undated", "it is retained and has no time, so its age is unknown")
    time = now if stamp is None else parse_time(stamp)
    quantities = [quantity for quantity in QUANTITIES[scope] if quantity in entry]
    if not quantities:
        raise RefusedError("malformed", f"it has none of {', '.join(QUANTITIES[scope])}")
    for quantity in quantities:
        intake.offer(name, quantity, index, time, entry[quantity], now)

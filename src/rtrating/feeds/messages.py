"""Telemetry in our own JSON, on our own topics."""

import json
from collections.abc import Collection
from typing import Any

import msgspec

from rtrating.base.compass import is_calm
from rtrating.base.errors import shown
from rtrating.base.quantities import LINE_QUANTITIES, QUANTITIES, RefusedError, Scope
from rtrating.feeds.intake import Intake, parse_reading, parse_time
from rtrating.feeds.remarks import Remarks, holders_of, is_remark

MOST_BYTES = 8 << 20
UNDATED = "it is retained and has no time, so its age is unknown"

# Senders repeat their keys, so what `_layout` finds is remembered, by the scope and the keys.
_LAYOUTS: dict[tuple[str, ...], tuple[list[str], bool]] = {}
_MOST_LAYOUTS, _LONGEST_LAYOUT = 256, 2000  # the latter in characters of keys
_NUMBERS = (float, int)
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
    quantities, is_plain = _LAYOUTS.get((scope, *entry)) or _layout(scope, entry)
    if not quantities:
        raise RefusedError("malformed", f"it has none of {', '.join(QUANTITIES[scope])}")
    for quantity in quantities:
        is_plain = is_plain and type(entry[quantity]) in _NUMBERS
    if not is_plain:
        _take_with_remarks(intake, scope, name, entry, retained, now)
        return
    if (stamp := entry.get("time")) is None and retained:
        raise RefusedError("undated", UNDATED)
    time = now if stamp is None else parse_time(stamp)
    for quantity in quantities:
        if quantity == "wind_speed":
            intake.end_direction(index, time, now)
        intake.offer(name, quantity, index, time, entry[quantity], now)


def _take_with_remarks(
    intake: Intake, scope: Scope, name: str, entry: dict[str, Any], retained: bool, now: float
) -> None:
    """Pass on the measurements of an object that may state their units, times and qualities.

    The arguments are those of `_take_entry`. Each value is taken or refused by itself.
    """
    if isinstance(direction := entry.get("wind_direction"), str) and is_calm(direction):
        entry.setdefault("wind_speed", direction)
    index, remarks = intake.index(scope, name), Remarks()
    quantities = _quantities(scope, entry)
    for quantity in quantities:
        holders = holders_of((), entry, quantity)
        (holder, key), fault = holders[-1], remarks.fault(holders, quantity)
        try:
            if (time := remarks.time(holders, quantity)) is None and retained:
                raise RefusedError("undated", UNDATED)
            time = now if time is None else time
            if fault:
                intake.flag(name, quantity, index, time, fault, now)
                continue
            factors = remarks.factors(holders, quantity, quantities)
            value = parse_reading(quantity, holder[key], factors or (1.0, 0.0))
        except RefusedError as refusal:
            intake.refuse(f"{name}: {quantity}", refusal, now)
            continue
        if quantity == "wind_speed":
            intake.end_direction(index, time, now)
        intake.offer(name, quantity, index, time, value, now)


def _layout(scope: Scope, keys: Collection[str]) -> tuple[list[str], bool]:
    """Return the quantities among an object's keys, and whether "time" is its only remark."""
    layout = _quantities(scope, keys), not any(is_remark(key) for key in keys if key != "time")
    if len(_LAYOUTS) >= _MOST_LAYOUTS:
        _LAYOUTS.clear()
    if sum(map(len, keys)) <= _LONGEST_LAYOUT:
        _LAYOUTS[scope, *keys] = layout
    return layout


def _quantities(scope: Scope, keys: Collection[str]) -> list[str]:
    """Return the quantities among an object's keys, with a wind's direction before its speed."""
    return sorted((q for q in QUANTITIES[scope] if q in keys), key="wind_speed".__eq__)

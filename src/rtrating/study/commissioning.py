"""The list that `rtrating points` shows: what arrives, its value, and what is missing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtrating.base.errors import shown
from rtrating.base.quantities import MEASURES, QUANTITIES, RefusedError
from rtrating.engine.engine import Engine
from rtrating.engine.fallback.needs import Needs
from rtrating.engine.inputs.readings import Readings
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.feed import DeviceFeed
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import BRANCHES

_MOST_STRAYS = 1000
_STRAY_SECONDS = 60.0  # for which a refused message stays listed


class Line(NamedTuple):
    """One telemetry point in the commissioning list, as text."""

    quantity: str
    value: str = ""
    age: str = ""
    raw: str = ""
    origin: str = ""
    problem: str | None = None  # a state and its cause


class WatchedIntake(Intake):
    """An intake that remembers unknown or malformed messages instead of logging them."""

    def __init__(self, engine: Engine) -> None:
        """Pass incoming readings to `engine`, and start an empty record of refused messages."""
        super().__init__(engine)
        self.strays: dict[str, tuple[float, str]] = {}  # by source: when and why

    def refuse(self, source: str, refusal: RefusedError, now: float) -> None:
        """Remember when and why a message from `source` could not be taken as a reading."""
        if refusal.cause in ("unknown", "malformed", "undated", "oversized"):
            self.strays.pop(source, None)
            self.strays[source] = now, str(refusal)
            if len(self.strays) > _MOST_STRAYS:
                del self.strays[next(iter(self.strays))]


def survey(
    engine: Engine, intake: WatchedIntake, feeds: Sequence[DeviceFeed], now: float
) -> list[Line]:
    """Return the commissioning list: a line for each telemetry point, with any problem.

    Mapped device points come first, then other readings that came or are needed, derived loads, and
    recently refused messages.
    """
    pairs = [(channel, feed.status.fault) for feed in feeds for channel in feed.channels]
    lines = [_channel_line(engine, channel, fault, now) for channel, fault in pairs]
    mapped = {line.quantity for line in lines}
    others = [line for line in _reading_lines(engine, now) if line.quantity not in mapped]
    channels = {channel.source for channel, _ in pairs}
    strays = (
        Line(source, age=_age(time, now), problem=f"refused: {why}")
        for source, (time, why) in intake.strays.items()
        if source not in channels and now - time < _STRAY_SECONDS
    )
    return [*lines, *others, *_load_lines(engine, mapped, now), *strays]


def _channel_line(engine: Engine, channel: Channel, fault: str | None, now: float) -> Line:
    """Return the row of `rtrating points` for one telemetry point that is read from a device.

    It shows the point's value, age, address and any problem. `fault` says why the whole connection
    to the device is failing, if it is.
    """
    point, problem = channel.point, None
    if fault:
        problem = f"silent: {fault}"
    elif channel.refusal:
        problem = f"refused: {channel.refusal}"
    elif channel.time is None:
        problem = f"silent: {channel.hint or 'connected, but nothing has come for it'}"
    index = engine.fleet.indices[point.scope][point.owner]
    return Line(
        f"{point.owner} {point.quantity}",
        _with_unit(point.quantity, channel.value),
        _age(channel.time, now),
        "" if channel.raw is None else shown(channel.raw),
        " ".join(filter(None, (point.device, point.address, point.field))),
        problem or _staleness(engine.readings, point.quantity, index, now),
    )


def _reading_lines(engine: Engine, now: float) -> Iterator[Line]:
    """Yield a row of `rtrating points` for each reading that came, was refused or is needed.

    A row shows the value, its age at POSIX time `now`, its topic and any problem.
    """
    readings, needed = engine.readings, Needs(engine.fleet).needed
    for quantity, measure in MEASURES.items():
        ids, refusals = list(engine.fleet.indices[measure.scope]), readings.refusals(quantity)
        came = np.isfinite(readings.times[quantity])
        for i in sorted({*np.flatnonzero(came).tolist(), *needed.get(quantity, ()), *refusals}):
            value, age, problem = (
                "",
                "",
                "silent: no point maps it, and nothing has come on its own topic",
            )
            if came[i]:
                value = _with_unit(quantity, readings.values[quantity][i])
                age = _age(readings.times[quantity][i], now)
                problem = _staleness(readings, quantity, i, now) or ""
            problem = f"refused: {refusals[i]}" if i in refusals else problem
            topic = f"rtrating/{BRANCHES[quantity]}/{ids[i]}"
            yield Line(f"{ids[i]} {quantity}", value, age, "", topic, problem or None)


def _load_lines(engine: Engine, mapped: set[str], now: float) -> Iterator[Line]:
    """Yield rows of `rtrating points` with each facility's current as derived from its readings.

    The row reports a problem if no current can be derived, as from phase currents or power. A
    facility whose only load reading is `current` is skipped. `mapped` names the points that are
    read from devices, as "facility quantity".
    """
    readings = engine.readings
    currents = readings.at(now).current[0].tolist()
    for (name, i), amps in zip(engine.fleet.facility_index.items(), currents, strict=True):
        has = {
            quantity
            for quantity in QUANTITIES["facility"]
            if f"{name} {quantity}" in mapped or readings.times[quantity][i] > -np.inf
        }
        if math.isnan(amps) and has != {"current"}:
            problem = "silent: it has no fresh current, phase current or active_power"
            yield Line(f"{name} load", problem=problem)
        elif has != {"current"}:
            yield Line(f"{name} load", _with_unit("current", amps), origin="derived")


def _staleness(readings: Readings, quantity: str, index: int, now: float) -> str | None:
    """Return why the latest reading of a quantity is too old or stuck, or None if it is fresh.

    `index` is that of the station, facility or element that it was measured at.
    """
    limit = readings.max_age[MEASURES[quantity].scope][index]
    if now - readings.times[quantity][index] > limit:
        return f"stale: its time is over {limit:g} s ago"
    if (
        quantity == "wind_speed"
        and readings.checks.anemometer_is_stuck(readings.latest[quantity])[index]
    ):
        return "stale: it is stuck on one value"
    return None


def _age(time: float | None, now: float) -> str:
    """Format the seconds from `time` to `now`, or return "" if there is no time."""
    return "" if time is None else f"{round(now - time):,} s"


def _with_unit(quantity: str, value: float | None) -> str:
    """Format a value with its quantity's unit, or return "" for None."""
    return "" if value is None else f"{value:.6g} {MEASURES[quantity].unit}".strip()

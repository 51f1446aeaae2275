"""Names, alarms and health as InfluxDB's line protocol, with times in milliseconds."""

from functools import lru_cache

from rtrating.base.status import Health
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.snapshot import Snapshot

_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_STRING = str.maketrans({'"': r"\"", "\\": r"\\", "\n": " ", "\r": " "})
_COUNTS = ("sent", "dropped", "rejected", "crashed")


@lru_cache(maxsize=1 << 16)
def tag(name: str) -> str:
    """An id as a tag's value. Ids hold no backslash or newline: the fleet's loader refuses them."""
    return name.translate(_TAG)


@lru_cache(maxsize=1 << 16)
def string(text: str) -> str:
    """Any text as a field's value."""
    return f'"{text.translate(_STRING)}"'


def alarm_line(alarm: Alarm, time: int, instance: str | None = None) -> str:
    """One `alarm` point. That of an alarm about a named daemon is tagged with its name."""
    fields = [f"active={float(alarm.active)}"]  # A number, so that it can be plotted anywhere.
    for name in ("severity", "message", "level", "element", "station"):
        if (text := getattr(alarm, name)) is not None:
            fields.append(f"{name}={string(text)}")
    if alarm.seconds_left is not None:
        fields.append(f"seconds_left={alarm.seconds_left}")
    owner = f",facility={tag(alarm.facility)}" if alarm.facility else _of(instance)
    return f"alarm{owner},kind={alarm.kind} {','.join(fields)} {time}"


def health_lines(health: Health, snapshot: Snapshot, time: int) -> list[str]:
    """One `service` point, and a `service_part` point for each feed and output."""
    numbers = {
        "alive": not health.broken,
        "ready": not (health.broken or health.faults),
        "ticks": health.ticks.done,
        "ticks_missed": health.ticks.missed,
        "tick_every": health.ticks.every,
        "tick_took": health.ticks.took,
        "readings_accepted": health.accepted,
        "readings_refused": sum(health.refused.values()),
        **{f"facilities_{basis}": count for basis, count in snapshot.seen.census().items()},
        **{f"alarms_{kind}": count for kind, count in snapshot.census().items()},
    }
    lines = [f"service{_of(health.instance)} {_numbers(numbers)} {time}"]
    for part in health.parts:
        numbers = {"up": health.works(part), "queued": part.queued}
        numbers |= {name: part.counts[name] for name in _COUNTS}
        fields = f"{_numbers(numbers)},fault={string(part.fault or '')}"
        lines.append(f"service_part{_of(health.instance)},part={tag(part.name)} {fields} {time}")
    return lines


def _of(instance: str | None) -> str:
    return f",instance={instance}" if instance else ""


def _numbers(fields: dict[str, float]) -> str:
    return ",".join(f"{name}={float(value)}" for name, value in fields.items())

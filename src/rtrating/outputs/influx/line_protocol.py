"""Names, alarms and health as InfluxDB's line protocol, with times in milliseconds."""

from functools import lru_cache

from rtrating.base.status import Health
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.snapshot import Snapshot

_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_STRING = str.maketrans({'"': r"\"", "\\": r"\\", "\n": " ", "\r": " "})
_COUNTS = ("sent", "dropped", "rejected", "crashed")


@lru_cache(maxsize=1 << 16)
def escape_tag(name: str) -> str:
    """Escape an id as a tag value. The fleet's loader refuses backslashes and newlines in ids."""
    return name.translate(_TAG)


@lru_cache(maxsize=1 << 16)
def quote_string(text: str) -> str:
    """Quote and escape any text as a string field's value, with line breaks made spaces."""
    return f'"{text.translate(_STRING)}"'


def alarm_line(alarm: Alarm, time: int, instance: str | None = None) -> str:
    """Return an alarm as one `alarm` point in line protocol, at `time` in milliseconds.

    An alarm about the daemon is tagged with `instance`, if that is given.
    """
    fields = [f"active={float(alarm.active)}"]  # A number, so that it can be plotted anywhere.
    for name in ("severity", "message", "level", "element", "station"):
        if (text := getattr(alarm, name)) is not None:
            fields.append(f"{name}={quote_string(text)}")
    if alarm.seconds_left is not None:
        fields.append(f"seconds_left={alarm.seconds_left}")
    owner = f",facility={escape_tag(alarm.facility)}" if alarm.facility else _instance_tag(instance)
    return f"alarm{owner},kind={alarm.kind} {','.join(fields)} {time}"


def health_lines(health: Health, snapshot: Snapshot, time: int) -> list[str]:
    """Return InfluxDB lines that describe the daemon's health at `time`, in POSIX milliseconds.

    One `service` line is for the whole daemon, and one `service_part` line for each feed and
    output.
    """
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
        **{f"promise_{name}": value for name, value in snapshot.fleet_score().items()},
    }
    instance = _instance_tag(health.instance)
    shard = f",shard_number={health.shard}" if health.shard else ""
    lines = [f"service{instance}{shard} {_float_fields(numbers)} {time}"]
    for part in health.parts:
        numbers = {"up": health.works(part), "queued": part.queued}
        numbers |= {name: part.counts[name] for name in _COUNTS}
        fields = f"{_float_fields(numbers)},fault={quote_string(part.fault or '')}"
        lines.append(f"service_part{instance},part={escape_tag(part.name)} {fields} {time}")
    return lines


def _instance_tag(instance: str | None) -> str:
    """Return the `,instance=` tag of a named daemon, or "" for one without a name."""
    return f",instance={instance}" if instance else ""


def _float_fields(fields: dict[str, float]) -> str:
    """Format numbers as line protocol's comma-separated float fields."""
    return ",".join(f"{name}={float(value)}" for name, value in fields.items())

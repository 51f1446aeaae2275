"""Notices as Alertmanager's alerts, each of which is known by its labels."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from rtrating.base.time import timestamp
from rtrating.outputs.notify.channel import Notices
from rtrating.outputs.notify.wording import describe, list_names, subject
from rtrating.store.notices import Notice

_MOST_STALE = 20  # alerts of one kind; more are one digest
_STALE = ("stale_load", "stale_weather")


class Labels(NamedTuple):
    """The labels that identify an alert. To Alertmanager an empty label is no label."""

    alertname: str
    severity: str
    scope: str
    facility: str = ""
    station: str = ""
    level: str = ""
    ended: str = ""
    service: str = "rtrating"


def is_storm(kind: str, count: int) -> bool:
    """Return whether `count` alarms of a kind are so much lost telemetry as to be told as one."""
    return kind in _STALE and count > _MOST_STALE


def labels_by_notice(notices: Notices) -> dict[str, Labels]:
    """Return the Alertmanager labels of each alarm notice to send as firing, by the notice's key.

    That includes an alarm that ended before it could be sent, as Alertmanager tells nobody of an
    alert that arrives resolved.
    """
    to_fire = {k: n for k, n in notices.items() if not n.ended or (n.untold and not n.shelved)}
    counts = Counter((notice.alarm.kind, bool(notice.ended)) for notice in to_fire.values())

    def labels(notice: Notice) -> Labels:
        """Return the labels that identify an alarm notice's alert in Alertmanager.

        When many alarms report stale telemetry, they get the same labels and so become one alert.
        """
        alarm = notice.untold if notice.ended and notice.untold else notice.alarm
        base = Labels(alarm.kind, alarm.severity, "daemon", ended="true" if notice.ended else "")
        if is_storm(alarm.kind, counts[alarm.kind, bool(notice.ended)]):
            return base._replace(scope="fleet")
        if alarm.station:
            return base._replace(scope="station", station=alarm.station)
        if alarm.facility:
            return base._replace(scope="facility", facility=alarm.facility, level=alarm.level or "")
        return base

    return {key: labels(notice) for key, notice in to_fire.items()}


def group_by_labels(notices: Notices, labels: dict[str, Labels]) -> dict[Labels, list[Notice]]:
    """Group notices by their labels. Each group becomes one Alertmanager alert."""
    groups = defaultdict(list)
    for key, each in labels.items():
        groups[each].append(notices[key])
    return groups


def firing_alert(
    labels: Labels, notices: list[Notice], clock: float, skew: float
) -> dict[str, Any]:
    """Return the JSON of a firing alert for `notices`.

    `clock` is Alertmanager's time, which is `skew` seconds ahead of ours. The alert has no
    `endsAt`, so Alertmanager lets it stand for its own `resolve_timeout`.
    """
    about, description = subject(notices[0]), describe(notices[0])
    if len(notices) > 1:
        about, description = f"{len(notices):,} places", list_names(list(map(subject, notices)))
    summary = f"{labels.alertname} at {about}{' came and went' if labels.ended else ''}"
    return {
        "labels": _given(labels),
        "startsAt": timestamp(min(clock, *(notice.alarm.began + skew for notice in notices))),
        "annotations": {"summary": summary, "description": description},
    }


def ending_alert(labels: Labels, clock: float) -> dict[str, Any]:
    """Return the JSON of an alert that has ended by `clock`, which is Alertmanager's time."""
    summary = f"{labels.alertname} at {labels.facility or labels.station or labels.scope}"
    return {
        "labels": _given(labels),
        "endsAt": timestamp(clock),
        "annotations": {"summary": summary},
    }


def _given(labels: Labels) -> dict[str, str]:
    """Return the labels that are not empty, by name."""
    return {name: value for name, value in labels._asdict().items() if value}

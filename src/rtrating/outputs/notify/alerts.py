"""Notices as Alertmanager's alerts, each of which is known by its labels."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from rtrating.base.time import timestamp
from rtrating.outputs.notify.channel import Notices
from rtrating.outputs.notify.wording import describe, list_names, subject
from rtrating.store.notices import Notice

LIFETIME = 300.0  # s for which an alert stands unless it is sent again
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
        if alarm.kind in _STALE and counts[alarm.kind, bool(notice.ended)] > _MOST_STALE:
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


def firing_alert(labels: Labels, notices: list[Notice], clock: float) -> dict[str, Any]:
    """Return the JSON of a firing alert for `notices`, which expires `LIFETIME` after `clock`."""
    about, description = subject(notices[0]), describe(notices[0])
    if len(notices) > 1:
        about, description = f"{len(notices):,} places", list_names(list(map(subject, notices)))
    summary = f"{labels.alertname} at {about}{' came and went' if labels.ended else ''}"
    return ending_alert(labels, clock + LIFETIME) | {
        "startsAt": timestamp(min(clock, *(notice.alarm.began for notice in notices))),
        "annotations": {"summary": summary, "description": description},
    }


def ending_alert(labels: Labels, time: float) -> dict[str, Any]:
    """Return the JSON of an Alertmanager alert that ends at `time`, in POSIX seconds."""
    given = {name: value for name, value in labels._asdict().items() if value}
    summary = f"{labels.alertname} at {labels.facility or labels.station or labels.scope}"
    return {"labels": given, "endsAt": timestamp(time), "annotations": {"summary": summary}}

"""Notices as Alertmanager's alerts, each of which is known by its labels."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from rtrating.base.time import timestamp
from rtrating.outputs.notify.channel import Notices
from rtrating.outputs.notify.wording import account, names, subject
from rtrating.store.notices import Notice

LIFETIME = 300.0  # s for which an alert stands unless it is sent again
_MOST_STALE = 20  # alerts of one kind; more are one digest
_STALE = ("stale_load", "stale_weather")


class Labels(NamedTuple):
    """To Alertmanager an empty label is no label."""

    alertname: str
    severity: str
    scope: str
    facility: str = ""
    station: str = ""
    level: str = ""
    ended: str = ""
    service: str = "rtrating"


def labelled(notices: Notices) -> dict[str, Labels]:
    """The labels of each notice that is to fire.

    Alertmanager tells nobody of an alert that arrives resolved, so one that came and went fires.
    """
    firing = {k: n for k, n in notices.items() if not n.ended or (n.untold and not n.shelved)}
    counts = Counter((notice.alarm.kind, bool(notice.ended)) for notice in firing.values())

    def labels(notice: Notice) -> Labels:
        alarm = notice.untold if notice.ended and notice.untold else notice.alarm
        base = Labels(alarm.kind, alarm.severity, "daemon", ended="true" if notice.ended else "")
        if alarm.kind in _STALE and counts[alarm.kind, bool(notice.ended)] > _MOST_STALE:
            return base._replace(scope="fleet")
        if alarm.station:
            return base._replace(scope="station", station=alarm.station)
        if alarm.facility:
            return base._replace(scope="facility", facility=alarm.facility, level=alarm.level or "")
        return base

    return {key: labels(notice) for key, notice in firing.items()}


def grouped(notices: Notices, labels: dict[str, Labels]) -> dict[Labels, list[Notice]]:
    """The notices of each alert."""
    groups = defaultdict(list)
    for key, each in labels.items():
        groups[each].append(notices[key])
    return groups


def firing(labels: Labels, notices: list[Notice], clock: float) -> dict[str, Any]:
    """An alert that stands."""
    about, description = subject(notices[0]), account(notices[0])
    if len(notices) > 1:
        about, description = f"{len(notices):,} places", names(list(map(subject, notices)))
    summary = f"{labels.alertname} at {about}{' came and went' if labels.ended else ''}"
    return resolved(labels, clock + LIFETIME) | {
        "startsAt": timestamp(min(clock, *(notice.alarm.began for notice in notices))),
        "annotations": {"summary": summary, "description": description},
    }


def resolved(labels: Labels, time: float) -> dict[str, Any]:
    """An alert that ends at a time."""
    given = {name: value for name, value in labels._asdict().items() if value}
    summary = f"{labels.alertname} at {labels.facility or labels.station or labels.scope}"
    return {"labels": given, "endsAt": timestamp(time), "annotations": {"summary": summary}}

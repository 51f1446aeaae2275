"""One route's notices, kept in step with the alarms that stand."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from rtrating.base.time import timestamp
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Standing
from rtrating.outputs.notify.channel import Notices
from rtrating.outputs.notify.settings import RouteSettings
from rtrating.store.notices import Notice, NoticeStore

MOST_ENDED = 100_000  # that wait for a receiver; past that the oldest go


def grade(alarm: Alarm, levels: Sequence[str]) -> tuple[bool, int]:
    """It rises as an alarm gets worse."""
    return alarm.severity == "critical", levels.index(alarm.level) if alarm.level in levels else -1


class Ledger:
    """Any thread may call it. A storm makes it slow, so the event loop should not."""

    def __init__(self, name: str, settings: RouteSettings, notices: Notices) -> None:
        self._name, self._settings, self._matches = name, settings, settings.matcher()
        self._notices, self._lock = dict(notices), threading.Lock()
        self._unsaved: set[str] = set()

    def notices(self) -> Notices:
        """All that stand, and those whose end is still to be told."""
        with self._lock:
            return dict(self._notices)

    def follow(self, standing: Iterable[Standing], levels: Sequence[str], now: float) -> int:
        """Take these for all the active alarms. Return how many notices had to be dropped."""
        with self._lock:
            groups, notices, time = self._grouped(standing), self._notices, timestamp(now)
            for key, members in groups.items():
                if key in notices or self._settings.is_grave_enough(members[0].alarm):
                    self._renew(key, _notice(members, notices.get(key)), levels)
            for key in notices.keys() - groups.keys():
                if not notices[key].ended:
                    notices[key] = replace(notices[key], ended=time)
                    self._unsaved.add(key)
            ended = sorted((notice.ended, key) for key, notice in notices.items() if notice.ended)
            dropped = [key for _, key in ended[:-MOST_ENDED]]
            for key in dropped:
                del notices[key]
            self._unsaved.update(dropped)
            return len(dropped)

    def settle(self, told: Notices, now: float) -> None:
        """Note what a receiver has taken. What has happened meanwhile is still due."""
        with self._lock:
            for key, sent in told.items():
                if not (notice := self._notices.get(key)):
                    continue
                untold = None if notice.untold is sent.untold else notice.untold
                if sent.ended and notice.ended and not untold:
                    del self._notices[key]
                else:
                    self._notices[key] = replace(
                        notice, untold=untold, told_at=now, told_as=sent.told_as
                    )
                self._unsaved.add(key)

    def save(self, store: NoticeStore) -> None:
        """Write what has changed. After an `InputError` the next call tries again."""
        with self._lock:
            if self._unsaved:
                store.save(self._name, {key: self._notices.get(key) for key in self._unsaved})
                self._unsaved.clear()

    def _grouped(self, standing: Iterable[Standing]) -> dict[str, list[Standing]]:
        # For its last ticks an alarm names no station, as the weather is back.
        causes = {
            (facility, notice.alarm.kind): notice.alarm.station
            for notice in self._notices.values()
            for facility in notice.served
        }
        groups = defaultdict(list)
        for each in standing:
            facility, kind = each.alarm.facility, each.alarm.kind
            if self._matches(facility) if facility else self._settings.daemon:
                station = each.alarm.station or (facility and causes.get((facility, kind)))
                about = f"station/{station}" if station else f"facility/{facility or ''}"
                groups[f"{kind}/{about}"].append(each)
        return groups

    def _renew(self, key: str, new: Notice, levels: Sequence[str]) -> None:
        old, alarm = self._notices.get(key), new.alarm
        if not old:
            self._notices[key] = replace(new, untold=alarm)
            self._unsaved.add(key)
            return
        untold, now, before = old.untold, grade(alarm, levels), grade(old.alarm, levels)
        is_back = old.ended or (alarm.since != old.alarm.since and not new.served)
        if (is_back or now > before) and self._settings.is_grave_enough(alarm):
            untold = untold if untold and grade(untold, levels) > now else alarm
        self._notices[key] = replace(new, untold=untold, told_at=old.told_at, told_as=old.told_as)
        # A message changes at every tick, which is not worth a write.
        if is_back or now != before or (new.served, new.shelved) != (old.served, old.shelved):
            self._unsaved.add(key)


def _notice(members: list[Standing], old: Notice | None) -> Notice:
    """Whoever acknowledges one of a station's alarms has seen what is wrong with it."""
    alarm = next((each.alarm for each in members if each.alarm.station), members[0].alarm)
    if old and old.served and not alarm.station:
        alarm = old.alarm
    return Notice(
        alarm=alarm,
        served=tuple(each.alarm.owner for each in members) if alarm.station else (),
        acknowledged=any(each.acknowledged for each in members),
        shelved=all(each.shelved for each in members),
    )

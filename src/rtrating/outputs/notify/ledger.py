"""One route's notices, kept in step with the active alarms."""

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

MOST_ENDED = 100_000  # ended notices that may wait for a receiver; then the oldest go


def alarm_rank(alarm: Alarm, levels: Sequence[str]) -> tuple[bool, int]:
    """Return a sort key that is higher for a worse alarm.

    Critical alarms rank above warnings. Ties go by the rating level that was exceeded, in the order
    of `levels` (normal first, then the emergency levels).
    """
    return alarm.severity == "critical", levels.index(alarm.level) if alarm.level in levels else -1


class Ledger:
    """One route's notices: the alarms that it covers, and what its receiver has been told.

    It is thread-safe. An alarm storm makes it slow, so keep it off the event loop.
    """

    def __init__(self, name: str, settings: RouteSettings, notices: Notices) -> None:
        """Start the record of which alarms the notification receiver `name` has been told of.

        `settings` choose the alarms that it gets, and `notices` are those saved before a restart.
        """
        self._name, self._settings, self._matches = name, settings, settings.matcher()
        self._notices, self._lock = dict(notices), threading.Lock()
        self._unsaved: set[str] = set()
        self.news = 0  # how often an alarm has begun, got worse or ended

    def notices(self) -> Notices:
        """Return a copy of this receiver's alarm notices: active ones, and unsent ended ones."""
        with self._lock:
            return dict(self._notices)

    def follow(self, standing: Iterable[Standing], levels: Sequence[str], now: float) -> int:
        """Add, update and end this receiver's alarm notices to match the active alarms, `standing`.

        `levels` lists the rating levels in order, to tell when an alarm gets worse. Returns how
        many ended notices were dropped because too many were waiting to be sent.
        """
        with self._lock:
            groups, notices, time = self._grouped(standing), self._notices, timestamp(now)
            for key, members in groups.items():
                if key in notices or self._settings.is_severe_enough(members[0].alarm):
                    self._update_notice(key, _build_notice(members, notices.get(key)), levels)
            for key in notices.keys() - groups.keys():
                if not notices[key].ended:
                    notices[key] = replace(notices[key], ended=time, reached=())
                    self.news += 1
                    self._unsaved.add(key)
            ended = sorted((notice.ended, key) for key, notice in notices.items() if notice.ended)
            dropped = [key for _, key in ended[:-MOST_ENDED]]
            for key in dropped:
                del notices[key]
            self._unsaved.update(dropped)
            return len(dropped)

    def settle(self, told: Notices, now: float) -> None:
        """Record that the alarm notices in `told` were delivered at `now`, and delete ended ones.

        A notice that has changed since it was sent stays marked for sending. So does one that has
        `reached` only some targets.
        """
        with self._lock:
            for key, sent in told.items():
                if not (notice := self._notices.get(key)):
                    continue
                untold = None if notice.untold is sent.untold else notice.untold
                if sent.reached:
                    if not untold and notice.ended == sent.ended:
                        self._notices[key] = replace(notice, reached=sent.reached, told_at=now)
                elif sent.ended and notice.ended and not untold:
                    del self._notices[key]
                else:
                    known_as = {"told_as": sent.told_as, "incident": sent.incident}
                    self._notices[key] = replace(
                        notice, untold=untold, told_at=now, reached=(), **known_as
                    )
                self._unsaved.add(key)

    def save(self, store: NoticeStore) -> None:
        """Write the changed notices to the store.

        After an `InputError` the next call tries again.
        """
        with self._lock:
            if self._unsaved:
                store.save(self._name, {key: self._notices.get(key) for key in self._unsaved})
                self._unsaved.clear()

    def _grouped(self, standing: Iterable[Standing]) -> dict[str, list[Standing]]:
        """Group the active alarms that this receiver is to get, one group for each notification.

        The keys are `<kind>/facility/<id>`, or `<kind>/station/<id>` for the alarms of one kind
        that a single weather station causes.
        """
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

    def _update_notice(self, key: str, new: Notice, levels: Sequence[str]) -> None:
        """Store the alarm notice `new` under `key`, and mark it for sending if there is news.

        There is news if the alarm is new, has come back or has got worse. `levels` lists the rating
        levels in order, to judge the last.
        """
        old, alarm = self._notices.get(key), new.alarm
        if not old:
            self._notices[key] = replace(new, untold=alarm)
            self.news += 1
            self._unsaved.add(key)
            return
        untold, now, before = old.untold, alarm_rank(alarm, levels), alarm_rank(old.alarm, levels)
        is_back = old.ended or (alarm.since != old.alarm.since and not new.served)
        reached = () if is_back else old.reached
        if (is_back or now > before) and self._settings.is_severe_enough(alarm):
            untold = untold if untold and alarm_rank(untold, levels) > now else alarm
            reached = ()
            self.news += 1
        known_as = {"told_as": old.told_as, "incident": old.incident}
        self._notices[key] = replace(
            new, untold=untold, told_at=old.told_at, reached=reached, **known_as
        )
        # A message changes at every tick, which is not worth a write.
        if is_back or now != before or (new.served, new.shelved) != (old.served, old.shelved):
            self._unsaved.add(key)


def _build_notice(members: list[Standing], old: Notice | None) -> Notice:
    """Combine active alarms that are reported together into one notice for a receiver.

    `old` is the group's previous notice, whose alarm is kept if it named a weather station as the
    cause and none does now. The notice is acknowledged if any alarm is, and shelved (muted) only if
    all are.
    """
    alarm = next((each.alarm for each in members if each.alarm.station), members[0].alarm)
    if old and old.served and not alarm.station:
        alarm = old.alarm
    return Notice(
        alarm=alarm,
        served=tuple(each.alarm.owner for each in members) if alarm.station else (),
        acknowledged=any(each.acknowledged for each in members),
        shelved=all(each.shelved for each in members),
    )

"""The metrics of an edge node, or of one device behind it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from rtrating.base.time import CLOCK_SKEW
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.sparkplug.payloads import GOOD, Metric, Payload, flattened, signed

_RENEW_SECONDS = 2.0


class Source:
    """The metrics of one Sparkplug node or device.

    It keeps the names and types that the birth declared, and the values that hold until a change is
    reported.
    """

    def __init__(self, channels: Iterable[Channel]) -> None:
        """Start tracking the metrics of one Sparkplug node or device.

        `channels` pass the metrics that we use to the engine, and are looked up by metric name.
        """
        self.channels = list(channels)
        self._by_name = defaultdict(list)
        for channel in self.channels:
            self._by_name[channel.point.field].append(channel)
        self.reset()

    def reset(self) -> None:
        """Forget the metric names, types and last values that this Sparkplug sender reported."""
        self.is_born = self.is_dead = False
        self._names: dict[int | None, str] = {}  # by alias
        self._types: dict[str, int] = {}
        self._held: dict[Channel, Any] = {}
        self._changed_at: dict[Channel, float] = {}  # by the sender's clock
        for channel in self.channels:
            channel.hint = f"no birth has come from {channel.point.address}"

    def stop_renewing(self) -> None:
        """Stop repeating the last values to the engine, because a change may have been missed.

        Each reading then goes stale unless the device sends it again.
        """
        self._held.clear()

    def go_offline(self, why: str) -> None:
        """Mark this node or device as offline, and void all its readings with the reason `why`."""
        self.reset()
        self.is_dead = True
        for channel in self.channels:
            channel.void(why)

    def renew(self, now: float) -> None:
        """Send each metric's last value to the engine again, so that it does not go stale.

        Sparkplug reports only changes. A value that was passed on a moment ago is skipped.
        """
        for channel, value in self._held.items():
            if not -CLOCK_SKEW <= now - (channel.time or 0.0) < _RENEW_SECONDS:
                channel.take(value)

    def take_birth(self, payload: Payload, now: float) -> None:
        """Process a Sparkplug birth, the message in which a sender announces all its metrics.

        Their names, aliases and types are stored, and their values go to the engine, dated when the
        birth was sent. The reading of a configured metric that it lacks is withdrawn.
        """
        self.reset()
        self.is_born = True
        metrics = [metric for metric in flattened(payload.metrics, {}) if metric.name]
        self._names = {metric.alias: metric.name for metric in metrics if metric.alias is not None}
        self._types = {metric.name: metric.datatype for metric in metrics}
        for metric in metrics:
            for channel in self._by_name.get(metric.name, ()):
                sent = payload.time or metric.time or now
                self._take_metric(channel, metric, sent, now)
                # A change that was measured just before the birth may still follow it.
                self._changed_at[channel] = min(metric.time or sent, sent) - CLOCK_SKEW
        for channel in self.channels:
            if channel.point.field not in self._types:
                channel.void(f'the birth has no metric "{channel.point.field}"')

    def take_data(self, payload: Payload, now: float) -> bool:
        """Pass the changed values in a Sparkplug data message to the engine, oldest first.

        Returns False if the sender is offline or has not announced every metric in the message, so
        that the caller can ask it to announce them again.
        """
        if self.is_dead:
            self.go_offline("data has come after its death, with no new birth")
            return False
        named = list(flattened(payload.metrics, self._names))
        timed = [(metric.time or payload.time or now, metric) for metric in named]
        for time, metric in sorted(timed, key=lambda pair: pair[0]):
            for channel in self._by_name.get(metric.name, ()):
                self._take_metric(channel, metric, time, now)
        is_explained = self.is_born and all(metric.name in self._types for metric in named)
        if not is_explained:
            self.stop_renewing()
        return is_explained

    def void_ahead_of_turn(self, payload: Payload, is_death: bool, now: float) -> None:
        """Withdraw the readings that a message calls bad, while it waits for an earlier message."""
        for channel in self.channels if is_death else ():
            channel.void("its device has gone offline")
        for metric in flattened(payload.metrics, self._names):
            if (fault := _fault(metric)) and not metric.is_historical:
                for channel in self._by_name.get(metric.name, ()):
                    if not self._is_late(channel, metric.time or payload.time or now, now):
                        channel.void(fault)

    def _is_late(self, channel: Channel, time: float, now: float) -> bool:
        """Return whether a metric measured at `time` is older than its point's last change."""
        return time < self._changed_at.get(channel, 0.0) <= now + CLOCK_SKEW

    def _take_metric(self, channel: Channel, metric: Metric, time: float, now: float) -> None:
        """Pass one Sparkplug metric, measured at `time`, to the engine through `channel`.

        A historical or out-of-order metric is refused. Any other that is null or of bad quality
        withdraws the last reading. A recent good value is kept, to be repeated until it changes.
        """
        if metric.is_historical:
            channel.refuse("late", "it is marked as historical")
            return
        self._held.pop(channel, None)
        datatype = self._types.get(metric.name) or metric.datatype
        value = signed(metric.value, datatype)
        if self._is_late(channel, time, now):
            channel.refuse("late", "a newer change is already in")
        elif fault := _fault(metric):
            channel.void(fault, value)
            self._changed_at[channel] = min(time, now)
        elif type(value) is int and not datatype:
            channel.refuse("malformed", "no birth has given its type, so its sign is unknown")
        else:
            # A birth or a renewal must not mask a change that was measured just before it.
            latest = channel.time or 0.0
            channel.take(value, latest if 0 < latest - time < CLOCK_SKEW else time)
            if not channel.refusal:
                self._changed_at[channel] = time
                # What was long on its way may be from a backlog, and says nothing of now.
                if self.is_born and now - time < CLOCK_SKEW:
                    self._held[channel] = value


def _fault(metric: Metric) -> str | None:
    """Return why its sender calls a Sparkplug metric bad, or None if it is good."""
    if metric.quality != GOOD:
        return f"its quality is {metric.quality}, not {GOOD}"
    return "it is null" if metric.is_null else None

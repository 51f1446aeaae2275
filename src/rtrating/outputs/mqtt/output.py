"""Ratings, alarms and status, published to an MQTT broker."""

import asyncio
import logging
from itertools import islice, product

import aiomqtt
import msgspec

from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.snapshot import Snapshot
from rtrating.fleet.model import Fleet
from rtrating.outputs.mqtt.event_queue import MOST_EVENTS, Event, EventQueue
from rtrating.outputs.mqtt.pair_arbiter import PairArbiter
from rtrating.outputs.mqtt.publisher import Publisher
from rtrating.outputs.output import Backlog, Batch
from rtrating.protocols.mqtt import MqttSettings
from rtrating.protocols.mqtt_client import Client, Publication

log = logging.getLogger(__name__)

STATUS = "rtrating/status"
_IN_FLIGHT = 64
_RATINGS, _ALARMS = "rtrating/ratings", "rtrating/alarms"
_BRANCHES = "ratings", "forecast", "alarms"  # that have a topic for each facility


class MqttOutput:
    """Keeps the broker's retained ratings and alarms up to date, even after it has restarted.

    A facility's alarms share a topic. Every change is sent, and its most urgent active alarm is the
    one left retained, or the last clearing if it has none. In a redundant pair, a message that
    would replace a better one from the partner daemon is withheld, and weighed again at each tick.
    A message that the broker refuses is offered again at each tick too.
    """

    def __init__(
        self, settings: MqttSettings, name: str | None = None, arbiter: PairArbiter | None = None
    ) -> None:
        """Prepare to publish ratings, alarms and the daemon's status to an MQTT broker.

        `name` gives a named daemon its own topic for alarms about itself. In a redundant pair of
        daemons, `arbiter` decides whose message stays on the broker.
        """
        self._publisher, self._arbiter = Publisher("mqtt_out", settings), arbiter
        self.status = self._publisher.status
        self._own_alarm_topic = f"{_ALARMS}/instance/{name}" if name else _ALARMS
        self._retained: dict[str, bytes] = {STATUS: b"online"}
        self._unsent: dict[str, None] = {}  # topics of `_retained`, in order
        self._events, self._has_ticked = EventQueue(self.status), False
        self._snapshot: Snapshot | None = None
        self._inherited: dict[str, bytes] = {}  # alarms that the broker had retained, by topic
        self._withheld: dict[str, None] = {}  # topics of `_retained` that are left to the partner
        self._on_broker: dict[str, bytes] = {}  # in a pair, the active alarm on each topic
        self._contested: set[str] = set()  # alarm topics on which a clearing has come
        self._backlog = Backlog()

    def offer(self, batch: Batch) -> None:
        """Queue one rating cycle's ratings and alarm changes for MQTT, without waiting.

        It also chooses the alarm that the broker is to retain for each facility.
        """
        snapshot, elsewhere = batch.snapshot, batch.snapshot.seen.fleet.elsewhere
        events = [event for event in batch.events if event.facility not in elsewhere]
        latest = {event.facility: event for event in events}
        facilities, alarmed = snapshot.seen.fleet.facilities, snapshot.grades.max(axis=0)
        for i, payload in zip(batch.due.tolist(), batch.payloads, strict=True):
            name = facilities[i].id
            self._retain(f"{_RATINGS}/{name}", payload)
            if alarmed[i] and (name in latest or self._alarm_topic(name) not in self._retained):
                latest[name] = snapshot.active_alarms(i)[0]
        if batch.service_alarms and (None in latest or self._own_alarm_topic not in self._retained):
            latest[None] = batch.service_alarms[0]
        for event in events:
            self._queue_event(event)
        for name, alarm in latest.items():
            self._retain(self._alarm_topic(name), msgspec.json.encode(alarm))
        if self._snapshot and self._snapshot.seen.fleet is not snapshot.seen.fleet:
            self._remove_lost(self._snapshot.seen.fleet, snapshot.seen.fleet)
        self._snapshot = snapshot
        self._clear_inherited()
        self._requeue_withheld()
        self._has_ticked = True
        self._backlog.add()

    async def run(self) -> None:
        """Publish to the broker until cancelled, with the status `offline` as the last will."""
        will = aiomqtt.Will(STATUS, b"offline", qos=1, retain=True)
        await self._publisher.run(self._serve, will=will, max_inflight_messages=_IN_FLIGHT)

    def set_online(self, alive: bool) -> None:
        """Publish the daemon's status as `online` if `alive`, else as `offline`."""
        if (payload := b"online" if alive else b"offline") != self._retained[STATUS]:
            self._retain(STATUS, payload)

    async def flush(self) -> None:
        """Publish the status `offline`, and wait until every queued message is delivered."""
        # A clean disconnection sends no will, so this goes first: the rest may run out of time.
        self._unsent = {STATUS: None} | self._unsent
        self._retain(STATUS, b"offline")
        await self._backlog.wait_until_idle()

    def _alarm_topic(self, facility: str | None) -> str:
        """Return the alarm topic of a facility, or for None that of the daemon itself."""
        return f"{_ALARMS}/{facility}" if facility else self._own_alarm_topic

    def _retain(self, topic: str, payload: bytes) -> None:
        """Set the payload that a topic is to retain, and queue it for publishing."""
        self._retained[topic], self._unsent[topic] = payload, None
        self._count_queued()
        self._backlog.add()

    def _count_queued(self) -> None:
        """Set `status.queued` to the number of messages that the broker has yet to take."""
        topics = max(len(self._unsent), len(self._publisher.refused))  # The two overlap.
        self.status.queued = len(self._events) + topics

    def _remove_lost(self, old: Fleet, new: Fleet) -> None:
        """Erase the retained MQTT messages of facilities that are in fleet `old` but not `new`.

        Those of a facility that has moved to another daemon (shard) are left for it to replace.
        """
        lost = old.facility_index.keys() - new.facility_index.keys()
        for name, branch in product(lost - new.elsewhere.keys(), _BRANCHES):
            self._retain(f"rtrating/{branch}/{name}", b"")
        for name, branch in product(new.elsewhere.keys() - old.elsewhere.keys(), _BRANCHES):
            self._retained.pop(topic := f"rtrating/{branch}/{name}", None)  # another shard's now
            self._unsent.pop(topic, None)
        for name in new.facility_index.keys() - old.facility_index.keys():
            # One that is back must not have its forecast wiped at each new connection.
            self._retained.pop(topic := f"rtrating/forecast/{name}", None)
            self._unsent.pop(topic, None)

    def _clear_inherited(self) -> None:
        """Publish the end of alarms that the broker retains as active but that we do not have.

        Such alarms were left on our topics before a restart, or by a partner daemon that stopped.
        """
        if not self._snapshot:
            return
        seen = self._snapshot.seen
        while self._inherited:
            topic, payload = self._inherited.popitem()
            name = topic.removeprefix(f"{_ALARMS}/")
            ours = topic == self._own_alarm_topic or name in seen.fleet.facility_index
            if topic in self._retained or not ours:
                continue
            try:
                old = msgspec.json.decode(payload, type=Alarm)
            except (msgspec.DecodeError, RecursionError, UnicodeError):
                log.warning("mqtt_out: what is retained on %s is not an alarm", topic)
                continue
            if old.active:
                self._retain(topic, msgspec.json.encode(old.cleared(seen.time)))

    def _requeue_withheld(self) -> None:
        """Queue again the MQTT messages that were held back in favour of the redundant daemon's.

        Our alarms that are still active are queued too, if that daemon has published their end.
        """
        contested = (t for t in self._contested if _is_active(self._retained.get(t, b"")))
        for topic in (*self._withheld, *contested):
            if topic in self._retained:
                self._retain(topic, self._retained[topic])
        self._withheld, self._contested = {}, set()

    def _requeue_refused(self) -> None:
        """Queue again what the broker has refused, as its rules may have been mended."""
        self._events.release()
        for topic in self._publisher.retry(self._retained.__contains__):
            self._retain(topic, self._retained[topic])

    def _is_left_to_partner(self, topic: str) -> bool:
        """Return whether to hold back our message on `topic`, so that the other daemon's stays.

        In a redundant pair that is so if its rating takes priority, or it has an alarm that we
        lack.
        """
        branch, _, name = topic.rpartition("/")
        if self._arbiter and branch == _RATINGS:
            return self._arbiter.outranks(name, self._retained[topic])
        if self._arbiter and branch == _ALARMS:
            return self._arbiter.has_other_alarms(name, self._retained.get(f"{_RATINGS}/{name}"))
        return False

    def _queue_event(self, event: Alarm) -> None:
        """Queue an alarm event for publishing, dropping the oldest if the queue is full."""
        if self._arbiter and event.facility and not event.active:
            self._arbiter.cleared(event.facility, event.kind)
        self._events.add((self._alarm_topic(event.facility), msgspec.json.encode(event)))

    async def _serve(self, client: Client) -> None:
        """Run one broker connection: subscribe, send all retained topics again, then keep up."""
        self._unsent = dict.fromkeys(self._retained)
        self._backlog.add()
        if self._arbiter:  # The partner's records arrive before the next subscription's answer.
            await client.subscribe(f"{_RATINGS}/+", 0)
        await client.subscribe([(STATUS, 1), (f"{_ALARMS}/#", 0)])
        for _ in range(len(client.messages)):
            self._on_message(await anext(client.messages))
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send(client))
            tasks.create_task(self._watch(client))

    async def _watch(self, client: Client) -> None:
        """Process incoming messages until the connection drops, which raises `MqttError`."""
        async for message in client.messages:
            self._on_message(message)

    def _on_message(self, message: aiomqtt.Message) -> None:
        """Handle a status, rating or alarm message that the broker sends on our own topics.

        If our status was overwritten while we are online, it is published again. Messages from the
        other daemon of a redundant pair are recorded, and alarms left from before a restart are
        cleared.
        """
        topic, payload = message.topic.value, message.payload
        branch, _, name = topic.rpartition("/")
        if topic == STATUS:
            if payload != self._retained[STATUS] == b"online":  # Another's, or a will come late.
                self._retain(STATUS, b"online")
                self._take_over_alarms()
            return
        if self._arbiter and (
            not self._snapshot or name in self._snapshot.seen.fleet.facility_index
        ):
            if branch == _RATINGS:
                self._arbiter.hear(name, payload)
            elif _is_active(payload):
                self._on_broker[topic] = payload
                self._contested.discard(topic)
            elif branch == _ALARMS:
                self._on_broker.pop(topic, None)
                self._contested.add(topic)
        if branch != _RATINGS and message.retain and len(self._inherited) < MOST_EVENTS:
            self._inherited[topic] = payload
            self._clear_inherited()

    def _take_over_alarms(self) -> None:
        """Take over the alarms that the other daemon of a redundant pair left when it stopped.

        Each one that the broker retains is marked to be replaced by ours, or cleared if we have
        none.
        """
        for topic, payload in self._on_broker.items():
            if self._retained.get(topic, payload) != payload:
                self._withheld[topic] = None
        self._inherited |= self._on_broker
        self._on_broker = {}

    async def _send(self, client: Client) -> None:
        """Publish queued alarm events first, retained topics next and refused ones last."""
        while True:
            self._count_queued()
            if events := self._events.oldest(_IN_FLIGHT):
                await self._send_events(client, events)
            elif topics := list(islice(self._unsent, _IN_FLIGHT)):
                await self._send_retained(client, topics)
            elif self._has_ticked:
                self._has_ticked = False
                self._requeue_refused()
            else:
                await self._backlog.wait_for_work()

    async def _send_retained(self, client: Client, topics: list[str]) -> None:
        """Publish the latest message of each of `topics` as retained, and dequeue the topics.

        A message is held back if that of the other daemon of a redundant pair takes priority.
        """
        messages = []
        for topic in topics:
            del self._unsent[topic]
            if self._is_left_to_partner(topic):
                self._withheld[topic] = None
                continue
            self._withheld.pop(topic, None)
            messages.append(Publication(topic, self._retained[topic]))
            if self._arbiter and topic.startswith(_RATINGS):
                self._arbiter.sent(topic.rpartition("/")[2], self._retained[topic])
        await self._publisher.publish(client, messages)

    async def _send_events(self, client: Client, events: list[Event]) -> None:
        """Publish the oldest queued alarm events, and dequeue those that the broker takes."""
        # An event that is also the standing alarm goes out once, retained.
        messages = [
            Publication(
                topic,
                payload,
                self._retained.get(topic) == payload and not self._is_left_to_partner(topic),
            )
            for topic, payload in events
        ]
        answers = await self._publisher.publish(client, messages)
        for event, (topic, payload, retained), taken in zip(events, messages, answers, strict=True):
            self._events.settle(event, taken)
            if retained and self._retained.get(topic) == payload:
                self._unsent.pop(topic, None)


def _is_active(payload: bytes) -> bool:
    """Return whether a payload is the JSON of an active alarm."""
    try:
        return msgspec.json.decode(payload, type=Alarm).active
    except (ValueError, RecursionError):
        return False

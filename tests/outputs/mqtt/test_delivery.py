"""A message counts as sent only when the broker has taken it, whichever version that speaks."""

import asyncio
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from iotcore import Broker

from rtrating.base.status import Status
from rtrating.outputs.mqtt import forecasts
from rtrating.outputs.mqtt.event_queue import EventQueue
from rtrating.protocols.mqtt import MqttSettings, listen_to
from rtrating.protocols.mqtt_client import Client, Publication
from rtrating.service import workers
from tests.fleets import facility
from tests.outputs.mqtt.brokers import AwsIotCore, MuteBroker, OldBroker
from tests.servers import LOOPBACK, Mosquitto, TunedMosquitto, free_port
from tests.service.daemons import NOON, connected, driven, retained, until
from tests.web.callers import served


def part(daemon, name):
    return next(each for each in daemon.service.health().parts if each.name == name)


async def tick_until(daemon, condition):
    async with asyncio.timeout(30):
        while not condition():
            await daemon.tick(daemon.time + 1)
            await asyncio.sleep(0.02)


# With no limit to its queue, Debian's Mosquitto 2.0.11 also hangs up after each refusal.
@pytest.mark.parametrize("limit", [1000, 0])
async def test_a_forbidden_topic_is_a_fault_that_loses_nothing_and_stops_no_other(
    fleet_file, start_server, monkeypatch, limit
):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 0)
    monkeypatch.setattr("rtrating.protocols.mqtt._LONGEST_WAIT", 0.02)
    monkeypatch.setattr("rtrating.protocols.mqtt._FIRST_WAIT", 0.02)
    forbidden = ["rtrating/ratings/tie", "rtrating/alarms/tie"]
    broker = start_server(
        TunedMosquitto, lines=[f"max_queued_messages {limit}"], forbidden=forbidden
    )
    fleet = fleet_file(facility("tie"), facility("spur"))
    async with served(fleet, broker) as (daemon, api), connected(broker) as client:
        events = []
        for current in (1500, 1500, 100, 100):
            await daemon.tell(client, current)
            events += [e for e in (await daemon.tick()).events if e.facility == "tie"]
        await client.hear("ratings/spur")
        await tick_until(daemon, lambda: client.heard("alarms", kind="mqtt_out", active=True))
        answer, metrics = await api.ask("GET", "/readyz"), await api.metrics()
        assert answer.status == 503
        assert re.search("mqtt_out: .* refuses rtrating/.*/tie.*: Not authorized", str(answer.body))
        assert metrics['part_up{part="mqtt_out"}'] == 0
        assert metrics['part_queued{part="mqtt_out"}'] > len(events) >= 4
        assert not client.heard("ratings/tie")

        broker.forbid()
        await tick_until(daemon, lambda: not daemon.service.health().faults)
        await client.hear("ratings/tie", current=100)
        await client.hear("alarms/tie", kind="overload", active=False)
        heard = [(each["kind"], each["active"]) for each in client.heard("alarms/tie")]
        assert [h for h in heard if h[0] == "overload"] == [("overload", True), ("overload", False)]


async def test_a_forbidden_forecast_or_status_is_a_fault_until_it_is_allowed(
    fleet_file, start_server, monkeypatch
):
    monkeypatch.setattr(forecasts, "RETRY_SECONDS", 0.05)
    forbidden = ["rtrating/forecast/#", "rtrating/status/a"]
    broker = start_server(TunedMosquitto, lines=["max_queued_messages 1000"], forbidden=forbidden)
    async with driven(fleet_file(), broker, instance="a", forecast={"source": "mqtt"}) as daemon:
        await daemon.tick()
        parts = [part(daemon, name) for name in ("mqtt_forecasts", "mqtt_status")]
        await until(lambda: all("Not authorized" in (each.fault or "") for each in parts))
        assert not any(each.counts["sent"] for each in parts)
        broker.forbid()
        await tick_until(daemon, lambda: not any(each.fault for each in parts))
        assert await retained(broker, "forecast/tie")


async def test_a_broker_that_connects_but_acknowledges_nothing_never_counts_as_working(
    fleet_file, broker, monkeypatch, caplog
):
    monkeypatch.setattr("rtrating.protocols.mqtt.ANSWER_SECONDS", 0.3)
    monkeypatch.setattr("rtrating.service.daemon.FLUSH_SECONDS", 0.01)
    async with MuteBroker(broker) as mute, driven(fleet_file(), mute) as daemon:
        status = part(daemon, "mqtt_out")
        await until(lambda: "does not acknowledge" in status.fault)
        await until(lambda: status.failing_for > 0.8)
        assert not status.counts["sent"]


async def test_a_broker_that_refuses_mqtt_5_still_works(fleet_file, broker, caplog):
    async with OldBroker(broker) as old, driven(fleet_file(), old) as daemon:
        await daemon.tick()
        assert await retained(broker, "ratings/tie")
    assert caplog.text.count("speaks only MQTT 3.1.1") == 1


@pytest.mark.parametrize("mqtt5", [True, False])
async def test_the_demos_broker_works_at_once(fleet_file, caplog, mqtt5):
    with Broker(port := free_port(), listen=LOOPBACK):
        mqtt = {"url": f"mqtt://{LOOPBACK}:{port}", "mqtt5": mqtt5}
        async with driven(fleet_file(), Mosquitto(None), mqtt=mqtt) as daemon:
            await daemon.tick()
            await until(lambda: part(daemon, "mqtt_out").counts["sent"] >= 2, patience=5)
    assert ("speaks only MQTT 3.1.1" in caplog.text) == mqtt5


async def test_without_retained_messages_for_wildcards_an_old_alarm_stays(
    fleet_file, broker, tmp_path
):
    fleet = fleet_file()
    async with driven(fleet, broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 1500)
        await daemon.tick()
        await daemon.tick()
    async with (
        AwsIotCore(broker) as aws,
        driven(fleet, aws, NOON + 600, state_dir=tmp_path / "new") as daemon,
        connected(broker) as client,
    ):
        await daemon.tell(client, 100)
        await daemon.tick()
        assert (await client.hear("ratings/tie", current=100))["alarms"] == []
    assert (await retained(broker, "alarms/tie"))["active"]


@pytest.mark.parametrize("is_ours", [False, True])
async def test_mosquittos_default_queue_cuts_retained_messages_short(start_server, is_ours):
    ours = (Path(__file__).parents[3] / "deploy/mosquitto/mosquitto.conf").read_text()
    limit = (
        re.search(r"max_queued_messages \d+", ours)[0] if is_ours else "max_queued_messages 1000"
    )
    settings = MqttSettings(**start_server(TunedMosquitto, lines=[limit]).settings)
    async with Client(**settings.client_options()) as sender:
        await sender.deliver([Publication(f"load/{number}", b"1") for number in range(1200)])
        heard, goal = [], 1200 if is_ours else 1000
        listening = asyncio.create_task(
            listen_to(settings, Status("feed"), ["load/+"], heard.append)
        )
        await until(lambda: len(heard) >= goal)
        await sender.deliver([Publication("load/last", b"1", retain=False)])
        await until(lambda: heard[-1].topic.value == "load/last")
        listening.cancel()
    assert len(heard) - 1 == (1200 if is_ours else 1020)


@given(st.lists(st.sampled_from(["a", "b", "release", "", "refuse a", "refuse ab"]), max_size=30))
def test_each_topics_events_arrive_once_and_in_order_whatever_is_refused(steps):
    queue, added, taken = EventQueue(Status("test")), [], []
    for step in [*steps, "release", *[""] * 15]:
        if step in ("a", "b"):
            added.append((step, len(added)))
            queue.add(added[-1])
        elif step == "release":
            queue.release()
        else:
            for event in queue.oldest(2):
                queue.settle(event, is_taken := event[0] not in step.removeprefix("refuse"))
                taken += [event] * is_taken
    assert sorted(taken, key=lambda event: event[0]) == sorted(added)
    assert not queue

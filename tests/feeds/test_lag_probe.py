"""More telemetry than the daemon can read."""

import asyncio
import time

import pytest

from benchmarks.ingest import packets, sender
from rtrating.feeds import lag_probe, mqtt
from rtrating.web.metrics import Metrics
from tests.servers import Mosquitto
from tests.service.daemons import connected, driven, until


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(lag_probe, "MOST_LAG", 0.2)
    monkeypatch.setattr(lag_probe, "PAUSE", 0.01)


def metric(service, name):
    families = Metrics(service.health(), None, None).collect()
    return next(s.value for f in families for s in f.samples if s.name == f"rtrating_{name}")


async def lag_alarm(daemon, active):
    """Tick until the alarm comes or goes, and return that event."""
    for _ in range(600):
        for event in (await daemon.tick()).events:
            if (event.kind, event.active) == ("telemetry_lag", active):
                return event
        await asyncio.sleep(0.05)
    pytest.fail("waited in vain")


@pytest.mark.parametrize("qos", [0, 1])
async def test_the_newest_reading_does_not_wait_behind_a_flood(
    fleet_file, broker, monkeypatch, qos
):
    take, flood = mqtt.take_message, 20_000
    # At this pace the flood would take 40 s to read.
    monkeypatch.setattr(mqtt, "take_message", lambda *message: (time.sleep(0.002), take(*message)))
    async with driven(fleet_file(), broker) as daemon, connected(broker) as client:
        service = daemon.service
        await daemon.tick()
        await until(lambda: metric(service, "telemetry_lag_seconds"))
        with sender(broker) as send:
            await asyncio.to_thread(
                send, packets([("rtrating/load/tie", '{"current": 1}')] * flood, qos)
            )
        assert "backlog was dropped" in (await lag_alarm(daemon, True)).message
        assert metric(service, "telemetry_backlogs_dropped_total") >= 1

        monkeypatch.setattr(lag_probe, "MOST_LAG", 10)
        monkeypatch.setattr(lag_probe, "ALARM_SECONDS", 0)
        await lag_alarm(daemon, False)
        await client.send("load/tie", {"current": 900})
        await until(lambda: service.engine.readings.values["current"][0] == 900)
        assert service.intake.accepted < flood


class WithoutEcho(Mosquitto):
    """Mosquitto 2.0.11 hangs up at a forbidden topic if its queue has no bound, else ignores it."""

    def __init__(self, folder, queue):
        super().__init__(folder)
        self._queue = queue

    def _access(self):
        (self.folder / "acl").write_text("topic deny rtrating/echo/+\ntopic rtrating/#\n")
        return [*super()._access(), "acl_file acl", f"max_queued_messages {self._queue}"]


@pytest.mark.parametrize("queue", [0, 1000])
async def test_telemetry_goes_on_where_the_echo_is_forbidden(fleet_file, start_server, queue):
    broker = start_server(WithoutEcho, queue=queue)
    async with (
        driven(fleet_file(), broker, subscribed=False) as daemon,
        connected(broker) as client,
    ):
        assert "rtrating/echo/+" in (await lag_alarm(daemon, True)).message
        await daemon.tell(client, 900)
        assert (await daemon.tick()).snapshot.seen.current[0] == 900
        assert metric(daemon.service, "telemetry_backlogs_dropped_total") == 0

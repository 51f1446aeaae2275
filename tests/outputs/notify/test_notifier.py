"""Notifications from the real daemon to real receivers."""

import logging
import socket

import pytest

from rtrating.engine.alarms.responses import Acknowledgement
from rtrating.outputs.notify import route
from tests.fleets import facility
from tests.outputs.notify.receivers import SECRET, Alertmanager, Webhook
from tests.servers import LOOPBACK
from tests.service.daemons import connected, driven, process, until


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(route, "FIRST_WAIT", 0.02)
    monkeypatch.setattr(route, "LONGEST_WAIT", 0.1)


def routes(hook, manager):
    return {"hook": {"apprise": hook.url}, "manager": {"alertmanager": manager.url}}


async def load(daemon, client, current, ticks=3):
    for _ in range(ticks):
        await daemon.tell(client, current)
        batch = await daemon.tick()
    return batch


def faults(daemon):
    return {part.name for part in daemon.service.health().parts if part.fault}


async def test_overload_reaches_receivers_that_are_down_at_first(
    fleet_file, broker, start_server, caplog
):
    caplog.set_level(logging.DEBUG)
    hook, manager = Webhook(), start_server(Alertmanager)
    manager.stop()
    async with (
        driven(fleet_file(), broker, notify=routes(hook, manager)) as daemon,
        connected(broker) as client,
    ):
        await load(daemon, client, 1500)
        await until(lambda: faults(daemon) >= {"notify_hook", "notify_manager"})
        assert SECRET not in str(daemon.service.health().faults)
        manager.start()
        with hook:
            (sent,) = await until(lambda: hook.heard("critical overload: tie: 1500 A"))
            assert sent["type"] == "failure"
            (alert,) = await until(lambda: manager.alerts(alertname="overload", facility="tie"))
            assert "1500 A" in alert["annotations"]["description"]

            await load(daemon, client, 100)
            await until(lambda: hook.heard("cleared overload: tie"))
            await until(lambda: not manager.alerts(alertname="overload"))
            await until(lambda: not faults(daemon))
    assert SECRET not in caplog.text


async def test_overload_that_came_and_went_is_told_after_a_restart(
    fleet_file, broker, start_server
):
    fleet = fleet_file()
    with Webhook(status=503) as hook, Webhook() as behind:
        manager = start_server(Alertmanager, webhook=behind)
        manager.stop()
        notify = routes(hook, manager)
        async with driven(fleet, broker, notify=notify) as daemon, connected(broker) as client:
            await load(daemon, client, 1500)
            await load(daemon, client, 100)
        manager.start()
        hook.status = 200
        async with driven(fleet, broker, daemon.time, notify=notify) as daemon:
            await daemon.tick()
            await until(lambda: hook.heard("came and went: overload: tie: critical, 1500 A"))
            await until(lambda: "overload at tie came and went" in str(behind.bodies))
        async with driven(fleet, broker, daemon.time, notify=notify) as daemon:
            await daemon.tick()
        assert len(hook.heard("overload")) == 1


async def test_what_is_undelivered_survives_a_kill(fleet_file, broker):
    fleet = fleet_file()
    log = fleet.parent / "daemon.log"
    with Webhook(status=503) as hook:
        notify = {"hook": {"apprise": hook.url, "facilities": '["t*"]'}}
        async with connected(broker) as client:
            with process(fleet, broker, notify=notify):
                await until(lambda: client.heard("ratings/tie"), 120)
                await client.send("load/tie", {"current": 2500})
                await until(lambda: "notify_hook: the receiver" in log.read_text())
        (fleet.parent / "state" / "state.db").unlink()  # So only the route's own file knows of it.
        for leftover in (fleet.parent / "state").glob("state.db-*"):
            leftover.unlink()
        hook.status = 200
        async with driven(fleet, broker, notify={"hook": {"apprise": hook.url}}) as daemon:
            await daemon.tick()
            await until(lambda: hook.heard("came and went: overload: tie: critical, 2500 A"))
    assert SECRET not in log.read_text()


async def test_acknowledgement_stops_repeats_on_both_routes(fleet_file, broker, start_server):
    manager = start_server(Alertmanager)

    def states():
        return [alert["status"]["state"] for alert in manager.alerts(alertname="overload")]

    with Webhook() as hook:
        notify = routes(hook, manager)
        notify["hook"]["repeat_minutes"] = 0.5
        async with (
            driven(fleet_file(), broker, notify=notify) as daemon,
            connected(broker) as client,
        ):
            await load(daemon, client, 1500)
            await until(lambda: hook.heard("critical overload") and states() == ["active"])
            batch = await load(daemon, client, 1500, ticks=4)
            await until(lambda: hook.heard("still critical overload"))
            (alarm,) = (alarm for alarm in batch.snapshot.alarms if alarm.kind == "overload")
            about = {key: getattr(alarm, key) for key in ("facility", "kind", "severity", "level")}
            daemon.service.actions.add(
                Acknowledgement(id="a", time=daemon.time, author="desk", **about)
            )
            await load(daemon, client, 1500, ticks=4)
            await until(lambda: states() == ["suppressed"])
            await load(daemon, client, 100)
            await until(lambda: hook.heard("cleared overload") and not states())
            assert len(hook.heard("still critical overload")) == 1

            await load(daemon, client, 1500)
            await until(lambda: states() == ["active"])


async def test_dead_station_is_one_message_and_lost_scada_a_digest(
    fleet_file, broker, start_server
):
    fleet = fleet_file(*(facility(f"line-{number}") for number in range(30)))
    manager = start_server(Alertmanager)
    with Webhook() as hook, socket.create_server((LOOPBACK, 0)) as mute:
        notify = {"mute": {"alertmanager": f"http://{LOOPBACK}:{mute.getsockname()[1]}"}}
        async with driven(fleet, broker, notify=notify | routes(hook, manager)) as daemon:
            await daemon.tick()
            for seconds in (3600, 10, 10, 10):
                await daemon.tick(daemon.time + seconds)
            await until(lambda: hook.bodies and manager.alerts())
            mute.close()
    (sent,) = hook.bodies
    weather, scada = sent["message"].splitlines()
    assert weather.startswith("warning stale_weather: station hilltop: ")
    assert "line-9 and 20 more" in weather
    assert scada.startswith("warning stale_load (30): line-0, ")
    summaries = {alert["annotations"]["summary"] for alert in manager.alerts()}
    assert summaries == {"stale_weather at station hilltop", "stale_load at 30 places"}

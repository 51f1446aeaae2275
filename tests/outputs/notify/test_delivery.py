"""A notification counts as delivered only when its receiver has said so, in its own terms."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager
from datetime import datetime
from types import SimpleNamespace

import pytest
from apprise.plugins import ntfy, pagerduty
from msgspec.structs import replace

from rtrating.base.time import timestamp
from rtrating.outputs.notify import alertmanager, route
from rtrating.outputs.notify.route import Route
from rtrating.outputs.notify.settings import RouteSettings
from rtrating.store.notices import NoticeStore
from tests.outputs.notify.receivers import Alertmanager, LoginPage, Ntfy, PagerDuty, Webhook
from tests.outputs.notify.test_ledger import LEVELS, stands
from tests.servers import LOOPBACK
from tests.service.daemons import until


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    """No other host can be looked up or connected to, not even through a proxy."""
    look_up = socket.getaddrinfo

    def look_up_loopback(host, *rest, **options):
        assert host == LOOPBACK
        return look_up(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", look_up_loopback)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(autouse=True)
def _no_waits(monkeypatch):
    monkeypatch.setattr(route, "FIRST_WAIT", 0.01)
    monkeypatch.setattr(route, "LONGEST_WAIT", 0.01)
    for service in pagerduty.NotifyPagerDuty, ntfy.NotifyNtfy:
        monkeypatch.setattr(service, "request_rate_per_sec", 0)


@pytest.fixture
def pager(monkeypatch):
    with PagerDuty() as pager:
        for region in pagerduty.PAGERDUTY_API_LOOKUP:
            address = f"http://{LOOPBACK}:{pager.port}/v2/enqueue"
            monkeypatch.setitem(pagerduty.PAGERDUTY_API_LOOKUP, region, address)
        yield pager


@pytest.fixture
def running(tmp_path):
    """Runs a route that takes up where the last one stopped. Yields its status, and `tell`."""

    @asynccontextmanager
    async def run(instance=None, **settings):
        store = NoticeStore(tmp_path)
        kept = store.load(["desk"])["desk"]
        desk = Route(
            "desk", RouteSettings(**settings), kept, lambda: desk.ledger.save(store), instance
        )

        async def tell(*standing, now=0):
            desk.ledger.follow(standing, LEVELS, now)
            desk.wake(now)
            await desk.flush()

        task = asyncio.create_task(desk.run())
        try:
            yield desk.status, tell
        finally:
            task.cancel()

    return run


async def retried(status):
    goal = status.counts["failed"] + 3
    await until(lambda: status.counts["failed"] >= goal)


async def test_good_target_gets_one_copy_while_another_is_down_even_across_a_restart(running):
    with Ntfy(down=["phone"]) as server:
        async with running(apprise=server.url) as (status, tell):
            await tell(stands("a"))
            await retried(status)
            await tell(stands("a"), stands("b"))
            await retried(status)
            assert "some of its targets" in status.fault
            assert (status.counts["sent"], status.queued) == (0, 2)
        async with running(apprise=server.url) as (status, tell):
            await tell(stands("a"), stands("b"))
            server.down.clear()
            await until(lambda: not status.fault)
            assert (status.counts["sent"], status.queued) == (2, 0)
    first, second = server.messages("desk")
    assert first.startswith("warning overload: a")
    assert second.startswith("warning overload: b")
    assert server.messages("phone") == [f"{first}\n{second}"]


async def test_good_target_hears_news_and_reminders_while_another_is_down(running, monkeypatch):
    with Ntfy(down=["phone"]) as server:
        async with running(apprise=server.url) as (status, tell):
            await tell(stands(level="normal"))
            await tell(stands(level="normal"), now=1800)
            await until(lambda: len(server.messages("desk")) == 2)
            await retried(status)
        monkeypatch.setattr(route, "FIRST_WAIT", 3600)
        async with running(apprise=server.url) as (status, tell):
            await tell(stands(level="normal"), now=1810)
            await tell(stands(level="ste"), now=1820)
            await until(lambda: status.counts["failed"] == 2)
            await tell(now=1830)
            await until(lambda: status.counts["failed"] == 3)
    heads = [text.split()[0] for text in server.messages("desk")]
    assert heads == ["warning", "warning", "critical", "came"]


@pytest.mark.parametrize(
    ("receiver", "key", "url"),
    [
        (LoginPage(302), "apprise", "json://{}"),
        (Webhook(401), "apprise", "json://{}?optional=yes"),
        (LoginPage(302), "alertmanager", "http://{}"),
        (LoginPage(200), "alertmanager", "http://{}"),
        (Webhook(200), "alertmanager", "http://{}"),
        (Webhook(401), "alertmanager", "http://{}"),
    ],
)
async def test_a_wrong_address_or_login_is_a_fault_and_drops_nothing(running, receiver, key, url):
    with receiver:
        async with running(**{key: url.format(f"{LOOPBACK}:{receiver.port}")}) as (status, tell):
            await tell(stands())
            await retried(status)
    assert status.fault
    assert (status.counts["sent"], status.queued) == (0, 1)


async def test_each_alarm_is_one_incident_until_it_ends(running, pager):
    long = "x" * 300
    async with running("east", apprise=pager.url) as (_, tell):
        await tell(stands(level="normal"), stands(long))
        await tell(stands(level="ste"), stands(long))
        await tell(stands(level="ste"), stands(long), now=1800)
        assert (len(pager.bodies), len(pager.incidents)) == (5, 2)
    async with running("renamed", apprise=pager.url) as (_, tell):
        await tell(stands(level="ste", shelved=True), now=1810)
        assert list(pager.incidents) == ["rtrating/east/desk/overload/facility/tie"]
        await tell(now=1820)
    assert not pager.incidents
    assert pager.bodies[2]["payload"]["severity"] == "critical"


async def test_events_that_are_throttled_wait_and_none_is_sent_twice(running, pager):
    pager.room, alarms = 2, [stands(f"line-{number}") for number in range(12)]
    async with running(apprise=f"{pager.url}?dedup=grid&action=resolve") as (status, tell):
        await tell(*alarms, stands(level="ste"))
        assert (status.counts["sent"], status.queued) == (2, 11)
        await tell(*alarms[:-1], stands(level="ste"))
        await retried(status)
        pager.room = 100
        await until(lambda: not (status.fault or status.queued))
    assert pager.bodies[0]["dedup_key"] == "grid/overload/facility/tie"
    assert [body["event_action"] for body in pager.bodies] == ["trigger"] * 13 + ["resolve"]
    assert len(pager.incidents) == 12


async def test_lost_scada_is_one_incident_until_the_last_facility_is_back(running, pager):
    storm = [stands(f"line-{number}", "stale_load") for number in range(500)]
    async with running(apprise=pager.url) as (_, tell):
        await tell(*storm)
        await tell(storm[0])
        (summary,) = pager.incidents.values()
        assert summary.startswith("warning stale_load (500): ")
        await tell()
    assert not pager.incidents


async def test_alertmanager_works_whatever_our_clock_says(running, start_server, monkeypatch):
    manager = start_server(Alertmanager)
    for error in (-2 * 86_400, -600, 0, 600):
        ours = SimpleNamespace(time=lambda by=error: time.time() + by, monotonic=time.monotonic)
        monkeypatch.setattr(alertmanager, "time", ours)
        alarm = stands(f"{error}")
        alarm = alarm._replace(alarm=replace(alarm.alarm, since=timestamp(int(ours.time()) - 60)))
        async with running(alertmanager=manager.url) as (status, tell):
            await tell(alarm)
            (alert,) = manager.alerts()
            times = (datetime.fromisoformat(alert[key]) for key in ("startsAt", "endsAt"))
            assert [t.timestamp() - time.time() for t in times] == pytest.approx([-60, 300], abs=10)
            await tell(alarm._replace(shelved=True))
            assert [alert["status"]["state"] for alert in manager.alerts()] == ["suppressed"]
            await tell()
            assert not manager.alerts()
            assert not status.counts["failed"]

"""Two daemons on the same feeds and broker."""

import asyncio
import signal
import time
from contextlib import AsyncExitStack, closing
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating.engine.alarms.responses import Acknowledgement, Shelving
from rtrating.engine.fallback.overrides import Override
from rtrating.feeds import peers
from rtrating.outputs.influx.line_protocol import alarm_line, health_lines
from rtrating.service import workers
from rtrating.store.actions import Actions, Withdrawal
from tests.fleets import write_fleet
from tests.servers import free_port
from tests.service.daemons import BREEZE, NOON, connected, driven, process, retained, until

TOKEN = "peer-0123456789abcdef"
SCORCHING = BREEZE | {"air_temperature": 45, "wind_speed": 0.1}  # which is worse than seasonal
BY_ANA = {"author": "ana", "facility": "tie"}


def override(name, amps=500.0, time=NOON):
    return Override(
        id=name, time=time, amps={"normal": amps}, reason="ice", start=time, end=None, **BY_ANA
    )


def response(kind, name, time, **more):
    return kind(
        id=name, time=time, kind="overload", severity="critical", level="ste", **BY_ANA | more
    )


def amps(record):
    return record["in_force"]["normal"]["amps"]


@pytest.fixture
def start(tmp_path, broker, monkeypatch):
    """Runs "a" or "b", by default with the other as its peer."""
    monkeypatch.setattr(peers, "PULL_SECONDS", 0.02)
    fleet, ports = write_fleet(tmp_path), {"a": free_port(), "b": free_port()}

    def run(name, token=TOKEN, **more):
        both = {n: {"url": f"http://127.0.0.1:{port}", "token": token} for n, port in ports.items()}
        own = {"instance": name, "state_dir": tmp_path / name, "peers": both}
        http = {"port": ports[name], "read_tokens": {"peer": TOKEN}}
        return driven(fleet, broker, http=http, **own | more)

    return run


async def overload(daemon, client):
    """Bring about alarms in scorching weather, and return the record that has them."""
    await daemon.tell(client, 2000, weather=SCORCHING)
    for _ in range(3):
        await daemon.tick()
    await client.hear("alarms/tie", kind="over_temperature", active=True)
    await until(lambda: "over_temperature" in client.heard("ratings/tie")[-1]["alarms"])
    await daemon.service.outputs[0]._backlog.wait_until_idle()
    await until(lambda: not daemon.service.http.status.fault)
    return client.heard("ratings/tie")[-1]


async def test_a_reload_while_the_peer_is_asked_keeps_its_state(broker, start, monkeypatch):
    answer = asyncio.Event()

    async def slow_state(*given, **query):
        await answer.wait()
        return await peers.better_state(*given, **query)

    async with start("a") as a, connected(broker) as client:
        record = await overload(a, client)
        monkeypatch.setattr("rtrating.service.partners.better_state", slow_state)
        async with start("b", start=a.time, subscribed=False) as b:
            reload = asyncio.create_task(b.service.reload("ana"))
            await asyncio.wait([reload], timeout=0.3)
            answer.set()
            await reload
            (own,) = (await b.tick()).records
    assert amps(own) == amps(record) < own["ratings"]["seasonal"]["normal"]["amps"]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
async def test_the_survivor_goes_on_and_the_status_stays_true(tmp_path, broker, start, ending):
    def said(topic):
        return [m.payload for m in client.messages if m.topic.value == f"rtrating/{topic}"]

    async with connected(broker) as client:
        await client.mqtt.subscribe("rtrating/status/+", 1)
        async with start("b", peers={}, start=time.time() // 1) as survivor:
            with process(tmp_path / "fleet.yaml", broker, instance="a") as other:
                await client.hear("ratings/tie")
                await until(lambda: said("status/a") and said("status/b"))
                other.send_signal(ending)
                await until(lambda: other.poll() is not None)
            await until(lambda: said("status/a")[-1] == b"offline")
            await until(lambda: b"offline" in said("status") and said("status")[-1] == b"online")
            (record,) = (await survivor.tick(time.time() // 1 + 1)).records
            await client.hear("ratings/tie", time=record["time"])
            assert (await retained(broker, "status"), said("status/b")[-1]) == ("online", b"online")
        await until(lambda: said("status/b")[-1] == b"offline")
    assert await retained(broker, "status") == "offline"


async def test_a_newcomer_goes_on_from_its_peers_hold_and_alarms(broker, start):
    async with connected(broker) as client, start("a") as a:
        measured = await overload(a, client)
        (held,) = (await a.tick(NOON + 2000)).records
        assert amps(held) == amps(measured) < held["ratings"]["seasonal"]["normal"]["amps"]
        a.service.actions.add(response(Acknowledgement, "seen", a.time))
        async with start("b", start=a.time) as b:
            ours, theirs = await b.tick(), await a.tick()
            assert amps(ours.records[0]) == amps(held)
            assert ours.snapshot.alarms == theirs.snapshot.alarms != []
            assert ours.responses == theirs.responses != {}


async def test_a_newcomer_without_its_peer_leaves_rating_and_alarm_until_they_lapse(broker, start):
    async with connected(broker) as client, AsyncExitStack() as first:
        a = await first.enter_async_context(start("a", peers={}))
        measured = await overload(a, client)
        async with start("b", peers={}, start=a.time) as b:
            output = b.service.outputs[0]
            (blind,) = (await b.tick()).records
            assert amps(blind) > amps(measured)
            await until(lambda: len(output._withheld) == 2)  # the rating, and the clearing
            assert await retained(broker, "ratings/tie") == measured
            assert (await retained(broker, "alarms/tie"))["active"]
            await first.aclose()
            # Its last tick before the twin's record lapses leaves no gap.
            await b.tick(datetime.fromisoformat(measured["valid_until"]).timestamp() - 10)
            await client.hear("ratings/tie", basis="seasonal")
            await client.hear("alarms/tie", kind="over_temperature", active=False)


async def test_an_alarm_that_the_twin_clears_is_raised_again_once(broker, start):
    async with connected(broker) as client, start("a", peers={}) as a:
        await overload(a, client)
        output, alarm = a.service.outputs[0], await retained(broker, "alarms/tie")
        await client.send("alarms/tie", alarm | {"active": False}, retain=True)
        await until(lambda: output._contested)
        await a.tick()
        await until(lambda: client.heard("alarms/tie")[-1] == alarm and not output._contested)
        assert await retained(broker, "alarms/tie") == alarm


async def test_actions_reach_a_peer_that_was_away(start, monkeypatch):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 0)
    async with start("a") as a:
        a.service.actions.merge([override(f"many-{k}", 600) for k in range(1001)])
        a.service.actions.add(override("lowest"))
        away = await a.tick()
        (alarm,) = away.service_alarms
        assert alarm.kind == "peer:b"
        assert alarm_line(alarm, 0, "a").startswith("alarm,instance=a,kind=peer:b ")
        assert all(",instance=a" in line for line in health_lines(away.health, away.snapshot, 0))
        async with start("b") as b:
            assert amps((await b.tick()).records[0]) == 500
            b.service.actions.withdraw("lowest", "ana", b.time)
            await until(lambda: len(a.service.actions.overrides(NOON)) == 1001)
            await until(lambda: not a.service.peers[0].status.fault)
            back = await a.tick()
            assert (amps(back.records[0]), back.service_alarms) == (600, [])


async def test_a_wrong_token_is_a_fault_and_brings_nothing(start):
    async with start("a") as a:
        a.service.actions.add(override("one"))
        async with start("b", token="not-the-token") as b:
            await until(lambda: b.service.peers[0].status.fault == "it refuses the token")
            assert not b.service.actions.overrides(NOON)


ACTIONS = [
    override("ended"),
    override("y"),
    override("x"),
    Withdrawal(id="w", time=NOON, override="ended", **BY_ANA),
    response(Shelving, "old", NOON, until=NOON + 900, reason="work"),
    response(Shelving, "new", NOON + 1, until=NOON + 1, reason="done"),
    response(Acknowledgement, "p", NOON),
    response(Acknowledgement, "q", NOON),
]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.permutations(ACTIONS))
def test_any_order_of_arrival_gives_the_same(tmp_path_factory, order):
    with closing(Actions(tmp_path_factory.mktemp("state"))) as actions:
        assert (actions.merge(order), actions.merge(order)) == (len(order), 0)
        assert [each.id for each in actions.overrides(NOON)] == ["x", "y"]
        assert {each.id for each in actions.responses().values()} == {"new", "q"}


def test_an_answer_replaces_one_from_a_clock_that_is_ahead(tmp_path):
    with closing(Actions(tmp_path)) as actions:
        actions.merge([response(Acknowledgement, "ahead", NOON + 60)])
        actions.add(response(Acknowledgement, "after", NOON))
        assert [each.id for each in actions.responses().values()] == ["after"]

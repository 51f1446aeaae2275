"""The states of alarms, their history and the log of actions. The normal rating is near 1,200 A."""

import random

import msgspec

from rtrating.base.time import timestamp
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Acknowledgement, Shelving, standing
from rtrating.engine.alarms.returned import ReturnedAlarms
from rtrating.store.actions import Actions
from rtrating.store.handover import Page
from rtrating.web.alarm_summary import LONGEST_RETURNED, still_listed, summary
from tests.service.daemons import NOON, connected
from tests.web.callers import WRITER, load, served

OVERLOAD = {"facility": "tie", "kind": "overload"}
WARNING, CRITICAL, LIGHT = 1250, 1450, 100
LEVELS = "normal", "lte", "ste"
SINCE_NOON = {"start": timestamp(NOON)}


async def overloads(api):
    return [each for each in await api.get("alarms/summary") if each["kind"] == "overload"]


async def test_an_alarm_that_came_and_went_waits_through_a_restart_for_its_note(fleet_file, broker):
    fleet = fleet_file()
    async with connected(broker) as client:
        async with served(fleet, broker) as (daemon, api):
            await load(daemon, client, WARNING)
            await api.post("alarms/acknowledge", **OVERLOAD)  # It gets worse than was seen.
            for current in CRITICAL, WARNING, LIGHT:
                await load(daemon, client, current)
            (before,), cleared = await overloads(api), timestamp(daemon.time)
            assert "overload" not in [each["kind"] for each in await api.get("alarms")]
        async with served(fleet, broker, start=daemon.time) as (daemon, api):
            await daemon.tick()
            assert await overloads(api) == [before]
            assert (await api.get("status"))["alarm_states"]["returned"] == 1
            answer = await api.post("alarms/acknowledge", **OVERLOAD, note="switching")
            assert (answer["active"], answer["acknowledged"]["note"]) == (False, "switching")
            assert await overloads(api) == []
            assert (
                await api.ask("POST", "alarms/acknowledge", WRITER, json=OVERLOAD)
            ).status == 404
            history = await api.get("alarms/history", params=SINCE_NOON | {"facility": "tie"})
            last = await api.get("audit/actions", params=SINCE_NOON | {"limit": 1})
            resets = await api.get("audit/actions", params=SINCE_NOON | {"entry": "reset"})
    assert (before["state"], before["severity"]) == ("returned", "critical")
    assert (before["cleared"], before["seconds_left"]) == (cleared, None)
    events = [each["event"] for each in history["events"] if each["kind"] == "overload"]
    assert events == ["acknowledged", "cleared", "changed", "changed", "acknowledged", "raised"]
    assert (last["entries"][0]["action"]["note"], last["complete"]) == ("switching", False)
    assert resets == {"entries": [], "complete": True}


async def test_a_shelved_alarm_stays_listed_once_it_clears_and_can_be_unshelved(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, WARNING)
        await api.post("alarms/shelve", **OVERLOAD, seconds=3600, reason="chatters")
        await load(daemon, client, LIGHT)
        (alarm,) = await api.get("alarms/summary?state=shelved&facility=tie")
        assert not alarm["active"]
        await api.post("alarms/shelve", **OVERLOAD, seconds=0, reason="mended")
        assert await overloads(api) == []
        await load(daemon, client, WARNING)
        assert [each["state"] for each in await overloads(api)] == ["unacknowledged"]


def alarm(kind, time):
    times = {"time": timestamp(time), "since": timestamp(time)}
    return Alarm(facility="tie", kind=kind, active=True, message="", **times)


def answer(kind, time, **fields):
    about = OVERLOAD | {"severity": "warning", "level": None}
    return kind(id=str(time), time=time, author="ana", **about, **fields)


def test_a_note_reaches_a_peer_and_an_acknowledgement_without_one_is_stored_as_before(tmp_path):
    noted = answer(Acknowledgement, NOON, note="crew called")
    (tmp_path / "peer").mkdir()
    own, peer = Actions(tmp_path), Actions(tmp_path / "peer")
    own.add(noted)
    peer.merge(msgspec.json.decode(msgspec.json.encode(Page(*own.shared(""))), type=Page).actions)
    assert list(peer.responses().values()) == [noted]
    assert b"note" not in msgspec.json.encode(answer(Acknowledgement, NOON))
    own.close()
    peer.close()


def lines(active, memory, responses, now):
    cleared = still_listed(memory.all, responses, LEVELS, now)
    return summary(standing(active, responses, LEVELS, now), cleared)


def test_near_is_folded_into_over_unless_it_alone_is_still_active():
    for kind in "over_temperature", "low_clearance":
        near, over, memory = alarm("near_temperature", NOON), alarm(kind, NOON), ReturnedAlarms()
        shown = []
        for events, active in [
            ([near, over], [near, over]),
            ([over.cleared(NOON)], [near]),
            ([near.cleared(NOON)], []),
        ]:
            memory.follow(events, LEVELS)
            shown.append([(e.key[1], e.state, e.includes) for e in lines(active, memory, {}, NOON)])
        assert shown == [
            [(kind, "unacknowledged", ("near_temperature",))],
            [("near_temperature", "unacknowledged", ()), (kind, "returned", ())],
            [(kind, "returned", ("near_temperature",))],
        ]
        assert lines([], memory, {}, NOON + LONGEST_RETURNED) == []


def test_any_run_of_events_follows_the_state_diagram():
    moves = {
        ("normal", "raise"): "unacknowledged",
        ("unacknowledged", "acknowledge"): "acknowledged",
        ("unacknowledged", "clear"): "returned",
        ("acknowledged", "clear"): "normal",
        ("returned", "acknowledge"): "normal",
        ("returned", "raise"): "unacknowledged",
        ("unacknowledged", "shelve"): "shelved",
        ("returned", "shelve"): "shelved",
    }
    chance, memory, responses = random.Random(18), ReturnedAlarms(), {}
    state, active, taken = "normal", [], set()
    for now in (NOON + step for step in range(2000)):
        allowed = [move for before, move in moves if before == state]
        on_shelf = ["unshelve", "clear" if active else "raise"]
        move = chance.choice(on_shelf if state == "shelved" else allowed)
        if move == "raise":
            memory.follow(active := [alarm("overload", now)], LEVELS)
        elif move == "clear":
            memory.follow([active.pop().cleared(now)], LEVELS)
        elif move == "acknowledge":
            responses[Acknowledgement, "tie", "overload"] = answer(Acknowledgement, now)
        else:
            until = now + (3600 if move == "shelve" else 0)
            responses[Shelving, "tie", "overload"] = answer(Shelving, now, until=until, reason="x")
        taken.add((state, move))
        if move == "unshelve":
            state = "unacknowledged" if active else "normal"
        elif state != "shelved":
            state = moves[state, move]
        states = [line.state for line in lines(active, memory, responses, now)]
        assert states == ([] if state == "normal" else [state])
    assert taken > moves.keys()

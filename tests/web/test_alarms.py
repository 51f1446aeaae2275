"""Acknowledging and shelving. The span's normal rating is about 1,200 A."""

from rtrating.base.time import timestamp
from tests.fleets import facility
from tests.service.daemons import NOON, connected
from tests.web.callers import WRITER, load, served

OVERLOAD = {"facility": "tie", "kind": "overload"}
WARNING, CRITICAL = 1250, 1450


async def overload(api):
    (alarm,) = (a for a in await api.get("alarms?facility=tie") if a["kind"] == "overload")
    return alarm


async def test_answers_outlive_a_restart_and_end_when_the_alarm_gets_worse(fleet_file, broker):
    fleet = fleet_file()
    async with connected(broker) as client:
        async with served(fleet, broker) as (daemon, api):
            await load(daemon, client, WARNING)
            seen = (await api.post("alarms/acknowledge", **OVERLOAD))["acknowledged"]
            assert seen == {"author": "ana", "time": timestamp(daemon.time)}
            await api.post("alarms/shelve", **OVERLOAD, seconds=3600, reason="known")
        async with served(fleet, broker, start=daemon.time) as (daemon, api):
            await daemon.tick()
            alarm = await overload(api)
            assert (alarm["acknowledged"], alarm["shelved"]["reason"]) == (seen, "known")
            await load(daemon, client, CRITICAL)
            alarm = await overload(api)
            assert alarm["severity"] == "critical"
            assert alarm["acknowledged"] is alarm["shelved"] is None
            done = (await api.get("facilities/tie/audit"))["actions"]
    assert [(each["entry"], each["action"]["author"]) for each in done] == [
        ("acknowledgement", "ana"),
        ("shelving", "ana"),
    ]


async def test_an_alarm_that_comes_anew_is_unacknowledged_but_still_shelved(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, WARNING)
        await api.post("alarms/acknowledge", **OVERLOAD)
        await api.post("alarms/shelve", **OVERLOAD, seconds=45, reason="chatters")
        await load(daemon, client, 100)
        assert (await api.ask("POST", "alarms/acknowledge", WRITER, json=OVERLOAD)).status == 404
        await load(daemon, client, WARNING)
        alarm = await overload(api)
        assert (alarm["acknowledged"], alarm["shelved"]["until"]) == (None, timestamp(NOON + 65))
        daemon.time += 5  # It ends on time, also between ticks.
        assert (await overload(api))["shelved"] is None


async def test_shelving_for_no_time_takes_it_off_the_shelf(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, WARNING)
        assert (await api.post("alarms/shelve", **OVERLOAD, seconds=60, reason="known"))["shelved"]
        await api.post("alarms/shelve", **OVERLOAD, seconds=0, reason="mended")
        assert (await overload(api))["shelved"] is None


async def test_the_unanswered_come_first_and_are_counted(fleet_file, broker):
    loads = {"seen": CRITICAL, "old": WARNING, "worst": CRITICAL, "new": WARNING}
    fleet = fleet_file(*map(facility, loads))
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        for name, current in loads.items():
            await load(daemon, client, current, name)
        before = (await api.get("status"))["alarms"]
        await api.post("alarms/acknowledge", facility="seen", kind="overload")
        alarms = await api.get("alarms")
        order = [alarm["facility"] for alarm in alarms if alarm["kind"] == "overload"]
        assert order == ["worst", "new", "old", "seen"]
        assert await api.get("alarms?offset=1&limit=2") == alarms[1:3]
        critical = sum(alarm["severity"] == "critical" for alarm in alarms)
        assert before == {"active": len(alarms), "unanswered": len(alarms), "critical": critical}
        after = before | {"unanswered": len(alarms) - 1, "critical": critical - 1}
        assert (await api.get("status"))["alarms"] == after

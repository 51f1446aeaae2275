"""Reading the fleet file again."""

import signal

import pytest

from rtrating.base.time import timestamp
from tests.equipment.test_properties import SAMPLES
from tests.fleets import facility, span
from tests.servers import PATIENCE
from tests.service.daemons import BREEZE, NOON, connected, driven, process, until
from tests.web.callers import WRITER, load, served
from tests.web.test_routes import SPLICE

CALM = BREEZE | {"air_temperature": 40, "wind_speed": 0}  # Rates below the seasonal weather.
BANK, CABLE = (next(s for s in SAMPLES if s["kind"] == kind) for kind in ("transformer", "cable"))


async def topics_retained(broker):
    async with connected(broker) as client:
        await client.send("ratings/end", {})  # It comes after all that was retained.
        await client.hear("ratings/end")
    return {m.topic.value.removeprefix("rtrating/") for m in client.messages if m.retain}


async def test_what_is_unchanged_goes_on_as_if_there_had_been_no_reload(fleet_file, broker):
    tie, stations = facility("tie", span(), BANK), [{"id": "hilltop", "max_age": "35 s"}]

    async def story(reload):
        fleet = fleet_file(tie, stations=stations)
        state = fleet.parent / f"state-{reload}"
        async with connected(broker) as c, served(fleet, broker, state_dir=state) as (daemon, api):
            await daemon.tell(c, 1500, weather=CALM)
            for _ in range(6):
                await daemon.tick()
            await api.post("overrides", **SPLICE, confirmed=True)
            await api.post("alarms/acknowledge", facility="tie", kind="over_temperature")
            await daemon.tell(c, 200, weather={"irradiance": 0})  # It has yet to be ticked on.
            if reload:
                fleet_file(
                    facility("new", station="dale"), tie, stations=[{"id": "dale"}, *stations]
                )
                assert (await api.post("reload"))["facilities"] == 2
            await daemon.tick()
            overridden = await api.get("facilities/tie")
            (made,) = await api.get("overrides")
            await api.ask("DELETE", f"overrides/{made['id']}", WRITER)
            await daemon.tick()
            alarms = await api.get("alarms?facility=tie")
            return overridden["in_force"], await api.get("facilities/tie"), alarms

    in_force, record, alarms = await story(reload=True)
    assert (in_force, record, alarms) == await story(reload=False)
    assert in_force["normal"]["amps"] == 400
    assert "held" in record["reason"]
    assert record["current"] == 200
    assert record["temperatures"]["span-1"] > 125
    assert [alarm["kind"] for alarm in alarms if alarm["acknowledged"]] == ["over_temperature"]


async def test_a_reload_before_the_first_tick_invents_no_history(fleet_file, broker):
    fleet, records = fleet_file(facility("tie", CABLE)), []
    for reload in True, False:
        state = fleet.parent / f"state-{reload}"
        async with connected(broker) as client, driven(fleet, broker, state_dir=state) as daemon:
            await daemon.tell(client, 100)
            if reload:
                await daemon.service.reload("ana")
            records.append((await daemon.tick()).records)
    assert records[0] == records[1]


async def test_an_alarm_for_a_feed_never_heard_outlives_a_reload(fleet_file, broker):
    async with driven(fleet_file(), broker) as daemon:
        for seconds in 0, 7200, 7210:
            await daemon.tick(NOON + seconds)
        await daemon.service.reload("ana")
        batch = [await daemon.tick() for _ in range(3)][-1]
    assert {alarm.kind for alarm in batch.snapshot.alarms} == {"stale_load", "stale_weather"}


async def test_a_removed_facility_leaves_nothing_behind_and_can_come_back(fleet_file, broker):
    fleet, forecast = fleet_file(facility(), facility("spur")), {"source": "mqtt"}
    async with connected(broker) as c, served(fleet, broker, forecast=forecast) as (daemon, api):
        await load(daemon, c, 1250, "spur")
        await c.hear("forecast/spur")
        fleet_file(facility())
        await api.post("reload")
        events = (await daemon.tick()).events
        assert ("spur", "overload", False) in {(e.facility, e.kind, e.active) for e in events}
        await c.hear("forecast/tie", issued=timestamp(daemon.time))
        await until(lambda: sum(not message.payload for message in c.messages) >= 3)
        assert await topics_retained(broker) == {"status", "ratings/tie", "forecast/tie"}
        assert await api.get("alarms") == []
        assert (await api.ask("GET", "facilities/spur")).status == 404

        fleet_file(facility("spur"), facility())
        await api.post("reload")
        await load(daemon, c, 300, "spur")
        assert (await api.get("facilities/spur"))["current"] == 300
        # Or each new connection would wipe its forecast again.
        assert "rtrating/forecast/spur" not in daemon.service.outputs[0]._retained


@pytest.mark.parametrize("text", ["facilities: [", "version: 1", None])
async def test_a_bad_file_leaves_the_old_fleet_running_with_an_alarm(fleet_file, broker, text):
    fleet = fleet_file()
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        fleet.write_text(text) if text else fleet.unlink()
        refusal = await api.ask("POST", "reload", WRITER)
        assert refusal.status == 422
        assert "fleet.yaml" in refusal.body["detail"]
        await load(daemon, client, 300)
        assert (await api.get("facilities/tie"))["current"] == 300
        assert [alarm["kind"] for alarm in await api.get("alarms")] == ["reload_failed"]
        fleet_file()
        await api.post("reload")
        await daemon.tick()
        assert await api.get("alarms") == []
        failed, done = daemon.service.actions.between(NOON, daemon.time)
    assert (failed.author, failed.fingerprint, done.author, done.error) == ("ana", None) * 2


async def test_sighup_reloads_a_real_process_also_after_a_bad_file(fleet_file, broker):
    fleet = fleet_file()
    async with connected(broker) as client:
        with process(fleet, broker) as daemon:
            await until(lambda: client.heard("ratings/tie"), 4 * PATIENCE)  # It may compile.
            fleet.write_text("facilities: [")
            daemon.send_signal(signal.SIGHUP)
            await client.hear("alarms", kind="reload_failed", active=True)
            fleet_file(facility(), facility("spur"))
            daemon.send_signal(signal.SIGHUP)
            await client.hear("alarms", kind="reload_failed", active=False)
            await client.send("load/spur", {"current": 300})
            await client.hear("ratings/spur", current=300)

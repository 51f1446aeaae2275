"""What each route answers."""

import sqlite3
from urllib.parse import quote

from rtrating.base.time import timestamp
from tests.equipment.test_properties import SAMPLES
from tests.fleets import facility
from tests.service.daemons import NOON, connected, until
from tests.service.test_forecast import HOURS
from tests.web.callers import WRITER, load, served

SPLICE = {"facility": "tie", "amps": {"normal": 400}, "reason": "hot splice", "end": None}
MARKUP = '<b>A&B "1"'


async def test_every_route_answers_as_it_is_described(fleet_file, broker):
    every_kind = facility("yard", *SAMPLES)
    fleet, settings = fleet_file(facility(), every_kind), {"forecast": {"source": "mqtt"}}
    async with connected(broker) as client:
        weather = {"issued": timestamp(NOON), "hours": HOURS}
        await client.send("weather-forecast/hilltop", weather, retain=True)
        async with served(fleet, broker, **settings) as (daemon, api):
            await until(lambda: daemon.service.weather.weather_forecasts(NOON))
            await daemon.tell(client, 100, "yard")
            await load(daemon, client, 1250)
            await until(lambda: daemon.service.forecast)
            await daemon.service.recorder.flush()
            which = {"facility": "tie", "kind": "overload"}
            await api.post("alarms/acknowledge", **which)
            await api.post("alarms/shelve", **which, seconds=60, reason="known")
            made = await api.post("overrides", **SPLICE)
            await api.post("resets", facility="yard", reason="bad sample")
            for method, path in api.routes:
                for name in ("tie", "yard") if method == "GET" else ():
                    start = {"start": timestamp(NOON)}
                    asked = {"amps": 900, "seconds": 7200} if "what-if" in path else {}
                    await api.ask(method, path.format(facility=name), params=start | asked)
            await api.ask("DELETE", f"overrides/{made['id']}", WRITER)
            await api.post("reload")
    assert api.routes.keys() - api.answered == {("GET", "/metrics")}  # It is not JSON.


async def test_a_record_is_the_one_on_mqtt_and_its_details_and_history_agree(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, 300, ticks=1)
        await load(daemon, client, 700, ticks=1)
        record = await api.get("facilities/tie")
        assert record == await client.hear("ratings/tie", current=700)
        assert [record] == await api.get("facilities")
        (span,) = (await api.get("facilities/tie/details"))["elements"]
        assert span["ratings"]["dynamic"] == {k: r["amps"] for k, r in record["in_force"].items()}
        assert span["temperature"] == record["temperatures"]["span-1"]
        await daemon.service.recorder.flush()
        for points, currents in (10_000, [300, 700]), (10, [700]):
            history = await api.get(f"facilities/tie/history?points={points}")
            assert [point["current"] for point in history["points"]] == currents


async def test_the_list_is_sorted_filtered_and_paged(fleet_file, broker):
    fleet = fleet_file(*map(facility, ["dark", "light", MARKUP, "heavy"]))
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        await daemon.tell(client, 100, "light")
        await daemon.tell(client, 500, MARKUP)
        await load(daemon, client, 1250, "heavy")
        for query, total, names in [
            ("sort=loading", 4, ["heavy", MARKUP, "light", "dark"]),
            ("sort=loading&offset=1&limit=2", 4, [MARKUP, "light"]),
            ("search=IGH", 1, ["light"]),
            ("alarmed=true", 1, ["heavy"]),
            ("basis=seasonal", 0, []),
            ("limit=0", 4, []),
        ]:
            answer = await api.ask("GET", f"facilities?{query}")
            assert [record["facility"] for record in answer.body] == names
            assert answer.headers["X-Total-Count"] == str(total)
        assert (await api.get(f"facilities/{quote(MARKUP)}"))["current"] == 500


async def test_before_the_first_tick_there_is_a_status_but_no_rating(fleet_file, broker):
    async with served(fleet_file(), broker) as (_, api):
        assert (await api.get("status"))["last_tick"] is None
        for path in "facilities", "facilities/tie", "alarms", "/readyz":
            assert (await api.ask("GET", path)).status == 503


async def test_an_override_holds_until_it_is_ended_and_is_audited_by_name(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, 300)
        higher = SPLICE | {"amps": {"normal": 4000}, "confirmed": True}
        assert (await api.ask("POST", "overrides", WRITER, json=higher)).status == 422
        made = await api.post("overrides", **SPLICE)
        assert await api.get("overrides") == [made]
        await daemon.tick()
        assert (await api.get("facilities/tie"))["in_force"]["ste"]["amps"] == 400
        for status in 200, 404:
            assert (await api.ask("DELETE", f"overrides/{made['id']}", WRITER)).status == status
        await daemon.tick()
        assert (await api.get("facilities/tie"))["basis"] == "dynamic"
        entries = (await api.get("audit", params={"start": timestamp(NOON)}))["entries"]
    done = [(each["entry"], each["action"]["author"]) for each in entries if "action" in each]
    assert done == [("override", "ana"), ("withdrawal", "ana")]


async def test_with_a_broken_log_of_actions_writes_fail_and_alarms_still_show(fleet_file, broker):
    fleet = fleet_file()
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        await load(daemon, client, 1250)
        database = sqlite3.connect(fleet.parent / "state" / "actions.db")
        database.execute("DROP TABLE actions")
        database.close()
        await daemon.tick()
        assert {"overload", "overrides"} <= {alarm["kind"] for alarm in await api.get("alarms")}
        assert "cannot be read" in str((await api.get("status"))["problems"])
        assert (await api.ask("POST", "overrides", WRITER, json=SPLICE)).status == 503
        which = {"facility": "tie", "kind": "overload"}
        assert (await api.ask("POST", "alarms/acknowledge", WRITER, json=which)).status == 503


async def test_the_running_score_is_in_the_api_and_the_metrics(fleet_file, broker):
    fleet = fleet_file(facility(confidence=0.98, response_time="1 min"), facility("plain"))
    async with connected(broker) as client, served(fleet, broker) as (daemon, api):
        for _ in range(4):
            await daemon.tell(client, 300)
            await daemon.tick(daemon.time + 30)
        score, plain = [await api.get(f"facilities/{name}/score") for name in ("tie", "plain")]
        metrics = await api.metrics()
    assert (score["confidence"], score["judged"], score["too_high"]) == (0.98, 2, 0)
    assert (plain["confidence"], plain["judged"], plain["too_high"]) == (None, 0, None)
    assert (metrics["promise_judged"], metrics["promise_allowed"]) == (2, 0.02)

"""Points into real databases."""

import logging

import pytest

from rtrating.outputs.influx import output as influx_output
from rtrating.outputs.influx.client import InfluxSettings
from tests.fleets import facility, span
from tests.servers import PASSWORD, USER, InfluxDB, VictoriaMetrics
from tests.service.daemons import NOON, connected, driven, until

AWKWARD = 'Île "A", <b>=1'


def output(daemon):
    return next(o for o in daemon.service.outputs if isinstance(o, influx_output.InfluxOutput))


def seconds(server, influx):
    """When each rating was stored, from noon."""
    rows = server.query("SELECT basis FROM rating", influx["database"])
    return [row["time"] / 1000 - NOON for row in rows]


async def test_names_stay_text_and_whole_numbers_floats(fleet_file, broker, influxdb):
    fleet, influx = fleet_file(facility(AWKWARD, span(f"+{AWKWARD}"))), influxdb.new_database()
    async with driven(fleet, broker, influx=influx) as daemon, connected(broker) as client:
        await daemon.tell(client, 1500, AWKWARD)
        await daemon.tick()
        await daemon.tick()
    rating, temperature, alarm = (
        influxdb.query(f"SELECT * FROM {name}", influx["database"])[0]
        for name in ("rating", "temperature", "alarm")
    )
    assert rating["facility"] == temperature["facility"] == alarm["facility"] == AWKWARD
    assert rating["in_force_normal_limited_by"] == temperature["element"] == f"+{AWKWARD}"
    assert (rating["current"], alarm["active"]) == (1500, 1)
    fields = influxdb.query("SHOW FIELD KEYS", influx["database"])
    assert {field["fieldType"] for field in fields} == {"float", "string"}


async def test_the_write_path_of_version_2(fleet_file, broker, start_server):
    server = start_server(VictoriaMetrics)
    influx = {"url": server.url, "bucket": "ratings", "org": "grid", "token": "horse"}
    fleet = fleet_file(facility(AWKWARD))
    async with driven(fleet, broker, influx=influx) as daemon, connected(broker) as client:
        await daemon.tell(client, 1500, AWKWARD)
        records = [(await daemon.tick()).records[0] for _ in range(2)]
    expected = {
        "rating_in_force_normal": [r["in_force"]["normal"]["amps"] for r in records],
        "rating_aar_ste_mva": [r["ratings"]["aar"]["ste"]["mva"] for r in records],
        "temperature_celsius": [r["temperatures"]["span-1"] for r in records],
    }
    for name, values in expected.items():
        (series,) = await until(lambda name=name: server.series(name))
        assert series["metric"]["facility"] == AWKWARD
        assert series["timestamps"] == [(NOON + 10) * 1000, (NOON + 20) * 1000]
        assert series["values"] == pytest.approx(values, rel=1e-9)
    assert server.series('alarm_active{kind="overload"}')[0]["values"] == [1]


async def test_version_1_with_a_password(fleet_file, broker, start_server, caplog):
    caplog.set_level(logging.DEBUG)
    server = start_server(InfluxDB, guarded=True)
    influx = server.new_database() | {"username": USER, "password": PASSWORD}
    async with driven(fleet_file(), broker, influx=influx) as daemon:
        await daemon.tick()
    async with driven(fleet_file(), broker, influx=influx | {"password": "wrong horse"}) as daemon:
        await daemon.tick(NOON + 20)
        await until(lambda: "authorization failed" in caplog.text)
    assert seconds(server, influx) == [10]
    assert "points wait in the outbox" in caplog.text
    assert "horse" not in caplog.text


async def test_an_outage_holds_up_nothing_and_loses_nothing(
    fleet_file, broker, start_server, caplog
):
    server = start_server(InfluxDB)
    influx = server.new_database()
    server.stop()
    async with (
        driven(fleet_file(), broker, influx=influx, heartbeat_seconds=0) as daemon,
        connected(broker) as client,
    ):
        for _ in range(3):
            await daemon.tick()
        await client.hear("ratings/tie", time="2023-06-10T12:00:30Z")
        await until(lambda: f"influx: {server.url}" in caplog.text)
        server.start()
        await until(lambda: len(seconds(server, influx)) == 3)
    assert seconds(server, influx) == [10, 20, 30]


async def test_a_point_rejected_for_good_is_set_aside(fleet_file, broker, influxdb, caplog):
    fleet, influx = fleet_file(), influxdb.new_database()
    influxdb.write(f'temperature celsius="text" {NOON:.0f}', influx["database"])
    async with (
        driven(fleet, broker, influx=influx, heartbeat_seconds=0) as daemon,
        connected(broker) as client,
    ):
        await daemon.tell(client, 500)
        for _ in range(3):
            batch = await daemon.tick()
        await until(lambda: "influx_rejected" in daemon.service.health().alarms)
    assert seconds(influxdb, influx) == [10, 20, 30]
    a_tick = 2 + len(batch.health.parts)  # a rating, and the daemon's health
    alarms = len(influxdb.query("SELECT active FROM alarm", influx["database"]))
    assert output(daemon).status.counts == {"sent": 3 * a_tick + alarms, "rejected": 3}
    aside = (fleet.parent / "state" / "influx-rejected.txt").read_text()
    assert aside.count("\ntemperature,element=span-1,facility=tie celsius=") == 3
    assert "field type conflict" in aside
    assert "field type conflict" in caplog.text


async def test_fewer_ticks_of_a_large_fleet_wait_to_be_encoded(fleet_file, broker, monkeypatch):
    async with driven(fleet_file(), broker, heartbeat_seconds=0) as daemon:
        batch, folder = await daemon.tick(), daemon.service.state_dir
    settings = InfluxSettings(url="http://127.0.0.1", database="unused")
    for room, waiting in (0, 2), (5, 5), (1000, 32):
        elements = room * len(batch.snapshot.seen.fleet.element_ids)
        monkeypatch.setattr(influx_output, "MOST_ELEMENTS", elements)
        idle = influx_output.InfluxOutput(settings, folder, lambda *_: None)
        for _ in range(waiting):
            idle.offer(batch)
        assert not idle.status.counts["dropped"]
        idle.offer(batch)
        assert idle.status.counts["dropped"]

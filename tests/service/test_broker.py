"""The daemon and its broker: what is retained, TLS, and outages."""

import logging
from urllib.parse import quote

import pytest
import trustme

from tests import reference
from tests.fleets import facility
from tests.servers import LOOPBACK, PASSWORD, USER, SecureMosquitto
from tests.service.daemons import BREEZE, NOON, connected, driven, retained, until


async def test_a_newcomer_finds_the_rating_and_the_status(fleet_file, broker):
    async with driven(fleet_file(), broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 500)
        await daemon.tick()
        await client.hear("ratings/tie")
        record = await retained(broker, "ratings/tie")
        assert await retained(broker, "status") == "online"
    assert await retained(broker, "status") == "offline"
    assert record["time"] == "2023-06-10T12:00:10Z"
    assert record["valid_until"] == "2023-06-10T12:01:30Z"
    assert (record["basis"], record["reason"], record["current"]) == ("dynamic", None, 500)
    amps = reference.steady_rating(reference.Case(**BREEZE), 100)
    assert record["in_force"]["normal"] == {
        "amps": pytest.approx(amps, rel=1e-3),
        "mva": pytest.approx(amps * 3**0.5 * 0.230, rel=1e-3),
        "limited_by": "span-1",
        "next_limited_by": None,
    }


async def test_every_change_of_alarm_is_sent_and_the_most_urgent_is_retained(fleet_file, broker):
    async with driven(fleet_file(), broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 1500)
        assert not (await daemon.tick()).events
        await daemon.tick()
        for kind in ("over_temperature", "overload", "near_temperature"):
            await client.hear("alarms/tie", kind=kind, active=True)
        assert (await retained(broker, "alarms/tie"))["kind"] == "over_temperature"

        await daemon.tell(client, 100)
        await daemon.tick()
        await daemon.tick()
        await client.hear("alarms/tie", kind="overload", active=False)
        await until(lambda: client.heard("alarms/tie")[-1]["active"])
        assert (await retained(broker, "alarms/tie"))["kind"] == "over_temperature"

        for _ in range(12):
            await daemon.tell(client, 100)
            await daemon.tick(daemon.time + 120)
    assert (await retained(broker, "alarms/tie"))["active"] is False


async def test_an_alarm_left_retained_by_an_earlier_run_is_cleared(fleet_file, broker, tmp_path):
    fleet = fleet_file()
    async with connected(broker) as client:
        await client.send("alarms/not-ours", b"no alarm", retain=True)
        async with driven(fleet, broker) as daemon:
            await daemon.tell(client, 1500)
            await daemon.tick()
            await daemon.tick()
        assert (await retained(broker, "alarms/tie"))["active"]
        async with driven(fleet, broker, NOON + 600, state_dir=tmp_path / "new") as daemon:
            await daemon.tell(client, 100)
            await daemon.tick()
            await client.hear("alarms/tie", kind="over_temperature", active=False)
    assert not (await retained(broker, "alarms/tie"))["active"]


async def test_old_retained_telemetry_is_aged_by_its_own_time(fleet_file, broker):
    async with connected(broker) as client:
        await client.send("weather/hilltop", BREEZE | {"time": NOON - 7200}, retain=True)
        await client.send("load/tie", {"current": 500}, retain=True)
    async with driven(fleet_file(), broker) as daemon:
        intake = daemon.service.intake
        await until(lambda: intake.accepted == 4 and intake.refused["undated"])
        (record,) = (await daemon.tick()).records
    assert (record["basis"], record["current"]) == ("seasonal", None)
    assert "stale, last read at 2023-06-10T10:00:00Z" in record["reason"]


async def test_a_broker_back_after_an_hour_is_subscribed_to_and_filled_again(fleet_file, broker):
    async with driven(fleet_file(), broker) as daemon:
        async with connected(broker) as client:
            await daemon.tell(client, 500)
            await daemon.tick()
        broker.stop()
        await until(lambda: not daemon.service.feed.subscribed.is_set())
        for minute in range(1, 61):
            await daemon.tick(NOON + 60 * minute)
        broker.start()
        async with connected(broker) as client:
            # A minute without a tick is a stall, so `offline` may come first.
            await until(lambda: client.heard("status")[-1:] == ["online"])
            record = await client.hear("ratings/tie")
            assert (record["time"], record["basis"]) == ("2023-06-10T13:00:00Z", "seasonal")
            await client.hear("alarms/tie", kind="stale_weather", active=True)
            await daemon.subscribed()
            await daemon.tell(client, 600)
            await daemon.tick()
            await client.hear("ratings/tie", basis="dynamic", current=600)


async def test_a_broker_absent_at_the_start_is_waited_for(fleet_file, broker, caplog):
    broker.stop()
    async with driven(fleet_file(), broker, subscribed=False) as daemon:
        await daemon.tick()
        await until(lambda: f"mqtt_in: {broker.url}" in caplog.text)
        broker.start()
        await daemon.subscribed()
        assert (await retained(broker, "ratings/tie"))["basis"] == "seasonal"


async def test_a_name_stays_text_in_topics(fleet_file, broker):
    name = 'Île "A", <b>=1'
    async with driven(fleet_file(facility(name)), broker) as daemon, connected(broker) as client:
        await daemon.tell(client, 500, name)
        await daemon.tick()
        await client.hear(f"ratings/{name}", facility=name, current=500)


@pytest.fixture
def secure(start_server, caplog):
    caplog.set_level(logging.DEBUG)
    return start_server(SecureMosquitto)


@pytest.mark.parametrize("in_url", [False, True])
async def test_tls_with_a_certificate_and_a_password(fleet_file, secure, caplog, in_url):
    mqtt = secure.settings
    if in_url:
        del mqtt["username"], mqtt["password"]
        mqtt["url"] = f"mqtts://{USER}:{quote(PASSWORD, safe='')}@{LOOPBACK}:{secure.port}"
    async with driven(fleet_file(), secure, mqtt=mqtt) as daemon, connected(secure) as client:
        await daemon.tell(client, 500)
        await daemon.tick()
        await client.hear("ratings/tie", current=500)
    assert f"connected to {secure.url}" in caplog.text
    assert "horse" not in caplog.text


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({"password": "wrong horse"}, "Not authorized"),
        ({"ca_file": "other.pem"}, "certificate verify failed"),
        ({"cert_file": None, "key_file": None}, "cert_file"),
    ],
)
async def test_a_refusal_is_logged_with_its_cause_and_no_secret(
    fleet_file, secure, caplog, monkeypatch, tmp_path, wrong, told
):
    monkeypatch.setattr("rtrating.service.daemon.FLUSH_SECONDS", 0.1)
    monkeypatch.setattr("rtrating.protocols.mqtt.ANSWER_SECONDS", 1)
    monkeypatch.chdir(tmp_path)
    trustme.CA().cert_pem.write_to_path("other.pem")
    async with driven(fleet_file(), secure, subscribed=False, mqtt=secure.settings | wrong):
        await until(lambda: any(secure.url in line and told in line for line in caplog.messages), 8)
    assert "horse" not in caplog.text
    assert "Traceback" not in caplog.text

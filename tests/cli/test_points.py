"""`rtrating points`, on the configuration in its page."""

import json
import signal
from pathlib import Path

import pytest

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.feeds.messages import take_message
from rtrating.service.feeds import telemetry_feeds
from rtrating.service.settings import load_settings
from rtrating.study.commissioning import WatchedIntake, survey
from rtrating.study.terminal_tables import points_list
from tests.manual import blocks
from tests.servers import free_port
from tests.service.daemons import NOON, connected, driven, until

BAY = {"p": 3000, "q": 400, "u": 350, "state": "OK"}


@pytest.fixture
def settings(run):
    """Writes the page's files, for a broker at a URL."""

    def settings(url):
        (toml,), (table,) = (blocks("feeds/points.md", language) for language in ("toml", "csv"))
        Path("rtrating.toml").write_text(toml.replace("mqtt://127.0.0.1:1883", url))
        Path("points.csv").write_text(table)
        return load_settings(Path("rtrating.toml").absolute())

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield settings
    for number, handler in handlers.items():
        signal.signal(number, handler)


async def test_the_pages_map_gives_a_rating(settings, broker):
    page = settings(broker.url)
    keys = {key: getattr(page, key) for key in ("devices", "points", "points_file")}
    async with driven(page.fleet, broker, **keys) as daemon, connected(broker) as client:
        await until(lambda: not daemon.service.devices[0].status.fault)
        async with daemon.taking(5):
            for topic, body in {"mast/air": 950, "mast/wind": 4, "bay/7": BAY}.items():
                await client.mqtt.publish(topic, json.dumps(body), qos=1)
        await daemon.tick()
        record = await client.hear("ratings/north-tie", basis="dynamic")
    assert record["current"] == pytest.approx(500e3 / (3**0.5 * 350))


def test_each_line_says_what_became_of_its_point(settings):
    page = settings("mqtt://127.0.0.1:1883")  # Nothing connects.
    intake = WatchedIntake(engine := Engine(load_fleet(page.fleet)))
    _, (feed,) = telemetry_feeds(page, engine.fleet, intake, lambda: NOON, print)
    feed.status.fault = None
    air, _, power, reactive, voltage = feed.channels
    air.take(950, NOON - 1000)
    power.take(3000)
    reactive.void("its quality is 'bad'", 12)
    voltage.take(199)
    take_message(intake, "rtrating/load/[b]mil-line", b'{"current": 5}', False, NOON)
    take_message(intake, "rtrating/weather/hilltop", b'{"irradiance": 800}', False, NOON)
    text = " ".join(points_list(survey(engine, intake, [feed], NOON)).plain.split())
    for expected in (
        "3 of 9 are good",
        "stale hilltop air_temperature 35 degC 1,000 s 950 scada mast/air └ its time is over 900 s",
        "silent hilltop wind_speed scada mast/wind └ connected, but nothing has come",
        "good north-tie active_power 300 MW 0 s 3000 scada bay/7 p",
        "refused north-tie reactive_power 12 scada bay/7 q └ its quality is 'bad'",
        "199 is not from 241.5 to 414 kV; is it to earth?",
        "good hilltop irradiance 800 W/m^2 0 s rtrating/weather/hilltop",
        "good north-tie load 528.467 A derived",  # 300 MW at 0.95 and 345 kV
        "silent mill-line load",
        "0 s └ the fleet has no facility '[b]mil-line'",
    ):
        assert expected in text


def test_a_broker_that_is_away_is_a_problem_and_a_bad_map_an_error(settings, run):
    settings(f"mqtt://127.0.0.1:{free_port()}")
    status, out, _ = run("points --config rtrating.toml --seconds 0 --match BAY/7")
    assert (status, out.count("silent"), "mast/air" in out) == (1, 4, False)
    Path("points.csv").write_text("device,address,quantity\nscada,a,amps\n")
    status, out, errors = run("points --config rtrating.toml --seconds 0")
    assert (status, out.strip()) == (2, "")
    assert 'points.csv:2: has no quantity "amps"' in errors

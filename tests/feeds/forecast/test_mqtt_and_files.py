"""The sources that an owner fills: MQTT and a file."""

import json
import os

import aiomqtt
import pytest
from pydantic import ValidationError

from rtrating.feeds.forecast import ForecastSettings
from tests.feeds.forecast.services import DAY, HOUR, NOON, Rig
from tests.servers import LOOPBACK
from tests.service.daemons import until


def message(air, **top):
    hours = [{"time": NOON + HOUR * hour, "air_temperature": air} for hour in range(48)]
    return json.dumps({"hours": hours, **top})


async def test_forecasts_come_by_mqtt(two_stations, tmp_path, broker):
    async with aiomqtt.Client(LOOPBACK, broker.port) as client:

        async def send(station, payload, retain=False):
            await client.publish(f"rtrating/weather-forecast/{station}", payload, 1, retain)

        await send("hilltop", message(20, issued=NOON - HOUR), retain=True)
        await send("valley", message(20), retain=True)
        async with Rig(two_stations, tmp_path, broker=broker, source="mqtt") as rig:
            await until(lambda: rig.air() and "age is unknown" in rig.alarm())
            first = rig.weather_forecasts()
            await send("hilltop", message(20, issued=NOON - HOUR))  # the same again
            await send("hilltop", message(5, issued=NOON - 2 * HOUR))  # an earlier issue
            await send("nowhere", message(5))
            await send("valley", b"\xff{")
            await until(lambda: "not JSON" in rig.alarm())
            assert rig.weather_forecasts() is first
            await send("valley", message(25))
            await until(lambda: not rig.alarm())
            assert (rig.air(), rig.air("valley")) == (20, 25)


def write(path, *rows, written=NOON):
    lines = [f"{NOON + HOUR * hour:.0f},{row}" for row in rows for hour in range(48)]
    draft = path.with_suffix(".new")
    draft.write_text("\n".join(["time,station,air_temperature", *lines]))
    os.utime(draft, (written, written))
    draft.replace(path)


async def test_a_file_is_read_again_when_it_changes(two_stations, tmp_path):
    path = tmp_path / "forecast.csv"
    async with Rig(two_stations, tmp_path, source="file", weather_file=path) as rig:
        await until(lambda: "cannot be read" in rig.alarm())
        write(path, "hilltop,20", "valley,21", written=NOON - 2 * DAY)
        await until(lambda: "too old" in rig.alarm())
        write(path, "hilltop,20", "valley,21")
        await until(lambda: not rig.alarm())
        write(path, "hilltop,22", "valley,-9999")
        await until(lambda: "valley" in rig.alarm())
        assert (rig.air(), rig.air("valley")) == (22, 21)
        path.write_text("")
        await until(lambda: "no header" in rig.alarm())
        assert (rig.air(), rig.air("valley")) == (22, 21)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"source": "file"}, "needs a weather_file"),
        ({"source": "nws", "weather_file": "a.csv"}, "only for the source file"),
        ({"source": "nws", "api_key": "k"}, "only for the source open-meteo"),
        ({"source": "nws", "url": "weather.example"}, "must look like"),
        ({"source": "nws", "url": "http://weather.example/?a=1"}, "with no"),
        ({"source": "nws", "contact": "a\nb"}, "one line"),
        ({"source": "nws", "max_age_hours": 1}, "shorter"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, told):
    with pytest.raises(ValidationError, match=told):
        ForecastSettings(**settings)

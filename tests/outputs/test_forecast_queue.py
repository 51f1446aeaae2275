"""The ten-day forecast into a real broker and a real database."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.outputs.forecast_queue import ForecastQueue
from rtrating.outputs.influx.client import InfluxSettings
from rtrating.outputs.influx.output import InfluxOutput
from rtrating.outputs.mqtt.forecasts import MqttForecasts
from rtrating.protocols.mqtt import MqttSettings
from tests.fleets import facility, span
from tests.service.daemons import NOON, connected, until

AWKWARD = 'Île "A", <b>=1'
NAMES = [AWKWARD, *(f"line-{i}" for i in range(9))]  # more than are sent at once


@pytest.fixture
def fleet(fleet_file):
    lines = (facility(name, span(f"+{name}")) for name in NAMES)
    return load_fleet(fleet_file(*lines, forecast={"dynamic": True}))


def made(fleet, start=NOON, hours=168):
    times = start + 3600.0 * np.arange(hours + 1)
    values = {"air_temperature": np.linspace(10, 30, len(times)), "wind_speed": 0 * times + 2}
    return forecast(
        fleet, {"hilltop": WeatherForecast("test", start, times, values)}, start, start - 60
    )


@asynccontextmanager
async def running(output):
    task = asyncio.create_task(output.run())
    try:
        yield output
    finally:
        task.cancel()
        await asyncio.wait([task])


async def heard(broker, expected):
    """Wait until a newcomer has every facility's forecast, and return the last one's message."""
    async with connected(broker) as client:
        await client.mqtt.subscribe("rtrating/forecast/+", 1)
        for i, name in enumerate(NAMES):
            record = expected.record(i)
            assert await client.hear(f"forecast/{name}", issued=record["issued"]) == record
        return next(m for m in client.messages if m.topic.matches("rtrating/forecast/+"))


async def test_the_latest_is_retained_also_after_the_broker_restarts(fleet, broker):
    first, second = made(fleet), made(fleet, NOON + 3600)
    async with running(MqttForecasts(MqttSettings(**broker.settings))) as output:
        output.offer_forecast(first)
        await heard(broker, first)
        output.offer_forecast(second)
        await heard(broker, second)
        broker.stop()
        broker.start()
        await heard(broker, second)
    assert (await heard(broker, second)).retain


def influx_output(settings, tmp_path):
    return running(InfluxOutput(InfluxSettings(**settings), tmp_path, lambda *_: None))


async def test_a_point_an_hour_and_the_next_forecast_replaces_it(fleet, influxdb, tmp_path):
    settings, second = influxdb.new_database(), made(fleet, NOON + 3600, hours=24)
    async with influx_output(settings, tmp_path) as output:
        for count, each in enumerate([made(fleet), second], start=1):
            output.offer_forecast(each)
            await until(lambda n=count: output.status.counts["sent"] == n * 240 * len(NAMES))
    rows = influxdb.query("SELECT * FROM forecast", settings["database"])
    assert len(rows) == 241 * len(NAMES)
    past, *own = (row for row in rows if row["facility"] == AWKWARD)
    record, columns = second.record(0), {key: [row[key] for row in own] for key in past}
    assert (past["time"], past["issued"]) == (NOON * 1000, "2023-06-10T11:59:00Z")
    assert columns["time"] == [(NOON + 3600 * hour) * 1000 for hour in range(1, 241)]
    assert columns["issued"] == ["2023-06-10T12:59:00Z"] * 240
    assert columns["basis"] == ["aar"] * 24 + ["seasonal"] * 216
    assert columns["has_dynamic"] == [1] * 24 + [0] * 216
    for level, rating in record["ratings"].items():
        assert columns[f"rating_{level}"] == rating["amps"]
        assert columns[f"rating_{level}_mva"] == rating["mva"]
        assert columns[f"rating_{level}_limited_by"] == [f"+{AWKWARD}"] * 240
        assert columns[f"dynamic_{level}"] == record["dynamic"][level][:24] + [0] * 216
    fields = influxdb.query("SHOW FIELD KEYS", settings["database"])
    assert {field["fieldType"] for field in fields} == {"float", "string"}


async def test_refused_points_are_logged_and_the_round_goes_on(fleet, influxdb, tmp_path, caplog):
    settings = influxdb.new_database()
    influxdb.write(f'forecast,facility=x rating_normal="text" {NOON:.0f}', settings["database"])
    async with influx_output(settings, tmp_path) as output:
        output.offer_forecast(made(fleet))
        await until(lambda: "2400 forecast points refused" in caplog.text)
        output.offer_forecast(made(fleet, NOON + 30 * 86_400))  # in another shard
        await until(lambda: output.status.counts["sent"] == 240 * len(NAMES))
    assert not (tmp_path / "influx-rejected.txt").exists()


async def test_no_facility_starves_when_forecasts_outrun_the_output(fleet):
    queue, latest, sent = ForecastQueue(), made(fleet), []
    for hour in range(3):
        queue.put(replace(latest, start=NOON + 3600 * hour))
        sent += [NAMES[i] for i in (await queue.take(4))[1]]
    assert sent == NAMES + NAMES[:2]


@pytest.mark.parametrize("name", ["tenths", "limited_by", "basis", "dynamic"])
async def test_within_the_hour_only_what_changed_or_is_unsent_goes_out(fleet, name):
    queue, first = ForecastQueue(), made(fleet)
    queue.put(first)
    await queue.take(len(NAMES) - 1)
    column = getattr(first, name).copy()
    column[2, ..., -1] += 1
    queue.put(second := replace(first, issued=NOON, **{name: column}))
    assert await queue.take(100) == (second, [len(NAMES) - 1, 2])

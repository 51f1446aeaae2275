"""From forecast weather, through the whole daemon, to each place that a forecast goes."""

from rtrating.base.time import timestamp
from rtrating.store.audit.reader import Trail
from rtrating.study.audit import rating_at
from tests.engine.test_overrides import override
from tests.outputs.trolie.clearinghouses import Scripted, validate
from tests.service.daemons import NOON, connected, driven, until

HOURS = [{"time": NOON + 3600 * hour, "air_temperature": 20} for hour in range(102)]


async def test_a_forecast_is_published_proposed_and_audited_and_outlives_a_restart(
    fleet_file, broker
):
    fleet, weather = fleet_file(), {"issued": timestamp(NOON), "hours": HOURS}
    async with connected(broker) as client, Scripted().serving() as operator:
        settings = {
            "forecast": {"source": "mqtt"},
            "trolie": {"url": operator.url, "provider": "UTILITY-A"},
        }
        await client.send("weather-forecast/hilltop", weather, retain=True)
        async with driven(fleet, broker, **settings) as daemon:
            await until(lambda: daemon.service.weather.weather_forecasts(NOON))
            await daemon.tick()
            first = await client.hear("forecast/tie")
            assert first["basis"] == ["aar"] * 100 + ["seasonal"] * 140
            await until(lambda: len({each.kind for each in operator.received}) == 3)
            for proposal in operator.received:
                validate(proposal.kind, proposal.body)

        await client.send("weather-forecast/hilltop", b"", retain=True)
        async with driven(fleet, broker, start=daemon.time, **settings) as daemon:
            actions = daemon.service.actions
            actions.add(override(400, start=NOON + 7200, end=NOON + 10_800))
            await daemon.tick()
            second = await client.hear("forecast/tie", issued=timestamp(daemon.time))
            assert second["basis"] == ["aar", "override", *first["basis"][2:]]
            kept = rating_at(Trail(fleet.parent / "state"), actions, "tie", NOON + 7300)
            assert kept["forecast"]["ratings"]["normal"]["amps"] == 400


async def test_the_daemon_learns_from_a_calm_that_was_not_forecast_and_remembers(
    fleet_file, broker
):
    fleet, settings = fleet_file(confidence=0.98), {"forecast": {"source": "mqtt"}}
    hours = [hour | {"wind_speed": 8, "wind_direction": 0} for hour in HOURS]

    async def two_hours_past_noon(daemon):
        await until(lambda: daemon.service.weather.weather_forecasts(daemon.time))
        await daemon.tick()
        await until(lambda: daemon.service.forecast)
        made = daemon.service.forecast
        return made.record(0)["ratings"]["normal"]["amps"][round((NOON - made.start) / 3600) + 2]

    async with connected(broker) as client:
        weather = {"issued": timestamp(NOON - 60), "hours": hours}
        await client.send("weather-forecast/hilltop", weather, retain=True)
        async with driven(fleet, broker, **settings) as daemon:
            hopeful = await two_hours_past_noon(daemon)
        async with driven(fleet, broker, start=NOON + 3600, **settings) as daemon:
            for quantity, value in ("air_temperature", 20), ("wind_speed", 0):
                daemon.service.engine.readings.accept(quantity, 0, daemon.time, value, daemon.time)
            wiser = await two_hours_past_noon(daemon)
        async with driven(fleet, broker, start=daemon.time, **settings) as daemon:
            assert await two_hours_past_noon(daemon) == wiser < 0.97 * hopeful

"""From forecast weather, through the whole daemon, to each place that a forecast goes."""

import json

import pytest

from rtrating import load_fleet
from rtrating.base.time import timestamp
from rtrating.store.audit.reader import Trail
from rtrating.study.audit import rating_at
from tests.engine.bench import NIGHT
from tests.engine.test_overrides import override
from tests.fleets import facility, span, write_fleet
from tests.grid_files import write_grib
from tests.outputs.trolie.clearinghouses import Scripted, validate
from tests.route.test_model_weather import allowed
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


@pytest.mark.parametrize(("lead", "begins"), [(30, 13), (60, 14)])
async def test_a_proposal_begins_after_the_operators_deadline(fleet_file, broker, lead, begins):
    async with connected(broker) as client, Scripted().serving() as operator:
        trolie = {"url": operator.url, "provider": "OWNER", "forecast_lead_minutes": lead}
        async with driven(fleet_file(), broker, trolie=trolie) as daemon:
            hour = NOON + 3600 * (begins - 12)
            daemon.service.actions.add(override(400, start=hour, end=hour + 3600))
            await daemon.tick(NOON + 20 * 60)
            published = await client.hear("forecast/tie")
            (sent,) = await until(lambda: [r for r in operator.received if r.kind == "forecast"])
    validate("forecast", sent.body)
    periods = sent.body["ratings"][0]["periods"]
    assert sent.body["proposal-header"]["begins"] == f"2023-06-10T{begins}:00:00+00:00"
    assert periods[0]["period-start"] == sent.body["proposal-header"]["begins"]
    assert [p["continuous-operating-limit"]["amps"] == 400 for p in periods] == [1] + [0] * 239
    assert (published["start"], len(published["basis"])) == (timestamp(NOON + 3600), 240)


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


async def test_with_no_station_the_daemon_rates_routes_from_a_folder_of_grids(tmp_path, broker):
    line = {"type": "LineString", "coordinates": [[x / 100, 30.5] for x in range(5)]}
    (tmp_path / "line.geojson").write_text(json.dumps(line))
    nowhere = {"station": None, "latitude": None, "longitude": None}
    route = facility("tie", span("s", azimuth=None, route="line.geojson"), **nowhere)
    fleet, night = write_fleet(tmp_path, route, stations=None), NIGHT.timestamp()
    write_grib(tmp_path / "runs/a.grib2", night, range(0, 250, 3), air=lambda _, x: 20 + 20 * x)
    eastmost = load_fleet(fleet).element_ids[-1]  # Its middle is at 0.035° east, in 20.7 °C.
    grids = {"source": "grids", "grid_folder": str(tmp_path / "runs"), "settle_seconds": 0}
    async with (
        connected(broker) as client,
        driven(fleet, broker, start=night + 60, forecast=grids) as daemon,
    ):
        await until(lambda: daemon.service.weather.weather_forecasts(daemon.time))
        await daemon.tick()
        record = await client.hear("ratings/tie", basis="aar")
        assert "weather model" in record["reason"]
        assert record["in_force"]["normal"]["limited_by"] == eastmost
        assert record["in_force"]["normal"]["amps"] == allowed(20.7)
        hours = await client.hear("forecast/tie")
        assert hours["basis"] == ["aar"] * 240
        assert hours["ratings"]["normal"]["amps"][0] == allowed(20.7)
        assert set(hours["ratings"]["normal"]["limited_by"]) == {eastmost}

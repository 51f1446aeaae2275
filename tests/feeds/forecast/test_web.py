import asyncio
import json
from datetime import datetime

import pytest
from aiohttp import web

from rtrating.engine.forecast.hourly import forecast
from rtrating.feeds.forecast import feed
from rtrating.fleet.loading import load_fleet
from tests.feeds.forecast.services import DAY, HOUR, NOON, Rig, open_meteo_reply, serving
from tests.fleets import facility, shared
from tests.servers import LOOPBACK, free_port
from tests.service.daemons import until

POINT = {"properties": {"gridId": "TAE", "gridX": 58, "gridY": 65}}
# The file, a time soon after its issue, and the hours from then to its last value.
REAL = {
    "open-meteo": ("open_meteo_hourly.json", "2026-02-06T22:00Z", 150),  # to 02-12 23:00 at -5 h
    "nws": ("nws_gridpoint.json", "2022-02-04T04:00Z", 175),  # to 02-11 11:00
}


def real(source):
    name, time, hours = REAL[source]
    reply = json.loads(shared(f"data/forecasts/{name}").read_bytes())
    now = datetime.fromisoformat(time).timestamp()
    return (lambda request: POINT if request.path.startswith("/points/") else reply), now, hours


@pytest.mark.parametrize("source", REAL)
async def test_a_real_forecast_gives_240_hours_with_the_uncovered_marked(source, fleet, tmp_path):
    answer, now, hours = real(source)
    async with (
        serving(answer) as (url, _),
        Rig(fleet, tmp_path, now, source=source, url=url) as rig,
    ):
        weather_forecasts = await until(rig.weather_forecasts)
    record = forecast(fleet, weather_forecasts, now, now).record(0)
    assert record["basis"] == ["aar"] * hours + ["seasonal"] * (240 - hours)
    assert min(record["ratings"]["normal"]["amps"]) > 0


@pytest.mark.parametrize("source", REAL)
async def test_a_forecast_that_is_days_old_is_not_used(source, fleet, tmp_path):
    answer, now, _ = real(source)
    now += 3 * DAY
    async with (
        serving(answer) as (url, _),
        Rig(fleet, tmp_path, now, source=source, url=url) as rig,
    ):
        await until(lambda: "too old" in rig.alarm())
    assert (
        forecast(fleet, rig.weather_forecasts(), now, now).record(0)["basis"] == ["seasonal"] * 240
    )


async def test_the_nws_is_asked_as_its_documents_say(two_stations, tmp_path):
    def answer(request):
        return POINT if "/points/" in request.path else web.Response(status=500)

    async with serving(answer) as (url, requests):
        settings = {"source": "nws", "url": f"{url}/nws/", "contact": "desk@grid.example"}
        async with Rig(two_stations, tmp_path, **settings):
            await until(lambda: len({request.path for request in requests}) == 3)
    paths = {"/nws/points/30,0", "/nws/points/31.1235,-85", "/nws/gridpoints/TAE/58,65"}
    assert {request.path_qs for request in requests} == paths
    assert requests[0].headers["User-Agent"].endswith("(desk@grid.example)")


async def slow(_):
    await asyncio.sleep(0.3)
    return {}


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (lambda _: web.Response(status=503, text="<html>"), "answered 503"),
        (lambda _: web.Response(status=429, headers={"Retry-After": "0"}), "answered 429"),
        (lambda _: web.json_response({"reason": "no key s3cret"}, status=400), "no key ***"),
        (lambda _: web.Response(text="<html>"), "not JSON"),
        (lambda _: web.Response(body=b" " * (5 << 20)), "over 4 MiB"),
        (lambda _: {"hourly": {}}, "has no 'hourly_units'"),
        (lambda _: open_meteo_reply(air=95), "is it in °F?"),
        (lambda _: open_meteo_reply(NOON + DAY), "in the future"),
        (lambda _: open_meteo_reply(NOON - 9 * HOUR, hours=6), "for the time ahead"),
        (lambda r: web.Response(status=301, headers={"Location": r.path_qs}), "TooManyRedirects"),
    ],
)
async def test_a_failing_station_is_alarmed_and_stops_no_other(
    fault, told, two_stations, tmp_path, caplog
):
    def answer(request):
        is_bad = not mended and request.query["latitude"] == "31.1235"
        return fault(request) if is_bad else open_meteo_reply()

    mended, settings = False, {"source": "open-meteo", "api_key": "s3cret"}
    async with serving(answer) as (url, requests):
        async with Rig(two_stations, tmp_path, url=url, **settings) as rig:
            await until(lambda: told in rig.alarm() and "1 of 2" in rig.alarm())
            assert list(rig.weather_forecasts()) == ["hilltop"]
            ours = [r.getMessage() for r in caplog.records if r.name.startswith("rtrating")]
            assert "s3cret" not in rig.alarm() + "".join(ours)
            mended = True
            await until(lambda: rig.air("valley") and not rig.alarm())
        assert requests[0].query["apikey"] == "s3cret"


async def test_a_silent_service_times_out(fleet, tmp_path):
    settings = {"source": "open-meteo", "timeout_seconds": 0.02}
    async with serving(slow) as (url, _), Rig(fleet, tmp_path, url=url, **settings) as rig:
        await until(lambda: "no answer in 0.02 s" in rig.alarm())


async def test_a_redirect_to_another_server_is_not_followed(fleet, tmp_path):
    async with (
        serving(lambda _: open_meteo_reply()) as (other, requests),
        serving(lambda _: web.Response(status=302, headers={"Location": other})) as (url, _),
        Rig(fleet, tmp_path, source="open-meteo", url=url) as rig,
    ):
        await until(lambda: "redirects elsewhere" in rig.alarm())
    assert not requests


async def test_the_wait_doubles_up_to_the_refresh(fleet, tmp_path, monkeypatch):
    waits, sleep = [], asyncio.sleep

    async def note(seconds):
        waits.extend([seconds] * (seconds >= 15))
        await sleep(min(seconds, 0.001))

    monkeypatch.setattr("rtrating.feeds.forecast.web.FIRST_WAIT", 15)
    monkeypatch.setattr(asyncio, "sleep", note)
    url = f"http://{LOOPBACK}:{free_port()}"
    async with Rig(fleet, tmp_path, source="nws", url=url, refresh_minutes=1):
        await until(lambda: len(waits) >= 4)
    assert waits[:4] == [15, 30, 60, 60]


async def test_a_busy_service_is_left_alone_for_as_long_as_it_asks(fleet, tmp_path, monkeypatch):
    waits, sleep = [], asyncio.sleep
    monkeypatch.setattr(asyncio, "sleep", lambda seconds: waits.append(seconds) or sleep(seconds))
    async with (
        serving(lambda _: web.Response(status=429, headers={"Retry-After": "999"})) as (url, asked),
        Rig(fleet, tmp_path, source="open-meteo", url=url),
    ):
        await until(lambda: max(waits, default=0) > 900)
    assert len(asked) == 1


async def test_the_last_good_forecast_outlives_a_restart_until_it_is_too_old(
    fleet, tmp_path, monkeypatch
):
    async with (
        serving(lambda _: open_meteo_reply(air=21.5)) as (url, _),
        Rig(fleet, tmp_path, source="open-meteo", url=url) as rig,
    ):
        await until(rig.air)
    monkeypatch.setattr(feed, "LASTING_SECONDS", 900)
    async with Rig(fleet, tmp_path, source="open-meteo", url=url) as rig:  # Its server is gone.
        first = rig.weather_forecasts()
        assert rig.air() == 21.5
        await until(lambda: rig.alarms.get("weather_forecast", "") is None)

        def later():
            rig.now = min(rig.now + 60, NOON + DAY)
            return rig.alarm()

        assert "0 have none to go on; hilltop: the service cannot be reached" in await until(later)
        assert rig.now >= NOON + 900
        assert rig.weather_forecasts() is first
        rig.now = NOON + DAY + 1
        assert rig.weather_forecasts() == {}
        assert rig.weather_forecasts() is rig.weather_forecasts()


async def test_a_damaged_store_costs_only_the_saved_forecast(fleet, tmp_path):
    (tmp_path / "weather-forecast.db").write_text("not a database" * 100)
    async with (
        serving(lambda _: open_meteo_reply()) as (url, _),
        Rig(fleet, tmp_path, source="open-meteo", url=url) as rig,
    ):
        await until(lambda: rig.air() and rig.alarms.get("weather_forecast_store"))
        (tmp_path / "weather-forecast.db").unlink()
        await until(lambda: not rig.alarms["weather_forecast_store"])


@pytest.mark.parametrize(("height", "is_lower"), [("2 m", True), ("10 m", False), ("30 m", False)])
async def test_wind_comes_down_to_a_low_anemometer(height, is_lower, fleet_file, tmp_path):
    stations = [{"id": "hilltop", "anemometer_height": height}]
    fleet = load_fleet(fleet_file(facility(), stations=stations))
    async with (
        serving(lambda _: open_meteo_reply()) as (url, _),
        Rig(fleet, tmp_path, source="open-meteo", url=url) as rig,
    ):
        speed = (await until(rig.weather_forecasts))["hilltop"].values["wind_speed"][0]
    assert speed == pytest.approx(4 * 0.2**fleet.rules.overhead.wind_shear if is_lower else 4)

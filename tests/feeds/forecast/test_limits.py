"""Open-Meteo's free limits, against a stand-in with the refusals of its `RateLimiter.swift`."""

import asyncio

import pytest
from aiohttp import web

from rtrating.feeds.forecast import ForecastSettings, limits
from tests.feeds.forecast.services import Rig, open_meteo_reply, serving
from tests.service.daemons import until

MINUTELY = "Minutely API request limit exceeded. Please try again in one minute."
HOURLY = "Hourly API request limit exceeded. Please try again in the next hour."
DAILY = "Daily API request limit exceeded. Please try again tomorrow."


def refusal(reason, clock="10:20:45"):
    date = {"Date": f"Fri, 10 Jul 2026 {clock} GMT"}
    return web.json_response({"error": True, "reason": reason}, status=429, headers=date)


@pytest.mark.parametrize(
    ("reason", "clock", "until_reset"),
    [
        (MINUTELY, "10:20:45", 15),
        (HOURLY, "10:20:45", 39 * 60 + 15),
        (DAILY, "10:20:45", 13 * 3600 + 39 * 60 + 15),
        (DAILY, "00:00:02", 58),  # The service's own reset has yet to run.
        ("Too many concurrent requests", "10:20:45", 0),
    ],
)
async def test_requests_wait_for_the_reset_by_the_clock_of_the_service(
    reason, clock, until_reset, fleet, tmp_path, monkeypatch
):
    waits, sleep = [], asyncio.sleep
    monkeypatch.setattr(asyncio, "sleep", lambda seconds: waits.append(seconds) or sleep(seconds))
    async with (
        serving(lambda _: refusal(reason, clock)) as (url, asked),
        Rig(fleet, tmp_path, source="open-meteo", url=url) as rig,
    ):
        await until(lambda: max(waits, default=0) > 0.1 and reason in rig.alarm())
    assert until_reset < max(waits) <= until_reset + 2
    assert len(asked) == 1


async def test_a_short_wait_does_not_end_a_long_one(two_stations, tmp_path):
    async def answer(request):
        await until(lambda: len(asked) > 1)
        if request is asked[0]:
            return refusal(DAILY)
        await until(lambda: rig.feed._cache.faults)
        return web.Response(status=429, headers={"Retry-After": "0"})

    async with (
        serving(answer) as (url, asked),
        Rig(two_stations, tmp_path, source="open-meteo", url=url) as rig,
    ):
        await until(lambda: len(rig.feed._cache.faults) == 2)
        await asyncio.sleep(0.05)
    assert len(asked) == 2


@pytest.mark.parametrize("date", ["", "soon", "Fri, 99 Jul 2026 10:20:45 GMT"])
def test_without_a_date_our_own_clock_counts(date, monkeypatch):
    monkeypatch.setattr(limits.time, "time", lambda: 3000.0)
    assert limits.seconds_to_wait({"Date": date}, HOURLY) == 602


def test_another_refusal_waits_for_a_minute():
    assert limits.seconds_to_wait({}, "") == 60


def test_the_warning_begins_past_10000_calls_and_its_advice_works():
    def warning(places, **keys):
        settings = ForecastSettings(**{"source": "open-meteo"} | keys)
        return limits.daily_limit_warning(settings, places)

    assert "10,008 calls a day" in warning(417)
    assert "refresh_minutes to 61" in warning(417)
    assert "refresh_minutes" not in warning(20_000)
    assert warning(416) is warning(417, refresh_minutes=61) is None
    assert warning(417, api_key="k") is warning(417, source="nws") is None


async def test_the_feed_logs_the_warning(two_stations, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(limits, "_FREE_CALLS_A_DAY", 47)
    async with (
        serving(lambda _: open_meteo_reply()) as (url, _),
        Rig(two_stations, tmp_path, source="open-meteo", url=url) as rig,
    ):
        await until(rig.air)
    assert caplog.text.count("2 places take 48 calls a day") == 1

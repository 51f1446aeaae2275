"""Tasks that die or hang. tests/web/test_health.py has one that raises an error."""

import asyncio
import threading

from rtrating.base import status
from tests.service.daemons import connected, until
from tests.web.callers import served


async def looks_healthy(api, client, wanted):
    await until(lambda: client.heard("status")[-1:] == ["online" if wanted else "offline"])
    assert (await api.ask("GET", "/healthz")).status == (200 if wanted else 503)
    assert (await api.metrics())['part_up{part="state"}'] == wanted


async def test_a_write_that_never_returns_shows_everywhere(fleet_file, broker, monkeypatch):
    freed = threading.Event()
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        monkeypatch.setattr(daemon.service.recorder, "_write", lambda *_: freed.wait(60))
        await daemon.tick()
        await looks_healthy(api, client, True)
        monkeypatch.setattr(status, "HANG_SECONDS", 0)
        await looks_healthy(api, client, False)
        freed.set()
        await looks_healthy(api, client, True)


async def test_a_task_that_a_stray_cancellation_ends_shows_and_runs_again(
    fleet_file, broker, monkeypatch
):
    def cancelled(*_):
        raise asyncio.CancelledError

    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        with monkeypatch.context() as patch:
            patch.setattr(daemon.service.recorder, "_write", cancelled)
            await daemon.tick()
            await until(lambda: daemon.service.health().broken)
        await looks_healthy(api, client, False)
        await daemon.tick()
        await until(lambda: daemon.service.recorder.status.counts["crashed"] == 1)
        await daemon.service.recorder.flush()
        monkeypatch.setattr(status, "PROBATION_SECONDS", 0)
        await looks_healthy(api, client, True)

"""Tokens change without a restart."""

import logging

import pytest

from rtrating.service import token_reloader
from tests.service.daemons import until
from tests.web.callers import READER, WRITER, served

NEW = "new-0123456789abcdef"


@pytest.fixture
def settings_file(tmp_path):
    return tmp_path / "rtrating.toml"


def write(path, *tokens):
    path.write_text("\n".join(['fleet = "f"', 'mqtt.url = "mqtt://127.0.0.1"', "[http]", *tokens]))


async def statuses(api):
    return [(await api.ask("GET", "status", token)).status for token in (WRITER, READER, NEW)]


async def test_a_changed_file_changes_the_tokens_and_a_bad_one_keeps_them(
    fleet_file, broker, settings_file, monkeypatch, caplog
):
    async def alarms():
        return [alarm.kind for alarm in (await daemon.tick()).service_alarms]

    monkeypatch.setattr(token_reloader, "POLL_SECONDS", 0.01)
    caplog.set_level(logging.INFO, "rtrating")
    write(settings_file, f'tokens.ana = "{WRITER}"', f'read_tokens.wall = "{READER}"')
    async with served(fleet_file(), broker, settings_file=settings_file) as (daemon, api):
        write(settings_file, f'tokens.ana = "{NEW}"')
        await until(lambda: '"wall" (viewer) is removed' in caplog.text)
        assert await statuses(api) == [401, 401, 200]

        for spoil in (
            lambda: write(settings_file, f'tokens.ana = "{WRITER}'),
            lambda: write(settings_file, f'tokens.ana = "{WRITER} "'),
            settings_file.unlink,
        ):
            caplog.clear()
            spoil()
            await until(lambda: "the tokens are not reloaded" in caplog.text)
            assert await statuses(api) == [401, 401, 200]
            assert await alarms() == ["token_reload_failed"]
            assert WRITER not in caplog.text

        write(settings_file, f'tokens.ana = "{WRITER}"')
        await until(lambda: '"ana" (administrator) is changed' in caplog.text)
        await daemon.tick()
        assert await alarms() == []


async def test_a_reload_takes_the_tokens_even_if_the_fleet_is_bad(
    fleet_file, broker, settings_file, monkeypatch
):
    monkeypatch.setattr(token_reloader, "POLL_SECONDS", 3600)
    monkeypatch.setenv("RTRATING_HTTP__READ_TOKENS__WALL", READER)
    write(settings_file, f'tokens.ana = "{NEW}"')
    async with served(fleet := fleet_file(), broker, settings_file=settings_file) as (_, api):
        fleet.write_text("[")
        assert (await api.ask("POST", "reload", WRITER)).status == 422
        assert await statuses(api) == [401, 200, 200]

import asyncio
import json
import os
import sqlite3
import sys
import time
from contextlib import closing

import pytest

from rtrating.store.actions import Actions
from tests.engine.test_overrides import override
from tests.service.daemons import NOON, connected, driven, until

SET = "override", "set", "tie", "--rating"


async def command(fleet, broker, *arguments):
    """Run `rtrating` in a process of its own, as an operator would."""
    variables = {
        "RTRATING_FLEET": str(fleet),
        "RTRATING_STATE_DIR": str(fleet.parent / "state"),
        "RTRATING_MQTT__URL": broker.settings["url"],
    }
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "rtrating", *arguments),
        env=os.environ | variables,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    out, errors = await process.communicate()
    return process.returncode, out.decode(), errors.decode()


async def test_an_override_shows_at_once_outlives_a_restart_and_expires(fleet_file, broker):
    fleet, why = fleet_file(), ("--reason", "hot splice", "--author", "ana", "--end", "1h")
    async with connected(broker) as client:
        async with driven(fleet, broker, start=time.time() // 1 - 30) as daemon:
            await daemon.tell(client, 300)
            await daemon.tick()
            await daemon.service.recorder.flush()
            status, _, errors = await command(fleet, broker, *SET, "5 kA", "--confirm", *why)
            assert (status, "3 times the seasonal" in errors) == (2, True)
            status, name, _ = await command(fleet, broker, *SET, "400 A", *why)
            assert status == 0
            await daemon.tick(time.time() // 1)
            record = await client.hear("ratings/tie", basis="override")
            assert record["in_force"]["ste"]["amps"] == 400
            assert record["reason"].startswith(f"override {name.strip()} by ana until")

        async with driven(fleet, broker, start=daemon.time) as daemon:
            assert (await daemon.tick()).records[0]["basis"] == "override"
            assert "hot splice" in (await command(fleet, broker, "override", "list"))[1]
            await daemon.tick(time.time() + 3601)
            await until(lambda: client.heard("ratings/tie")[-1]["basis"] == "seasonal")

    asked = "audit", "tie", "--json", "--time", record["time"]
    kept = json.loads((await command(fleet, broker, *asked))[1])
    assert (kept["rating"]["basis"], kept["rating"]["reason"]) == ("override", record["reason"])
    assert kept["rating"]["in_force"]["ste"]["amps"] == 400
    assert [each["action"]["id"] for each in kept["actions"]] == [name.strip()]


async def test_an_override_can_be_ended_and_a_stray_one_raises_an_alarm(fleet_file, broker):
    async with connected(broker) as client, driven(fleet_file(), broker) as daemon:
        actions = daemon.service.actions
        actions.add(override(400, facility="gone", start=NOON, end=None))
        await daemon.tick()
        alarm = await client.hear("alarms", kind="overrides", active=True)
        assert (alarm["facility"], 'no facility "gone"' in alarm["message"]) == (None, True)
        actions.withdraw("o1", "ben", daemon.time)
        await daemon.tick()
        await client.hear("alarms", kind="overrides", active=False)


async def test_an_override_is_not_stored_where_no_daemon_would_see_it(fleet_file, broker):
    arguments = *SET, "400 A", "--reason", "test", "--end", "never"
    status, _, errors = await command(fleet_file(), broker, *arguments)
    assert (status, "no daemon has run on this state_dir" in errors) == (2, True)


@pytest.mark.parametrize("statement", ["DELETE FROM actions", "UPDATE actions SET time = 0"])
def test_actions_cannot_be_changed(tmp_path, statement):
    with closing(Actions(tmp_path)) as actions:
        actions.add(override(400))
    with (
        closing(sqlite3.connect(tmp_path / "actions.db")) as database,
        pytest.raises(sqlite3.IntegrityError, match="append-only"),
    ):
        database.execute(statement)

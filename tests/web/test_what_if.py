"""The limits of the what-if route."""

import asyncio

from rtrating.base.time import timestamp
from rtrating.service.what_if import MOST_WAITING
from tests.service.daemons import NOON, connected
from tests.web.callers import load, served

SOUND = {"amps": 900, "seconds": 600}


async def test_questions_are_bounded_and_need_live_ratings(fleet_file, broker):
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):

        async def status(name="tie", **changes):
            answer = await api.ask("GET", f"facilities/{name}/what-if", params=SOUND | changes)
            return answer.status

        assert await status() == 503
        await load(daemon, client, 500)
        assert (await api.get("facilities/tie/what-if", params=SOUND))["can_carry"]
        assert await status("nobody") == 404
        bad = {"amps": [-1, "nan", 1e6], "seconds": [0, 86_401], "start": ["17:00"]}
        bad["start"] += timestamp(NOON - 3600), timestamp(NOON + 90_000)
        for name, values in bad.items():
            assert {await status(**{name: value}) for value in values} == {422}

        async with daemon.service._ticking:  # as during a long tick
            crowd = [asyncio.create_task(status()) for _ in range(MOST_WAITING + 1)]
            assert await next(asyncio.as_completed(crowd)) == 503
        assert sorted(await asyncio.gather(*crowd)) == [200] * MOST_WAITING + [503]

        await api.post("reload")
        assert await status() == 503
        await daemon.tick()
        assert await status() == 200
        daemon.time += 3600  # with no tick
        assert await status() == 503

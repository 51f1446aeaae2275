"""A proxy on loopback that makes a real InfluxDB slow, or answers in its place."""

import time
from contextlib import asynccontextmanager

import aiohttp
from aiohttp import web

from tests.servers import LOOPBACK


class Gateway:
    """`trouble` is awaited with each body. It returns an answer, or None to pass the write on."""

    def __init__(self, target, session):
        self._target, self._session = target, session
        self.url = self.trouble = None
        self.arrivals, self.passed = [], []  # when each write came; the bodies that were stored

    async def write(self, request):
        self.arrivals.append(time.monotonic())
        body = await request.read()
        if self.trouble and (answer := await self.trouble(body)) is not None:
            return answer
        async with self._session.post(self._target + request.path_qs, data=body) as real:
            if real.ok:
                self.passed.append(body)
            return web.Response(status=real.status, body=await real.read())


def answering(status, **headers):
    """A trouble that gives one answer to everything."""

    async def trouble(_):
        return web.Response(status=status, headers=headers)

    return trouble


@asynccontextmanager
async def gateway_to(server):
    async with aiohttp.ClientSession() as session:
        gateway, application = Gateway(server.url, session), web.Application()
        application.router.add_post("/write", gateway.write)
        runner = web.AppRunner(application, handler_cancellation=True, access_log=None)
        await runner.setup()
        await web.TCPSite(runner, LOOPBACK, 0).start()
        gateway.url = f"http://{LOOPBACK}:{runner.addresses[0][1]}"
        try:
            yield gateway
        finally:
            await runner.cleanup()

"""A stand-in for the write API of InfluxDB 3, from its documentation."""

from contextlib import asynccontextmanager

from aiohttp import web

from tests.servers import LOOPBACK


class Version3:
    """`answer` is awaited with each body. It returns an answer, or None to store the lines."""

    def __init__(self, answer):
        self.url, self.answer = None, answer
        self.requests, self.stored = [], []
        self.points_arrived = self.under_way = self.most_under_way = 0

    def values(self, start):
        """The stored fields by series and time, of lines that begin so. The last write wins."""
        lines = b"\n".join(self.stored).split(b"\n")
        rows = [line.split(b" ") for line in lines if line.startswith(start)]
        return {(row[0], row[-1]): b" ".join(row[1:-1]) for row in rows}

    async def write(self, request):
        self.requests.append(request)
        body = await request.read()
        self.points_arrived += body.count(b"\n") + 1
        self.under_way += 1
        self.most_under_way = max(self.most_under_way, self.under_way)
        try:
            if self.answer and (answer := await self.answer(body)) is not None:
                return answer
        finally:
            self.under_way -= 1
        self.stored.append(body)
        return web.Response(status=204)

    async def login(self, request):
        self.requests.append(request)
        return web.Response(text="<html>Sign in</html>")


@asynccontextmanager
async def version_3(answer=None):
    server, application = Version3(answer), web.Application()
    for path in "/api/v2/write", "/api/v3/write_lp":
        application.router.add_post(path, server.write)
    application.router.add_route("*", "/login", server.login)
    runner = web.AppRunner(application, handler_cancellation=True, access_log=None)
    await runner.setup()
    await web.TCPSite(runner, LOOPBACK, 0).start()
    server.url = f"http://{LOOPBACK}:{runner.addresses[0][1]}"
    try:
        yield server
    finally:
        await runner.cleanup()

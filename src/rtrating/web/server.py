"""The HTTP server, as one of the daemon's tasks."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from rtrating.base.status import Status
from rtrating.web.app import make_app
from rtrating.web.daemon import Daemon
from rtrating.web.settings import HttpSettings
from rtrating.web.sign_in.doorkeeper import Doorkeeper

MOST_CONNECTIONS = 256  # past that a request is answered with 503
_RETRY_SECONDS = 2.0


class _Embedded(uvicorn.Server):
    """A Uvicorn server that leaves signals to the daemon."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Install no signal handlers, since the daemon has its own."""
        yield  # They are the daemon's.


class HttpServer:
    """Serves the API and the console.

    If the port is taken, it reports a fault and keeps trying, while the ratings go on.
    """

    def __init__(self, settings: HttpSettings, daemon: Daemon) -> None:
        """Configure the server of the daemon's API and console; it listens once `run` starts."""
        self.status = Status("http", "not yet listening")
        self.url: str | None = None
        self.doorkeeper = Doorkeeper(settings, self.status)
        self._settings = settings
        self._config = uvicorn.Config(
            make_app(settings, daemon, self.doorkeeper),
            ssl_certfile=settings.cert_file,
            ssl_keyfile=settings.key_file and str(settings.key_file),
            limit_concurrency=MOST_CONNECTIONS,
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
        )

    async def run(self) -> None:
        """Serve HTTP requests until cancelled."""
        server = _Embedded(self._config)
        with await self._listen() as listener:
            try:
                await server.serve([listener])
            finally:
                if server.started:
                    server.force_exit = True
                    await server.shutdown()

    async def _listen(self) -> socket.socket:
        """Return a socket that listens on the configured port, retrying until it can."""
        host, port = self._settings.host, self._settings.port
        family, name = (socket.AF_INET6, f"[{host}]") if ":" in host else (socket.AF_INET, host)
        while True:
            try:
                listener = socket.create_server((host, port), family=family)
            except OSError as error:
                self.status.fail(f"cannot listen on {name}:{port}: {error.strerror}")
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            # Or each answer's body waits 40 ms for the acknowledgement of its headers.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            scheme = "https" if self._settings.cert_file else "http"
            self.url = f"{scheme}://{name}:{listener.getsockname()[1]}"
            self.status.recover(f"the console is at {self.url}")
            return listener

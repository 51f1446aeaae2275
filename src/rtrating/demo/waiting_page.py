"""A small server that shows the demo's progress on the console's port, until the daemon runs."""

import json
import socket
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from rtrating.base.errors import InputError
from rtrating.demo.progress import Progress

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8738  # The daemon's default, whose module is too slow to import here.
_PAGE = Path(__file__).with_name("waiting.html")


class WaitingPage(ThreadingHTTPServer):
    """Serves the page on a thread, from now until `close`."""

    def __init__(self, port: int | None, progress: Progress) -> None:
        """Listen on `port`. Given None, listen on the usual port, or on any if that is taken."""
        super().__init__((LOOPBACK, 0), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.progress = _listen(port), progress
        self.port: int = self.socket.getsockname()[1]
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def close(self) -> None:
        """Stop serving, and free the port."""
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    """Answers `/` with the page, and any other path with 503 and the progress as JSON."""

    server: WaitingPage
    timeout = 10  # s, for a client that says nothing

    def handle(self) -> None:
        """Answer a request. A browser that leaves meanwhile is no fault."""
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        """Send the page or the progress."""
        if self.path.partition("?")[0] == "/":
            status, kind, body = HTTPStatus.OK, "text/html", _PAGE.read_bytes()
        else:
            progress = self.server.progress
            told = {"detail": "the demo is starting", "step": progress.text, "done": progress.share}
            status, kind = HTTPStatus.SERVICE_UNAVAILABLE, "application/json"
            body = json.dumps(told).encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        """Log no requests, since the terminal shows the progress."""


def _listen(port: int | None) -> socket.socket:
    """Return a socket that listens on `port`, or for None on the usual port or any free one."""
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(
            f"the demo cannot listen on port {port}: {error.strerror}; choose another with --port"
        ) from None

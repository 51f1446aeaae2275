"""Middleware that bounds request bodies and adds security headers."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rtrating.web.tiles import tile_origin

MOST_BODY_BYTES = 64 << 10
_TOO_LARGE = f"the body is over the limit of {MOST_BODY_BYTES >> 10} KiB"
_CLOSE = {"Connection": "close"}
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",  # An old rating must never come out of a cache.
}


class Guard:
    """ASGI middleware that refuses a large body unread, and keeps a page to this origin."""

    def __init__(self, app: ASGIApp, tiles: str | None) -> None:
        """Wrap the ASGI `app`, to limit the size of request bodies and add security headers.

        A page may load images, and nothing else, from the server of the map's `tiles`.
        """
        images = f"; img-src 'self' {tile_origin(tiles)}" if tiles else ""
        self._app, self._headers = app, _HEADERS | {"Content-Security-Policy": _POLICY + images}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle a request, refusing an oversized body with 413 and adding security headers."""
        received = 0

        async def receive_bounded() -> Message:
            """Receive the next ASGI message, and refuse with 413 once the body is too large."""
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MOST_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE, _CLOSE)
            return message

        async def send_guarded(message: Message) -> None:
            """Send an ASGI message, adding the security headers at the response's start."""
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        too_large = int(Headers(scope=scope).get("content-length", 0)) > MOST_BODY_BYTES
        app = JSONResponse({"detail": _TOO_LARGE}, 413, _CLOSE) if too_large else self._app
        await app(scope, receive_bounded, send_guarded)

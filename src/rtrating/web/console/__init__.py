"""The browser console's static files. They hold no data, so they need no token."""

from pathlib import Path

from fastapi import FastAPI, HTTPException, Response

_FOLDER = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def add_to(app: FastAPI) -> None:
    """Add the routes of the browser console's page and static files to the application.

    The files are kept in memory. Read from disk, each would wait several times for a thread, which
    makes the page slow to open while telemetry keeps the daemon busy.
    """
    files = {
        path.relative_to(_FOLDER).as_posix(): (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in _FOLDER.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }

    @app.api_route("/console/{name:path}", methods=["GET", "HEAD"], include_in_schema=False)
    async def static_file(name: str) -> Response:
        """Serve one of the console's scripts, styles or images."""
        if name not in files:
            raise HTTPException(404, "Not Found")
        content, media_type = files[name]
        return Response(content, media_type=media_type)

    @app.get("/", include_in_schema=False)
    async def console() -> Response:
        """Serve the console's HTML page."""
        return await static_file("index.html")

"""The browser console's static files. They hold no data, so they need no token."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_FILES = Path(__file__).with_name("static")


def add_to(app: FastAPI) -> None:
    """Add the routes of the browser console's page and static files to the application."""

    @app.get("/", include_in_schema=False)
    async def console() -> FileResponse:
        """Serve the console's HTML page."""
        return FileResponse(_FILES / "index.html")

    app.mount("/console", StaticFiles(directory=_FILES))

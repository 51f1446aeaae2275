"""The FastAPI application: all routes, and the form of their errors."""

import sqlite3
from importlib.metadata import version

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from rtrating.base.errors import InputError
from rtrating.store.actions import UnwritableError
from rtrating.web import console, monitoring
from rtrating.web.access import answer_refusal, authorise
from rtrating.web.api import (
    actions,
    alarm_history,
    alarms,
    audit,
    facilities,
    overrides,
    overview,
    peer,
    resets,
    service,
    sign_in,
    stations,
    what_if,
)
from rtrating.web.api.answers import unescape_ids
from rtrating.web.api.schemas import Problem
from rtrating.web.daemon import Daemon
from rtrating.web.guard import Guard
from rtrating.web.settings import HttpSettings
from rtrating.web.sign_in.callers import RefusedError
from rtrating.web.sign_in.doorkeeper import Doorkeeper


def make_app(settings: HttpSettings, daemon: Daemon, doorkeeper: Doorkeeper) -> FastAPI:
    """Build the FastAPI application that serves a daemon's API, probes and console.

    It has no /docs page, which would load its scripts from elsewhere.
    """
    app = FastAPI(
        title="rtrating",
        version=version("rtrating"),
        summary="Thermal ratings of transmission facilities. Units are A, MVA, °C and seconds.",
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        dependencies=[Depends(unescape_ids)],
        exception_handlers={
            RefusedError: answer_refusal,
            InputError: _refused,
            RequestValidationError: _malformed,
            UnwritableError: _unavailable,
            sqlite3.Error: _unavailable,
        },
    )
    app.state.settings, app.state.daemon, app.state.view = settings, daemon, None
    app.state.doorkeeper = doorkeeper
    app.add_middleware(Guard, tiles=settings.map_tiles)
    app.include_router(monitoring.router)
    app.include_router(sign_in.router)
    for routes in (
        facilities,
        overview,
        stations,
        alarms,
        alarm_history,
        overrides,
        resets,
        audit,
        actions,
        service,
        peer,
        what_if,
    ):
        app.include_router(
            routes.router,
            prefix="/api/v1",
            dependencies=[Depends(authorise)],
            responses={"4XX": {"model": Problem}, 503: {"model": Problem}},
        )
    console.add_to(app)
    return app


async def _refused(_: Request, error: InputError) -> JSONResponse:
    """Answer an `InputError` with 422."""
    return _problem(str(error), 422)


async def _malformed(_: Request, failure: RequestValidationError) -> JSONResponse:
    """Answer a request that fails validation with 422, and a line for each problem."""
    lines = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in failure.errors())
    return _problem("\n".join(lines), 422)


async def _unavailable(_: Request, error: Exception) -> JSONResponse:
    """Answer a failure of the state directory with 503."""
    return _problem(f"the state directory has failed: {error}", 503)


def _problem(text: str, status: int) -> JSONResponse:
    """Return a JSON error response with `text` as its detail.

    The text may quote a request, so whatever UTF-8 cannot encode is replaced.
    """
    return JSONResponse({"detail": text.encode(errors="replace").decode()}, status)

"""What the routes need of the running service."""

from pathlib import Path
from typing import Annotated, Protocol

from fastapi import Depends, HTTPException, Request

from rtrating.base.status import Health
from rtrating.engine.checkpoint import Checkpoint
from rtrating.engine.forecast.hourly import Forecast
from rtrating.engine.what_if.question import Answer, Question
from rtrating.fleet.model import Fleet
from rtrating.outputs.output import Batch
from rtrating.store.actions import Actions
from rtrating.web.view import View


class Daemon(Protocol):
    """The running service as the routes see it. Any thread may use all but its coroutines."""

    state_dir: Path
    actions: Actions
    latest: Batch | None

    @property
    def fleet(self) -> Fleet:
        """The fleet that the next tick will rate."""

    @property
    def forecast(self) -> Forecast | None:
        """The latest ten-day rating forecast, or None if there is none."""

    def now(self) -> float:
        """Return the present time in POSIX seconds."""

    def health(self) -> Health:
        """Return the daemon's faults, tick counts and reading counts."""

    async def reload(self, author: str) -> Fleet:
        """Read the tokens and the fleet again. Return the new fleet, or raise `InputError`."""

    async def what_if(self, question: Question) -> Answer:
        """Answer whether a facility can carry a load. Raises `InputError` or `NoAnswerError`."""

    async def state_for(self, shard: str, started_by: float) -> Checkpoint | None:
        """Return a copy of the engine's state, for a peer daemon that is starting up.

        Returns None unless this daemon has ticked, rates the same part of the fleet (`shard`, such
        as "2/4", or "" for all), and had started by the POSIX time `started_by`.
        """


async def _daemon(request: Request) -> Daemon:
    """Return the running daemon, as a dependency of a route."""
    daemon: Daemon = request.app.state.daemon
    return daemon


Running = Annotated[Daemon, Depends(_daemon)]


async def _view(request: Request, daemon: Running) -> View | None:
    """Return the latest tick's ratings and alarms, or None before the first tick.

    This is a dependency of routes. The result is cached, so all requests in one tick share it.
    """
    state = request.app.state
    if daemon.latest and not (state.view and state.view.batch is daemon.latest):
        state.view = View(daemon.latest)
    view: View | None = state.view
    return view


LatestIfAny = Annotated[View | None, Depends(_view)]


async def _latest(view: LatestIfAny) -> View:
    """Return the latest tick's ratings and alarms; refuse with 503 before the first tick."""
    if view is None:
        raise HTTPException(503, "the first tick is still to come", {"Retry-After": "1"})
    return view


Latest = Annotated[View, Depends(_latest)]

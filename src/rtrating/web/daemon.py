"""What the routes need of the running service."""

from pathlib import Path
from typing import Annotated, Protocol

from fastapi import Depends, HTTPException, Request

from rtrating.base.status import Health
from rtrating.engine.checkpoint import Checkpoint
from rtrating.engine.forecast.hourly import Forecast
from rtrating.fleet.model import Fleet
from rtrating.outputs.output import Batch
from rtrating.store.actions import Actions
from rtrating.web.view import View


class Daemon(Protocol):
    """All but the coroutines may be used from any thread."""

    state_dir: Path
    actions: Actions
    latest: Batch | None

    @property
    def fleet(self) -> Fleet:
        """That of the next tick."""

    @property
    def forecast(self) -> Forecast | None:
        """The latest, if it makes any."""

    def now(self) -> float:
        """The present, in POSIX seconds."""

    def health(self) -> Health:
        """How it is doing."""

    async def reload(self, author: str) -> Fleet:
        """Read the fleet file again, or raise `InputError`."""

    async def state_for(self, shard: str, started_by: float) -> Checkpoint | None:
        """Its engine's state, if it is that shard and had started by that time."""


async def _daemon(request: Request) -> Daemon:
    daemon: Daemon = request.app.state.daemon
    return daemon


Running = Annotated[Daemon, Depends(_daemon)]


async def _view(request: Request, daemon: Running) -> View | None:
    state = request.app.state
    if daemon.latest and not (state.view and state.view.batch is daemon.latest):
        state.view = View(daemon.latest)
    view: View | None = state.view
    return view


LatestIfAny = Annotated[View | None, Depends(_view)]


async def _latest(view: LatestIfAny) -> View:
    if view is None:
        raise HTTPException(503, "the first tick is still to come", {"Retry-After": "1"})
    return view


Latest = Annotated[View, Depends(_latest)]

"""Routes for supervisors and for Prometheus."""

from collections.abc import Sequence

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from rtrating.web.access import Anyone, authorise
from rtrating.web.api.answers import json
from rtrating.web.api.schemas import Problem, Verdict
from rtrating.web.daemon import Running
from rtrating.web.metrics import Metrics
from rtrating.web.sign_in.callers import Caller

_PROBLEM = {"application/json": {"schema": Problem.model_json_schema()}}
router = APIRouter(tags=["monitoring"], responses={"4XX": {"content": _PROBLEM}})


@router.get("/healthz", response_model=Verdict, responses={503: {"model": Verdict}})
async def is_alive(daemon: Running, caller: Anyone) -> Response:
    """Liveness probe: 503 if the ticks have stopped or a task has just died.

    A restart might help then.
    """
    return _verdict(daemon.health().broken, caller)


@router.get("/readyz", response_model=Verdict, responses={503: {"model": Verdict}})
async def is_ready(daemon: Running, caller: Anyone) -> Response:
    """Readiness probe: 503 unless the daemon has ticked, and every feed and output works."""
    health = daemon.health()
    return _verdict([*health.broken, *health.faults], caller)


@router.get("/metrics", dependencies=[Depends(authorise)], response_class=PlainTextResponse)
def metrics(daemon: Running) -> Response:
    """The daemon's own metrics, in Prometheus's text format."""
    text = generate_latest(Metrics(daemon.health(), daemon.latest, daemon.forecast))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _verdict(problems: Sequence[str], caller: Caller) -> Response:
    """Return a health probe's response: 503 if there are problems, and otherwise 200.

    A probe needs no token, but the problems name servers, so only a caller who may read sees them.
    """
    verdict = {"ok": not problems, "problems": problems if caller.role else None}
    return json(verdict, 503 if problems else 200)

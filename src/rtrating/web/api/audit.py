"""Routes that read the audit trail."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from rtrating.base.errors import InputError
from rtrating.store.audit.reader import Trail
from rtrating.study.audit import check_known, history, rating_at
from rtrating.web.api import schemas
from rtrating.web.api.answers import Moment, json
from rtrating.web.daemon import Daemon, Running

router = APIRouter(tags=["audit"])


@router.get("/facilities/{facility}/audit", response_model=schemas.Answer)
def get_audited_rating(facility: str, daemon: Running, time: Moment | None = None) -> Response:
    """Get a facility's rating at a past time and its reason, as `rtrating audit --json` does.

    The time is by default now.
    """
    now = daemon.now()
    if (moment := time.timestamp() if time else now) > now:
        raise InputError("the time is still to come")
    return json(rating_at(_trail(daemon, facility), daemon.actions, facility, moment))


@router.get("/audit", response_model=schemas.Entries)
def list_audit_entries(
    daemon: Running,
    start: Moment,
    end: Annotated[Moment | None, Query(description="By default now.")] = None,
    facility: str | None = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> Response:
    """List the published ratings, daemon events and operators' actions, oldest first.

    For more than `limit` entries, use `rtrating audit`.
    """
    span = start.timestamp(), end.timestamp() if end else daemon.now()
    trail = _trail(daemon, facility)
    found = list(history(trail, daemon.actions, *span, facility, limit=limit + 1))
    return json({"entries": found[:limit], "complete": len(found) <= limit})


def _trail(daemon: Daemon, facility: str | None) -> Trail:
    """Return the daemon's audit trail, or refuse with 404 if it has never had `facility`."""
    trail = Trail(daemon.state_dir)
    try:
        if facility:
            check_known(trail, facility)
    except InputError as error:
        raise HTTPException(404, str(error)) from None
    return trail

"""The route that says who changed what."""

from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Response

from rtrating.study.audit import action_record
from rtrating.web.api import schemas
from rtrating.web.api.answers import Most, Period, json
from rtrating.web.daemon import Running

router = APIRouter(tags=["audit"])

Entry = Literal["override", "withdrawal", "reset", "acknowledgement", "shelving", "reload"]


@router.get("/audit/actions", response_model=schemas.Entries)
def list_actions(
    daemon: Running,
    period: Period,
    facility: str | None = None,
    entry: Annotated[list[Entry] | None, Query(description="By default all.")] = None,
    limit: Most = 1000,
) -> Response:
    """List the operators' actions, newest first, without the ratings that `/audit` has too."""
    found = daemon.actions.newest(*period, facility, entry or get_args(Entry), limit + 1)
    entries = list(map(action_record, found[:limit]))
    return json({"entries": entries, "complete": len(found) <= limit})

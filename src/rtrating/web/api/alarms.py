"""Routes for active alarms, and for acknowledging and shelving them."""

import sqlite3
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import Field

from rtrating.base.fields import Fields
from rtrating.engine.alarms.responses import LONGEST_SHELVING, Acknowledgement, Shelving, Standing
from rtrating.store.actions import new_id
from rtrating.web.access import Author
from rtrating.web.api import schemas
from rtrating.web.api.answers import PART, Page, json, json_list
from rtrating.web.daemon import Daemon, Latest, Running
from rtrating.web.view import Board, View

router = APIRouter(prefix="/alarms", tags=["alarms"])


class Which(Fields):
    """The facility and kind that identify an active alarm."""

    facility: Annotated[str | None, Field(description="Null for one about the daemon.")]
    kind: str


class Shelf(Which):
    """An active alarm to shelve, and for how many seconds. 0 ends its shelving."""

    seconds: Annotated[float, Field(ge=0, le=LONGEST_SHELVING)]
    reason: schemas.Line


@router.get("", response_model=list[schemas.Alarm])
def list_alarms(
    daemon: Running, latest: Latest, page: Page, facility: str | None = None
) -> Response:
    """List the active alarms.

    Those neither acknowledged nor shelved come first; among them the critical, and then the newest.
    """
    found = board(daemon, latest).alarms
    if facility is not None:
        found = [each for each in found if each.alarm.facility == facility]
    shown = found[page]
    parts = ([each.record for each in shown[k : k + PART]] for k in range(0, len(shown), PART))
    return json_list(parts, len(found))


@router.post("/acknowledge", response_model=schemas.Alarm)
def acknowledge(author: Author, which: Which, daemon: Running, latest: Latest) -> Response:
    """Acknowledge an active alarm. The acknowledgement holds until it clears or gets worse."""
    daemon.actions.add(Acknowledgement(**_response_fields(author, which, daemon, latest)))
    return json(_find_alarm(which, daemon, latest).record)


@router.post("/shelve", response_model=schemas.Alarm)
def shelve(author: Author, shelf: Shelf, daemon: Running, latest: Latest) -> Response:
    """Send no notification of an alarm for a time, unless it gets worse."""
    answer = _response_fields(author, shelf, daemon, latest)
    daemon.actions.add(
        Shelving(**answer, until=answer["time"] + shelf.seconds, reason=shelf.reason)
    )
    return json(_find_alarm(shelf, daemon, latest).record)


def board(daemon: Daemon, latest: View) -> Board:
    """Return the sorted active alarms with their acknowledgements and shelvings as of now."""
    try:
        responses = daemon.actions.responses()
    except sqlite3.Error:  # The tick raises an alarm for that, and people must see it.
        responses = latest.batch.responses
    return latest.board(responses, daemon.now())


def _find_alarm(which: Which, daemon: Daemon, latest: View) -> Standing:
    """Return the active alarm that a request names, with its responses, or refuse with 404."""
    if found := latest.alarm(which.facility, which.kind, daemon.actions.responses(), daemon.now()):
        return found
    raise HTTPException(404, "no such alarm is active")


def _response_fields(author: str, which: Which, daemon: Daemon, latest: View) -> dict[str, Any]:
    """Return the fields common to a new acknowledgement and a new shelving of an alarm.

    They are a new id, the time, the `author`, and the facility, kind, severity and rating level of
    the alarm that `which` names. Refuses with 404 if that alarm is not active.
    """
    alarm = _find_alarm(which, daemon, latest).alarm
    about = {name: getattr(alarm, name) for name in ("facility", "kind", "severity", "level")}
    return {"id": new_id(), "time": daemon.now(), "author": author, **about}

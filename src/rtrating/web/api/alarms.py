"""Routes for the present alarms, and for acknowledging and shelving them."""

import sqlite3
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import Field

from rtrating.base.fields import Fields
from rtrating.engine.alarms.responses import LONGEST_SHELVING, Acknowledgement, Shelving, Standing
from rtrating.store.actions import new_id
from rtrating.web.access import Author
from rtrating.web.alarm_summary import Listed, State
from rtrating.web.api import schemas
from rtrating.web.api.answers import PART, Page, json, json_list
from rtrating.web.daemon import Daemon, Latest, Running
from rtrating.web.view import Board, View

router = APIRouter(prefix="/alarms", tags=["alarms"])


class Which(Fields):
    """The facility and kind that identify an alarm."""

    facility: Annotated[str | None, Field(description="Null for one about the daemon.")]
    kind: str


class Seen(Which):
    """An alarm to acknowledge, with a note for the record if the operator has one."""

    note: schemas.Line | None = None


class Shelf(Which):
    """An alarm to shelve, and for how many seconds. 0 ends its shelving."""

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
    return _page_of(found, page)


@router.get("/summary", response_model=list[schemas.ListedAlarm])
def list_alarm_summary(
    daemon: Running,
    latest: Latest,
    page: Page,
    facility: str | None = None,
    state: State | None = None,
) -> Response:
    """List the alarms as the console does, by state, then the gravest, and then the newest.

    This includes cleared alarms that are shelved or still unacknowledged. Where a limit is both
    near and passed, it has only the worse alarm.
    """
    found = [
        line
        for line in board(daemon, latest).summary
        if facility in (None, line.standing.alarm.facility) and state in (None, line.state)
    ]
    return _page_of(found, page)


@router.post("/acknowledge", response_model=schemas.Alarm)
def acknowledge(author: Author, seen: Seen, daemon: Running, latest: Latest) -> Response:
    """Acknowledge an alarm. The acknowledgement holds until it clears or gets worse.

    An alarm that has returned to normal leaves the summary once it is acknowledged.
    """
    line = _find_alarm(seen, daemon, latest)
    if not line.active and line.state == "shelved":
        raise HTTPException(404, "that alarm cleared while shelved, and needs no acknowledgement")
    answer = Acknowledgement(**_response_fields(author, line, daemon), note=seen.note)
    daemon.actions.add(answer)
    return _answered(line, Standing(line.standing.alarm, answer, None), daemon, latest)


@router.post("/shelve", response_model=schemas.Alarm)
def shelve(author: Author, shelf: Shelf, daemon: Running, latest: Latest) -> Response:
    """Send no notification of an alarm for a time, unless it gets worse."""
    line = _find_alarm(shelf, daemon, latest)
    answer = _response_fields(author, line, daemon)
    daemon.actions.add(
        Shelving(**answer, until=answer["time"] + shelf.seconds, reason=shelf.reason)
    )
    return _answered(line, Standing(line.standing.alarm, None, None), daemon, latest)


def board(daemon: Daemon, latest: View) -> Board:
    """Return the sorted active alarms with their acknowledgements and shelvings as of now."""
    try:
        responses = daemon.actions.responses()
    except sqlite3.Error:  # The tick raises an alarm for that, and people must see it.
        responses = latest.batch.responses
    return latest.board(responses, daemon.now())


def _page_of(alarms: Sequence[Standing | Listed], page: slice) -> Response:
    """Return a response with the records of one page of `alarms`."""
    shown = alarms[page]
    parts = ([each.record for each in shown[k : k + PART]] for k in range(0, len(shown), PART))
    return json_list(parts, len(alarms))


def _find_alarm(which: Which, daemon: Daemon, latest: View) -> Listed:
    """Return the alarm that a request names, with its responses, or refuse with 404."""
    if found := latest.alarm(which.facility, which.kind, daemon.actions.responses(), daemon.now()):
        return found
    raise HTTPException(404, "no such alarm is active, shelved or waiting to be acknowledged")


def _response_fields(author: str, line: Listed, daemon: Daemon) -> dict[str, Any]:
    """Return the fields common to a new acknowledgement and a new shelving of an alarm.

    They are a new id, the time, the `author`, and the alarm's facility, kind, severity and level.
    """
    alarm = line.standing.alarm
    about = {name: getattr(alarm, name) for name in ("facility", "kind", "severity", "level")}
    return {"id": new_id(), "time": daemon.now(), "author": author, **about}


def _answered(line: Listed, if_gone: Standing, daemon: Daemon, latest: View) -> Response:
    """Return an alarm as it stands after an answer, or `if_gone` if that took it off the list."""
    found = latest.alarm(*line.key, daemon.actions.responses(), daemon.now())
    return json((found.standing if found else if_gone).record | {"active": line.active})

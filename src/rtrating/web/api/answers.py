"""Request arguments and JSON responses that several routes share."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import msgspec
from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import AfterValidator, AwareDatetime

from rtrating.base.errors import shown
from rtrating.fleet.model import Fleet
from rtrating.web.daemon import Running

PART = 250  # items of a list that are made at a time


def _after_1970(moment: AwareDatetime) -> AwareDatetime:
    """Validate that a time in a request lies in the years 1971 to 2999."""
    if not 1970 < moment.year < 3000:
        raise ValueError("the year must be from 1971 to 2999")
    return moment


Moment = Annotated[AwareDatetime, AfterValidator(_after_1970)]
Most = Annotated[int, Query(ge=1, le=10_000)]  # entries of a log in one answer


async def _period(
    daemon: Running,
    start: Moment,
    end: Annotated[Moment | None, Query(description="By default now.")] = None,
) -> tuple[float, float]:
    """Turn the query's `start` and `end` into POSIX seconds."""
    # An answer to an alarm may be dated just after the one before it, and so just after now.
    return start.timestamp(), end.timestamp() if end else daemon.now() + 1e-3


Period = Annotated[tuple[float, float], Depends(_period)]


async def _page(
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int | None, Query(ge=0, le=10**9, description="By default all.")] = None,
) -> slice:
    """Turn the query's `offset` and `limit` into a slice of a list."""
    return slice(offset, None if limit is None else offset + limit)


Page = Annotated[slice, Depends(_page)]


async def unescape_ids(request: Request) -> None:
    """Take a leading `+` off each id in a request's path, before the route reads it.

    Clients drop `.` and `..` from a path even when percent-encoded, so those ids are asked for as
    `+.` and `+..`. No id of a facility or station holds a `+`.
    """
    ids = request.path_params
    ids.update({name: given.removeprefix("+") for name, given in ids.items()})


def json(body: Any, status: int = 200) -> Response:
    """Return a JSON response, encoded as on MQTT, where NaN becomes null."""
    return Response(msgspec.json.encode(body), status, media_type="application/json")


def json_list(parts: Iterable[list[Any]], total: int) -> Response:
    """Return a response that streams `parts` as one JSON array.

    `total`, the length of the list before paging, goes into the header X-Total-Count.
    """

    def pieces() -> Iterator[bytes]:
        """Yield the bytes of one JSON array that holds the items of all parts."""
        yield b"["
        for number, part in enumerate(filter(None, parts)):
            yield b"," * bool(number) + msgspec.json.encode(part)[1:-1]
        yield b"]"

    return StreamingResponse(pieces(), 200, {"X-Total-Count": str(total)}, "application/json")


def facility_index(facility: str, fleet: Fleet) -> int:
    """Return the index of a facility in the fleet, or refuse the request with 404."""
    if (place := fleet.facility_index.get(facility)) is None:
        raise HTTPException(404, f"no facility {shown(facility)}")
    return place

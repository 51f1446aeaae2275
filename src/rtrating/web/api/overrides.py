"""Routes for overrides: the ratings that operators impose."""

from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, HTTPException, Response
from pydantic import Field, StrictBool, StrictFloat

from rtrating.base.fields import Fields
from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import Override, check
from rtrating.store.actions import new_id
from rtrating.web.access import Author
from rtrating.web.api import schemas
from rtrating.web.api.answers import Moment, json
from rtrating.web.daemon import Running

router = APIRouter(prefix="/overrides", tags=["overrides"])


class NewOverride(Fields):
    """An override to set. It is a ceiling on the rating, or if `confirmed` a fixed value."""

    facility: str
    element: str | None = None
    amps: Annotated[dict[str, StrictFloat], Field(description="By level; `normal` is needed.")]
    reason: schemas.Line
    start: Annotated[Moment | None, Field(description="By default now.")] = None
    end: Annotated[Moment | None, Field(description="Null for a standing exception.")]
    confirmed: StrictBool = False


@router.get("", response_model=list[schemas.Override])
def list_overrides(daemon: Running) -> Response:
    """List the overrides that hold or are still to come."""
    return json(list(map(_record, daemon.actions.overrides(daemon.now()))))


@router.post("", status_code=201, response_model=schemas.Override)
def set_override(author: Author, new: NewOverride, daemon: Running) -> Response:
    """Set an override, which the next tick takes up.

    The answer is 422 for a fixed value above three times the seasonal rating.
    """
    now = daemon.now() // 1
    times: dict[str, Any] = {
        "time": now,
        "start": max(new.start.timestamp(), now) if new.start else now,
        "end": new.end and new.end.timestamp(),
    }
    override = Override(id=new_id(), author=author, **new.model_dump() | times)
    check(override, daemon.fleet)
    daemon.actions.add(override)
    return json(_record(override), 201)


@router.delete("/{override}", response_model=schemas.Override)
def end_override(author: Author, override: str, daemon: Running) -> Response:
    """End an override now."""
    now = daemon.now()
    if not any(each.id == override for each in daemon.actions.overrides(now)):
        raise HTTPException(404, "no such override holds or is still to come")
    return json(_record(daemon.actions.withdraw(override, author, now)))


def _record(override: Override) -> dict[str, Any]:
    """Return an override's fields and its effect for JSON, with its times in ISO 8601."""
    fields: dict[str, Any] = msgspec.structs.asdict(override) | {"effect": override.effect}
    return fields | {
        key: fields[key] and timestamp(fields[key]) for key in ("time", "start", "end")
    }

"""The route by which an operator resets tracked temperatures."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Response
from pydantic import Field

from rtrating.base.fields import Fields
from rtrating.base.time import timestamp
from rtrating.engine.resets import Reset, check
from rtrating.store.actions import new_id
from rtrating.web.access import Author
from rtrating.web.api import schemas
from rtrating.web.api.answers import json
from rtrating.web.daemon import Running

router = APIRouter(prefix="/resets", tags=["resets"])


class NewReset(Fields):
    """The facility or element whose tracked temperature is to be forgotten, and why."""

    facility: str
    element: Annotated[str | None, Field(description="By default all of the facility's.")] = None
    reason: schemas.Line


@router.post("", status_code=201, response_model=schemas.Reset)
def reset_temperature(author: Author, new: NewReset, daemon: Running) -> Response:
    """Reset tracked temperatures. At the next tick those elements start with no history."""
    reset = Reset(id=new_id(), time=daemon.now() // 1, author=author, **new.model_dump())
    check(reset, daemon.fleet)
    reset = daemon.actions.add_reset(reset)
    return json(msgspec.structs.asdict(reset) | {"time": timestamp(reset.time)}, 201)

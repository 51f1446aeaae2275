"""The route that answers whether a facility can carry a load."""

from datetime import datetime
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel

from rtrating.base.time import timestamp
from rtrating.engine.fallback.overrides import MOST_AMPS
from rtrating.engine.what_if.question import LONGEST, Answer, Cause, NoAnswerError, Question
from rtrating.web.api.answers import Moment, facility_index, json
from rtrating.web.api.schemas import InForce
from rtrating.web.daemon import Running

router = APIRouter(prefix="/facilities", tags=["facilities"])


class Peak(BaseModel):
    """The element that comes nearest to its limit under the load, and its temperatures in °C."""

    element: str
    temperature: float
    limit: float


class Assumed(BaseModel):
    """What an answer rests on.

    The measured weather stands to `present_until`, and `later_weather` after that. `load_before` is
    the amperes just before the start. `emergency_used` is seconds. `neighbours` share a trench.
    """

    basis: InForce
    present_until: datetime
    later_weather: Literal["forecast", "seasonal"] | None
    in_force_throughout: bool
    load_is_measured: bool
    load_now: float
    load_before: float
    emergency_used: float
    neighbours: list[str]


class Course(BaseModel):
    """The steps from now until the load ends. `temperature` is that of the element of the peak."""

    time: list[datetime]
    current: list[float]
    rating: list[float | None]
    temperature: list[float | None]


class WhatIf(BaseModel):
    """Whether a load can be carried, as of the tick at `time`.

    It can be for `lasts` seconds, or longer if that equals `horizon`. The time asked for is judged
    by `level`, whose lowest amperes in that time are `rating`. `cause` is null for a yes.
    """

    facility: str
    amps: float
    seconds: float
    time: datetime
    start: datetime
    can_carry: bool
    lasts: float
    horizon: float
    level: str
    rating: float | None
    cause: Cause | None
    limited_by: str
    peak: Peak | None
    assumed: Assumed
    course: Course


@router.get("/{facility}/what-if", response_model=WhatIf)
async def what_if(
    facility: str,
    daemon: Running,
    amps: Annotated[float, Query(ge=0, le=MOST_AMPS)],
    seconds: Annotated[int, Query(ge=1, le=LONGEST)],
    start: Annotated[Moment | None, Query(description="Within a day; by default now.")] = None,
) -> Response:
    """Ask whether a facility can carry `amps` for `seconds`. It changes nothing."""
    facility_index(facility, daemon.fleet)
    question = Question(facility, amps, seconds, start.timestamp() if start else None)
    try:
        answer = await daemon.what_if(question)
    except NoAnswerError as error:
        raise HTTPException(503, str(error), {"Retry-After": "1"}) from None
    return json(question._asdict() | _published(answer))


def _published(answer: Answer) -> dict[str, object]:
    """Return an answer as JSON has it, with timestamps, and its temperatures to 0.01 K."""
    assumed, course, peak = answer.assumed, answer.course, answer.peak
    if peak:
        peak = peak._replace(temperature=round(peak.temperature, 2), limit=round(peak.limit, 2))
    return answer._asdict() | {
        "time": timestamp(answer.time),
        "start": timestamp(answer.start),
        "lasts": answer.lasts // 1,
        "peak": peak._asdict() if peak else None,
        "assumed": assumed._asdict() | {"present_until": timestamp(assumed.present_until)},
        "course": {name: np.round(column, 2).tolist() for name, column in course._asdict().items()}
        | {"time": [timestamp(time) for time in course.time.tolist()]},
    }

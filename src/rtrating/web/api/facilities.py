"""Each facility's ratings: now, in the past and to come."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Response

from rtrating.base.arrays import Flags
from rtrating.base.errors import InputError
from rtrating.engine.assessment import Assessment
from rtrating.engine.breakdown import breakdown
from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.rounding import or_none
from rtrating.store.history import series
from rtrating.web.api import schemas
from rtrating.web.api.answers import PART, Moment, Page, facility_index, json, json_list
from rtrating.web.daemon import Latest, Running

router = APIRouter(prefix="/facilities", tags=["facilities"])

_LONGEST_HISTORY = 31 * 86_400

Search = Annotated[str, Query(max_length=200, description="Part of the id.")]


def matching(seen: Assessment, search: str, basis: schemas.InForce | None) -> Flags:
    """Flag the facilities whose id contains `search`, in any case, and that are on `basis`."""
    wanted, part = np.ones(len(seen.basis), bool), search.casefold()
    if part:
        wanted &= [part in name.casefold() for name in seen.fleet.facility_index]
    if basis:
        wanted &= seen.basis_in_force() == IN_FORCE.index(basis)
    return wanted


@router.get("", response_model=list[schemas.Record])
def list_facilities(
    latest: Latest,
    page: Page,
    search: Search = "",
    basis: schemas.InForce | None = None,
    alarmed: bool | None = None,
    sort: Literal["fleet", "loading"] = "fleet",
) -> Response:
    """List the facilities' latest rating records. `X-Total-Count` says how many match."""
    snapshot, seen = latest.batch.snapshot, latest.seen
    wanted = matching(seen, search, basis)
    if alarmed is not None:
        wanted &= snapshot.grades.any(axis=0) == alarmed
    found = np.flatnonzero(wanted)
    if sort == "loading":  # The unknown come last.
        found = found[np.argsort(-seen.loading()[found], kind="stable")]
    parts = np.array_split(found[page], len(found[page]) // PART + 1)
    return json_list(map(latest.records, parts), len(found))


@router.get("/{facility}", response_model=schemas.Record)
def get_facility(facility: str, latest: Latest) -> Response:
    """Get a facility's latest rating record."""
    place = facility_index(facility, latest.seen.fleet)
    return json(latest.records(np.array([place]))[0])


@router.get("/{facility}/details", response_model=schemas.Details)
def get_details(facility: str, latest: Latest) -> Response:
    """Get what a facility's latest rating rests on: each element's ratings, and the weather."""
    seen = latest.seen
    return json(breakdown(seen, facility_index(facility, seen.fleet)))


@router.get("/{facility}/score", response_model=schemas.Score)
def get_score(facility: str, latest: Latest) -> Response:
    """Get how well a facility's normal rating has kept its promise in the last 30 days."""
    fleet, score = latest.seen.fleet, latest.batch.snapshot.findings.score
    place = facility_index(facility, fleet)
    promise = {"facility": facility, "confidence": or_none(fleet.confidences[place])}
    return json(promise | score.figures(place))


@router.get("/{facility}/history", response_model=schemas.History)
def get_history(
    facility: str,
    daemon: Running,
    latest: Latest,
    start: Annotated[Moment | None, Query(description="By default a day before the end.")] = None,
    end: Annotated[Moment | None, Query(description="By default now.")] = None,
    points: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> Response:
    """Get a facility's published ratings, load and temperature over a period.

    The period is cut into `points` steps, and each gives its most heavily loaded record.
    """
    facility_index(facility, latest.seen.fleet)
    until = end.timestamp() if end else daemon.now()
    since = start.timestamp() if start else until - 86_400
    if not 0 < until - since <= _LONGEST_HISTORY:
        raise InputError("the end must be after the start, and at most 31 days after it")
    step = (until - since) / points
    gap = 2 * step + latest.batch.valid_for
    found = series(daemon.state_dir, facility, since, until, step)
    return json({"facility": facility, "step": step, "longest_gap": gap, "points": found})


@router.get("/{facility}/forecast", response_model=schemas.Forecast)
def get_forecast(facility: str, daemon: Running) -> Response:
    """Get a facility's ratings for the next 240 hours, as on MQTT."""
    if (forecast := daemon.forecast) is None:
        raise HTTPException(404, "there is no forecast; it needs a source in the settings")
    return json(forecast.record(facility_index(facility, forecast.fleet)))

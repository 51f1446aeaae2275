"""The check that weather grids cover a fleet's elements."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtrating.base.errors import InputError
from rtrating.base.quantities import WEATHER
from rtrating.engine.inputs.sites import Sites
from rtrating.files.grids.sampling import Sampler, extent_of
from rtrating.fleet.model import Fleet

log = logging.getLogger(__name__)


def check_coverage(path: Path, fleet: Fleet, models: Sequence[tuple[str, Sampler]]) -> None:
    """Check that each element with coordinates that uses air temperature lies on some grid.

    `models` has the name of each model in `path`, and its sampler for `fleet.places`. Raises
    `InputError` if no such element is covered, and logs one warning if only some are.
    """
    uses, coordinates = Sites(fleet).uses(), fleet.coordinates
    elements = np.unique(uses.element[uses.quantity == WEATHER.index("air_temperature")])
    elements = elements[~np.isnan(coordinates[:, elements]).any(axis=0)]
    covered = np.any([sampler.inside for _, sampler in models], axis=0)[len(fleet.stations) :]
    if not len(outside := elements[~covered[elements]]):
        return
    first = int(outside[0])
    facility = fleet.facilities[int(np.searchsorted(fleet.first_element, first, "right")) - 1]
    extents = " and ".join(f"{name} with {extent_of(one.grid)}" for name, one in models[:3])
    message = (
        f"{path}: {facility.id}/{fleet.element_ids[first]} at {coordinates[0, first]:g}, "
        f"{coordinates[1, first]:g} lies outside the grid of {extents}"
    )
    if len(outside) > 1:
        message += f"; so {'does' if len(outside) == 2 else 'do'} {len(outside) - 1:,} more"
    if len(outside) == len(elements):
        raise InputError(message)
    log.warning("%s", message)

"""Weather models' fields, sampled at the places of a fleet and joined into one forecast."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.forecast.weather import HOUR, LONGEST_GAP

_LONGEST_WIDE_GAP = 6 * HOUR  # ECMWF's step beyond six days
# A daily swing of 14 K passes the warmer of two values six hours apart by this much, at the most.
_UNSEEN_PEAK = 2.05  # K


class GridSeries(NamedTuple):
    """The weather that one model gives at a fleet's places, with its newest run for each time.

    The places are those of `fleet.places`. A field has three rows with a value for each place: the
    air at 2 m in °C, and the wind at 10 m toward true east and true north in m/s. It holds NaN
    where the model has nothing, as outside its grid.
    """

    name: str  # for messages
    spacing: float  # m between two nodes of the grid
    times: Floats  # POSIX seconds, rising
    issued: Floats  # for each time, that of the run which it comes from
    fields: Sequence[NDArray[np.float32]]  # for each time; the sequence may decode on demand

    def only(self, places: Ints, start: float, end: float) -> "GridSeries":
        """Return a copy for some `places`, with the fields that span the times `start` to `end`."""
        first = max(int(self.times.searchsorted(start, side="right")) - 1, 0)
        kept = np.arange(len(self.times))[first : self.times.searchsorted(end) + 1]
        fields = [self.fields[index][:, places] for index in kept.tolist()]
        return self._replace(times=self.times[kept], issued=self.issued[kept], fields=fields)


class GridWeather(NamedTuple):
    """The weather of grids by (time, place); NaN where no model has it."""

    air: NDArray[np.float32]  # °C
    east: NDArray[np.float32]  # m/s
    north: NDArray[np.float32]
    issued: Floats  # POSIX seconds of the run that gave the air
    wind_is_stated: Flags  # for this very time, and not interpolated


class GridForecast(NamedTuple):
    """Several models' weather. At each time and place, the finest one that has it counts."""

    models: tuple[GridSeries, ...]

    @property
    def times(self) -> Floats:
        """The rising POSIX times for which some model has a field."""
        return np.unique(np.concatenate([model.times for model in self.models]))

    def at(self, times: Floats, places: int) -> GridWeather:
        """Return the weather at rising POSIX `times`, at the fleet's first so many `places`."""
        finest, *others = sorted(self.models, key=lambda model: (model.spacing, -model.issued[-1]))
        known = _interpolated(finest, times, places)
        for model in others:
            lacks_air, lacks_wind = np.isnan(known.air), np.isnan(known.east)
            if lacks_air.any() or lacks_wind.any():
                lacks = lacks_air, lacks_wind, lacks_wind, lacks_air, lacks_wind
                other = _interpolated(model, times, places)
                parts: Iterable[tuple[Any, ...]] = zip(lacks, other, known, strict=True)
                known = GridWeather._make(np.where(*part) for part in parts)
        return known


def _interpolated(model: GridSeries, times: Floats, places: int) -> GridWeather:
    """Return one model's weather at rising POSIX times, on a straight line between its fields.

    Between fields that are far apart, the day's peak may lie unseen. There the air is the warmer of
    the two with an allowance, and the wind is unknown.
    """
    after = np.searchsorted(model.times, times).clip(max=len(model.times) - 1)
    before = (np.searchsorted(model.times, times, side="right") - 1).clip(min=0)
    gap = model.times[after] - model.times[before]
    covered = (model.times[0] <= times) & (times <= model.times[-1]) & (gap <= _LONGEST_WIDE_GAP)
    shape = len(times), places
    weather = np.full((3, *shape), np.nan, np.float32)
    for row in np.flatnonzero(covered).tolist():
        weather[:, row] = earlier = model.fields[before[row]][:, :places]
        if gap[row] > LONGEST_GAP:
            later = model.fields[after[row]][0, :places]
            weather[0, row], weather[1:, row] = np.maximum(earlier[0], later) + _UNSEEN_PEAK, np.nan
        elif gap[row]:
            share = (times[row] - model.times[before[row]]) / gap[row]
            weather[:, row] += np.float32(share) * (model.fields[after[row]][:, :places] - earlier)
    issued = np.minimum(model.issued[before], model.issued[after])
    own = (np.broadcast_to(each[:, np.newaxis], shape) for each in (issued, gap == 0))
    return GridWeather(*weather, *own)

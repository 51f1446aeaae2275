"""The points at which a fleet's weather is forecast, and the point of each element.

The first points are the fleet's stations. A weather grid adds a point for each element. Forecasts
that come place by place add one for each element with `station: nearest`, and one for each *cell*
of the map that holds elements with no station.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import MODEL_WIND_HEIGHT
from rtrating.engine.inputs.pooling import LAPSE_RATE, pool_elevations
from rtrating.fleet.model import Fleet

CELL = 0.05  # degrees of latitude and of longitude


@dataclass(frozen=True, eq=False)
class Points:
    """Which point each element takes its forecast from, and whose learnt margins apply there."""

    fleet: Fleet
    of_element: Ints
    station: Ints  # by point: the nearest station of its elements

    @cached_property
    def of_kind(self) -> Mapping[str, Ints]:
        """For each kind of equipment, the point of each of its elements."""
        members = self.fleet.members.items()
        return MappingProxyType({kind: self.of_element[own.element] for kind, own in members})


class Cells(NamedTuple):
    """The cells of the map that hold elements with no station."""

    ids: list[str]  # such as "51.05,3.70"
    places: Floats  # rows of latitude and longitude, of each cell's lowest element
    of_element: Ints  # -1 for an element that has a station


class Blend(NamedTuple):
    """How the weather at each point is made from forecasts that come place by place."""

    ids: list[str]  # of the forecasts: the stations, and then the cells
    columns: Ints  # into `ids`, by (place in a pool, point); the safe side of them counts
    warmer: Floats  # in the same shape: the kelvins that are added for a difference in height


def cells_of(fleet: Fleet) -> Cells:
    """Group the elements that read weather but have no station, by their cell of the map.

    A cell's forecast is asked for at its lowest element, where the air is likely to be warmest.
    """
    of_element, elevation = np.full(len(fleet.element_ids), -1), fleet.by_element("elevation")
    alone = np.flatnonzero(fleet.by_element("source") == fleet.no_station)
    alone = alone[np.argsort(elevation[alone], kind="stable")]
    alone = alone[~np.isnan(fleet.coordinates[:, alone]).any(axis=0)]
    places = fleet.coordinates[:, alone]
    steps = np.rint(places / CELL).astype(np.int64)
    middles, first, cell = np.unique(steps, axis=1, return_index=True, return_inverse=True)
    of_element[alone] = cell.reshape(-1)
    ids = [f"{latitude:.2f},{longitude:.2f}" for latitude, longitude in (middles.T * CELL).tolist()]
    return Cells(ids, places[:, first], of_element)


def by_place(fleet: Fleet) -> tuple[Points, Blend]:
    """Return the points of forecasts that come for each station or cell, and how to fill them."""
    count, source, cells = len(fleet.stations), fleet.by_element("source"), cells_of(fleet)
    pooled, ids = np.flatnonzero(source >= count), [*fleet.station_index, *cells.ids]
    of_element = np.where(cells.of_element < 0, source, count + cells.of_element)
    of_element[pooled] = len(ids) + np.arange(len(pooled))
    stations = fleet.pools.of_sources[:, source[pooled]]
    lower = pool_elevations(fleet)[:, source[pooled]] - fleet.by_element("elevation")[pooled]
    stands_at = fleet.pools.at_first[source[pooled] - count]
    stations, lower = (np.where(stands_at, each[0], each) for each in (stations, lower))
    columns = np.hstack([np.tile(np.arange(len(ids)), (len(stations), 1)), stations])
    warmer = np.hstack([np.zeros((len(lower), len(ids))), LAPSE_RATE * np.nan_to_num(lower)])
    station = np.where(columns[0] < count, columns[0], fleet.no_station)
    return Points(fleet, of_element, station), Blend(ids, columns, warmer)


def on_grid(fleet: Fleet) -> tuple[Points, Floats]:
    """Return the points of a weather grid, and the share of its 10 m wind that counts at each.

    The wind is brought down to the anemometer, from where the engine takes it to the conductor.
    With no anemometer it is brought down to the conductor. It is never scaled up here.
    """
    count, anemometer = len(fleet.stations), fleet.by_element("anemometer_height")
    own = np.where(np.isnan(anemometer), fleet.by_element("height"), anemometer)
    heights = np.append(np.array([s.anemometer_height for s in fleet.stations], float), own)
    nearest = np.append(fleet.pools.of_sources[0], 0)[fleet.by_element("source")]
    points = Points(fleet, count + np.arange(len(own)), np.append(np.arange(count), nearest))
    return points, wind_share_at(heights, fleet.wind_shear)


def wind_share_at(heights: Floats, shear: float) -> Floats:
    """Return the wind at some `heights` in m as a share of a model's, but never more than 1.

    `shear` is the exponent of the wind's growth with height. An unknown height gives 1.
    """
    return np.asarray(np.fmin(heights / MODEL_WIND_HEIGHT, 1.0) ** shear)

"""One facility cut out of a running engine, so that its future can be tried on a copy."""

from collections.abc import Mapping

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.engine.checkpoint import Columns
from rtrating.engine.forecast.grids import GridForecast
from rtrating.engine.forecast.model import Forecasts
from rtrating.engine.forecast.points import by_place
from rtrating.engine.groups import EquipmentGroups
from rtrating.fleet.model import Fleet
from rtrating.fleet.shards import only, with_trench_neighbours


class Excerpt:
    """A facility and its neighbours in a trench, as a small fleet of their own."""

    def __init__(self, whole: Fleet, name: str) -> None:
        """Cut the facility `name` out of the fleet `whole`, or raise `InputError`."""
        self.whole = whole
        self.in_whole, _ = whole.locate(name, None)
        kept = with_trench_neighbours(whole, self.in_whole)
        self.fleet = only(whole, kept)
        self.facility = self.fleet.facility_index[name]
        # These are indices into the whole fleet. `chosen` is the argument of `Engine.state_of`.
        self.facilities = np.flatnonzero(kept)
        self.elements = np.flatnonzero(kept.repeat(np.diff(whole.first_element)))
        self.sensors = np.array([whole.sensor_index[id_] for id_ in self.fleet.sensor_index], int)
        self.chosen: Mapping[str, Ints] = {"facility": self.facilities} | {
            kind: np.flatnonzero(kept[whole.members[kind].facility]) for kind in self.fleet.members
        }

    def equipment(self, state: Columns) -> EquipmentGroups:
        """Return new thermal models of the excerpt's elements, which start from `state`."""
        equipment = EquipmentGroups(self.fleet)
        for kind, group in equipment.groups.items():
            for name, column in group.state.items():
                column[...] = state[kind, f"thermal.{name}"]
        return equipment

    def emergency_used(self, state: Columns, until: float) -> Floats:
        """Return the seconds that the facility has spent in each emergency level.

        An emergency that is under way in `state` is taken to go on to the POSIX time `until`.
        """
        since, used = (state["facility", f"emergency.{name}"] for name in ("since", "used"))
        return np.asarray(np.fmax(until - since, used)[:, self.facility])

    def forecasts(self, of_whole: Forecasts, start: float, end: float) -> Forecasts:
        """Return the part of a fleet's weather forecasts that is needed from `start` to `end`."""
        if isinstance(of_whole, GridForecast):
            stations = len(self.whole.stations)
            places = np.append(np.arange(stations), stations + self.elements)
            return GridForecast(tuple(model.only(places, start, end) for model in of_whole.models))
        points, blend = by_place(self.fleet)
        ids = (blend.ids[column] for column in np.unique(blend.columns[:, points.of_element]))
        return {name: of_whole[name] for name in ids if name in of_whole}

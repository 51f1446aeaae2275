"""What each facility lacks at one tick, in words."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rtrating.base.quantities import WEATHER
from rtrating.engine.fallback.needs import Needs
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.inputs.sites import OPTIONAL
from rtrating.fleet.model import Fleet


class Gap(NamedTuple):
    """Something that a station does not deliver."""

    station: str
    text: str
    was_seen: bool = True  # whether the station or a backup has ever delivered it


class Gaps:
    """Describes the inputs that are missing, or come from a backup, in one tick's conditions."""

    def __init__(self, fleet: Fleet, needs: Needs, conditions: Conditions) -> None:
        """Prepare to describe the weather readings that are missing in one tick's `conditions`.

        `needs` tells which readings each facility uses.
        """
        self._fleet, self._needs, self._conditions = fleet, needs, conditions
        self._causes: dict[tuple[str, int], str] = {}

    def first(self, facility: int, basis: int) -> Gap | None:
        """Describe the first weather reading that a facility lacks for a rating method, or None.

        `basis` is the method's index in `BASES` (dynamic, aar, seasonal). The constant `OPTIONAL`
        in its place asks about the readings that a dynamic rating uses but can do without.
        """
        conditions, fleet = self._conditions, self._fleet
        for quantity, source in self._needs.inputs_of(facility, basis):
            if not math.isnan(conditions.fresh[quantity][source]):
                continue
            is_alone = source == fleet.no_station
            if (is_alone or basis > 0) and self._is_forecast(quantity, facility, is_alone):
                continue
            if is_alone:
                return Gap("", f"{quantity} comes from no station and no forecast", False)
            place, *others = fleet.pools.stations_of(source)
            station, times = fleet.stations[place], conditions.latest[quantity].time
            text = self._cause(quantity, place)
            text += ", and no backup has it" * bool(station.backups)
            text += ", and no other station in reach has it" * bool(others)
            asked = place, *others, *(fleet.station_index[name] for name in station.backups)
            return Gap(station.id, text, any(times[each] > -math.inf for each in asked))
        return None

    def stand_ins(self, facility: int, basis: int, only_needed: bool = False) -> list[Gap]:
        """Return a sentence on each weather station that others stand in for at a facility.

        `basis` is the index in `BASES` of the facility's rating method. With `only_needed`,
        readings that a dynamic rating can do without, such as irradiance, are left out.
        """
        conditions, stations = self._conditions, self._fleet.stations
        inputs = self._needs.inputs_of(facility, basis)
        if basis == 0 and not only_needed:
            inputs += self._needs.inputs_of(facility, OPTIONAL)
        quantities: dict[tuple[int, str], dict[str, None]] = defaultdict(dict)
        for quantity, source in sorted(inputs, key=lambda each: WEATHER.index(each[0])):
            ranks, times = (
                conditions.backup[WEATHER.index(quantity)],
                conditions.latest[quantity].time,
            )
            for station in self._fleet.pools.stations_of(source) if ranks[source] else ():
                if rank := int(ranks[station]):
                    who = f"{stations[station].backups[rank - 1]} stands in"
                elif math.isnan(conditions.fresh[quantity][station]) and times[station] > -math.inf:
                    who = "the other stations in reach stand in"
                else:
                    continue
                quantities[station, who][quantity] = None
        return [
            Gap(
                stations[station].id,
                f"{who} for {', '.join(names)}, as {self._cause(next(iter(names)), station)}",
            )
            for (station, who), names in quantities.items()
        ]

    def suspects(self, facility: int) -> list[Gap]:
        """Return a sentence for each suspect weather reading that a facility would use."""
        fleet, verdicts = self._fleet, dict(zip(WEATHER, self._conditions.suspect, strict=True))
        pinned = fleet.pinned[facility]
        bases = *range(pinned, OPTIONAL), *[OPTIONAL] * (not pinned)
        inputs = [each for basis in bases for each in self._needs.inputs_of(facility, basis)]
        inputs += [("wind_direction", source) for name, source in inputs if name == "wind_speed"]
        readings = (
            (quantity, station)
            for quantity, source in inputs
            if verdicts[quantity][source]
            for station in fleet.pools.stations_of(source)
            if verdicts[quantity][station]
        )
        return [Gap(fleet.stations[s].id, self._cause(q, s)) for q, s in dict.fromkeys(readings)]

    def _is_forecast(self, quantity: str, facility: int, is_alone: bool) -> bool:
        """Return whether a forecast gives a facility a quantity that is not measured.

        It gives the wind only to elements that have no station, which `is_alone` says.
        """
        if not (model := self._conditions.model):
            return False
        has = {"air_temperature": model.has_air, "wind_speed": model.has_wind & is_alone}
        return quantity in has and bool(np.asarray(has[quantity])[facility])

    def _cause(self, quantity: str, station: int) -> str:
        """Return a sentence on why a station's own reading is not used."""
        if (quantity, station) not in self._causes:
            why = self._conditions.why_missing(quantity, station)
            name = self._fleet.stations[station].id
            self._causes[quantity, station] = f"{quantity} from {name} {why}"
        return self._causes[quantity, station]

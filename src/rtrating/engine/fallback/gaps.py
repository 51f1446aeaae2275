"""What each facility lacks at one tick, in words."""

import math
from collections import defaultdict
from typing import NamedTuple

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
        conditions, index = self._conditions, self._fleet.station_index
        for quantity, place in self._needs.inputs_of(facility, basis):
            if math.isnan(conditions.fresh[quantity][place]):
                station, times = self._fleet.stations[place], conditions.latest[quantity].time
                text = self._cause(quantity, place)
                text += ", and no backup has it" * bool(station.backups)
                was_seen = any(times[index[s]] > -math.inf for s in (station.id, *station.backups))
                return Gap(station.id, text, was_seen)
        return None

    def stand_ins(self, facility: int, basis: int, only_needed: bool = False) -> list[Gap]:
        """Return a sentence on each backup weather station that a facility is using, and why.

        `basis` is the index in `BASES` of the facility's rating method. With `only_needed`,
        readings that a dynamic rating can do without, such as irradiance, are left out.
        """
        inputs = self._needs.inputs_of(facility, basis)
        if basis == 0 and not only_needed:
            inputs += self._needs.inputs_of(facility, OPTIONAL)
        quantities: dict[tuple[int, int], list[str]] = defaultdict(list)
        for quantity, station in sorted(inputs, key=lambda each: WEATHER.index(each[0])):
            if rank := int(self._conditions.backup[WEATHER.index(quantity), station]):
                quantities[station, rank].append(quantity)
        stations = self._fleet.stations
        return [
            Gap(
                stations[station].id,
                f"{stations[station].backups[rank - 1]} stands in for {', '.join(names)}, "
                f"as {self._cause(names[0], station)}",
            )
            for (station, rank), names in quantities.items()
        ]

    def suspects(self, facility: int) -> list[Gap]:
        """Return a sentence for each suspect weather reading that a facility would use."""
        pinned = self._fleet.pinned[facility]
        bases = *range(pinned, OPTIONAL), *[OPTIONAL] * (not pinned)
        inputs = [each for basis in bases for each in self._needs.inputs_of(facility, basis)]
        inputs += [("wind_direction", place) for name, place in inputs if name == "wind_speed"]
        return [
            Gap(self._fleet.stations[place].id, self._cause(quantity, place))
            for quantity, place in dict.fromkeys(inputs)
            if self._conditions.suspect[WEATHER.index(quantity), place]
        ]

    def _cause(self, quantity: str, station: int) -> str:
        """Return a sentence on why a station's own reading is not used."""
        if (quantity, station) not in self._causes:
            why = self._conditions.why_missing(quantity, station)
            name = self._fleet.stations[station].id
            self._causes[quantity, station] = f"{quantity} from {name} {why}"
        return self._causes[quantity, station]

"""The least that must be kept of a tick to compute its published ratings again.

Weather is kept once for each station. Tracked state is large, so it is kept only for the elements
that limit a published rating, and for the others on which their ratings depend.
"""

from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.conditions import WIND, Conditions, Modelled
from rtrating.engine.rounding import round_down
from rtrating.engine.taps import TAPPED
from rtrating.equipment.group import Members

STATIONS, STEPS = "stations", "steps"
LATER_STEPS = "hold", "promise", "override"  # that can change a computed rating, in their order
_CABLE = "cable"
_FORECAST = "air_temperature", *WIND
_OF_STATIONS = [
    *((field, quantity) for quantity in WEATHER for field in ("fresh", "recent", "doubted")),
    *(("mean", quantity) for quantity in WIND),
]


class Section(NamedTuple):
    """Named values of some stations, facilities or elements, which are on the last axis."""

    indices: Ints  # rising; an element's counts among the members of its kind
    values: dict[str, Floats]


# By `STATIONS`, `STEPS` or a kind of equipment. Every name in it is part of the stored format.
Evidence = dict[str, Section]


class Witness:
    """Takes down the evidence for the ratings of one engine."""

    def __init__(self, engine: Engine) -> None:
        """Note which of the engine's elements have sensors, and which depend on others."""
        self.engine, fleet = engine, engine.fleet
        self._facility = fleet.by_element("facility")
        self._beyond_transformer = fleet.by_element("ratio") != 1
        self._senses: dict[str, Flags] = {
            kind: members.column(lambda design, _: design.sensor_id("") is not None, bool)
            for kind, members in fleet.members.items()
        }
        self._trench = _trenches(fleet.members[_CABLE]) if _CABLE in fleet.members else None

    def evidence(self, seen: Assessment, due: Ints) -> Evidence:
        """Return the evidence for the facilities `due`. `seen` must be the engine's last tick."""
        stations = np.arange(len(seen.fleet.stations))
        weather = {
            f"{field}.{quantity}": getattr(seen.conditions, field)[quantity][stations]
            for field, quantity in _OF_STATIONS
        }
        sections = {STATIONS: Section(stations, weather), STEPS: _steps(seen, due)}
        limits = np.zeros(len(self._facility), bool)
        limits[seen.thermal.least.element[:, due]] = True
        for kind in seen.fleet.members:
            sections[kind] = self._elements(kind, self._needed(kind, limits), seen.conditions)
        return {name: own for name, own in sections.items() if own.values and len(own.indices)}

    def _needed(self, kind: str, limits: Flags) -> Ints:
        """Return the members of a kind that bear on the rating of an element flagged in `limits`.

        A transformer's tap scales the current beyond it, and cables in a trench heat each other.
        """
        members = self.engine.fleet.members[kind]
        needed = limits[members.element]
        if kind == TAPPED:
            needed |= np.isin(members.facility, self._facility[limits & self._beyond_transformer])
        elif kind == _CABLE and self._trench is not None:
            needed = np.isin(self._trench, self._trench[needed])
        return np.flatnonzero(needed)

    def _elements(self, kind: str, chosen: Ints, conditions: Conditions) -> Section:
        """Return the state of the `chosen` members of a kind, and the inputs that are their own."""
        members, state = self.engine.fleet.members[kind], self.engine.equipment.groups[kind].state
        values = {f"state.{name}": column[..., chosen] for name, column in state.items()}
        if kind == _CABLE:  # A neighbour in the trench may have no entry at this tick.
            values["load.current"] = conditions.current[members.facility[chosen]]
        if self._senses[kind].any():
            sensor, senses = members.sensor[chosen], self._senses[kind][chosen]
            for field in "sensed", "sensed_at":
                for quantity, read in getattr(conditions, field).items():
                    values[f"{field}.{quantity}"] = np.where(senses, read[sensor], np.nan)
        if model := conditions.model:
            point, source = model.point[kind][chosen], members.source[chosen]
            for quantity in _FORECAST:
                leader = "wind_speed" if quantity in WIND else quantity
                lost, given = np.isnan(conditions.fresh[leader][source]), model.weather[quantity]
                values[f"forecast.{quantity}"] = np.where(lost, given[point], np.nan)
        return Section(chosen, values)


def reenact(engine: Engine, time: float, evidence: Evidence, current: Floats) -> Conditions:
    """Give a new engine the tracked state in `evidence`, and return the conditions of that tick.

    `current` is each facility's amperes. The engine's first tick takes no time, so it rates from
    that very state. Its results hold only for the elements of which there is evidence.
    """
    fleet, conditions = engine.fleet, _weather(engine, time, evidence[STATIONS])
    current = current[np.newaxis].copy()
    forecast = {quantity: np.full((1, len(fleet.element_ids)), np.nan) for quantity in _FORECAST}
    for kind in evidence.keys() & fleet.members.keys():
        (chosen, values), members = evidence[kind], fleet.members[kind]
        for name, stored in values.items():
            field, _, quantity = name.partition(".")
            if field == "state":
                engine.equipment.groups[kind].state[quantity][..., chosen] = stored
            elif field == "load":
                current[0, members.facility[chosen]] = stored
            elif field == "forecast":
                forecast[quantity][0, members.element[chosen]] = stored
            else:
                read = ~np.isnan(stored)
                getattr(conditions, field)[quantity][0, members.sensor[chosen[read]]] = stored[read]
    if not np.isnan([*forecast.values()]).all():
        points = MappingProxyType({kind: own.element for kind, own in fleet.members.items()})
        no_gain = np.zeros_like(forecast["wind_speed"])
        conditions = replace(conditions, model=Modelled(forecast, points, wind_share=no_gain))
    last = np.nan_to_num(current)  # With no current at all, a tracked temperature is forgotten.
    return replace(conditions, current=current, last_current=last, current_before=last)


def _weather(engine: Engine, time: float, stations: Section) -> Conditions:
    """Return the conditions at `time` in the weather of `stations`, with no other reading."""
    blank, own = engine.readings.at(time), slice(len(stations.indices))
    fields: dict[str, Any] = {field: {} for field, _ in _OF_STATIONS}
    for field, quantity in _OF_STATIONS:
        values = stations.values[f"{field}.{quantity}"][np.newaxis]
        fields[field][quantity] = values > 0 if field == "doubted" else values
    fields["read_at"] = {quantity: times[:, own] for quantity, times in blank.read_at.items()}
    fields["sensed_at"] = {quantity: times.copy() for quantity, times in blank.sensed_at.items()}
    unpooled = replace(
        blank, **fields, backup=blank.backup[..., own], suspect=blank.suspect[..., own]
    )
    return engine.readings.pooling.fill(unpooled)


def _steps(seen: Assessment, due: Ints) -> Section:
    """Return the amperes that each of `LATER_STEPS` took off the ratings, by level.

    It has only those of the facilities `due` whose rating was changed. Their `element` is the one
    that limited before those steps, counted from the facility's first.
    """
    least, in_force = seen.thermal.least, seen.in_force
    stages = least.value, seen.after_hold, seen.computed.value, in_force.value
    amps = round_down(np.array([stage[:, due] for stage in stages]), 1)
    differs = amps[:-1] != amps[1:]
    cuts = np.subtract(amps[:-1], amps[1:], out=np.zeros(differs.shape), where=differs)
    element = least.element[:, due]
    changed = differs.any(axis=(0, 1)) | (element != in_force.element[:, due]).any(axis=0)
    values = dict(zip(LATER_STEPS, cuts, strict=True))
    values["element"] = element - seen.fleet.first_element[due]
    return Section(due[changed], {name: each[:, changed] for name, each in values.items()})


def _trenches(cables: Members) -> Ints:
    """Return a number for each cable section, which is the same for those in one trench."""
    names = [cables.designs[design][0].trench for design in cables.design.tolist()]
    first: dict[str, int] = {}
    return np.array([first.setdefault(name, i) if name else i for i, name in enumerate(names)])

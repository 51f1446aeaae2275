"""What forecast wind adds to the ratings of the elements that it cools."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.inputs.conditions import Conditions
from rtrating.fleet.model import Fleet


class WindRange(NamedTuple):
    """One kind's own amperes by level and element, without wind and with the forecast wind."""

    still: Floats
    windy: Floats

    def at(self, share: Floats) -> Floats:
        """Return ratings in amperes between those in still air (`share` 0) and in full wind (1)."""
        return np.asarray(self.still + share * np.maximum(self.windy - self.still, 0))

    def lower(self, other: "WindRange") -> "WindRange":
        """Return the element-wise minimum of two pairs of still-air and forecast-wind ratings."""
        return WindRange(*map(np.minimum, self, other))


def wind_cooled(fleet: Fleet) -> list[str]:
    """Return the kinds of a fleet's elements whose dynamic rating needs the wind."""
    return [
        kind
        for kind, members in fleet.members.items()
        if any("wind_speed" in design.needs("dynamic") for design, _ in members.designs)
    ]


def wind_ranges(
    equipment: EquipmentGroups, kinds: Sequence[str], expected: Conditions, warm_air: Floats
) -> dict[str, WindRange]:
    """Return, for each of some `kinds` of equipment, its ratings without and with wind.

    The first is in still air at `warm_air`, which is °C by point with a safety margin; where that
    is unknown, the season's air is taken. The second is in the forecast of `expected`, at one tick.
    """
    assert expected.model is not None
    weather, point = expected.model.weather, expected.model.point
    calm = weather | {"air_temperature": warm_air, "wind_speed": np.zeros_like(warm_air)}
    still = windy = equipment.rate_kinds("dynamic", expected.with_forecast(calm, point), kinds)
    if not np.isnan(weather["wind_speed"]).all():
        windy = equipment.rate_kinds("dynamic", expected, kinds)
    return {kind: WindRange(still[kind][:, 0], windy[kind][:, 0]) for kind in kinds}

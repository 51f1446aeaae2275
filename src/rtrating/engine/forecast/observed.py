"""The weather that came in a forecast hour, and the rating that it allowed."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Flags, Floats
from rtrating.base.quantities import WEATHER
from rtrating.engine.fallback.needs import Needs
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.forecast.wind import wind_cooled
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.inputs.conditions import WIND, Conditions
from rtrating.engine.inputs.readings import Readings
from rtrating.engine.limiting import limiting
from rtrating.fleet.model import Fleet

NEAR = HOUR / 2  # s from the start of an hour, within which a reading is taken for that hour's
_IS_FORECAST = np.array([[[q in ("air_temperature", "wind_speed")]] for q in WEATHER])


class Observation(NamedTuple):
    """Each station's own readings at the start of an hour, with the wind as its ten-minute mean."""

    hour: float  # POSIX seconds
    weather: dict[str, Floats]  # by quantity and station; NaN where there is no reading
    sound: dict[str, Flags]  # where that reading was fresh and passed the checks

    @classmethod
    def of(cls, conditions: Conditions) -> "Observation":
        """Return each station's readings for the start of the hour that one tick falls in.

        A reading taken more than half an hour from that start is NaN.
        """
        hour, weather, sound = conditions.time.item() // HOUR * HOUR, {}, {}
        for k, quantity in enumerate(WEATHER):
            latest = conditions.latest[quantity]
            is_near = (abs(latest.time - hour) < NEAR) & (latest.voided == 0)
            value = latest.mean if quantity in WIND else latest.value
            weather[quantity] = np.where(is_near, value, np.nan)
            is_own = (conditions.suspect[k] == 0) & (conditions.backup[k] == 0)
            sound[quantity] = (is_own & ~np.isnan(conditions.fresh[quantity]))[: len(value)]
        return cls(hour, weather, sound)

    def screened(self) -> "Observation":
        """Return a copy with NaN for each weather reading that was stale or failed a check."""
        weather = {q: np.where(self.sound[q], v, np.nan) for q, v in self.weather.items()}
        return self._replace(weather=weather)


class Hindsight:
    """Rates a fleet in observed weather, with the preload that a forecast assumes."""

    def __init__(self, fleet: Fleet) -> None:
        """Prepare to rate a fleet in weather that was observed, to check forecasts against."""
        self._fleet, self._needs, self._nothing = fleet, Needs(fleet), Readings(fleet)
        self._equipment, self._cooled = EquipmentGroups(fleet), wind_cooled(fleet)

    def realised(self, seen: Observation) -> Floats:
        """Return the ratings that the observed weather allowed, to check a forecast against.

        They are amperes by rating level and facility, and NaN where air or wind was not observed.
        """
        conditions = self._conditions(seen)
        others = [kind for kind in self._fleet.members if kind not in self._cooled]
        amps = self._equipment.rate_kinds("dynamic", conditions, self._cooled)
        amps |= self._equipment.rate_kinds("aar", conditions, others)
        is_known = self._needs.totals(conditions.lost() & _IS_FORECAST)[0, 0] == 0
        return np.where(is_known, limiting(self._fleet, amps, in_amperes=True).value[:, 0], np.nan)

    def seasonal(self, seen: Observation) -> Floats:
        """Return seasonal ratings at an observation's time, in amperes by level and facility."""
        return self._equipment.rate_once("seasonal", self._conditions(seen)).least.value

    def _conditions(self, seen: Observation) -> Conditions:
        """Convert an hour's observed weather to the engine's input for a single tick."""
        weather = {quantity: values[np.newaxis] for quantity, values in seen.weather.items()}
        return self._nothing.pooling.fill(self._nothing.at(seen.hour).with_weather(weather))

"""The whole input of a block of ticks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, OverTicks
from rtrating.base.quantities import WEATHER, RefusedError, impossible
from rtrating.base.time import timestamp
from rtrating.engine.inputs.latest import AHEAD, FLAGGED, TAKEN
from rtrating.engine.inputs.table import Latest
from rtrating.engine.inputs.verdicts import suspicion

WIND = ("wind_speed", "wind_direction")


@dataclass(frozen=True, eq=False)
class Modelled(OverTicks):
    """Forecast weather, which stands in for each element whose own is not measured."""

    weather: dict[str, Floats]  # the air and the wind, by (tick, point); NaN where unknown
    point: Mapping[str, Ints]  # by kind of equipment, each element's; read-only, so never cut
    # The rest matters to live ratings only. The flags are by (tick, facility).
    has_air: Flags | bool = False  # whether each of its elements has air, measured or forecast
    has_wind: Flags | bool = False  # whether each that has no station has forecast wind
    wind_share: Floats | None = None  # by (tick, point): the share of its gain that is promised


@dataclass(frozen=True, eq=False)
class Conditions(OverTicks):
    """All that the engine is told about a block of ticks. NaN stands for no reading.

    Arrays have the shape (ticks, sources), (ticks, facilities) or (ticks, sensors). The sources of
    weather are the stations and then their pools. A station's weather is its backup's where one
    stands in. `Sites` turns the sources' weather into each element's.
    """

    time: Floats  # POSIX seconds, in the shape (ticks, 1)
    day: Ints  # the `day_of_year` in the fleet's time zone, in the same shape
    fresh: dict[str, Floats]  # each weather quantity
    recent: dict[
        str, Floats
    ]  # the same, with values that are suspect or were lost within the hold time
    doubted: dict[str, Flags]  # where `recent` holds a suspect value, which a rating must respect
    mean: dict[str, Floats]  # the wind's speed and direction over ten minutes
    read_at: dict[str, Floats]  # the times of the readings of wind speed and air temperature
    backup: Ints  # by weather quantity, on a first axis: the rank of the backup in use, or 0
    suspect: Ints  # in the same shape: the check that a station's own reading has failed, or 0
    current: Floats  # each facility's amperes
    last_current: Floats  # the same when last known, however long ago
    current_before: Floats  # the same at the reading before that
    suspect_load: Ints  # the check that each facility's load has failed, or 0
    sensed: dict[str, Floats]  # each quantity that an element measures itself
    sensed_at: dict[str, Floats]  # the times of those readings
    # These three tell why a station's own reading is missing. They have no columns for pools.
    latest: dict[str, Latest]
    max_age: Floats  # s
    flagged: dict[tuple[str, int], str]  # by quantity and source: what its device said of it
    checked: bool  # whether the readings go through the checks, or are stated outright

    # Under "fresh" and "mean": the degrees by which a pool's winds differ from its direction.
    veer: dict[str, Floats] = field(default_factory=dict)
    lapse_rate: float = 0.0  # K/m, at which the air of pools was brought to sea level
    model: Modelled | None = None

    # A study may state these three, whatever the time and the load's past.
    daylight: bool | None = None
    season_day: int | None = None  # a day of the northern year, for both hemispheres
    settled: bool = False  # whether the present load has stood for ever

    @property
    def ticks(self) -> int:
        """The number of time steps that these conditions cover."""
        return len(self.time)

    def lost(self) -> Flags:
        """Flag, by (quantity, tick, source), the weather that has no fresh, believed value."""
        return np.isnan([self.fresh[quantity] for quantity in WEATHER])

    def with_weather(self, weather: dict[str, Floats]) -> "Conditions":
        """Return a copy in which the quantities in `weather` replace the measured ones.

        The new values count as fresh readings, and a wind also as its own ten-minute mean.
        """
        fresh = self.fresh | weather
        return replace(self, fresh=fresh, recent=fresh, mean={q: fresh[q] for q in WIND})

    def with_forecast(self, weather: dict[str, Floats], point: Mapping[str, Ints]) -> "Conditions":
        """Return a copy with forecast `weather` by (tick, point), for elements with no readings.

        `point` gives, by kind of equipment, the point of each element.
        """
        return replace(self, model=Modelled(weather, point))

    def why_missing(self, quantity: str, station: int) -> str:
        """Say why a station's own reading is not fresh at one tick, as the end of a sentence."""
        latest = Latest(*(row[station] for row in self.latest[quantity]))
        if verdict := self.suspect[WEATHER.index(quantity), station]:
            return suspicion(verdict)
        if latest.time == -np.inf:
            fault = "has not been received"
        elif np.isnan(latest.value):
            fault = "is variable, or did not come with the latest wind speed"
        elif latest.voided:
            fault = f"is flagged bad, last good at {timestamp(float(latest.time))}"
        else:
            fault = f"is stale, last read at {timestamp(float(latest.time))}"
        if latest.refusal == TAKEN:
            return fault
        why = self.flagged.get((quantity, station), "")
        error = refusal_error(quantity, int(latest.refusal), float(latest.refused), why)
        return f"{fault} (the latest was refused: {error})"


def refusal_error(quantity: str, cause: int, detail: float, flagged: str = "") -> RefusedError:
    """Return the error that says why a reading of a quantity was refused.

    `cause` is `AHEAD`, `FLAGGED` or `IMPOSSIBLE`. `detail` is the seconds by which the reading was
    ahead of the clock, or else its value. `flagged` is what its device said of it.
    """
    if cause == AHEAD:
        return RefusedError("ahead", f"its time is {detail:.0f} s in the future")
    return RefusedError("flagged", flagged) if cause == FLAGGED else impossible(quantity, detail)


def safe_side(quantity: str, one: Floats, other: Floats) -> Floats:
    """Return whichever of two values of a weather quantity rates lower, passing over NaN.

    Two wind directions have no such order, so they give NaN, which counts as along the line.
    """
    if quantity == "wind_direction":
        return np.full_like(one, np.nan)
    return np.asarray(np.fmin(one, other) if quantity == "wind_speed" else np.fmax(one, other))

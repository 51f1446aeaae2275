"""A bare stranded conductor, as its maker describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtrating.base.arrays import Floats

# IEEE 738-2012, 4.4.6.3: the most that the core adds to a three-layer conductor's resistance.
_MOST_MAGNETIC = 1.05


class Properties(NamedTuple):
    """A conductor reduced to what the kernels need."""

    diameter: Floats
    resistance_at_zero: Floats
    resistance_slope: Floats
    heat_capacity: Floats
    outer_share: Floats  # of the heat capacity: all but the core's
    gradient: Floats  # K from surface to core, for each W/m of Joule heat
    magnetic_knee: Floats  # A
    magnetic_slope: Floats  # 1/A, up to the knee
    magnetic_slope_beyond: Floats
    magnetic_cap: Floats


@dataclass(frozen=True, kw_only=True)
class Conductor:
    """A bare conductor, in SI units and degrees Celsius. Any value may be an array.

    Attributes:
        diameter: Outside diameter, m.
        resistance: Ω/m at two or more temperatures.
        heat_capacity: J/m/K of the whole conductor.
        core_heat_capacity: The steel core's part of that, left out of events under 60 s.
        core_diameter: m.
        radial_conductivity: W/m/K. Where given, the core runs hotter than the surface.
        magnetic_factor: The multiplier of resistance at one or two currents in A.
    """

    diameter: ArrayLike
    resistance: Mapping[float, ArrayLike]
    heat_capacity: ArrayLike
    core_heat_capacity: ArrayLike = 0.0
    core_diameter: ArrayLike = 0.0
    radial_conductivity: ArrayLike | None = None
    magnetic_factor: Mapping[float, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._properties()

    def _properties(self) -> Properties:
        diameter, core, capacity, core_capacity = (
            np.asarray(value, dtype=float)
            for value in (
                self.diameter,
                self.core_diameter,
                self.heat_capacity,
                self.core_heat_capacity,
            )
        )
        _require((diameter >= 1e-3) & (diameter <= 0.5), "diameter must be from 0.001 to 0.5 m")
        _require((core >= 0) & (core < diameter), "core_diameter must be less than diameter")
        _require((capacity > 0) & (capacity < np.inf), "heat_capacity must be above 0")
        _require(
            (core_capacity >= 0) & (core_capacity < capacity),
            "core_heat_capacity must be less than heat_capacity, which includes it",
        )
        columns = (
            diameter,
            *_resistance_line(self.resistance),
            capacity,
            1 - core_capacity / capacity,
            _gradient(diameter, core, self.radial_conductivity),
            *_magnetic_curve(self.magnetic_factor),
        )
        return Properties(*np.broadcast_arrays(*columns))


def properties(conductor: Conductor) -> Properties:
    """What the kernels need of a conductor."""
    return conductor._properties()


def _require(holds: ArrayLike, message: str) -> None:
    if not np.all(holds):
        raise ValueError(message)


def _resistance_line(points: Mapping[float, ArrayLike]) -> tuple[Floats, Floats]:
    """The line through the outer points (IEEE 738-2012, eq. 10), raised to clear any between."""
    _require(len(points) >= 2, "resistance needs values at two temperatures or more")
    ohms = {degrees: np.asarray(value, dtype=float) for degrees, value in points.items()}
    cold, hot = min(ohms), max(ohms)
    slope = (ohms[hot] - ohms[cold]) / (hot - cold)
    at_zero = np.max(np.broadcast_arrays(*(ohms[t] - slope * t for t in ohms)), axis=0)
    _require(
        (slope >= 0) & (at_zero > 100 * slope),
        "resistance must be above 0 and rise with temperature, by less than 1 % a kelvin",
    )
    return at_zero, slope


def _gradient(diameter: Floats, core: Floats, conductivity: ArrayLike | None) -> Floats:
    """IEEE 738-2012, eq. 11a, which becomes 11b as the core vanishes."""
    if conductivity is None:
        return np.zeros(())
    watts = np.asarray(conductivity, dtype=float)
    _require(watts >= 0.1, "radial_conductivity must be 0.1 W/m/K or more")
    core = np.maximum(core, 1e-12)
    shape = 0.5 - core**2 / (diameter**2 - core**2) * np.log(diameter / core)
    return np.asarray(shape / (2 * np.pi * watts))


def _magnetic_curve(points: Mapping[float, float]) -> tuple[float, float, float, float]:
    """Straight from 1 at no current through the points, and on past the last up to a cap."""
    if not points:
        return 0.0, 0.0, 0.0, 1.0
    (knee, first), (far, last) = min(points.items()), max(points.items())
    _require(
        len(points) <= 2 and knee > 0 and 1 <= first <= last <= 1.5,
        "magnetic_factor takes one or two currents, with factors that rise from 1 to at most 1.5",
    )
    slope = (first - 1) / knee
    beyond = (last - first) / (far - knee) if far > knee else slope
    return knee, slope, beyond, max(last, _MOST_MAGNETIC)

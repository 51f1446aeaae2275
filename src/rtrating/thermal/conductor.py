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
    """Bare conductors as the kernels take them: arrays of one shape, in SI units."""

    diameter: Floats  # m
    resistance_at_zero: Floats  # Ω/m at 0 °C
    resistance_slope: Floats  # Ω/m/K
    heat_capacity: Floats  # J/m/K
    outer_share: Floats  # of the heat capacity: all but the core's
    gradient: Floats  # K from surface to core, for each W/m of Joule heat
    magnetic_knee: Floats  # A
    magnetic_slope: Floats  # 1/A, up to the knee
    magnetic_slope_beyond: Floats  # 1/A, past the knee
    magnetic_cap: Floats  # the highest multiplier of resistance
    outer_strand_diameter: Floats  # m; NaN if unknown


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
        outer_strand_diameter: m, or 0 for a smooth conductor. Only CIGRE TB 601 uses it.
    """

    diameter: ArrayLike
    resistance: Mapping[float, ArrayLike]
    heat_capacity: ArrayLike
    core_heat_capacity: ArrayLike = 0.0
    core_diameter: ArrayLike = 0.0
    radial_conductivity: ArrayLike | None = None
    magnetic_factor: Mapping[float, float] = field(default_factory=dict)
    outer_strand_diameter: ArrayLike | None = None

    def __post_init__(self) -> None:
        """Raise `ValueError` if a field is not physically possible."""
        self._properties()

    def _properties(self) -> Properties:
        """Check the conductor's fields, and return them as arrays for the kernels."""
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
        strand = np.asarray(self.outer_strand_diameter, dtype=float)  # None becomes NaN.
        _require(
            ~((strand < 0) | (strand > diameter)),
            "outer_strand_diameter must be from 0 to diameter",
        )
        columns = (
            diameter,
            *_resistance_line(self.resistance),
            capacity,
            1 - core_capacity / capacity,
            _radial_gradient(diameter, core, self.radial_conductivity),
            *_magnetic_curve(self.magnetic_factor),
            strand,
        )
        return Properties(*np.broadcast_arrays(*columns))


def properties(conductor: Conductor) -> Properties:
    """Return a conductor's constants as the kernels take them: SI arrays of one shape."""
    return conductor._properties()


def _require(holds: ArrayLike, message: str) -> None:
    """Raise `ValueError` with `message` unless every value of `holds` is true."""
    if not np.all(holds):
        raise ValueError(message)


def _resistance_line(points: Mapping[float, ArrayLike]) -> tuple[Floats, Floats]:
    """Return the resistance at 0 °C in Ω/m and its slope in Ω/m/K, from Ω/m by °C.

    The line runs through the coldest and the hottest point (IEEE 738-2012, eq. 10), and is then
    raised so that no point lies above it.
    """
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


def _radial_gradient(diameter: Floats, core: Floats, conductivity: ArrayLike | None) -> Floats:
    """Return the rise from a conductor's surface to its core, K for each W/m of Joule heat.

    Follows IEEE 738-2012, eq. 11a, which becomes 11b as the core vanishes. Both diameters are in m.
    The result is 0 if no radial `conductivity` in W/m/K is given.
    """
    if conductivity is None:
        return np.zeros(())
    watts = np.asarray(conductivity, dtype=float)
    _require(watts >= 0.1, "radial_conductivity must be 0.1 W/m/K or more")
    core = np.maximum(core, 1e-12)
    shape = 0.5 - core**2 / (diameter**2 - core**2) * np.log(diameter / core)
    return np.asarray(shape / (2 * np.pi * watts))


def _magnetic_curve(points: Mapping[float, float]) -> tuple[float, float, float, float]:
    """Return the curve of the factor by which a steel core raises resistance with current.

    `points` maps amperes to factors. The curve runs straight from 1 at no current through the
    points, and on past the last up to a cap.

    Returns:
        The current at the knee in A, the slopes below and above the knee in 1/A, and the cap.
    """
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

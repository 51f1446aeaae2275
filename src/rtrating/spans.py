"""Overhead spans for a notebook: SI scalars or arrays in, arrays out, on the daemon's kernels."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from rtrating.base.arrays import Floats
from rtrating.thermal import sun
from rtrating.thermal.conductor import Conductor, Properties, properties
from rtrating.thermal.jit import kernel, share
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_cigre import CigreOptions, CigreSpanModel, Standard
from rtrating.thermal.overhead_loops import Exposure
from rtrating.thermal.solvers import CEILING

_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "elevation": (-500, 6000),
    "azimuth": (-360, 360),
    "emissivity": (0, 1),
    "absorptivity": (0, 1),
    "bundle": (1, 12),
    "sheltering": (0, 1),
    "inclination": (0, 60),
    "albedo": (0, 1),
    "clearness": (0, 1.4),
    "max_reynolds_number": (100, math.inf),
    "air_temperature": (-90, 70),
    "wind_speed": (0, 120),
    "wind_direction": (-720, 720),
    "irradiance": (-50, 2000),
    "current": (-1e6, 1e6),
    "temperature": (-90, CEILING),
    "limit": (-90, 1000),
    "seconds": (0, 1e10),
}
_MAY_BE_UNKNOWN = {"wind_direction", "irradiance"}
_UNKNOWN = np.array(math.nan)


@kernel
def _count_outside(values: Floats, low: float, high: float, may_be_unknown: bool) -> int:
    """Count the `values` outside `low` to `high`. NaN counts too, unless `may_be_unknown`."""
    count = 0
    for i in share(0, len(values)):
        value = values[i]
        count += (value < low) | (value > high) | (math.isnan(value) & (not may_be_unknown))
    return count


def _checked(name: str, value: ArrayLike) -> Floats:
    """Return an argument as a contiguous, writable array of floats.

    Raises `ValueError` unless every value is a number within the range for `name`.
    """
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a number or an array of numbers: {error}") from error
    array = array if array.flags.carray else array.copy()
    low, high = _RANGES[name]
    rule = float(low), float(high), name in _MAY_BE_UNKNOWN
    flat = array.ravel()
    if _count_outside(flat, *rule):
        first = next(i for i in range(flat.size) if _count_outside(flat[i : i + 1], *rule))
        place = f" at index {first}" if array.ndim else ""
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {flat[first]:g}{place}")
    return array


def _broadcast_shape(*arrays: Floats) -> tuple[int, ...]:
    """Return the shape that the arrays broadcast to, or raise `ValueError` with their shapes."""
    try:
        return np.broadcast(*arrays).shape
    except ValueError:
        shapes = " and ".join(sorted({str(array.shape) for array in arrays if array.ndim}))
        raise ValueError(f"arrays of shapes {shapes} do not broadcast together") from None


def _column(array: Floats, shape: tuple[int, ...]) -> Floats:
    """Broadcast an array to `shape` and flatten it, as the kernels take it."""
    return (array if array.shape == shape else np.full(shape, array)).ravel()


def _posix_seconds(time: Any) -> Floats:
    """Convert a datetime with a zone, or a sequence of them, to an array of POSIX seconds."""
    if isinstance(time, datetime):
        if time.utcoffset() is None:
            raise ValueError(f"time {time} has no zone; give it one, such as tzinfo=datetime.UTC")
        return np.array(time.timestamp())
    if np.ndim(time) == 0 or not all(isinstance(moment, datetime) for moment in time):
        raise ValueError("time must be a datetime with a zone, or a sequence of them")
    return np.array([_posix_seconds(moment) for moment in time])


@dataclass(frozen=True, kw_only=True, eq=False)
class Weather:
    """Weather at the spans. Arrays broadcast against each other and against the spans.

    Attributes:
        time: A datetime with a zone, or a sequence of them.
        air_temperature: °C.
        wind_speed: m/s at the conductor's height.
        wind_direction: Degrees from north. Where it is None or NaN, the wind is along the span.
        irradiance: Global horizontal, W/m². Where it is None or NaN, the sky is clear.
    """

    time: Any
    air_temperature: ArrayLike
    wind_speed: ArrayLike
    wind_direction: ArrayLike | None = None
    irradiance: ArrayLike | None = None
    _seconds: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        """Convert the time to POSIX seconds, and raise `ValueError` for any invalid value."""
        object.__setattr__(self, "_seconds", _posix_seconds(self.time))
        self._arrays()

    def _arrays(self) -> list[Floats]:
        """Return air temperature, wind speed, wind direction and irradiance as checked arrays.

        They are checked at each use, since the caller's arrays may have changed.
        """
        names = ("air_temperature", "wind_speed", "wind_direction", "irradiance")
        values = ((name, getattr(self, name)) for name in names)
        return [
            _UNKNOWN if value is None and name in _MAY_BE_UNKNOWN else _checked(name, value)
            for name, value in values
        ]


class _Layout(NamedTuple):
    """The spans' model and sites, broadcast to the shape of one call and flattened."""

    model: SpanModel
    sites: sun.Sites
    azimuth: Floats
    sheltering: Floats | None


class Spans:
    """Overhead spans by IEEE 738-2012 or CIGRE TB 601. They hold no state between calls.

    Currents are the whole bundle's, in A. Temperatures are the surface's, in °C. Arguments
    broadcast against the weather and the spans, and each result has the broadcast shape.

    Args:
        conductor: What the spans are made of.
        latitude, longitude: Degrees north and east.
        elevation: m above sea level.
        azimuth: The line's direction, in degrees from north.
        emissivity, absorptivity: From 0 to 1.
        bundle: Conductors in each phase.
        sheltering: The share of the wind that reaches the conductor.
        atmosphere: The air that the sun shines through where irradiance is not given.
        limit_on: Whether limits apply to the surface or to the core.
        standard: Whose convection and sun apply. The arguments below are for "cigre601" alone.
        inclination: Degrees from the horizontal; by default 0.
        albedo: Of the ground; by default 0.2.
        clearness: Of the sky where irradiance is not given; by default 1.
        max_reynolds_number: Above it, more wind gains nothing; by default the end of the table.
    """

    def __init__(
        self,
        conductor: Conductor,
        *,
        latitude: ArrayLike,
        longitude: ArrayLike,
        elevation: ArrayLike,
        azimuth: ArrayLike,
        emissivity: ArrayLike,
        absorptivity: ArrayLike,
        bundle: ArrayLike = 1,
        sheltering: ArrayLike = 1.0,
        atmosphere: Literal["clear", "industrial"] = "clear",
        limit_on: Literal["surface", "core"] = "surface",
        standard: Standard = "ieee738",
        inclination: ArrayLike | None = None,
        albedo: ArrayLike | None = None,
        clearness: ArrayLike | None = None,
        max_reynolds_number: ArrayLike | None = None,
    ) -> None:
        """Check and store the conductor, place and surface of a set of overhead spans.

        `latitude`, `longitude` and the line's `azimuth` from north are in degrees, and `elevation`
        is in m. `bundle` is the conductors in each phase, and `sheltering` is the share of the wind
        that reaches them. `atmosphere` sets the clear-sky sun, and `limit_on` says where
        temperature limits apply. Raises `ValueError` for a value that is out of range.
        """
        if atmosphere not in ("clear", "industrial"):
            raise ValueError(f'atmosphere must be "clear" or "industrial", not {atmosphere!r}')
        if limit_on not in ("surface", "core"):
            raise ValueError(f'limit_on must be "surface" or "core", not {limit_on!r}')
        if limit_on == "core" and conductor.radial_conductivity is None:
            raise ValueError("a limit on the core needs the conductor's radial_conductivity")
        given = {
            "latitude": latitude,
            "longitude": longitude,
            "elevation": elevation,
            "azimuth": azimuth,
            "emissivity": emissivity,
            "absorptivity": absorptivity,
            "bundle": bundle,
            "sheltering": sheltering,
        }
        options = CigreOptions(inclination, albedo, clearness, max_reynolds_number)
        given |= _options_of(standard, options, atmosphere)
        self._by_cigre = standard == "cigre601"
        self._given = {name: _checked(name, value).copy() for name, value in given.items()}
        if np.any(self._given["bundle"] % 1):
            raise ValueError("bundle must be a whole number")
        self._conductor = properties(conductor)
        self._industrial, self._limit_on_core = atmosphere == "industrial", limit_on == "core"
        self._shape = _broadcast_shape(self._conductor.diameter, *self._given.values())
        self._own_layout = self._lay_out(self._shape)

    def steady_rating(self, weather: Weather, limit: ArrayLike) -> Floats:
        """Return the current in A that holds each span at `limit` °C (IEEE 738-2012, eq. 1b).

        The result is 0 where the weather alone takes a span past the limit.
        """
        return self._solve(SpanModel.steady_rating, weather, _checked("limit", limit))

    def steady_temperature(self, weather: Weather, current: ArrayLike) -> Floats:
        """Return the temperature in °C at which each span settles under `current` A.

        Solves the steady heat balance of IEEE 738-2012. The result is at most 1100 °C.
        """
        return self._solve(SpanModel.steady_temperature, weather, _checked("current", current))

    def advance(
        self, weather: Weather, current: ArrayLike, temperature: ArrayLike, seconds: ArrayLike
    ) -> Floats:
        """Return each span's temperature in °C, `seconds` after it was at `temperature` °C.

        The weather and the `current` in A stay constant over the step, which may have any length
        (IEEE 738-2012, eq. 2).
        """
        return self._solve(
            SpanModel.advance,
            weather,
            _checked("current", current),
            _checked("temperature", temperature),
            _checked("seconds", seconds),
        )

    def transient_rating(
        self, weather: Weather, temperature: ArrayLike, limit: ArrayLike, seconds: ArrayLike
    ) -> Floats:
        """Return the current in A that takes each span from `temperature` to `limit` in `seconds`.

        Temperatures are in °C (IEEE 738-2012, eq. 2). The result is 0 where a span would end above
        the limit even with no current.
        """
        duration = _checked("seconds", seconds)
        if not duration.all():
            raise ValueError("seconds must be above 0")
        return self._solve(
            SpanModel.transient_rating,
            weather,
            _checked("temperature", temperature),
            _checked("limit", limit),
            duration,
        )

    def time_to_limit(
        self, weather: Weather, current: ArrayLike, temperature: ArrayLike, limit: ArrayLike
    ) -> Floats:
        """Return the seconds that each span takes from `temperature` to `limit` under `current`.

        Temperatures are in °C, and the current in A. The result is 0 where the limit is already
        passed, and infinite where it is never reached.
        """
        return self._solve(
            SpanModel.time_to_limit,
            weather,
            _checked("current", current),
            _checked("temperature", temperature),
            _checked("limit", limit),
        )

    def time_constant(
        self, weather: Weather, initial_current: ArrayLike, final_current: ArrayLike
    ) -> Floats:
        """Return each span's thermal time constant for a step between two currents in A.

        The result is in seconds (IEEE 738-2012, Annex F).
        """
        currents = _checked("current", initial_current), _checked("current", final_current)
        return self._solve(SpanModel.time_constant, weather, *currents)

    def core_temperature(self, current: ArrayLike, temperature: ArrayLike) -> Floats:
        """Return the core's temperature in °C, for a surface at `temperature` °C and `current` A.

        Follows IEEE 738-2012, 4.4.7, and needs the conductor's `radial_conductivity`.
        """
        if not self._conductor.gradient.all():
            raise ValueError("a core temperature needs the conductor's radial_conductivity")
        arrays = _checked("current", current), _checked("temperature", temperature)
        return self._solve(SpanModel.core_temperature, None, *arrays)

    def fault_temperature(
        self, current: ArrayLike, temperature: ArrayLike, seconds: ArrayLike
    ) -> Floats:
        """Return each span's temperature in °C after a fault of `current` A that lasts `seconds`.

        The span starts at `temperature` °C and loses no heat (IEEE 738-2012, 4.2.3).
        """
        return self._solve(
            SpanModel.fault_temperature,
            None,
            _checked("current", current),
            _checked("temperature", temperature),
            _checked("seconds", seconds),
        )

    def _solve(self, solver: Any, weather: Weather | None, *arrays: Floats) -> Floats:
        """Call `solver`, a method of `SpanModel`, on the spans, the weather and `arrays`.

        All are broadcast to one shape, which is the result's. `weather` is None for a solver that
        takes none.
        """
        outside = [] if weather is None else [weather._seconds, *weather._arrays()]
        shape = _broadcast_shape(self._own_layout.azimuth.reshape(self._shape), *outside, *arrays)
        layout = self._own_layout if shape == self._shape else self._lay_out(shape)
        exposure = [_exposure(layout, shape, *outside)] if outside else []
        result: Floats = solver(layout.model, *exposure, *(_column(a, shape) for a in arrays))
        return result.reshape(shape)

    def _lay_out(self, shape: tuple[int, ...]) -> _Layout:
        """Build the spans' model and sun sites, with every field broadcast to `shape`."""
        c = {name: _column(value, shape) for name, value in self._given.items()}
        size = math.prod(shape)
        conductor = Properties(*(np.full(shape, value).reshape(-1) for value in self._conductor))
        columns: dict[str, Any] = {
            "limit_on_core": np.full(size, self._limit_on_core),
            **{name: c[name] for name in ("bundle", "elevation", "emissivity", "absorptivity")},
        }
        if self._by_cigre:
            options = CigreOptions(*(c[name] for name in CigreOptions._fields))
            model: SpanModel = CigreSpanModel(conductor, options, np.full(size, True), **columns)
        else:
            model = SpanModel(conductor, **columns)
        industrial = np.full(size, self._industrial)
        sites = sun.sites(c["latitude"], c["longitude"], c["elevation"], c["azimuth"], industrial)
        sheltering = c["sheltering"] if np.any(c["sheltering"] < 1) else None
        return _Layout(model, sites._replace(sky=model.sky), c["azimuth"], sheltering)


def _options_of(standard: str, options: CigreOptions, atmosphere: str) -> dict[str, Any]:
    """Return the `options` that `standard` uses, by name, with the default for each that is None.

    Raises `ValueError` for an unknown standard, or for an argument that it would ignore.
    """
    if standard not in get_args(Standard):
        raise ValueError(f'standard must be "ieee738" or "cigre601", not {standard!r}')
    given = {name: value for name, value in options._asdict().items() if value is not None}
    if standard == "ieee738":
        if given:
            raise ValueError(f'{next(iter(given))} needs standard="cigre601"')
        return {}
    if atmosphere != "clear":
        raise ValueError('atmosphere is not used by standard="cigre601"; give clearness instead')
    return CigreOptions(**given)._asdict()


def _exposure(
    layout: _Layout,
    shape: tuple[int, ...],
    time: Floats,
    air: Floats,
    speed: Floats,
    direction: Floats,
    irradiance: Floats,
) -> Exposure:
    """Return the air temperature, sun and wind that each span feels, from checked weather arrays.

    The wind is reduced by sheltering and taken relative to the span's azimuth. All arrays are
    broadcast to `shape` and flattened.
    """
    moment = _column(time, shape) if time.ndim else float(time)
    measured = None if irradiance is _UNKNOWN else _column(np.maximum(irradiance, 0), shape)
    speed = _column(speed, shape)
    wind = layout.model.wind(
        speed if layout.sheltering is None else speed * layout.sheltering,
        _column(direction, shape) - layout.azimuth,
    )
    return Exposure(_column(air, shape), sun.flux(layout.sites, moment, measured), wind)

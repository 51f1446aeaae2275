"""The heat balance of one bare conductor in given weather (IEEE 738-2012, eq. 2).

Current enters as `heating`, in A²: the factor that turns resistance into Joule heat.
"""

from typing import NamedTuple

from rtrating.thermal.cigre_convection import Flow
from rtrating.thermal.convection import forced, natural
from rtrating.thermal.jit import formula
from rtrating.thermal.profile import Profile, added


class Balance(NamedTuple):
    """The terms of one conductor's heat balance that depend on neither current nor temperature.

    All are for a metre of conductor, in the weather of one moment.
    """

    air: float  # °C
    sun: float  # W/m absorbed
    still: float  # This and the next two are the factors of forced convection, from `wind_terms`.
    low_wind: float
    high_wind: float
    buoyancy: float  # the factor of natural convection
    radiance: float  # W/m/K⁴
    resistance_at_zero: float  # Ω/m
    resistance_slope: float  # Ω/m/K
    heat_capacity: float  # J/m/K
    profile: Profile | Flow | None  # the convection of a bus shape, or by CIGRE TB 601


@formula
def resistance(b: Balance, temperature: float) -> float:
    """Return the conductor's resistance at `temperature` °C, Ω/m (IEEE 738-2012, eq. 10)."""
    return b.resistance_at_zero + b.resistance_slope * temperature


@formula
def radiated(b: Balance, temperature: float) -> float:
    """Return a conductor's radiated heat at `temperature` °C, W/m (IEEE 738-2012, eq. 7a)."""
    return b.radiance * ((temperature + 273) ** 4 - (b.air + 273) ** 4)


@formula
def convection(b: Balance, temperature: float) -> tuple[float, float]:
    """Return the heat convected from a conductor at `temperature` °C, W/m, and its slope, W/m/K.

    The larger of forced and natural convection counts. The heat is negative for a conductor that is
    colder than the air. The slope over temperature is approximate.
    """
    rise, film = temperature - b.air, (temperature + b.air) / 2
    cylinder = forced(b.still, b.low_wind, b.high_wind, film), natural(b.buoyancy, rise, film), 0.0
    by_wind, by_buoyancy, shielded = added(cylinder, b.profile, rise, film)
    calm = by_buoyancy > by_wind  # False for a NaN wind, so that the result is NaN too.
    exposed, slope = by_buoyancy if calm else by_wind, 1.2 * by_buoyancy if calm else by_wind
    return (exposed + shielded) * rise, slope + 1.2 * shielded


@formula
def cooling_and_slope(b: Balance, temperature: float) -> tuple[float, float]:
    """Return a conductor's net cooling at `temperature` °C, W/m, and its rough slope, W/m/K.

    Net cooling is convection plus radiation, less the absorbed sun.
    """
    convected, slope = convection(b, temperature)
    return (
        convected + radiated(b, temperature) - b.sun,
        slope + 4 * b.radiance * (temperature + 273) ** 3,
    )


@formula
def cooling(b: Balance, temperature: float) -> float:
    """Return convection plus radiation, less the absorbed sun, at `temperature` °C, in W/m.

    This net cooling equals the Joule heat that holds the conductor at that temperature.
    """
    return cooling_and_slope(b, temperature)[0]

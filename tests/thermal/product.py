"""Put a reference `Case` to the package, through its public interface."""

import rtrating

CONDUCTOR = (
    "diameter",
    "heat_capacity",
    "core_heat_capacity",
    "core_diameter",
    "radial_conductivity",
    "outer_strand_diameter",
)
SITE = (
    "latitude",
    "longitude",
    "elevation",
    "azimuth",
    "emissivity",
    "absorptivity",
    "bundle",
    "sheltering",
    "atmosphere",
    "limit_on",
    "standard",
    "inclination",
    "albedo",
    "clearness",
    "max_reynolds_number",
)
WEATHER = ("time", "air_temperature", "wind_speed", "wind_direction", "irradiance")


def _fields(case, names):
    return {name: getattr(case, name) for name in names}


def spans(case):
    conductor = rtrating.Conductor(
        resistance=dict(case.resistance),
        magnetic_factor=dict(case.magnetic_factor),
        **_fields(case, CONDUCTOR),
    )
    return rtrating.Spans(conductor, **_fields(case, SITE))


def weather(case):
    return rtrating.Weather(**_fields(case, WEATHER))


def solve(method, case, *arguments, **named):
    """What `getattr(reference, method)(case, ...)` computes, by the package."""
    given = () if method in ("core_temperature", "fault_temperature") else (weather(case),)
    return getattr(spans(case), method)(*given, *arguments, **named)

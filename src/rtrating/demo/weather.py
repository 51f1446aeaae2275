"""Made-up weather for upstate New York, as a function of POSIX time.

The past, the live readings and the forecast all come from here, so they fit together.
"""

from collections.abc import Sequence

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.fleet.schema import Station
from rtrating.thermal.sun import true_sun

MINUTE, HOUR, DAY, YEAR = 60.0, 3600.0, 86_400.0, 365.2425 * 86_400
_WAVES = 6  # in one noise


def noise(times: Floats, period: float, seed: int, columns: int = 1) -> Floats:
    """Return smooth noise by (time, column), which stays within ±1 and is mostly within ±0.5.

    It is a sum of sine waves of about `period` seconds, so a time always has the same value.
    """
    random = np.random.default_rng([seed, round(period)])
    periods = period * 2 ** random.uniform(-1, 1, (columns, _WAVES))
    phases = random.uniform(0, 2 * np.pi, (columns, _WAVES))
    return np.asarray(np.sin(2 * np.pi * times[:, None, None] / periods + phases).mean(axis=-1))


def cycle(times: Floats, period: float, peak: float) -> Floats:
    """Return a cosine by (time, 1), which is 1 at `peak` seconds into each `period`."""
    return np.cos(2 * np.pi * (times[:, None] - peak) / period)


def expected(stations: Sequence[Station], times: Floats) -> dict[str, Floats]:
    """Return the weather that a forecast can know, with each quantity by (time, station)."""
    elevation = np.array([station.elevation for station in stations], float)
    summer, afternoon = cycle(times, YEAR, 202 * DAY), cycle(times, DAY, 20 * HOUR)
    clear = np.clip(0.6 + 0.1 * summer + noise(times, DAY, 1), 0.2, 1)
    air = 9 + 13 * summer + (5.5 + 1.5 * summer) * clear * afternoon + 7 * noise(times, 5 * DAY, 2)
    wind = (4 - 0.5 * summer) * (1 + 0.2 * afternoon + 0.5 * noise(times, 1.5 * DAY, 3))
    weather = {
        "air_temperature": air - 0.0065 * (elevation - 350),
        "wind_speed": wind,
        "wind_direction": 260 + 130 * noise(times, 2 * DAY, 4),
        "irradiance": 1000 * clear * np.maximum(_sine_of_sun(stations, times), 0),
        "soil_temperature": 11 + 7 * cycle(times, YEAR, 230 * DAY),
    }
    return dict(zip(weather, np.broadcast_arrays(*weather.values()), strict=True))


def measured(stations: Sequence[Station], times: Floats) -> dict[str, Floats]:
    """Return the `expected` weather with lulls, gusts, clouds and each station's own share."""

    def unrest(seed: int) -> Floats:
        """Return noise of which the slow part is the region's, and the quick part a station's."""
        own = (noise(times, period, seed, len(stations)) for period in (15 * MINUTE, 20))
        shared = noise(times, 3 * HOUR, seed) + 0.7 * noise(times, 40 * MINUTE, seed)
        return shared + 0.2 * sum(own)

    weather = expected(stations, times)
    return weather | {
        "air_temperature": weather["air_temperature"] + 0.8 * unrest(5),
        "wind_speed": weather["wind_speed"] * (1 + 0.4 * unrest(6)),
        "wind_direction": (weather["wind_direction"] + 30 * unrest(7)) % 360,
        "irradiance": weather["irradiance"] * (0.9 + 0.2 * unrest(8)),
    }


def forecast(stations: Sequence[Station], hours: Floats) -> dict[str, Floats]:
    """Return the air and wind for `hours` as forecast at the first, with errors that grow."""
    weather, doubt = expected(stations, hours), (hours - hours[0])[:, None] / (10 * DAY)
    return {
        "air_temperature": weather["air_temperature"] + 6 * doubt * noise(hours, 2 * DAY, 9),
        "wind_speed": weather["wind_speed"] * (1 + doubt * noise(hours, DAY, 10)),
        "wind_direction": weather["wind_direction"] % 360,
    }


def _sine_of_sun(stations: Sequence[Station], times: Floats) -> Floats:
    """Return the sine of the sun's altitude, by (time, station)."""
    north, east = np.radians(np.array([(s.latitude, s.longitude) for s in stations], float)).T
    x, y, z = true_sun(times[:, None])
    return np.asarray(np.cos(north) * (x * np.cos(east) + y * np.sin(east)) + z * np.sin(north))

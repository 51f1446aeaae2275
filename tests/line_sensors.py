"""A span in one real station's weather, rated from another's, with and without a line sensor.

The span's true temperature and rating come from `rtrating.Spans`, which the published cases check.
It stands under clouds that no station reports.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pvlib

import rtrating
from tests.fleets import facility, span, write_fleet
from tests.real_weather import MEASURED

NOISE = 1.0  # K
DRAKE = rtrating.Conductor(
    diameter=0.02814, resistance={25: 7.283e-5, 75: 8.688e-5}, heat_capacity=1310
)
AZIMUTHS = np.array([0, 60, 120])
HIGH, LOW = 700, 300  # A, over and under which load counts as high and low


def daily_load(times):
    """Amperes that swing from 150 to 900, in a cycle that moves through the hours of the day."""
    hours = ((times - times[0]) / pd.Timedelta("1h")).to_numpy()
    return 525 - 375 * np.cos(2 * np.pi * hours / 21)


def truth(place, weather, amps, random):
    """The true temperature and normal rating at each reading, for each azimuth."""
    where = {"latitude": place["latitude"], "longitude": place["longitude"]}
    spans = rtrating.Spans(
        DRAKE,
        **where,
        elevation=10,
        azimuth=AZIMUTHS,
        emissivity=0.8,
        absorptivity=0.8,
    )
    clear = pvlib.location.Location(**where).get_clearsky(weather.index, model="haurwitz")["ghi"]
    sun = clear.to_numpy() * random.uniform(0.2, 1, len(clear) // 12 + 1).repeat(12)[: len(clear)]
    temperatures, ratings = [], []
    for time, read, flux, current in zip(weather.index, weather.values, sun, amps, strict=True):
        now = rtrating.Weather(time=time, irradiance=flux, **dict(zip(MEASURED, read, strict=True)))
        before = temperatures[-1] if temperatures else spans.steady_temperature(now, current)
        temperatures.append(spans.advance(now, current, before, 300))
        ratings.append(spans.steady_rating(now, 100))
    return np.array(temperatures), np.array(ratings)


def simulate(network, at_span, at_station, days=None):
    """Rows with the load, the `realised` rating, and those in force by `weather` and `sensor`.

    The realised rating is the root mean square of the true ones in the next quarter of an hour.
    """
    own, other = (network.only(name).weather.set_index("time") for name in (at_span, at_station))
    own, other = (each.resample("5min").last().ffill().dropna() for each in (own, other))
    times = own.index.intersection(other.index)[: days and days * 288]
    own, other, amps = own.loc[times], other.loc[times], daily_load(times)
    random, (place,) = np.random.default_rng(0), network.only(at_span).stations
    temperature, rating = truth(place, own[MEASURED], amps, random)
    read = temperature + random.normal(0, NOISE, temperature.shape)

    where = {key: place[key] for key in ("latitude", "longitude", "elevation")}
    lines = [
        facility(f"{by}-{azimuth}", span(azimuth=azimuth, sensor=name), **where)
        for azimuth in AZIMUTHS.tolist()
        for by, name in (("weather", None), ("sensor", f"s{azimuth}"))
    ]
    load = pd.concat(
        pd.DataFrame({"time": times, "facility": f["id"], "current": amps}) for f in lines
    )
    sensors = pd.concat(
        pd.DataFrame({"time": times, "sensor": f"s{azimuth}", "conductor_temperature": column})
        for azimuth, column in zip(AZIMUTHS, read.T, strict=True)
    )
    with TemporaryDirectory() as folder:
        path = write_fleet(Path(folder), *lines)
        rows = rtrating.replay(path, other[MEASURED], load, equipment=sensors)

    def of(by, column):
        return rows.loc[rows["facility"].str.startswith(by), column].to_numpy()

    realised = np.sqrt(pd.DataFrame(rating**2).rolling(3).mean().shift(-3))
    table = pd.DataFrame(
        {
            "current": amps.repeat(len(AZIMUTHS)),
            "realised": realised.to_numpy().ravel(),
            "weather": of("weather", "in_force_normal"),
            "sensor": of("sensor", "in_force_normal"),
            "true_temperature": temperature.ravel(),
            "weather_temperature": of("weather", "temperature"),
            "sensor_temperature": of("sensor", "temperature"),
            "reason": pd.Series(of("sensor", "reason")).fillna(""),
            "alarms": pd.Series(of("sensor", "alarms")).fillna(""),
        }
    )
    is_healthy = (own["healthy"].astype(bool) & other["healthy"].astype(bool)).to_numpy()
    return table[is_healthy.repeat(len(AZIMUTHS))].dropna()


def errors(rows):
    """By load and by what rated: the rating's errors in %, and the temperature's in K."""
    bands = {"high": rows["current"] > HIGH, "low": rows["current"] < LOW}
    bands["between"] = ~(bands["high"] | bands["low"])
    figures = {}
    for band, within in bands.items():
        for by in "weather", "sensor":
            part = rows[within]
            error = 100 * (part[by] / part["realised"] - 1)
            off = part[f"{by}_temperature"] - part["true_temperature"]
            figures[band, by] = {
                "rms": np.sqrt((error**2).mean()),
                "mean": error.mean(),
                "over by 1 %": 100 * (error > 1).mean(),
                "over by 10 %": 100 * (error > 10).mean(),
                "rms K": np.sqrt((off**2).mean()),
            }
    return pd.DataFrame(figures).T

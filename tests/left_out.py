"""A real station's site, rated from other stations and judged apart from the engine."""

from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import rtrating
from rtrating.fleet.globe import metres_between
from tests.fleets import facility, span, write_fleet
from tests.real_weather import MEASURED

AZIMUTHS = (0, 60, 120)
DRAKE = rtrating.Conductor(
    diameter=0.02814, resistance={25: 7.283e-5, 75: 8.688e-5}, heat_capacity=1310
)


def near_pairs(network, metres):
    """The ids of each two stations that are so near each other, in both orders."""
    places = {s["id"]: np.array([s["latitude"], s["longitude"]]) for s in network.stations}
    pairs = permutations(places, 2)
    return [(a, b) for a, b in pairs if metres_between(places[a], places[b]) <= metres]


def rated_from(network, site, others):
    """Replay spans at the station `site` on the `others`, beside what its own weather allowed.

    Rows count while the site is healthy for the next 15 minutes, and one of the others is now.
    """
    own, rest = network.only(site), network.only(*others)
    place = {key: own.stations[0][key] for key in ("latitude", "longitude")}
    lines = [
        facility(str(azimuth), span(azimuth=azimuth), station="nearest", elevation="10 m", **place)
        for azimuth in AZIMUTHS
    ]
    with TemporaryDirectory() as folder:
        top = {"stations": rest.stations, "checks": None, "confidence": 0.98}
        rows = rtrating.replay(write_fleet(Path(folder), *lines, **top), rest.readings)
    rows = rows.merge(pd.concat(_allowed(own.weather, place, azimuth) for azimuth in AZIMUTHS))
    return rows[rows["time"].isin(rest.weather.query("healthy")["time"])]


def figures(rows):
    """The share too high, the 99th percentile of the excess, and the share of still air."""
    excess = rows["in_force_normal"] / rows["realised"] - 1
    return {
        "too high": (excess > 0.01).mean(),
        "99th": excess.quantile(0.99),
        "of still air": rows["in_force_normal"].mean() / rows["still"].mean(),
        "plain too high": (rows["dynamic_normal"] > 1.01 * rows["realised"]).mean(),
    }


def _allowed(weather, place, azimuth):
    """A span's still-air rating at each healthy reading, and what the next three allowed."""
    spans = rtrating.Spans(
        DRAKE, azimuth=azimuth, elevation=10, emissivity=0.8, absorptivity=0.8, **place
    )
    weather = weather.set_index("time")
    values = {name: weather[name].to_numpy(float) for name in MEASURED}
    windy, still = (
        spans.steady_rating(rtrating.Weather(time=weather.index, **values | wind), 100.0)
        for wind in ({}, {"wind_speed": 0.0})
    )
    rows = pd.DataFrame({"heat": windy**2, "still": still}, weather.index)
    rows = rows.where(weather["healthy"], axis=0).asfreq("5min")
    rows["realised"] = np.sqrt(rows.pop("heat").rolling(3).mean().shift(-3))
    return rows.dropna().reset_index().assign(facility=str(azimuth))

"""The real weather in `../shared/data`, and fleets of Drake spans that stand in it."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd
import pvlib

from rtrating import load_fleet
from tests.fleets import facility, shared, span, write_fleet

OPEN_STATIONS = ("vlinder01", "vlinder22", "vlinder25")
MEASURED = ["air_temperature", "wind_speed", "wind_direction"]
_OFF_LINE = 6  # equal rows running


class Network(NamedTuple):
    """`weather` has a column `healthy`, which is false where a station only repeats itself."""

    stations: list[dict]
    weather: pd.DataFrame

    def only(self, *names):
        stations = [each for each in self.stations if each["id"] in names]
        return Network(stations, self.weather[self.weather["station"].isin(names)])

    @property
    def readings(self):
        return self.weather.drop(columns="healthy")

    def fleet(self, azimuths=(0, 60, 120), **top):
        """A facility of one span, limited to 100 °C, for each station and azimuth."""
        lines = [
            facility(
                f"{each['id']}-{azimuth}",
                span(azimuth=azimuth),
                station=each["id"],
                **dict.fromkeys(("latitude", "longitude", "elevation")),
            )
            for each in self.stations
            for azimuth in azimuths
        ]
        with TemporaryDirectory() as folder:
            return load_fleet(
                write_fleet(Path(folder), *lines, stations=self.stations, **{"checks": None} | top)
            )

    def beside(self, rows):
        """Rows of results, each with its `station` and whether that was `healthy`."""
        named = rows.assign(station=rows["facility"].str.rpartition("-")[0])
        health = self.weather[["time", "station", "healthy"]]
        return named.merge(health, "left", on=["time", "station"]).fillna({"healthy": False})


def vlinder():
    """15 days at 14 stations in Flanders, every five minutes."""
    places = pd.read_csv(shared("data/weather/vlinder-stations.csv")).rename(
        columns={"station": "id"}
    )
    weather = pd.read_csv(shared("data/weather/vlinder-5min.csv.gz"), parse_dates=["time"])
    changed = weather.groupby("station")[MEASURED].diff().ne(0).any(axis=1)
    run = changed.groupby(weather["station"]).cumsum()
    length = changed.groupby([weather["station"], run]).transform("size")
    stations = places.assign(elevation="10 m").to_dict("records")
    return Network(stations, weather.assign(healthy=changed | (length < _OFF_LINE)))


def colorado():
    """Four gusty winter days at NREL's RMIS station, every five minutes."""
    raw = pd.read_csv(shared("data/weather/rmis-5min.csv"), index_col=0)
    times = pd.to_datetime(raw.index, format="%m/%d/%Y %H:%M").tz_localize("Etc/GMT+7")
    columns = ["Ambient Temperature", "Wind Speed", "Wind Direction", "Global Horizontal"]
    return _one_station("colorado", 39.74, -105.17, 1800, times, raw[columns])


def tucson():
    """One clear day at Tucson, every minute."""
    raw = pd.read_csv(shared("data/weather/midc-1min-2018-10-18.csv"))
    times = pd.date_range("2018-10-18", periods=len(raw), freq="min", tz="Etc/GMT+7")
    columns = raw.filter(regex=r"^(Air Temp|Avg Wind|Global Horiz \(platform)")
    return _one_station("tucson", 32.23, -110.96, 786, times, columns.iloc[:, [1, 2, 3, 0]])


def greensboro():
    """The hourly typical year (TMY3) that comes with pvlib. Its sun is each past hour's mean."""
    year = typical_year()
    return _one_station("greensboro", 36.1, -79.95, 273, year.index, year)


def typical_year():
    """Greensboro's weather as a frame with the times for its index."""
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    year, _ = pvlib.iotools.read_tmy3(path, coerce_year=2025, map_variables=True)
    columns = year[["temp_air", "wind_speed", "wind_direction", "ghi"]]
    return columns.set_axis([*MEASURED, "irradiance"], axis=1)


def _one_station(name, latitude, longitude, elevation, times, values):
    station = {
        "id": name,
        "latitude": latitude,
        "longitude": longitude,
        "elevation": f"{elevation} m",
    }
    weather = pd.DataFrame(values.to_numpy(), columns=[*MEASURED, "irradiance"])
    weather = weather.assign(time=times.tz_convert("UTC"), station=name, healthy=True)
    return Network([station], weather.dropna())

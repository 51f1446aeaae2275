"""What the demo's sensors report: ordinary weather and load, and the events laid over them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.demo import weather
from rtrating.demo.weather import DAY, HOUR, MINUTE, cycle, noise
from rtrating.engine.engine import Engine
from rtrating.fleet.model import Fleet

FLEET = Path(__file__).with_name("fleet.yaml")
PROGRAMME = """\
In the first five minutes:
  dunmore-kenyon is overloaded,
  the wind dies at the station gorge, and ratings near it fall,
  the checks find that the anemometer of lorne-mast is stuck, and
  kenyon-quarry sags below its clearance."""


class Event(NamedTuple):
    """Something that befalls a station or a facility. Times are seconds from the demo's start."""

    subject: str
    begins: float
    lasts: float
    every: float = 20 * MINUTE
    earlier: tuple[float, ...] = ()  # when it began in the days before

    def age(self, elapsed: Floats) -> Floats:
        """Return the seconds since the event last began, or NaN while it is not under way."""
        before = np.array([-np.inf, *self.earlier])
        past = elapsed - before[np.searchsorted(before, elapsed, side="right") - 1]
        age = np.where(elapsed < self.begins, past, (elapsed - self.begins) % self.every)
        return np.where(age < self.lasts, age, np.nan)


OVERLOAD = Event("dunmore-kenyon", 0, 11 * MINUTE, earlier=(-21 * HOUR, -9 * HOUR))
CALM = Event("gorge", 20, 15 * MINUTE)
LOW_CLEARANCE = Event("kenyon-quarry", 40, 5 * MINUTE, earlier=(-1.5 * HOUR,))
# The checks call an anemometer stuck after an hour, so this one stopped well before the start.
STUCK = Event("lorne-mast", 90 - HOUR, 1.5 * HOUR, every=3 * HOUR)
SILENCE = Event("birch-hill", 6 * HOUR, HOUR, every=DAY, earlier=(-14 * HOUR,))


class Heating(NamedTuple):
    """A rough heat balance of a line in still air, so that its event comes in every season."""

    limit: float  # °C
    amps_per_root_kelvin: float
    usual: float  # This and the next are loads, as shares of the current that reaches `limit`.
    in_event: float


_HEATING = {OVERLOAD: Heating(95, 72, 0.6, 1.2), LOW_CLEARANCE: Heating(55, 50, 0.8, 1.75)}
_SENSOR, _SENSED_LINE, _SENSOR_STATION = "marlow-sensor", "colden-marlow", "airport"


class Story:
    """The readings of the demo's fleet at any time, for a demo that starts at `start`."""

    def __init__(self, fleet: Fleet, start: float) -> None:
        """Give each facility a peak load, as a share of its seasonal rating at `start`."""
        self.fleet, self.start = fleet, start
        seasonal = Engine(fleet).tick(start).seen.ratings.value[-1, 0]
        self._peaks = seasonal * np.random.default_rng(1).uniform(0.4, 0.78, len(seasonal))

    def readings(self, times: Floats) -> dict[str, Floats]:
        """Return each quantity by (time, source) at POSIX `times`; NaN where nothing is sent."""
        told = weather.measured(self.fleet.stations, times)
        elapsed, station = times - self.start, self.fleet.station_index
        told["wind_speed"][:, station[CALM.subject]] *= _wind_left(CALM.age(elapsed))
        told["current"] = self._currents(times, told)
        told["conductor_temperature"] = self._sensed(told)
        self._stick_anemometer(times, told["wind_speed"][:, station[STUCK.subject]])
        told = {quantity: values.round(1) for quantity, values in told.items()}
        for quantity in told.keys() - {"current", "conductor_temperature"}:
            told[quantity][SILENCE.age(elapsed) >= 0, station[SILENCE.subject]] = np.nan
        return told

    def _currents(self, times: Floats, told: dict[str, Floats]) -> Floats:
        """Return amperes by (time, facility), with a morning and an evening peak."""
        count = len(self._peaks)
        daily = 0.8 + 0.13 * cycle(times, DAY, 21 * HOUR) + 0.07 * cycle(times, DAY / 2, 0)
        shape = (
            daily + 0.12 * noise(times, 5 * HOUR, 11, count) + 0.02 * noise(times, 90, 12, count)
        )
        currents: Floats = self._peaks * shape
        unloaded = (told["air_temperature"] + 0.012 * told["irradiance"]).mean(axis=1)  # °C
        for event, line in _HEATING.items():
            i, is_on = self.fleet.facility_index[event.subject], event.age(times - self.start) >= 0
            share = np.where(is_on, line.in_event, line.usual) + 0.1 * (shape[:, i] - 0.8)
            currents[:, i] = share * line.amps_per_root_kelvin * np.sqrt(line.limit - unloaded)
        return currents

    def _sensed(self, told: dict[str, Floats]) -> Floats:
        """Return °C by (time, sensor). The one line sensor reads the air plus a rough rise."""
        station = self.fleet.station_index[_SENSOR_STATION]
        amps = told["current"][:, self.fleet.facility_index[_SENSED_LINE]]
        heat = 1.3e-4 * amps**2 + 0.015 * told["irradiance"][:, station]  # W/m
        cooling = 0.4 + 1.3 * np.sqrt(told["wind_speed"][:, station])  # W/m/K
        sensed = np.full((len(amps), len(self.fleet.sensor_index)), np.nan)
        sensed[:, self.fleet.sensor_index[_SENSOR]] = (
            told["air_temperature"][:, station] + heat / cooling
        )
        return sensed

    def _stick_anemometer(self, times: Floats, speeds: Floats) -> None:
        """Make `speeds` repeat, while the anemometer is stuck, the speed at which it stopped."""
        age = STUCK.age(times - self.start)
        then = weather.measured(self.fleet.stations, (times - age)[age >= 0])["wind_speed"]
        speeds[age >= 0] = then[:, self.fleet.station_index[STUCK.subject]]


def _wind_left(age: Floats) -> Floats:
    """Return the share of the wind that blows `age` seconds into a calm, or 1 for NaN."""
    shares = np.interp(age, [0, 40, 6 * MINUTE, CALM.lasts], [1, 0.05, 0.05, 1])
    return np.asarray(np.nan_to_num(shares, nan=1))

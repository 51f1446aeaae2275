"""IEEE C57.91, Annex G as written: watts, and explicit steps with the last step's duct oil."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtrating import replay
from tests.fleets import facility, write_fleet

# The annex's example. Inputs are linear between these points.
HOURS = [0, 1, 6, 7, 10, 13, 14, 15, 16, 18, 21, 24]
AIR = [30, 29.5, 28.2, 29.8, 35.9, 39.6, 40, 40, 39.6, 36.8, 32.5, 30]
LOAD = [0.73, 0.64, 0.56, 0.62, 0.88, 1.03, 1.07, 1.10, 1.10, 1.04, 0.88, 0.73]
WINDING_LOSS, STRAY_LOSS, CORE_LOSS = 191_752, 68_988, 36_986  # W at 1 per unit and 95 °C
TOTAL_LOSS, OIL_CAPACITY = WINDING_LOSS + STRAY_LOSS + CORE_LOSS, 49.472e6  # W and J/K
EXPONENTS = {
    "ONAN": (0.5, 0.8, 0.5),
    "ONAF": (0.5, 0.9, 0.5),
    "OFAF": (0.5, 0.9, 1),
    "ODAF": (1, 1, 1),
}


@dataclass
class Literal:
    """A transformer with the example's losses and masses, at its rated temperatures."""

    cooling: str = "ONAF"
    top_rise: float = 55
    bottom_rise: float = 25

    def __post_init__(self):
        self.duct_rise = 63 if self.cooling == "OFAF" else self.top_rise
        self.winding, self.hot, self.duct, self.aged = 93, 110, 30 + self.duct_rise, 0
        self.top, self.bottom = 30 + self.top_rise, 30 + self.bottom_rise
        self.mean = (self.top + self.bottom) / 2

    def fields(self):
        """The same transformer as an element of a fleet."""
        return {
            "id": "t1",
            "kind": "transformer",
            "model": "ieee_annex_g",
            "rated_current": "1000 A",
            "cooling": self.cooling,
            "top_oil_rise": f"{self.top_rise} K",
            "hot_spot_gradient": f"{80 - self.top_rise} K",
            "loss_ratio": (WINDING_LOSS + STRAY_LOSS) / CORE_LOSS,
            "oil_time_constant": f"{OIL_CAPACITY * self.top_rise / TOTAL_LOSS} s",
            "winding_time_constant": "5 min",
            "bottom_oil_rise": f"{self.bottom_rise} K",
            "winding_rise": "63 K",
            "stray_loss_share": STRAY_LOSS / (WINDING_LOSS + STRAY_LOSS),
        }

    def shed(self, copper, oil, rated_copper, rated_oil):
        rise = max(copper - oil, 0) / (rated_copper - rated_oil)
        if self.cooling == "ODAF":
            return rise
        now, rated = (copper + oil) / 2 + 273, (rated_copper + rated_oil) / 2 + 273
        return rise**1.25 * math.exp(2797.3 / rated - 2797.3 / now) ** 0.25

    def step(self, air, load, seconds):
        def g(temperature):
            return (temperature + 234.5) / 329.5

        x, y, z = EXPONENTS[self.cooling]
        rated_duct = 30 + (self.duct_rise + self.bottom_rise) / 2
        capacity = WINDING_LOSS * 300 / (93 - rated_duct)
        q = WINDING_LOSS * self.shed(self.winding, (self.duct + self.bottom) / 2, 93, rated_duct)
        stray = load**2 * STRAY_LOSS / g(self.winding)
        self.winding += (load**2 * WINDING_LOSS * g(self.winding) - q) * seconds / capacity
        self.duct = self.bottom + (self.duct_rise - self.bottom_rise) * (q / WINDING_LOSS) ** x
        lost = g(110) * self.shed(self.hot, max(self.duct, self.top), 110, 30 + self.duct_rise)
        self.hot += WINDING_LOSS * (load**2 * g(self.hot) - lost) * seconds / capacity
        p = ((self.mean - air) / ((self.top_rise + self.bottom_rise) / 2)) ** (1 / y)
        self.mean += (q + CORE_LOSS + stray - TOTAL_LOSS * p) * seconds / OIL_CAPACITY
        half = (self.top_rise - self.bottom_rise) / 2 * p**z
        self.top, self.bottom = self.mean + half, max(self.mean - half, air)
        self.aged += math.exp(15000 / 383 - 15000 / (self.hot + 273)) * seconds

    def carry(self, air, load, seconds, steps=4000):
        for _ in range(steps):
            self.step(air, load, seconds / steps)
        return self


def example_at(seconds):
    """The air in °C and the load per unit, at some seconds into a run of the example's days."""
    return (np.interp(seconds / 3600 % 24, HOURS, values) for values in (AIR, LOAD))


def replayed(folder, element, tick):
    """The hot spot by second of the example's second day, with readings `tick` seconds apart."""
    seconds = np.arange(0, 2 * 86_400 + 1, tick)
    air, load = example_at(seconds)
    start = pd.Timestamp("2023-07-01", tz="UTC")
    time = start + pd.to_timedelta(seconds, unit="s")
    rows = replay(
        write_fleet(folder, facility("bank", element)),
        pd.DataFrame({"time": time, "air_temperature": air}),
        pd.DataFrame({"time": time, "current": 1000 * load}),
    )
    hot = pd.Series(rows["temperature"].to_numpy(), (rows["time"] - start).dt.total_seconds())
    return hot.loc[86_400.0:]

"""A made-up summer day at 42° N with healthy sensors, in which a test breaks one at noon."""

import numpy as np
import pandas as pd

from rtrating import replay
from tests import reference
from tests.fleets import facility, write_fleet

TIMES = pd.date_range("2026-07-10T02:00Z", "2026-07-10T18:00Z", freq="5min")
NOON = pd.Timestamp("2026-07-10T12:00Z")
HOURS = ((TIMES - NOON) / pd.Timedelta("1h")).to_numpy()  # since noon
PLACE = {"latitude": 42, "longitude": 0, "elevation": "0 m"}


def noise(size, seed):
    return np.random.default_rng(seed).normal(0, size, len(TIMES))


def weather(wind=2.0, direction=0.0, station="hilltop", seed=1, **more):
    """Air that peaks at 30 °C, and a wind that is by default across a span from east to west."""
    return pd.DataFrame(
        {
            "time": TIMES,
            "station": station,
            "air_temperature": 23 + 7 * np.cos((HOURS - 2) * np.pi / 12) + noise(0.15, seed),
            "wind_speed": abs(wind * (1 + noise(0.12, seed + 100))),
            "wind_direction": (direction + noise(8, seed + 200)) % 360,
            **more,
        }
    )


def load(amps=600.0, name="tie"):
    return pd.DataFrame({"time": TIMES, "facility": name, "current": amps + noise(3, 7)})


def broken(frame, quantity, values, start=0.0, end=np.inf):
    """The same frame with other values of one quantity, between some hours after noon."""
    during = (start - 1e-9 <= HOURS) & (end - 1e-9 > HOURS)
    return frame.assign(**{quantity: np.where(during, values, frame[quantity])})


def rated(folder, weather, load=None, *elements, **top):
    """The rows of a replay with the default checks, by hours since noon."""
    line = facility("tie", *elements, **PLACE)
    rows = replay(write_fleet(folder, line, **{"checks": None} | top), weather, load)
    return rows.fillna({"reason": "", "alarms": ""}).set_axis(HOURS.round(3))


def is_suspect(rows, quantity, check, source="hilltop"):
    """Whether every row names the source, the quantity and the check, and has the alarm."""
    word = "of" if quantity == "current" else "from"
    named = rows["reason"].str.contains(
        f"{quantity} {word} {source} is suspect ({check} check)", regex=False
    )
    return len(rows) > 0 and (named & rows["alarms"].str.contains("suspect_reading")).all()


def literal_rating(hour, **conditions):
    """The steady rating at 100 °C by the literal equations of IEEE 738."""
    time = (NOON + pd.Timedelta(hours=hour)).to_pydatetime()
    return reference.steady_rating(reference.Case(time=time, latitude=42, **conditions), 100)

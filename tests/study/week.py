"""Made-up weather and load for the fleet `EVERY_KIND`, with gaps, bad values and overloads."""

import numpy as np
import pandas as pd

AMPS = {"north-tie": 2000, "mill-line": 450, "river-line": 900, "bank-1": 900}
AMPS |= {"city-1": 700, "city-2": 600}


def week(stations=("hilltop", "valley"), amps=AMPS, step="10min", seed=11):
    """Frames of weather, load and a transformer's readings."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2026-05-28T00:00Z", "2026-06-04T00:00Z", freq=step)
    count, day = len(times), np.sin(((times.hour + times.minute / 60).to_numpy() - 11) * np.pi / 12)

    def wander(size):
        return size * np.convolve(rng.normal(size=count + 11), np.ones(12) / 12**0.5, "valid")

    def with_gaps(values, gaps=3):
        values = np.round(values, 2)
        for start in rng.integers(0, count, gaps):
            values[start : start + rng.choice([2, 5, count // 40])] = np.nan
        values[rng.integers(0, count, 3)] = -9999
        return values

    weather = [
        {
            "station": station,
            "air_temperature": with_gaps(22 + 8 * day + wander(1)),
            "wind_speed": with_gaps(abs(2 + wander(1.2))),
            "wind_direction": with_gaps((200 + wander(50)) % 360),
            "irradiance": with_gaps(day.clip(0) * (650 + wander(80))),
            "soil_temperature": with_gaps(np.round(16 + wander(0.3))),
        }
        for station in stations
    ]
    load = [
        {"facility": name, "current": with_gaps(usual * abs(0.8 + 0.3 * day + wander(0.15)), 2)}
        for name, usual in amps.items()
    ]
    equipment = {
        "element": "bank-1/t1",
        "top_oil_temperature": with_gaps(62 + 14 * day + wander(3)),
        "cooling_stages": with_gaps(np.where(wander(1) > 2, 0.0, 1.0)),
    }
    return [
        pd.concat(pd.DataFrame({"time": times, **each}) for each in part).reset_index(drop=True)
        for part in (weather, load, [equipment])
    ]

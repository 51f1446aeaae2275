"""How well the promise is kept in real weather: `python -m benchmarks.promise`.

A Drake span at three azimuths stands at each station. The realised rating is worked out here, with
the public `Spans`, and not by the engine. The first day and the stretches in which a station was
off line are left out. It needs the real weather in `../shared/data`.
"""

import logging

import numpy as np
import pandas as pd

import rtrating
from tests.left_out import DRAKE
from tests.real_weather import MEASURED, OPEN_STATIONS, colorado, vlinder

LIMITS = {"normal": 100.0, "lte": 115.0, "ste": 125.0}
READINGS, INTERVAL, LOAD = 3, 300, 600.0  # in the response time; s between them; A
TUNED_ON = ["vlinder01", "vlinder22", "vlinder07", "vlinder09"]


def judged(network, confidence: float) -> pd.DataFrame:
    """Return the rows that count, each with its `realised_<level>` for all three levels."""
    fleet = network.fleet(confidence=confidence)
    times = network.weather["time"].drop_duplicates()
    load = pd.MultiIndex.from_product(
        [times, fleet.facility_index], names=["time", "facility"]
    ).to_frame(index=False)
    load["current"] = LOAD + np.arange(len(load)) // len(fleet.facilities) % 2
    rows = network.beside(rtrating.replay(fleet, network.readings, load))
    rows = rows.merge(network.readings, on=["time", "station"])
    places = {station["id"]: station for station in network.stations}
    parts = [
        _with_outcomes(own, places[own["station"].iloc[0]]) for _, own in rows.groupby("facility")
    ]
    rows = pd.concat(parts).dropna(subset=["realised_normal", "realised_ste"])
    return rows[rows["time"] >= times.min() + pd.Timedelta("1D")]


def _with_outcomes(rows: pd.DataFrame, station: dict) -> pd.DataFrame:
    """Add to one facility's rows what the next readings allowed; NaN unless all were healthy."""
    place = {"latitude": station["latitude"], "longitude": station["longitude"]}
    place |= {
        "elevation": float(station["elevation"].split()[0]),
        "emissivity": 0.8,
        "absorptivity": 0.8,
    }
    spans = rtrating.Spans(
        DRAKE, azimuth=float(rows["facility"].iloc[0].rpartition("-")[2]), **place
    )
    ahead = []
    for step in range(1, READINGS + 1):
        later = rows.iloc[np.minimum(np.arange(len(rows)) + step, len(rows) - 1)]
        values = {
            name: later[name].to_numpy(float) for name in (*MEASURED, "irradiance") if name in later
        }
        values["wind_speed"] = values["wind_speed"].clip(0)
        ahead.append(rtrating.Weather(time=pd.DatetimeIndex(later["time"]), **values))
    realised = {
        level: np.sqrt(
            np.mean([spans.steady_rating(each, LIMITS[level]) ** 2 for each in ahead], axis=0)
        )
        for level in ("normal", "lte")
    }
    realised["ste"] = _transient(spans, ahead, rows["temperature"].fillna(100).to_numpy())
    healthy = rows["healthy"].astype(float).rolling(READINGS + 1).min().shift(-READINGS) == 1
    unbroken = rows["time"].diff(READINGS).shift(-READINGS) == pd.Timedelta(
        seconds=READINGS * INTERVAL
    )
    counts = healthy & unbroken
    changed = rows["in_force_normal"].diff().ne(0)
    return rows.assign(
        changed=changed,
        **{f"realised_{v}": np.where(counts, a, np.nan) for v, a in realised.items()},
    )


def _transient(spans, ahead, start):
    """Find by bisection the current that ends the readings `ahead` at the limit of `ste`."""
    low, high = np.zeros(len(start)), np.full(len(start), 4000.0)
    for _ in range(12):
        amps, temperature = (low + high) / 2, start
        for weather in ahead:
            temperature = spans.advance(
                weather, current=amps, temperature=temperature, seconds=INTERVAL
            )
        too_hot = temperature > LIMITS["ste"]
        low, high = np.where(too_hot, low, amps), np.where(too_hot, amps, high)
    return low


def figures(rows: pd.DataFrame, level: str = "normal") -> dict[str, float]:
    """Return the share too high, the 99th percentile of the excess, and the capacity kept."""
    rating, realised = rows[f"in_force_{level}"], rows[f"realised_{level}"]
    excess = rating / realised - 1
    return {
        "too high": (excess > 0.01).mean(),
        "99th": excess.quantile(0.99),
        "kept": rating.mean() / realised.mean(),
    }


def main() -> None:
    logging.disable(logging.WARNING)
    for confidence in 0.98, 0.95, 0.9:
        flanders = judged(vlinder(), confidence)
        by_station = dict(tuple(flanders.groupby("station")))
        parts = {
            "open stations": flanders[flanders["station"].isin(OPEN_STATIONS)],
            **{f"  {name}": by_station[name] for name in OPEN_STATIONS},
            "held out": flanders[~flanders["station"].isin(TUNED_ON)],
            "worst station": max(by_station.values(), key=lambda rows: figures(rows)["too high"]),
            "Colorado, held out": judged(colorado(), confidence),
        }
        print(f"confidence {confidence}: too high, 99th of excess, kept; lte; ste; changes/h")
        for name, rows in parts.items():
            own = "".join(f"{value:8.1%}" for value in figures(rows).values())
            others = "".join(f"{figures(rows, level)['too high']:8.1%}" for level in ("lte", "ste"))
            print(f"  {name:20}{own}{others}{rows['changed'].mean() * 3600 / INTERVAL:6.1f}")
        highest = max(figures(rows)["99th"] for rows in by_station.values())
        print(f"  highest 99th percentile at a station {highest:.1%}")


if __name__ == "__main__":
    main()

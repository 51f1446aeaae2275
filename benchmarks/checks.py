"""What the checks on readings cost, and what they miss: `python -m benchmarks.checks [MODE]`.

With no mode, each network is replayed with the checks and without them. The figures are for the
rows in which a station was on line, and `--causes` adds the commonest reasons. `--drift` finds how
large a drift gets before real neighbours show it, and `--steps` which sudden faults one station
shows by itself. These need the real weather in `../shared/data`.
"""

import logging
import sys

import numpy as np
import pandas as pd

from rtrating import replay
from tests.real_weather import colorado, greensboro, tucson, vlinder

# The thresholds were tuned on these stations, and on the first two days in Colorado.
TUNED_ON = [f"vlinder{number:02}" for number in (1, 3, 5, 7, 9, 22, 27)]

DRIFTS = {"air_temperature": -0.25, "wind_speed": 0.1}  # K or m/s an hour
DRIFTS_FROM = pd.Timestamp("2022-09-09T12:00Z") + pd.to_timedelta([0, 18, 36, 54], "h")
STEPS = {"air_temperature": (-4, -6, -9, -13), "wind_speed": (3, 5, 8, 12)}  # K or m/s
TRIALS = 20


def costs(network) -> pd.DataFrame:
    """Return the healthy rows, with `suspect` and the normal rating `checked` and `unchecked`."""
    checked, unchecked = (
        replay(network.fleet(checks={"enabled": enabled}), network.readings)
        for enabled in (True, False)
    )
    rows = network.beside(checked).assign(
        suspect=checked["alarms"].fillna("").str.contains("suspect_reading"),
        checked=checked["in_force_normal"],
        unchecked=unchecked["in_force_normal"],
    )
    return rows[rows["healthy"].astype(bool)]


def figures(rows: pd.DataFrame) -> tuple[float, float]:
    """Return the share of rows that are suspect, and the share of the mean rating that is lost."""
    return rows["suspect"].mean(), 1 - rows["checked"].mean() / rows["unchecked"].mean()


def drift_when_seen(network, fleet, sound, station, quantity, start) -> float:
    """Return the size of one station's drift when its neighbours first show it; infinite if never.

    `sound` are the rows without the drift. What is suspect in them too does not count.
    """
    weather, rate = network.readings, DRIFTS[quantity]
    hours = ((weather["time"] - start) / pd.Timedelta("1h")).clip(0)
    drifted = weather[quantity] + rate * hours * (weather["station"] == station)
    rows = replay(fleet, weather.assign(**{quantity: drifted}))
    words = f"{quantity} from {station} is suspect (neighbour"
    seen, anyway = (r["reason"].fillna("").str.contains(words, regex=False) for r in (rows, sound))
    times = rows["time"][seen & ~anyway & (rows["time"] > start)]
    return abs(rate) * (times.min() - start) / pd.Timedelta("1h") if len(times) else np.inf


def print_drifts() -> None:
    """Let each station of Flanders that has a neighbour drift, from each of some starts."""
    network = vlinder()
    latitude, longitude = (
        np.radians([each[key] for each in network.stations]) for key in ("latitude", "longitude")
    )
    north, east = (each[:, np.newaxis] - each for each in (latitude, longitude))
    near = 6_371_000 * np.hypot(north, east * np.cos(latitude.mean())) < 5000
    names = [s["id"] for s, row in zip(network.stations, near, strict=True) if row.sum() > 1]
    network = network.only(*names)
    fleet = network.fleet(azimuths=(0,))
    sound = replay(fleet, network.readings)
    for quantity in DRIFTS:
        sizes = [
            drift_when_seen(network, fleet, sound, name, quantity, start)
            for name in names
            for start in DRIFTS_FROM
        ]
        least, median, high, most = np.quantile(sizes, [0, 0.5, 0.9, 1], method="higher")
        print(
            f"{quantity}: {len(sizes)} drifts at {len(names)} stations are seen at {least:.1f} "
            f"to {most:.1f}; median {median:.1f}, nine in ten by {high:.1f}"
        )


def print_steps() -> None:
    """Count the sudden offsets in Tucson's day that are suspect at once, and still an hour on."""
    network, rng = tucson(), np.random.default_rng(1)
    fleet = network.fleet(azimuths=(0,))
    for minutes in 1, 5, 15:
        weather = network.readings[::minutes]
        for quantity, sizes in STEPS.items():
            told = []
            for size in sizes:
                seen = np.zeros(2, int)
                for start in rng.integers(len(weather) // 10, len(weather) * 8 // 10, TRIALS):
                    wrong = weather[quantity] + size * (np.arange(len(weather)) >= start)
                    reasons = replay(fleet, weather.assign(**{quantity: wrong}))["reason"]
                    seen += [
                        "is suspect" in str(reasons[row]) for row in (start, start + 60 // minutes)
                    ]
                told.append(f"{size:+}: {seen[0]:2}, {seen[1]:2}")
            print(f"every {minutes:2} min, of {TRIALS}  {quantity:16}", *told, sep="   ")


def print_costs() -> None:
    """Print both `figures` for each part of the real weather."""
    flanders, gusty = costs(vlinder()), costs(colorado())
    tuned, early = flanders["station"].isin(TUNED_ON), gusty["time"] < "2022-01-03T07:00Z"
    parts = {
        "Flanders, tuned on": flanders[tuned],
        "Flanders, held out": flanders[~tuned],
        "Colorado, tuned on": gusty[early],
        "Colorado, held out": gusty[~early],
        "Tucson, held out": costs(tucson()),
    }
    parts["all of these"] = pd.concat(parts.values())
    parts["Greensboro, hourly"] = costs(greensboro())
    for name, rows in parts.items():
        suspect, lost = figures(rows)
        print(f"{name:20}{len(rows):8,} rows, {suspect:6.2%} suspect, mean rating {-lost:+.2%}")
        if "--causes" in sys.argv and "all" not in name:
            causes = rows["reason"].str.extract(r"(\w+ from \w+ is suspect[^;,]*)")[0]
            print(causes.value_counts().head(6).to_string(header=False))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    modes = {"--drift": print_drifts, "--steps": print_steps}
    next((run for flag, run in modes.items() if flag in sys.argv), print_costs)()

"""What the checks on readings cost in real weather: `python -m benchmarks.checks`.

Each network is replayed with the checks and without them. The figures are for the rows in which a
station was on line. It needs the real weather in `../shared/data`.
"""

import logging
import sys

import pandas as pd

from rtrating import replay
from tests.real_weather import colorado, greensboro, tucson, vlinder

# The thresholds were tuned on these stations, and on the first two days in Colorado.
TUNED_ON = [f"vlinder{number:02}" for number in (1, 3, 5, 7, 9, 22, 27)]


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


def main() -> None:
    logging.disable(logging.WARNING)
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
    main()

"""What a line sensor does to a rating's error: `python -m benchmarks.line_sensors`.

A Drake span at three azimuths stands in one Flanders station's weather, and is rated from each
other station within 10 km, with and without a sensor that has 1 K of noise. `tests/line_sensors.py`
is the simulation. It needs `../shared/data`.
"""

import logging

import pandas as pd

from benchmarks.distance import OFF_LINE, TUNED_ON
from tests.left_out import near_pairs
from tests.line_sensors import errors, simulate
from tests.real_weather import vlinder


def main() -> None:
    logging.disable(logging.WARNING)
    network = vlinder()
    pairs = [pair for pair in near_pairs(network, 10_000) if OFF_LINE not in pair]
    for title, is_tuned in ("tuned on", True), ("held out", False):
        own = [pair for pair in pairs if (pair[0] in TUNED_ON) == is_tuned]
        parts = [simulate(network, *pair) for pair in own]
        rows, rms = pd.concat(parts), pd.DataFrame(errors(part)["rms"] for part in parts)
        print(f"{title}: {len(own)} pairs, {len(rows):,} ratings", errors(rows).round(1), sep="\n")
        for band in "high", "low":
            change = rms[band, "sensor"] - rms[band, "weather"]
            print(f"{band} load, change of rms by pair: {change.min():+.2f} to {change.max():+.2f}")
        for column, words in (
            ("reason", "more wind"),
            ("reason", "less wind"),
            ("reason", "too near the air"),
            ("alarms", "sensor_disagrees"),
            ("alarms", "sensor_failed"),
        ):
            print(f"{words}: {rows[column].str.contains(words).mean():.1%} of the time")


if __name__ == "__main__":
    main()

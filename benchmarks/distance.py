"""How well the promise is kept away from a station: `python -m benchmarks.distance`.

Each Flanders station that has another within 10 km is left out in turn. A Drake span at three
azimuths stands at its place with `station: nearest`, and is replayed from a cold start, once with
all the other stations and once with each near one alone. The realised and the still-air rating
come from the left-out station's weather, apart from the engine. It needs `../shared/data`.
"""

import logging

import pandas as pd

from tests.left_out import figures, near_pairs, rated_from
from tests.real_weather import vlinder

TUNED_ON = ["vlinder01", "vlinder02", "vlinder27", "vlinder28"]  # the sites around Ghent
OFF_LINE = "vlinder05"  # nearly throughout, so it is no truth, and no station to rate from alone


def main() -> None:
    logging.disable(logging.WARNING)
    network = vlinder()
    ids = [station["id"] for station in network.stations]
    pairs = [pair for pair in near_pairs(network, 10_000) if OFF_LINE not in pair]
    sites = dict.fromkeys(site for site, _ in pairs)
    cases = {
        "all the others": [(site, [each for each in ids if each != site]) for site in sites],
        "one other": [(site, [other]) for site, other in pairs],
    }
    for title, own in cases.items():
        parts = {(site, others[0]): rated_from(network, site, others) for site, others in own}
        groups = {
            "all sites": parts.values(),
            "tuned on": [rows for (site, _), rows in parts.items() if site in TUNED_ON],
            "held out": [rows for (site, _), rows in parts.items() if site not in TUNED_ON],
        }
        for (site, other), rows in parts.items():
            groups[f"  {site} from {other}" if title == "one other" else f"  {site}"] = [rows]
        print(f"from {title}: too high, 99th of excess, of still air, plain dynamic too high")
        for name, rows in groups.items():
            print(f"  {name:28}", *(f"{v:7.1%}" for v in figures(pd.concat(rows)).values()))


if __name__ == "__main__":
    main()

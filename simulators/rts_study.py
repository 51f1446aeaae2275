"""Make the inputs of the worked example in docs/power-flow.md: a fleet, weather and load.

python -m simulators.rts_study rts-gmlc study

The source has bus.csv, branch.csv and flows-mw.csv of the RTS-GMLC test system. It has no weather,
so the same dates of the typical year at Greensboro stand in. That file comes with pvlib.
"""

import argparse
from pathlib import Path

import pandas as pd
import pvlib

from simulators.rts_gmlc import SETTINGS, write_register

TYPICAL_YEAR = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
QUANTITIES = {
    "temp_air": "air_temperature",
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "ghi": "irradiance",
}


def write_study(source: Path, folder: Path) -> None:
    """Write the register `fleet`, weather.csv and load.csv into a folder."""
    # A promise is learnt only from readings that come at least once in its response time.
    write_register(source, folder / "fleet", confidence=0.98, response_time="1 h")
    flows = pd.read_csv(source / "flows-mw.csv", index_col="time", parse_dates=True)
    year, _ = pvlib.iotools.read_tmy3(TYPICAL_YEAR, coerce_year=flows.index[0].year)
    weather = year.tz_localize(None).loc[flows.index, list(QUANTITIES)].rename(columns=QUANTITIES)
    load = flows[pd.read_csv(source / "branch.csv")["UID"]].melt(
        var_name="facility", value_name="active_power", ignore_index=False
    )
    for name, table in ("weather", weather), ("load", load):
        table.tz_localize(SETTINGS["timezone"]).to_csv(folder / f"{name}.csv", index_label="time")


def main() -> None:
    """Write the example's inputs."""
    parser = argparse.ArgumentParser(description="Make a fleet, weather and load from RTS-GMLC.")
    parser.add_argument("source", type=Path, help="the folder with the three tables")
    parser.add_argument("out", type=Path, help="the folder to write")
    arguments = parser.parse_args()
    try:
        write_study(arguments.source, arguments.out)
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()

import numpy as np
import pandas as pd
import pytest

import rtrating
from simulators.rts_gmlc import write_register
from tests.fleets import shared


def test_the_test_system_runs_its_336_hours(tmp_path):
    fleet = rtrating.load_fleet(write_register(shared("data/grid"), tmp_path))
    flows = pd.read_csv(shared("data/grid/flows-mw.csv"), parse_dates=["time"])
    flows["time"] = flows.time.dt.tz_localize("America/Phoenix")
    load = flows.melt("time", list(fleet.facility_index), "facility", "active_power")
    day = np.sin((flows.time.dt.hour - 9) / 24 * 2 * np.pi)
    air, wind = np.random.default_rng(1).normal(0, 0.2, (2, len(day)))
    weather = flows[["time"]].assign(air_temperature=28 + 6 * day + air, wind_speed=2 + day + wind)

    ratings = rtrating.replay(fleet, weather, load)

    assert (len(fleet.facilities), ratings.time.nunique(), len(ratings)) == (120, 336, 120 * 336)
    assert (ratings.basis == "dynamic").all()
    assert ratings.dynamic_normal.between(300, 3000).all()
    stuck = ratings.reason.str.contains("current of .* is suspect", na=False)  # a constant flow
    assert stuck.mean() < 0.02
    assert ratings.temperature[~stuck].between(20, 200).all()
    amps = flows["A1"].abs() * 1e3 / (3**0.5 * 138 * fleet.telemetry.power_factor)
    assert ratings[ratings.facility == "A1"].current.tolist() == pytest.approx(list(amps), abs=0.1)

"""Files that others made, replayed as they are with the mappings of the manual."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rtrating
from simulators import player
from tests.fleets import facility, shared, write_fleet
from tests.manual import blocks, toml_blocks

MIDC, RMIS, FLOWS = range(3)


def replayed(run, example, files):
    Path("m.toml").write_text(blocks("files.md", "toml")[example])
    status, _, errors = run(f"replay fleet.yaml {files} --mapping m.toml --every 1h --out out.csv")
    assert status == 0, errors
    return pd.read_csv("out.csv", parse_dates=["time"])


@pytest.mark.parametrize(
    ("example", "name", "start", "minutes", "columns"),
    [
        (MIDC, "midc-1min-2018-10-18", "2018-10-18T07:00Z", 1, [13, 16, 17, 7]),
        (RMIS, "rmis-5min", "2022-01-01T07:05Z", 5, [1, 12, 11, 5]),
    ],
)
def test_measured_weather_replays_like_a_clean_copy(run, example, name, start, minutes, columns):
    path = shared(f"data/weather/{name}.csv")
    fleet = write_fleet(Path(), facility(latitude=35, longitude=-108))
    clean = pd.read_csv(path).iloc[:, columns]
    clean.columns = ["air_temperature", "wind_speed", "wind_direction", "irradiance"]
    clean.index = pd.date_range(start, periods=len(clean), freq=f"{minutes}min")
    expected = rtrating.replay(fleet, clean, every="1h")
    ratings = replayed(run, example, f"--weather {path}")
    assert ratings.time.tolist() == expected.time.tolist()
    assert (ratings.basis == "dynamic").mean() > 0.9
    np.testing.assert_array_equal(ratings.dynamic_normal, expected.dynamic_normal)


def test_a_column_of_megawatts_for_each_branch(run):
    path = shared("data/grid/flows-mw.csv")
    flows = pd.read_csv(path, index_col="time")
    fleet = write_fleet(Path(), *map(facility, flows.columns))
    hours = pd.to_datetime(flows.index).tz_localize("Etc/GMT+7")
    weather = pd.DataFrame({"time": hours, "air_temperature": 30})
    weather.to_csv("air.csv", index=False)
    ratings = replayed(run, FLOWS, f"--weather air.csv --load {path}")
    amps = ratings.pivot(index="time", columns="facility", values="current")[flows.columns]
    assert amps.index.tolist() == hours.tolist()
    assert len(amps) == 336
    # With no Mvar, the fleet's power factor is assumed.
    np.testing.assert_allclose(amps, flows.abs() * 1e3 / (3**0.5 * 230 * 0.95), atol=0.1)

    mapping = toml_blocks("files.md")[FLOWS]
    in_python = rtrating.replay(fleet, weather[:2], pd.read_csv(path, nrows=2), mapping=mapping)
    np.testing.assert_allclose(in_python.current, ratings.current[: len(in_python)])


def test_the_example_mapping(run):
    files = "--weather weather.csv --load flows.csv --mapping mapping.toml"
    assert run(f"replay fleet.yaml {files} --out out.csv")[0] == 0
    current = pd.read_csv("out.csv", index_col=["time", "facility"]).current["2026-07-10T16:00:00Z"]
    assert current["mill-line"] == 900
    assert current["north-tie"] == pytest.approx(np.hypot(1210.5, 140.2) / 3**0.5 / 0.345, abs=0.1)


def test_the_player_takes_a_mapping(run, monkeypatch):
    sent = []

    async def play(broker, recordings, speed, keep_times):
        sent.extend(player.moments(recordings))

    monkeypatch.setattr(player, "play", play)
    monkeypatch.setattr(sys, "argv", ["player", "--load", "flows.csv", "--mapping", "mapping.toml"])
    player.main()
    assert sent[0][1]["rtrating/load"] == [
        {"id": "north-tie", "active_power": -1210.5, "reactive_power": 140.2},
        {"id": "mill-line", "current": 900},
    ]


def test_a_forecast_with_a_mapping_is_that_of_the_clean_file(run):
    table = pd.read_csv("forecast.csv", parse_dates=["time"])
    theirs = {"Valid": table.time.dt.strftime("%d.%m.%Y %H:%M"), "T": table.air_temperature}
    theirs |= {name: table[name] for name in ("wind_speed", "wind_direction")}
    pd.DataFrame(theirs).to_excel("theirs.xlsx", index=False)
    Path("m.toml").write_text(
        "version = 1\n[weather]\ntime = 'Valid'\ndate_order = 'day-first'\n"
        "columns.T = { quantity = 'air_temperature', unit = 'degC' }"
    )
    command = "forecast fleet.yaml --start 2026-07-10T18:00:00Z --weather"
    _, clean, _ = run(f"{command} forecast.csv")
    assert "aar" in pd.read_csv(io.StringIO(clean)).basis.tolist()
    assert run(f"{command} theirs.xlsx --mapping m.toml --timezone UTC")[:2] == (0, clean)

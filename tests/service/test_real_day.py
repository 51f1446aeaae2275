"""A measured day, through Mosquitto and the daemon into InfluxDB."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rtrating
from rtrating.files.recordings import frame_recording
from simulators import player
from tests import reference
from tests.fleets import facility, shared, span
from tests.service.daemons import connected, driven

TUCSON = {"latitude": 32.2, "longitude": -110.9}
AZIMUTHS = {"A23": 90, "A27": 20}  # by branch of RTS-GMLC; the flow on the first is negative
MEASURED = {
    "Air Temperature [deg C]": "air_temperature",
    "Avg Wind Speed @ 3m [m/s]": "wind_speed",
    "Avg Wind Direction @ 3m [deg from N]": "wind_direction",
    "Global Horiz (platform) [W/m^2]": "irradiance",
}


@pytest.fixture
def weather():
    table = pd.read_csv(shared("data/weather/midc-1min-2018-10-18.csv"))
    minutes = pd.to_timedelta(table.MST // 100 * 60 + table.MST % 100, unit="min")
    time = pd.Timestamp("2018-10-18T07:00Z") + minutes
    return table[list(MEASURED)].rename(columns=MEASURED).assign(time=time, station="hilltop")


@pytest.fixture
def load(weather):
    """The first day's hourly flows, by the minute, at 138 kV."""
    flows, hours = pd.read_csv(shared("data/grid/flows-mw.csv")), np.arange(len(weather)) / 60
    amps = {n: np.interp(hours, flows.index, flows[n]) * 1e3 / (3**0.5 * 138) for n in AZIMUTHS}
    table = pd.DataFrame(amps).round(1).assign(time=weather.time)
    return table.melt("time", var_name="facility", value_name="current")


async def test_what_is_stored_agrees_with_replay_and_the_reference(
    weather, load, fleet_file, broker, influxdb
):
    lines = (facility(name, span(azimuth=a), **TUCSON) for name, a in AZIMUTHS.items())
    fleet, influx = fleet_file(*lines), influxdb.new_database()
    recordings = [
        frame_recording(weather, "station", "weather"),
        frame_recording(load, "facility", "load"),
    ]
    async with (
        driven(fleet, broker, tick_seconds=60, influx=influx) as daemon,
        connected(broker) as client,
    ):
        for moment in player.moments([recording.whole() for recording in recordings]):
            daemon.time = moment[0]
            async with daemon.taking(len(MEASURED) + len(AZIMUTHS)):
                await player.send(client.mqtt, moment, keep_times=True)
            await daemon.tick(moment[0])
    assert not daemon.service.intake.refused

    ratings, temperatures = (
        pd.DataFrame(influxdb.query(f"SELECT * FROM {name}", influx["database"]))
        for name in ("rating", "temperature")
    )
    stored = ratings.merge(temperatures).rename(columns={"celsius": "temperature"})
    stored = stored.assign(time=pd.to_datetime(stored.time, unit="ms", utc=True))
    stored = stored.sort_values(["time", "facility"], ignore_index=True)
    assert len(stored) == 1440 * len(AZIMUTHS)
    assert set(stored.basis) == {"dynamic"}

    replayed = rtrating.replay(fleet, weather, load).drop(columns=["reason", "alarms"])
    stored = stored.rename(columns={"in_force_normal_limited_by": "limited_by"})
    pd.testing.assert_frame_equal(
        stored[replayed.columns], replayed, check_dtype=False, check_exact=True
    )
    for name, azimuth in AZIMUTHS.items():
        currents = load.current[load.facility == name]
        check_against_reference(stored[stored.facility == name], weather, currents, azimuth)


def check_against_reference(stored, weather, currents, azimuth):
    """Temperature every minute, steady ratings every 10 and the transient one every 30."""
    cases = [
        reference.Case(azimuth=azimuth, **TUCSON, **row)
        for row in weather.drop(columns="station").to_dict("records")
    ]
    temperature = reference.steady_temperature(cases[0], currents.iloc[0])
    from_normal = 100.0  # With no history, the line may just have been at its normal limit.
    for minute, (row, current) in enumerate(zip(stored.itertuples(), currents, strict=True)):
        case = cases[minute]
        temperature = reference.advance(case, current, temperature, 60)
        if minute and from_normal > temperature + 0.01:
            from_normal = reference.advance(case, current, from_normal, 60)
        elif minute:
            from_normal = -np.inf
        assert row.temperature == pytest.approx(temperature, abs=0.1), row.time
        if minute % 10:
            continue
        winds = case, with_mean_wind(cases[max(minute - 9, 0) : minute + 1])
        for amps, limit in ((row.dynamic_normal, 100), (row.dynamic_lte, 115)):
            expected = min(reference.steady_rating(wind, limit) for wind in winds)
            assert amps == pytest.approx(expected, rel=1e-3), row.time
        if minute % 30 == 0:
            start = max(temperature, from_normal)
            expected = min(reference.transient_rating(w, start, 125, 900) for w in winds)
            assert row.dynamic_ste == pytest.approx(expected, rel=1e-3), row.time


def with_mean_wind(cases):
    """The last case in the mean wind of all. Opposite directions count as the same."""
    axis = np.mean([np.exp(2j * np.radians(case.wind_direction)) for case in cases])
    speed = np.mean([case.wind_speed for case in cases])
    return replace(cases[-1], wind_speed=speed, wind_direction=np.degrees(np.angle(axis)) / 2)

"""A weather sensor fails, and the rating in force does not rise."""

import numpy as np
import pandas as pd
import pytest

from rtrating import FleetError, load_fleet
from rtrating.engine.forecast.weather import WeatherForecast
from tests.cables import section
from tests.engine.bench import Bench, amps
from tests.fleets import facility
from tests.unsafe.day import (
    HOURS,
    NOON,
    PLACE,
    TIMES,
    broken,
    is_suspect,
    literal_rating,
    noise,
    rated,
    weather,
)

SUN = 950 * np.cos(HOURS * np.pi / 15).clip(0) + noise(3, 5) * (abs(HOURS) < 7.4)
NEIGHBOURS = [{"id": "hilltop", **PLACE}, {"id": "valley", **PLACE, "latitude": 42.018}]


def test_a_healthy_day_has_no_reason_and_no_alarm(tmp_path):
    both = pd.concat([weather(irradiance=SUN), weather(station="valley", seed=2)])
    rows = rated(tmp_path, both, stations=NEIGHBOURS)
    assert set(rows["reason"]) == {""}
    assert not rows["alarms"].str.contains("suspect").any()


@pytest.mark.parametrize("spike", [4, 30, 59])
def test_one_sample_of_wind_raises_no_rating_and_recovery_takes_good_readings(tmp_path, spike):
    healthy = weather(wind=0.5)
    true, rows = (
        rated(tmp_path, each) for each in (healthy, broken(healthy, "wind_speed", spike, 0, 0.05))
    )
    for level in "normal", "lte", "ste":
        own = f"in_force_{level}"
        assert rows.loc[0:0.1, own].max() <= true.loc[-0.083, own]
        assert (rows.loc[0.1:, own] <= true.loc[0.1:, own] * 1.01).all()
    assert is_suspect(rows.loc[0:0.1], "wind_speed", "step")
    assert set(rows.loc[0.1:, "basis"]) == {"dynamic"}


def test_a_spike_between_two_ticks_does_not_enter_a_rating_by_the_mean(fleet_file):
    bench = Bench(fleet_file(checks=None))
    for step in range(30):
        before = amps(bench.tick(10, air_temperature=30, wind_speed=0.5, wind_direction=step % 2))
    bench.now += 5
    bench.send(wind_speed=30)
    assert amps(bench.tick(5, air_temperature=30, wind_speed=1.5)) <= before


@pytest.mark.parametrize("pattern", [(6.0, 6.1), (3.0,), (9.0, 9.4, 8.8)])
def test_an_anemometer_that_hardly_varies_is_suspect(tmp_path, pattern):
    healthy = weather(wind=pattern[0])
    rows = rated(tmp_path, broken(healthy, "wind_speed", np.resize(pattern, len(HOURS)))).loc[1.6:]
    assert is_suspect(rows, "wind_speed", "persistence")
    assert (rows["in_force_normal"] <= rows["aar_normal"]).all()


def test_a_long_calm_is_suspect_and_still_counts(tmp_path):
    calm = weather().assign(wind_speed=0.0)
    rows = rated(tmp_path, calm, checks={"wind_speed": {"calm_for": "2 h"}}).loc[0:0]
    assert is_suspect(rows, "wind_speed", "persistence")
    air = calm["air_temperature"][HOURS == 0].item()
    still = literal_rating(0, air_temperature=air, wind_speed=0)
    assert rows["in_force_normal"].item() == pytest.approx(still, rel=1e-3)


@pytest.mark.parametrize(("wind", "alarmed"), [(3.5, True), (1.0, False)])
def test_a_stuck_vane_counts_as_along_the_line(tmp_path, wind, alarmed):
    healthy = weather(wind=wind, direction=90)
    rows = rated(tmp_path, broken(healthy, "wind_direction", 0)).loc[2:]
    assert is_suspect(rows, "wind_direction", "persistence") == alarmed
    parallel = rated(tmp_path, healthy.drop(columns="wind_direction")).loc[2:]
    assert rows["in_force_normal"].tolist() == parallel["in_force_normal"].tolist()


@pytest.mark.parametrize("fault", ["zero", "offset"])
def test_air_that_steps_down_is_suspect_from_the_first_sample_until_it_is_back(tmp_path, fault):
    healthy = weather()
    wrong = 0 if fault == "zero" else healthy["air_temperature"] - 10
    rows = rated(tmp_path, broken(healthy, "air_temperature", wrong, 0, 4))
    assert is_suspect(rows.loc[0:1], "air_temperature", "step")
    assert (rows.loc[0:4, "in_force_normal"] <= rows.loc[0:4, "seasonal_normal"]).all()
    assert set(rows.loc[4.2:, "reason"]) == {""}


def test_air_that_steps_up_is_believed_at_once_and_so_is_its_return(tmp_path):
    rows = rated(tmp_path, broken(weather(), "air_temperature", 45, 0, 0.05))
    assert (
        rows.loc[0, "in_force_normal"] < 0.93 * rated(tmp_path, weather()).loc[0, "in_force_normal"]
    )
    assert set(rows["reason"]) == {""}


def test_a_cold_front_that_the_neighbour_sees_too_is_believed(tmp_path):
    both = [weather(), weather(station="valley", seed=2)]
    both = [broken(each, "air_temperature", each["air_temperature"] - 9) for each in both]
    assert set(rated(tmp_path, pd.concat(both), stations=NEIGHBOURS).loc[0.2:, "reason"]) == {""}


@pytest.mark.parametrize("air", [-40, -15])
def test_air_outside_the_climate_is_suspect_from_the_first_sample(tmp_path, air):
    rows = rated(tmp_path, weather().assign(air_temperature=air + noise(0.3, 3)))
    assert is_suspect(rows, "air_temperature", "climate")
    assert (rows["in_force_normal"] <= rows["seasonal_normal"]).all()


@pytest.mark.parametrize(("latitude", "basis"), [(-42, "dynamic"), (42, "seasonal")])
def test_the_climate_of_july_is_winter_in_the_south(fleet_file, latitude, basis):
    bench = Bench(fleet_file(facility(latitude=latitude), checks=None), NOON)
    assert bench.tick(air_temperature=-15, wind_speed=1)["basis"] == basis


def test_air_stuck_at_its_dawn_value_is_suspect_within_two_hours(tmp_path):
    healthy = weather()
    dawn = healthy["air_temperature"][HOURS == -7].item()
    rows = rated(tmp_path, broken(healthy, "air_temperature", dawn, -7)).loc[-5:]
    assert is_suspect(rows, "air_temperature", "persistence")
    assert (rows["in_force_normal"] <= rows["seasonal_normal"]).all()


def test_air_stuck_hotter_than_the_season_still_counts(tmp_path):
    rows = rated(tmp_path, weather(wind=3).assign(air_temperature=44.0)).loc[0:0]
    assert is_suspect(rows, "air_temperature", "persistence")
    assert rows["in_force_normal"].item() <= rows["seasonal_normal"].item()
    calm = rated(tmp_path, weather().assign(air_temperature=44.0, wind_speed=0.0)).loc[0:0]
    expected = literal_rating(0, air_temperature=44, wind_speed=0)
    assert calm["in_force_normal"].item() == pytest.approx(expected, rel=1e-3)


def test_wind_in_km_h_is_suspect_beside_a_neighbour(tmp_path):
    own = weather(wind=1.2)
    own = broken(own, "wind_speed", own["wind_speed"] * np.interp(HOURS, [0, 0.3], [1, 3.6]))
    rows = rated(
        tmp_path, pd.concat([own, weather(1.2, station="valley", seed=2)]), stations=NEIGHBOURS
    )
    assert is_suspect(rows.loc[1.5:], "wind_speed", "neighbour")
    assert set(rated(tmp_path, own).loc[1.5:, "reason"]) == {
        ""
    }  # With no reference it goes unseen.


def test_air_that_drifts_is_suspect_beside_a_neighbour(tmp_path):
    own = weather()
    own = broken(own, "air_temperature", own["air_temperature"] - (HOURS + 4), -4)
    rows = rated(tmp_path, pd.concat([own, weather(station="valley", seed=2)]), stations=NEIGHBOURS)
    assert is_suspect(rows.loc[0.5:], "air_temperature", "neighbour")


def test_an_open_station_beside_a_sheltered_one_is_not_suspect(tmp_path):
    both = pd.concat([weather(wind=5), weather(0.8, station="valley", seed=2)])
    assert set(rated(tmp_path, both, stations=NEIGHBOURS)["reason"]) == {""}


def test_wind_in_km_h_is_suspect_beside_the_forecast_and_after_a_restart(fleet_file):
    bench, hours = (
        Bench(fleet_file(checks=None), TIMES[0]),
        TIMES[0].timestamp() + 3600 * np.arange(24),
    )
    forecasts = {
        "hilltop": WeatherForecast("test", hours[0], hours, {"wind_speed": np.full(24, 3.0)})
    }
    for air, wind in weather(wind=3 * 3.6)[["air_temperature", "wind_speed"]].to_numpy()[:12]:
        bench.restart()
        bench.engine.readings.forecast.forecasts = forecasts
        record = bench.tick(300, air_temperature=air, wind_speed=wind)
    assert "wind_speed from hilltop is suspect (neighbour check)" in record["reason"]
    assert bench.alarm("suspect_reading").station == "hilltop"


@pytest.mark.parametrize("stations", [1, 2])
def test_what_the_checks_have_learnt_survives_a_restart(fleet_file, stations):
    own = weather()
    own = broken(own, "air_temperature", own["air_temperature"] - 10, -6)
    own = broken(own, "wind_speed", own["wind_speed"] * np.interp(HOURS, [-7, -5], [1, 4]), -7)
    frames = [own, weather(station="valley", seed=2)][:stations]

    def records(restarts):
        bench = Bench(fleet_file(stations=NEIGHBOURS, checks=None), TIMES[0])
        for step in range(90):
            if step in restarts:
                bench.restart()
            for index, frame in enumerate(frames):
                bench.send(index, **frame.iloc[step, 2:])
            yield bench.tick()["reason"]
            bench.now += 300

    unbroken = list(records(()))
    assert list(records((20, 50, 80))) == unbroken
    assert unbroken[-1].count("is suspect") == stations


def test_a_station_far_above_its_backup_gives_the_safe_side_and_an_alarm(tmp_path):
    stations = [NEIGHBOURS[0] | {"backups": ["valley"]}, NEIGHBOURS[1]]
    backup = weather(0.5, station="valley", seed=2)
    rows = rated(tmp_path, pd.concat([weather(wind=9), backup]), stations=stations).iloc[:12]
    assert is_suspect(rows, "wind_speed", "neighbour")
    alone = rated(tmp_path, backup.assign(station="hilltop")).iloc[:12]
    np.testing.assert_allclose(rows["in_force_normal"], alone["in_force_normal"], rtol=0.01)


def test_a_suspect_reading_that_rates_lower_than_its_backup_still_counts(tmp_path):
    stations = [NEIGHBOURS[0] | {"backups": ["valley"]}, NEIGHBOURS[1]]
    both = pd.concat([weather().assign(wind_speed=0.6), weather(4, station="valley", seed=2)])
    rows = rated(tmp_path, both, stations=stations, checks={"neighbours_within": "0 km"}).loc[0:]
    assert rows["reason"].str.startswith("valley stands in for wind_speed").all()
    assert rows["in_force_normal"].max() < literal_rating(6, air_temperature=25, wind_speed=0.6)


@pytest.mark.parametrize("reading", [0, 0.9])  # dead, or in kW/m²
def test_a_dark_pyranometer_gives_way_to_a_clear_sky(tmp_path, reading):
    rows = rated(tmp_path, broken(weather(irradiance=SUN), "irradiance", reading)).loc[0:4]
    assert is_suspect(rows, "irradiance", "clear-sky")
    clear = rated(tmp_path, weather()).loc[0:4]
    assert (rows["dynamic_normal"] <= clear["dynamic_normal"]).all()
    assert rows.loc[1.5:, "dynamic_normal"].tolist() == clear.loc[1.5:, "dynamic_normal"].tolist()


def test_sun_at_the_computed_night_raises_an_alarm_and_still_heats(tmp_path):
    shifted = weather(irradiance=np.roll(SUN, -9 * 12))  # as with a wrong longitude
    rows = rated(tmp_path, shifted).loc[:-9.2]
    assert is_suspect(rows, "irradiance", "clear-sky")
    assert (
        rows["in_force_normal"] < rated(tmp_path, weather()).loc[:-9.2, "in_force_normal"]
    ).all()


def test_soil_that_steps_down_raises_no_cables_rating(tmp_path):
    healthy = weather(soil_temperature=20 + noise(0.05, 4))
    rows = rated(tmp_path, broken(healthy, "soil_temperature", 0 + noise(0.05, 4)), None, section())
    assert is_suspect(rows.loc[0:], "soil_temperature", "step")
    assert rows.loc[0:, "in_force_normal"].max() <= rows.loc[:-0.05, "in_force_normal"].max()


def test_a_fleet_changes_a_threshold_and_is_told_of_a_wrong_one(tmp_path, fleet_file):
    spiked = broken(weather(wind=0.5), "wind_speed", 5, 0, 0.05)
    lenient = {"wind_speed": {"step": "10 m/s", "jump": "20 m/s"}}
    assert set(rated(tmp_path, spiked, checks=lenient)["reason"]) == {""}
    with pytest.raises(FleetError, match=r"fleet.yaml:\d+: checks.wind_speed.step 10 has no unit"):
        load_fleet(fleet_file(checks={"wind_speed": {"step": 10}}))
    with pytest.raises(FleetError, match='did you mean "stuck_for"'):
        load_fleet(fleet_file(checks={"current": {"stuck_fro": "1 h"}}))

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest

import rtrating
from rtrating.thermal import convection, jit
from tests import reference
from tests.reference import Case
from tests.thermal.product import solve, spans, weather


def expected_rating(**changes):
    return pytest.approx(reference.steady_rating(Case(**changes), 100), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"diameter": 28.14}, "diameter must be from 0.001 to 0.5 m"),
        ({"resistance": ((25, 7e-5),)}, "two temperatures"),
        ({"resistance": ((25, 8e-5), (75, 7e-5))}, "rise with temperature"),
        ({"resistance": ((25, np.nan), (75, 7e-5))}, "resistance must be above 0"),
        ({"heat_capacity": 0}, "heat_capacity must be above 0"),
        ({"core_heat_capacity": 1310}, "core_heat_capacity must be less"),
        ({"core_diameter": 0.03}, "core_diameter must be less"),
        ({"radial_conductivity": 0}, "radial_conductivity must be"),
        ({"magnetic_factor": ((1000, 0.9),)}, "magnetic_factor takes"),
        ({"latitude": 91}, "latitude must be from -90 to 90, not 91"),
        ({"emissivity": [0.5, 80]}, "emissivity must be from 0 to 1, not 80 at index 1"),
        ({"bundle": 1.5}, "whole number"),
        ({"atmosphere": "hazy"}, "atmosphere must be"),
        ({"limit_on": "steel"}, "limit_on must be"),
        ({"limit_on": "core"}, "needs the conductor's radial_conductivity"),
        ({"air_temperature": 313.15}, "air_temperature must be from -90 to 70"),
        ({"air_temperature": None}, "air_temperature must be .* not nan"),
        ({"air_temperature": "warm"}, "air_temperature must be a number"),
        ({"wind_speed": [1, 2, np.nan]}, "wind_speed must be .* not nan at index 2"),
        ({"wind_speed": -1}, "wind_speed must be from 0"),
        ({"wind_direction": np.inf}, "wind_direction must be"),
        ({"irradiance": -7999}, "irradiance must be"),
        ({"time": datetime.fromisoformat("2026-07-10T18:00")}, "has no zone"),
        ({"time": "2026-07-10T18:00Z"}, "time must be a datetime"),
        ({"latitude": [1, 2], "wind_speed": [1, 2, 3]}, r"shapes \(2,\) and \(3,\)"),
    ],
)
def test_bad_spans_and_weather_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        solve("steady_rating", Case(**changes), 100)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("steady_rating", [np.nan], "limit must be"),
        ("steady_temperature", [np.inf], "current must be"),
        ("advance", [800, 60, -1], "seconds must be"),
        ("advance", [800, np.nan, 10], "temperature must be"),
        ("transient_rating", [60, 100, 0], "seconds must be above 0"),
        ("core_temperature", [800, 60], "radial_conductivity"),
    ],
)
def test_bad_arguments_are_refused(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(method, Case(), *arguments)


def test_weather_changed_in_place_is_checked_again():
    speed = np.ones(3)
    now = weather(Case(wind_speed=speed))
    speed[1] = np.nan
    with pytest.raises(ValueError, match="wind_speed"):
        spans(Case()).steady_rating(now, 100)


def test_the_ends_of_every_range_give_numbers():
    diameter, air, speed, start, limit, seconds, current = np.ix_(
        [0.001, 0.5], [-90, 70], [0, 120], [-90, 1100], [-90, 1000], [1e-6, 1e10], [0, 1e6]
    )
    case = Case(diameter=diameter, air_temperature=air, wind_speed=speed)
    for each in (case, replace(case, radial_conductivity=0.1, limit_on="core")):
        assert np.isfinite(solve("steady_rating", each, limit)).all()
        assert np.isfinite(solve("transient_rating", each, start, limit, seconds)).all()
        assert np.isfinite(solve("advance", each, current, start, seconds)).all()
        assert (solve("time_to_limit", each, current, start, limit) >= 0).all()


def test_no_time_and_no_spans_are_allowed():
    assert solve("advance", Case(), 1200, 60, 0) == 60
    assert solve("transient_rating", Case(latitude=[]), 60, 100, 900).shape == (0,)


def test_scalars_give_a_scalar():
    assert solve("steady_rating", Case(), 100).shape == ()


def test_spans_broadcast_against_times():
    times = pd.date_range("2026-03-01", periods=8, freq="3h", tz="America/New_York")
    ratings = solve("steady_rating", Case(latitude=[[10], [60]], time=times), 100)
    assert ratings.tolist() == [
        [expected_rating(latitude=latitude, time=time) for time in times] for latitude in (10, 60)
    ]


def test_the_zone_of_a_time_does_not_matter():
    time = datetime(2026, 7, 10, 11, tzinfo=UTC)
    elsewhere = time.astimezone(timezone(timedelta(hours=14)))
    assert solve("steady_rating", Case(time=elsewhere), 100) == expected_rating(time=time)


@pytest.mark.parametrize(
    "speeds",
    [[1, 3], pd.Series([1.0, 3.0]), np.arange(1.0, 5.0)[::2], np.float32([1, 3])],
    ids=["list", "series", "strided", "float32"],
)
def test_any_array_will_do(speeds):
    ratings = solve("steady_rating", Case(wind_speed=speeds), 100)
    assert ratings.tolist() == [expected_rating(wind_speed=1), expected_rating(wind_speed=3)]


def test_gaps_in_direction_and_irradiance_take_the_safe_side():
    case = Case(wind_direction=[np.nan, 0], irradiance=[0, np.nan])
    assert solve("steady_rating", case, 100).tolist() == [
        expected_rating(wind_direction=90, flux=0),
        expected_rating(),
    ]


def test_the_calmer_wind_is_the_one_with_a_reading_that_cools_less():
    def terms(*speeds):
        return convection.wind_terms(np.full(4, 0.036), np.array(speeds), np.full(4, 90.0))

    calmer = convection.calmer(terms(1.0, 5, np.nan, 4), terms(2.0, 3, 6, np.nan), np.full(4, 60.0))
    assert calmer == pytest.approx(terms(1.0, 3, 6, 4))


def test_threads_give_the_same_results(monkeypatch):
    random = np.random.default_rng(0)
    case = Case(wind_speed=random.uniform(0, 9, 1001), latitude=random.uniform(-60, 60, 1001))
    start, seconds = random.uniform(20, 140, 1001), 10 ** random.uniform(0, 4, 1001)

    def results():
        return np.array(
            [
                solve("steady_rating", case, 100),
                solve("advance", case, 900, start, seconds),
                solve("transient_rating", case, start, 125, seconds),
            ]
        )

    alone = results()
    monkeypatch.setattr(jit, "_SMALLEST_SHARE", 10)
    monkeypatch.setattr(numba, "get_num_threads", lambda: 3)
    assert results() == pytest.approx(alone, rel=1e-9)


def test_it_runs_where_nothing_can_be_cached(tmp_path):
    package = tmp_path / "rtrating"
    shutil.copytree(
        Path(rtrating.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the place of each cache folder stops even root from writing there.
    for blocked in (package / "thermal/__pycache__", package / "__pycache__"):
        blocked.touch()
    script = """
import datetime, rtrating
drake = rtrating.Conductor(
    diameter=0.02814, resistance={25: 7.283e-5, 75: 8.688e-5}, heat_capacity=1310)
spans = rtrating.Spans(
    drake, latitude=30, longitude=0, elevation=0, azimuth=90, emissivity=0.8, absorptivity=0.8)
time = datetime.datetime(2023, 6, 10, 11, tzinfo=datetime.UTC)
weather = rtrating.Weather(time=time, air_temperature=40, wind_speed=0.61, wind_direction=0)
print(spans.steady_rating(weather, 100))
"""
    environment = {
        name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"
    } | {"PYTHONPATH": str(tmp_path), "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    run = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )
    assert float(run.stdout) == pytest.approx(1025, abs=0.5)
    assert run.stderr.count("set NUMBA_CACHE_DIR") == 1


def test_a_kernel_is_compiled_again_when_a_formula_that_it_imports_changes(tmp_path):
    def digest(formula, unrelated):
        package = tmp_path / f"{formula}-{unrelated}"
        for name, source in {
            "engine/scan.py": "from rtrating.thermal import (\n    air,\n)",
            "thermal/air.py": "from rtrating.base.deep.units import KELVIN",
            "base/deep/units.py": f"KELVIN = {formula}",
            "thermal/soil.py": f"DRY = {unrelated}",
        }.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(source)
        return jit.source_digest(package, "rtrating.engine.scan")

    assert digest(1, 1) == digest(1, 2) != digest(2, 1)

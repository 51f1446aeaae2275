"""`inspect` on real model files, whose values at some nodes are known."""

import csv
import io

import pytest

from tests.fleets import shared
from tests.grid_files import write_grib

TOLERANCES = {"air_temperature": 0.02, "wind_speed": 0.02, "wind_direction": 0.2, "irradiance": 0.2}


def test_every_known_point_is_met(run):
    folder = shared("data/grids")
    points = list(csv.DictReader((folder / "points.csv").read_text().splitlines()))
    assert len(points) == 18
    for point in points:
        place = f"{point['latitude']},{point['longitude']}"
        status, out, errors = run(f"inspect {folder / point['file']} --at={place}")
        assert (status, errors) == (0, "")
        (row,) = [row for row in csv.DictReader(io.StringIO(out)) if row["time"] == point["time"]]
        for name, tolerance in TOLERANCES.items():
            got = float(row[name] or "nan")
            expected = pytest.approx(float(point[name] or "nan"), abs=tolerance, nan_ok=True)
            assert got == expected, (point, name)


def test_a_grid_is_described(run):
    status, out, _ = run(f"inspect {shared('data/grids/hrrr-idaho.grib2')}")
    assert status == 0
    for text in "HRRR", "Lambert", "41 × 78", "3000 m", "5, from 2018-07-22T15:00:00Z", "v wind":
        assert text in out


def test_the_finest_model_gives_each_row(run, tmp_path):
    write_grib(tmp_path / "models/long", 0, [0, 3], spacing=1, air=10, u=0, v=0)
    write_grib(tmp_path / "models/short", 0, 0, air=11, u=0, v=-2)
    assert run("inspect models --at=30,0")[1].splitlines() == [
        "time,air_temperature,wind_speed,wind_direction,irradiance",
        "1970-01-01T00:00:00Z,11.00,2.00,0.0,",
        "1970-01-01T03:00:00Z,10.00,0.00,,",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fleet.yaml", "fleet.yaml: is not a weather grid"),
        ("nothing.nc", "nothing.nc: No such file"),
        ("'no*.nc'", "no*.nc: has no weather grid"),
        (
            "a.grib2 --at=40,0",
            "a.grib2: 40, 0 lies outside the grid of NCEP (55.6 km) with corners",
        ),
        ("a.grib2 --at=-116,43", "must be a latitude and a longitude"),
        ("a.grib2 --at=here", "must be a latitude and a longitude"),
    ],
)
def test_bad_input_is_named(run, tmp_path, arguments, message):
    write_grib(tmp_path / "a.grib2", 0)
    status, out, errors = run(f"inspect {arguments}")
    assert (status, out) == (2, "")
    assert message in errors

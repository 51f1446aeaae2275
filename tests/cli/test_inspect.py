"""`inspect` on tables, on messages, and on real model files with known values at some nodes."""

import csv
import io

import pytest

from tests.fleets import shared
from tests.grid_files import write_grib
from tests.source_files import FILES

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
        ("fleet.yaml --at=30,0", "fleet.yaml: is not a weather grid"),
        ("fleet.yaml", "fleet.yaml: has no header"),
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


def test_a_source_is_described_with_what_is_dropped(run, tmp_path):
    later = '"72219013874","2026-07-10T{}:00:00","FM-15","160,1,N,0700,1","+0217,3",""\n'
    (tmp_path / "isd.csv").write_text(FILES["isd"] + later.format(20) + later.format(23))
    status, out, errors = run("inspect isd.csv")
    assert (status, errors) == (0, "")
    for text in (
        "source      NOAA ISD",
        "'WND speed' is wind_speed: × 0.1 = m/s",
        "zone        UTC",
        "interval    1:00:00",
        "gaps        1; the longest is 3:00:00 from 2026-07-10T20:00:00Z",
        "wind_direction: 3, from 160 to 160 degree",
        "air_temperature: 2, such as line 4: its air_temperature_quality is 'erroneous'",
        "wind_speed: 2, such as line 4: 70 is not from 0 to 60 m/s",
    ):
        assert text in out


def test_a_table_of_load_is_found_and_the_advice_on_its_zone_works(run, tmp_path):
    rows = "2026-07-10 14:00,1.2,x\n2026-07-10 14:05,1.3,x\nnoon,1,x\n"
    (tmp_path / "a.csv").write_text("time,current (kA),operator\n" + rows)
    status, _, errors = run("inspect a.csv")
    assert (status, "--timezone" in errors) == (2, True)
    status, out, errors = run("inspect a.csv --timezone America/New_York")
    assert (status, errors) == (0, "")
    for text in "a table of load", "from 1200 to 1300 A", "not used    'operator'", "time 'noon'":
        assert text in out


def test_a_message_is_described(run, tmp_path):
    message = '{"id": "hill", "time": "2020-07-10T18:00:00Z", "wind_speed": 3, "irradiance": 9e3}'
    (tmp_path / "a.json").write_text(message)
    status, out, _ = run("inspect a.json")
    assert status == 0
    assert "reading     hill: wind_speed 3 m/s, at 2020-07-10T18:00:00Z" in out
    assert "irradiance: 9000 is not from -50 to 2000 W/m^2 (implausible)" in out
    assert "has none of" in run("inspect a.json --topic rtrating/load/tie")[1]
    assert "is none of rtrating/weather" in run("inspect a.json --topic plant/wind")[2]


def test_a_source_replays_as_the_same_weather_in_our_own_table(run, tmp_path):
    (tmp_path / "isd.csv").write_text(FILES["isd"])
    (tmp_path / "own.csv").write_text(
        "time,air_temperature,wind_speed,wind_direction\n"
        "2026-07-10T18:00:00Z,21.7,4.6,160\n2026-07-10T19:00:00Z,21.7,4.6,\n"
    )
    for name in "isd", "own":
        assert run(f"replay fleet.yaml --weather {name}.csv --out {name}-out.csv")[0] == 0
    assert (tmp_path / "isd-out.csv").read_text() == (tmp_path / "own-out.csv").read_text()

"""Layouts of grid files that the real samples lack, and damaged files."""

import bz2
import random
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
import xarray as xr

from rtrating.base.errors import InputError
from rtrating.files.grids import decoder
from rtrating.files.grids.models import read_models
from rtrating.files.grids.sampling import Sampler
from rtrating.files.grids.weather import irradiance_at, weather_at
from tests.fleets import shared
from tests.grid_files import eccodes, encode, message, pyproj, write_grib

RUN = 1_783_684_800  # 2026-07-10T12:00:00Z


def sample(path, *places):
    """The times, the weather as (times, 3, places) and the sun of the only model in `path`."""
    (model,) = read_models(path)
    sampler, steps = Sampler(model.grid, np.array(places, float).T), model.newest()
    times = [step["air"].time for step in steps]
    return times, weather_at(sampler, steps), irradiance_at(sampler, model, steps)


def corners(first, last=None):
    """The ecCodes keys for the latitude and longitude of a grid's first and last node."""
    return {
        f"{axis}Of{end}GridPointInDegrees": float(value)
        for end, place in (("First", first), ("Last", last))
        if place
        for axis, value in zip(("latitude", "longitude"), place, strict=True)
    }


@pytest.mark.parametrize("mode", range(16))
def test_any_scanning_order_across_the_date_line(tmp_path, mode):
    westward, northward, by_column, zigzag = (mode >> bit & 1 for bit in (3, 2, 1, 0))
    lats, lons = [12, 11, 10][:: 1 - 2 * northward], [178, 179, 180, 181][:: 1 - 2 * westward]
    air = np.add.outer(lats, 2.0 * np.subtract(lons, 178))
    air = air.T.copy() if by_column else air
    if zigzag:
        air[1::2] = air[1::2, ::-1].copy()
    keys = {"Ni": 4, "Nj": 3, "scanningMode": mode << 4}
    keys |= corners((lats[0], lons[0]), (lats[-1], lons[-1]))
    (tmp_path / "a").write_bytes(message("air", air, RUN, 0, keys))
    weather = sample(tmp_path / "a", (10.25, -179.5), (12, 178), (11, 177.5))[1]
    assert weather[0, 0] == pytest.approx([15.25, 12, np.nan], abs=1e-3, nan_ok=True)


def test_a_global_grid_has_no_seam(tmp_path):
    def air(_, longitude):
        return longitude / 10

    path = write_grib(tmp_path / "a", RUN, box=(-90, 90, 0, 350), spacing=10, air=air)
    weather = sample(path, (5, -2.5), (90, 0), (-90, 180))[1]
    assert weather[0, 0] == pytest.approx([35 / 4, 0, 18], abs=1e-3)


METRES = {"DxInMetres": 50_000, "DyInMetres": 40_000}
PROJECTIONS = {
    "lambert on an ellipsoid": (
        30,
        {"shapeOfTheEarth": 5, "LoVInDegrees": 10, "LaDInDegrees": 45, **METRES}
        | {"Latin1InDegrees": 45, "Latin2InDegrees": 60, **corners((50, 30))},
    ),
    "polar stereographic": (
        20,
        {"orientationOfTheGridInDegrees": 225, "LaDInDegrees": 60, **METRES, **corners((55, 176))},
    ),
    "mercator": (
        10,
        {"LaDInDegrees": 20, "DiInMetres": 50_000, "DjInMetres": 40_000}
        | {"orientationOfTheGridInDegrees": 0, **corners((18, 198), (21.3, 203.3))},
    ),
    "rotated": (
        1,
        {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}
        | {"iDirectionIncrementInDegrees": 0.5, "jDirectionIncrementInDegrees": 0.5}
        | corners((2, 12), (6.5, 17.5)),
    ),
}


@pytest.mark.parametrize("name", PROJECTIONS)
def test_nodes_lie_where_eccodes_puts_them_and_wind_is_turned(tmp_path, name):
    template, own = PROJECTIONS[name]
    keys = {"gridDefinitionTemplateNumber": template, "shapeOfTheEarth": 6, "Ni": 12, "Nj": 10}
    keys |= {"scanningMode": 64, "resolutionAndComponentFlags": 0b111000} | own  # wind along x, y
    fields = {"air": np.arange(120) / 4, "u": np.zeros(120), "v": np.full(120, 5.0)}
    messages = [message(variable, values, RUN, 0, keys) for variable, values in fields.items()]
    (tmp_path / "a").write_bytes(b"".join(messages))
    handle = eccodes.codes_new_from_message(messages[0])
    lat, lon = (eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
    eccodes.codes_release(handle)
    air, east, north = sample(tmp_path / "a", *zip(lat, lon, strict=True))[1][0]
    assert air == pytest.approx(fields["air"], abs=0.01)
    # Wind along y blows toward the node of the next row.
    toward = pyproj.Geod(a=6_371_229, f=0).inv(lon[:-12], lat[:-12], lon[12:], lat[12:])[0]
    assert np.degrees(np.arctan2(east, north))[:-12] == pytest.approx(toward, abs=0.2)


def test_missing_and_impossible_nodes_spoil_only_their_cells(tmp_path):
    def air(latitude, longitude):
        return np.select([latitude == 31, latitude == 29], [np.nan, 70], 20)

    path = write_grib(tmp_path / "a", RUN, air=air, u=lambda _, lon: 50 * (lon > 0), v=40)
    weather = sample(path, (30.6, 0), (30.5, 0), (29.4, 0), (30, 1))[1][0]
    expected = [[np.nan, 20, np.nan, 20], [0, 0, 0, np.nan], [40, 40, 40, np.nan]]
    np.testing.assert_allclose(weather, expected, atol=1e-3)


BOX = {"Ni": 2, "Nj": 2, "iDirectionIncrement": 1000, **corners((31, 0), (30, 1))}


def sun(number, lead, process, value, centre):
    """A message of radiation that is the mean (`process` 0) or the sum (1) since `RUN`."""
    keys = {"centre": centre, "productDefinitionTemplateNumber": 8, "dataDate": 20260710}
    keys |= {"dataTime": 1200, "parameterCategory": 4, "parameterNumber": number}
    keys |= {"typeOfFirstFixedSurface": 1, "typeOfStatisticalProcessing": process}
    return encode("GRIB2", keys | {"stepRange": f"0-{lead}"} | BOX, np.full(4, float(value)))


def test_sun_summed_from_the_start_of_the_run(tmp_path):  # as in ECMWF's open data
    parts = [message("air", np.zeros(4), RUN, lead, BOX | {"centre": 98}) for lead in (0, 3, 6)]
    parts += [sun(7, lead, 1, 3600 * total, 98) for lead, total in ((0, 0), (3, 1800), (6, 2400))]
    (tmp_path / "a").write_bytes(b"".join(parts))
    np.testing.assert_allclose(sample(tmp_path / "a", (30, 0))[2][:, 0], [np.nan, 600, 200])


def test_one_compressed_variable_to_a_file(tmp_path):  # as ICON is published
    for lead, direct in (1, 500), (2, 400):
        files = {
            name: message(name, np.full(4, value), RUN, lead, BOX | {"centre": 78})
            for name, value in (("air", 7), ("u", 1), ("v", 2))
        }
        files |= {"direct": sun(198, lead, 0, direct, 78), "diffuse": sun(199, lead, 0, 90, 78)}
        for name, content in files.items():
            (tmp_path / f"{lead}-{name}.grib2.bz2").write_bytes(bz2.compress(content))
    times, weather, irradiance = sample(tmp_path, (30.5, 0.5))
    assert times == [RUN + 3600, RUN + 7200]
    np.testing.assert_allclose(weather[..., 0], [[7, 1, 2]] * 2, atol=1e-3)
    np.testing.assert_allclose(irradiance[:, 0], [590, 390])


def test_era5_in_grib_1_is_an_analysis(tmp_path):
    keys = {"marsClass": "ea", "dataDate": 20260710, "dataTime": 1200} | BOX
    parts = [
        encode("regular_ll_sfc_grib1", keys | {"paramId": number}, np.full(4, value))
        for number, value in ((167, 280.15), (165, 1.0), (166, 2.0))
    ]
    keys |= {"marsType": "fc", "dataTime": 600, "paramId": 169, "stepType": "accum"}
    parts.append(encode("regular_ll_sfc_grib1", keys | {"stepRange": "5-6"}, np.full(4, 1.8e6)))
    (tmp_path / "a").write_bytes(b"".join(parts))
    _, weather, irradiance = sample(tmp_path / "a", (30, 0))
    assert [*weather.flat, *irradiance.flat] == pytest.approx([7, 1, 2, 500], abs=1e-3)
    assert list(read_models(tmp_path / "a")[0].steps) == [(None, RUN)]


def hours(*values, **attributes):
    """The values and attributes of a NetCDF variable of hours since `RUN`."""
    return np.squeeze(values), {"units": "hours since 2026-07-10 12:00:00", **attributes}


@pytest.mark.parametrize("is_old", [True, False])
def test_era5_netcdf_with_preliminary_hours(tmp_path, is_old):
    air = np.array([280.15, 281.15])[:, None, None] + np.zeros((2, 3))
    coords = {"latitude": [31.0, 30.0], "longitude": [359.0, 0.0, 1.0]}
    if is_old:
        axes, coords = ["time", "expver", *coords], coords | {"time": ("time", *hours(0, 1))}
        air = np.where(np.eye(2)[..., None, None], air[:, None], np.nan)
    else:
        axes, coords = (
            ["valid_time", *coords],
            coords | {"valid_time": ("valid_time", *hours(0, 1))},
        )
        coords |= {"expver": ("valid_time", ["0001", "0005"]), "number": 0}
    xr.Dataset({"t2m": (axes, air, {"units": "K"})}, coords).to_netcdf(
        tmp_path / "a", encoding={"t2m": {"_FillValue": -32767.0}}
    )
    times, weather, _ = sample(tmp_path / "a", (30.5, -0.5))
    assert times == [RUN, RUN + 3600]
    assert weather[:, 0, 0] == pytest.approx([7, 8], abs=1e-3)


def meps(mapping="lambert_conformal_conic", unit="m/s"):
    """A dataset laid out as MET Norway's, around 63° N 25° E. Member 1 is 5 above the control."""
    projection = {"grid_mapping_name": mapping, "standard_parallel": [63.3, 63.3]}
    projection |= {"longitude_of_central_meridian": 15.0, "latitude_of_projection_origin": 63.3}

    def field(height, values, units):
        data = np.add.outer(values, [0, 5])[:, None, :, None, None] + np.zeros((3, 3))
        axes = "time", height, "ensemble_member", "y", "x"
        return axes, data, {"units": units, "grid_mapping": "projection_lambert"}

    summed = "integral_of_surface_downwelling_shortwave_flux_in_air_wrt_time"
    return xr.Dataset(
        {
            "air_temperature_0m": field("height0", [300, 300], "K"),
            "air_temperature_2m": field("height1", [280.15, 281.15], "K"),
            "x_wind_10m": field("height7", [0, 0], unit),
            "y_wind_10m": field("height7", [4, 4], unit),
            summed: field("height0", [3600 * 100, 3600 * 400], "W s/m^2"),
            "projection_lambert": ((), 0, projection | {"earth_radius": 6_371_000.0}),
            "forecast_reference_time": ((), *hours(0)),
        },
        {"time": ("time", *hours(1, 2)), "height0": [0.0], "height1": [2.0], "height7": [10.0]}
        | {"x": ("x", [4e5, 5e5, 6e5], {"units": "m"}), "y": ("y", [-1e5, 0, 1e5], {"units": "m"})},
    )


def test_met_norway_netcdf_gives_the_control_member(tmp_path):
    meps().to_netcdf(tmp_path / "a")
    _, weather, irradiance = sample(tmp_path / "a", (63, 25))
    turn = np.radians(np.sin(np.radians(63.3)) * (25 - 15))
    assert weather[1, :, 0] == pytest.approx([8, 4 * np.sin(turn), 4 * np.cos(turn)], abs=1e-3)
    assert irradiance[:, 0] == pytest.approx([100, 300])
    assert {run for run, _ in read_models(tmp_path / "a")[0].steps} == {RUN}


def test_what_cannot_be_understood_is_named(tmp_path):
    meps(mapping="sinusoidal").to_netcdf(tmp_path / "a")
    meps(unit="knots").to_netcdf(tmp_path / "b")
    write_grib(tmp_path / "c", RUN, air=None)
    gaussian = {"paramId": 167}
    (tmp_path / "d").write_bytes(encode("regular_gg_sfc_grib2", gaussian, np.ones(128 * 64)))
    faults = "unknown projection 'sinusoidal'", "unit 'knots'", "no air temp", '"regular_gg"'
    for name, fault in zip("abcd", faults, strict=True):
        with pytest.raises(InputError, match=f"{name}: .*{fault}"):
            read_models(tmp_path / name)


@pytest.mark.parametrize(
    "name", ["gfs-global.grib2", "arome-svalbard.grib1", "nam-idaho.nc", "hdf"]
)
def test_a_cut_file_is_refused(tmp_path, name):
    meps().to_netcdf(whole := tmp_path / "hdf")
    content = (whole if name == "hdf" else shared(f"data/grids/{name}")).read_bytes()
    for size in 9, 100, len(content) // 2 + 1, len(content) - 5:
        (tmp_path / "cut").write_bytes(content[:size])
        with pytest.raises(InputError, match="cut: is cut"):
            read_models(tmp_path / "cut")


def test_damage_gives_only_input_errors_and_no_noise(tmp_path, capfd):
    content, rng = write_grib(tmp_path / "good", RUN, air=np.add).read_bytes(), random.Random(1)
    for _ in range(40):
        damaged = bytearray(content)
        damaged[rng.randrange(180)] = rng.randrange(256)
        (tmp_path / "bad").write_bytes(damaged)
        with suppress(InputError):
            for model in read_models(tmp_path / "bad"):
                weather_at(Sampler(model.grid, np.array([[30.0], [0.0]])), model.newest())
    assert capfd.readouterr() == ("", "")
    assert sample(tmp_path / "good", (30, 0.5))[1][0, 0] == pytest.approx(30.5, abs=1e-3)


def test_a_decoder_that_dies_costs_one_error(tmp_path, monkeypatch):
    path = write_grib(tmp_path / "a", RUN)
    decoder._child.stop()
    with monkeypatch.context() as patch:
        patch.setattr(decoder, "TIMEOUT_SECONDS", 0)
        with pytest.raises(InputError, match="crashed or hung"):
            read_models(path)
    assert len(read_models(path)) == 1


def test_without_the_extra_the_error_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(InputError, match=r"needs an extra .*\[grids\]"):
        read_models(write_grib(tmp_path / "a", RUN))


def test_no_optional_library_is_imported_before_use():
    code = "import sys, rtrating.files.grids.weather; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"eccodes", "xarray", "pyproj", "netCDF4", "pandas"}.isdisjoint(loaded)

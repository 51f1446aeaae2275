"""Weather grids at a fleet's places: read once, and watched by the daemon's feed."""

import os
import time
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError

from rtrating.base.errors import InputError
from rtrating.base.status import Status
from rtrating.feeds.forecast import ForecastSettings, grid_runs, grid_watch
from rtrating.feeds.forecast.grids import is_grid_source, read_grid_forecast
from rtrating.fleet.loading import load_fleet
from tests.feeds.forecast.services import DAY, HOUR, NOON, Rig
from tests.fleets import facility, shared
from tests.grid_files import write_grib
from tests.service.daemons import until


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "grids").mkdir()
    return tmp_path / "grids"


def airs(forecast, model=0):
    """The air temperature at the last place, by hours after `NOON`."""
    series = forecast.models[model]
    pairs = zip(series.times, series.fields, strict=True)
    return {(when - NOON) / HOUR: round(float(field[0, -1]), 2) for when, field in pairs}


def cut(path, size=-10):
    path.write_bytes(path.read_bytes()[:size])


def test_a_grid_source_is_told_by_content(folder):
    (folder / "table[1].nc").write_text("GRIB,air_temperature\n")
    assert all(map(is_grid_source, [folder, folder / "*.nc", write_grib(folder / "a.csv", NOON)]))
    assert not any(map(is_grid_source, [folder / "table[1].nc", folder / "missing.grib2"]))


def test_each_model_has_its_newest_run_for_each_time(fleet, folder):
    write_grib(folder / "coarse", NOON, [0, 6], spacing=1, air=5)
    write_grib(folder / "day/z", NOON, [0, 1, 2, 3], air=10)
    write_grib(folder / "day/a", NOON + HOUR, [0, 1], air=11)
    forecast = read_grid_forecast(folder, fleet)
    assert (airs(forecast), airs(forecast, 1)) == ({0: 10, 1: 11, 2: 11, 3: 10}, {0: 5, 6: 5})
    assert (forecast.models[0].issued - NOON).tolist() == [0, HOUR, HOUR, 0]
    field = forecast.models[0].fields[0]  # The station has no coordinates.
    np.testing.assert_allclose(field, [[np.nan, 10], [np.nan, 3], [np.nan, 0]], atol=1e-3)
    assert airs(read_grid_forecast(folder / "d*/*", fleet, NOON, NOON + 2 * HOUR)) == {2: 10, 3: 10}
    with pytest.raises(InputError, match="has no run issued by 2026-07-10T11:00:00Z"):
        read_grid_forecast(folder, fleet, issued_by=NOON - HOUR)
    with pytest.raises(InputError, match="ends at 2026-07-10T18:00:00Z"):
        read_grid_forecast(folder, fleet, since=NOON + DAY)


def test_an_analysis_is_issued_at_each_valid_time(fleet_file):
    fleet = load_fleet(fleet_file(facility(latitude=52.35, longitude=13.6)))
    (era5,) = read_grid_forecast(shared("data/grids/era5-berlin-2017.nc"), fleet, 0).models
    assert len(era5.fields) == 8760
    assert (era5.issued == era5.times).all()
    assert era5.fields[14 * 24][0, -1] == pytest.approx(0.32, abs=0.02)  # from points.csv


def test_in_a_folder_a_bad_file_is_a_warning(fleet, folder, caplog):
    cut(bad := write_grib(folder / "bad.grib2", NOON, 1))
    for path in bad, folder:
        with pytest.raises(InputError, match=r"bad\.grib2: is cut short"):
            read_grid_forecast(path, fleet)
    good = write_grib(folder / "good.grib2", NOON, 0, v=None)
    for name in "good.grib2.idx", ".new.grib2", "next.grib2.part", "notes":
        (folder / name).write_text("1:0:d=2026071012")
    fields = read_grid_forecast(folder, fleet).models[0].fields
    np.testing.assert_allclose(fields[0][:, -1], [20, np.nan, np.nan], atol=1e-3)
    cut_short, no_wind = caplog.messages
    assert "bad.grib2: is cut short" in cut_short
    assert "has no wind at 10 m for 1 of 1 times" in no_wind
    lenient, strict = (read_grid_forecast(path, fleet).models[0].fields for path in (folder, good))
    good.unlink()
    assert np.isnan(lenient[0]).all()
    with pytest.raises(InputError, match="changed or removed"):
        strict[0]


def test_elements_outside_the_grid_are_named(fleet_file, folder, caplog):
    far = [facility(name, latitude=32) for name in ("north", "spur")]
    path = write_grib(folder / "a", NOON)
    read_grid_forecast(path, load_fleet(fleet_file(facility(), *far)))
    named = (
        "north/span-1 at 32, 0 lies outside the grid of NCEP (55.6 km) with corners (31.00, -1.00)"
    )
    assert [named in text and text.endswith("1 more") for text in caplog.messages] == [True]
    with pytest.raises(InputError, match="north/span-1 at 32, 0 lies outside"):
        read_grid_forecast(path, load_fleet(fleet_file(*far)))


class Watch:
    """A watch on a folder with a settling time of a minute, on clocks that the test moves."""

    def __init__(self, folder, fleet, monkeypatch):
        self.now, self.ahead, self._folder, self._fleet = NOON + HOUR, 0, folder, fleet
        for module in grid_runs, grid_watch:
            monkeypatch.setattr(
                module, "time", SimpleNamespace(time=lambda: time.time() + self.ahead)
            )
        self.restart()

    def restart(self):
        status = Status("forecast_in")
        self.it = grid_watch.GridWatch(self._folder, self._fleet, DAY, 60, status, lambda: self.now)

    async def wait(self, seconds=61):
        """Look, let time pass, and return the fault of a second look."""
        await self.it.look()
        self.ahead += seconds
        return await self.it.look()

    @property
    def forecast(self):
        return self.it.usable(self.now)


@pytest.fixture
def watch(folder, fleet, monkeypatch):
    return Watch(folder, fleet, monkeypatch)


async def test_a_run_is_taken_once_its_files_have_stopped_coming(watch, folder):
    write_grib(folder / "f1", NOON, 1)
    assert "no whole run" in await watch.wait(40)
    write_grib(folder / "f2", NOON, 2)
    await watch.wait(40)
    assert watch.forecast is None
    assert await watch.wait(21) is None
    assert airs(first := watch.forecast) == {1: 20, 2: 20}
    (folder / "f1").unlink()
    assert await watch.wait() is None
    assert watch.forecast is first
    write_grib(folder / "f3", NOON, 3, air=21)
    await watch.wait()
    assert airs(watch.forecast) == {1: 20, 2: 20, 3: 21}
    assert watch.forecast.models[0].fields[1] is first.models[0].fields[1]  # not decoded again


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (cut, "new2.grib2: is cut short"),
        (lambda path: cut(path, 0), "new2.grib2: is empty"),
        (lambda path: write_grib(path, NOON + HOUR, 2, v=None), "no v wind at 10 m for"),
        (lambda path: write_grib(path, NOON + HOUR, 2, air=None), "no air temperature"),
    ],
)
async def test_a_flaw_keeps_its_run_out_until_it_is_mended(watch, folder, spoil, fault):
    write_grib(folder / "old.grib2", NOON, [2, 3])
    await watch.wait()
    write_grib(folder / "new1.grib2", NOON + HOUR, 1, air=25)
    write_grib(folder / "other.grib2", NOON + HOUR, 1, spacing=1, air=7)
    spoil(write_grib(folder / "new2.grib2", NOON + HOUR, 2, air=25))
    for _ in "running", "restarted":
        assert fault in await watch.wait()
        assert airs(watch.forecast) == {2: 20, 3: 20}
        if "empty" not in fault:  # An empty file cannot tell its model.
            assert airs(watch.forecast, 1) == {2: 7}
        watch.restart()
    write_grib(folder / "new2.grib2", NOON + HOUR, 2, air=25)
    assert await watch.wait() is None
    assert airs(watch.forecast) == {2: 25, 3: 25}


async def test_a_later_run_ends_the_fault_of_an_earlier_one(watch, folder):
    write_grib(folder / "a1", NOON, 2)
    cut(write_grib(folder / "a2", NOON, 3))
    assert "is cut short" in await watch.wait()
    write_grib(folder / "b", NOON + HOUR, 1, air=25)
    assert await watch.wait() is None
    assert airs(watch.forecast) == {2: 25}


async def test_only_young_runs_and_near_times_are_kept(watch, folder):
    write_grib(folder / "stale", NOON - DAY, 30, air=1)
    write_grib(folder / "future", NOON + 2 * DAY, 0, air=2)
    write_grib(folder / "good", NOON - 12 * HOUR, [0, 12, 259, 260])
    assert "dated in the future" in await watch.wait()
    assert airs(watch.forecast) == {0: 20, 247: 20}
    watch.now = NOON + 7 * HOUR
    assert airs(watch.forecast) == {247: 20}
    watch.now = NOON + 13 * HOUR
    assert watch.forecast is None


async def test_a_file_with_no_run_is_as_old_as_its_last_writing(watch, folder):
    era5 = {"centre": 98, "setLocalDefinition": 1, "marsType": "an"}
    os.utime(write_grib(folder / "a", NOON + 5 * HOUR, **era5), (NOON, NOON))
    assert await watch.wait() is None
    assert watch.forecast.models[0].issued.tolist() == [NOON]


async def test_a_grid_that_covers_nothing_is_a_fault(watch, folder):
    write_grib(folder / "a", NOON, 2, box=(40, 41, 0, 1))
    assert "tie/span-1 at 30, 0 lies outside" in await watch.wait()
    assert watch.forecast is None


@pytest.mark.parametrize(("source", "key"), [("grids", "grid_folder"), ("file", "weather_file")])
async def test_the_feed_gives_grids_and_names_a_fault(
    fleet, folder, tmp_path, monkeypatch, source, key
):
    monkeypatch.setattr(grid_watch, "LOOK_SECONDS", 0.01)
    async with Rig(fleet, tmp_path, source=source, settle_seconds=0, **{key: folder}) as rig:
        await until(lambda: "no whole run" in rig.alarm())
        assert rig.weather_forecasts() == {}
        write_grib(folder / "a", NOON, [0, 1])
        await until(lambda: rig.weather_forecasts() and not rig.alarm())
        first = rig.weather_forecasts()
        (folder / "b.grib2").write_bytes(write_grib(tmp_path / "b", NOON + 60, 1).read_bytes()[:-9])
        await until(lambda: "b.grib2: is cut short" in rig.alarm())
        assert "b.grib2: is cut short" in rig.feed.status.fault
        assert rig.weather_forecasts() is first
        assert airs(first) == {0: 20, 1: 20}


def test_the_source_grids_needs_its_folder():
    with pytest.raises(ValidationError, match="needs a grid_folder"):
        ForecastSettings(source="grids")

"""Reads NetCDF through xarray. Any fault of a file is raised as an exception."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rtrating.base.errors import shown
from rtrating.files.grids.codes import CODES
from rtrating.files.grids.fields import HEIGHTS, Field, Singles, Variable, Window
from rtrating.files.grids.netcdf_axes import grid_of
from rtrating.files.grids.paths import Version, version_of

MOST_TIMES = 1_000_000
_ENSEMBLE_AXES = ("ensemble_member", "number", "member", "realization", "ens")
_VERSION_AXIS = "expver"  # ERA5 and its preliminary release, of which one has each time
_KELVIN, _CELSIUS = ("k", "kelvin", "degk"), ("c", "degc", "°c", "celsius", "degreecelsius")
_SPEEDS = ("m/s", "ms-1", "meter/second", "metersecond-1", "meterspersecond")
_FLUXES, _SUMS = ("w/m2", "wm-2"), ("j/m2", "jm-2", "ws/m2", "wsm-2")


class _Layout(NamedTuple):
    """How to take one variable's fields out of a dataset."""

    name: str
    fixed: tuple[tuple[str, int], ...]  # the index on each axis of height or ensemble
    time_axes: tuple[str, ...]
    y: str
    x: str


def scan(path: Path) -> list[Field]:
    """List the fields of air, wind and sun in a NetCDF file, without reading their values."""
    dataset = _dataset(path, version_of(path))
    fields: list[Field] = []
    for variable in CODES["netcdf"]:
        if found := next(_candidates(dataset, variable), None):
            fields += _fields(path, dataset, variable, *found)
    return fields


def read(fields: Sequence[Field], window: Window) -> Singles:
    """Read fields of one NetCDF variable into the shape (fields, rows, columns) of `window`."""
    path, layout = fields[0].path, fields[0].address[0]
    data = _dataset(path, version_of(path))[layout.name].variable
    data = data.isel({**dict(layout.fixed), layout.y: window[0], layout.x: window[1]})
    indices = [field.address[1] for field in fields]
    if len(layout.time_axes) == 1:
        block = data.isel({layout.time_axes[0]: [index for (index,) in indices]}).load()
        block = block.transpose(layout.time_axes[0], ...)
    else:
        each = [data.isel(dict(zip(layout.time_axes, at, strict=True))) for at in indices]
        block = xr.concat([xr.DataArray(one) for one in each], "field").variable
    values: Singles = block.transpose(..., layout.y, layout.x).to_numpy().astype(np.float32)
    return np.asarray(np.fmax.reduce(values, axis=1)) if _VERSION_AXIS in data.dims else values


@lru_cache(maxsize=2)
def _dataset(path: Path, _: Version | None) -> xr.Dataset:
    """Open one version of a file, with its times left as numbers. Raises if it is cut short."""
    with path.open("rb") as file:
        start = file.read(4)
    if not start.startswith((b"CDF", b"\x89HDF")):
        raise ValueError("is compressed NetCDF; unpack it first")
    if start in (b"CDF\x01", b"CDF\x02"):
        _require_whole(path)
    dataset = xr.open_dataset(
        path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
    )
    if start == b"CDF\x05":
        stored = (v.size * v.encoding["dtype"].itemsize for v in dataset.variables.values())
        if sum(stored) > path.stat().st_size:
            raise ValueError("is cut short: it is smaller than its variables")
    if all(name in dataset.coords and not dataset[name].ndim for name in ("latitude", "longitude")):
        return dataset.expand_dims(["latitude", "longitude"])
    return dataset


def _require_whole(path: Path) -> None:
    """Raise `ValueError` if a classic NetCDF file is shorter than its header says.

    The NetCDF library would read the missing part as zeros. SciPy's reader maps all of it at once.
    """
    from scipy.io import netcdf_file

    try:
        netcdf_file(path, mmap=True).close()
    except (ValueError, TypeError, IndexError):
        raise ValueError("is cut short or damaged: it does not hold what its header says") from None


def _candidates(dataset: xr.Dataset, variable: Variable) -> Iterator[tuple[str, dict[str, int]]]:
    """Yield the name of each NetCDF variable that is `variable`, and its index in height."""
    marks = CODES["netcdf"][variable]
    names = {str(name).lower(): str(name) for name in dataset.data_vars}
    implied = [names[name] for name in marks["names"] if name in names]
    for name in implied + [name for name in names.values() if name not in implied]:
        data = dataset[name]
        labels = {name.lower(), str(data.attrs.get("standard_name"))}
        is_extreme = re.search(r"(?<![a-z])(max|min)", f"{name} {data.attrs.get('cell_methods')}")
        if name not in implied and (is_extreme or labels.isdisjoint(marks["at_height"])):
            continue
        heights = [
            axis
            for key, axis in data.coords.items()
            if str(key).lower().startswith("height") or axis.attrs.get("standard_name") == "height"
        ]
        # A scalar height is attached to every variable of a dataset, and may be another's.
        own = str(data.encoding.get("coordinates", "")).split()
        for axis in heights:
            at = np.flatnonzero(np.atleast_1d(axis.to_numpy()) == HEIGHTS.get(variable))
            if len(at) and (axis.ndim == 1 or axis.name in own):
                yield name, {str(axis.dims[0]): int(at[0])} if axis.ndim else {}
        if name in implied:
            yield name, {}


def _fields(
    path: Path, dataset: xr.Dataset, variable: Variable, name: str, fixed: dict[str, int]
) -> Iterator[Field]:
    """Yield a field for each time of the NetCDF variable `name`, at the height in `fixed`."""
    data = dataset[name]
    grid, y, x = grid_of(dataset, data)
    valid, runs = _times(dataset, data)
    for axis in map(str, data.dims):
        if axis not in (y, x, _VERSION_AXIS, *valid.dims, *fixed):
            if data.sizes[axis] > 1 and axis not in _ENSEMBLE_AXES:
                raise ValueError(f"{name} has the unknown axis {shown(axis)}; select one value")
            fixed[axis] = 0
    layout = _Layout(name, tuple(fixed.items()), tuple(map(str, valid.dims)), y, x)
    unit = re.sub(r"[\s*^_.]|(?<=degree)s", "", str(data.attrs.get("units", "")).lower())
    units = {"air": _KELVIN + _CELSIUS, "u": _SPEEDS, "v": _SPEEDS}.get(variable, _FLUXES + _SUMS)
    if unit not in units:
        if variable == "sun":  # No rating uses it, so it must not keep the file out.
            return
        raise ValueError(f"{name} has the unknown unit {shown(data.attrs.get('units', ''))}")
    stated = data.attrs.get("GRIB_uvRelativeToGrid")
    to_north = data.attrs.get("standard_name") in ("eastward_wind", "northward_wind")
    along_grid = not to_north if stated is None else bool(stated)
    model = re.sub(r"[^ -~]+", " ", str(dataset.attrs.get("title", "")))[:40].strip() or "NetCDF"
    times, issued = valid.to_numpy(), runs.to_numpy()
    for index in np.ndindex(times.shape):
        time, run = float(times[index]), None if np.isnan(issued[index]) else float(issued[index])
        start = time if unit not in _SUMS else time - 3600 if run is None else run
        yield Field(
            *(path, (layout, index), "", model, grid, variable, run, time, start),
            is_sum=unit in _SUMS,
            along_grid=along_grid,
            offset=273.15 if unit in _CELSIUS else 0.0,
        )


def _times(dataset: xr.Dataset, data: xr.DataArray) -> tuple[xr.Variable, xr.Variable]:
    """Return the valid times of a variable and the run of each, in POSIX seconds.

    The runs are NaN for an analysis, and where the file states none.
    """
    dated = {
        str(name): one
        for name, one in dataset.variables.items()
        if " since " in str(one.attrs.get("units")) and set(one.dims) <= set(data.dims)
    }
    references = [
        name
        for name, one in dated.items()
        if "forecast_reference_time" in (name, one.attrs.get("standard_name")) or name == "reftime"
    ]
    others = [name for name in dated if name not in references]
    others.sort(key=lambda name: (name != "valid_time", name not in data.dims, name != "time"))
    if not others:
        raise ValueError(f"{data.name} has no valid time with a unit such as hours since a date")
    valid = _seconds(others[0], dated[others[0]])
    if references:
        stated: Any = _seconds(references[0], dated[references[0]])
        runs = stated.set_dims(dict(valid.sizes))
        if valid.size == 1 or (runs != valid).any():
            return valid, runs.transpose(*valid.dims)
    return valid, valid * np.nan


def _seconds(name: str, times: xr.Variable) -> xr.Variable:
    """Convert CF times to POSIX seconds, or raise `ValueError`."""
    if times.size > MOST_TIMES:
        raise ValueError(f"has more than {MOST_TIMES:,} times")
    dates: Any = xr.coders.CFDatetimeCoder().decode(times.to_base_variable(), name).to_numpy()
    if dates.dtype.kind != "M" or np.isnat(dates).any():
        raise ValueError(f"{name} has a missing time, or is not in the standard calendar")
    return xr.Variable(
        times.dims, np.round((dates - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    )

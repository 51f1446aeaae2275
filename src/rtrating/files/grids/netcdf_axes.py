"""The grid of a NetCDF variable, from its axes and its grid mapping (CF Conventions, 5.6)."""

from typing import Any

import numpy as np
import xarray as xr

from rtrating.base.errors import shown
from rtrating.files.grids.fields import KNOWN_PROJECTIONS, Grid

_X = ("longitude", "lon", "x", "rlon", "projection_x_coordinate", "grid_longitude")
_Y = ("latitude", "lat", "y", "rlat", "projection_y_coordinate", "grid_latitude")
_METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "km": 1000.0}
_LONE_STEP = 0.25  # degrees, ERA5's, for an axis with one node
_USUAL_RADIUS = 6_371_229.0  # m, for a file that states no shape of the earth


def grid_of(dataset: xr.Dataset, data: xr.DataArray) -> tuple[Grid, str, str]:
    """Return a variable's grid and the names of its y and x axes, or raise `ValueError`."""
    x, y = _axis(data, _X), _axis(data, _Y)
    mapping_name = data.attrs.get("grid_mapping")
    mapping = dataset[mapping_name].attrs if mapping_name in dataset.variables else {}
    kind = str(mapping.get("grid_mapping_name", "latitude_longitude"))
    unit, proj, pole = str(x.attrs.get("units", "")), "", None
    if kind == "rotated_latitude_longitude" and not mapping.get("north_pole_grid_longitude"):
        name = "rotated latitude/longitude"
        north = mapping["grid_north_pole_longitude"], mapping["grid_north_pole_latitude"]
        pole = float(north[0]) - 180, -float(north[1])
    elif kind == "latitude_longitude":
        name = "regular latitude/longitude"
        if not (
            str(x.name).startswith("lon") or unit.lower().startswith(("degrees_e", "degree_e"))
        ):
            raise ValueError(f"has an unknown projection: {data.name} has no grid_mapping")
    else:
        name, proj = _projection(kind, mapping)
        if unit not in _METRES:
            raise ValueError(f"{x.name} has the unknown unit {shown(unit)}; use m or km")
    scale = _METRES[unit] if proj else 1.0
    xs, ys = (axis.to_numpy().astype(float) * scale for axis in (x, y))
    if proj:  # A false origin is in the unit of the axes.
        xs -= float(mapping.get("false_easting", 0)) * scale
        ys -= float(mapping.get("false_northing", 0)) * scale
    else:
        xs = np.unwrap(xs, period=360)
    step = _step(x, xs), _step(y, ys)
    grid = Grid(name, len(xs), len(ys), (float(xs[0]), float(ys[0])), step, proj, south_pole=pole)
    return grid.checked(), str(y.name), str(x.name)


def _axis(data: xr.DataArray, marks: tuple[str, ...]) -> xr.DataArray:
    """Return the axis of a variable whose name or standard name is among `marks`."""
    for name in data.dims:
        if name in data.coords and (
            name in marks or data[name].attrs.get("standard_name") in marks
        ):
            return data[name]
    raise ValueError(
        f"has an unknown projection: {data.name} has no axis of {marks[0]} or {marks[2]}; "
        f"use {KNOWN_PROJECTIONS}"
    )


def _step(axis: xr.DataArray, values: Any) -> float:
    """Return the step between the `values` of an axis, or raise `ValueError` if it is uneven."""
    if len(values) < 2:
        return _LONE_STEP
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    if not (abs(values - even) <= 0.02 * abs(step)).all():
        raise ValueError(f"has an unknown projection: {axis.name} is not evenly spaced")
    return float(step)


def _projection(kind: str, mapping: dict[Any, Any]) -> tuple[str, str]:
    """Return the name and the PROJ string of a grid mapping, or raise `ValueError`."""

    def number(*keys: str) -> float:
        """Return the first of the attributes `keys` that the mapping has."""
        for key in keys:
            if key in mapping:
                return float(mapping[key])
        raise ValueError(f"has an unknown projection: its grid mapping has no {keys[0]}")

    parallels = np.atleast_1d(mapping.get("standard_parallel", [])).astype(float).tolist()
    if kind == "lambert_conformal_conic" and parallels:
        name, meridian = "Lambert conformal", number("longitude_of_central_meridian")
        proj = f"lcc +lat_0={number('latitude_of_projection_origin')}"
        proj += f" +lat_1={parallels[0]} +lat_2={parallels[-1]}"
    elif kind in ("polar_stereographic", "mercator"):
        meridian = number("straight_vertical_longitude_from_pole", "longitude_of_projection_origin")
        name, proj = "Mercator", "merc"
        if kind == "polar_stereographic":
            name = "polar stereographic"
            proj = f"stere +lat_0={number('latitude_of_projection_origin')}"
        if parallels:
            proj += f" +lat_ts={parallels[0]}"
        else:
            proj += f" +k_0={number('scale_factor_at_projection_origin')}"
    else:
        raise ValueError(f"has the unknown projection {shown(kind)}; use {KNOWN_PROJECTIONS}")
    if "semi_minor_axis" in mapping:
        earth = f"+a={number('semi_major_axis')} +b={number('semi_minor_axis')}"
    elif mapping.get("inverse_flattening"):
        earth = f"+a={number('semi_major_axis')} +rf={number('inverse_flattening')}"
    else:
        radius = mapping.get("earth_radius", mapping.get("semi_major_axis", _USUAL_RADIUS))
        earth = f"+R={float(radius)}"
    return name, f"+proj={proj} +lon_0={meridian} {earth}"

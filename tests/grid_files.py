"""Synthetic GRIB files on a regular grid of latitude and longitude."""

import numpy as np
import pyproj  # noqa: F401  (Loaded after ecCodes, it would bind to ecCodes' own copy of PROJ.)

# isort: split
from datetime import UTC, datetime

import eccodes

_CODES = {"air": (0, 0, 2), "u": (2, 2, 10), "v": (2, 3, 10)}  # category, number, height
_MISSING = 1e20


def write_grib(path, run, lead=0, *, box=(29, 31, -1, 1), spacing=0.5, air=20, u=3, v=0, **keys):
    """Write one run's air and wind as GRIB 2, and return `path`.

    `run` is POSIX seconds or a datetime, and `lead` is hours, or several of them for one file.
    `box` is south, north, west and east in degrees; the default surrounds `fleets.facility`.
    `air` (°C), `u` and `v` (m/s toward east and north) are each a constant, a function of arrays
    of latitude and longitude, or None to leave the variable out. NaN is written as missing.
    `keys` are further ecCodes keys.
    """
    south, north, west, east = box
    rows, columns = round((north - south) / spacing) + 1, round((east - west) / spacing) + 1
    longitude, latitude = np.meshgrid(
        np.linspace(west, east, columns), np.linspace(north, south, rows)
    )
    grid = {
        "Ni": columns,
        "Nj": rows,
        "latitudeOfFirstGridPointInDegrees": float(north),
        "latitudeOfLastGridPointInDegrees": float(south),
        "longitudeOfFirstGridPointInDegrees": float(west % 360),
        "longitudeOfLastGridPointInDegrees": float(east % 360),
        "iDirectionIncrementInDegrees": float(spacing),
        "jDirectionIncrementInDegrees": float(spacing),
    }
    messages = []
    for hours in np.atleast_1d(lead).tolist():
        for name, given in {"air": air, "u": u, "v": v}.items():
            if given is not None:
                values = given(latitude, longitude) if callable(given) else given
                values = np.broadcast_to(values, latitude.shape)
                messages.append(message(name, values, run, hours, grid | keys))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(messages))
    return path


def message(name, values, run, lead, keys):
    """One GRIB 2 message of "air" in °C, "u" or "v". `keys` define its grid, and are set last."""
    moment = run if isinstance(run, datetime) else datetime.fromtimestamp(run, UTC)
    category, number, height = _CODES[name]
    product = {
        "centre": 7,
        "dataDate": int(f"{moment:%Y%m%d}"),
        "dataTime": int(f"{moment:%H%M}"),
        "parameterCategory": category,
        "parameterNumber": number,
        "typeOfFirstFixedSurface": 103,
        "scaleFactorOfFirstFixedSurface": 0,
        "scaledValueOfFirstFixedSurface": height,
        "forecastTime": int(lead),
    }
    return encode("GRIB2", product | keys, np.add(values, 273.15 if name == "air" else 0.0))


def encode(sample, keys, values):
    """A message made from one of ecCodes' samples, with `keys` set in their order."""
    handle = eccodes.codes_grib_new_from_samples(sample)
    try:
        for key, value in ({"bitsPerValue": 24} | keys).items():
            eccodes.codes_set(handle, key, value)
        if np.isnan(values).any():
            eccodes.codes_set(handle, "bitmapPresent", 1)
            eccodes.codes_set(handle, "missingValue", _MISSING)
        eccodes.codes_set_values(handle, np.nan_to_num(np.ravel(values), nan=_MISSING))
        return eccodes.codes_get_message(handle)
    finally:
        eccodes.codes_release(handle)

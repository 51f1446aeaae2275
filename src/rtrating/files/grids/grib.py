"""Reads GRIB 1 and 2 through ecCodes. Any fault of a file is raised as an exception."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import eccodes
import numpy as np

from rtrating.files.grids.codes import CODES
from rtrating.files.grids.fields import HEIGHTS, KNOWN_PROJECTIONS, Field, Grid, Singles, Window
from rtrating.files.grids.messages import Message, assemble, messages
from rtrating.files.grids.paths import open_unpacked

MOST_UNPACKED_BYTES = 1 << 30
_WANTED = {tuple(row["code"]): row for row in CODES["grib2"]} | {
    (table, row["number"]): row for row in CODES["grib1"] for table in row["tables"]
}
_ECMWF_TABLE = 128
_GROUND, _ABOVE_GROUND = 1, {1: 105, 2: 103}  # types of level, the latter by edition
_PLAIN_PRODUCTS = (0, 1, 8, 11)  # templates of GRIB 2 that are no probability, spread or the like
_REANALYSES = ("ea", "e5", "ei", "l5", "rr")  # ECMWF's classes
_WIND_ALONG_GRID = 0b1000
_MISSING = 1e30


class _Keys:
    """The keys of one message that ecCodes has opened."""

    def __init__(self, handle: int) -> None:
        """Wrap an ecCodes handle."""
        self.handle = handle

    def __getitem__(self, key: str) -> float:
        """Return a key's value as a number."""
        return float(eccodes.codes_get_double(self.handle, key))

    def whole(self, key: str) -> int:
        """Return a key's value as an integer, or 0 if the message has no such key."""
        is_there = eccodes.codes_is_defined(self.handle, key)
        return int(eccodes.codes_get_long(self.handle, key)) if is_there else 0

    def text(self, key: str) -> str:
        """Return a key's value as text, which is empty if the message has no such key."""
        is_there = eccodes.codes_is_defined(self.handle, key)
        return str(eccodes.codes_get_string(self.handle, key)) if is_there else ""

    def time(self, kind: str) -> float:
        """Return the run's time (`kind` "data") or the "validity" time, in POSIX seconds."""
        day, clock = self.whole(f"{kind}Date"), self.whole(f"{kind}Time")
        parts = day // 10_000, day // 100 % 100, day % 100, clock // 100, clock % 100
        try:
            return datetime(*parts, tzinfo=UTC).timestamp()
        except ValueError:
            raise ValueError(f"is damaged: {day} {clock:04} is no date and time") from None


def scan(path: Path) -> list[Field]:
    """List the fields of air, wind and sun in a GRIB file, without decoding their values."""
    fields, grids = [], dict[bytes, Grid]()
    with _seekable(path) as file:
        for message in messages(file):
            if not (row := _WANTED.get(message.parameter)):
                continue
            height = HEIGHTS.get(row["variable"])
            if message.edition == 1 and message.parameter[0] == _ECMWF_TABLE:
                height = None
            elif message.level_type not in (_ABOVE_GROUND[message.edition], _GROUND):
                continue
            with _opened(assemble(file, message.pieces)) as keys:
                if _is_wanted(keys, row, height):
                    if message.grid_section not in grids:
                        grids[message.grid_section] = _grid(keys).checked()
                    fields.append(_field(path, message, keys, row, grids[message.grid_section]))
    return fields


def read(fields: Sequence[Field], window: Window) -> Singles:
    """Decode fields of one GRIB file into the shape (fields, rows, columns) of `window`."""
    decoded = []
    with _seekable(fields[0].path) as file:
        for field in fields:
            with _opened(assemble(file, field.address)) as keys:
                decoded.append(_values(keys, field.grid)[window].astype(np.float32))
    values = np.stack(decoded)
    values[values > _MISSING / 2] = np.nan
    return values


def _seekable(path: Path) -> io.BufferedIOBase:
    """Open a GRIB file for random access. A compressed one is unpacked into memory."""
    if isinstance(file := open_unpacked(path), io.BufferedReader):
        return file
    with file:
        content = file.read(MOST_UNPACKED_BYTES + 1)
    if len(content) > MOST_UNPACKED_BYTES:
        raise ValueError(f"unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB; unpack it first")
    return io.BytesIO(content)


@contextmanager
def _opened(message: bytes) -> Iterator[_Keys]:
    """Open one whole message in ecCodes, and release it afterwards."""
    handle = eccodes.codes_new_from_message(message)
    try:
        yield _Keys(handle)
    finally:
        eccodes.codes_release(handle)


def _is_wanted(keys: _Keys, row: dict[str, Any], height: float | None) -> bool:
    """Return whether a message is the plain variable of a `row` of the table of codes.

    It is not if it lies at another `height`, or is a maximum, a spread or another centre's code.
    """
    steps = ("instant",) if row["variable"] in HEIGHTS else ("instant", "avg", "accum")
    return (
        (height is None or keys["level"] == height)
        and ("centre" not in row or keys.text("centre") == row["centre"])
        and keys.whole("productDefinitionTemplateNumber") in _PLAIN_PRODUCTS
        and keys.text("stepType") in steps
        and keys.text("marsType") != "es"
    )


def _field(path: Path, message: Message, keys: _Keys, row: dict[str, Any], grid: Grid) -> Field:
    """Describe a wanted message as a field of the variable in `row`."""
    centre, series = keys.text("centre"), keys.text("marsClass")
    model = CODES["models"].get(centre, {}).get(keys.whole("generatingProcessIdentifier"))
    model = "ERA5" if series == "ea" else model or CODES["centres"].get(centre, f"centre {centre}")
    is_analysis = series in _REANALYSES or keys.text("marsType") == "an"
    run, time = None if is_analysis else keys.time("data"), keys.time("validity")
    period, step = 0, "instant" if row["variable"] in HEIGHTS else keys.text("stepType")
    if step != "instant":
        eccodes.codes_set(keys.handle, "stepUnits", "s")
        period = keys.whole("endStep") - keys.whole("startStep")
    return Field(
        *(path, message.pieces, centre, model, grid, row["variable"], run, time, time - period),
        is_sum=step == "accum",
        # ecCodes' own key for this bit, uvRelativeToGrid, is absent on some projections.
        along_grid=bool(int(keys["resolutionAndComponentFlags"]) & _WIND_ALONG_GRID),
        member=keys.whole("perturbationNumber"),
    )


def _grid(keys: _Keys) -> Grid:
    """Return the grid of a message, or raise `ValueError` if its projection is unknown."""
    kind = keys.text("gridType")
    if kind not in ("regular_ll", "rotated_ll", "lambert", "polar_stereographic", "mercator"):
        raise ValueError(f'has the unknown projection "{kind}"; use {KNOWN_PROJECTIONS}')
    columns, rows = keys.whole("Ni"), keys.whole("Nj")
    first = keys["longitudeOfFirstGridPointInDegrees"], keys["latitudeOfFirstGridPointInDegrees"]
    east = -1 if keys.whole("iScansNegatively") else 1
    north = 1 if keys.whole("jScansPositively") else -1
    if kind in ("regular_ll", "rotated_ll", "mercator"):
        width = east * (keys["longitudeOfLastGridPointInDegrees"] - first[0]) % 360 or 360
    if kind.endswith("_ll"):
        # The stated increments are rounded, which adds up over a row. The corners are not.
        height = keys["latitudeOfLastGridPointInDegrees"] - first[1]
        step = (
            east * (width / (columns - 1) if columns > 1 else keys["iDirectionIncrementInDegrees"]),
            height / (rows - 1) if rows > 1 else keys["jDirectionIncrementInDegrees"],
        )
        if kind == "regular_ll":
            return Grid("regular latitude/longitude", columns, rows, first, step)
        if keys["angleOfRotationInDegrees"]:
            raise ValueError("has an unknown projection: a grid that is turned about its own pole")
        pole = keys["longitudeOfSouthernPoleInDegrees"], keys["latitudeOfSouthernPoleInDegrees"]
        return Grid("rotated latitude/longitude", columns, rows, first, step, south_pole=pole)
    lengths = "DxInMetres", "DyInMetres"
    if kind == "lambert":
        name, parallel = "Lambert conformal", keys["Latin1InDegrees"]
        proj = f"lcc +lat_0={parallel} +lat_1={parallel} +lat_2={keys['Latin2InDegrees']}"
        meridian = keys["LoVInDegrees"]
    elif kind == "polar_stereographic":
        name, sign = "polar stereographic", -1 if keys["southPoleOnProjectionPlane"] else 1
        proj = f"stere +lat_0={90 * sign} +lat_ts={abs(keys['LaDInDegrees']) * sign}"
        meridian = keys["orientationOfTheGridInDegrees"]
    else:
        name, lengths = "Mercator", ("DiInMetres", "DjInMetres")
        proj, meridian = f"merc +lat_ts={keys['LaDInDegrees']}", first[0] + east * width / 2
    if keys.whole("earthIsOblate"):
        earth = f"+a={keys['earthMajorAxisInMetres']} +b={keys['earthMinorAxisInMetres']}"
    else:
        earth = f"+R={keys['radius']}"
    step = east * keys[lengths[0]], north * keys[lengths[1]]
    proj = f"+proj={proj} +lon_0={meridian} {earth}"
    return Grid(name, columns, rows, first, step, proj, first_in_degrees=True)


def _values(keys: _Keys, grid: Grid) -> Any:
    """Decode a message's values into rows and columns, with `_MISSING` where it has none."""
    if eccodes.codes_get_size(keys.handle, "values") != grid.rows * grid.columns:
        raise ValueError("is damaged: a field does not have one value for each node")
    eccodes.codes_set_double(keys.handle, "missingValue", _MISSING)
    by_column = keys.whole("jPointsAreConsecutive")
    lines = eccodes.codes_get_values(keys.handle).reshape(
        grid.columns if by_column else grid.rows, -1
    )
    if keys.whole("alternativeRowScanning"):
        lines[1::2] = lines[1::2, ::-1].copy()
    return lines.T if by_column else lines

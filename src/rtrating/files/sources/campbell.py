"""TOA5, the text format of Campbell Scientific's data loggers.

Under a line about the logger are rows of names, of units, and of how each value was processed.
The names are the programmer's. Those here are the ones that Short Cut gives, and their usual kin.
"""

from itertools import chain, islice

from rtrating.base.errors import InputError
from rtrating.base.quantities import WEATHER
from rtrating.files.sources.source import (
    Extract,
    Field,
    Given,
    Source,
    rewritten,
    stripped,
    with_unit,
)
from rtrating.files.tables import Table

_SENSOR = r"(_?\d+_?(m|ft)?)?"  # its number or its height
_AIR = rf"(air_?t(emp(erature)?)?|t_?air|ta|amb(ient)?_?t(emp)?)(_?[cf])?{_SENSOR}"
_WIND = rf"(ws(pd|peed)?|wind_?sp(ee)?d)(_?(ms|mps|mph|kph|kmh|kts|knots))?{_SENSOR}"
_DIRECTION = rf"(wd(ir)?|wind_?dir(ection)?){_SENSOR}"
_SUN = rf"(slr_?k?w|slrfd_k?w|solar_?rad|sw_?in|ghi|irradiance){_SENSOR}"
_OTHERS = [name for name in WEATHER if name.startswith(("water", "soil"))]
# A mean comes before a sample. The plain mean of a direction is wrong about north, and is not here.
_FIELDS = (
    *(Field("air_temperature", _AIR + ending) for ending in ("_avg", "")),
    *(Field("wind_speed", _WIND + end) for end in ("_s_wvt", "_avg", "_u_wvt", r"_wvc\(1\)", "")),
    *(Field("wind_direction", _DIRECTION + ending) for ending in ("_d[1u]_wvt", "")),
    *(Field("irradiance", _SUN + ending) for ending in ("_avg", "")),
    *(Field(name, name + ending) for name in _OTHERS for ending in ("_avg", "")),
)
_USABLE = ("", "smp", "avg", "wvc")  # and not a maximum, minimum, total or standard deviation


def _toa5(table: Table, given: Given) -> Extract:
    """Join a TOA5 file's rows of units and of processing to its names."""
    rows = stripped(table)
    top = list(islice(rows, 2))
    below = [cells + [""] * len(table.header) for _, cells in top if not cells[0][:1].isdigit()]
    if not below:
        raise InputError(f"{table.source}: needs its row of units under the names")
    units, processes = below[0], below[1] if below[1:] else [""] * len(table.header)
    header = [
        with_unit(name, unit)
        if given.has_columns or process.lower() in _USABLE
        else f"{process} of {name}"
        for name, unit, process in zip(table.header, units, processes, strict=False)
    ]
    # Files that were joined end to end repeat the four rows.
    data = (row for row in chain(top, rows) if row[1][0] not in ("TOA5", "TIMESTAMP", "TS", ""))
    return Extract(
        rewritten(table, data, header), ["timestamp"], _FIELDS, None, "station", ("NAN", "NaN")
    )


def _is_toa5(table: Table) -> bool:
    """Return whether the line above a table's header begins with TOA5."""
    return any(cells[:1] == ["TOA5"] for cells in table.above)


TOA5 = Source("Campbell Scientific TOA5", ("timestamp",), _toa5, _is_toa5)

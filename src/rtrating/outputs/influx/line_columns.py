"""Ratings, temperatures and forecasts as line protocol, made a column at a time.

Each line is a row in a table of pieces of text, and one join makes all the lines. Numbers carry no
`i`, so whole ones are floats too. What is unknown is left out.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import msgspec
import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats, Ints
from rtrating.base.time import timestamp
from rtrating.engine.assessment import Assessment
from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.forecast.hourly import HOURS, UNKNOWN, Forecast
from rtrating.engine.forecast.promised import BAND
from rtrating.engine.forecast.weather import HOUR
from rtrating.engine.rounding import round_down
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet
from rtrating.outputs.influx.line_protocol import escape_tag, quote_string

Texts = NDArray[np.object_]
Column = Texts | Sequence[str] | str  # a piece for each line, or one for all

_AT_ONCE = 200  # facilities, so that the table stays small
_BASES = np.array([f" basis={quote_string(basis)}" for basis in IN_FORCE], object)


class _Names(NamedTuple):
    """A fleet's ids, escaped once for line protocol. Elements with the same id share their text."""

    facilities: Texts  # as a tag
    elements: Texts  # as the start of a `temperature` point
    limiters: Texts  # as a string; empty for none
    tracked: NDArray[np.bool_]
    spans: Texts  # the value of the tag `element`, for each of `Fleet.clearances`


_NAMES: WeakKeyDictionary[Fleet, _Names] = WeakKeyDictionary()


def rating_lines(seen: Assessment, due: Ints) -> Iterator[bytes]:
    """Yield the ratings, temperatures and sags in `seen` as InfluxDB lines, thousands at a time.

    `due` holds the indices of the facilities to write.
    """
    end = f" {round(seen.time * 1000)}\n"
    for first in range(0, len(due), _AT_ONCE):
        chosen = due[first : first + _AT_ONCE]
        yield b"".join(lines(seen, chosen, end) for lines in (_ratings, _temperatures, _sags))[:-1]


def forecast_lines(forecast: Forecast, facilities: Sequence[int]) -> bytes:
    """Return an InfluxDB `forecast` line for each forecast hour of the facilities at these indices.

    An unknown value is written as 0, as InfluxDB would otherwise keep that of an earlier forecast.
    """
    fleet, names, chosen = forecast.fleet, _escaped_names(forecast.fleet), np.array(facilities)
    owner = chosen.repeat(HOURS)
    columns: list[Column] = [
        ("forecast" + names.facilities[chosen]).repeat(HOURS),
        _BASES[forecast.basis[chosen].ravel()],
        f",issued={quote_string(timestamp(forecast.issued))}",
    ]
    for k, level in enumerate(fleet.levels):
        amps, own = forecast.tenths[chosen, k].ravel() / 10, forecast.limited_by[chosen, k].ravel()
        by = np.where(own < 0, own, own + fleet.first_element[owner])
        columns += _rating_fields(f"rating_{level}", amps, fleet.mva_per_amp[owner])
        columns += f",rating_{level}_limited_by=", names.limiters[by]
        columns += _limit_kind_field(f"rating_{level}", fleet, k, by)
    if forecast.dynamic is None:
        columns.append(",has_dynamic=0")
    else:
        columns += _number_field(
            "has_dynamic", (forecast.dynamic[chosen, 0].ravel() != UNKNOWN) * 1
        )
        for k, level in enumerate(fleet.levels):
            columns += _number_field(
                f"dynamic_{level}", forecast.dynamic[chosen, k].ravel().clip(0) / 10
            )
    if forecast.aar is not None and forecast.band is not None:
        columns += _number_field("confidence", np.nan_to_num(fleet.confidences[owner]))
        for k, level in enumerate(fleet.levels):
            columns += _number_field(f"aar_{level}", forecast.aar[chosen, k].ravel() / 10)
        for k, figure in enumerate(BAND):
            tenths = forecast.band[chosen, k].ravel().clip(0)
            columns += _number_field(f"{figure}_{fleet.levels[0]}", tenths / 10)
    ends = [f" {round((forecast.start + hour * HOUR) * 1000)}\n" for hour in range(HOURS)]
    return _joined(len(owner), *columns, ends * len(chosen))[:-1]


def _ratings(seen: Assessment, chosen: Ints, end: str) -> bytes:
    """Return an InfluxDB `rating` line with the ratings in `seen` for each facility in `chosen`.

    `chosen` holds facility indices. `end` is the time stamp and newline that close each line.
    """
    fleet, names, in_force = seen.fleet, _escaped_names(seen.fleet), seen.in_force
    mva_per_amp, indices = fleet.mva_per_amp[chosen], chosen.tolist()
    columns: list[Column] = [
        "rating",
        names.facilities[chosen],
        [f" basis={quote_string(seen.basis_name(i))}" for i in indices],
        [f",reason={quote_string(seen.reason(i) or '')}" for i in indices],
        *_number_field("current", seen.current[chosen]),
    ]
    for k, level in enumerate(fleet.levels):
        name = f"in_force_{level}"
        columns += _rating_fields(name, in_force.value[k, chosen], mva_per_amp)
        for key, by in ("limited_by", in_force.element), ("next_limited_by", in_force.runner_up):
            limiters = names.limiters[by[k, chosen]]
            columns += _field_key(f"{name}_{key}", limiters != ""), limiters
        columns += _limit_kind_field(name, fleet, k, in_force.element[k, chosen])
    for basis, levels in zip(BASES, seen.ratings.value[..., chosen], strict=True):
        for level, amps in zip(fleet.levels, levels, strict=True):
            columns += _rating_fields(f"{basis}_{level}", amps, mva_per_amp)
    return _joined(len(chosen), *columns, end)


def _temperatures(seen: Assessment, chosen: Ints, end: str) -> bytes:
    """Return an InfluxDB `temperature` line for each span or other element of known temperature.

    `chosen` holds the indices of the facilities to include. `end` is the time stamp and newline
    that close each line.
    """
    names, first = _escaped_names(seen.fleet), seen.fleet.first_element
    sizes = first[chosen + 1] - first[chosen]
    elements = np.arange(sizes.sum()) + (first[chosen + 1] - sizes.cumsum()).repeat(sizes)
    celsius = seen.temperatures[elements].round(2)
    known = names.tracked[elements] & np.isfinite(celsius)
    owners = (names.facilities[chosen] + " celsius=").repeat(sizes)
    starts = names.elements[elements[known]]
    return _joined(len(starts), starts, owners[known], _digits(celsius[known]), end)


def _sags(seen: Assessment, chosen: Ints, end: str) -> bytes:
    """Return an InfluxDB `span` line with the sag and clearance of each span whose sag is known.

    `chosen` holds the indices of the facilities to include. `end` is the time stamp and newline
    that close each line.
    """
    if (sagging := seen.sagging) is None:
        return b""
    spans, names = sagging.spans, _escaped_names(seen.fleet)
    known = np.flatnonzero(np.isin(spans.facility, chosen) & np.isfinite(sagging.sag))
    return _joined(
        len(known),
        "span,element=",
        names.spans[known],
        names.facilities[spans.facility[known]],
        " sag=",
        _digits(sagging.sag[known]),
        *_number_field("clearance", sagging.clearance[known]),
        end,
    )


def _limit_kind_field(name: str, fleet: Fleet, level: int, by: Ints) -> list[Column]:
    """Format the field `name_limit_kind` for the limiting elements `by` at one rating level.

    It is "clearance" or empty. A fleet with no survey and no limit for clearance has no such field.
    """
    if not fleet.clearances:
        return []
    kinds = fleet.limit_kinds[level, by].tolist()
    return [f",{name}_limit_kind=", [f'"{kind or ""}"' for kind in kinds]]


def _rating_fields(name: str, amps: Floats, mva_per_amp: Floats) -> list[Column]:
    """Format ratings as the InfluxDB fields `name`, in amperes, and `name_mva`, in MVA.

    Returns columns of text for `_joined`, with one entry for each output line.
    """
    return [
        *_number_field(name, amps),
        *_number_field(f"{name}_mva", round_down(amps * mva_per_amp, 2)),
    ]


def _number_field(name: str, values: NDArray[Any]) -> list[Column]:
    """Format numbers as the InfluxDB field `,name=value`, one number for each output line.

    Returns a column of keys and a column of values, both empty where the number is not finite.
    """
    return [_field_key(name, np.isfinite(values)), _digits(values)]


def _field_key(name: str, known: NDArray[np.bool_]) -> Column:
    """Return the text `,name=` for each line where `known` is true, and "" for the others."""
    return f",{name}=" if known.all() else np.array(["", f",{name}="], object)[known * 1]


def _digits(values: NDArray[Any]) -> list[str]:
    """Return each number as text, or "" if not finite. msgspec is far quicker than `repr`."""
    listed = msgspec.json.encode(values.tolist())[1:-1].replace(b"null", b"")
    return listed.decode().split(",") if len(values) else []


def _joined(lines: int, *columns: Column) -> bytes:
    """Join text columns row by row into `lines` lines. A plain string repeats in every line."""
    pieces = [column if isinstance(column, str) else "" for column in columns] * lines
    for k, column in enumerate(columns):
        if not isinstance(column, str):
            pieces[k :: len(columns)] = (
                column.tolist() if isinstance(column, np.ndarray) else column
            )
    return "".join(pieces).encode()


def _escaped_names(fleet: Fleet) -> _Names:
    """Return a fleet's ids escaped for line protocol, cached for as long as the fleet lives."""
    if fleet not in _NAMES:
        starts = {
            name: f"temperature,element={escape_tag(name)}" for name in set(fleet.element_ids)
        }
        strings = {name: quote_string(name) if name else "" for name in set(fleet.limiters)}
        spans = fleet.clearances.element.tolist() if fleet.clearances else []
        _NAMES[fleet] = _Names(
            np.array(
                [f",facility={escape_tag(facility.id)}" for facility in fleet.facilities], object
            ),
            np.array([starts[name] for name in fleet.element_ids], object),
            np.array([strings[name] for name in fleet.limiters], object),
            np.array(fleet.tracked),
            np.array([escape_tag(fleet.element_ids[element]) for element in spans], object),
        )
    return _NAMES[fleet]

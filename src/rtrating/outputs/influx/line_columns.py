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
from rtrating.engine.assessment import Assessment, round_down
from rtrating.engine.fallback.overrides import IN_FORCE
from rtrating.engine.forecast.hourly import HOUR, HOURS, UNKNOWN, Forecast
from rtrating.equipment.group import BASES
from rtrating.fleet.model import Fleet
from rtrating.outputs.influx.line_protocol import string, tag

Texts = NDArray[np.object_]
Column = Texts | Sequence[str] | str  # a piece for each line, or one for all

_AT_ONCE = 200  # facilities, so that the table stays small
_BASES = np.array([f" basis={string(basis)}" for basis in IN_FORCE], object)


class _Names(NamedTuple):
    """A fleet's ids, escaped once. Elements with the same id share their text."""

    facilities: Texts  # as a tag
    elements: Texts  # as the start of a `temperature` point
    limiters: Texts  # as a string; empty for none
    tracked: NDArray[np.bool_]


_NAMES: WeakKeyDictionary[Fleet, _Names] = WeakKeyDictionary()


def rating_lines(seen: Assessment, due: Ints) -> Iterator[bytes]:
    """A `rating` point for each facility and a `temperature` point for each element that has one.

    They come in blocks of a few thousand lines.
    """
    end = f" {round(seen.time * 1000)}\n"
    for first in range(0, len(due), _AT_ONCE):
        some = due[first : first + _AT_ONCE]
        yield (_ratings(seen, some, end) + _temperatures(seen, some, end))[:-1]


def forecast_lines(forecast: Forecast, facilities: Sequence[int]) -> bytes:
    """A `forecast` point for each facility and hour.

    A field that a point leaves out keeps its older value, so a missing dynamic rating is 0 A.
    """
    fleet, names, some = forecast.fleet, _names(forecast.fleet), np.array(facilities)
    owner = some.repeat(HOURS)
    columns: list[Column] = [
        ("forecast" + names.facilities[some]).repeat(HOURS),
        _BASES[forecast.basis[some].ravel()],
        f",issued={string(timestamp(forecast.issued))}",
    ]
    for k, level in enumerate(fleet.levels):
        amps, own = forecast.tenths[some, k].ravel() / 10, forecast.limited_by[some, k].ravel()
        by = np.where(own < 0, own, own + fleet.first_element[owner])
        columns += _rating(f"rating_{level}", amps, fleet.mva_per_amp[owner])
        columns += f",rating_{level}_limited_by=", names.limiters[by]
    if forecast.dynamic is None:
        columns.append(",has_dynamic=0")
    else:
        columns += _number("has_dynamic", (forecast.dynamic[some, 0].ravel() != UNKNOWN) * 1)
        for k, level in enumerate(fleet.levels):
            columns += _number(f"dynamic_{level}", forecast.dynamic[some, k].ravel().clip(0) / 10)
    ends = [f" {round((forecast.start + hour * HOUR) * 1000)}\n" for hour in range(HOURS)]
    return _joined(len(owner), *columns, ends * len(some))[:-1]


def _ratings(seen: Assessment, some: Ints, end: str) -> bytes:
    fleet, names, in_force = seen.fleet, _names(seen.fleet), seen.in_force
    mva_per_amp, indices = fleet.mva_per_amp[some], some.tolist()
    columns: list[Column] = [
        "rating",
        names.facilities[some],
        [f" basis={string(seen.basis_name(i))}" for i in indices],
        [f",reason={string(seen.reason(i) or '')}" for i in indices],
        *_number("current", seen.current[some]),
    ]
    for k, level in enumerate(fleet.levels):
        name = f"in_force_{level}"
        columns += _rating(name, in_force.value[k, some], mva_per_amp)
        for key, by in ("limited_by", in_force.element), ("next_limited_by", in_force.runner_up):
            limiters = names.limiters[by[k, some]]
            columns += _key(f"{name}_{key}", limiters != ""), limiters
    for basis, levels in zip(BASES, seen.ratings.value[..., some], strict=True):
        for level, amps in zip(fleet.levels, levels, strict=True):
            columns += _rating(f"{basis}_{level}", amps, mva_per_amp)
    return _joined(len(some), *columns, end)


def _temperatures(seen: Assessment, some: Ints, end: str) -> bytes:
    names, first = _names(seen.fleet), seen.fleet.first_element
    sizes = first[some + 1] - first[some]
    elements = np.arange(sizes.sum()) + (first[some + 1] - sizes.cumsum()).repeat(sizes)
    celsius = seen.temperatures[elements].round(2)
    known = names.tracked[elements] & np.isfinite(celsius)
    owners = (names.facilities[some] + " celsius=").repeat(sizes)
    starts = names.elements[elements[known]]
    return _joined(len(starts), starts, owners[known], _digits(celsius[known]), end)


def _rating(name: str, amps: Floats, mva_per_amp: Floats) -> list[Column]:
    return [*_number(name, amps), *_number(f"{name}_mva", round_down(amps * mva_per_amp, 2))]


def _number(name: str, values: NDArray[Any]) -> list[Column]:
    return [_key(name, np.isfinite(values)), _digits(values)]


def _key(name: str, known: NDArray[np.bool_]) -> Column:
    return f",{name}=" if known.all() else np.array(["", f",{name}="], object)[known * 1]


def _digits(values: NDArray[Any]) -> list[str]:
    """Each number as text, and none for what is not finite. msgspec is far quicker than `repr`."""
    listed = msgspec.json.encode(values.tolist())[1:-1].replace(b"null", b"")
    return listed.decode().split(",") if len(values) else []


def _joined(lines: int, *columns: Column) -> bytes:
    pieces = [column if isinstance(column, str) else "" for column in columns] * lines
    for k, column in enumerate(columns):
        if not isinstance(column, str):
            pieces[k :: len(columns)] = (
                column.tolist() if isinstance(column, np.ndarray) else column
            )
    return "".join(pieces).encode()


def _names(fleet: Fleet) -> _Names:
    if fleet not in _NAMES:
        starts = {name: f"temperature,element={tag(name)}" for name in set(fleet.element_ids)}
        strings = {name: string(name) if name else "" for name in set(fleet.limiters)}
        _NAMES[fleet] = _Names(
            np.array([f",facility={tag(facility.id)}" for facility in fleet.facilities], object),
            np.array([starts[name] for name in fleet.element_ids], object),
            np.array([strings[name] for name in fleet.limiters], object),
            np.array(fleet.tracked),
        )
    return _NAMES[fleet]

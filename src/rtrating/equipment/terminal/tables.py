"""Values by duration and by air temperature, as makers and standards print them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from rtrating.base.fields import AirTemperature
from rtrating.base.units import Quantity
from rtrating.equipment.rules import Level

Value = TypeVar("Value")

CONTINUOUS = math.inf
_DURATION = Quantity("s", "min, h, s", 0.6, 6e7)
_AMPERES = Quantity("A", "A, kA, %", 0, 1e5)
_PERCENT = Quantity("percent", "%", 0, 1000)


class Entry(NamedTuple):
    """A current, in amperes or in percent of the rated current."""

    number: float
    is_percent: bool

    def amps(self, rated: float | None) -> float:
        """Return this entry in amperes. A percentage needs the `rated` current, in A."""
        if not self.is_percent:
            return self.number
        if rated is None:
            raise ValueError("has a percentage, so the element needs a rated_current")
        return self.number * rated / 100


def _parse_entry(text: object) -> Entry:
    """Parse a current such as "1200 A", or a share of the rated current such as "115 %"."""
    is_percent = str(text).rstrip().endswith("%")
    return Entry((_PERCENT if is_percent else _AMPERES).parse(text), is_percent)


def _parse_duration(text: object) -> float:
    """Parse a duration such as "4 h" into seconds; "continuous" gives infinity."""
    if str(text).isalpha() and text != "continuous":
        raise ValueError('must be "continuous" or a duration such as 4 h')
    return CONTINUOUS if text == "continuous" else _DURATION.parse(text)


def _refuse_equal_keys(raw: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Validate a mapping, and refuse keys that are equal once parsed, like "1 h" and "60 min"."""
    if len(mapping := validate(raw)) < len(raw):
        raise ValueError("has two keys that mean the same; keep one")
    return mapping


def _require_continuous(values: dict[float, Value]) -> dict[float, Value]:
    """Return values by duration unchanged, or raise `ValueError` if none is for continuous."""
    if CONTINUOUS not in values:
        raise ValueError("needs a value for continuous")
    return values


Amount = Annotated[Entry, PlainValidator(_parse_entry)]
ByDuration = Annotated[
    dict[Annotated[float, PlainValidator(_parse_duration)], Value],
    Field(max_length=16),
    WrapValidator(_refuse_equal_keys),
]
FromContinuous = Annotated[ByDuration[Value], AfterValidator(_require_continuous)]
ByAir = Annotated[
    dict[AirTemperature, Value],
    Field(min_length=1, max_length=64),
    WrapValidator(_refuse_equal_keys),
]
Table = ByAir[FromContinuous[Amount]]


def category(durations: Iterable[float], duration: float) -> float:
    """Return the shortest of the listed `durations` that is at least as long as `duration`."""
    return min(listed for listed in durations if listed >= duration)


def in_words(duration: float) -> str:
    """Format a duration in seconds as a fleet file writes it: "4 h", "15 min" or "continuous"."""
    if duration == CONTINUOUS:
        return "continuous"
    return f"{duration / 3600:g} h" if duration >= 3600 else f"{duration / 60:g} min"


def check_shorter_not_lower(values: Mapping[float, float]) -> None:
    """Raise `ValueError` if, in `values` by duration, a shorter duration has a lower value."""
    for shorter, longer in pairwise(sorted(values)):
        if values[shorter] < values[longer]:
            raise ValueError(f"must not be lower for {in_words(shorter)} than {in_words(longer)}")


class Curves(NamedTuple):
    """Caps on an element's ratings: amperes by air temperature in °C, then by duration in s."""

    rows: Mapping[float, Mapping[float, float]]
    margin: float = math.inf  # K past the hottest row at which no current is left

    def by_level(self, levels: Sequence[Level]) -> list[list[float]]:
        """Return the table's current limits, A, as a list for each of the rating `levels`.

        Each list runs from the coldest air to the hottest. A level takes the shortest listed
        duration that is at least as long as its own.
        """
        rows = [self.rows[air] for air in sorted(self.rows)]
        return [[row[category(row, level.duration)] for row in rows] for level in levels]


def flat(amps: Mapping[float, float]) -> Curves:
    """Return a table of current limits that are the same at any air temperature.

    `amps` maps a load's duration in seconds to the amperes allowed.
    """
    return Curves({0.0: amps})


def curves(table: Table, rated: float | None, margin: float) -> Curves:
    """Check a table of currents by air temperature and duration, and return it as caps in A.

    Raises `ValueError` if currents rise with the air or with duration, or if rows differ in their
    durations.

    Args:
        table: Currents, in amperes or in percent.
        rated: The current in A that percentages refer to.
        margin: K past the hottest row at which no current is left. It is reduced where the last two
            rows fall faster than that.
    """
    rows = {air: {d: entry.amps(rated) for d, entry in table[air].items()} for air in sorted(table)}
    for row in rows.values():
        check_shorter_not_lower(row)
    steps = list(pairwise(rows.items()))
    for (cool, before), (hot, after) in steps:
        if before.keys() != after.keys():
            raise ValueError(f"must have the same durations at {cool:g} and {hot:g} degC")
        if any(after[duration] > before[duration] for duration in after):
            raise ValueError(f"must not rise with the air, as from {cool:g} to {hot:g} degC")
    for (cool, before), (hot, after) in steps[-1:]:
        for duration, amps in after.items():
            if 0 < amps < before[duration]:
                margin = min(margin, (hot - cool) / ((before[duration] / amps) ** 2 - 1))
    return Curves(rows, margin)

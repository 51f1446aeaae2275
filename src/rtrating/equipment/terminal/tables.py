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
        """The same in amperes."""
        if not self.is_percent:
            return self.number
        if rated is None:
            raise ValueError("has a percentage, so the element needs a rated_current")
        return self.number * rated / 100


def _entry(text: object) -> Entry:
    is_percent = str(text).rstrip().endswith("%")
    return Entry((_PERCENT if is_percent else _AMPERES).parse(text), is_percent)


def _period(text: object) -> float:
    if str(text).isalpha() and text != "continuous":
        raise ValueError('must be "continuous" or a duration such as 4 h')
    return CONTINUOUS if text == "continuous" else _DURATION.parse(text)


def _distinct(raw: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if len(mapping := validate(raw)) < len(raw):
        raise ValueError("has two keys that mean the same; keep one")
    return mapping


def _has_continuous(values: dict[float, Value]) -> dict[float, Value]:
    if CONTINUOUS not in values:
        raise ValueError("needs a value for continuous")
    return values


Amount = Annotated[Entry, PlainValidator(_entry)]
ByDuration = Annotated[
    dict[Annotated[float, PlainValidator(_period)], Value],
    Field(max_length=16),
    WrapValidator(_distinct),
]
FromContinuous = Annotated[ByDuration[Value], AfterValidator(_has_continuous)]
ByAir = Annotated[
    dict[AirTemperature, Value], Field(min_length=1, max_length=64), WrapValidator(_distinct)
]
Table = ByAir[FromContinuous[Amount]]


def category(durations: Iterable[float], duration: float) -> float:
    """The shortest of some durations that is at least as long as the one given."""
    return min(listed for listed in durations if listed >= duration)


def in_words(duration: float) -> str:
    """A duration as a fleet file writes it."""
    if duration == CONTINUOUS:
        return "continuous"
    return f"{duration / 3600:g} h" if duration >= 3600 else f"{duration / 60:g} min"


def rising_as_shorter(values: Mapping[float, float]) -> None:
    """Refuse values by duration of which a shorter one is lower."""
    for shorter, longer in pairwise(sorted(values)):
        if values[shorter] < values[longer]:
            raise ValueError(f"must not be lower for {in_words(shorter)} than {in_words(longer)}")


class Curves(NamedTuple):
    """Amperes by air temperature and duration, which no rating passes."""

    rows: Mapping[float, Mapping[float, float]]
    margin: float = math.inf  # K past the hottest row at which no current is left

    def by_level(self, levels: Sequence[Level]) -> list[list[float]]:
        """For each level, its amperes from the coldest row to the hottest."""
        rows = [self.rows[air] for air in sorted(self.rows)]
        return [[row[category(row, level.duration)] for row in rows] for level in levels]


def flat(amps: Mapping[float, float]) -> Curves:
    """Amperes by duration that hold in any air."""
    return Curves({0.0: amps})


def curves(table: Table, rated: float | None, margin: float) -> Curves:
    """A table in amperes, checked. Its margin is less where its last two rows fall faster."""
    rows = {air: {d: entry.amps(rated) for d, entry in table[air].items()} for air in sorted(table)}
    for row in rows.values():
        rising_as_shorter(row)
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

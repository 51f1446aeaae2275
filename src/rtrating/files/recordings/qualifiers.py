"""The columns that say something about a value in their row: its quality and its unit."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from rtrating.base.errors import shown
from rtrating.base.quality import is_quality_field, quality_fault
from rtrating.files.cells import Cells, Objects
from rtrating.files.recordings.mapping import Layout
from rtrating.files.tables import split_heading

_UNIT = re.compile(r"(eng(ineering)?_?)?units?(_of_measure(ment)?)?|uom")
_FLAG = re.compile(r"(error_)?flags?")
# Beside "status" or "unit", these words name no column in particular.
_ANY = re.compile(
    "data|point|tag|sensor|record|row|reading|measurement|signal|comms?|scada|weather|load"
    "|text|code|id|name|string|desc(ription)?|detail|indicator"
)
_PREFIXES = "qc", "quality", "flag", "status"  # but "Bad Creek" and "Unit 2" are facilities
_REPEAT = re.compile(r"\.\d+$")  # which pandas adds to a heading that occurs again
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\S)[.:/](?=[A-Za-z]+$)")


class Unusable(str):
    """Why a cell is no reading, in the place of its text. `cause` is the word to count it under."""

    cause = "malformed"


class Flagged(Unusable):
    """Why a cell that its own table marks as bad is no reading."""

    cause = "flagged"


class Qualifier(NamedTuple):
    """A column of qualities or units, such as "Status" or "wind_speed_qc"."""

    word: str  # the part of its heading that says so
    subject: str  # the rest, which names the columns that it is about; "" for all

    @property
    def is_unit(self) -> bool:
        """Whether the column holds units, and not qualities."""
        return bool(_UNIT.fullmatch(self.word))


def qualifiers(header: list[str], taken: Collection[int | None]) -> dict[int, Qualifier]:
    """Return the columns of qualities and units by their index, apart from those that are `taken`.

    Where such a heading occurs several times, each is about the column before it.
    """
    names = [_words(heading) for heading in header]
    found = {}
    for place, name in enumerate(names):
        # By itself, Q is reactive power, or the sunshine in a Dutch file.
        if place in taken or (name == "q" and "value" not in names):
            continue
        if qualifier := _qualifier(name):
            found[place] = qualifier
    for place, (word, subject) in found.items():
        if not subject and names.count(names[place]) > 1:
            before = (n for n in reversed(range(place)) if n not in found)
            found[place] = Qualifier(word, names[next(before, place)])
    return found


def is_about(qualifier: Qualifier, heading: str, quantity: str) -> bool:
    """Return whether a column of qualities or units speaks of the values under `heading`.

    So "wind_flag" is about both "wind_speed" and "Wind Dir", and "Temp_QC" about "Temp_C".
    """
    subject = f"_{qualifier.subject}_"
    named = (subject in f"_{name}_" for name in (_words(heading), quantity))
    return not qualifier.subject or any(named)


def faults(cells: Cells, place: int, heading: str, word: str, layout: Layout) -> Objects:
    """Return why the quality in the column at `place` rules out each row's value, or None.

    `word` is the part of `heading` that speaks of quality.
    """
    codes, qualities = cells.texts(place)
    found = np.full(len(qualities), None)
    for code, quality in enumerate(qualities):
        if not _is_good(quality, word, layout):
            found[code] = Flagged(f"its {heading[:60]} is {shown(quality)}")
    return found[codes]


def _is_good(quality: str, word: str, layout: Layout) -> bool:
    """Return whether a quality lets its value be used. The mapping's list, if any, decides."""
    if layout.good:
        return not quality or _comparable(quality) in map(_comparable, layout.good)
    if _FLAG.fullmatch(word):  # A flag is good while it is not raised, or if it says so.
        return not quality_fault(quality, "error") or quality.casefold() in ("good", "valid")
    return not quality_fault(quality, word)


def _comparable(quality: float | str) -> float | str:
    """Return a quality as a number if it is one, and else in lower case."""
    try:
        return float(quality)
    except ValueError:
        return str(quality).casefold()


def _words(heading: str) -> str:
    """Return a heading without its unit, as lower-case words that are joined by underscores."""
    return split_heading(_CAMEL.sub("_", _REPEAT.sub("", heading)))[0]


def _qualifier(name: str) -> Qualifier | None:
    """Split a heading's words into those that speak of quality or unit and the rest, if any do."""
    words = name.split("_")[:20]
    ends = [(words[cut:], words[:cut]) for cut in range(len(words))]
    starts = [(words[:1], words[1:])] if words[0] in _PREFIXES else []
    for own, rest in ends + starts:
        word = "_".join(own)
        if word == "q" and rest:  # reactive power, as in "North tie Q"
            continue
        if is_quality_field(word) or _FLAG.fullmatch(word) or _UNIT.fullmatch(word):
            return Qualifier(word, "_".join(other for other in rest if not _ANY.fullmatch(other)))
    return None

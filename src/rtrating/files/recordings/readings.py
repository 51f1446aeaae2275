"""From the cells under a quantity's heading to readings in the engine's units."""

import logging
import re

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats
from rtrating.base.compass import VARIABLE_CODES, direction_of, is_calm
from rtrating.base.errors import InputError
from rtrating.base.quantities import NO_VALUE
from rtrating.files.cells import Cells, Coded, Numbers, Objects
from rtrating.files.recordings.columns import POWER_PARTS, unit_factors
from rtrating.files.recordings.mapping import RECORDED, Layout
from rtrating.files.recordings.qualifiers import Unusable
from rtrating.files.tables import numbers, with_decimal_points

log = logging.getLogger(__name__)

_OTHER_MARK = {".": ",", ",": "."}
_AMBIGUOUS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3}|(?!\1)[.,]\d)[\d.,]*")
_SPACED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:[\s'\u2019]\d{3})+([.,])\d+")
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d*,\d+")
_WITH_UNIT = re.compile(r"([-+]?\d+(?:\.\d+)?) ?([^\d\s.,].{0,20})")


class ReadingParser:
    """Reads one table's numbers. The decimal mark that its first cells show holds for the rest."""

    def __init__(self, source: str, layout: Layout) -> None:
        """Prepare to parse a table's numbers with the decimal mark and missing codes in `layout`.

        `source` names the table in error messages.
        """
        self._source, self._layout = source, layout
        self._marks = set(layout.decimal_mark or "")
        self._thousands = {_OTHER_MARK[mark] for mark in self._marks}
        self._missing_numbers = [code for code in layout.missing if not isinstance(code, str)]
        words = pd.Series([code for code in layout.missing if isinstance(code, str)], dtype=object)
        self._spelling_matters = bool(numbers(words).notna().any())  # "-99" is not "-99.0".

    def read(
        self, cells: Cells, places: list[int], scale: Floats, offset: Floats
    ) -> tuple[Floats, Objects | None]:
        """Return the columns at `places` as `number * scale + offset`, and the text of bad cells.

        Both arrays are rows × columns. A value is NaN where the cell is empty or holds no finite
        number. In the second case the cell has a text, and otherwise None. If no cell has a text,
        there is no second array.
        """
        may_have_commas = cells.comma_is_free or self._layout.decimal_mark == ","
        found = cells.numbers(places, may_have_commas or self._spelling_matters)
        raw, unread, (codes, others) = found
        empty = np.isnan(raw)
        if len(others):
            others = self._without_thousands(others, may_have_commas)
            if may_have_commas or "," in self._marks:
                others = self._with_points(cells, found._replace(others=Coded(codes, others)))
            parsed, blank = self._parse(others)
            raw[unread], empty[unread] = parsed[codes], blank[codes]
        empty |= np.isin(raw, self._missing_numbers)
        # A logger's code for no value stays as it is, so that the engine knows it.
        with np.errstate(over="ignore"):
            values = np.where(np.isin(raw, NO_VALUE), raw, raw * scale + offset)
        bad = ~np.isfinite(values) & ~empty
        values[bad | empty] = np.nan
        if not bad.any():
            return values, None
        texts = np.full(raw.shape, None)
        texts[bad & unread] = [str(cell) for cell in others[codes[bad[unread]]]]
        for column in np.flatnonzero((overflows := bad & ~unread).any(axis=0)):
            written = cells.take(overflows[:, column]).column(places[column])
            texts[overflows[:, column], column] = [str(cell) for cell in written]
        return values, texts

    def _without_thousands(self, cells: Objects, may_have_commas: bool) -> Objects:
        """Return cells with the mark taken out of those like 2,100, if it is known to group digits.

        The mapping or a cell like 1,234.5 tells that. So do commas between the cells, unless some
        cell has a decimal comma.
        """
        texts = [cell for cell in cells if isinstance(cell, str)]
        unsure = [match for text in texts if (match := _AMBIGUOUS.fullmatch(text))]
        for text in texts:
            if match := _GROUPED.fullmatch(text):
                self._marks.add(_OTHER_MARK[match[1]])
                self._thousands.add(match[1])
            elif match := _SPACED.fullmatch(text):
                self._marks.add(match[1])
            elif _DECIMAL_COMMA.fullmatch(text) and not _AMBIGUOUS.fullmatch(text):
                self._marks.add(",")
        commas = [match[0] for match in unsure if match[1] == ","]
        if commas and not may_have_commas and "," not in self._marks | self._thousands:
            self._thousands.add(",")
            fix = 'if the comma is a decimal mark, set decimal_mark = "," in a --mapping file'
            plain = commas[0].replace(",", "")
            log.warning('%s: "%s" is read as %s; %s', self._source, commas[0], plain, fix)
        grouping = self._thousands - self._marks
        plain_cells = {m[0]: m[0].replace(m[1], "") for m in unsure if m[1] in grouping}
        if not plain_cells:
            return cells
        return np.array([plain_cells.get(cell, cell) for cell in cells], object)

    def _with_points(self, cells: Cells, found: Numbers) -> Objects:
        """Return the distinct cells that `found` left unparsed, with decimal commas made points.

        Raise `InputError`, with the row's label from `cells`, if a mark may separate thousands.
        """
        codes, distinct = found.others
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        labels = cells.labels[np.nonzero(found.unread)[0][firsts]]
        column = pd.DataFrame(distinct[:, None], labels, dtype=object)
        try:
            return with_decimal_points(column, self._source, self._marks).to_numpy(object).ravel()
        except InputError as error:
            raise InputError(f"{error}, or set decimal_mark in the --mapping file") from None

    def _parse(self, cells: Objects) -> tuple[Floats, Flags]:
        """Return each cell's number or NaN, and whether the cell is empty or means "missing"."""
        column = pd.Series(cells, dtype=object)
        blank = column.isna() | column.isin(["", *self._layout.missing])
        return np.asarray(numbers(column.infer_objects()), float), blank.to_numpy()


def read_words(values: dict[str, Floats], texts: dict[str, Objects]) -> None:
    """Turn the `texts` that mean something, such as NNE, Calm or "95 F", into `values`, in place.

    Both are by quantity and row. A variable direction becomes no reading, and a calm a speed of 0.
    """
    calm: Flags | None = None
    for quantity, own in list(texts.items()):
        rows = np.flatnonzero(pd.notna(own))
        meant = {text: _meaning(text, quantity) for text in set(own[rows])}
        if quantity == "wind_direction":
            calm = np.isin(np.arange(len(own)), [row for row in rows if is_calm(own[row])])
        for row in rows:
            if isinstance(meaning := meant[own[row]], str):
                own[row] = meaning
            else:
                values[quantity][row], own[row] = meaning, None
        if pd.isna(own).all():
            del texts[quantity]
    if (direction := values.get("wind_direction")) is not None:
        direction[np.isin(direction, VARIABLE_CODES)] = np.nan
    if calm is not None and calm.any():
        values["wind_speed"] = np.where(
            calm, 0.0, values.get("wind_speed", np.full(len(calm), np.nan))
        )
        if "wind_speed" in texts:
            texts["wind_speed"][calm] = None


def as_active_power(values: dict[str, Floats], texts: dict[str, Objects]) -> None:
    """Replace MVA, in place, by as many MW and no Mvar, which come to the same current."""
    if (mva := values.pop("apparent_power", None)) is None:
        return
    for quantity, value in zip(POWER_PARTS, (mva, np.zeros(len(mva))), strict=True):
        own_values = values.get(quantity, np.full(len(mva), np.nan))
        values[quantity] = np.where(np.isnan(mva), own_values, value)
    if (own := texts.pop("apparent_power", None)) is not None:
        others = texts.get("active_power", own)
        texts["active_power"] = np.where(pd.isna(own), others, own)


def _meaning(text: str, quantity: str) -> float | str:
    """Return the value of a cell that is no plain number, or else the text to refuse it with."""
    if isinstance(text, Unusable):
        return text
    if quantity == "wind_direction" and (degrees := direction_of(text)) is not None:
        return degrees
    if quantity == "wind_speed" and is_calm(text):
        return 0.0
    if not (match := _WITH_UNIT.fullmatch(text)):
        return text
    if match[2] == "%":
        return Unusable(f"{text} has a percent format; format the cells as numbers, and check them")
    factors = unit_factors(match[2], RECORDED[quantity].unit)
    return float(match[1]) * factors[0] + factors[1] if factors else text

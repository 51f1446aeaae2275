"""From the cells under a quantity's heading to readings in the engine's units."""

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats
from rtrating.base.errors import InputError
from rtrating.base.quantities import NO_VALUE
from rtrating.files.cells import Cells, Numbers, Objects
from rtrating.files.recordings.mapping import Layout
from rtrating.files.tables import numbers, with_decimal_points


class ReadingParser:
    """Reads one table's numbers. The decimal mark that its first cells show holds for the rest."""

    def __init__(self, source: str, layout: Layout) -> None:
        """Prepare to parse a table's numbers with the decimal mark and missing codes in `layout`.

        `source` names the table in error messages.
        """
        self._source, self._layout = source, layout
        self._marks = set(layout.decimal_mark or "")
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
            if may_have_commas:
                others = self._with_points(cells, found)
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

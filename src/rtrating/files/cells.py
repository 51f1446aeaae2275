"""Some rows of a table, from which columns are taken as text, numbers or times."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.files.packed_text import PackedText
from rtrating.files.plain_values import plain_times

FEWEST_COMPILED_ROWS = 20_000  # Fewer are read in less time than compiled code takes to load.

Objects = NDArray[np.object_]


class Coded(NamedTuple):
    """Cells that often repeat: cell n is `distinct[codes[n]]`."""

    codes: Ints
    distinct: Objects


class Numbers(NamedTuple):
    """Some columns, split into the cells that are surely numbers or empty, and the others."""

    values: Floats  # rows × columns; NaN where a cell is empty, and of no meaning where unread
    unread: Flags  # rows × columns
    others: Coded  # the unread cells, row by row, numbered in order of first appearance


class Cells(Protocol):
    """Consecutive rows of a table. A column is named by its place, from 0."""

    @property
    def lines(self) -> Ints:
        """Each row's line in its file, or its position in a user's data frame."""

    @property
    def comma_is_free(self) -> bool:
        """Whether a comma in a cell may be a decimal mark."""

    @property
    def frame(self) -> pd.DataFrame:
        """All cells as a data frame, indexed by the row labels that error messages quote."""

    @property
    def labels(self) -> "pd.Index[Any]":
        """The label of each row for error messages: its line number or data frame index."""

    def take(self, rows: slice | Flags) -> Self:
        """Return only the chosen rows."""

    def column(self, place: int) -> "pd.Series[Any]":
        """Return the unparsed cells of the column at index `place`, indexed by row label."""

    def texts(self, place: int) -> Coded:
        """Return the column at index `place` as its distinct strings and a code for each row.

        A missing cell counts as "".
        """

    def numbers(self, places: list[int], keep_text: bool) -> Numbers:
        """Parse the simple numbers in the columns at indices `places`, and set other cells aside.

        The result flags and holds those others, for the caller to parse. With `keep_text`, every
        text cell is set aside.
        """

    def iso_times(self, place: int) -> tuple[Floats, Floats] | None:
        """Parse the column at index `place` quickly as ISO 8601 times, or return None if unable.

        Return the times as written, in seconds since 1970, and their UTC offsets in seconds (NaN
        where a cell has no zone).
        """


@dataclass(frozen=True)
class FrameCells:
    """`Cells` in a data frame: a user's own, or the text of any file."""

    frame: pd.DataFrame
    lines: Ints

    @classmethod
    def of_file(cls, frame: pd.DataFrame) -> Self:
        """Wrap a frame that is indexed by line number."""
        return cls(frame, frame.index.to_numpy(np.int64))

    @classmethod
    def joined(cls, first: Cells, second: Cells) -> Self:
        """Return the rows of `first` followed by those of `second`."""
        return cls(pd.concat([first.frame, second.frame]), np.append(first.lines, second.lines))

    @property
    def comma_is_free(self) -> bool:
        """Whether a comma in a cell may be a decimal mark."""
        return bool(self.frame.attrs.get("comma_is_free"))

    @property
    def labels(self) -> "pd.Index[Any]":
        """The label of each row for error messages, which is the data frame's index."""
        return self.frame.index

    def take(self, rows: slice | Flags) -> Self:
        """Return only the chosen rows."""
        return type(self)(self.frame.iloc[rows], self.lines[rows])

    def column(self, place: int) -> "pd.Series[Any]":
        """Return the column at `place`, from 0, as it is."""
        return self.frame.iloc[:, place]

    def texts(self, place: int) -> Coded:
        """Return the column at `place` as text, with "" for a missing cell."""
        column = self.column(place)
        if column.dtype.kind in "iu" or isinstance(column.dtype, pd.CategoricalDtype):
            codes, few = pd.factorize(column, use_na_sentinel=False)  # Only these become text.
            merged, distinct = pd.factorize(few.astype(str).fillna(""))
            return Coded(merged[codes], distinct.to_numpy(object))
        codes, distinct = pd.factorize(column.astype(str).fillna(""))
        return Coded(codes, distinct.to_numpy(object))

    def numbers(self, places: list[int], keep_text: bool) -> Numbers:
        """Return the numeric columns among those at indices `places` as floats.

        The cells of other columns are flagged and set aside for the caller to parse, whatever
        `keep_text` says.
        """
        columns = self.frame.iloc[:, places]
        kinds = np.array([dtype.kind for dtype in columns.dtypes])
        # Flags count as numbers only where no other cell is one, so all are judged together.
        numeric = np.isin(kinds, list("fiu")) & ("b" not in kinds)
        values = np.full(columns.shape, np.nan)
        values[:, numeric] = columns.iloc[:, numeric].to_numpy(float, na_value=np.nan)
        others = columns.iloc[:, ~numeric].to_numpy(object).ravel()
        unread = np.broadcast_to(~numeric, columns.shape)
        return Numbers(values, unread, Coded(np.arange(len(others)), others))

    def iso_times(self, place: int) -> tuple[Floats, Floats] | None:
        """Parse the column at index `place` quickly as ISO 8601 times, or return None if unable.

        Return the times as written, in seconds since 1970, and their UTC offsets in seconds (NaN
        for no zone). A short column gives None, as loading the compiled parser would not pay.
        """
        column = self.column(place)
        if len(column) < FEWEST_COMPILED_ROWS or not pd.api.types.is_string_dtype(column):
            return None
        if column.isna().any():
            return None
        cells = PackedText.between("\n".join(column.tolist()).encode(errors="replace"), "\n")
        return plain_times(cells) if len(cells.starts) == len(column) else None

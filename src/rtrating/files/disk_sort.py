"""A stable sort of any number of rows in bounded memory: a merge sort in temporary files."""

import os
import pickle
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtrating.base.errors import InputError

BATCH_ROWS = 1 << 17  # that are sorted in memory at once
PAGE_ROWS = 1 << 12  # of each run that a merge holds in memory
MOST_MERGED = 32  # runs at once
_MOST_IN_MEMORY = 4 << 20  # bytes; a short table needs no writable folder

Columns = dict[str, NDArray[Any]]  # arrays of equal length, by name


class DiskSort:
    """Rows sorted by one column. Rows with equal keys keep their order.

    The files have no name, so not even a kill leaves them behind.
    """

    def __init__(self, source: str, key: str, parts: Iterable[Columns]) -> None:
        """Sort the rows of `parts` by the column `key`. Errors name `source`.

        A part may lack columns of floats or objects, which are then NaN or None in its rows.
        """
        self._runs = _Runs(source, key)
        for batch in _regrouped(parts, BATCH_ROWS):
            self._runs.append(_sorted(batch, key))
        while len(self._runs) > 1:
            shorter, self._runs = self._runs, _Runs(source, key)
            for first in range(0, len(shorter), MOST_MERGED):
                group = range(len(shorter))[first : first + MOST_MERGED]
                merged = _merged([shorter.pages(run) for run in group], key)
                for batch in _regrouped(merged, BATCH_ROWS):
                    self._runs.append(batch)

    def read(self, size: int) -> Iterator[Columns]:
        """Yield all rows in order, at most `size` at a time."""
        return _regrouped(self._runs.pages(0) if len(self._runs) else (), size)


class _Runs:
    """A temporary file of runs, each a series of sorted rows that is stored in pages."""

    def __init__(self, source: str, key: str) -> None:
        """Open an empty temporary file for the sorted runs of an external merge sort.

        `key` is the column to sort by, and `source` names the input in error messages.
        """
        self._source, self._key = source, key
        self._file = SpooledTemporaryFile(_MOST_IN_MEMORY, dir=_folder())  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)
        self._bounds = [0]  # Run n fills the bytes from bound n to bound n + 1.
        self._last_key = np.inf

    def __len__(self) -> int:
        """Return how many separately sorted sequences of rows the temporary file holds."""
        return len(self._bounds) - 1

    def append(self, rows: Columns) -> None:
        """Write a sorted batch of rows to the merge sort's temporary file.

        It extends the last run (sorted sequence) if that stays in order, and else starts a new one.
        """
        keys = rows[self._key]
        with self._explaining_failure():
            for start in range(0, len(keys), PAGE_ROWS):
                page = _taken(rows, slice(start, start + PAGE_ROWS))
                self._file.write(pickle.dumps(page, pickle.HIGHEST_PROTOCOL))
            self._file.flush()
        if len(self) and keys[0] >= self._last_key:
            self._bounds.pop()
        self._bounds.append(self._file.tell())
        self._last_key = keys[-1]

    def pages(self, run: int) -> Iterator[Columns]:
        """Read back sorted sequence number `run` from the temporary file, some rows at a time.

        Several of these iterators may be in use at once.
        """
        offset = self._bounds[run]
        while offset < self._bounds[run + 1]:
            with self._explaining_failure():
                self._file.seek(offset)
                page = pickle.load(self._file)
                offset = self._file.tell()
            yield page

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        """Turn a failure of the disk into an `InputError` that says what to do."""
        try:
            yield
        except OSError as error:
            cause = f"cannot be sorted on disk: {error.strerror}"
            fix = "set TMPDIR to a folder with more room"
            raise InputError(f"{self._source}: {cause}; {fix}") from None


def _discard(file: "SpooledTemporaryFile[bytes]") -> None:
    """Close a temporary file, even if a full disk refuses what is left in its buffer."""
    with suppress(OSError):
        file.close()


def _folder() -> str | None:
    """Return the folder for large temporary files. /tmp comes last, as it is often in memory."""
    wanted = filter(None, (os.environ.get("TMPDIR"), "/var/tmp"))
    return next((folder for folder in wanted if os.access(folder, os.W_OK | os.X_OK)), None)


def _merged(runs: list[Iterator[Columns]], key: str) -> Iterator[Columns]:
    """Yield the rows of sorted runs in order of `key`. On a tie, the earlier run comes first."""
    pages = {number: next(run) for number, run in enumerate(runs)}
    while pages:
        # No row that is still on disk comes before the end of the page that ends first.
        bound, ending = min((page[key][-1], number) for number, page in pages.items())
        ready = []
        for number, page in pages.items():
            if count := page[key].searchsorted(bound, "right" if number <= ending else "left"):
                ready.append(_taken(page, slice(count)))
                pages[number] = _taken(page, slice(count, None))
        yield _sorted(joined(ready), key)
        if following := next(runs[ending], None):
            pages[ending] = following
        else:
            del pages[ending]


def _regrouped(parts: Iterable[Columns], size: int) -> Iterator[Columns]:
    """Yield the rows of `parts` in groups of `size`, and then any that are left."""
    held, room = list[Columns](), size
    for part in parts:
        start, length = 0, _length(part)
        while length - start >= room:
            yield joined([*held, _taken(part, slice(start, start + room))])
            held, start, room = [], start + room, size
        if start < length:
            held.append(_taken(part, slice(start, None)))
            room -= length - start
    if held:
        yield joined(held)


def joined(parts: list[Columns]) -> Columns:
    """Concatenate rows, with NaN or None where a part lacks a column."""
    types = {name: column.dtype for part in parts for name, column in part.items()}
    return {
        name: np.concatenate(
            [part[name] if name in part else np.full(_length(part), None, dtype) for part in parts]
        )
        for name, dtype in types.items()
    }


def _sorted(rows: Columns, key: str) -> Columns:
    """Return the rows in stable order of the column `key`."""
    keys = rows[key]
    return rows if (keys[:-1] <= keys[1:]).all() else _taken(rows, keys.argsort(kind="stable"))


def _taken(rows: Columns, which: slice | NDArray[np.intp]) -> Columns:
    """Return the rows that a slice or index array selects from every column."""
    return {name: column[which] for name, column in rows.items()}


def _length(rows: Columns) -> int:
    """Return the number of rows in a dict of equally long columns."""
    return len(next(iter(rows.values())))

"""A replay's progress, on standard error where that is a terminal."""

import logging
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeRemainingColumn,
)


class ReplayProgress:
    """A replay's progress bar: first the rows read, then the share of the period replayed."""

    def __init__(self, progress: Progress) -> None:
        """Add a bar to the Rich display `progress`, first labelled "Reading"."""
        self._progress, self._read = progress, Counter[Path]()
        self._task = progress.add_task("Reading", total=None)

    def read(self, path: Path, rows: int) -> None:
        """Show that `rows` more rows have been read from the file `path`."""
        self._read[path] += rows
        text = f"Reading {path.name}: {self._read[path]:,} rows"
        self._progress.update(self._task, description=text)

    def played(self, share: float) -> None:
        """Show the share of the replay that is done, from 0 to 1."""
        self._progress.update(self._task, description="Replaying", total=1, completed=share)


@contextmanager
def progress_bar() -> Iterator[ReplayProgress]:
    """Yield a progress bar on standard error, which prints log messages above itself.

    The bar is erased at the end, and hidden where standard error is no terminal.
    """
    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    stream = sys.stderr
    handlers = [h for h in logging.root.handlers if isinstance(h, logging.StreamHandler)]
    handlers = [handler for handler in handlers if handler.stream is stream]
    console, hidden = Console(stderr=True), not stream.isatty()
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=hidden
    ) as progress:
        try:
            for handler in handlers:
                handler.setStream(sys.stderr)  # Rich has replaced sys.stderr with a proxy.
            yield ReplayProgress(progress)
        finally:
            for handler in handlers:
                handler.setStream(stream)

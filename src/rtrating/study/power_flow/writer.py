"""What the writers of all power-flow formats take, and what they do."""

from pathlib import Path
from typing import NamedTuple, Protocol

from rtrating.base.arrays import Floats


class Ratings(NamedTuple):
    """A whole fleet's ratings at some consecutive times."""

    times: Floats  # POSIX seconds
    amps: Floats  # by time, facility and level


class LimitWriter(Protocol):
    """Turns ratings into the files of one format."""

    facilities: set[int]  # the indices of those that it writes a limit for

    def add(self, ratings: Ratings, folder: Path) -> None:
        """Add the next ratings to the files in `folder`, which is empty at the first call."""

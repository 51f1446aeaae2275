from pathlib import Path
from tempfile import TemporaryDirectory

from tests.annex_g import Literal, replayed


def solve(tick):
    with TemporaryDirectory() as folder:
        return replayed(Path(folder), Literal().fields(), tick).max()

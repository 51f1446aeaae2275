"""The kept texts of a fleet, from which it is read again once its files have changed or gone."""

import csv
import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from rtrating.base.errors import InputError
from rtrating.fleet.manifest import Manifest

if TYPE_CHECKING:
    import pandas as pd


class Kept(NamedTuple):
    """A fleet's texts by name, with every table as CSV, and their manifest."""

    manifest: Manifest
    texts: Mapping[str, str]

    def text(self, name: str) -> str:
        """Return the text of one file, or raise `InputError` if it was not kept."""
        if name not in self.texts:
            raise InputError(f"{name}: is not among the files that were kept of this fleet")
        return self.texts[name]

    def table(self, name: str) -> "pd.DataFrame":
        """Return a table as the frame of text that its first reading gave."""
        import pandas as pd

        header, *rows = csv.reader(io.StringIO(self.text(name), newline=""))
        frame = pd.DataFrame(rows, range(2, len(rows) + 2), header, dtype=object)
        frame.attrs.update(comma_is_free=name in self.manifest.free_commas, source=name)
        return frame

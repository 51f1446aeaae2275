"""The child process of `decoder`. It answers pickled requests until its input ends."""

import os
import pickle
import sys
from importlib import import_module
from typing import Any

from rtrating.base.extras import require_extra

MOST_MEMORY = 4 << 30  # bytes; a damaged header can ask a library for any amount
_READERS = {"GRIB": ("grib", ["eccodes"]), "NetCDF": ("netcdf", ["xarray", "netCDF4"])}


def serve() -> None:
    """Answer each request on standard input with a result and a fault, of which one is None."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the answers.
    if sys.platform == "linux":
        import resource

        for limit, most in (resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, MOST_MEMORY):
            if not 0 <= (present := resource.getrlimit(limit))[0] <= most:
                resource.setrlimit(limit, (most, present[1]))
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


def _answer(folder: str, form: str, function: str, arguments: Any) -> tuple[Any, str | None]:
    """Call a function of the reader of the format `form`, with paths relative to `folder`."""
    reader, libraries = _READERS[form]
    try:
        os.chdir(folder)
        for library in libraries:
            require_extra("grids", library)
        return getattr(import_module(f"rtrating.files.grids.{reader}"), function)(*arguments), None
    except Exception as error:  # The libraries raise many kinds for a bad file.
        if type(error) is ValueError:
            return None, str(error)
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        return None, f"is cut short, damaged or cannot be read as {form}: {cause}"


if __name__ == "__main__":
    serve()

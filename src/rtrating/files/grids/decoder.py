"""Lists and decodes the fields of grid files, in a child process. Any thread may call it.

ecCodes and HDF5 are not thread safe, print to standard error, and can abort or loop on a damaged
file. In a child process that costs one `InputError`, and the next call starts a new child.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtrating.base.errors import InputError
from rtrating.base.extras import require_extra
from rtrating.files.grids.fields import Field, Singles, Window
from rtrating.files.grids.paths import format_of

TIMEOUT_SECONDS = 300.0  # for one request


class _Child:
    """The child process, which is started when it is first needed."""

    def __init__(self) -> None:
        """Begin with no process."""
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, path: Path, function: str, *arguments: Any) -> Any:
        """Run a function of the reader that fits the file at `path`, or raise `InputError`."""
        if not (form := format_of(path)):
            raise InputError(f"{path}: {_why_no_grid(path)}")
        with self._lock:
            try:
                result, fault = self._exchange((str(Path.cwd()), form, function, arguments))
            except (OSError, EOFError, pickle.UnpicklingError):
                self.stop()
                result, fault = None, f"is damaged: the {form} library crashed or hung on it"
            except BaseException:  # An interrupted exchange would leave its answer in the pipe.
                self.stop()
                raise
        if fault:
            raise InputError(f"{path}: {fault}")
        return result

    def stop(self) -> None:
        """End the process, if there is one."""
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()

    def _exchange(self, request: Any) -> Any:
        """Send one request to the process and return its answer."""
        if not self._process or self._process.poll() is not None:
            self.stop()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "rtrating.files.grids.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ
                | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
                | {"OPENBLAS_NUM_THREADS": "1", "HDF5_USE_FILE_LOCKING": "FALSE"},
                start_new_session=True,  # Ctrl-C is for the parent.
            )
        process: Any = self._process
        timer = threading.Timer(TIMEOUT_SECONDS, process.kill)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        finally:
            timer.cancel()


_child = _Child()
atexit.register(_child.stop)


def scan(path: Path) -> list[Field]:
    """List the fields of air, wind and sun in a grid file, or raise `InputError`."""
    try:
        require_extra("grids", "pyproj")
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    fields: list[Field] = _child.call(path, "scan", path)
    return fields


def read(fields: Sequence[Field], window: Window) -> Singles:
    """Decode fields of one variable in one file, or raise `InputError`.

    The result has the shape (fields, rows, columns) of `window`, with NaN for missing values.
    """
    values: Singles = _child.call(fields[0].path, "read", fields, window)
    return values


def _why_no_grid(path: Path) -> str:
    """Say why a path that has the content of no grid format cannot be read."""
    try:
        if path.exists() and not path.is_file():
            return "is not a regular file"
        with path.open("rb") as file:
            start = file.read(3)
    except OSError as error:
        return error.strerror or "cannot be read"
    if start.startswith(b"PK"):
        return "is a ZIP archive and not a weather grid; unpack it first"
    if start.startswith((b"BZh", b"\x1f\x8b")):
        return "is cut short, or what it unpacks to is not a weather grid (GRIB or NetCDF)"
    return "is not a weather grid (GRIB or NetCDF)" if start else "is empty"

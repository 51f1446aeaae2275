"""Saving a first fleet's files: all of them or none, and never over another file."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from rtrating.base.errors import InputError
from rtrating.fleet.loading import load_fleet
from rtrating.fleet.model import Fleet
from rtrating.fleet.problems import FleetError
from rtrating.fleet.starter.draft import FLEET


def refuse_existing(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` if `folder` already has anything by one of `names`."""
    for path in (folder / name for name in names):
        if os.path.lexists(path):
            raise InputError(f"{path}: exists, and is never overwritten; name another folder")


def save(folder: Path, texts: dict[str, str]) -> Fleet:
    """Check the fleet in `texts`, write each text into `folder` under its name, and return it."""
    refuse_existing(folder, texts)
    try:
        with TemporaryDirectory() as trial:
            _write_all(Path(trial), texts)
            try:
                fleet = load_fleet(Path(trial, FLEET))
            except FleetError as error:
                causes = str(error).replace(trial + os.sep, "")
                raise InputError(
                    f"{causes}\nnothing is written, as that is no valid fleet"
                ) from None
        folder.mkdir(parents=True, exist_ok=True)
        _write_all(folder, texts)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written: {error.strerror}"
        ) from None
    return fleet


def _write_all(folder: Path, texts: dict[str, str]) -> None:
    """Write new files, and remove them again if one of them fails."""
    with ExitStack() as undo:
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8") as file:
                undo.callback((folder / name).unlink)
                file.write(text)
        undo.pop_all()

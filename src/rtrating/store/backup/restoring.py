"""Puts a backup in place of a stopped daemon's state, and keeps what it replaces."""

import os
import shutil
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from rtrating.base.errors import InputError
from rtrating.store import actions, database, notices, outbox, weather_forecasts
from rtrating.store.audit import months
from rtrating.store.backup.archive import Manifest, unpack
from rtrating.store.backup.taking import sync_folder
from rtrating.store.database import checked_format, connect_read_only, locked
from rtrating.store.layout import LOCK, PRIVATE_FOLDER, REPLACED, RESTORING, state_files

_MIGRATIONS = {
    "state.db": database.MIGRATIONS,
    "actions.db": actions.MIGRATIONS,
    "notifications.db": notices.MIGRATIONS,
    "outbox.db": outbox.MIGRATIONS,
    "weather-forecast.db": weather_forecasts.MIGRATIONS,
}


class Restored(NamedTuple):
    """What a restore did."""

    manifest: Manifest
    kept: Path | None  # the folder with the replaced state, if there was any
    undone: int  # operators' actions that the replaced state has and the backup lacks


def restore(source: Path, directory: Path) -> Restored:
    """Replace the state in `directory` with the backup `source`, once all of that is verified.

    Raises `InputError` if a daemon is using the directory, or if the backup is not whole.
    """
    if not source.is_file():
        raise InputError(f"{source}: no such file")
    try:
        with (
            locked(directory, advice="; stop it before you restore"),
            TemporaryDirectory(prefix=f"{RESTORING}.", dir=directory) as scratch,
        ):
            manifest = unpack(source, draft := Path(scratch))
            _check_formats(draft, source)
            undone = _action_ids(directory) - _action_ids(draft)
            return Restored(manifest, _swap(draft, manifest, directory), len(undone))
    except OSError as error:
        raise InputError(f"{source}: cannot be restored to {directory}: {error}") from None


def _check_formats(draft: Path, source: Path) -> None:
    """Raise `InputError` if this release cannot open a database that `source` was unpacked to."""
    known = {draft / name: steps for name, steps in _MIGRATIONS.items() if (draft / name).exists()}
    for path, steps in (
        known | dict.fromkeys(months.month_files(draft), months.MIGRATIONS)
    ).items():
        shown = source / path.relative_to(draft)
        try:
            with closing(connect_read_only(path)) as reader:
                checked_format(reader, shown, steps)
        except sqlite3.Error as error:
            raise InputError(f"{shown}: cannot be read: {error}") from None


def _action_ids(directory: Path) -> set[str]:
    """Return the ids of the operators' actions in a state directory, if they can be read."""
    try:
        with closing(connect_read_only(directory / "actions.db")) as reader:
            return {found for (found,) in reader.execute("SELECT id FROM actions")}
    except (sqlite3.Error, UnicodeError):
        return set()  # A lost or damaged log is the usual reason for a restore.


def _swap(draft: Path, manifest: Manifest, directory: Path) -> Path | None:
    """Move the present state into `replaced/` and the draft into its place; return that folder.

    A marker stands meanwhile, which keeps a daemon from starting on half of each.
    """
    in_the_way = filter(Path.exists, (directory / name for name in manifest.files))
    old = {path.relative_to(directory) for path in (*state_files(directory), *in_the_way)}
    folders = (directory / REPLACED / f"{number:04d}" for number in count(1))
    kept = next(folder for folder in folders if not folder.exists())
    (marker := directory / RESTORING).mkdir(exist_ok=True)
    sync_folder(directory)
    _move(old, directory, kept, directory)
    _move(map(Path, manifest.files), draft, directory, directory)
    _hand_to_owner(directory / LOCK, directory)
    marker.rmdir()
    sync_folder(directory)
    return kept if old else None


def _move(names: Iterable[Path], origin: Path, destination: Path, directory: Path) -> None:
    """Move files between two folders of the state directory `directory`, by relative paths."""
    changed = set()
    for name in names:
        target = destination / name
        for folder in reversed(target.parents):
            if not folder.exists():
                folder.mkdir(PRIVATE_FOLDER)
                _hand_to_owner(folder, directory)
        shutil.move(origin / name, target)  # `audit/` may be on a disk of its own.
        _hand_to_owner(target, directory)
        changed.add(target.parent)
    for folder in changed:
        sync_folder(folder)


def _hand_to_owner(path: Path, directory: Path) -> None:
    """Give a file to the state directory's owner if root is restoring, so the daemon can use it."""
    if os.geteuid() == 0:
        owner = directory.stat()
        os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)

"""The commands that back up and restore a daemon's state."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from rtrating.cli import options

Archive = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, a ZIP archive.")]


def backup(file: Archive, config: options.Config = None) -> None:
    """Write the daemon's whole state to one file. The daemon can keep running."""
    from rtrating.service.settings import load_settings
    from rtrating.store.backup.taking import back_up

    directory = options.state_of(load_settings(config))
    manifest = back_up(directory, file, time.time() // 1)
    size = f"{len(manifest.files)} files, {file.stat().st_size:,} bytes"
    print(f"{file}: holds {directory} as of {manifest.time} ({size})", file=sys.stderr)


def restore(file: Archive, config: options.Config = None) -> None:
    """Replace a stopped daemon's state with a backup. The replaced state is kept."""
    from rtrating.service.settings import load_settings
    from rtrating.store.backup.restoring import restore

    directory = load_settings(config).state_dir
    manifest, kept, undone = restore(file, directory)
    print(f"{directory}: restored to {manifest.time}", file=sys.stderr)
    if kept:
        print(f"the state that it had is kept in {kept}", file=sys.stderr)
    if undone:
        print(
            f"warning: the backup lacks {undone} of the operators' actions in that state; "
            "check `rtrating override list` before you start the daemon",
            file=sys.stderr,
        )

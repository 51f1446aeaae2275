"""The backup's format: a ZIP archive of the state's files, with a manifest of their checksums."""

import hashlib
import os
import shutil
import zlib
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import IO, Annotated
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import msgspec

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.store.layout import LOCK, PRIVATE_FOLDER, REPLACED, RESTORING, create_private

FORMAT = 1
MANIFEST = "rtrating-backup.json"
_MOST_MANIFEST_BYTES = 16 << 20
_CHUNK_BYTES = 1 << 20


class Member(msgspec.Struct, frozen=True):
    """The size and the checksum of one file in a backup."""

    size: Annotated[int, msgspec.Meta(ge=0)]
    sha256: str


class Manifest(msgspec.Struct, frozen=True):
    """When and by which release a backup was taken, and its files by their relative paths."""

    format: int
    release: str
    time: str
    files: dict[str, Member]


class _Format(msgspec.Struct):
    """The one key that the manifest of every format has."""

    format: int


def pack(files: Iterable[tuple[str, Path]], target: IO[bytes], now: float) -> Manifest:
    """Write an archive of `files`, each given by its name in the archive and its path."""
    members = {}
    with ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, path in files:
            with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as member:
                members[name] = _copy(source, member)
        manifest = Manifest(FORMAT, version("rtrating"), timestamp(now), members)
        archive.writestr(MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
    return manifest


def unpack(path: Path, folder: Path) -> Manifest:
    """Extract a backup into an empty folder, and raise `InputError` unless it is whole."""
    try:
        with ZipFile(path) as archive:
            manifest = _manifest(archive)
            needed = sum(member.size for member in manifest.files.values())
            if needed > (free := shutil.disk_usage(folder).free):
                raise InputError(f"needs {needed:,} bytes, and {folder.parent} has {free:,} free")
            for name, member in manifest.files.items():
                if _extract(archive, name, folder / name) != member:
                    raise InputError(f"is damaged: {name} fails its checksum")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # RuntimeError is how an encrypted member, or an unknown compression, is refused.
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or is not a backup of rtrating: {error}") from None
    return manifest


def _manifest(archive: ZipFile) -> Manifest:
    """Return an archive's manifest, once it is known to list exactly the archive's safe members."""
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if not 0 < sizes.pop(MANIFEST, 0) <= _MOST_MANIFEST_BYTES:
        raise InputError(f"is not a backup of rtrating: it has no usable {MANIFEST}")
    text = archive.read(MANIFEST)
    try:
        if (number := msgspec.json.decode(text, type=_Format).format) > FORMAT:
            raise InputError(f"has format {number}, which needs a newer rtrating")
        manifest = msgspec.json.decode(text, type=Manifest)
    except msgspec.DecodeError as error:
        raise InputError(f"is damaged: {MANIFEST}: {error}") from None
    for name in sorted({*sizes, *manifest.files, "state.db"}):
        if not _is_inside(name):
            raise InputError(f"is refused: its member {name!r} would lie outside the state")
        if name not in sizes:
            raise InputError(f"is incomplete: it lacks {name}")
        if name not in manifest.files or manifest.files[name].size != sizes[name]:
            raise InputError(f"is damaged: {name} is not as its manifest says")
    return manifest


def _is_inside(name: str) -> bool:
    """Return whether a member's name is a plain relative path that state can have."""
    parts = name.split("/")
    is_plain = name.isprintable() and "\\" not in name and not {"", ".", ".."} & set(parts)
    return is_plain and parts[0] not in (LOCK, REPLACED, RESTORING)


def _extract(archive: ZipFile, name: str, path: Path) -> Member:
    """Write one member to the disk as a private file, and return its size and checksum."""
    for folder in reversed(path.parents[: name.count("/")]):
        folder.mkdir(PRIVATE_FOLDER, exist_ok=True)
    create_private(path)
    with archive.open(name) as source, path.open("wb") as target:
        member = _copy(source, target)
        target.flush()
        os.fsync(target.fileno())
    return member


def _copy(source: IO[bytes], target: IO[bytes]) -> Member:
    """Copy a stream, and return the size and checksum of what passed."""
    digest, size = hashlib.sha256(), 0
    while chunk := source.read(_CHUNK_BYTES):
        digest.update(chunk)
        size += target.write(chunk)
    return Member(size, digest.hexdigest())

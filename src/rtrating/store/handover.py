"""The wire format of the actions and checkpoints that a daemon sends its peers."""

import msgspec
import numpy as np

from rtrating.engine.checkpoint import Checkpoint
from rtrating.store.actions import Shared
from rtrating.store.database import DOUBLE


class Page(msgspec.Struct):
    """A page of a daemon's actions, the cursor of the next page, and whether more may follow."""

    actions: list[Shared]
    cursor: str
    more: bool


class _Packed(msgspec.Struct):
    """A checkpoint in the form in which MessagePack encodes it."""

    time: float
    ids: dict[str, list[str]]
    columns: list[tuple[str, str, list[int], bytes]]  # scope, name, shape and doubles


def pack(checkpoint: Checkpoint) -> bytes:
    """Encode a checkpoint as MessagePack, to send to a peer."""
    columns = [
        (scope, name, list(column.shape), column.astype(DOUBLE).tobytes())
        for (scope, name), column in checkpoint.columns.items()
    ]
    ids = {scope: list(names) for scope, names in checkpoint.ids.items()}
    return msgspec.msgpack.encode(_Packed(checkpoint.time, ids, columns))


def unpack(data: bytes) -> Checkpoint:
    """Decode a peer's MessagePack checkpoint, or raise `ValueError` if it is malformed."""
    packed = msgspec.msgpack.decode(data, type=_Packed)
    columns = {
        (scope, name): np.frombuffer(doubles, DOUBLE).reshape(shape)
        for scope, name, shape, doubles in packed.columns
    }
    for (scope, name), column in columns.items():
        if scope not in packed.ids or column.shape[-1:] != (len(packed.ids[scope]),):
            raise ValueError(f"the column {name!r} does not fit its ids")
    return Checkpoint(packed.time, packed.ids, columns)

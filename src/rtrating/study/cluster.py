"""A replay on Dask. State runs on through time, so each worker keeps a shard to the end."""

import logging
import pickle
import re
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from distributed import Client

from rtrating.base.arrays import Flags
from rtrating.base.errors import InputError
from rtrating.fleet.model import Fleet
from rtrating.fleet.shards import MOST_SHARDS, Shard, part_of, shard_numbers
from rtrating.study.blocks import Block, Track, select_rows
from rtrating.study.player import Played, Player, places_of

PATIENCE = 30.0  # s to wait for the scheduler, and for its first worker
_LOOK_SECONDS = 1.0  # between two looks for a lost worker


class Cluster:
    """A scheduler's workers. All that they need is sent to them, so they share no files."""

    def __init__(self, address: str) -> None:
        """Connect to the Dask scheduler at `address`, or raise an error that says why not."""
        self._address = address
        if not re.fullmatch(r"(\w+://)?[\w.:\[\]-]+:\d{1,5}", address):
            raise self._failure("must look like tcp://host:8786")
        try:
            self._client = Client(address, timeout=PATIENCE, set_as_default=False)
        except Exception as error:  # Each of Dask's protocols fails in ways of its own.
            raise self._failure(f"cannot be reached: {error}") from None
        self._workers: list[str] = []

    def close(self) -> None:
        """Disconnect from the scheduler, which frees all that the workers hold."""
        # After a lost scheduler, which has been told by now, it would log tracebacks.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._client.close()

    def play(
        self, fleet: Fleet, tracks: list[Track], blocks: Iterable[Block], probed: bool = False
    ) -> Iterator[Played]:
        """Replay `blocks` of readings on the workers, and yield each block's rows in order.

        The results are those of one local `Player`. `tracks` describe the recordings that the
        readings come from, and `probed` asks for the further columns that the report needs.
        """
        try:
            yield from self._play(fleet, tracks, blocks, probed)
        except InputError:
            raise
        except Exception as error:  # It may come from a worker, the scheduler or the network.
            raise self._failure(f"the replay failed: {type(error).__name__}: {error}") from None

    def _play(
        self, fleet: Fleet, tracks: list[Track], blocks: Iterable[Block], probed: bool
    ) -> Iterator[Played]:
        """Replay batches of readings on Dask workers, each of which rates one part of the fleet.

        Yield each batch's results for the whole fleet, in order. `tracks` describe the input files,
        and `probed` adds the columns that the HTML report needs.
        """
        shards = self._share_out(fleet)
        places = [[fleet.facility_index[name] for name in part.facility_index] for part in shards]
        players = [
            self._submit(worker, _player, version("rtrating"), pickle.dumps((part, tracks, probed)))
            for worker, part in zip(self._workers, shards, strict=True)
        ]
        known = [[places_of(track, part) >= 0 for track in tracks] for part in shards]
        running = None
        for block in blocks:  # The workers are a block ahead of whoever takes the rows.
            parcels = [pickle.dumps(_about(block, own)) for own in known]
            done = running and self._results(running)
            running = [
                self._submit(worker, _play, player, parcel)
                for worker, player, parcel in zip(self._workers, players, parcels, strict=True)
            ]
            if done:
                yield _joined(done, places)
        if running:
            yield _joined(self._results(running), places)

    def _share_out(self, fleet: Fleet) -> list[Fleet]:
        """Split the fleet into at most one part for each Dask worker, and return the parts.

        It first waits for a worker to be there, and remembers which workers get a part.
        """
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise self._failure(f"has had no worker for {PATIENCE:g} s") from None
        workers = sorted(self._client.nthreads())
        count = min(len(workers), MOST_SHARDS)
        shards = [part_of(fleet, Shard(n, count)) for n in sorted(set(shard_numbers(fleet, count)))]
        self._workers = workers[: len(shards)]
        return shards

    def _submit(self, worker: str, *call: Any) -> Any:
        """Run a function with its arguments on one named worker, and return its future."""
        return self._client.submit(*call, workers=[worker], pure=False)

    def _results(self, futures: list[Any]) -> list[Played]:
        """Wait for the workers' results, and fail if one of the workers is lost meanwhile."""
        # A task that is tied to a lost worker would wait for it for ever.
        while True:
            try:
                return [future.result(timeout=_LOOK_SECONDS) for future in futures]
            except TimeoutError:
                if lost := set(self._workers).difference(self._client.nthreads()):
                    raise self._failure(f"worker {min(lost)} was lost; run it again") from None

    def _failure(self, cause: str) -> InputError:
        """Return an `InputError` that reads "--scheduler ADDRESS: cause", for a Dask failure."""
        return InputError(f"--scheduler {self._address}: {cause}")


def _player(release: str, parcel: bytes) -> Player:
    """Build, on a Dask worker, the `Player` that replays readings for its part of the fleet.

    `parcel` holds the pickled arguments. Raise `ValueError` unless the worker's version of rtrating
    is `release`, the client's.
    """
    if (own := version("rtrating")) != release:
        raise ValueError(f"a worker has rtrating {own}, and not {release}")
    return Player(*pickle.loads(parcel))


def _play(player: Player, parcel: bytes) -> Played:
    """Unpickle a batch of readings on a Dask worker, replay it, and return the ratings."""
    return player.play(pickle.loads(parcel))


def _about(block: Block, known: list[Flags]) -> Block:
    """Return a block of readings with only the rows that concern one worker's part of the fleet.

    `known` has, for each recording, a flag for each of its ids that this part contains.
    """
    pairs = zip(block.rows, known, strict=True)
    rows = [each if each.ids is None else select_rows(each, own[each.ids]) for each, own in pairs]
    return block._replace(rows=rows)


def _joined(parts: list[Played], places: list[list[int]]) -> Played:
    """Merge the workers' results for one batch of readings, by time and then in fleet order.

    `places` has, for each worker, the indices of its facilities in the whole fleet.
    """
    frames = [part.rows for part in parts if part.rows is not None]
    rows = None
    if frames:
        ticks = np.arange(len(frames[0]) // len(places[0]))[:, np.newaxis]
        order = [(ticks * sum(map(len, places)) + own).ravel() for own in places]
        rows = pd.concat(frames).iloc[np.argsort(np.concatenate(order))].reset_index(drop=True)
    return Played(rows, {refusal for part in parts for refusal in part.refusals}, parts[0].share)

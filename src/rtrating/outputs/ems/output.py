"""The output that runs one outstation and posts each tick's ratings to it."""

import asyncio

from rtrating.base.errors import suggestion
from rtrating.base.status import Status
from rtrating.files.rows import placed_rows, refuse_if_any
from rtrating.fleet.model import Fleet
from rtrating.outputs.ems.board import Board, ServedRating
from rtrating.outputs.ems.outstation import Outstation
from rtrating.outputs.output import Batch

_CLOSING_SECONDS = 0.3  # for a master that is connected to hear that the points are invalid


class EmsOutput:
    """The daemon's output that serves ratings to an EMS through one outstation."""

    def __init__(self, name: str, outstation: Outstation, fleet: Fleet, stale_after: float) -> None:
        """Load the list of ratings to serve to an energy management system, or raise `InputError`.

        `outstation` holds the server's settings, from the table `ems.<name>`. A rating is flagged
        invalid `stale_after` seconds after its last update.
        """
        self.status = Status(f"ems:{name}", "not yet listening")
        self._outstation = outstation
        self._board = Board(_load_points(name, outstation, fleet), stale_after)

    def offer(self, batch: Batch) -> None:
        """Update the served points with a tick's ratings."""
        self._board.post(batch.snapshot.seen)

    async def run(self) -> None:
        """Serve the ratings to the EMS's masters until cancelled."""
        await self._outstation.serve(self._board, self.status)

    async def flush(self) -> None:
        """Mark every point invalid, and give connected masters a moment to hear of it."""
        self._board.close()
        await asyncio.sleep(_CLOSING_SECONDS)


def _load_points(name: str, outstation: Outstation, fleet: Fleet) -> list[ServedRating]:
    """Return which rating the SCADA server `ems.<name>` serves at each address, in address order.

    They come from its settings and its ratings file. Raises `InputError` that lists every unknown
    facility or rating level and every bad address.
    """
    faults: list[str] = []
    points: dict[int, ServedRating] = {}
    # Another shard's point is served as invalid, until a reload may bring its facility here.
    facilities = fleet.facility_index | {k: n for k, n in fleet.elsewhere.items() if "/" not in k}
    inline, path, span = outstation.ratings, outstation.ratings_file, outstation.addresses
    for place, point in placed_rows(ServedRating, f"ems.{name}: rating", inline, path, faults):
        for what, known in ("facility", facilities), ("level", fleet.levels):
            if (given := getattr(point, what)) not in known:
                faults.append(f'{place}: no {what} "{given}"{suggestion(given, known)}')
        if point.address not in span:
            faults.append(f"{place}: the address must be from {span[0]} to {span[-1]}")
        if points.setdefault(point.address, point) is not point:
            faults.append(f"{place}: address {point.address} is used twice")
    refuse_if_any(
        faults or [f"settings: ems.{name} needs ratings or a ratings_file"] * (not points)
    )
    return [points[address] for address in sorted(points)]

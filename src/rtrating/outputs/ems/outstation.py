"""The interface that each protocol for serving ratings to an EMS implements."""

from abc import abstractmethod
from pathlib import Path
from typing import ClassVar

from pydantic import Field, IPvAnyAddress

from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.outputs.ems.board import Board, ServedRating


class Outstation(Fields):
    """The settings of one table under `ems`. The key `protocol` chooses the subclass."""

    addresses: ClassVar[range]  # the point addresses that the protocol allows

    host: IPvAnyAddress = Field(default="127.0.0.1", validate_default=True)
    ratings: list[ServedRating] = Field(default_factory=list)
    ratings_file: Path | None = None

    @abstractmethod
    async def serve(self, board: Board, status: Status) -> None:
        """Serve the ratings in `board` to SCADA masters until cancelled, refusing all commands.

        `status` shows a fault until the port is open.
        """

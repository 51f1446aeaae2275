"""What each protocol provides."""

from abc import abstractmethod
from pathlib import Path
from typing import ClassVar

from pydantic import Field, IPvAnyAddress

from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.outputs.ems.board import Board, Served


class Outstation(Fields):
    """A table under `ems` in the settings. Its key `protocol` chooses the subclass."""

    addresses: ClassVar[range]  # that the protocol has

    host: IPvAnyAddress = Field(default="127.0.0.1", validate_default=True)
    ratings: list[Served] = Field(default_factory=list)
    ratings_file: Path | None = None

    @abstractmethod
    async def serve(self, board: Board, status: Status) -> None:
        """Listen until cancelled, and refuse every control. `status` is at fault until it does."""

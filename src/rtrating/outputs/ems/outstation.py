"""The interface that each protocol for serving ratings to an EMS implements."""

import logging
from abc import abstractmethod
from pathlib import Path
from typing import ClassVar

from pydantic import Field, IPvAnyAddress

from rtrating.base.fields import Fields
from rtrating.base.status import Status
from rtrating.outputs.ems.board import Board, ServedRating

log = logging.getLogger(__name__)


class Outstation(Fields):
    """The settings of one table under `ems`. The key `protocol` chooses the subclass."""

    addresses: ClassVar[range]  # the point addresses that the protocol allows

    host: IPvAnyAddress = Field(default="127.0.0.1", validate_default=True)
    ratings: list[ServedRating] = Field(default_factory=list)
    ratings_file: Path | None = None
    require_master: bool = False  # whether it is a fault that no master takes the ratings

    @abstractmethod
    async def serve(self, board: Board, status: Status) -> None:
        """Serve the ratings in `board` to SCADA masters until cancelled, refusing all commands.

        `status` shows a fault until the port is open.
        """


class MasterWatch:
    """Turns the comings and goings of an outstation's masters into its status."""

    def __init__(self, status: Status, is_required: bool) -> None:
        """Prepare to write to `status`. If a master `is_required`, its absence is a fault."""
        self._status, self._is_required = status, is_required
        self._has_master = self._has_warned = False

    def on_listening(self, place: str) -> None:
        """Note that the port is open."""
        if self._is_required:
            self._status.fail(f"listening on {place}, but no master has connected")
        else:
            self._status.recover(f"listening on {place}")

    def on_change(self, has_master: bool) -> None:
        """Note whether any master now takes the ratings."""
        is_lost, self._has_master = self._has_master and not has_master, has_master
        if has_master:
            self._status.recover("a master is connected")
        elif is_lost and self._is_required:
            self._status.fail("no master is connected")
        elif is_lost and not self._has_warned:
            self._has_warned = True
            name = self._status.name
            log.warning("%s: its master has left; require_master = true makes that a fault", name)

"""The interface that each kind of notification receiver implements."""

from collections.abc import Mapping
from typing import Protocol

from rtrating.store.notices import Notice

Notices = Mapping[str, Notice]


class DeliveryError(Exception):
    """A receiver has not taken what was sent. The text holds no part of its URL."""

    def __init__(self, cause: str, told: Notices | None = None) -> None:
        """Record the cause, and any notices that were `told`, to all targets or to some."""
        super().__init__(cause)
        self.told = told or {}


class Channel(Protocol):
    """A connection to one receiver of notifications."""

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Tell the receiver about those alarm `notices` that need sending at the time `now`.

        Returns the notices to mark as delivered, or raises `DeliveryError`. It may leave some for
        the next call, which follows at once if any were delivered.
        """

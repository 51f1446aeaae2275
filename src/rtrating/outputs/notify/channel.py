"""The interface that each kind of notification receiver implements."""

from collections.abc import Mapping
from typing import Protocol

from rtrating.store.notices import Notice

Notices = Mapping[str, Notice]


class DeliveryError(Exception):
    """A receiver has not taken what was sent. The text holds no part of its URL."""


class Channel(Protocol):
    """A connection to one receiver of notifications."""

    async def deliver(self, notices: Notices, now: float) -> Notices:
        """Tell the receiver about those alarm `notices` that need sending at the time `now`.

        Returns the notices to mark as delivered, or raises `DeliveryError`.
        """

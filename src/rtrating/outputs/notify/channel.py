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
        """Send the receiver those of a route's notices that are due, or raise `DeliveryError`.

        Returns the notices that have been dealt with.
        """

"""Exponential back-off between retries."""


class Backoff:
    """A delay in seconds that starts at `first` and doubles with each retry, up to `longest`."""

    def __init__(self, first: float, longest: float) -> None:
        """Start a retry delay at `first` seconds, which doubles with each retry up to `longest`."""
        self._first, self._longest = first, longest
        self.delay = first  # before the next retry

    def next_delay(self) -> float:
        """Return the seconds to wait before this retry, and lengthen the wait before the next."""
        delay = self.delay
        self.lengthen()
        return delay

    def lengthen(self) -> None:
        """Double the delay, up to the longest allowed."""
        self.delay = min(2 * self.delay, self._longest)

    def reset(self) -> None:
        """Go back to the first and shortest delay, as after a success."""
        self.delay = self._first

"""How far the demo's start has come, for the terminal and for the page that stands in."""

import sys
import time

_BAR = 20  # characters


class Progress:
    """The step that is under way. One thread reports it, and others read it."""

    def __init__(self) -> None:
        """Begin with the first step, which is to import the package."""
        self.step, self.share, self.detail = "Loading the program", 0.03, ""
        self._began, self._printed = time.monotonic(), ""

    def report(self, step: str, share: float, detail: str = "") -> None:
        """Note that `step` is under way, and that `share` of the whole start is done."""
        self.step, self.share, self.detail = step, share, detail

    @property
    def text(self) -> str:
        """The step in words, with its detail."""
        return f"{self.step}: {self.detail}" if self.detail else self.step

    def draw(self) -> None:
        """Redraw the bar on standard error. Where that is no terminal, print each step once."""
        if sys.stderr.isatty():
            bar = ("#" * round(self.share * _BAR)).ljust(_BAR, ".")
            seconds = time.monotonic() - self._began
            print(
                f"\r{bar} {seconds:3.0f} s  {self.text}\x1b[K", end="", file=sys.stderr, flush=True
            )
        elif self.step != self._printed:
            self._printed = self.step
            print(self._printed, file=sys.stderr, flush=True)

    def erase(self) -> None:
        """Take the bar off the terminal."""
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

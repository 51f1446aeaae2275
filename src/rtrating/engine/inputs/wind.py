"""What a station's recent wind readings say together: their mean, and whether they are stuck."""

import cmath
import math
from collections import deque

import numpy as np

from rtrating.base.arrays import Flags, Floats

WINDOW = 600.0  # s
MOST_IN_WINDOW = 2400  # readings
STUCK_FOR, STUCK_READINGS = 3600.0, 6


class _Window:
    """The readings of the ten minutes up to the latest.

    It ends at the latest reading, not at the present: or a last gust would be left alone in it.
    """

    def __init__(self) -> None:
        self._entries: deque[tuple[float, complex, float]] = deque()
        self.total, self.count = 0j, 0.0

    def add(self, time: float, value: complex, count: float = 1.0) -> None:
        entries = self._entries
        while entries and entries[-1][0] >= time:
            self._forget(*entries.pop())
        while entries and (entries[0][0] <= time - WINDOW or len(entries) >= MOST_IN_WINDOW):
            self._forget(*entries.popleft())
        if not entries:
            self.total = 0j  # Drops the round-off of the running sum.
        entries.append((time, value, count))
        self.total += value * count
        self.count += count

    def _forget(self, _: float, value: complex, count: float) -> None:
        self.total -= value * count
        self.count -= count


class WindHistory:
    """The mean wind and the unchanged run of each station."""

    def __init__(self, stations: int) -> None:
        self._speeds = [_Window() for _ in range(stations)]
        self._axes = [_Window() for _ in range(stations)]
        names = ("mean_speed", "speeds", "mean_direction", "directions", "same_since", "same_count")
        self.state = {name: np.full(stations, np.nan) for name in names}

    def add_speed(self, station: int, time: float, speed: float, before: float) -> None:
        """Take in a speed that follows the reading `before`."""
        state, window = self.state, self._speeds[station]
        window.add(time, speed)
        state["mean_speed"][station] = max(window.total.real / window.count, 0.0)
        state["speeds"][station] = window.count
        if speed != before or speed == 0:
            state["same_since"][station], state["same_count"][station] = time, 0
        state["same_count"][station] += 1

    def add_direction(self, station: int, time: float, direction: float) -> None:
        """Take in a direction. Opposite winds cool alike, so the mean is of the doubled angle."""
        window = self._axes[station]
        window.add(time, _axis(direction))
        self.state["mean_direction"][station] = math.degrees(cmath.phase(window.total)) / 2
        self.state["directions"][station] = window.count

    def stuck(self, latest: Floats) -> Flags:
        """Anemometers that have long shown one value other than 0, given their latest times."""
        long_enough = latest - self.state["same_since"] >= STUCK_FOR
        return np.asarray(long_enough & (self.state["same_count"] >= STUCK_READINGS))

    def resume(self, speed_times: Floats, direction_times: Floats) -> None:
        """Refill the windows from restored means, each standing for the readings it came from."""
        state = self.state
        for i in np.flatnonzero(state["speeds"] > 0):
            self._speeds[i].add(speed_times[i], state["mean_speed"][i], state["speeds"][i])
        for i in np.flatnonzero(state["directions"] > 0):
            axis = _axis(state["mean_direction"][i])
            self._axes[i].add(direction_times[i], axis, state["directions"][i])


def _axis(direction: float) -> complex:
    return cmath.rect(1, math.radians(2 * direction))

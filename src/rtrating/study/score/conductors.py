"""What the weather after a tick allowed spans and bus, and how hot a rating would make them."""

import math

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints, over_ticks, previous
from rtrating.equipment.bare_group import BareGroup
from rtrating.study.score.windows import Windows
from rtrating.thermal.overhead_loops import Exposure

_TOLERANCE = 0.02  # K from the limit, at which the search for a transient rating ends
_MOST_TRIALS = 30


class LaterWeather:
    """Bare conductors in the weather that followed some ticks. Currents are their own amperes."""

    def __init__(self, group: BareGroup, weather: Exposure, start: Floats, after: Windows) -> None:
        """`weather` is that of the latest readings at each tick of the run, with no mean wind.

        `start` is the surface temperature at each of those ticks, °C.
        """
        self._model, self._limits, self._weather = group.model, group.limits, weather
        self._after, self._start = after, start[: after.ticks]

    def rating(self, level: int, duration: float, judged: Flags) -> Floats:
        """Return the realised rating of a level that lasts `duration` s, where it is `judged`."""
        outlasts, amps = duration > self._after.lengths, np.full(judged.shape, np.nan)
        if outlasts.any():
            amps = np.where(outlasts, self._steady(level), amps)
        if not outlasts.all():
            amps = np.where(outlasts, amps, self._transient(level, duration, judged & ~outlasts))
        return np.where(judged, amps, np.nan)

    def hottest(
        self, level: int, duration: float, current: Floats, seconds: Floats, surface: Floats
    ) -> Floats:
        """Return the most °C that each tick's `current` would cause, if held through its window.

        Args:
            level: The level whose rating the current is.
            duration: Its seconds. If it fits in the window, the conductor starts from its tracked
                temperature. If not, it has carried each earlier current until the tick after.
            current: NaN where the tick is not judged. The next one starts at the level's limit.
            seconds: From each tick to the next.
            surface: The °C at the first tick after the earlier currents; moved on in place.
        """
        start, model = self._start, self._model
        if (outlasts := duration > self._after.lengths).any():
            limit = over_ticks(self._limits[level], len(seconds))
            following = np.minimum(np.arange(len(seconds)) + 1, len(self._weather.air) - 1)
            weather = Exposure(*(part.take(following, axis=-2) for part in self._weather))
            first = np.where(np.isnan(current), np.nan, model.steady_rating(weather, limit))
            path = model.track(weather, current, first, surface, seconds)
            loaded, surface[:] = previous(path, surface), path[-1]
            start = np.where(outlasts, np.where(np.isnan(loaded), limit, loaded), start)
        return self._peak(current, duration, start, True)

    def _peak(self, current: Floats, duration: float, start: Floats, whole: Flags | bool) -> Floats:
        """Return the hottest that a constant current makes each conductor within `duration` s, °C.

        Where `whole` is false, it is the temperature at the end.
        """
        surface, hottest = start, np.full(current.shape, -np.inf)
        for reading, seconds in self._after.steps(duration):
            surface = self._model.advance(self._at(reading), current, surface, seconds)
            hottest = np.where(whole, np.maximum(hottest, surface), surface)
        return self._model.limited_temperature(current, hottest)

    def _steady(self, level: int) -> Floats:
        """Return the current that balances the readings' mean cooling at a level's limit."""
        model, weather, mean = self._model, self._weather, self._after.mean
        limit = over_ticks(self._limits[level], len(weather.air))
        squared = mean(model.steady_rating(weather, limit) ** 2)
        # A reading whose weather alone passes the limit rates 0 A, but its heat counts in full.
        convected, radiated, sun, _ = model.heat_terms(weather, limit)
        cooling = convected + radiated - sun
        net_share = mean(cooling) / np.maximum(mean(np.maximum(cooling, 0)), 1e-9)
        return np.asarray(np.sqrt(np.maximum(squared * net_share, 0)))

    def _transient(self, level: int, duration: float, wanted: Flags) -> Floats:
        """Return the highest current that keeps within a level's limit through the readings.

        A conductor that starts past the limit must be back at it by the end. The temperature is
        close to linear in the squared current, so that is found by the secant method.
        """
        limit = over_ticks(self._limits[level], self._after.ticks)
        reading, seconds = next(self._after.steps(duration))
        whole = np.full(limit.shape, duration)
        amps = self._model.transient_rating(self._at(reading), self._start, limit, whole)
        unsolved, within = wanted & (seconds < duration), self._start <= limit

        def overshoot(squared: Floats) -> Floats:
            current = np.sqrt(np.where(unsolved, squared, math.nan))
            return np.asarray(self._peak(current, duration, self._start, within) - limit)

        squared, before = amps**2, 0.8 * amps**2 + 100.0
        missed_before = overshoot(before)
        for _ in range(_MOST_TRIALS):
            missed = overshoot(squared)
            unsolved &= (abs(missed) > _TOLERANCE) & ((squared > 0) | (missed < 0))
            if not unsolved.any():
                break
            with np.errstate(divide="ignore", invalid="ignore"):
                secant = squared - missed * (squared - before) / (missed - missed_before)
            # The temperature stops at a ceiling, where the secant has no slope to follow.
            better = np.where(np.isfinite(secant), np.maximum(secant, 0), squared / 2)
            before, missed_before = squared, missed
            squared = np.where(unsolved, better, squared)
        return np.asarray(np.sqrt(squared))

    def _at(self, ticks: Ints) -> Exposure:
        """Return each conductor's weather at its own tick of the run."""
        size = self._model.size
        cells = ticks * size + np.arange(size)
        return Exposure(*(p.reshape(*p.shape[:-2], -1).take(cells, -1) for p in self._weather))

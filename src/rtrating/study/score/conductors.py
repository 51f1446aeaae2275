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
        """Prepare to compute what bare conductors could have carried in the weather that came.

        `weather` holds the latest readings, not averaged, at each time of the replay, and `start`
        each conductor's surface temperature then, °C. `after` gives the period after each time over
        which its rating is checked.
        """
        self._model, self._limits, self._weather = group.model, group.limits, weather
        self._after, self._start = after, start[: after.ticks]

    def rating(self, level: int, duration: float, judged: Flags) -> Floats:
        """Return the amperes that each conductor could really have carried after each rated time.

        `level` is the index of a rating level (such as normal or emergency), which may be carried
        for `duration` s. The result has shape (times, conductors), with NaN where `judged` is
        false.
        """
        outlasts, amps = duration > self._after.lengths, np.full(judged.shape, np.nan)
        if outlasts.any():
            amps = np.where(outlasts, self._steady(level), amps)
        if not outlasts.all():
            amps = np.where(outlasts, amps, self._transient(level, duration, judged & ~outlasts))
        return np.where(judged, amps, np.nan)

    def hottest(
        self, level: int, duration: float, current: Floats, seconds: Floats, surface: Floats
    ) -> Floats:
        """Return the peak °C of each conductor, had it carried its rating in the later weather.

        Args:
            level: Index of the rating level, such as normal or emergency.
            duration: Seconds for which that level may be carried. If they fit in the period that is
                checked, a conductor starts at its tracked temperature. If not, it starts as hot as
                carrying all the earlier ratings would have left it.
            current: The rating, A, by time and conductor. After a NaN, which is not checked, the
                conductor starts at the level's temperature limit.
            seconds: From each rated time to the next.
            surface: The °C left by the ratings of earlier calls; updated in place.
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
        """Return each conductor's peak °C if it carries `current` for `duration` s from `start` °C.

        It is simulated in the weather that followed each rated time. Where `whole` is false, the
        final temperature is returned instead of the peak.
        """
        surface, hottest = start, np.full(current.shape, -np.inf)
        for reading, seconds in self._after.steps(duration):
            surface = self._model.advance(self._at(reading), current, surface, seconds)
            hottest = np.where(whole, np.maximum(hottest, surface), surface)
        return self._model.limited_temperature(current, hottest)

    def _steady(self, level: int) -> Floats:
        """Return the steady-state rating, A, for the mean cooling observed after each rated time.

        `level` is the index of the rating level whose temperature limit applies.
        """
        model, weather, mean = self._model, self._weather, self._after.mean
        limit = over_ticks(self._limits[level], len(weather.air))
        squared = mean(model.steady_rating(weather, limit) ** 2)
        # A reading whose weather alone passes the limit rates 0 A, but its heat counts in full.
        convected, radiated, sun, _ = model.heat_terms(weather, limit)
        cooling = convected + radiated - sun
        net_share = mean(cooling) / np.maximum(mean(np.maximum(cooling, 0)), 1e-9)
        return np.asarray(np.sqrt(np.maximum(squared * net_share, 0)))

    def _transient(self, level: int, duration: float, wanted: Flags) -> Floats:
        """Return the most amperes that each conductor could have carried for `duration` s.

        In the weather that followed each rated time, it must stay within the temperature limit of
        rating level `level`, or be back at it by the end if it starts hotter. The secant method
        refines only the entries flagged in `wanted`.
        """
        limit = over_ticks(self._limits[level], self._after.ticks)
        reading, seconds = next(self._after.steps(duration))
        whole = np.full(limit.shape, duration)
        amps = self._model.transient_rating(self._at(reading), self._start, limit, whole)
        unsolved, within = wanted & (seconds < duration), self._start <= limit

        def overshoot(squared: Floats) -> Floats:
            """Return the kelvins over its limit that each conductor gets at a trial current.

            `squared` is the square of that current, A². The solver seeks the root of this function.
            """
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
        """Return the weather of each conductor at the time indices in `ticks`.

        The last axis of `ticks` has one index for each conductor.
        """
        size = self._model.size
        cells = ticks * size + np.arange(size)
        return Exposure(*(p.reshape(*p.shape[:-2], -1).take(cells, -1) for p in self._weather))

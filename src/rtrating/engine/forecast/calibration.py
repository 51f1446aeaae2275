"""What a fleet has learnt of its weather forecasts, from the weather that then came.

Each station's air temperature and each facility's rating have a caution (see `defaults`) for each
band of lead times. It rises with each forecast that proves too high and falls a little with each
that holds, so that misses settle at the promised rate. That is adaptive conformal inference (Gibbs
and Candès, 2021). Each station also learns how much of its forecast wind arrives.
"""

import threading
from statistics import NormalDist

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.engine.checkpoint import Checkpoint, Columns
from rtrating.engine.forecast.defaults import ErrorTables, caution_of, default_tables
from rtrating.engine.forecast.observed import Hindsight, Observation
from rtrating.engine.forecast.weather import HOUR
from rtrating.fleet.model import Fleet

TOLERANCE = 1.01  # A forecast is too high when it is above the realised rating times this.

# The longest lead of each band in hours, and the hours between two of its trials. These have no
# factor in common with 24, so that every time of day is tried.
_BAND_ENDS, _STRIDES = np.array([12, 24, 48, 120, 264]), np.array([1, 1, 5, 7, 13])
_SLOTS = _BAND_ENDS // _STRIDES + 1  # for the trials of each band that await their hour
_FIRST_SLOT = _SLOTS.cumsum() - _SLOTS

_OWN_STEP = 0.01  # of caution, for a site's own trial
_POOLED_STEP, _HALF_POOL = 0.03, 20  # for the mean of many sites' trials; half at so many sites
_MOST_RELIEF = 0.75  # by which a caution may fall below that of its confidence
_WIND_MEMORY = 30 * 24  # trials over which a station's sums of wind speed fade
_OWN_PRIOR, _POOLED_PRIOR = 100.0, 500.0  # summed m/s that the fleet's ratio, and 1, count for
_MOST_WIND_RATIO = 1.5
_KELVIN = 273.15


class _Cautions:
    """The cautions of some sites by band, and the trials that await their hour."""

    def __init__(self, confidences: Floats, most: float) -> None:
        """Set up the safety margins that stations or facilities learn from their forecast errors.

        A margin, or caution, is in standard deviations, and `most` is the highest allowed. Each
        starts from its site's value in `confidences`, which is NaN where none is stated.
        """
        self._stated, self._most = np.minimum(caution_of(confidences), most), most
        self._allowed = 1 - confidences
        # Dividing by the normal density makes a step as effective at any confidence.
        self._density = NormalDist().pdf(0) * np.exp(-(self._stated**2) / 2)
        self.shift = np.zeros((len(_BAND_ENDS), len(confidences)))
        self.trials = np.zeros((_SLOTS.sum(), len(confidences)))  # 0 for none

    def at(self, band: Ints, site: Ints) -> Floats:
        """Return the learnt forecast margins, in standard deviations, for pairs of indices.

        `band` indexes the ranges of lead time, and `site` the stations or facilities.
        """
        return np.asarray(np.minimum(self._stated[site] + self.shift[band, site], self._most))

    def learn(self, band: int, slot: int, excess: Floats) -> None:
        """Widen the margins of the sites whose forecast proved unsafe, and narrow the others'.

        `band` is the range of lead times to adjust, and `slot` the row of stored forecasts that is
        judged. `excess` is above 0 for each site whose forecast was unsafe, and NaN if unobserved.
        """
        error = ((excess > 0) - self._allowed) / self._density
        is_judged = (self.trials[slot] > 0) & ~np.isnan(excess + error)
        shift = np.minimum(self.shift[band], self._most - self._stated)
        # A site that never misses, however bold, must not embolden the others.
        pool = error[is_judged & (shift > -_MOST_RELIEF + _POOLED_STEP)]
        shift += _POOLED_STEP * pool.sum() / (len(pool) + _HALF_POOL)
        shift += np.where(is_judged, _OWN_STEP * error, 0)
        self.shift[band] = np.maximum(shift, -_MOST_RELIEF)


class Calibration:
    """The learnt state behind a fleet's calibrated forecasts. Its size never changes.

    One thread at a time may use it. It changes its columns under `lock`, for a checkpoint's sake.
    """

    def __init__(
        self, fleet: Fleet, lock: "threading.Lock | None" = None, tables: ErrorTables | None = None
    ) -> None:
        """Set up the learning of a fleet's forecast errors, with nothing learnt yet.

        `tables` are the errors to assume at first, by default the packaged ones. `lock` is held
        while the learnt state changes, so that a checkpoint can copy it safely.
        """
        self._fleet, self._lock = fleet, lock or threading.Lock()
        self.tables = tables or default_tables()
        strictest = np.full(len(fleet.stations) + 1, np.nan)  # The last is for a fleet with none.
        stations = np.pad(fleet.pools.of_sources, ((0, 0), (0, 1)))
        for members in fleet.members.values():
            for station in stations[:, members.source]:
                np.fmax.at(strictest, station, fleet.confidences[members.facility])
        most = float(self.tables.cautions[-1])
        self._air, self._wind = _Cautions(strictest[:-1], most), _Cautions(fleet.confidences, most)
        # Beyond the leads that the tables were fitted on, wind has to earn its place.
        self._wind.shift[self.tables.leads[-1] < _BAND_ENDS * HOUR] = most
        self._hours = np.zeros(self._air.trials.shape)  # that each slot awaits, in every column
        self._speeds = np.zeros((_SLOTS[0], len(fleet.stations)))  # forecast for the first band
        self._wind_sums = np.zeros((2, len(fleet.stations)))  # observed and forecast
        self._is_used = False  # A fleet that makes no forecast keeps its checkpoints small.

    def columns(self) -> Columns:
        """Return the live arrays of learnt forecast errors, for a checkpoint to save or fill.

        There are none until a forecast has been made or restored.
        """
        if not self._is_used:
            return {}
        return {
            ("station", "forecast.hours"): self._hours,
            ("station", "forecast.air_shift"): self._air.shift,
            ("station", "forecast.air_trials"): self._air.trials,
            ("station", "forecast.speeds"): self._speeds,
            ("station", "forecast.wind_sums"): self._wind_sums,
            ("facility", "forecast.wind_shift"): self._wind.shift,
            ("facility", "forecast.wind_trials"): self._wind.trials,
        }

    def expect(self, checkpoint: Checkpoint) -> None:
        """Prepare to restore `checkpoint`; call this before its arrays are copied in.

        If it has learnt forecast errors, `columns` from now on returns the arrays to receive them.
        """
        self._is_used |= ("station", "forecast.hours") in checkpoint.columns

    def air_margins(self, lead: Floats, station: Ints) -> Floats:
        """Return the safety margin, in kelvins, to add to each forecast air temperature.

        `lead` is how many seconds ahead each forecast is, and `station` whose margin applies to it.
        """
        return self.tables.air_margin(self._air.at(_band(lead), station), lead)

    def wind_ratios(self) -> Floats:
        """Return each station's measured wind as a share of its forecast wind."""
        observed, predicted = self._wind_sums
        pooled = (observed.sum() + _POOLED_PRIOR) / (predicted.sum() + _POOLED_PRIOR)
        own = (observed + _OWN_PRIOR * pooled) / (predicted + _OWN_PRIOR)
        return np.asarray(np.minimum(own, _MOST_WIND_RATIO))

    def wind_shares(self, facility: Ints, lead: Floats, speed: Floats) -> Floats:
        """Return the share, 0 to 1, of the forecast wind's extra rating that is safe to count on.

        The arguments are parallel arrays: the facility's index, how many seconds ahead the forecast
        is, and its wind speed in m/s.
        """
        caution = self._wind.at(_band(lead), facility)
        return np.asarray(np.minimum(self.tables.wind_share(caution, lead, speed), 1))

    def note_weather(self, hour: float, lead: Floats, warm_air: Floats, speed: Floats) -> None:
        """Store each station's forecast for `hour`, for `learn` to compare with the real weather.

        `hour` is a POSIX time, and `lead` how many seconds ahead each forecast is. `warm_air` is
        the air in °C with its safety margin, and `speed` the wind in m/s. Either may be NaN.
        """
        with self._lock:
            for band, slot in self._open_slots(hour, lead[~np.isnan(warm_air)]):
                is_new = (_band(lead) == band) & (self._air.trials[slot] == 0)
                self._air.trials[slot, is_new] = np.nan_to_num(warm_air[is_new] + _KELVIN)
                if band == 0:
                    self._speeds[slot, is_new] = speed[is_new]

    def note_ratings(self, hour: float, facility: Ints, lead: Floats, amps: Floats) -> None:
        """Store forecast normal ratings for `hour`, for `learn` to check against the real weather.

        `hour` is a POSIX time. The other arguments are parallel arrays: the facility's index, how
        many seconds ahead the forecast is, and the rating.
        """
        with self._lock:
            for band, slot in self._open_slots(hour, lead):
                is_new = (_band(lead) == band) & (self._wind.trials[slot, facility] == 0)
                self._wind.trials[slot, facility[is_new]] = amps[is_new]

    def learn(self, observation: Observation, hindsight: Hindsight | None = None) -> None:
        """Adjust forecast margins by comparing an hour's stored forecasts with its real weather.

        Only readings that passed the checks count, and a second call for the same hour does
        nothing. `hindsight` rates the fleet in the observed weather, and is made if not given.
        """
        due = [(b, s) for b, s in _slots(observation.hour) if self._awaits(s, observation.hour)]
        if not due:
            return
        seen = observation.screened()
        realised = (hindsight or Hindsight(self._fleet)).realised(seen)[0]
        air, speed = seen.weather["air_temperature"] + _KELVIN, seen.weather["wind_speed"]
        with self._lock:
            for band, slot in due:
                self._air.learn(band, slot, air - self._air.trials[slot])
                self._wind.learn(band, slot, self._wind.trials[slot] - TOLERANCE * realised)
                if band == 0:
                    pair = np.array([speed, self._speeds[slot]])
                    both = ~np.isnan(pair).any(axis=0) & (self._air.trials[slot] > 0)
                    self._wind_sums[:, both] *= 1 - 1 / _WIND_MEMORY
                    self._wind_sums[:, both] += pair[:, both]
                self._hours[slot] = 0

    def _awaits(self, slot: int, hour: float) -> bool:
        """Return whether row `slot` of the stored forecasts is for `hour`, a POSIX time."""
        return bool((self._hours[slot] == hour).any())

    def _open_slots(self, hour: float, lead: Floats) -> list[tuple[int, int]]:
        """Reserve the rows in which forecasts for `hour` are stored until they can be checked.

        Returns (range of lead times, row) index pairs, for the ranges that sample this hour and
        include one of the `lead` seconds. A row that held another hour is cleared.
        """
        bands = np.bincount(_band(lead), minlength=len(_BAND_ENDS))
        wanted = [(band, slot) for band, slot in _slots(hour) if bands[band]]
        for _, slot in wanted:
            self._is_used = True
            if not self._awaits(slot, hour):
                self._hours[slot], self._air.trials[slot], self._wind.trials[slot] = hour, 0, 0
        return wanted


def _band(lead: Floats) -> Ints:
    """Return the range (to 12, 24, 48, 120 h, or more) of each `lead` in seconds, as an index."""
    return np.searchsorted(_BAND_ENDS[:-1] * HOUR, lead)


def _slots(hour: float) -> list[tuple[int, int]]:
    """Return where forecasts for the hour at POSIX time `hour` are stored to be checked later.

    Each pair is the index of a range of lead times and a row of the store. The longer ranges sample
    only some hours, and are left out for the others.
    """
    turn, rest = np.divmod(round(hour / HOUR), _STRIDES)
    slots = _FIRST_SLOT + turn % _SLOTS
    return [(band, int(slots[band])) for band in np.flatnonzero(rest == 0).tolist()]

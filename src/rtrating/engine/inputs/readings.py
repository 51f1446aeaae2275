"""The latest good reading of everything. A flood costs no memory: the newest wins."""

import threading
from datetime import datetime

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.base.quantities import (
    LOAD_PARTS,
    MEASURES,
    QUANTITIES,
    WEATHER,
    RefusedError,
    Scope,
    plausible,
)
from rtrating.base.seasons import day_of_year
from rtrating.base.time import CLOCK_SKEW, timestamp
from rtrating.engine.inputs.backups import Backups
from rtrating.engine.inputs.load import SUFFICIENT, Load
from rtrating.engine.inputs.wind import WindHistory
from rtrating.equipment.group import Conditions
from rtrating.fleet.model import Fleet


class Readings:
    """Feeds write to it on one thread while the tick reads it on another, under `lock`."""

    def __init__(self, fleet: Fleet) -> None:
        self.lock = threading.Lock()
        self._fleet = fleet
        usual = fleet.telemetry
        self.max_age: dict[Scope, Floats] = {
            "station": np.array([s.max_age or usual.weather_max_age for s in fleet.stations]),
            "facility": np.full(len(fleet.facilities), usual.load_max_age),
            "element": np.full(len(fleet.sensor_index), usual.weather_max_age),
        }
        self.values = {q: np.full_like(self.max_age[m.scope], np.nan) for q, m in MEASURES.items()}
        self.times = {q: np.full_like(values, -np.inf) for q, values in self.values.items()}
        self.voided = {q: np.zeros_like(values) for q, values in self.values.items()}
        self.wind = WindHistory(len(fleet.stations))
        self._refusals: dict[tuple[str, int], str] = {}
        self._load = Load(fleet)
        self._has_parts = False  # A fleet whose load is all plain amperes pays for no other form.
        self._ever_voided: set[str] = set()  # Nor does any pay for flags that it never gets.
        self._backups = Backups(fleet) if any(s.backups for s in fleet.stations) else None

    def resume(self) -> None:
        """Go on from columns that have been restored."""
        self.wind.resume(self.times["wind_speed"], self.times["wind_direction"])
        self._has_parts = any(np.isfinite(self.times[part]).any() for part in LOAD_PARTS)
        self._ever_voided = {quantity for quantity, flags in self.voided.items() if flags.any()}

    def set_back(self, seconds: float) -> None:
        """Our clock has been set back, which must make no reading younger."""
        with self.lock:
            for times in (*self.times.values(), self.wind.state["same_since"]):
                np.subtract(times, seconds, out=times)

    def accept(self, quantity: str, index: int, time: float, value: float, now: float) -> None:
        """Take one reading of a station or facility, or raise `RefusedError`."""
        times, values = self.times[quantity], self.values[quantity]
        try:
            value = plausible(quantity, value)
            if time > now + CLOCK_SKEW:
                raise RefusedError("ahead", f"its time is {time - now:.0f} s in the future")
        except RefusedError as refusal:
            self._refusals[quantity, index] = str(refusal)
            raise
        latest = times[index]
        # After our own clock has stepped back, the latest reading must not mask all that follow.
        if time < latest <= now + CLOCK_SKEW:
            raise RefusedError("late", f"a reading {latest - time:.0f} s newer is already in")
        if quantity in LOAD_PARTS:
            self._admit_part(quantity, index, value)
        voided = self.voided[quantity]
        with self.lock:
            is_new = time != latest or value != values[index]
            if is_new and quantity == "wind_speed":
                self.wind.add_speed(index, time, value, before=values[index])
            elif is_new and quantity == "wind_direction":
                self.wind.add_direction(index, time, value)
            times[index], values[index], voided[index] = time, value, False
        if self._refusals:
            self._refusals.pop((quantity, index), None)

    def void(self, quantity: str, index: int, why: str) -> None:
        """Make the latest reading stale at once, as its source has called it bad."""
        self._ever_voided.add(quantity)
        self.voided[quantity][index], self._refusals[quantity, index] = True, why

    def at(self, now: float) -> Conditions:
        """A copy of what is fresh at a moment."""
        with self.lock:
            fresh = {quantity: self._within(quantity, now, 0) for quantity in WEATHER}
            recent = {q: self._within(q, now, self._fleet.telemetry.hold) for q in WEATHER}
            sensed = {q: self._within(q, now, 0) for q in QUANTITIES["element"]}
            current, stuck = self._current(now), self.wind.stuck(self.times["wind_speed"])
            fresh["wind_speed"][stuck] = np.nan
            mean = self.wind.state
            speed = np.where(np.isnan(fresh["wind_speed"]), np.nan, mean["mean_speed"])
            direction = np.where(np.isnan(fresh["wind_direction"]), np.nan, mean["mean_direction"])
            today = datetime.fromtimestamp(now, self._fleet.timezone)
            day = day_of_year(today.month, today.day)
            own = Conditions(now, day, fresh, recent, speed, direction, current, sensed)
            if self._backups is None:
                return own
            moved = np.where(stuck, mean["same_since"], self.times["wind_speed"])
            return self._backups.fill(own, self.times | {"wind_speed": moved})

    def last_current(self) -> Floats:
        """Each facility's current when it was last known, however long ago; NaN if never."""
        if not self._has_parts:
            return self.values["current"]
        with self.lock:
            last = np.max([self.times[quantity] for quantity in SUFFICIENT], axis=0)
            since = last - self.max_age["facility"]
            hold, load = self._fleet.telemetry.hold, QUANTITIES["facility"]
            fresh, recent = (
                {q: np.where(self.times[q] >= since - grace, self.values[q], np.nan) for q in load}
                for grace in (0, hold)
            )
            for quantity in LOAD_PARTS.difference(SUFFICIENT):
                fresh[quantity][self.voided[quantity] > 0] = np.nan
        return self._load.current(fresh, recent)

    def refusals(self, quantity: str) -> dict[int, str]:
        """The places at which a quantity's latest reading was refused, and why."""
        return {index: why for (name, index), why in self._refusals.items() if name == quantity}

    def why_missing(self, quantity: str, index: int) -> str:
        """What became of a quantity that is not fresh, as the end of a sentence."""
        time = self.times[quantity][index]
        if time == -np.inf:
            fault = "has not been received"
        elif self.voided[quantity][index]:
            fault = f"is flagged bad, last good at {timestamp(time)}"
        elif quantity == "wind_speed" and self.is_stuck(index):
            fault = f"is stuck at {self.values[quantity][index]:g} m/s"
        else:
            fault = f"is stale, last read at {timestamp(time)}"
        refusal = self._refusals.get((quantity, index))
        return f"{fault} (the latest was refused: {refusal})" if refusal else fault

    def is_stuck(self, station: int) -> bool:
        """Whether its anemometer has long shown one value."""
        return bool(self.wind.stuck(self.times["wind_speed"])[station])

    def _admit_part(self, quantity: str, facility: int, value: float) -> None:
        self._has_parts = True
        if quantity == "voltage":
            try:
                self._load.check_voltage(facility, value)
            except RefusedError as refusal:  # It may have collapsed, so the last is no guide.
                self.void(quantity, facility, str(refusal))
                raise

    def _current(self, now: float) -> Floats:
        if not self._has_parts:
            return self._within("current", now, 0)
        fresh, recent = (
            {quantity: self._within(quantity, now, grace) for quantity in QUANTITIES["facility"]}
            for grace in (0, self._fleet.telemetry.hold)
        )
        return self._load.current(fresh, recent)

    def _within(self, quantity: str, now: float, grace: float) -> Floats:
        age = now - self.times[quantity]
        usable = (age <= self.max_age[MEASURES[quantity].scope] + grace) & (age >= -2 * CLOCK_SKEW)
        if not grace and quantity in self._ever_voided:
            usable &= self.voided[quantity] == 0
        return np.where(usable, self.values[quantity], np.nan)

"""The latest good reading of everything, and the `Conditions` that those come to at each tick."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from rtrating.base.arrays import Floats, Ints
from rtrating.base.quantities import (
    LINE_QUANTITIES,
    LOAD_PARTS,
    MEASURES,
    QUANTITIES,
    WEATHER,
    RefusedError,
    Scope,
)
from rtrating.base.seasons import local_days
from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.checkpoint import Columns
from rtrating.engine.forecast.model import ModelWeather
from rtrating.engine.inputs import table as row
from rtrating.engine.inputs import verdicts
from rtrating.engine.inputs.backups import Backups
from rtrating.engine.inputs.checks import WeatherChecks, is_stuck
from rtrating.engine.inputs.conditions import WIND, Conditions, refusal_error
from rtrating.engine.inputs.latest import FLAGGED, LATE, OFF_NOMINAL, LatestReadings, Series
from rtrating.engine.inputs.load import SUFFICIENT, Load
from rtrating.engine.inputs.pooling import Pooling
from rtrating.engine.inputs.table import Latest
from rtrating.fleet.model import Fleet

Ages = Mapping[Scope, Floats]  # seconds, by source or by (tick, source)


class Readings:
    """Feeds write to this on one thread while the tick reads it on another, under `lock`."""

    def __init__(self, fleet: Fleet) -> None:
        """Make an empty table of latest readings for each quantity, and the checks on them."""
        self.lock = threading.Lock()
        self._fleet = fleet
        usual = fleet.telemetry
        self.max_age: dict[Scope, Floats] = {
            "station": np.array([s.max_age or usual.weather_max_age for s in fleet.stations]),
            "facility": np.full(len(fleet.facilities), usual.load_max_age),
            "element": np.full(len(fleet.sensor_index), usual.weather_max_age),
        }
        self._tables = {
            q: LatestReadings(q, len(self.max_age[m.scope]), fleet.checks)
            for q, m in MEASURES.items()
        }
        unread = () if fleet.has_line_sensors else LINE_QUANTITIES
        self._read = [quantity for quantity in MEASURES if quantity not in unread]
        self._sensed = [quantity for quantity in QUANTITIES["element"] if quantity not in unread]
        self.latest = {quantity: table.now for quantity, table in self._tables.items()}
        self.values = {quantity: latest.value for quantity, latest in self.latest.items()}
        self.times = {quantity: latest.time for quantity, latest in self.latest.items()}
        self._flagged: dict[tuple[str, int], str] = {}
        self.forecast, self.pooling = ModelWeather(fleet), Pooling(fleet)
        self._load, self.checks = Load(fleet), WeatherChecks(fleet, self.forecast)
        self._tables["voltage"].expect(*self._load.running_voltages)
        self._backups = Backups(fleet) if any(s.backups for s in fleet.stations) else None

    def accept(self, quantity: str, index: int, time: float, value: float, now: float) -> None:
        """Take one reading of the station, facility or sensor `index`, or raise `RefusedError`."""
        with self.lock:
            outcome = self._tables[quantity].take(index, float(time), float(value), float(now))
        if outcome == LATE:
            newer = self._tables[quantity].table[[row.TIME, row.UNDIRECTED_AT], index].max() - time
            raise RefusedError("late", f"a reading {newer:.0f} s newer is already in")
        if outcome:
            raise self.refusal(quantity, index, outcome, self.latest[quantity].refused[index])

    def end_direction(self, index: int, time: float, now: float) -> None:
        """Make a station's wind direction unknown, unless it belongs to a speed read at `time`.

        Call it for a message that has a wind speed, after its direction and before that speed is
        accepted. Points that report by themselves do not call it, so their direction stands.
        """
        if -np.inf < self.times["wind_direction"].item(index) < time:
            with self.lock:
                before = float(self.times["wind_speed"][index])
                self._tables["wind_direction"].end_direction(index, float(time), before, float(now))

    def void(self, quantity: str, index: int, why: str) -> None:
        """Make the latest reading stale at once, because its source has called it bad."""
        with self.lock:
            self.latest[quantity].voided[index], self.latest[quantity].refusal[index] = 1, FLAGGED
            self._flagged[quantity, index] = why

    def at(self, now: float) -> Conditions:
        """Return the weather and loads at `now`, skipping the plausibility checks on readings."""
        return self.over(np.array([now], float))

    def over(self, ticks: Floats) -> Conditions:
        """Return the weather and loads at rising POSIX times, from the latest readings.

        The plausibility checks are skipped, no air is corrected for height, and no state changes.
        This serves studies, in which the weather is stated outright.
        """
        own = self._conditions(ticks, self._play(ticks, {})[0], self.max_age, checked=False)
        return self.pooling.fill(own, lapse_rate=0.0)

    def checked_at(self, now: float) -> Conditions:
        """Return the weather and loads at `now`, with implausible readings marked as suspect.

        The checks remember what they saw, so call this once for each live tick.
        """
        ticks = np.array([now], float)
        latest = self._play(ticks, {})[0]
        own = self._conditions(ticks, latest, self.max_age, self._fleet.checks.enabled)
        return self.pooling.fill(own)

    def play(
        self, ticks: Floats, readings: Mapping[str, Series], intervals: Ages | None = None
    ) -> tuple[Conditions | None, dict[str, Ints]]:
        """Replay recorded readings, and return the checked weather and loads at the times `ticks`.

        That result is None if there is no tick. The second has, by quantity, a code for each
        reading: 0 if it was accepted, or else one that `refusal` explains. `intervals` are those
        of the recordings. A reading stays fresh that long, if it is longer than the maximum age.
        """
        latest, outcomes = self._play(ticks, readings)
        if not len(ticks):
            return None, outcomes
        longer = {s: np.maximum(self.max_age[s], own) for s, own in (intervals or {}).items()}
        own = self._conditions(ticks, latest, self.max_age | longer, self._fleet.checks.enabled)
        return self.pooling.fill(own), outcomes

    def refusal(self, quantity: str, index: int, outcome: int, value: float) -> RefusedError:
        """Return the error that explains why a reading was refused, given the code `outcome`.

        `index` is that of the station, facility or sensor that sent `value`.
        """
        if outcome == OFF_NOMINAL:
            return self._load.off_nominal(index, abs(value))
        return refusal_error(quantity, outcome, value, self._flagged.get((quantity, index), ""))

    def refusals(self, quantity: str) -> dict[int, str]:
        """Return why a quantity's latest reading was refused, by the index of its source."""
        latest = self.latest[quantity]
        return {
            i: str(self.refusal(quantity, i, int(latest.refusal[i]), latest.refused[i]))
            for i in np.flatnonzero(latest.refusal).tolist()
        }

    def columns(self) -> Columns:
        """Return the live arrays of readings and their checks, for a checkpoint to save or fill."""
        speed, direction = (self._tables[quantity].table for quantity in WIND)
        wind = {
            "mean_speed": speed[row.MEAN],
            "speeds": speed[row.MEAN_COUNT],
            "mean_direction": direction[row.MEAN],
            "directions": direction[row.MEAN_COUNT],
            "undirected_at": direction[row.UNDIRECTED_AT],
            "coarseness": speed[row.COARSENESS],
        }
        columns = {("station", f"wind.{name}"): column for name, column in wind.items()}
        for quantity, own in self._tables.items():
            rows = {"value": row.VALUE, "time": row.TIME, "voided": row.VOIDED}
            rows |= row.RUN_COLUMNS if quantity in (*WEATHER, *SUFFICIENT) else {}
            rows |= row.WEATHER_COLUMNS if quantity in WEATHER else {}
            for name, place in rows.items():
                stored = (
                    "wind" if quantity == "wind_speed" and name.startswith("same") else quantity
                )
                columns[MEASURES[quantity].scope, f"{stored}.{name}"] = own.table[place]
        return columns | self.checks.columns()

    def resume(self) -> None:
        """Rebuild the mean wind and match up the neighbours, after a checkpoint was restored."""
        for table in self._tables.values():
            table.resume()
        self.checks.neighbours.resume()

    def set_back(self, seconds: float) -> None:
        """Shift stored times after the clock was set back, so that no reading becomes younger."""
        with self.lock:
            for own in self._tables.values():
                own.table[row.TIMES] -= seconds
        self.checks.set_back(seconds)

    def _play(
        self, ticks: Floats, readings: Mapping[str, Series]
    ) -> tuple[dict[str, Latest], dict[str, Ints]]:
        """Take recorded `readings`, and return each quantity's latest reading at each tick.

        The second result has, for each recorded reading, 0 or the code of its refusal.
        """
        with self.lock:
            speeds, directions = (readings.get(quantity) for quantity in WIND)
            vanes, speed_times = self._tables["wind_direction"], self.times["wind_speed"]
            played = {"wind_direction": vanes.play(ticks, directions, speeds, speed_times)}
            wanted = {*self._read, *readings} - played.keys()
            played |= {q: self._tables[q].play(ticks, readings.get(q)) for q in wanted}
        return {q: each[0] for q, each in played.items()}, {q: played[q][1] for q in readings}

    def _conditions(
        self, ticks: Floats, latest: Mapping[str, Latest], ages: Ages, checked: bool
    ) -> Conditions:
        """Turn each quantity's `latest` reading at some ticks into loads and stations' weather.

        Readings older than `ages` become NaN, and backup stations fill the gaps. If `checked`, the
        readings also go through the checks, whose memory moves on.
        """
        time = ticks[:, np.newaxis]
        fresh = {q: self._fresh(latest[q], time, ages["station"]) for q in WEATHER}
        inputs = len(WEATHER), *fresh["wind_speed"].shape
        conditions = Conditions(
            time=time,
            day=local_days(time, self._fleet.timezone),
            fresh=fresh,
            recent={q: self._recent(latest[q], time, ages["station"]) for q in WEATHER},
            doubted=dict.fromkeys(WEATHER, np.zeros(inputs[1:], bool)),
            mean={q: np.where(np.isnan(fresh[q]), np.nan, latest[q].mean) for q in WIND},
            read_at={q: latest[q].time for q in ("wind_speed", "air_temperature")},
            backup=np.zeros(inputs, np.int64),
            suspect=np.zeros(inputs, np.int64),
            **self._currents(latest, time, ages["facility"], checked),
            sensed={q: self._fresh(latest[q], time, ages["element"]) for q in self._sensed},
            sensed_at={q: latest[q].time for q in self._sensed},
            latest={q: latest[q] for q in WEATHER},
            max_age=np.broadcast_to(ages["station"], inputs[1:]),
            flagged=self._flagged.copy(),
            checked=checked,
        )
        conditions = self.checks.screen(conditions) if checked else conditions
        return conditions if self._backups is None else self._backups.fill(conditions)

    def _currents(
        self, latest: Mapping[str, Latest], time: Floats, max_age: Floats, checked: bool
    ) -> dict[str, Any]:
        """Work out each facility's current from its `latest` readings, as fields of `Conditions`.

        They are the present, the last known and the previous current, and the check that it failed.
        If `checked`, a current or power that is stuck on a value other than 0 counts as missing.
        """
        load, rules = {q: latest[q] for q in QUANTITIES["facility"]}, self._fleet.checks.current
        # A fleet whose load is all plain amperes pays for no other form.
        has_parts = not all(np.isnan(load[part].value[-1]).all() for part in LOAD_PARTS)
        read = load if has_parts else ["current"]
        fresh = {q: self._fresh(load[q], time, max_age) for q in read}
        frozen = np.zeros(fresh["current"].shape, bool)
        for q in fresh.keys() & SUFFICIENT if checked else ():
            stuck = is_stuck(load[q], rules.stuck_for, rules.stuck_readings) & (abs(fresh[q]) > 0)
            fresh[q][stuck] = np.nan
            frozen |= stuck
        current, last, before = fresh["current"], load["current"].value, load["current"].previous
        if has_parts:
            recent = {q: self._recent(load[q], time, max_age) for q in load}
            current = self._load.current(fresh, recent)
            last = self._last_known(load, max_age)
            before = self._last_known(
                load | {q: load[q]._replace(value=load[q].previous) for q in SUFFICIENT}, max_age
            )
        return {
            "current": current,
            "last_current": last,
            "current_before": before,
            "suspect_load": frozen * verdicts.STUCK,
        }

    def _last_known(self, load: Mapping[str, Latest], max_age: Floats) -> Floats:
        """Return each facility's current at the last time at which a reading gave one."""
        then = np.nan_to_num(np.max([load[q].time for q in SUFFICIENT], axis=0), neginf=0.0)
        # A part that gives a current by itself counts here even if it has been voided.
        load = {**load, **{q: load[q]._replace(voided=np.zeros(1)) for q in SUFFICIENT}}
        fresh = {q: self._fresh(each, then, max_age, np.inf) for q, each in load.items()}
        recent = {q: self._recent(each, then, max_age, np.inf) for q, each in load.items()}
        return self._load.current(fresh, recent)

    def _fresh(
        self, latest: Latest, time: Floats, max_age: Floats, ahead: float = 2 * CLOCK_SKEW
    ) -> Floats:
        """Return a quantity's `latest` readings, with NaN for those that are unusable at `time`.

        Those are too old, flagged bad by their source, or dated over `ahead` seconds in the future.
        """
        stale_after = latest.time + max_age
        usable = (time <= stale_after) & (latest.time <= time + ahead) & (latest.voided == 0)
        return np.where(usable, latest.value, np.nan)

    def _recent(
        self, latest: Latest, time: Floats, max_age: Floats, ahead: float = 2 * CLOCK_SKEW
    ) -> Floats:
        """Return a quantity's `latest` readings, with NaN for those that went stale long ago.

        A reading is kept for the configured hold time past its maximum age, even if it is flagged
        bad. One that is dated over `ahead` seconds after `time` is NaN too.
        """
        stale_after = latest.time + max_age
        usable = time <= self._fleet.telemetry.hold_ends(stale_after)
        return np.where(usable & (latest.time <= time + ahead), latest.value, np.nan)

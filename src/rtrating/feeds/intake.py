"""The one door through which every feed hands readings to the engine."""

import logging
import math
from collections import Counter
from contextlib import suppress
from datetime import datetime
from typing import Any

from rtrating.base.compass import VARIABLE_CODES, direction_of, is_calm
from rtrating.base.errors import shown
from rtrating.base.quantities import RefusedError, Scope, measured
from rtrating.engine.engine import Engine

log = logging.getLogger(__name__)

ELSEWHERE = "elsewhere"  # the cause for what another shard takes, which is no fault
_MOST_LOGGED = 20
_LATEST_TIME = 32_503_680_000  # The year 3000. Larger numbers are in a finer unit.


def parse_time(value: Any) -> float:
    """Return POSIX seconds, from ISO 8601 with a zone or from epoch seconds, ms, µs or ns."""
    moment = None
    try:
        if isinstance(value, str) and ":" in value:
            moment = datetime.fromisoformat(value.strip())
            seconds = moment.timestamp() if moment.tzinfo else math.nan
        else:
            count = parse_number(value)
            seconds = count / next((n for n in (1, 1e3, 1e6) if count <= n * _LATEST_TIME), 1e9)
    except ValueError:
        seconds = math.nan
    if 0 <= seconds <= _LATEST_TIME:
        return seconds
    if moment and not moment.tzinfo:
        raise RefusedError("malformed", f"time {shown(value)} has no zone; add Z or an offset")
    raise RefusedError("malformed", f"time {shown(value)} is not ISO 8601 or epoch seconds")


def parse_number(value: Any) -> float:
    """Return a number, or the number in a string, as a float; else raise `RefusedError`."""
    if value is None:
        raise RefusedError("missing", "null stands for no value")
    with suppress(OverflowError, TypeError, ValueError):
        if not isinstance(value, bool):
            return float(value)
    raise RefusedError("malformed", f"{shown(value)} is not a number")


def parse_reading(quantity: str, raw: Any, factors: tuple[float, float] = (1.0, 0.0)) -> float:
    """Return a raw value in the engine's unit, by a scale and an offset; or raise `RefusedError`.

    Wind may be in words, such as "NNE" and "Calm", which need no unit. A wind with no one direction
    gives the first of `VARIABLE_CODES`.
    """
    if isinstance(raw, str):
        if quantity == "wind_speed" and is_calm(raw):
            return 0.0
        if quantity == "wind_direction" and (degrees := direction_of(raw)) is not None:
            return VARIABLE_CODES[0] if math.isnan(degrees) else degrees
    return measured(parse_number(raw)) * factors[0] + factors[1]


def unknown_id(scope: Scope, name: str) -> RefusedError:
    """Return the error for readings under an id that the fleet does not have."""
    what = "sensor" if scope == "element" and "/" not in name else scope
    return RefusedError("unknown", f"the fleet has no {what} {shown(name)}")


class Intake:
    """Hands readings to the engine, and counts and logs those that are refused."""

    def __init__(self, engine: Engine, quiet_seconds: float = 600.0) -> None:
        """Prepare to pass telemetry readings to `engine`, and to count those that it refuses.

        To keep the log short, each kind of refusal from a source is logged at most once in
        `quiet_seconds`, and only `_MOST_LOGGED` are logged in that time.
        """
        self._quiet_seconds = quiet_seconds
        self.accepted = 0
        self.refused: Counter[str] = Counter()
        self.attach(engine)
        self._logged: set[tuple[str, str]] = set()
        self._logged_since = 0.0

    def attach(self, engine: Engine) -> None:
        """Send all further readings to `engine`, as after a reload of the fleet.

        Indices that `index` returned before this call must be looked up again.
        """
        self._accept, self._indices = engine.readings.accept, engine.fleet.indices
        self._elsewhere = engine.fleet.elsewhere
        self.void, self.end_direction = engine.readings.void, engine.readings.end_direction
        self._times = engine.readings.times
        self._bad_at: dict[tuple[str, int], float] = {}  # by quantity and index

    def index(self, scope: Scope, name: str) -> int:
        """Return the array index of the station, facility or element whose id is `name`.

        `scope` says which of the three it is. Raises `RefusedError` if this fleet does not have it.
        """
        try:
            return self._indices[scope][name]
        except KeyError:
            if scope != "station" and name in self._elsewhere:
                raise RefusedError(ELSEWHERE, f"shard {self._elsewhere[name]} takes it") from None
            raise unknown_id(scope, name) from None

    def offer(
        self, source: str, quantity: str, index: int, time: float, value: Any, now: float
    ) -> None:
        """Pass one reading to the engine, or count and log it as refused if it is unusable.

        `index` is the position of the station, facility or element measured, `time` is when it was
        measured, and `source` names the sender in the log.
        """
        try:
            number = value if type(value) is float else parse_reading(quantity, value)
            if self._bad_at and time < self._bad_at.get((quantity, index), 0.0) <= now:
                raise RefusedError("late", "it has been flagged bad since")
            self._accept(quantity, index, time, number, now)
            self.accepted += 1
        except RefusedError as refusal:
            self.refuse(f"{source}: {quantity}", refusal, now)

    def flag(
        self, source: str, quantity: str, index: int, time: float, why: str, now: float
    ) -> None:
        """Count a reading that its sender calls bad, and withdraw any that is not newer.

        `why` describes its quality. The other arguments are those of `offer`.
        """
        if time >= min(self._times[quantity][index], now):
            self.void(quantity, index, why)
            key = quantity, index
            self._bad_at[key] = min(max(self._bad_at.get(key, 0.0), time), now)
        self.refuse(f"{source}: {quantity}", RefusedError("quality", why), now)

    def accept(self, quantity: str, index: int, time: float, value: float, now: float) -> None:
        """Pass one reading to the engine and count it, or raise `RefusedError` if it is unusable.

        `index` is the position of the station, facility or element measured, and `time` is when it
        was measured. The caller must report a refusal with `refuse`.
        """
        self._accept(quantity, index, time, value, now)
        self.accepted += 1

    def refuse(self, source: str, refusal: RefusedError, now: float) -> None:
        """Count a rejected reading from `source`, and log it unless it repeats a recent one."""
        if refusal.cause == ELSEWHERE:
            return
        self.refused[refusal.cause] += 1
        if abs(now - self._logged_since) > self._quiet_seconds:
            self._logged, self._logged_since = set(), now
        key = source, refusal.cause
        if key not in self._logged and len(self._logged) < _MOST_LOGGED:
            self._logged.add(key)
            log.warning("%s refused: %s (%d so far)", source, refusal, self.refused.total())

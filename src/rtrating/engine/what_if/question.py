"""What an operator may ask about a load, and the form of the answer."""

from typing import Literal, NamedTuple

from rtrating.base.arrays import Floats
from rtrating.base.errors import InputError
from rtrating.base.time import CLOCK_SKEW
from rtrating.engine.forecast.weather import HOUR

LONGEST = 24 * HOUR  # for which a load may be asked about
FURTHEST = 24 * HOUR  # from now to its start
PRESENT = HOUR  # for which the measured weather and the ratings in force are taken to stand

Cause = Literal["rating", "temperature"]


class NoAnswerError(Exception):
    """A sound question cannot be answered just now, and may be asked again."""


class Question(NamedTuple):
    """Whether a facility can carry `amps` for `seconds` from `start`, which is None for now."""

    facility: str
    amps: float
    seconds: float
    start: float | None = None

    def begins(self, now: float) -> float:
        """Return the POSIX time at which the load begins. Raises `InputError` if out of range."""
        start = now if self.start is None else self.start
        if not now - CLOCK_SKEW <= start <= now + FURTHEST + CLOCK_SKEW:
            raise InputError(f"the start must be within the next {FURTHEST / HOUR:g} hours")
        return max(start, now)


class Peak(NamedTuple):
    """The element that comes nearest to its limit under the load, and its temperatures in °C."""

    element: str
    temperature: float
    limit: float


class Assumed(NamedTuple):
    """What an answer rests on. Times are POSIX seconds."""

    basis: str  # of the rating in force
    present_until: float  # the measured weather stands until then
    later_weather: Literal["forecast", "seasonal"] | None  # None if the load has ended by then
    in_force_throughout: bool  # whether the ratings now in force cap the whole of the load
    load_is_measured: bool
    load_now: float  # A; the least that is carried until `present_until` or the start
    load_before: float  # the amperes that are carried just before the start
    emergency_used: float  # s of emergency time that are spent at the start
    neighbours: list[str]  # the facilities in the same trench, which are taken to be fully loaded


class Course(NamedTuple):
    """How things go from now until the load ends, at the end of each step."""

    time: Floats
    current: Floats
    rating: Floats  # at the answer's level
    temperature: Floats  # of the element of the `Peak`; NaN if there is none


class Answer(NamedTuple):
    """Whether a load can be carried, for how long, and why."""

    time: float  # of the tick that the answer starts from
    start: float
    can_carry: bool
    lasts: float  # s for which the load can be carried, which is `horizon` at the most
    horizon: float  # s of load that were looked at
    level: str  # by whose rating and temperature limits the time asked for is judged
    rating: float  # that level's lowest amperes within that time
    cause: Cause | None  # of a no
    limited_by: str  # the element that is too hot if that is the cause, or else sets `rating`
    peak: Peak | None  # None if no temperature is known
    assumed: Assumed
    course: Course

"""The response schemas of the OpenAPI description. A test holds the routes to them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field

from rtrating.engine.alarms.alarm import Severity
from rtrating.engine.fallback.overrides import MOST_TEXT, Effect
from rtrating.equipment.group import Basis
from rtrating.web.alarm_summary import State


def _one_line(text: str) -> str:
    """Validate that a text is one printable line that is not blank."""
    if not (text.strip() and text.isprintable()):
        raise ValueError("must be one line of text")
    return text


Line = Annotated[str, Field(max_length=MOST_TEXT), AfterValidator(_one_line)]
InForce = Literal[Basis, "override"]
LimitKind = Literal["clearance"] | None
ByLevel = dict[str, float | None]


class Problem(BaseModel):
    """Why a request was refused, for people to read."""

    detail: str


class Verdict(BaseModel):
    """The result of a health probe. `problems` is null for a caller who may not read."""

    ok: bool
    problems: list[str] | None


class Rating(BaseModel):
    """A facility's rating at one level."""

    amps: float
    mva: float
    limited_by: str
    next_limited_by: str | None
    limit_kind: LimitKind = None


class Record(BaseModel):
    """A facility at one tick, as on MQTT. A basis that cannot be computed is null."""

    facility: str
    time: datetime
    valid_until: datetime
    current: float | None
    basis: InForce
    reason: str | None
    in_force: dict[str, Rating]
    ratings: dict[Basis, dict[str, Rating] | None]
    temperatures: dict[str, float | None]
    notes: list[str]
    alarms: list[str]
    sags: dict[str, float | None] = Field(default_factory=dict)
    clearances: dict[str, float | None] = Field(default_factory=dict)


class Element(BaseModel):
    """One element of a facility.

    `ratings` are the amperes that it allows its facility. `headroom` is kelvins to its nearest
    limit, and `limits` are its `temperature` with that headroom used up.
    """

    id: str
    kind: str
    station: str | None
    temperature: float | None
    headroom: ByLevel
    limits: ByLevel
    basis: Basis
    latitude: float | None
    longitude: float | None
    required_clearance: ByLevel | None  # m
    ratings: dict[Basis, ByLevel | None]


class Details(BaseModel):
    """What a facility's rating rests on.

    `basis` is that of the computed rating. `weather` is by station, with null for a stale reading.
    """

    facility: str
    time: datetime
    voltage: float
    mva_per_amp: float
    basis: Basis
    elements: list[Element]
    weather: dict[str, dict[str, float | None]]


class Score(BaseModel):
    """A facility's normal rating in the last 30 days, against the weather that then came.

    The means are amperes, and `longest_run` counts misses in a row. All else but `judged` is a
    share of 1, and null while nothing has been judged.
    """

    facility: str
    confidence: float | None
    judged: int
    too_high: float | None
    allowed: float | None
    excess_worst: float | None
    longest_run: int
    mean_rating: float | None
    mean_realised: float | None
    gain_over_seasonal: float | None
    gain_over_aar: float | None


class Point(BaseModel):
    """One point of history. `temperature` is the hottest element's; `in_force` is in amperes."""

    time: datetime
    basis: InForce
    current: float | None
    temperature: float | None
    in_force: ByLevel


class History(BaseModel):
    """A facility's history, with at most one point for each `step` seconds.

    Where two points are over `longest_gap` seconds apart, the daemon was down.
    """

    facility: str
    step: float
    longest_gap: float
    points: list[Point]


class Hours(BaseModel):
    """A level's forecast: a value for each hour."""

    amps: list[float]
    mva: list[float]
    limited_by: list[str]
    limit_kind: list[LimitKind] = Field(default_factory=list)


class Band(BaseModel):
    """The amperes that the weather is likely to allow in each hour: 10, 50 and 90 % quantiles."""

    low: list[float | None]
    median: list[float | None]
    high: list[float | None]


class Forecast(BaseModel):
    """A facility's hourly ratings. An hour with no weather forecast has the basis `seasonal`."""

    facility: str
    issued: datetime
    start: datetime
    basis: list[InForce]
    ratings: dict[str, Hours]
    dynamic: dict[str, list[float | None]] | None
    confidence: float | None = None  # This and the next two come only with a promise.
    aar: dict[str, list[float]] | None = None
    band: dict[str, Band] | None = None


class Acknowledged(BaseModel):
    """Who acknowledged an alarm, and when. `note` comes only if they gave one."""

    author: str
    time: datetime
    note: str | None = None


class Shelved(BaseModel):
    """Who shelved an alarm, until when and why."""

    author: str
    until: datetime
    reason: str


class Alarm(BaseModel):
    """An alarm as on MQTT, with its acknowledgement and shelving."""

    facility: str | None
    kind: str
    active: bool
    severity: Severity
    time: datetime
    since: datetime
    message: str
    level: str | None
    element: str | None
    station: str | None
    seconds_left: float | None
    acknowledged: Acknowledged | None
    shelved: Shelved | None


class ListedAlarm(Alarm):
    """An alarm as operators see it. One that has `cleared` is given as it was at its worst.

    `includes` has the kinds of the facility's lesser alarms that this one stands for.
    """

    state: State
    cleared: datetime | None
    over: bool  # whether a limit has been passed
    includes: list[str]


class AlarmEvent(BaseModel):
    """A change of an alarm, or an operator's answer. `note` is also a shelving's reason."""

    time: datetime
    event: Literal["raised", "changed", "cleared", "acknowledged", "shelved", "unshelved"]
    facility: str | None
    kind: str
    severity: Severity | None
    over: bool
    since: datetime | None
    message: str | None
    author: str | None
    note: str | None
    until: datetime | None


class AlarmHistory(BaseModel):
    """Alarm events, newest first. `complete` is false if `limit` cut the list short."""

    events: list[AlarmEvent]
    complete: bool


class Override(BaseModel):
    """A rating that an operator has imposed. `time` is when it was set."""

    id: str
    time: datetime
    author: str
    facility: str
    element: str | None
    amps: dict[str, float]
    reason: str
    start: datetime
    end: datetime | None
    confirmed: bool
    effect: Effect


class Reset(BaseModel):
    """An operator's reset of tracked temperatures. `element` is null for a whole facility."""

    id: str
    time: datetime
    author: str
    facility: str
    element: str | None
    reason: str


class Answer(BaseModel):
    """What stood published at a time, what had been forecast, and who had done what before."""

    facility: str
    time: datetime
    state: Literal["rated", "down", "absent", "unknown"]
    note: str | None
    rating: dict[str, Any] | None
    forecast: dict[str, Any] | None
    actions: list[dict[str, Any]]


class Entries(BaseModel):
    """Audit entries, each with its `time` and its kind in `entry`.

    `complete` is false if `limit` cut the list short.
    """

    entries: list[dict[str, Any]]
    complete: bool


class Fleet(BaseModel):
    """A summary of the fleet. `levels` has the durations in seconds, longest first."""

    fingerprint: str
    facilities: int
    timezone: str
    levels: ByLevel


class AlarmCounts(BaseModel):
    """Counts of alarms.

    `unanswered` are neither acknowledged nor shelved; `critical` counts among the unanswered.
    """

    active: int
    unanswered: int
    critical: int


class AlarmStates(BaseModel):
    """Counts of the alarm summary by state. `critical` and `over` count the unacknowledged."""

    unacknowledged: int
    acknowledged: int
    returned: int
    shelved: int
    critical: int
    over: int


class Caller(BaseModel):
    """The person or the token that has sent the request."""

    name: str | None
    role: Literal["viewer", "operator", "administrator"]
    may_write: bool


class Status(BaseModel):
    """The daemon's state. `bases` counts the facilities on each basis."""

    time: datetime
    last_tick: datetime | None
    has_forecast: bool
    tick_seconds: float
    alive: bool
    problems: list[str]
    fleet: Fleet
    near_loading: float
    bases: dict[InForce, int] | None
    alarms: AlarmCounts
    alarm_states: AlarmStates
    caller: Caller

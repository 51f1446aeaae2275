"""The fields of each kind of terminal equipment, and how they reduce to the one model."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from rtrating.base.errors import suggestion
from rtrating.base.fields import Current, Share
from rtrating.equipment.group import Basis, Context, Design, Term
from rtrating.equipment.terminal.sections import (
    Body,
    BreakerRules,
    CurrentTransformerRules,
    Lag,
    Part,
    ReactorRules,
    Rise,
    SwitchRules,
)
from rtrating.equipment.terminal.tables import (
    CONTINUOUS,
    Amount,
    ByDuration,
    Curves,
    Table,
    curves,
    flat,
    rising_as_shorter,
)

# Past a maker's table, an element derates as the part with the least rise in the report would.
_MAKERS_MARGIN = 30.0
_REPORT = "Tie-line report, section"

Components = Annotated[tuple[str, ...], Field(min_length=1, max_length=8)]
_USUAL_COMPONENTS = ("silver_contacts",)


class Heating(NamedTuple):
    """The thermal model of one design."""

    rated: float
    lag: Lag
    parts: Mapping[str, Part]
    gain: float = 1.0
    preload: float = 1.0  # the share of the normal rating from which a transient level starts
    least_preload: float = 0.0
    whole_periods: bool = False  # whether a level is rated for all of its category's duration


class Model(NamedTuple):
    """What a design comes to: the lower of its caps and of what its heating allows."""

    clause: str
    caps: Curves
    heating: Heating | None = None
    daily_mean: bool = False  # whether the season's air is its mean over a day
    terms: tuple[Term, ...] = ()  # how its fields led to this


class Terminal(Design):
    """The fields of any terminal equipment."""

    needs_place: ClassVar[tuple[str, ...]] = ("station", "latitude")  # Latitude sets the season.

    @abstractmethod
    def model(self, context: Context) -> Model:
        """Its model under a methodology. Raises ValueError where there is none."""

    @model_validator(mode="after")
    def _has_a_model(self, info: ValidationInfo) -> Self:
        self.model(info.context)  # type: ignore[arg-type]
        return self

    def _refuse(self, *keys: str, because: str) -> None:
        for key in keys:
            if key in self.model_fields_set:
                raise ValueError(f"{key} does not apply {because}; remove it")


def _classes(classes: Mapping[float, Body], rise: float | None) -> dict[str, Body]:
    """The class of a given rise. An element that states none must keep within them all."""
    if found := {f"{r:g} K class": body for r, body in classes.items() if rise in (None, r)}:
        return found
    known = ", ".join(f"{r:g} K" for r in classes)
    raise ValueError(f"rise is no class of the methodology; choose from {known}")


def _as_breaker(rated: float, components: tuple[str, ...], context: Context) -> Model:
    rules: BreakerRules | None = getattr(context.rules, "breaker", None)
    if rules is None:
        raise ValueError("rates as a breaker, and the methodology has no section for breaker")
    for name in components:
        if name not in rules.components:
            raise ValueError(f'components has no "{name}"{suggestion(name, rules.components)}')
    parts = {name: rules.components[name] for name in components}
    cap = rules.cap * rated
    caps = flat({CONTINUOUS: cap})
    if normal := next((part.normal_cap for part in parts.values() if part.normal_cap), None):
        emergency = {duration: cap for part in parts.values() for duration in part.limits}
        rows = {air: min(entry.amps(rated), cap) for air, entry in normal.items()}
        caps = Curves({air: emergency | {CONTINUOUS: amps} for air, amps in rows.items()})
    return Model(f"{_REPORT} VI", caps, Heating(rated, rules, parts))


class Breaker(Terminal):
    """A circuit breaker."""

    rated_current: Current
    components: Components = _USUAL_COMPONENTS
    inspected: date | None = None

    def model(self, context: Context) -> Model:
        return _as_breaker(self.rated_current, self.components, context)


class Switch(Terminal):
    """A disconnect switch."""

    rated_current: Current
    insulation: Literal["air", "sf6"] = "air"
    rise: Rise | None = None
    tested_rise: Rise | None = None
    maintained: bool = True

    def model(self, context: Context) -> Model:
        rules: SwitchRules = context.section
        rated = self.rated_current
        if self.insulation == "sf6":
            self._refuse("rise", "tested_rise", "maintained", because="to an SF6 switch")
            return _as_breaker(rated, _USUAL_COMPONENTS, context)
        if self.tested_rise and not self.rise:
            raise ValueError("tested_rise needs rise, the class that sets the limits")
        bodies = _classes(rules.classes, self.rise)
        parts = {
            f"contacts, {name}": body.model_copy(update={"rise": self.tested_rise or body.rise})
            for name, body in bodies.items()
        }
        body = min(bodies.values(), key=lambda body: body.cap)
        gain = 1.0 if self.maintained else rules.unmaintained_gain
        caps = flat({CONTINUOUS: rated * (1 + (body.cap - 1) * gain)})
        return Model(f"{_REPORT} V", caps, Heating(rated, body, parts, gain))


class CurrentTransformer(Terminal):
    """A free-standing current transformer, or one in the bushing of a host."""

    rated_current: Current
    tap: Current | None = None
    rating_factor: Annotated[float, Field(ge=0.5, le=4)] = 1.0
    host: Literal["breaker", "transformer"] | None = None
    components: Components = _USUAL_COMPONENTS

    @property
    def tracked(self) -> bool:  # type: ignore[override]
        """Only a breaker lends it a thermal model."""
        return self.host == "breaker"

    def model(self, context: Context) -> Model:
        rules: CurrentTransformerRules = context.section
        tap, factor = self.tap or self.rated_current, self.rating_factor
        if tap > self.rated_current:
            raise ValueError("tap must not be above rated_current, which is the full winding's")
        if self.host:
            on_tap = factor * math.sqrt(self.rated_current / tap)
            factor = max(factor, min(on_tap, rules.tap_cap))
        clause = f"{_REPORT} VIII"
        terms = (Term("tap", tap, "A"), Term("continuous factor on that tap", factor, "", clause))
        if self.host == "breaker":
            return _as_breaker(tap * factor, self.components, context)._replace(terms=terms)
        self._refuse("components", because="unless host is breaker")
        caps = curves(rules.factors, tap * factor, rules.margin)
        return Model(clause, caps, daily_mean=True, terms=terms)


class LineTrap(Terminal):
    """A line trap."""

    tracked: ClassVar[bool] = False

    rated_current: Current

    def model(self, context: Context) -> Model:
        caps = curves(context.section.factors, self.rated_current, context.section.margin)
        terms = (Term("rated current", self.rated_current, "A"),)
        return Model(f"{_REPORT} IX, Table A-1", caps, terms=terms)


class Reactor(Terminal):
    """A self-cooled series reactor."""

    rated_current: Current
    insulation: Literal["dry", "oil"] = "dry"
    rise: Rise | None = None
    preload: Share | None = None

    def model(self, context: Context) -> Model:
        rules: ReactorRules = context.section
        bodies = _classes(rules.dry if self.insulation == "dry" else rules.oil, self.rise)
        body = min(bodies.values(), key=lambda body: body.cap)
        preload = rules.preload if self.preload is None else self.preload
        heating = Heating(
            self.rated_current,
            body,
            {f"hot spot, {name}": part for name, part in bodies.items()},
            preload=max(preload, rules.least_preload),
            least_preload=rules.least_preload,
            whole_periods=True,
        )
        caps = flat({CONTINUOUS: body.cap * self.rated_current})
        return Model(f"{_REPORT} XI", caps, heating, daily_mean=True)


class Fixed(Terminal):
    """A limit that no weather changes, such as a relay's."""

    needs_place: ClassVar[tuple[str, ...]] = ()
    tracked: ClassVar[bool] = False
    clause: ClassVar[str] = "The fleet's own limit"

    rated_current: Current
    overloads: ByDuration[Amount] = {}  # noqa: RUF012 - pydantic copies it

    @field_validator("overloads")
    @classmethod
    def _overloads_rise(cls, overloads: Any, info: ValidationInfo) -> Any:
        if CONTINUOUS in overloads:
            raise ValueError("takes durations only; rated_current is the continuous rating")
        if rated := info.data.get("rated_current"):
            rising_as_shorter(cls._amps(rated, overloads))
        return overloads

    @staticmethod
    def _amps(rated: float, overloads: ByDuration[Amount]) -> dict[float, float]:
        return {CONTINUOUS: rated} | {d: entry.amps(rated) for d, entry in overloads.items()}

    def needs(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def model(self, context: Context) -> Model:
        return Model(self.clause, flat(self._amps(self.rated_current, self.overloads)))


class SeriesCapacitor(Fixed):
    """A series capacitor bank, for which there is no formula."""

    clause: ClassVar[str] = f"The maker's currents; {_REPORT} XII"


class Tabled(Terminal):
    """An element of any kind that carries its maker's table."""

    tracked: ClassVar[bool] = False

    rated_current: Current | None = None
    table: Table

    @field_validator("table")
    @classmethod
    def _table_is_in_order(cls, table: Table, info: ValidationInfo) -> Table:
        if "rated_current" in info.data:
            curves(table, info.data["rated_current"], _MAKERS_MARGIN)
        return table

    def model(self, context: Context) -> Model:
        return Model("The maker's table", curves(self.table, self.rated_current, _MAKERS_MARGIN))

"""The fields of each kind of terminal equipment, and the rating model that they give."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from rtrating.base.errors import suggestion
from rtrating.base.fields import OR_PERCENT, Current, Share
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
    check_shorter_not_lower,
    curves,
    flat,
)

# Past a maker's table, an element derates as the part with the least rise in the report would.
_MAKERS_MARGIN = 30.0
_REPORT = "Tie-line report, section"

Components = Annotated[tuple[str, ...], Field(min_length=1, max_length=8)]
_USUAL_COMPONENTS = ("silver_contacts",)


class Heating(NamedTuple):
    """The first-order thermal model of one design of terminal equipment."""

    rated: float  # A
    lag: Lag
    parts: Mapping[str, Part]
    gain: float = 1.0  # the share of any gain over `rated` that is allowed
    preload: float = 1.0  # the share of the normal rating from which a transient level starts
    least_preload: float = 0.0
    whole_periods: bool = False  # whether a level is rated for all of its category's duration


class Model(NamedTuple):
    """How terminal equipment is rated: by the lower of its caps and what its heating allows."""

    clause: str
    caps: Curves
    heating: Heating | None = None
    daily_mean: bool = False  # whether the season's air is its mean over a day
    terms: tuple[Term, ...] = ()  # lines for the explanation, on how the fields gave this model


class Terminal(Design):
    """The fields of any terminal equipment."""

    needs_place: ClassVar[tuple[str, ...]] = ("latitude",)  # Latitude sets the season.

    @abstractmethod
    def model(self, context: Context) -> Model:
        """Return the element's caps and thermal model under the methodology in `context`.

        Raises `ValueError` if the fields and the methodology give no model.
        """

    @model_validator(mode="after")
    def _has_a_model(self, info: ValidationInfo) -> Self:
        """Refuse fields from which the methodology can build no rating model."""
        self.model(info.context)  # type: ignore[arg-type]
        return self

    def _refuse(self, *keys: str, because: str) -> None:
        """Raise `ValueError` if the fleet file sets any of `keys`; `because` gives the reason."""
        for key in keys:
            if key in self.model_fields_set:
                raise ValueError(f"{key} does not apply {because}; remove it")


def _rise_classes(classes: Mapping[float, Body], rise: float | None) -> dict[str, Body]:
    """Return the methodology's class for a temperature `rise` in K, under a name to display.

    With no rise it returns all classes, since the element must then keep within each. An unknown
    rise raises `ValueError`.
    """
    if found := {f"{r:g} K class": body for r, body in classes.items() if rise in (None, r)}:
        return found
    known = ", ".join(f"{r:g} K" for r in classes)
    raise ValueError(f"rise is no class of the methodology; choose from {known}")


def _breaker_model(rated: float, components: tuple[str, ...], context: Context) -> Model:
    """Return the rating model of a breaker of `rated` A that has the named `components`.

    SF6 switches and the current transformers in a breaker's bushings use it too (tie-line report,
    section VI).
    """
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
        """Return the breaker's caps and thermal model (tie-line report, section VI)."""
        return _breaker_model(self.rated_current, self.components, context)


class Switch(Terminal):
    """A disconnect switch."""

    rated_current: Current
    insulation: Literal["air", "sf6"] = "air"
    rise: Rise | None = None
    tested_rise: Rise | None = None
    maintained: bool = True

    def model(self, context: Context) -> Model:
        """Return the switch's caps and thermal model (tie-line report, section V).

        An SF6 switch is rated as a breaker.
        """
        rules: SwitchRules = context.section
        rated = self.rated_current
        if self.insulation == "sf6":
            self._refuse("rise", "tested_rise", "maintained", because="to an SF6 switch")
            return _breaker_model(rated, _USUAL_COMPONENTS, context)
        if self.tested_rise and not self.rise:
            raise ValueError("tested_rise needs rise, the class that sets the limits")
        bodies = _rise_classes(rules.classes, self.rise)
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
    rating_factor: Annotated[float, Field(ge=0.5, le=4), OR_PERCENT] = 1.0
    host: Literal["breaker", "transformer"] | None = None
    components: Components = _USUAL_COMPONENTS

    @property
    def tracked(self) -> bool:  # type: ignore[override]
        """Whether the current transformer's temperature is tracked: only if it is in a breaker."""
        return self.host == "breaker"

    def model(self, context: Context) -> Model:
        """Return the current transformer's rating model on its tap (tie-line report, VIII).

        In a breaker it is rated as a breaker, and otherwise by the methodology's factors.
        """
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
            return _breaker_model(tap * factor, self.components, context)._replace(terms=terms)
        self._refuse("components", because="unless host is breaker")
        caps = curves(rules.factors, tap * factor, rules.margin)
        return Model(clause, caps, daily_mean=True, terms=terms)


class LineTrap(Terminal):
    """A line trap."""

    tracked: ClassVar[bool] = False

    rated_current: Current

    def model(self, context: Context) -> Model:
        """Return the line trap's caps, from the methodology's factors (tie-line report, IX)."""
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
        """Return the series reactor's cap and thermal model (tie-line report, section XI)."""
        rules: ReactorRules = context.section
        bodies = _rise_classes(rules.dry if self.insulation == "dry" else rules.oil, self.rise)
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
        """Check that overloads have durations, and that a shorter one allows no less current."""
        if CONTINUOUS in overloads:
            raise ValueError("takes durations only; rated_current is the continuous rating")
        if rated := info.data.get("rated_current"):
            check_shorter_not_lower(cls._amps(rated, overloads))
        return overloads

    @staticmethod
    def _amps(rated: float, overloads: ByDuration[Amount]) -> dict[float, float]:
        """Return amperes by duration in seconds: `rated` for continuous, then the overloads."""
        return {CONTINUOUS: rated} | {d: entry.amps(rated) for d, entry in overloads.items()}

    def needs(self, basis: Basis) -> tuple[str, ...]:
        """Return the readings that `basis` requires: none, as a fixed limit ignores the weather."""
        return ()

    def model(self, context: Context) -> Model:
        """Return a model that is only caps: the rated current and the overloads, in any air."""
        return Model(self.clause, flat(self._amps(self.rated_current, self.overloads)))


class SeriesCapacitor(Fixed):
    """A series capacitor bank. It has no formula, and is rated by its maker's fixed currents."""

    clause: ClassVar[str] = f"The maker's currents; {_REPORT} XII"


class Tabled(Terminal):
    """An element of any kind that is rated by its maker's table of currents."""

    tracked: ClassVar[bool] = False

    rated_current: Current | None = None
    table: Table

    @field_validator("table")
    @classmethod
    def _table_is_in_order(cls, table: Table, info: ValidationInfo) -> Table:
        """Refuse a maker's table whose currents rise with air temperature or with duration."""
        if "rated_current" in info.data:
            curves(table, info.data["rated_current"], _MAKERS_MARGIN)
        return table

    def model(self, context: Context) -> Model:
        """Return a model that is only caps: the maker's table, in amperes."""
        return Model("The maker's table", curves(self.table, self.rated_current, _MAKERS_MARGIN))

"""The mapping file, which says what the columns of somebody else's table hold."""

import re
import tomllib
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationError, model_validator

from rtrating.base.errors import InputError, suggestion
from rtrating.base.fields import Fields
from rtrating.base.quantities import MEASURES, Measure, Scope
from rtrating.base.time import time_zone
from rtrating.base.validation import describe
from rtrating.files.text import read_text

MOST_BYTES = 4 << 20
SECTIONS: dict[Scope, str] = {"station": "weather", "facility": "load", "element": "equipment"}
# A table may also hold MVA, which the reader hands on as MW with no Mvar.
RECORDED = MEASURES | {"apparent_power": Measure("facility", "MVA", -20_000, 20_000)}
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)

DateOrder = Literal["day-first", "month-first", "year-first"]


def fixed_zone(name: str) -> tzinfo | None:
    """Return the zone of a name like UTC, -07:00 or UTC+1, or None for any other name."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return timezone(timedelta())
    if match := _OFFSET.fullmatch(name.replace(" ", "")):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    return None


def zone_of(name: object) -> tzinfo:
    """Return the time zone for a name like Europe/Paris or an offset like -07:00."""
    return name if isinstance(name, tzinfo) else fixed_zone(str(name)) or time_zone(name)


class TimeColumns(Fields):
    """The heading of each part of a time."""

    date: str | None = None
    year: str | None = None
    month: str | None = None
    day: str | None = None
    day_of_year: str | None = None
    time: str | None = None  # of day, or the whole of it if there is no other part
    hhmm: str | None = None
    hour: str | None = None
    minute: str | None = None
    second: str | None = None

    @property
    def parts(self) -> dict[str, str]:
        """The headings that the mapping gives, by the part of the time that they hold."""
        return self.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        """Raise `ValueError` unless the mapped time columns give a date and a time of day."""
        dates = ("date", "year month day", "year day_of_year")
        clocks = ("time", "hhmm", "hour", "hour minute", "hour minute second")
        if " ".join(self.parts) not in ("time", *(f"{d} {c}" for d in dates for c in clocks)):
            raise ValueError(
                "needs a day (date; year, month and day; or year and day_of_year) and a time of "
                "day (time; hhmm; or hour, minute and second)"
            )
        return self


class Column(Fields):
    """What stands under one heading."""

    quantity: str
    unit: str | None = None  # after the scale. By default the one in the heading.
    scale: float = 1.0
    id: str | None = None

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        """Raise `ValueError` if the factor that multiplies the column's values is 0."""
        if not self.scale:
            raise ValueError("has a scale of 0")
        return self


def _short_for(key: str) -> BeforeValidator:
    """Return a validator that takes a bare string as short for `{key: string}`."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


class Layout(Fields):
    """One table's section of the mapping. The default is a table with our own headings."""

    sheet: str | None = None
    header: list[str] = Field(default_factory=list)  # for a table that has none
    time: Annotated[TimeColumns | None, _short_for("time")] = None
    timezone: Annotated[tzinfo, PlainValidator(zone_of)] | None = None
    date_order: DateOrder | None = None
    year: Annotated[int, Field(ge=1971, le=2200)] | None = None  # to put a typical year in
    decimal_mark: Literal[".", ","] | None = None
    missing: list[float | str] = Field(default_factory=list)
    id: str | None = None  # of all rows
    id_column: str | None = None
    quantity_column: str | None = None
    value_column: str | None = None
    unit_column: str | None = None
    quality_column: str | None = None  # "" if no column is one, whatever its heading
    good: list[float | str] = Field(default_factory=list)  # qualities
    columns: dict[str, Annotated[Column, _short_for("quantity")]] = Field(default_factory=dict)
    ids: dict[str, str] = Field(default_factory=dict)  # the fleet's, by the table's

    @model_validator(mode="after")
    def _has_one_id(self) -> Self:
        """Raise `ValueError` if both a fixed `id` for all rows and an `id_column` are set."""
        if self.id is not None and self.id_column is not None:
            raise ValueError("has both id and id_column; keep one")
        return self


class Mapping(Fields):
    """A whole mapping file: the layouts of the weather, load and equipment tables."""

    version: Literal[1]
    weather: Layout = Layout()
    load: Layout = Layout()
    equipment: Layout = Layout()

    @model_validator(mode="after")
    def _has_known_quantities(self) -> Self:
        """Raise `ValueError` if a column is mapped to a quantity that its table cannot hold."""
        for scope, section in SECTIONS.items():
            for heading, column in getattr(self, section).columns.items():
                name = column.quantity
                if name not in (known := [q for q, m in RECORDED.items() if m.scope == scope]):
                    hint = suggestion(name, known)
                    raise ValueError(f'{section}.columns."{heading}": no quantity "{name}"{hint}')
        return self


def load_layouts(
    mapping: Path | dict[str, Any] | None, zone: tzinfo | None = None
) -> dict[Scope, Layout]:
    """Return what the columns of the weather, load and equipment tables hold.

    The keys are "station", "facility" and "element". `mapping` is a TOML file, its parsed content,
    or None for rtrating's own headings. `zone` is the time zone of the tables that name none.
    """
    given, place = mapping or {"version": 1}, mapping if isinstance(mapping, Path) else "mapping"
    try:
        whole = Mapping.model_validate(
            tomllib.loads(read_text(given, MOST_BYTES)) if isinstance(given, Path) else given
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{place}: not TOML: {error}") from None
    except ValidationError as failure:
        faults = (f"{place}: {describe(each, Mapping)}" for each in failure.errors())
        raise InputError("\n".join(faults)) from None
    layouts = {scope: getattr(whole, section) for scope, section in SECTIONS.items()}
    return {
        scope: layout.model_copy(update={"timezone": layout.timezone or zone})
        for scope, layout in layouts.items()
    }

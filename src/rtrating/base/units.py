"""Quantities as people write them, such as "1.108 in", converted to SI and degrees Celsius."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import pint
from pydantic import BeforeValidator, GetCoreSchemaHandler
from pydantic_core import CoreSchema

from rtrating.base.unit_spellings import respellings

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# Pint evaluates arithmetic, so it is only shown names with one-digit powers.
_TERM = r"\(?[A-Za-z_°%µμΩ\u2126]+(?:(?:\^|\*\*)-?\d|⁻?[¹²³])?\)?"
_UNIT = re.compile(rf"(?:1/)?{_TERM}(?:(?: ?[*/·] ?| ){_TERM}){{0,5}}")
_LONGEST = 64


@cache
def _registry() -> Any:
    """Return the shared Pint unit registry, which also knows the var of reactive power."""
    registry: Any = pint.UnitRegistry()
    registry.define("var = volt * ampere = VAr = VAR")
    return registry


@lru_cache(maxsize=1024)
def conversion(unit: str, target: str) -> tuple[float, float] | None:
    """Return the scale and offset for which `value * scale + offset` turns `unit` into `target`.

    The unit may be spelled in any ordinary way, such as "Deg F", "kts" or "OHMS/MILE". Returns None
    if it is unknown, is doubtful or measures something else. A target of "K" stands for a
    temperature difference, and has no offset.
    """
    spellings = respellings(unit) if len(unit) <= _LONGEST else ()
    return next(filter(None, (_factors(spelling, target) for spelling in spellings)), None)


def _factors(unit: str, target: str) -> tuple[float, float] | None:
    """Return the scale and offset that turn `unit`, in Pint's spelling, into `target`, or None."""
    if not _UNIT.fullmatch(unit):
        return None
    try:
        if _kind(unit) != _kind(target):
            return None
        zero, one = (_registry().Quantity(value, unit) for value in (0.0, 1000.0))
        if target == "K":  # A temperature difference, whichever scale it is written on.
            return (one - zero).to(target).magnitude / 1000, 0.0
        offset = zero.to(target).magnitude
        return (one.to(target).magnitude - offset) / 1000, offset
    except Exception:  # Pint's parser fails in a dozen ways, which all mean the same here.
        return None


def _kind(unit: str) -> tuple[bool, bool]:
    """Return whether a unit is of reactive power, and whether it is an angle.

    Pint would convert vars to watts, and degrees to percent.
    """
    parsed = _registry().Unit(unit)
    return str(parsed).endswith("var"), _registry().get_root_units(parsed)[1] == "radian"


@dataclass(frozen=True)
class Quantity:
    """The unit and range of a field. Use as `Annotated[float, Quantity(...)]`, or call `parse`."""

    unit: str  # what the value is converted to
    usual: str  # units to suggest, separated by commas
    low: float
    high: float

    def parse(self, text: object) -> float:
        """Parse text such as "1.108 in" into a number in this quantity's `unit`.

        Raises `ValueError`, saying how to mend the text, if its unit is missing or wrong or its
        value is out of range.
        """
        usual = self.usual.split(", ")
        written = str(text).strip().replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
        match = _QUANTITY.fullmatch(written) if len(written) <= _LONGEST else None
        if isinstance(text, list | dict) or text is None or not match:
            raise ValueError(f"must be a number with a unit such as {' or '.join(usual)}")
        number, unit = match.groups()
        if not unit:
            options = " or ".join(f'"{number} {option}"' for option in usual)
            raise ValueError(f"{number} has no unit; write {options}")
        if unit.startswith(","):
            raise ValueError(f'"{written}" has a comma; use a decimal point and no separators')
        factors = conversion(unit, self.unit)
        if factors is None:
            raise ValueError(f'cannot be in "{unit}"; use a unit such as {" or ".join(usual)}')
        # Twelve digits undo the round-off of the conversion, so that 95 degF is 35 degC.
        value = float(f"{float(number) * factors[0] + factors[1]:.12g}")
        if not self.low <= value <= self.high:
            scale, offset = conversion(usual[0], self.unit) or (1.0, 0.0)
            low, high = ((end - offset) / scale for end in (self.low, self.high))
            raise ValueError(f"{written} is out of range; use {low:g} to {high:g} {usual[0]}")
        return value

    def __get_pydantic_core_schema__(self, source: Any, build: GetCoreSchemaHandler) -> CoreSchema:
        """Make pydantic run `parse` on an annotated field before it checks the field's type."""
        return BeforeValidator(self.parse).__get_pydantic_core_schema__(source, build)

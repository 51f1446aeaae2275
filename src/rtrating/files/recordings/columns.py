"""What each heading of a table stands for."""

import logging
import re
from typing import NamedTuple

from rtrating.base.errors import InputError, shown, suggestion
from rtrating.base.quantities import LINE_QUANTITIES, MEASURES, QUANTITIES, Scope
from rtrating.base.units import conversion
from rtrating.files.recordings.mapping import RECORDED, Column, Layout
from rtrating.files.recordings.names import recognised
from rtrating.files.tables import split_heading

log = logging.getLogger(__name__)

POWER_PARTS = "active_power", "reactive_power"
_MOST_WARNINGS = 10  # headings that are not used
_ID = "{id}"
_TAG = re.compile(r"(.+)[.:/\\]([^.:/\\]+)")  # a historian's, such as north-tie.MW
_MEGA = {unit.lower(): unit for unit in ("MW", "Mvar", "MVA")}  # Nobody records milliwatts.
_USUAL = {"station": "air_temperature", "facility": "current", "element": "top_oil_temperature"}
_NEEDS_NO_UNIT = ("wind_direction", "irradiance", "tap")  # They have only one in common use.


class Meaning(NamedTuple):
    """What the numbers under one heading are. A reading is `number * scale + offset`."""

    quantity: str
    id: str | None
    scale: float
    offset: float
    mapped_scale: float = 1.0  # the part of `scale` that the mapping gives, and not the unit
    is_guessed: bool = False  # from a heading that is neither ours nor in the mapping


class Headings:
    """Gives meaning to headings, or to the names in a column of quantities."""

    def __init__(self, source: str, scope: Scope, layout: Layout) -> None:
        """Prepare to work out the quantity and unit under each column heading of one table.

        `source` names the table in messages, `scope` says whether it is about stations, facilities
        or elements, and `layout` is its section of the user's mapping file.
        """
        self._source, self._scope, self._layout = source, scope, layout
        self._plain = {_tidy(key): c for key, c in layout.columns.items() if _ID not in key}
        self._patterns = [
            (re.compile("(.+)".join(map(re.escape, key.split(_ID, 1))), re.IGNORECASE), column)
            for key, column in sorted(layout.columns.items(), key=lambda item: -len(item[0]))
            if _ID in key
        ]
        self.meanings: dict[str, Meaning | None] = {}
        self._matched: set[int] = set()
        self._warnings = 0
        self.advice = ""  # on the first heading that would be used if it had a unit

    @property
    def unmatched(self) -> list[str]:
        """The column names in the user's mapping file that no heading has matched so far."""
        return [
            key for key, column in self._layout.columns.items() if id(column) not in self._matched
        ]

    def meaning(self, heading: str, is_tag: bool = False) -> Meaning | None:
        """Return what a column holds, judged by its heading, or None if it is not used.

        That is the quantity, any station, facility or element that the heading names, and the scale
        and offset that convert its unit. A historian's tag may begin with an id. The answer is
        cached.
        """
        if heading not in self.meanings:
            tidy = " ".join(heading.split())
            meaning = self._meaning(tidy)
            if not meaning and not self._layout.columns:
                meaning = self._guess(tidy) or (self._tag_meaning(tidy) if is_tag else None)
                if not meaning:
                    self._warn_of(tidy)
            self.meanings[heading] = meaning
        return self.meanings[heading]

    def _meaning(self, heading: str) -> Meaning | None:
        """Work out a column's quantity, id and unit conversion from its heading; None if unused.

        It tries the names in the user's mapping file, then rtrating's own quantity names, then the
        mapping's patterns with {id}.
        """
        name, unit = split_heading(heading)
        bare = _without_unit(heading)
        if column := self._plain.get(_tidy(heading)) or self._plain.get(_tidy(bare)):
            self._matched.add(id(column))
            return self._column_meaning(heading, column, column.id, unit)
        if name in QUANTITIES[self._scope] and not self._is_mapped(name):
            own = Column(quantity=name, unit=unit or MEASURES[name].unit)
            return self._column_meaning(heading, own, None, None)
        for pattern, column in self._patterns:
            # Brackets that hold no unit are part of the id, as in "Mill (2)".
            has_unit = unit and (column.unit is None or _is_unit(unit))
            for text in (bare, heading) if has_unit else (heading,):
                if match := pattern.fullmatch(text):
                    self._matched.add(id(column))
                    return self._column_meaning(
                        heading, column, match[1], unit if has_unit else None
                    )
        return None

    def _guess(self, heading: str) -> Meaning | None:
        """Return the meaning of a heading that loggers use, if it has a unit that fits."""
        for quantity, unit in recognised(heading, self._scope):
            target = RECORDED[quantity].unit
            is_ours = re.sub("[^a-z]", "", heading.lower()) == quantity.replace("_", "")
            if unit is None and (is_ours or quantity in _NEEDS_NO_UNIT):
                unit = target
            if unit is not None and (factors := unit_factors(unit, target)):
                return Meaning(quantity, None, *factors, is_guessed=True)
        return None

    def _tag_meaning(self, heading: str) -> Meaning | None:
        """Return the meaning of a tag that is an id and a quantity, or an id with a load's unit."""
        unit = split_heading(heading)[1]
        tag, brackets = _without_unit(heading), f" ({unit})" if unit else ""
        for id_, name in [match.groups()] if (match := _TAG.fullmatch(tag)) else []:
            if meaning := self._meaning(name + brackets) or self._guess(name + brackets):
                return meaning._replace(id=id_)
        meaning = self._guess(f"value{brackets}")
        return meaning._replace(id=tag) if meaning else None

    def _warn_of(self, heading: str) -> None:
        """Log that a heading is not used, with what may mend that. Only the first few are."""
        name, unit = split_heading(heading)
        hint = suggestion(name, (self._scope, *QUANTITIES[self._scope]))
        guesses = [quantity for quantity, _ in recognised(heading, self._scope)]
        if name in LINE_QUANTITIES and self._scope != "element":
            hint = "; give a line sensor's readings with --equipment"
        elif not unit and (guesses or name == "value"):
            quantity = guesses[0] if guesses else _USUAL[self._scope]
            entry = f'{{ quantity = "{quantity}", unit = "{RECORDED[quantity].unit}" }}'
            fix = f'give it in a --mapping file, as in columns."{heading[:60]}" = {entry}'
            hint = f"; it has no unit, so {fix}"
            self.advice = self.advice or f"{shown(heading)} has no unit, so {fix}"
        if name and self._warnings < _MOST_WARNINGS:
            self._warnings += 1
            log.warning("%s: column %s is not used%s", self._source, shown(heading), hint)

    def _is_mapped(self, quantity: str) -> bool:
        """Return whether the mapping gives some column for `quantity`."""
        return any(column.quantity == quantity for column in self._layout.columns.values())

    def _column_meaning(
        self, heading: str, column: Column, id_: str | None, stated: str | None
    ) -> Meaning:
        """Return the quantity, id and unit conversion of a column whose heading has been matched.

        `column` is its entry in the mapping, `id_` the station, facility or element that it is
        about, and `stated` the unit in the heading. Raise `InputError` if the unit is missing, does
        not fit the quantity, or differs between heading and mapping.
        """
        place, target = f"{self._source}: {shown(heading)}", RECORDED[column.quantity].unit
        unit = column.unit or stated
        if not unit and target not in ("", "degree"):
            raise InputError(f"{place} needs a unit in the mapping, such as {target}")
        if not (factors := unit_factors(unit, target) if unit else (1.0, 0.0)):
            raise InputError(
                f'{place}: {column.quantity} cannot be in "{unit}"; use a unit such as {target}'
            )
        if (
            stated
            and _is_unit(stated)
            and column.scale == 1
            and unit_factors(stated, target) != factors
        ):
            raise InputError(f'{place} is in "{stated}", but the mapping says "{unit}"')
        return Meaning(column.quantity, id_, column.scale * factors[0], factors[1], column.scale)


def preferred(meanings: list[Meaning]) -> list[bool]:
    """Return which of a table's columns to use, where some say the same as others.

    Our own heading goes before a logger's. MW with Mvar go before MVA, and MVA before either alone.
    """
    stated = {(m.quantity, m.id) for m in meanings if not m.is_guessed}
    present = {(m.quantity, m.id) for m in meanings}

    def is_used(meaning: Meaning) -> bool:
        """Return whether no other column goes before this one."""
        has_parts = all((part, meaning.id) in present for part in POWER_PARTS)
        if meaning.quantity == "apparent_power":
            return not has_parts
        if (
            meaning.quantity in POWER_PARTS
            and ("apparent_power", meaning.id) in present
            and not has_parts
        ):
            return False
        return not (meaning.is_guessed and (meaning.quantity, meaning.id) in stated)

    return list(map(is_used, meanings))


def find(header: list[str], wanted: str) -> list[int]:
    """Return the places of the headings that match `wanted`, with or without their unit."""
    exact = [place for place, heading in enumerate(header) if _tidy(heading) == _tidy(wanted)]
    if not wanted:  # Later ones only pad the row, and pandas gives the first a name.
        return [0] if header and header[0] in ("", "Unnamed: 0") else exact[:1]
    return exact or [n for n, cell in enumerate(header) if split_heading(cell)[0] == _tidy(wanted)]


def _tidy(heading: str) -> str:
    """Return a heading in lower case, with one underscore for each run of spaces or dashes."""
    return re.sub(r"[\s_-]+", "_", heading.strip().casefold())


def _without_unit(heading: str) -> str:
    """Return a heading as it is written, without the brackets at its end."""
    unit = split_heading(heading)[1]
    return heading[: heading.rindex(unit)].rstrip()[:-1].rstrip() if unit else heading


def _is_unit(text: str) -> bool:
    """Return whether `text` is a unit of any quantity that can be recorded."""
    return any(unit_factors(text, measure.unit) for measure in RECORDED.values())


def unit_factors(unit: str, target: str) -> tuple[float, float] | None:
    """Return the scale and offset that convert `unit` to `target`, or None if none do."""
    if (unit := _MEGA.get(unit.lower(), unit)) == target:
        return 1.0, 0.0
    # Watts and volt-amperes have one dimension, but are not one another.
    # A small m is more likely a slip for mega than a thousandth, which would hide the load.
    base = {"MW": "w", "Mvar": "var", "MVA": "va"}.get(target)
    if base and (base not in unit.lower() or re.match("m(?!ega|vars$)", unit)):
        return None
    return conversion(unit, target)

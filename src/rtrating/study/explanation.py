"""One facility's rating, element by element, laid out to be checked by hand."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np
from rich import box
from rich.table import Table
from rich.text import Text

from rtrating.base.errors import InputError
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.rounding import round_down
from rtrating.equipment.group import BASES, Basis, Term
from rtrating.fleet.model import Fleet
from rtrating.study.moment import engine_with, settle


def explanation(
    fleet: Fleet, facility: int, time: float, readings: Mapping[str, float], basis: Basis | None
) -> Iterator[Table]:
    """Yield printable tables that show how a facility's rating is computed, element by element.

    The first is a summary. `readings` gives one value of each quantity for the whole fleet. `basis`
    is the rating method to explain (dynamic, aar or seasonal), by default the one in use.
    """
    engine = engine_with(fleet, time, readings)
    snapshot, conditions = settle(engine, time)
    (record,) = snapshot.records(np.array([facility]), 0)
    basis = basis or record["basis"]
    if (ratings := record["ratings"][basis]) is None:
        gap = snapshot.seen.gaps.first(facility, BASES.index(basis))
        raise InputError(f"{record['facility']} has no {basis} rating: {gap and gap.text}")

    def each(key: str) -> list[float | str]:
        """Return one field, such as "amps", of the rating at each level, with a dash for None."""
        return [rating[key] if rating[key] is not None else "–" for rating in ratings.values()]

    summary = [
        Term("duration", [level.duration / 60 for level in fleet.rules.levels], "min"),
        Term("rating", each("amps"), "A"),
        Term("power", each("mva"), "MVA", f"at {fleet.facilities[facility].voltage / 1000:g} kV"),
        Term("limited by", each("limited_by")),
        *([Term("for its", each("limit_kind"))] if fleet.clearances else []),
        Term("and next by", each("next_limited_by")),
    ]
    yield account_table(f"{record['facility']}: {basis} at {record['time']}", fleet.levels, summary)

    own = fleet.elements_of(facility)
    yield from element_tables(engine, conditions, basis, range(own.start, own.stop))


def element_tables(
    engine: Engine, conditions: Conditions, basis: Basis, elements: Collection[int]
) -> Iterator[Table]:
    """Yield the account of each of some `elements`, which are indices into the fleet's.

    `conditions` are those of the engine's last tick, and `basis` is the rating method to explain.
    """
    fleet = engine.fleet
    tables, published = {}, engine.equipment.rate_once(basis, conditions).by_kind
    for kind, group in engine.equipment.groups.items():
        members, site = fleet.members[kind], engine.equipment.site(kind, conditions)
        uncapped, amps = round_down(group.rate(basis, site)[:, 0], 1), published[kind]
        for member in np.flatnonzero(np.isin(members.element, list(elements))).tolist():
            terms, rating = group.explain(member, basis, site), round_down(amps[:, member], 1)
            if (uncapped[:, member] > rating).any():
                terms.append(Term("before the cap by shorter levels", uncapped[:, member], "A"))
            terms.append(Term("rating", rating, "A"))
            if (ratio := members.ratio[member]) != 1:
                referred = round_down(amps[:, member] / ratio, 1)
                terms.append(Term("at the facility's voltage", referred, "A"))
            element = members.element[member]
            tables[element] = account_table(
                f"{fleet.element_ids[element]} ({kind})", fleet.levels, terms
            )
    yield from (tables[element] for element in sorted(tables))


def account_table(title: str, levels: tuple[str, ...], terms: list[Term]) -> Table:
    """Return a printable table with a row for each quantity in a rating's calculation.

    It has a column for each rating level (such as normal), then the unit and the source.
    """
    table = Table(title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    table.add_column(overflow="fold")
    for level in levels:
        table.add_column(level, justify="right", overflow="fold")
    table.add_column("unit", overflow="fold")
    table.add_column("source", overflow="fold")
    for name, value, unit, clause in terms:
        if np.ndim(value) == 0:
            cells = [_written(value), *["″"] * (len(levels) - 1)]
        else:
            cells = [_written(item) for item in value]  # type: ignore[union-attr]
        table.add_row(*map(Text, (name, *cells, unit, clause)))
    return table


def _written(value: object) -> str:
    """Return a term's value as text, with a dash for NaN."""
    if isinstance(value, str):
        return value
    number = float(value)  # type: ignore[arg-type]
    return "–" if math.isnan(number) else "∞" if math.isinf(number) else f"{number:.6g}"

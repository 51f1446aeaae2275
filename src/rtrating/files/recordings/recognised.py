"""From a well-known source's file to a table under our own headings, and its layout."""

import re
from typing import NamedTuple

from rtrating.base.errors import InputError, shown, suggestion
from rtrating.base.quantities import MEASURES, Scope
from rtrating.files.recordings.columns import find
from rtrating.files.recordings.mapping import Column, Layout, TimeColumns
from rtrating.files.recordings.typical import USUAL_YEAR
from rtrating.files.sources import source_of
from rtrating.files.sources.source import (
    FLAG,
    Extract,
    Field,
    Given,
    Origin,
    places,
    rewritten,
    unit_of,
)
from rtrating.files.tables import Table


class Recognised(NamedTuple):
    """A source's file, ready to be read as a mapped table."""

    table: Table  # with the time, any station id, and each quantity and its quality
    layout: Layout
    origin: Origin


def is_open_to_sources(scope: Scope, layout: Layout) -> bool:
    """Return whether a table may be a source's. One that a mapping lays out in full is not."""
    is_laid_out = layout.time or layout.header or layout.quantity_column or layout.id_column
    per_id = any(column.id or "{id}" in name for name, column in layout.columns.items())
    return scope == "station" and not (is_laid_out or per_id)


def recognise(table: Table, layout: Layout, year: int | None) -> Recognised | None:
    """Return a weather table as its source defines it, or None if it is of no known source.

    The columns that the user's `layout` lists replace the source's choice. `year` is the one to put
    a typical year in, unless the layout names another.
    """
    if not (source := source_of(table)):
        return None
    given = Given(layout.timezone, layout.year or year or USUAL_YEAR, bool(layout.columns))
    extract = source.extract(table, given)
    header = extract.table.header
    fields = _mapped(extract, layout) if layout.columns else _usual(extract)
    if not fields:
        fix = "say what its columns hold in a --mapping file"
        raise InputError(f"{table.source}: has no weather that is known in {source.name}; {fix}")
    ids = places(header, extract.station)[:1] if extract.station else []
    times = [places(header, heading)[0] for heading in extract.time]
    rows = (
        (
            line,
            [
                extract.respell(" ".join(cells[place] for place in times)),
                *(cells[place] for place in ids),
                *(
                    part
                    for n, f in fields.items()
                    for part in f.clean(cells[n]).partition(FLAG)[::2]
                ),
            ],
        )
        for line, cells in extract.table.rows
    )
    own = {
        "time": TimeColumns(time="time"),
        "timezone": extract.zone or layout.timezone,
        "missing": [*extract.missing, *layout.missing],
        "id": None if ids else layout.id,  # Else it would hide a second station.
        "columns": {f.quantity: _column(table, header[place], f) for place, f in fields.items()},
    }
    quantities = [f.quantity + end for f in fields.values() for end in ("", "_quality")]
    origin = Origin(
        source.name,
        {field.quantity: header[place] for place, field in fields.items()},
        [
            name
            for place, name in enumerate(header)
            if name and place not in (*fields, *ids, *times)
        ],
        extract.wind_height,
        layout.id,
        has_own_ids=not layout.ids,
    )
    plain = rewritten(table, rows, ["time", *["station"] * len(ids), *quantities])
    return Recognised(plain, layout.model_copy(update=own), origin)


def _usual(extract: Extract) -> dict[int, Field]:
    """Return the best of a source's fields for each quantity, by its place in the table."""
    header, chosen = extract.table.header, dict[str, tuple[int, Field]]()
    for field in extract.fields:
        if field.quantity not in chosen and (found := places(header, field.heading)):
            if found[1:]:
                both = " and ".join(shown(header[place]) for place in found[:2])
                raise InputError(
                    f"{extract.table.source}: has two columns {both} of {field.quantity}; "
                    "list the columns to use in a --mapping file"
                )
            chosen[field.quantity] = found[0], field
    return dict(chosen.values())


def _mapped(extract: Extract, layout: Layout) -> dict[int, Field]:
    """Return the columns that a mapping lists, by place. The source supplies a missing unit."""
    header, source, chosen = extract.table.header, extract.table.source, dict[int, Field]()
    for name, column in layout.columns.items():
        if not (found := find(header, name) or places(header, re.escape(name))):
            raise InputError(f'{source}: has no column "{name}"{suggestion(name, header)}')
        if found[1:] or any(field.quantity == column.quantity for field in chosen.values()):
            raise InputError(f"{source}: has two columns of {column.quantity}; keep one")
        known = (f for f in extract.fields if found[0] in places(header, f.heading))
        field = next((f for f in known if f.quantity == column.quantity), None)
        if field is None or column.unit or column.scale != 1:
            field = Field(column.quantity, name, column.unit, column.scale)
        chosen[found[0]] = field
    return chosen


def _column(table: Table, heading: str, field: Field) -> Column:
    """Return a field as a column of a mapping, or raise `InputError` if its unit is unknown."""
    unit, target = field.unit or unit_of(heading), MEASURES[field.quantity].unit
    if heading == field.quantity:  # As in any table, our own name implies our own unit.
        unit = unit or target
    if not unit and target != "degree":
        raise InputError(
            f"{table.source}: does not tell the unit of {shown(heading)}; list each column to use "
            f'in a --mapping file, like "{heading}" = {{ quantity = "{field.quantity}", '
            f'unit = "{target}" }}'
        )
    return Column(quantity=field.quantity, unit=unit, scale=field.scale)

"""Lists of settings that are too long for TOML, read from a table with a row for each entry."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from rtrating.base.errors import InputError, suggestion
from rtrating.base.fields import Fields
from rtrating.base.validation import describe
from rtrating.files.tables import plain_number, read_table, split_heading, with_decimal_points

Row = TypeVar("Row", bound=Fields)

_MOST_FAULTS_SHOWN = 50
_REMARKS = ("", "note", "notes", "comment", "comments", "remark", "remarks", "description")


def placed_rows(
    model: type[Row], key: str, inline: Iterable[Row], path: Path | None, faults: list[str]
) -> Iterator[tuple[str, Row]]:
    """Yield (location, entry) for a list setting: its `inline` entries, then a table's rows.

    `key` is the setting's name, and `path` an optional CSV or XLSX file with more entries. The
    location, such as "points.csv:7", is for messages. A table row that does not validate as `model`
    is left out, and its errors are appended to `faults`.
    """
    yield from ((f"settings: {key} {number}", row) for number, row in enumerate(inline, 1))
    if path is None:
        return
    table = read_table(path, "address")
    table.columns = [split_heading(heading)[0] for heading in table.columns]
    if twice := [name for name in table.columns[table.columns.duplicated()] if name]:
        raise InputError(f'{path}: has two columns "{twice[0]}"; keep one')
    for name in table.columns:
        if name not in model.model_fields and name not in _REMARKS:
            hint = suggestion(name, [*model.model_fields, "note"])
            raise InputError(f'{path}: has an unknown column "{name}"{hint}')
    numeric = [n for n, f in model.model_fields.items() if f.annotation is float and n in table]
    if numeric and table.attrs.get("comma_is_free"):
        table[numeric] = with_decimal_points(table[numeric], str(path))
    for name in numeric:
        table[name] = table[name].map(plain_number)
    for line, *cells in table.itertuples():
        pairs = zip(table.columns, cells, strict=True)
        try:
            yield f"{path}:{line}", model(**{k: v for k, v in pairs if v and k not in _REMARKS})
        except ValidationError as failure:
            faults += (f"{path}:{line}: {describe(each, model)}" for each in failure.errors())


def refuse_if_any(faults: list[str]) -> None:
    """Raise `InputError` with the first messages in `faults`, if there are any."""
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS_SHOWN:,} more"] * (
            len(faults) > _MOST_FAULTS_SHOWN
        )
        raise InputError("\n".join(faults[:_MOST_FAULTS_SHOWN] + more))

"""An asset register: tables of a workbook or a folder, joined into a fleet file's tree."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from rtrating.base.errors import InputError, suggestion
from rtrating.files.tables import (
    Line,
    has_column,
    is_remark,
    open_table,
    sheet_names,
    split_heading,
)
from rtrating.files.workbooks import is_workbook
from rtrating.fleet.cells import NOTES, Cells, Column, ReadHeading, with_units_row
from rtrating.fleet.kept import Kept
from rtrating.fleet.origins import Row, Spot
from rtrating.fleet.problems import Problems

ROLES = "fleet", "conductors", "types", "stations", "facilities", "elements", "towers"
_SUFFIXES = ".csv", ".tsv", ".xlsx"
_OTHER_SUFFIXES = ".xls", ".xlsm", ".xlsb", ".ods"
_PROSE = *NOTES, "read_me", "readme", "instructions", "about", "cover_sheet", "legend"
_PART = re.compile(r"(.+\.\w+)\[(.+)\]")


class Sheet(NamedTuple):
    """A CSV file, or one sheet of a workbook."""

    path: Path
    name: str | None = None

    @classmethod
    def named(cls, folder: Path, reference: str) -> "Sheet":
        """Parse a reference of the form `file` or `file[sheet]`, relative to `folder`."""
        match = _PART.fullmatch(reference)
        return cls(folder / match[1], match[2]) if match else cls(folder / reference)

    def __str__(self) -> str:
        """Format the table's location as `file`, or as `file[sheet]` in a workbook."""
        return f"{self.path}[{self.name}]" if self.name else str(self.path)

    @property
    def title(self) -> str:
        """The sheet's name, or else the file's stem, in lower case with underscores."""
        return split_heading(self.name or self.path.stem)[0]

    @property
    def role(self) -> str:
        """The first word of the table's title, such as "elements", which says what it lists."""
        return self.title.split("_")[0]


def is_register(path: Path) -> bool:
    """Return whether a fleet's path is a workbook or a folder of tables, and not a YAML file."""
    return path.is_dir() or is_workbook(path)


class Register:
    """Adds the rows of a fleet's tables to its tree, after whatever its YAML lists."""

    def __init__(
        self, folder: Path, problems: Problems, texts: dict[str, str], kept: Kept | None = None
    ) -> None:
        """Prepare to read a fleet's CSV or XLSX tables, with paths relative to `folder`.

        Their rows will be added to the parsed fleet file, `problems.tree`, and their errors to
        `problems`. The text of each table that is read is put in `texts`, by its name. With
        `kept`, the tables come from there, and not from any file.
        """
        self.folder, self._kept = folder, kept
        self.tables: list[tuple[str, str]] = []  # These two are for the fleet's `Manifest`.
        self.free_commas: list[str] = []
        self.towers: dict[str, list[Row]] = defaultdict(list)  # by route
        self._problems, self._texts, self._tree = problems, texts, problems.tree
        self._unread: dict[Sheet, None] = {}
        self._all_readable = True

    def read(self, register: Path | None) -> bool:
        """Add the rows of the fleet's tables to the parsed fleet file; return True on success.

        `register` is a workbook or a folder of tables, or None to use those that the YAML file
        names. An unreadable table is recorded as an error, and gives False.
        """
        sheets: dict[str, list[Sheet]] = defaultdict(list)
        for role, sheet in self._tables(register):
            sheets[role].append(sheet)
            self.tables.append((role, self._name(sheet)))
        if register and not sheets["fleet"]:
            cause = 'has no table "fleet" with the version, methodology and timezone; add one'
            raise InputError(f"{register}: {cause}, or give the fleet's YAML file")
        for sheet in sheets["fleet"]:
            self._read_settings(sheet)
        for role in ROLES[1:]:
            rows = [row for sheet in sheets[role] for row in self.rows(sheet)]
            if rows and self._all_readable:
                self._add_rows(role, rows)
        return self._all_readable

    def rows(self, sheet: Sheet) -> list[Row]:
        """Read a table that has an `id` column, and return its rows; none if it is unreadable."""
        cells = self._cells(sheet, "id")
        return list(cells.rows()) if cells else []

    def keep(self, sheet: Sheet, text: str) -> None:
        """Remember the text of a table or route file, for the fleet's hash and audit trail."""
        self._texts[self._name(sheet)] = text

    def kept_text(self, sheet: Sheet) -> str | None:
        """Return the text that an earlier reading kept of a file, or None in a first reading."""
        return self._kept.text(self._name(sheet)) if self._kept else None

    def refuse_unread(self) -> None:
        """Record an error for each table that was found, but neither read nor ignored.

        A table that is passed over in silence could hold a facility's weakest element.
        """
        for sheet in self._unread:
            if sheet.title not in self._ignored() and not sheet.title.startswith(_PROSE):
                cause = f"is no table of a fleet{suggestion(sheet.title, ROLES)}"
                if sheet.role in ROLES and sheet.name:
                    cause = "is hidden, and so is not read; show it"
                elif sheet.role in ROLES:
                    cause = "is not read in this format; save it as CSV or XLSX"
                self._problems.add_at(Spot(str(sheet)), f"{cause} (or list it under ignore)")

    def _name(self, sheet: Sheet) -> str:
        """Return the name under which a table's text is kept, which is relative where it can be."""
        if sheet.path.is_relative_to(self.folder):
            sheet = sheet._replace(path=sheet.path.relative_to(self.folder))
        return str(sheet)

    def _tables(self, register: Path | None) -> Iterable[tuple[str, Sheet]]:
        """Return each of the fleet's tables, with what it lists. See `read` for `register`."""
        if self._kept:
            return [(role, Sheet.named(self.folder, n)) for role, n in self._kept.manifest.tables]
        return self._discover_tables(register) if register else self._listed_tables()

    def _ignored(self) -> set[str]:
        """Return the normalised names of the tables and columns under the fleet's `ignore` key."""
        names = self._tree.get("ignore") or []
        names = names if isinstance(names, list) else re.split("[,;]", str(names))
        return {split_heading(str(name))[0] for name in names}

    def _listed_tables(self) -> Iterator[tuple[str, Sheet]]:
        """Yield each table that the fleet file's `tables` key names, with what it lists.

        The first of each pair is a word such as "stations" or "elements". A faulty entry is
        recorded as an error.
        """
        tables = self._tree.get("tables")
        if isinstance(tables, str):
            yield from self._discover_tables(self.folder / tables)
        for role, names in tables.items() if isinstance(tables, dict) else ():
            names = names if isinstance(names, list) else [names]
            if role not in ROLES:
                cause = f'unknown key "tables.{role}"{suggestion(role, ROLES)}'
            elif not all(isinstance(name, str) for name in names):
                cause = f"tables.{role} must be a file, or a list of files"
            else:
                yield from ((role, Sheet.named(self.folder, name)) for name in names)
                continue
            self._problems.add(("tables", role), "", cause)
            self._all_readable = False

    def _discover_tables(self, register: Path) -> Iterator[tuple[str, Sheet]]:
        """Yield each table in the workbook or folder `register`, with what it lists.

        The first of each pair is the first word of the table's name, such as "elements". Hidden
        sheets and tables with unknown names are remembered, to be reported as unread.
        """
        if not register.exists():
            raise InputError(f"{register}: cannot be read: there is no such workbook or folder")
        for path in self._table_files(register) if register.is_dir() else [register]:
            if path.name.startswith((".", "~$")) and path != register:  # an editor's own
                continue
            sheets = [Sheet(path, name) for name in sheet_names(path)]
            hidden = (Sheet(path, name) for name in sheet_names(path, hidden=True))
            self._unread |= {sheet: None for sheet in hidden if sheet.role in ROLES}
            if not sheets or (len(sheets) == 1 and Sheet(path).role in ROLES[1:]):
                sheets = [Sheet(path)]
            for sheet in sheets:
                if sheet.role in ROLES:
                    yield sheet.role, sheet
                elif Sheet(path).title not in self._ignored():
                    self._unread[sheet] = None

    def _table_files(self, folder: Path) -> list[Path]:
        """Return the CSV, TSV and XLSX files in a folder, sorted.

        A fleet's table that is only there in another format, such as XLS, is noted as unread.
        """
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
        readable = [path for path in paths if path.suffix.lower() in _SUFFIXES]
        saved = {path.stem for path in readable}
        others = (Sheet(p) for p in paths if p.suffix.lower() in _OTHER_SUFFIXES)
        self._unread |= {s: None for s in others if s.role in ROLES and s.path.stem not in saved}
        return readable

    def _cells(self, sheet: Sheet, key: str) -> Cells | None:
        """Return the `cells` of a table that has a column named `key`."""
        return self.cells(sheet, has_column(key), f'a column "{key}"', Column.of)

    def cells(
        self,
        sheet: Sheet,
        is_header: Callable[[list[str]], bool],
        wanted: str,
        column_of: ReadHeading,
    ) -> Cells | None:
        """Read the table under the row that passes `is_header`, and return a parser of its rows.

        `wanted` describes that header in errors, and `column_of` says what each heading stands for.
        The table's text is kept for the audit trail. Returns None, with an error recorded, if the
        table cannot be read.
        """
        self._unread.pop(sheet, None)
        try:
            if self._kept:
                table = self._kept.table(self._name(sheet))
            else:
                found = open_table(sheet.path, is_header, wanted, sheet.name, percent_signs=True)
                if split_heading(found.header[0])[0] not in ("facility", "key"):
                    found = replace(found, lines=self._refuse_remarks(sheet, found.lines))
                table = found.frame(found.rows)
        except InputError as error:
            self._problems.add_at(Spot(""), str(error))
            self._all_readable = False
            return None
        table.attrs["has_formats"] = is_workbook(sheet.path)
        if table.attrs["comma_is_free"]:
            self.free_commas.append(self._name(sheet))
        self.keep(sheet, table.to_csv(index=False, lineterminator="\n"))
        return Cells(with_units_row(table), self._ignored(), self._problems.add_at, column_of)

    def _refuse_remarks(self, sheet: Sheet, lines: Iterator[Line]) -> Iterator[Line]:
        """Yield a table's lines unchanged, with an error for each data row that starts with #.

        The reader would skip such a row as a remark, but "#2 breaker" is an id.
        """
        for number, cells in lines:
            if cells and is_remark(cells[0].strip()) and sum(map(bool, map(str.strip, cells))) > 2:
                cause = "begins with #, which would leave it out; delete it, or move that column"
                self._problems.add_at(Spot(str(sheet), number), cause)
            yield number, cells

    def _read_settings(self, sheet: Sheet) -> None:
        """Read the key and value rows of a "fleet" table into the top level of the fleet's tree."""
        if not (cells := self._cells(sheet, "key")):
            return
        self._problems.spots[()] = Spot(str(sheet))
        for row in cells.rows():
            for extra in sorted(row.keys() - {"key", "value"}):
                self._problems.add_at(row.spot(extra), "this table has only key, value and notes")
            if "key" not in row:
                self._problems.add_at(row.spot("key"), "key is missing; add it")
            elif (value := row.get("value")) is not None:
                column, spot = Column.of(row["key"])._replace(heading="value"), row.spot("value")
                if isinstance(value, str):
                    cells.put(self._tree, column, value, spot)
                else:
                    self._tree[column.path[0]] = value
                for depth in range(len(column.path)):
                    self._problems.spots[column.path[: depth + 1]] = spot

    def _add_rows(self, role: str, rows: list[Row]) -> None:
        """Add a table's rows to the section of the fleet that `role` names, such as "stations"."""
        if role == "elements":
            self._add_elements(rows)
        elif role == "towers":
            for route, row in self._pop_keys("route", rows):
                self.towers[route].append(row)
        elif role in ("stations", "facilities"):
            self._container(self._tree, role, []).extend(rows)
        else:
            named = self._container(self._tree, role, {})
            for name, row in self._pop_keys("id", rows):
                if named.setdefault(name, row) is not row:
                    self._problems.add_at(row.spot("id"), f"{name}: id is used twice; rename one")

    def _add_elements(self, rows: list[Row]) -> None:
        """Append each row of an elements table to the facility that its `facility` column names."""
        listed = self._container(self._tree, "facilities", [])
        facilities = {str(raw.get("id")): raw for raw in listed if isinstance(raw, dict)}
        for raw in facilities.values():
            if isinstance(raw.get("elements"), list):  # An alias may share it with another.
                raw["elements"] = list(raw["elements"])
        hints: dict[str, str] = {}
        for name, row in self._pop_keys("facility", rows):
            if name in facilities:
                self._container(facilities[name], "elements", []).append(row)
                continue
            if name not in hints:
                hints[name] = suggestion(name, facilities) or "; list it under facilities"
            self._problems.add_at(row.spot("facility"), f'no facility "{name}"{hints[name]}')

    def _pop_keys(self, key: str, rows: list[Row]) -> Iterator[tuple[str, Row]]:
        """Remove the field `key` from each row, and yield its value with the row.

        A row that lacks the field is recorded as an error and skipped.
        """
        for row in rows:
            if isinstance(name := row.pop(key, None), str):
                yield name, row
            else:
                self._problems.add_at(row.spot(key), f"{key} is missing; add it")

    def _container(self, parent: dict[str, Any], key: str, empty: Any) -> Any:
        """Return the list or mapping at `parent[key]`, first setting it to `empty` if missing.

        A value of the wrong type is left for validation to refuse, and `empty` is returned.
        """
        if parent.get(key) is None:
            parent[key] = empty
        return parent[key] if isinstance(parent[key], type(empty)) else empty

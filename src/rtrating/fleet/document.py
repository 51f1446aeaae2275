"""A YAML file as plain dicts, lists and strings, and the line of any value in it.

Scalars stay text, so an id of `007` or `no` is what it looks like. The tree is built straight
from the parser's events: nodes that remember their lines would take ten times the memory.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rtrating.base.errors import InputError
from rtrating.files.text import read_text

Location = tuple[str | int, ...]

MOST_BYTES = 512 << 20
MOST_DEPTH = 32
MOST_ALIASED = 100_000  # values under one alias
VALUE_LENGTH = 64  # characters; longer text counts as several values
MOST_VALUES = 100_000_000  # with every alias written out

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_TOO_DEEP = f"is nested more than {MOST_DEPTH} deep"


class _Parsed(NamedTuple):
    """What one parse of a YAML file gives; see the properties of `Document`."""

    tree: Any
    repeated: list[tuple[int, str]]
    value_count: int


@dataclass(frozen=True)
class Document:
    """The text of one YAML file, which is parsed when first needed."""

    path: Path
    text: str

    @classmethod
    def read(cls, path: Path) -> "Document":
        """Read the YAML file at `path`, without parsing it yet."""
        return cls(path, read_text(path, MOST_BYTES))

    @property
    def tree(self) -> Any:
        """The file's content as dicts, lists, strings and None. Bad YAML raises `InputError`."""
        return self._parsed.tree

    @property
    def repeated(self) -> list[tuple[int, str]]:
        """The line and name of each key that appears a second time in one mapping."""
        return self._parsed.repeated

    @property
    def value_count(self) -> int:
        """How many values the file would hold with every alias written out."""
        return self._parsed.value_count

    @cached_property
    def _parsed(self) -> _Parsed:
        """The file's tree and what was noted of it, from one cached parse."""
        builder = _Builder(self, ())
        return _Parsed(builder.build(), builder.repeated, builder.value_count)

    def lines(self, locations: Collection[Location]) -> dict[Location, int]:
        """Return the line number of each location, which is a path of keys and indices.

        A location that the file lacks gets the line of the nearest value that encloses it.
        """
        around = {where[:depth] for where in locations for depth in range(len(where) + 1)}
        builder = _Builder(self, around)
        builder.build()
        return {
            where: next(
                builder.lines[where[:depth]]
                for depth in reversed(range(len(where) + 1))
                if where[:depth] in builder.lines
            )
            for where in locations
        }


class _Builder:
    """Builds a YAML file's tree from parser events, within limits on depth and alias size."""

    def __init__(self, document: Document, wanted: Collection[Location]) -> None:
        """Prepare to parse `document`, noting the line of each location in `wanted`."""
        self.lines: dict[Location, int] = {(): 1}
        self.repeated: list[tuple[int, str]] = []
        self._path, self._wanted = document.path, wanted
        self._text = document.text
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size and height
        self.value_count = 0
        self._deepest = 0  # within the value that is being built
        self._strings: dict[str, str] = {}
        self._merges: list[tuple[dict[str, Any], list[dict[str, Any]]]] = []  # innermost first

    def build(self) -> Any:
        """Parse the YAML text and return its tree. Raises `InputError` with the faulty line."""
        try:
            self._next: Any = _Loader(self._text).get_event
            self._next()
            if isinstance(self._next(), yaml.StreamEndEvent):
                return None
            tree = self._value(self._next(), (), 0)
            self._next()
            if not isinstance(event := self._next(), yaml.StreamEndEvent):
                raise self._error_at(event, "a second document begins; a file holds one")
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            tabs = "\t" in "".join(self._text.split("\n")[line - 1 : line])
            hint = "; indent with spaces, not tabs" if tabs else ""
            raise InputError(f"{self._path}:{line}: not YAML: {error.problem}{hint}") from None
        except yaml.reader.ReaderError as error:
            line = self._text.partition(chr(error.character))[0].count("\n") + 1
            cause = f"holds the control character U+{error.character:04X}; remove it"
            raise InputError(f"{self._path}:{line}: {cause}") from None
        # Merging copies keys, so it waits until the whole file is known to be within the limits.
        for mapping, sources in self._merges:
            merged: dict[str, Any] = {}
            for source in (*reversed(sources), mapping):
                merged.update(source)
            mapping.clear()
            mapping.update(merged)
        return tree

    def _value(self, event: Any, where: Location | None, depth: int) -> Any:
        """Build the YAML value that starts at `event`, reading on to its end.

        `where` is its location, or None if no line number is wanted within it.
        """
        if (kind := type(event)) is yaml.AliasEvent:
            return self._alias(event, depth)
        if depth > MOST_DEPTH:
            raise self._error_at(event, _TOO_DEEP)
        before, deepest_before = self.value_count, self._deepest
        self.value_count, self._deepest = before + 1, depth
        value: Any
        if kind is yaml.ScalarEvent:
            null = not event.style and event.value in _NULLS
            value = None if null else self._strings.setdefault(event.value, event.value)
            self.value_count += len(event.value) // VALUE_LENGTH
        elif kind is yaml.MappingStartEvent:
            value = self._mapping(where, depth)
        else:
            value = []
            while type(item := self._next()) is not yaml.SequenceEndEvent:
                value.append(
                    self._value(item, self._child_location(where, len(value), item), depth + 1)
                )
        if event.anchor:
            self._anchors[event.anchor] = value, self.value_count - before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _mapping(self, where: Location | None, depth: int) -> dict[str, Any]:
        """Read a YAML mapping to its end, noting repeated keys and `<<` merges."""
        mapping: dict[str, Any] = {}
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._value(event, None, depth + 1)
            if not isinstance(key, str):
                raise self._error_at(event, "a key must be plain text")
            if key in mapping:
                self.repeated.append((event.start_mark.line + 1, key))
            mapping[key] = self._value(
                self._next(), self._child_location(where, key, event), depth + 1
            )
        if "<<" in mapping:
            merged = mapping.pop("<<")
            sources = merged if isinstance(merged, list) else [merged]
            if not all(isinstance(source, dict) for source in sources):
                raise self._error_at(event, "only mappings can be merged with <<")
            self._merges.append((mapping, sources))
        return mapping

    def _alias(self, event: Any, depth: int) -> Any:
        """Return the value of a YAML alias, unless it is undefined, too deep or too large."""
        if event.anchor not in self._anchors:
            raise self._error_at(event, f"*{event.anchor} is not defined above this line")
        value, size, height = self._anchors[event.anchor]
        if depth + height > MOST_DEPTH:
            raise self._error_at(event, _TOO_DEEP)
        self._deepest = max(self._deepest, depth + height)
        self.value_count += size
        if size > MOST_ALIASED or self.value_count > MOST_VALUES:
            limits = f"{MOST_ALIASED:,} values each and {MOST_VALUES:,} in all"
            raise self._error_at(event, f"aliases expand past the limit of {limits}")
        return value

    def _child_location(
        self, where: Location | None, key: str | int, event: Any
    ) -> Location | None:
        """Return the location of `key` under `where`, and note its line from `event`.

        Returns None, and notes nothing, if no line number is wanted at or under that location.
        """
        if where is None or (inner := (*where, key)) not in self._wanted:
            return None
        self.lines[inner] = event.start_mark.line + 1
        return inner

    def _error_at(self, event: Any, cause: str) -> InputError:
        """Return an `InputError` that gives the file, the line of `event`, and `cause`."""
        return InputError(f"{self._path}:{event.start_mark.line + 1}: {cause}")

"""The designs of a fleet's elements, with the conductors and types that they name.

A design is an element's fields apart from its id and place. Equal elements share one.
"""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from rtrating.base.errors import suggestion
from rtrating.equipment.group import Context, Design, Members
from rtrating.equipment.registry import KINDS, TABLE
from rtrating.equipment.rules import Rules
from rtrating.equipment.stranded import Stranded
from rtrating.fleet.catalog import catalog
from rtrating.fleet.conductor_names import ConductorNames
from rtrating.fleet.document import Location
from rtrating.fleet.methodology import placeholder_rules
from rtrating.fleet.problems import Problems
from rtrating.fleet.schema import Element
from rtrating.fleet.types import NOT_IN_A_TYPE, merge_fields

_SUGGESTED = (*Element.model_fields, "type", "route", "spans")
_INDICES = ("design", "element", "facility", "source", "sensor")
_MEASURES = ("ratio", "latitude", "longitude", "elevation", "azimuth", "anemometer_height")


class _KindBuilder:
    """Collects the elements of one kind as they are read, keeping each distinct design once."""

    def __init__(self) -> None:
        """Start an empty collection of the elements of one equipment kind, such as cables."""
        self.designs: list[tuple[Design, Context]] = []
        self.known: dict[tuple[str, tuple[float, float]], tuple[int, list[str]]] = {}
        self.rows = array("d")

    def members(self) -> Members:
        """Return the elements of this equipment kind read so far, as an array for each field."""
        columns = np.reshape(self.rows, (-1, len(_INDICES) + len(_MEASURES))).T
        indices = zip(_INDICES, columns[: len(_INDICES)].astype(np.int64, order="C"), strict=True)
        measures = zip(_MEASURES, columns[len(_INDICES) :].copy(), strict=True)
        return Members(designs=self.designs, **dict(indices), **dict(measures))


class Designs:
    """Validates and collects the designs of a fleet's elements: all fields but id and place."""

    def __init__(self, problems: Problems, rules: Rules | None) -> None:
        """Prepare to validate elements, by reading the fleet file's `conductors` and `types`.

        `problems` holds the parsed file and collects its errors. `rules` is the rating methodology,
        or None if that is faulty.
        """
        self._problems, self._rules = problems, rules
        self._conductors = ConductorNames()
        self._types: dict[str, Any] = {}
        self.kinds: dict[str, _KindBuilder] = defaultdict(_KindBuilder)
        self._read_conductors(problems.tree.get("conductors"))
        self._read_types(problems.tree.get("types"))

    def typed(self, raw: dict[str, Any], where: Location, owner: str) -> dict[str, Any] | None:
        """Return an element's `raw` fields, with the missing ones filled in from its `type`.

        A type is a named template in the fleet file. Returns None if it is faulty or unknown. An
        unknown type is recorded as an error of the element named `owner`, at `where` in the file.
        """
        name, own = raw["type"], {key: value for key, value in raw.items() if key != "type"}
        if name is None:
            return own
        if not isinstance(name, str) or name not in self._types:
            hint = suggestion(str(name), self._types) or "; list it under types"
            self._problems.add((*where, "type"), owner, f'no type "{name}"{hint}')
            return None
        return None if self._types[name] is None else merge_fields(self._types[name], own)

    def rated_as(self, raw: dict[str, Any], where: Location, owner: str) -> str | None:
        """Return the equipment kind whose model rates the element with the fields `raw`.

        That is "table" if the element gives its own table of ratings, and otherwise its `kind`.
        Returns None if the kind is missing or unknown. An unknown kind is recorded as an error of
        the element named `owner`, at `where` in the file.
        """
        if not isinstance(name := raw.get("kind"), str):
            return None
        if name not in KINDS:
            hint = suggestion(name, KINDS)
            self._problems.add((*where, "kind"), owner, f'no kind "{name}"{hint}')
            return None
        return TABLE if TABLE in raw else name

    def design(
        self,
        name: str | None,
        raw: dict[str, Any],
        where: Location,
        owner: str,
        supply: tuple[float, float],
    ) -> int | None:
        """Validate an element's design, and return its index among the designs of its kind.

        Equal designs are validated once and share an index. Returns None, with the errors recorded,
        if the design is faulty.

        Args:
            name: The element's kind, or None if that is faulty.
            raw: Its fields, without id and place.
            where: Its location in the fleet's tree.
            owner: Its name in errors and notes.
            supply: Its frequency in Hz and its voltage in V.
        """
        if name is None:
            return None
        kind, key = self.kinds[name], (repr(raw), supply)
        if key not in kind.known:
            rules = self._rules or placeholder_rules()
            if (section := getattr(rules, name, None)) is None and KINDS[name].section:
                cause = f"the methodology has no section for {name}; copy one from rtrating preset"
                self._problems.add(where, owner, cause)
                return None
            context = Context(rules, section, self._conductors.find, *supply)
            model = KINDS[name].design
            design = self._problems.validate(model, raw, where, owner, context, _SUGGESTED)
            if design is None:
                return None
            kind.known[key] = len(kind.designs), design.notes(context)
            kind.designs.append((design, context))
        index, notes = kind.known[key]
        for note in notes:
            self._problems.note(owner, note)
        return index

    def _read_conductors(self, raw: Any) -> None:
        """Validate the fleet's `conductors` section, and add its entries ahead of the catalog's."""
        for name, fields in raw.items() if isinstance(raw, dict) else ():
            conductor = self._problems.validate(Stranded, fields, ("conductors", name), name)
            # A faulty one still gets a value, or each span that names it would be in error too.
            self._conductors.add(str(name), conductor or catalog()["Drake"].conductor)

    def _read_types(self, raw: Any) -> None:
        """Store the named templates for elements that the fleet file lists under `types`.

        A key that only an element may have, such as `id`, is left out and recorded as an error.
        """
        for name, fields in raw.items() if isinstance(raw, dict) else ():
            if not isinstance(fields, dict):
                self._types[name] = None  # `Heading` has already reported this.
                continue
            for key in filter(fields.__contains__, NOT_IN_A_TYPE):
                cause = f"{key} belongs to an element; remove it"
                self._problems.add(("types", name, key), f"type {name}", cause)
            self._types[name] = {k: v for k, v in fields.items() if k not in NOT_IN_A_TYPE}

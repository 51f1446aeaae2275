"""The errors and warnings found in a fleet's files, collected to be reported together."""

from functools import reduce
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from rtrating.base.errors import InputError
from rtrating.base.validation import describe
from rtrating.fleet.document import Document, Location
from rtrating.fleet.origins import Row, Spot, child, find_cell
from rtrating.fleet.types import location_in_type

Model = TypeVar("Model", bound=BaseModel)

MOST_PROBLEMS = 1000


class FleetError(InputError):
    """A fleet cannot be loaded. The message has a line for each problem."""


class Problems:
    """Collects the errors and notes of one YAML file and its tables, each with its position."""

    def __init__(self, document: Document) -> None:
        """Parse the YAML `document`, and start with no errors or warnings recorded for it."""
        self.document = document
        self.tree = document.tree if document.text else {}  # A register has no text of its own.
        self.spots: dict[Location, Spot] = {}  # of top-level keys that a table gave
        self.parents: dict[Location, tuple[Location, str]] = {}  # a span's row: its element, named
        self._errors: dict[tuple[Location | Spot, str], None] = {}
        self._notes: dict[str, list[Any]] = {}

    def __bool__(self) -> bool:
        """Return whether there is any error. Notes do not count."""
        return bool(self._errors or self.document.repeated)

    def add(self, where: Location, owner: str, message: str) -> None:
        """Record an error about the value at `where`, a path of keys in the fleet file.

        `owner` names the station, facility or element, if any. If the value came from a template
        under `types`, from a table cell, or from the element that a row of spans belongs to, the
        error points there instead.
        """
        if len(where) > 4 and where[:4] in self.parents:
            row, (parent, name) = reduce(child, where[:4], self.tree), self.parents[where[:4]]
            if where[4] not in row:  # Reported once, however many rows inherit it.
                where, owner = (*parent, *where[4:]), name
        if in_type := location_in_type(
            self.tree, where
        ):  # Reported once, however many use the type.
            where, owner = in_type, f"type {in_type[1]}"
        self.add_at(find_cell(self.tree, where) or where, _with_owner(owner, message))

    def add_at(self, where: Location | Spot, message: str) -> None:
        """Record an error at `where`, which is a path of YAML keys or a position in a file.

        Raises `FleetError`, with all errors so far, once there are `MOST_PROBLEMS` of them.
        """
        self._errors[where, message] = None
        if len(self._errors) >= MOST_PROBLEMS:
            raise FleetError(f"{self.error()}\nstopped after {MOST_PROBLEMS} problems")

    def note(self, owner: str, message: str) -> None:
        """Record a warning about the station, facility or element that `owner` names.

        A warning does not stop the fleet from loading. Equal messages are counted, and shown once.
        """
        self._notes.setdefault(message, [owner, 0])[1] += 1

    def validate(
        self,
        model: type[Model],
        raw: Any,
        where: Location | Row,
        owner: str = "",
        context: Any = None,
        also: tuple[str, ...] = (),
    ) -> Model | None:
        """Validate `raw` as a pydantic `model` and return it, or record its errors and return None.

        Errors are placed under `where` and led by `owner`. `context` goes to the validators, and
        `also` are more keys to suggest for a misspelt one.
        """
        try:
            return model.model_validate(raw, context=context)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
            # Pydantic does not count a faulty entry, and then finds its list too short as well.
            faulty = {error["loc"][:end] for error in errors for end in range(len(error["loc"]))}
            for error in errors:
                if error["type"] == "too_short" and error["loc"] in faulty:
                    continue
                path = tuple(part for part in error["loc"] if part != "[key]")
                message = describe(error, model, also)
                if isinstance(where, Row):
                    self.add_at(where.spot(*map(str, path)), _with_owner(owner, message))
                else:
                    self.add((*where, *path), owner, message)
            return None

    def error(self) -> FleetError:
        """Return a `FleetError` that lists all recorded errors, sorted by file and line."""
        path = str(self.document.path)
        lines = self.document.lines({at for at, _ in self._errors if not isinstance(at, Spot)})

        def spot(where: Location | Spot) -> Spot:
            """Return the file and line of an error's location, in a table or in the YAML file."""
            if isinstance(where, Spot):
                return where
            around = (where[:depth] for depth in range(len(where), 0, -1))
            given = next(filter(None, map(self.spots.get, around)), None)
            whole = None if self.document.text else self.spots.get(())
            return given or whole or Spot(path, lines[where])

        errors = [(spot(where), text) for where, text in self._errors]
        for line, key in self.document.repeated[: MOST_PROBLEMS - len(errors)]:
            errors.append((Spot(path, line), f'key "{key}" is given twice; keep one'))
        errors.sort(key=lambda error: (error[0].source != path, *error[0][:2]))
        return FleetError("\n".join(f"{at}: {text}" if at.source else text for at, text in errors))

    def notes(self) -> tuple[str, ...]:
        """Return each distinct warning as a line, such as "north-tie and 2 more: message"."""
        return tuple(
            f"{owner}{f' and {count - 1} more' if count > 1 else ''}: {message}"
            for message, (owner, count) in self._notes.items()
        )


def _with_owner(owner: str, message: str) -> str:
    """Return an error message led by the name of the thing that it is about, if there is one."""
    return f"{owner if owner.isprintable() else repr(owner)}: {message}" if owner else message

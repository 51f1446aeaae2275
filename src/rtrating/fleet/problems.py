"""Everything that is wrong with a file, gathered so that it can be told in one go."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from rtrating.base.errors import InputError
from rtrating.base.validation import describe
from rtrating.fleet.document import Document, Location
from rtrating.fleet.origins import Row, Spot, trace
from rtrating.fleet.types import inherited

Model = TypeVar("Model", bound=BaseModel)

MOST_PROBLEMS = 1000


class FleetError(InputError):
    """A fleet cannot be loaded. The message has a line for each problem."""


class Problems:
    """The errors and notes of one file and its tables, each at its place."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.tree = document.tree if document.text else {}  # A register has no text of its own.
        self.spots: dict[Location, Spot] = {}  # of top-level keys that a table gave
        self._errors: dict[tuple[Location | Spot, str], None] = {}
        self._notes: dict[str, list[Any]] = {}

    def __bool__(self) -> bool:
        return bool(self._errors or self.document.repeated)

    def add(self, where: Location, owner: str, message: str) -> None:
        """Record an error. `owner` names the station, facility or element, if any."""
        if in_type := inherited(self.tree, where):  # It is told once, however many use the type.
            where, owner = in_type, f"type {in_type[1]}"
        self.add_at(trace(self.tree, where) or where, _owned(owner, message))

    def add_at(self, where: Location | Spot, message: str) -> None:
        """Record an error at a place that is already known."""
        self._errors[where, message] = None
        if len(self._errors) >= MOST_PROBLEMS:
            raise FleetError(f"{self.error()}\nstopped after {MOST_PROBLEMS} problems")

    def note(self, owner: str, message: str) -> None:
        """Record something worth knowing. It is told once, however many it holds for."""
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
        """The model, or None with its errors recorded. `also` are more keys to suggest."""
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
                    self.add_at(where.spot(*map(str, path)), _owned(owner, message))
                else:
                    self.add((*where, *path), owner, message)
            return None

    def error(self) -> FleetError:
        """All errors, file by file in the order of their lines."""
        path = str(self.document.path)
        lines = self.document.lines({at for at, _ in self._errors if not isinstance(at, Spot)})

        def spot(where: Location | Spot) -> Spot:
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
        """All notes, each with the first that it holds for."""
        return tuple(
            f"{owner}{f' and {count - 1} more' if count > 1 else ''}: {message}"
            for message, (owner, count) in self._notes.items()
        )


def _owned(owner: str, message: str) -> str:
    return f"{owner if owner.isprintable() else repr(owner)}: {message}" if owner else message

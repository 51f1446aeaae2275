"""The errors of pydantic, put in plain words."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from rtrating.base.errors import suggestion

_MAPPING = "must be a mapping of keys and values"
_PLAIN_WORDS = {
    "union_tag_invalid": "needs its {discriminator} to be one of {expected_tags}",
    "union_tag_not_found": "needs a {discriminator}",
    "missing": "is missing; add it",
    "dict_type": _MAPPING,
    "model_type": _MAPPING,
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "string_type": "must be text",
    "float_type": "must be a number",
    "float_parsing": "must be a bare number, with a decimal point and no unit",
    "finite_number": "must be a finite number",
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than_equal": "must be {le:g} or less",
    "too_short": "needs {min_length} or more entries",
    "too_long": "takes {max_length} entries at most",
}


def describe(error: ErrorDetails, model: type[BaseModel], also: tuple[str, ...] = ()) -> str:
    """One of pydantic's errors in plain words, led by its field. It never quotes the value."""
    path = [str(part) for part in error["loc"] if part != "[key]"]
    field = ".".join(path)
    if error["type"] == "extra_forbidden":
        return f'unknown key "{field}"{suggestion(path[-1], [*_keys(model, path[:-1]), *also])}'
    if words := _PLAIN_WORDS.get(error["type"]):
        cause = words.format_map(error.get("ctx", {}))
    else:
        cause = re.sub(
            r"^(Input|String) should", "must", error["msg"].removeprefix("Value error, ")
        )
    return cause if not field or cause.startswith(f"no {field} ") else f"{field} {cause}"


def _keys(model: type[BaseModel], path: list[str]) -> list[str]:
    """The keys that the mapping at a path may have."""
    models = [model]
    for step in path:
        fields = (each.model_fields[step] for each in models if step in each.model_fields)
        models = [inner for field in fields for inner in _models(field.annotation)] or models
    return [key for each in models for key in each.model_fields]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)

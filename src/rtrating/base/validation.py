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
    """Return one pydantic validation error as a plain message that starts with its field.

    Pydantic's copy of the input is never quoted. For an unknown key, the message suggests one of
    the keys of `model` or of `also`.
    """
    path = [str(part) for part in error["loc"] if part != "[key]"]
    field = ".".join(path)
    if error["type"] == "extra_forbidden":
        known = [*_allowed_keys(model, path[:-1]), *also]
        return f'unknown key "{field}"{suggestion(path[-1], known)}'
    if words := _PLAIN_WORDS.get(error["type"]):
        cause = words.format_map(error.get("ctx", {}))
    else:
        cause = re.sub(
            r"^(Input|String) should", "must", error["msg"].removeprefix("Value error, ")
        )
    return cause if not field or cause.startswith(f"no {field} ") else f"{field} {cause}"


def _allowed_keys(model: type[BaseModel], path: list[str]) -> list[str]:
    """Return the keys that are valid in the nested mapping at `path` within `model`."""
    models = [model]
    for step in path:
        fields = (each.model_fields[step] for each in models if step in each.model_fields)
        models = [inner for field in fields for inner in _nested_models(field.annotation)] or models
    return [key for each in models for key in each.model_fields]


def _nested_models(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the pydantic models that a type annotation names, also in unions and containers."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _nested_models(argument)

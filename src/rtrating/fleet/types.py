"""Named equipment types: fields that are written once, for all the elements that name them."""

from typing import Any

from rtrating.fleet.document import Location
from rtrating.fleet.origins import child

NOT_IN_A_TYPE = "id", "type", "route", "spans"


def merge_fields(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a type (`base`) overridden by those of an element (`own`).

    Nested mappings merge key by key, and any other value is replaced. None overrides nothing.
    """
    merged = dict(base)
    for key, value in own.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = merge_fields(base[key], value)
        elif value is not None or key not in base:
            merged[key] = value
    return merged


def location_in_type(tree: Any, where: Location) -> Location | None:
    """Return where under `types` an element's field is written, if the element inherits it.

    `where` is the field's location in the fleet's `tree`. Returns None if the element gives the
    field itself, or if `where` is not an element's field.
    """
    if where[:1] != ("facilities",) or where[2:3] != ("elements",) or len(where) < 5:
        return None
    own = tree
    for step in where[:4]:
        own = child(own, step)
    if not isinstance(name := child(own, "type"), str):
        return None
    base = child(child(tree, "types"), name)
    for step in where[4:]:
        own, base = child(own, step), child(base, step)
        if not isinstance(own, dict):
            break
    return ("types", name, *where[4:]) if own is None and base is not None else None

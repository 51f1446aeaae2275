"""The error for bad input, and the wording that error messages share."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place and the cause."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a hint to append to an error about an unknown `name`.

    The hint is the closest of the `known` names, or else all of them if they are few, or else
    empty.
    """
    names = {option.casefold(): option for option in known}
    if close := get_close_matches(name.casefold(), names, n=1):
        return f'; did you mean "{names[close[0]]}"?'
    return f"; choose from {', '.join(names.values())}" if 0 < len(names) <= 16 else ""


def shown(value: Any) -> str:
    """Return a short, escaped form of an untrusted value, to quote in an error message."""
    return repr(value[:60]) if isinstance(value, str) else reprlib.repr(value)[:60]

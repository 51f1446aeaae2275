"""The error for bad input, and the wording that error messages share."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place and the cause."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of an error message: the name that was probably meant, or the few to choose from."""
    names = {option.casefold(): option for option in known}
    if close := get_close_matches(name.casefold(), names, n=1):
        return f'; did you mean "{names[close[0]]}"?'
    return f"; choose from {', '.join(names.values())}" if 0 < len(names) <= 16 else ""


def shown(value: Any) -> str:
    """A sender's value, made safe and short for a message."""
    return repr(value[:60]) if isinstance(value, str) else reprlib.repr(value)[:60]

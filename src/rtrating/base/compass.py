"""Wind directions that are not plain degrees: points of the compass, calm, and variable."""

import math
import re

VARIABLE_CODES = (990.0, 999.0)  # what weather services write for a wind with no one direction

_POINTS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)
_DEGREES = {point: 22.5 * k for k, point in enumerate(_POINTS)}
_CALM = ("CALM", "CLM")
_UNKNOWN = ("VRB", "VAR", "VARIABLE", *_CALM)
_SPELLED_OUT = re.compile(r"(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST|[\s_-]")


def direction_of(text: str) -> float | None:
    """Return the degrees for a direction in words, such as "NNE" or "south-west".

    The result is NaN where the text says that the wind has no direction: "VRB", "variable", "Calm"
    or one of `VARIABLE_CODES`. It is None for any other text, plain degrees included.
    """
    word = _SPELLED_OUT.sub("", text.upper())
    if word in _UNKNOWN or word in (f"{code:g}" for code in VARIABLE_CODES):
        return math.nan
    return _DEGREES.get(word)


def is_calm(text: str) -> bool:
    """Return whether text in the place of a wind's speed or direction says that there is none."""
    return text.strip().upper() in _CALM

"""What a sender says of a value: which fields speak of quality, and which qualities are good."""

import re
from functools import lru_cache

from rtrating.base.errors import shown

# Names and words are compared in lower case, with nothing but letters and digits.
_GRADES = frozenset({"quality", "qual", "q", "qc", "qualitycode", "qualityflag", "dataquality"})
_GRADES |= {"opcquality", "qcflag", "status", "validity"}
_UA_CODES = frozenset({"statuscode", "uastatus", "opcuastatus"})
_TRUE_IF_GOOD = frozenset({"valid", "isvalid", "good", "isgood", "ok"})
_TRUE_IF_BAD = frozenset({"invalid", "bad", "isbad", "questionable", "isquestionable", "suspect"})
_TRUE_IF_BAD |= {"uncertain", "stale", "substituted", "error", "fault"}
_FIELDS = _GRADES | _UA_CODES | _TRUE_IF_GOOD | _TRUE_IF_BAD

_YES, _NO = frozenset({"true", "yes", "y"}), frozenset({"false", "no", "n"})
_GOOD = _YES | {"good", "goodnonspecific", "gooddata", "ok", "okay", "valid", "normal", "online"}
_GOOD |= {"pass", "passed", "success", "healthy"}
# The other codes of OPC DA's good range, 193 to 219, mark a value as clamped or set by hand.
_DA_GOOD, _UA_GOOD = 192, 0
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


def is_quality_field(name: str) -> bool:
    """Return whether a key or heading, such as "Quality" or "is_valid", speaks of quality.

    Some sources call their time "valid", so look for the time first.
    """
    return _folded(name) in _FIELDS


def quality_fault(value: object, field: str = "quality") -> str | None:
    """Return why a reading whose `field` holds `value` must not be used, or None if it may be.

    A quality that is not known to be good is a fault. A blank one says nothing, and is no fault.
    The number 0 is bad in OPC DA and good in OPC UA, so it is good only in a field that has UA's
    name for it, "StatusCode". A field such as "questionable" or "error" is good when it is false.
    """
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    return None if _is_good(value, _folded(field)) else f"its {field[:60]} is {shown(value)}"


def _is_good(value: object, field: str) -> bool:
    """Return whether a word, boolean or number is a good quality in the field of a folded name."""
    if not isinstance(value, str | int | float):
        return False
    code, word = _code(value), _folded(str(value)[:60])
    if field in _TRUE_IF_BAD:
        return code == 0 or word in _NO or word in ("none", "ok")
    if code is None:
        return word in _GOOD
    if field in _TRUE_IF_GOOD:
        return code == 1
    return code == (_UA_GOOD if field in _UA_CODES else _DA_GOOD)


def _code(value: str | float) -> float | None:
    """Return the number in a quality, which may be text such as "192" or "0xC0", or else None."""
    if not isinstance(value, str):
        return None if isinstance(value, bool) else value
    try:
        return int(value, 16) if "x" in value.lower() else float(value)
    except ValueError:
        return None


@lru_cache(maxsize=1024)
def _folded(text: str) -> str:
    """Return text in lower case, with nothing but its letters and digits."""
    return _NOT_ALPHANUMERIC.sub("", text).lower()

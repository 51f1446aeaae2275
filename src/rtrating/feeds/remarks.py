"""What a JSON message says about a value: its unit, its time and its quality.

Such a remark may stand beside the value, in an object around it, or in a header such as "meta". Its
key may name the value, as "wind_speed_unit" does, or it may hold a map from names to remarks.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from rtrating.base.errors import shown
from rtrating.base.quality import is_quality_field, quality_fault
from rtrating.base.quantities import MEASURES, RefusedError
from rtrating.base.units import conversion
from rtrating.feeds.intake import parse_time

Aspect = Literal["unit", "time", "quality"]
Holders = Sequence[tuple[dict[str, Any], str]]  # objects from the outermost in, with the key taken
VALUE_KEYS = ("value", "Value", "VALUE", "val", "v")  # of an object that wraps one value

# Names are compared in lower case, with nothing but letters and digits.
_UNIT_NAMES = {"unit", "units", "uom", "unitcode", "unitofmeasure", "unitofmeasurement"}
_UNIT_NAMES |= {"engunit", "engunits", "engineeringunit", "engineeringunits"}
_TIME_NAME = re.compile(
    r"(utc|local|unix|epoch|gps|obs|observation|sample|event|record|report|update|message|msg"
    r"|server|logger|station|valid|forecast|issue)?"
    r"(time|timestamp|ts|datetime|date|epoch)(utc|local|iso|unix|epoch|s|ms|us|ns)?"
    r"|(last)?(observed|measured|sampled|recorded|reported|created|updated|issued)(at)?"
    r"|last(seen|update)"
)
_MAYBE_TIMES = ("t", "dt", "valid")  # which may also be a temperature, a period and a quality
_EARLIEST = 1e9  # POSIX seconds, below which a number under those names is no time
_HEADERS = {"meta", "metadata", "header", "headers", "properties", "attributes", "tags", "info"}
_ANY_VALUE = {"sensor", "device", "source", "data", "value", "reading", "measurement", "hourly"}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_LONGEST_KEY = 100


class _Remark(NamedTuple):
    """One thing that a message says of some of its values."""

    key: str  # as written
    name: str  # the part of it that gives the aspect, such as "unit"
    said: Any


_Index = dict[tuple[Aspect, str], list[_Remark]]  # by aspect and subject, which is "" for any value


class Remarks:
    """Finds the remarks in one message. Each object is indexed once, for all its values."""

    def __init__(self, value_keys: Collection[str] = ()) -> None:
        """Prepare to read a message in which the keys `value_keys` hold values, not remarks."""
        self._value_keys = value_keys
        self._indices: dict[int, _Index] = {}

    def time(self, holders: Holders, quantity: str = "") -> float | None:
        """Return the POSIX time of the value that `holders` lead to, or None if it has none.

        The nearest object with a time decides, and of several times in it the oldest. Raises
        `RefusedError` if none of those can be read.
        """
        for remarks in self._about("time", holders, quantity):
            times, refusals = [], []
            for remark, _ in remarks:
                try:
                    times.append(parse_time(remark.said))
                except RefusedError as refusal:
                    refusals.append(refusal)
            if not times:
                raise refusals[0]
            return min(times)
        return None

    def fault(self, holders: Holders, quantity: str) -> str | None:
        """Return why the value that `holders` lead to is bad, by any quality that covers it."""
        for remarks in self._about("quality", holders, quantity):
            for remark, _ in remarks:
                if fault := quality_fault(remark.said, remark.name):
                    return fault
        return None

    def factors(
        self, holders: Holders, quantity: str, others: Collection[str]
    ) -> tuple[float, float] | None:
        """Return the scale and offset from a value's stated unit to the engine's, or None.

        A unit that does not name the value is passed over if it fits only one of the `others`, the
        quantities of the message. Raises `RefusedError` for any other unit that does not fit.
        """
        for remarks in self._about("unit", holders, quantity):
            fitting = set()
            for (key, _, unit), is_own in [each for each in remarks if each[1]] or remarks:
                if factors := _conversion(unit, quantity):
                    fitting.add(factors)
                elif is_own or not any(_conversion(unit, other) for other in others):
                    usual = MEASURES[quantity].unit or "a count"
                    why = f"{shown(unit)} under {shown(key)} cannot be converted to {usual}"
                    raise RefusedError("malformed", why)
            if len(fitting) > 1:
                raise RefusedError("malformed", "the message gives it two different units")
            if fitting:
                return fitting.pop()
        return None

    def _about(
        self, aspect: Aspect, holders: Holders, quantity: str
    ) -> Iterator[list[tuple[_Remark, bool]]]:
        """Yield the remarks on a value from each object that has any, from the innermost out.

        Each comes with whether it is about this value alone.
        """
        for holder, key in reversed(holders):
            if (index := self._indices.get(id(holder))) is None:
                index = self._indices[id(holder)] = self._indexed(holder)
            found = [
                (remark, is_own or key in VALUE_KEYS)
                for subject, is_own in _subjects(key, holders[-1][1], quantity)
                for remark in index.get((aspect, subject), ())
            ]
            if found:
                yield found

    def _indexed(self, holder: dict[str, Any]) -> _Index:
        """Return the remarks that an object and its headers make."""
        index: _Index = defaultdict(list)
        headers = [v for k, v in holder.items() if isinstance(v, dict) and k.lower() in _HEADERS]
        for key, said in (item for each in (holder, *headers) for item in each.items()):
            if said is None or said == "" or not (meaning := _meaning(key[:_LONGEST_KEY])):
                continue
            aspect, subject, name = meaning
            if name in _MAYBE_TIMES and _is_time(said):
                aspect = "time"
            elif name in _MAYBE_TIMES and aspect == "time":
                continue
            # Beside a meter's other values, a number under "q" is its reactive power.
            is_power = name == "q" and type(said) in (int, float) and not _wraps(holder)
            if is_power or key in self._value_keys:
                continue
            if isinstance(said, dict) and self._is_map(aspect, said, holder):
                for of, own in said.items():
                    if own is not None:
                        index[aspect, "".join(_words(of))].append(_Remark(key, name, own))
            else:
                index[aspect, subject].append(_Remark(key, name, said))
        return index

    def _is_map(self, aspect: Aspect, said: dict[str, Any], holder: dict[str, Any]) -> bool:
        """Return whether an object in `holder` gives remarks by the names of their values.

        A list of units may be longer than the message. Any other object is refused as unreadable.
        """
        known = [key in holder or key in self._value_keys or key in MEASURES for key in said]
        return all(known) or (aspect == "unit" and any(known))


def holders_of(around: Holders, entry: dict[str, Any], key: str) -> Holders:
    """Return the objects down to the value under `key` in `entry`, which `around` lead to.

    They include a wrapper such as `{"value": 18, "unit": "km/h"}`.
    """
    inner = entry[key]
    if isinstance(inner, dict) and (value_key := _wraps(inner)):
        return *around, (entry, key), (inner, value_key)
    return *around, (entry, key)


def is_remark(key: str) -> bool:
    """Return whether a key of a message may say something of a value."""
    return key.lower() in _HEADERS or _meaning(key[:_LONGEST_KEY]) is not None


def _wraps(holder: dict[str, Any]) -> str | None:
    """Return the key of the one value that an object wraps, or None if it is no such object."""
    return next((key for key in VALUE_KEYS if key in holder), None)


def _conversion(unit: Any, quantity: str) -> tuple[float, float] | None:
    """Return the scale and offset that turn a quantity in a stated `unit` into the engine's."""
    if not isinstance(unit, str) or len(unit) > _LONGEST_KEY:
        return None
    return conversion(unit.strip(), MEASURES[quantity].unit)


def _is_time(said: Any) -> bool:
    """Return whether something under an ambiguous name, such as "t", is meant as a time."""
    try:
        return (isinstance(said, str) and ":" in said) or parse_time(said) >= _EARLIEST
    except RefusedError:
        return False


def _words(key: str) -> list[str]:
    """Split a key such as "windSpeed_unit" into its words, in lower case."""
    return [word.lower() for word in _WORD.findall(key)]


@lru_cache(maxsize=1 << 16)
def _meaning(key: str) -> tuple[Aspect, str, str] | None:
    """Return the aspect that a key speaks of, its subject, and the aspect's name in it; or None."""
    words = _words(key)
    suffixes = ((words[:k], words[k:]) for k in range(len(words)))
    prefixes = ((words[k:], words[:k]) for k in range(1, len(words)))
    for about, named in (*suffixes, *prefixes):
        subject, name = "".join(about), "".join(named)
        subject = "" if subject in _ANY_VALUE else subject
        if name in _UNIT_NAMES:
            return "unit", subject, name
        if is_quality_field(name):
            return "quality", subject, name
        if name in _MAYBE_TIMES or _TIME_NAME.fullmatch(name):
            return "time", subject, name
    return None


@lru_cache(maxsize=1 << 16)
def _subjects(*names: str) -> tuple[tuple[str, bool], ...]:
    """Return the subjects of remarks that cover a value with these names, and if they are its own.

    Those that it shares are "" and parts of a name, such as "wind" and "airtemp".
    """
    split = [_words(name) for name in names]
    own = {"".join(words): True for words in split}
    parts = {part: False for words in split for word in words for part in (word, word[:4])}
    parts |= {"".join(w[:-1]) + w[-1][:size]: False for w in split if w for size in (3, 4)}
    return tuple((parts | own | {"": False}).items())

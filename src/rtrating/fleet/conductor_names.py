"""Finding a conductor by a name as people write it, such as "795 Drake ACSR" or "Drake/ACSS".

A name is a set of words. It finds a conductor if it holds all that is needed to tell that one from
any other, and no word that is untrue of it. So "Drake ACSS" can never find the ACSR.
"""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from rtrating.equipment.stranded import Stranded
from rtrating.fleet.catalog import Entry, catalog

Words = frozenset[str]

_NUMBER = r"\d+(?:\.\d+)?"
_WORD = re.compile(
    rf"\d+[- ]?(?:al\d|st\d[a-z])"  # one metal of an EN 50182 designation
    rf"|{_NUMBER}(?:/{_NUMBER})?"  # a size or a stranding
    r"|[^\W\d_]+"
    r"|[^\s\w/,()\"#-]"
)
_TRAILING_ZEROS = re.compile(r"\.0+\b|(?<=\.\d)0+\b")
_SYNONYMS = {"cu": "copper", "hdc": "copper", "hdcu": "copper", "sulphur": "sulfur"}
_UNITS = {"kcmil", "kcm", "mcm", "awg", "mm"}
# The words that tell a kind of conductor, whether or not the catalog has that kind.
_KINDS = frozenset(
    ("acsr", "acss", "aac", "aaac", "acar", "copper", "aacsr", "accc", "accr", "tw", "aw", "sd")
)
_MOST_SUGGESTED = 4


def _words(name: str) -> Words:
    """Split a name into its words, each spelled in one way."""
    found = _WORD.findall(_TRAILING_ZEROS.sub("", name.casefold()))
    return frozenset(_SYNONYMS.get(word, re.sub("[- ]", "", word)) for word in found) - _UNITS


class _Names(NamedTuple):
    """The words by which a conductor of the catalog is known."""

    entry: Entry
    kind: Words
    true: Words  # all that may be said of it
    enough: tuple[Words, ...]  # each of these tells it from any other


@cache
def _index() -> list[_Names]:
    """Return the words of each conductor in the catalog."""
    index = []
    for entry in catalog().values():
        kind = _words(entry.kind)
        enough = [_words(name) for name in (entry.name, entry.alias) if name]
        if entry.size:
            enough.append(_words(f"{entry.size} {entry.kind} {entry.stranding}"))
        whole_size = entry.size.partition(".")[0]  # 336.4 kcmil is known as 336
        true = kind.union(*enough, _words(f"{entry.stranding} {whole_size}"))
        index.append(_Names(entry, kind, true, tuple(enough)))
    return index


def _matches(words: Words) -> list[Entry]:
    """Return the conductors of the catalog that `words` name in full."""
    return [
        names.entry
        for names in _index()
        if words <= names.true and any(needed <= words for needed in names.enough)
    ]


def search(text: str) -> list[Entry]:
    """Return the conductors that each word of `text` is true of, or else whose name holds it."""
    words, part = _words(text), text.casefold()
    return [names.entry for names in _index() if words <= names.true] or [
        entry for entry in catalog().values() if part in f"{entry.name} {entry.alias}".casefold()
    ]


def hint(name: str, own: Iterable[str] = ()) -> str:
    """Return what to append to an error about an unknown `name`: near names of the same kind.

    `own` are the names of the fleet's own conductors.
    """
    words = _words(name)
    kind = words & _KINDS
    # A name with no kind may be of any, but a code word alone never means the ACSS.
    of_kind = [n for n in _index() if (n.kind == kind if kind else "acss" not in n.kind)]
    of_kind_own = [other for other in own if not kind or _words(other) & _KINDS in (kind, set())]
    near = (
        [names.entry.name for names in of_kind if words - kind and words <= names.true]
        or _spelled_like(words, of_kind_own, of_kind)
        or _sized_like(words - kind, of_kind)
        or [names.entry.name for names in _index() if not kind and words and words <= names.true]
    )
    if not near:
        return "; see rtrating conductors, or define it under conductors"
    quoted = [f'"{other}"' for other in near[:_MOST_SUGGESTED]]
    return f"; did you mean {' or '.join(quoted)}?"


def _spelled_like(words: Words, own: list[str], known: list[_Names]) -> list[str]:
    """Return the `own` and `known` names whose spelling, without the kind, is close to `words`."""

    def spelling(words: Words) -> str:
        """Return the code word of a name, or else its numbers, without its kind."""
        rest = sorted(words - _KINDS)
        return " ".join([word for word in rest if word.isalpha()] or rest)

    listed = (name for names in known for name in (names.entry.name, names.entry.alias) if name)
    spelled = {spelling(_words(name)): name for name in (*listed, *own)}
    return [spelled[close] for close in get_close_matches(spelling(words), spelled, 3, 0.75)]


def _sized_like(words: Words, known: list[_Names]) -> list[str]:
    """Return the two `known` names nearest in area to what `words` name in another kind."""
    if not (namesakes := _matches(words)):
        return []
    area = namesakes[0].conductor.area or 0
    by_gap = sorted(known, key=lambda names: abs((names.entry.conductor.area or 0) - area))
    return [names.entry.name for names in by_gap[:2]]


class ConductorNames:
    """The conductors that one fleet can name: its own, and then the catalog's."""

    def __init__(self) -> None:
        """Start with the catalog alone."""
        self._own: dict[str, Stranded] = {}
        self._found: dict[str, Stranded] = {}  # A large fleet repeats a few names.

    def add(self, name: str, conductor: Stranded) -> None:
        """Add one of the fleet's own, which stands in for the catalog's of the same name."""
        self._own = {name: conductor} | {k: own for k, own in self._own.items() if k != name}
        self._found.clear()

    def find(self, name: str) -> Stranded:
        """Return the conductor that `name` stands for. Raises `ValueError` unless there is one."""
        if name not in self._found:
            self._found[name] = self._search(name)
        return self._found[name]

    def _search(self, name: str) -> Stranded:
        """Look for a conductor's name among the fleet's own, and then in the catalog."""
        if own := self._own_named(name):
            return own
        entries = [catalog()[name]] if name in catalog() else _matches(_words(name))
        if len(entries) != 1:
            raise ValueError(f'no conductor "{name}"{hint(name, self._own)}')
        listed, own = entries[0].conductor, self._own_named(entries[0].name)
        return own if own and own.material in (None, listed.material) else listed

    def _own_named(self, name: str) -> Stranded | None:
        """Return the fleet's own conductor of that name in any case, or else of the same words."""
        for other, own in self._own.items():
            if other.casefold() == name.casefold():
                return own
        alike = [other for other in self._own if _words(other) == _words(name)]
        if len(alike) > 1:
            raise ValueError(f'conductor "{name}" may be "{alike[0]}" or "{alike[1]}"; write one')
        return self._own[alike[0]] if alike else None

"""Paths into a JSON message, such as `values/id=Line1.Amps/v`."""

import json
from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any, NamedTuple

from rtrating.feeds.remarks import Holders

ABSENT: Any = object()
Steps = tuple[str, ...]


def split_path(path: str | None) -> Steps:
    """Split a path at its slashes. As in a JSON pointer, `~1` is a slash and `~0` a tilde."""
    return tuple(s.replace("~1", "/").replace("~0", "~") for s in path.split("/")) if path else ()


class Found(NamedTuple):
    """A value that a path leads to, or `ABSENT`, with the list entries passed on the way."""

    value: Any
    entries: Mapping[int, Any]  # the one taken of each list on the way, by the list's id
    holders: Holders = ()  # the objects on the way


class Document:
    """A JSON message to look paths up in. Each list is indexed once, for all paths."""

    def __init__(self, body: Any) -> None:
        """Wrap `body`, a decoded JSON message, so that values can be looked up in it by path."""
        self._body = body
        self._indices: dict[tuple[int, str], dict[str | None, list[Any]]] = {}

    def find(self, steps: Steps) -> list[Found]:
        """Return every value that a path leads to in the message, in order.

        A step is a key, an index into a list, or `key=text` to keep only the objects that match.
        """
        return list(self._walk(self._body, steps, {}))

    def find_sibling(self, found: Found, steps: Steps) -> Any:
        """Return the value at another path that belongs with `found`, such as its time stamp.

        The path keeps to the same list entries wherever it can. Returns `ABSENT` if there is none.
        """
        ends = [end.value for end in self._walk(self._body, steps, found.entries)]
        return next((value for value in reversed(ends) if value is not ABSENT), ABSENT)

    def _walk(
        self, node: Any, steps: Steps, taken: Mapping[int, Any], holders: Holders = ()
    ) -> Iterator[Found]:
        """Yield each value that the path `steps` leads to from a JSON node, or `ABSENT` if none.

        `taken` maps the `id` of each JSON list to the entry already chosen from it, so that a value
        and its time stamp are read from the same entry. `holders` led to the node.
        """
        if not steps or node is ABSENT:
            yield Found(node, taken, holders)
        elif isinstance(node, list):
            entries, rest = self._entries(node, steps, taken.get(id(node)))
            for entry in entries or [ABSENT]:
                yield from self._walk(entry, rest, {**taken, id(node): entry}, holders)
        elif isinstance(node, dict) and steps[0] in node:
            yield from self._walk(node[steps[0]], steps[1:], taken, (*holders, (node, steps[0])))
        elif "=" not in steps[0]:
            yield Found(
                ABSENT, taken, (*holders, (node, steps[0])) if isinstance(node, dict) else ()
            )
        elif _matches(node, steps[0]):
            yield from self._walk(node, steps[1:], taken, holders)

    def _entries(self, entries: list[Any], steps: Steps, taken: Any) -> tuple[list[Any], Steps]:
        """Choose the entries of a JSON list that a path selects, and return them with its rest.

        A first step that is a number selects by position. Otherwise the leading `key=text` steps
        filter the list's objects. `taken` is the entry that an earlier lookup chose, or None; if it
        passes the filters, it alone is chosen.
        """
        if steps[0].isdecimal():
            return entries[int(steps[0]) : int(steps[0]) + 1], steps[1:]
        conditions = list(takewhile(lambda step: "=" in step, steps))
        if taken is not None and all(_matches(taken, condition) for condition in conditions):
            entries = [taken]
        else:
            for condition in conditions:
                entries = self._select(entries, condition)
        return [entry for entry in entries if isinstance(entry, dict)], steps[len(conditions) :]

    def _select(self, entries: list[Any], condition: str) -> list[Any]:
        """Return the entries of a JSON list that meet a `key=text` condition, by a cached index."""
        if not entries:  # Any other list lives as long as this document, so its id is its own.
            return []
        key, _, text = condition.partition("=")
        if (index := self._indices.get((id(entries), key))) is None:
            index = self._indices[id(entries), key] = {}
            for entry in entries:
                index.setdefault(_text_at(entry, key), []).append(entry)
        return index.get(text, [])


def _matches(node: Any, condition: str) -> bool:
    """Return whether a JSON object meets a `key=text` condition."""
    key, _, text = condition.partition("=")
    return _text_at(node, key) == text


def _text_at(node: Any, key: str) -> str | None:
    """Return the string or number under `key` in a JSON object as text, or None if there is none.

    A key such as `a.b` that the object lacks is looked up as `b` inside `a`.
    """
    for part in [key] if isinstance(node, dict) and key in node else key.split(".", 1):
        node = node.get(part) if isinstance(node, dict) else None
    if isinstance(node, int | float):
        return json.dumps(node)
    return node if isinstance(node, str) else None

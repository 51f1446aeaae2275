"""The columns `reason` and `alarms` of a replay, and its count of rows by basis and cause.

A text is worded once, at the tick where it may have changed, and stands for the ticks that follow.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rtrating.base.arrays import Flags, Floats, Ints, carried_forward
from rtrating.engine.alarms.monitor import RatedBlock
from rtrating.engine.assessment import Assessment, promise_reason

_MOST_CAUSES = 20  # lines of the count
_DETAILS = re.compile(r"[;:,].*| \(the latest.*| until .*")  # what follows a reason's first cause


class Texts:
    """Gives each distinct text of one block's column a code, for a categorical column."""

    def __init__(self) -> None:
        """Start an empty table that gives each distinct string of a column an integer code."""
        self._codes: dict[str, int] = {}

    @property
    def dtype(self) -> pd.CategoricalDtype:
        """The pandas categorical type that maps the integer codes given so far to their strings."""
        return pd.CategoricalDtype(pd.Index(list(self._codes), dtype=str))

    def code(self, text: str | None) -> int:
        """Return the integer code of a string, assigning the next if it is new; -1 if empty."""
        return self._codes.setdefault(text, len(self._codes)) if text else -1


def reason_codes(seen: Assessment, reported: Flags, texts: Texts) -> Ints:
    """Return a replay's `reason` column, which explains fallbacks, overrides and the like.

    The result has shape (times, facilities) and holds the integer codes of strings registered in
    `texts`, with -1 for no reason. Only the times flagged in `reported` are sure to be filled in.
    """
    has_one = seen.has_causes() & reported[:, np.newaxis]
    episode = np.cumsum(seen.reason_may_change(), axis=0).astype(np.float64) + 1
    # Each episode of one reason is worded at its first tick that is reported.
    worded = carried_forward(episode, has_one, np.zeros(episode.shape[1]))
    anew = has_one & (np.diff(worded, axis=0, prepend=0.0) != 0)
    codes = np.full(episode.shape, -1.0)
    for tick in np.flatnonzero(anew.any(axis=1)).tolist():
        then = seen.at(tick)
        for facility in np.flatnonzero(anew[tick]).tolist():
            codes[tick, facility] = texts.code(then.causes(facility))
    causes = np.where(has_one, carried_forward(codes, anew, codes[0]), -1).astype(np.int64)
    return _with_promise(causes, seen.cut_below_assumed, seen.fleet.confidences, texts)


def _with_promise(causes: Ints, cut: Flags, confidences: Floats, texts: Texts) -> Ints:
    """Extend the reasons of ratings that were lowered to meet the facility's confidence target.

    `causes` holds codes of strings in `texts`, by time and facility, and is changed in place and
    returned. Where `cut` is true, a sentence about that facility's value in `confidences` is added.
    """
    known = [*texts.dtype.categories, None]  # The code -1 takes the last.
    for confidence in np.unique(confidences[cut.any(axis=0)]).tolist():
        own = cut & (confidences == confidence)
        index, distinct = pd.factorize(causes[own])
        reasons = (
            "; ".join(filter(None, (known[k], promise_reason(confidence)))) for k in distinct
        )
        causes[own] = np.array(list(map(texts.code, reasons)))[index]
    return causes


def alarm_codes(block: RatedBlock, texts: Texts) -> Ints:
    """Return a replay's `alarms` column: the active kinds of alarm, joined by ";".

    The result has shape (times, facilities) and holds the integer codes of strings registered in
    `texts`, with -1 for no alarm.
    """
    bits = np.zeros(block.seen.basis.shape, np.int64)
    for place, grades in enumerate(block.alarms.grade):
        if grades.any():
            bits |= (grades > 0) << place
    index, distinct = pd.factorize(bits.ravel())
    names = ([kind for k, kind in enumerate(block.kinds) if each >> k & 1] for each in distinct)
    return np.array([texts.code(";".join(each)) for each in names])[index].reshape(bits.shape)


class BasisCount:
    """Counts a replay's rows by their basis and the first cause in their reason."""

    def __init__(self) -> None:
        """Start an empty count of a replay's rows by rating method and the reason for it."""
        self._rows = Counter[tuple[str, str]]()

    def watch(self, chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        """Yield chunks of replay rows unchanged, while counting them by `basis` and `reason`."""
        for chunk in chunks:
            basis, reason = (pd.Categorical(chunk[name]) for name in ("basis", "reason"))
            causes = ["", *(_DETAILS.sub("", text) for text in reason.categories)]
            counts = np.bincount(basis.codes.astype(np.int64) * len(causes) + reason.codes + 1)
            for pair in np.flatnonzero(counts).tolist():
                name, cause = basis.categories[pair // len(causes)], causes[pair % len(causes)]
                self._rows[name, cause] += int(counts[pair])
            yield chunk

    def lines(self) -> list[str]:
        """Return the summary printed after a replay: how many rows used each rating method.

        Each line has a count of rows, its percentage, the method and the cause of its use. The
        commonest come first, and one line sums up any that are left.
        """
        common = self._rows.most_common(_MOST_CAUSES)
        named = [
            (count, f"{basis}: {cause}" if cause else basis) for (basis, cause), count in common
        ]
        if rest := self._rows.total() - sum(count for count, _ in named):
            named.append((rest, "with other causes"))
        return [f"{count:>11,} {count / self._rows.total():6.1%}  {text}" for count, text in named]

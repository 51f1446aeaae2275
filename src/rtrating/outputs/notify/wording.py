"""Notices as plain text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rtrating.store.notices import Notice

MOST_LINES = 20  # in a message; the other notices are counted
_MOST_NAMES = 10
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9 .-]{0,60}")


def subject(notice: Notice) -> str:
    """Return the name of the station, facility or daemon that a notice is about."""
    return f"station {notice.alarm.station}" if notice.served else notice.alarm.owner


def heading(notice: Notice) -> str:
    """Return a short heading for an alarm notice, such as "cleared overload".

    It holds no names from the user's files, so it is safe in a title that is not escaped.
    """
    alarm = notice.alarm
    if notice.ended:
        return f"{'came and went:' if notice.untold else 'cleared'} {alarm.kind}"
    return f"{'' if notice.untold else 'still '}{alarm.severity} {alarm.kind}"


def describe(notice: Notice) -> str:
    """Return a line that says what happened in a notice's alarm, when, and what it affects."""
    alarm, worst = notice.alarm, notice.untold
    served = f"; affects {list_names(notice.served)}" if notice.served else ""
    if notice.ended:
        span = f"from {(worst or alarm).since} to {notice.ended}"
        return f"{worst.severity}, {worst.message}{served} ({span})" if worst else span
    text = f"{alarm.message}{served} (at {alarm.time}, since {alarm.since})"
    if worst and (worst.severity, worst.level) != (alarm.severity, alarm.level):
        return f"{text}; at {worst.time} it was {worst.severity}, {worst.message}"
    return text


def list_names(all_names: Sequence[str]) -> str:
    """Join the first few names with commas, and add a count of the rest."""
    rest = len(all_names) - _MOST_NAMES
    return ", ".join(all_names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")


def urgency(notice: Notice) -> tuple[bool, bool, bool]:
    """Return a sort key for notices: active before ended, then critical first, then new first."""
    return bool(notice.ended), notice.alarm.severity != "critical", not notice.untold


def message(notices: Iterable[Notice]) -> tuple[str, str]:
    """Return the title and body of one message about `notices`, the most urgent first.

    Apprise does not escape titles, so only a plain name goes into the title.
    """
    groups = defaultdict(list)
    for notice in (ordered := sorted(notices, key=urgency)):
        groups[heading(notice)].append(notice)
    lines: list[str] = []
    for head, group in groups.items():
        if len(lines) + len(group) <= MOST_LINES:
            lines += [f"{head}: {subject(notice)}: {describe(notice)}" for notice in group]
        else:
            lines.append(f"{head} ({len(group):,}): {list_names(list(map(subject, group)))}")
    first, rest = ordered[0], len(ordered) - 1
    place = f" at {subject(first)}" if _PLAIN.fullmatch(subject(first)) else ""
    more = f", and {rest:,} more" if rest else ""
    return f"rtrating: {heading(first)}{place}{more}", "\n".join(lines)

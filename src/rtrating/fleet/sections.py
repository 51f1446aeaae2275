"""Tension sections: the spans between two dead ends, which share one ruling span."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from rtrating.equipment.survey import LENGTH
from rtrating.fleet.span_tables import REPEAT
from rtrating.thermal.sag import ruling_span


def share_ruling_spans(elements: list[Any]) -> list[Any]:
    """Return one facility's raw `elements`, with a `ruling_span` for each that names a `section`.

    An element that states its own keeps it. Faulty fields are left for validation to refuse.
    """
    lengths: dict[str, dict[str, float]] = defaultdict(dict)
    for raw in filter(_section, elements):
        with suppress(ValueError):
            span = REPEAT.sub("", str(raw.get("id")))  # Its phases count once.
            lengths[_section(raw)][span] = LENGTH.parse(raw.get("length"))
    ruling = {name: ruling_span(np.array([*of.values()])) for name, of in lengths.items() if of}
    return [
        raw | {"ruling_span": f"{ruling[_section(raw)]:.9g} m"}
        if _section(raw) in ruling and raw.get("ruling_span") is None
        else raw
        for raw in elements
    ]


def _section(raw: Any) -> str:
    """Return the name of the section that a raw element is in, or "" if it names none."""
    name = raw.get("section") if isinstance(raw, dict) else None
    return name if isinstance(name, str) else ""

"""Points made from columns, beside those that the official client makes from records."""

import numpy as np
import pytest

from benchmarks.forecast import START
from benchmarks.line_protocol import meaning, one_tick, points_of, with_point
from rtrating import load_fleet
from rtrating.outputs.influx import line_columns
from tests.fleets import facility, span

RELAY = {"id": "relay", "kind": "fixed", "rated_current": "900 A"}


@pytest.mark.parametrize("due", [[0, 1, 2, 3, 4], [1], [2], [0, 4], []])
def test_points_are_those_of_the_official_client(fleet_file, monkeypatch, due):
    monkeypatch.setattr(line_columns, "_AT_ONCE", 2)
    path = fleet_file(
        facility("Île=1", span("a"), RELAY, span('"b"')),
        facility("no-current"),
        facility("no-temperature", RELAY),
        facility("plain"),
        facility("last", span("a"), span("c")),
    )
    snapshot, due = one_tick(load_fleet(path)), np.array(due, np.int64)
    ours = b"\n".join(line_columns.rating_lines(snapshot.seen, due))
    assert meaning(ours) == meaning(with_point(points_of(snapshot.records(due, 0)), START))

"""Which direction belongs to a speed, and how long a coarse anemometer may repeat itself."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet, replay
from rtrating.engine.inputs.latest import Series
from rtrating.engine.inputs.readings import Readings
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.mqtt import PointReader, TopicReader
from rtrating.feeds.points import Point
from tests import reference
from tests.engine.bench import NIGHT, Bench
from tests.feeds.test_messages import NOW, WEATHER, Inbox
from tests.fleets import write_fleet
from tests.study.test_replay import weather

BOTH = {"wind_speed": 3, "wind_direction": 10}
SPEED, DIRECTION = ({key: value} for key, value in BOTH.items())
UNKNOWN = [None, "", "VRB", "variable", 990, 999, "999", -9999]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return load_fleet(write_fleet(tmp_path_factory.mktemp("fleet")))


def seen(inbox):
    """The latest and the mean direction, with None for an unknown one."""
    conditions = inbox.engine.readings.at(NOW)
    both = (each["wind_direction"][0, 0] for each in (conditions.fresh, conditions.mean))
    return tuple(None if math.isnan(degrees) else round(degrees) for degrees in both)


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        *(([(60, BOTH), (0, SPEED | {"wind_direction": d})], (None, None)) for d in UNKNOWN),
        ([(0.01, BOTH), (0, SPEED)], (None, None)),
        ([(60, BOTH), (0, SPEED), (60, BOTH)], (None, None)),  # delivered twice
        ([(120, DIRECTION), (0, SPEED)], (None, None)),
        ([(60, BOTH), (0, {"air_temperature": 20})], (10, 10)),
        ([(60, BOTH), (0, SPEED), (0, DIRECTION)], (10, 10)),
        ([(300, BOTH), (2, DIRECTION), (0, SPEED)], (10, 10)),
        ([(300, BOTH), (2, SPEED), (0, DIRECTION)], (10, 10)),
        ([(300, BOTH), (0, SPEED), (2, DIRECTION)], (10, 10)),
        ([(180, BOTH), (120, SPEED), (60, SPEED), (0, BOTH)], (10, None)),
        ([(180, BOTH), (120, BOTH), (60, SPEED), (0, BOTH)], (10, 10)),
    ],
    ids=str,
)
def test_a_direction_serves_only_the_speed_of_its_time(fleet, messages, expected):
    inbox = Inbox(fleet)
    for age, body in messages:
        inbox.take(WEATHER, body | {"time": NOW - age})
    assert seen(inbox) == expected


def tags(body):
    return [{"id": name, "v": value} for name, value in body.items()]


@pytest.mark.parametrize(
    ("field", "bodies", "direction"),
    [
        ("{}", [BOTH, SPEED], None),
        ("{}", [DIRECTION, SPEED | {"wind_direction": None}], None),
        ("{}", [BOTH, {"wind_direction": "VRB"}], None),
        ("{}", [BOTH, DIRECTION, SPEED, SPEED], 10),
        ("id={}/v", [tags(BOTH), tags(SPEED), tags(SPEED)], 10),
    ],
)
def test_mapped_points_keep_a_direction_only_if_reported_by_exception(
    fleet, field, bodies, direction
):
    inbox, now = Inbox(fleet), NOW - 60 * len(bodies)
    about = {"device": "d", "address": "t", "station": "hilltop"}
    units = {"wind_speed": "m/s", "wind_direction": None}
    points = [Point(**about, field=field.format(q), quantity=q, unit=units[q]) for q in BOTH]
    topic = TopicReader([PointReader(Channel(p, inbox.intake, lambda: now)) for p in points])
    for body in bodies:
        now += 60
        topic.take(json.dumps(body).encode(), False, now)
    assert seen(inbox)[0] == direction


@pytest.mark.parametrize("unknown", UNKNOWN)
def test_a_row_with_no_direction_is_rated_as_parallel(fleet, unknown):
    rows = replay(fleet, weather([0, 10, 20], wind_speed=3.0, wind_direction=[0, unknown, 0]))
    cases = (
        reference.Case(air_temperature=30, wind_speed=3, wind_direction=degrees, flux=0)
        for degrees in (0, 90, 0)
    )
    expected = [reference.steady_rating(case, 100) for case in cases]
    assert rows["dynamic_normal"].tolist() == pytest.approx(expected, rel=1e-3)


ROWS = st.tuples(st.sampled_from([1, 20, 200]), st.booleans(), st.sampled_from([None, 5, 80, 990]))


@given(st.lists(ROWS, min_size=1, max_size=12))
def test_a_replay_sees_the_directions_that_the_daemon_does(fleet, rows):
    inbox, live = Inbox(fleet), []
    times = NOW - 3000 + np.cumsum([gap for gap, _, _ in rows])
    for time, (_, has_speed, degrees) in zip(times, rows, strict=True):
        inbox.take(
            WEATHER, {"time": time, "wind_direction": degrees} | (SPEED if has_speed else {})
        )
        live.append(inbox.engine.readings.at(time))
    columns = np.array([(3 if has else None, degrees) for _, has, degrees in rows], float).T
    series = {
        q: Series(times[given], np.zeros(given.sum(), np.int64), values[given])
        for q, values, given in zip(BOTH, columns, ~np.isnan(columns), strict=True)
    }
    played, _ = Readings(fleet).play(times, series)
    for name in "fresh", "mean":
        expected = np.vstack([getattr(each, name)["wind_direction"] for each in live])
        np.testing.assert_array_equal(getattr(played, name)["wind_direction"], expected)


@pytest.mark.parametrize(
    ("earlier", "hours"),
    [
        ([2, 3, 4, 3, 2], 4),
        ([knots * 0.514444 for knots in (4, 5, 7, 6, 5)], 4),
        ([2.1, 2.6, 3.6, 3.1, 2.6], 4),  # whole knots in tenths of a m/s
        ([2.3, 2.4, 2, 3, 4, 3], 1),
        ([2], 1),
    ],
)
def test_a_coarse_anemometer_may_repeat_itself_for_longer(fleet_file, earlier, hours):
    bench = Bench(fleet_file(checks=None), NIGHT)
    for speed in earlier:
        bench.tick(600, wind_speed=speed, air_temperature=20)
    bench.restart()
    bases = [
        bench.tick(600, wind_speed=earlier[-1], air_temperature=20 + k % 2)["basis"]
        for k in range(6 * hours)
    ]
    assert bases == ["dynamic"] * (6 * hours - 1) + ["aar"]

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.engine.fallback.overrides import Override, Overrides, check
from tests.engine.bench import MORNING, WEATHER, Bench, amps
from tests.fleets import facility, span, write_fleet

START = MORNING.timestamp()
RELAY = {"id": "relay", "kind": "fixed", "rated_current": "800 A"}
LOW_SIDE = {"id": "low-side", "kind": "fixed", "rated_current": "1800 A", "voltage": "115 kV"}


def override(normal, **fields):
    usual = {"id": "o1", "time": START, "author": "ana", "facility": "tie", "reason": "test"}
    times = {"start": START, "end": START + 3600, "amps": {"normal": normal}}
    return Override(**usual | times | fields)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    return write_fleet(folder, facility("tie", span(), RELAY, LOW_SIDE), facility("other"))


def under(path, *overrides):
    bench = Bench(path)
    bench.engine.overrides = Overrides(bench.engine.fleet, overrides)
    return bench, bench.tick(current=500, **WEATHER)


def test_a_derating_holds_at_every_level_and_leaves_the_rest_alone(path):
    bench, record = under(path, override(600))
    assert [rating["amps"] for rating in record["in_force"].values()] == [600] * 3
    assert record["in_force"]["normal"]["limited_by"] == record["basis"] == "override"
    assert record["reason"] == "override o1 by ana until 2023-06-10T12:00:00Z, as a ceiling: test"
    assert amps(record, "dynamic") == 800
    assert bench.records[1]["basis"] == "dynamic"


def test_it_begins_and_expires_by_itself(path):
    bench, record = under(path, override(600, start=START + 60, end=START + 120))
    later = [amps(bench.tick(30, current=500, **WEATHER)) for _ in range(4)]
    assert [amps(record), *later] == [800, 800, 600, 600, 800]


@pytest.mark.parametrize(("confirmed", "expected"), [(False, 800), (True, 1500)])
def test_only_a_confirmed_one_raises(path, confirmed, expected):
    _, record = under(path, override(1500, confirmed=confirmed))
    assert amps(record) == expected
    assert (record["basis"] == "override") == confirmed


def test_a_raised_element_leaves_the_next_to_limit(path):
    _, record = under(path, override(1500, element="relay", confirmed=True))
    assert (amps(record), record["in_force"]["normal"]["limited_by"]) == (900, "low-side")
    assert record["basis"] == "override"


def test_an_elements_amperes_are_at_its_own_voltage(path):
    _, record = under(path, override(1000, element="low-side"))
    assert (amps(record), record["in_force"]["normal"]["limited_by"]) == (500, "low-side")


def test_load_over_an_override_is_an_overload(path):
    bench, _ = under(path, override(400))
    bench.tick(10)
    assert bench.alarm("overload").element == "override"


def test_one_that_the_fleet_has_no_place_for_is_named(path):
    bench, record = under(path, override(400, element="gone"))
    assert amps(record) == 800
    assert 'tie has no element "gone"' in bench.engine.overrides.strays[0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"facility": "tee"}, 'no facility "tee"; did you mean "tie"'),
        ({"amps": {"lte": 500}}, "needs a rating for normal"),
        ({"amps": {"normal": 500, "let": 600}}, 'no level "let"'),
        ({"amps": {"normal": 500, "ste": 400}}, "must not fall"),
        ({"amps": {"normal": float("nan")}}, "must be from 0"),
        ({"reason": " "}, "reason must be one line"),
        ({"end": START}, "end must be after the start"),
    ],
)
def test_a_faulty_one_is_refused(path, fields, cause):
    with pytest.raises(InputError, match=cause):
        check(override(500, **fields), Bench(path).engine.fleet)


@given(
    st.lists(
        st.tuples(st.integers(0, 3000), st.sampled_from([None, "relay", "span-1"]), st.booleans()),
        max_size=4,
    )
)
def test_the_rating_is_above_no_override_and_rises_only_by_a_confirmed_one(path, drawn):
    overrides = [override(value, element=part, confirmed=yes) for value, part, yes in drawn]
    seen = under(path, *overrides)[0].snapshot.seen
    in_force = seen.in_force.value[:, 0]
    assert (in_force <= min((value for value, *_ in drawn), default=np.inf)).all()
    assert any(yes for *_, yes in drawn) or (in_force <= seen.computed.value[:, 0]).all()

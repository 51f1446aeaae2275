"""An operator's reset forgets heat, once, and nothing else."""

import time
from contextlib import closing

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.engine.resets import Reset, check
from rtrating.equipment.registry import KINDS
from rtrating.store.actions import Actions
from tests import reference
from tests.engine.bench import NIGHT, WEATHER, Bench
from tests.engine.test_overrides import RELAY
from tests.equipment.test_properties import SAMPLES
from tests.fleets import facility, span
from tests.service.daemons import NOON, connected, driven
from tests.unsafe.commands import operator
from tests.web.callers import served

# Columns of state that are not heat. A new column belongs here or in its kind's `heat`.
KEPT = ("aged", "seconds_at_", "stages_last_seen", "tap_last_seen", "closed", "running", "least")
KEPT += ("calm", "owed", "relieved", "unrested", "inspected")


def reset(name="r1", time=NOON, **fields):
    return Reset(
        **{"author": "ana", "facility": "tie", "reason": "bad"} | fields, id=name, time=time
    )


def test_every_kind_starts_as_with_no_history_and_keeps_its_counts(fleet_file):
    one_of_each = {sample["kind"]: sample for sample in reversed(SAMPLES)}
    assert one_of_each.keys() == KINDS.keys()
    path = fleet_file(facility("tie", *one_of_each.values()))
    hot = Bench(path, NIGHT)
    hot.tick(**WEATHER, current=300)
    for current in 3500, 3510, 3505:
        hot.tick(300, current=current)
    groups = hot.engine.equipment.groups
    before = {kind: {n: c.copy() for n, c in group.state.items()} for kind, group in groups.items()}
    assert before["transformer"]["aged"] > 0
    assert before["breaker"]["running"] > 0

    hot.engine.resets.take_up([reset()])
    fresh = Bench(path, NIGHT)
    for kind, group in groups.items():
        for name, column in group.state.items():
            first = fresh.engine.equipment.groups[kind].state[name]
            expected = before[kind][name] if name.startswith(KEPT) else first
            np.testing.assert_array_equal(column, expected, f"{kind}: {name}")

    hot.engine.last_tick = fresh.now = hot.now = hot.now + 10
    after, anew = (bench.tick(**WEATHER, current=300) for bench in (hot, fresh))
    assert after["temperatures"] == anew["temperatures"]
    for kind, amps in fresh.snapshot.seen.rated[0].by_kind.items():
        np.testing.assert_allclose(hot.snapshot.seen.rated[0].by_kind[kind], amps, 1e-9, 0, kind)


def test_the_reset_of_one_element_leaves_the_others_hot(fleet_file):
    bench = Bench(fleet_file(facility("tie", span("a"), span("b")), facility("other")), NIGHT)
    bench.tick(**WEATHER, current=1300)
    bench.engine.resets.take_up([reset(element="a"), reset(facility="gone")])
    temperatures = bench.tick(1, current=300)["temperatures"]
    cool, hot = (reference.steady_temperature(bench.case(flux=0), amps) for amps in (300, 1300))
    assert temperatures["a"] == pytest.approx(cool, abs=0.05)
    assert temperatures["b"] == bench.records[1]["temperatures"]["span-1"] > hot - 1


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"facility": "tee"}, 'did you mean "tie"'),
        ({"element": "span-2"}, 'no element "span-2"'),
        ({"element": "relay"}, "relay has no tracked temperature"),
        ({"reason": ""}, "reason must be one line"),
    ],
)
def test_a_faulty_reset_is_refused(fleet_file, fields, cause):
    with pytest.raises(InputError, match=cause):
        check(reset(**fields), load_fleet(fleet_file(facility("tie", span(), RELAY))))


def test_a_peer_gets_each_reset_and_a_clock_set_back_hides_none(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
    with closing(Actions(tmp_path / "a")) as ours, closing(Actions(tmp_path / "b")) as theirs:
        first, second = ours.add_reset(reset()), ours.add_reset(reset("r2", NOON - 3600))
        assert second.time > first.time
        theirs.merge(ours.shared("")[0][::-1])
        assert theirs.resets() == ours.resets() == (second,)


async def test_a_reset_is_taken_up_once_and_audited(fleet_file, broker, monkeypatch, run):
    fleet, start = fleet_file(), time.time() // 1 - 100
    run = operator(fleet, broker, monkeypatch, run)

    async def temperature_at(daemon, current):
        await daemon.tell(client, current)
        return (await daemon.tick()).snapshot.seen.temperatures[0]

    async with connected(broker) as client:
        async with driven(fleet, broker, start) as daemon:
            assert await temperature_at(daemon, 1400) > 100
        status, name, _ = run("reset tie --reason 'bad sample' --author ben")  # while it is down
        assert status == 0
        async with served(fleet, broker, start=daemon.time) as (daemon, api):
            assert await temperature_at(daemon, 100) < 50
            await api.post("resets", facility="tie", element="span-1", reason="again")
            assert await temperature_at(daemon, 1400) > 100
            await api.post("reload")
            assert await temperature_at(daemon, 100) > 100
        async with driven(fleet, broker, daemon.time) as daemon:
            assert await temperature_at(daemon, 100) > 100

    assert f"reset: id: {name.strip()}; author: ben; reason: bad sample" in run("audit tie")[1]

"""Two cable circuits in one trench, each loaded to its rating."""

import numpy as np
import pytest

from tests.engine.bench import Bench, amps
from tests.equipment.test_cable_model import YEAR, Rig, circuit, pair

LEVELS = {"normal": 50 * YEAR, "lte": 4 * 3600, "ste": 900}


def rated(path, currents):
    """The records after the circuits have carried some amperes for ever."""
    bench = Bench(path)
    bench.send(soil_temperature=20)
    for index, current in enumerate(currents):
        bench.send(index, current=current)
    bench.settle()
    return bench.records


def over_limit(path, before, currents, level):
    """The kelvins by which each circuit ends over a level's limit, stepped finely."""
    rig = Rig(path, before)
    rig.carry(currents, LEVELS[level], steps=60)
    return -rig.group.headroom()[list(LEVELS).index(level)]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("before", [(100, 100), (650, 200)])
def test_the_ratings_in_force_can_be_used_together_and_the_dynamic_ones_cannot(
    fleet_file, level, before
):
    path = fleet_file(*pair("0.25 m"))
    records = rated(path, before)
    in_force, dynamic = ([amps(r, basis, level) for r in records] for basis in (None, "dynamic"))
    assert over_limit(path, before, in_force, level) == pytest.approx([0, 0], abs=0.3)
    assert np.less_equal(in_force, dynamic).all()
    if level != "ste":  # In 15 minutes no heat reaches the neighbour.
        assert over_limit(path, before, dynamic, level).max() > 0.5
    assert "assume the neighbours' present loads" in records[0]["notes"][-1]
    assert "shares its trench's headroom" in records[0]["reason"]


def test_pinned_circuits_share_their_emergency_headroom_too(fleet_file):
    path = fleet_file(*(each | {"pinned": "aar"} for each in pair("0.25 m")))
    records = rated(path, (100, 100))
    lte = [amps(record, None, "lte") for record in records]
    assert lte[0] < amps(records[0], "aar", "lte")
    # On `aar` this level is steady, and the limit is 105 °C.
    assert Rig(path, lte).group.temperature == pytest.approx([105, 105], abs=0.05)


def test_a_circuit_that_lies_alone_keeps_its_dynamic_rating(fleet_file):
    alone = rated(fleet_file(circuit("alone"), *pair()), (100, 100, 100))[0]
    assert (alone["in_force"], alone["reason"]) == (alone["ratings"]["dynamic"], None)
    assert alone["notes"] == []

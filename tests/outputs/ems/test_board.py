import asyncio

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.outputs.ems.board import Board, ServedRating
from rtrating.outputs.ems.dnp3 import Dnp3Outstation
from rtrating.outputs.ems.output import EmsOutput
from tests.engine.bench import WEATHER, Bench, amps
from tests.fleets import facility
from tests.manual import blocks, toml_blocks
from tests.servers import PATIENCE

POINTS = [
    ServedRating(address=0, facility="tie"),
    ServedRating(address=1, facility="tie", level="ste", unit="MVA"),
    ServedRating(address=2, facility="tie", basis="dynamic"),
    ServedRating(address=3, facility="tie", level="lte", basis="seasonal"),
]


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file(facility("other"), facility("tie", voltage="345 kV")))


def post(board, bench, after=10, **readings):
    bench.tick(after, **readings)
    board.post(bench.snapshot.seen)
    return bench.records[-1]


def output(bench, **keys):
    documented = toml_blocks("feeds/ems.md")[0]["ems"]["control-centre"]
    return EmsOutput("x", Dnp3Outstation(**documented | keys), bench.engine.fleet, 60)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(air=st.floats(-30, 45), wind=st.floats(0, 20))
def test_values_are_the_published_ones_and_never_above(bench, air, wind):
    board = Board(POINTS, 3600)
    record = post(board, bench, air_temperature=air, wind_speed=wind)
    mva, seasonal = record["in_force"]["ste"]["mva"], amps(record, "seasonal", "lte")
    published = np.array([amps(record), mva, amps(record, "dynamic"), seasonal])
    time, values, valid = board.read()
    assert (time, valid.all()) == (bench.now, True)
    assert values == pytest.approx(published, rel=2e-7)
    assert (values <= published).all()
    assert (values.astype(np.float32) == values).all()


def test_basis_that_is_lost_is_invalid_and_keeps_its_value(bench):
    board = Board(POINTS, 3600)
    assert not board.read().valid.any()
    dynamic = amps(post(board, bench, **WEATHER), "dynamic")
    post(board, bench, 1000)
    assert board.read().valid.tolist() == [True, True, False, True]
    assert board.read().values[2] == pytest.approx(dynamic)


def test_points_follow_their_facility_through_reloads(bench, fleet_file):
    board = Board(POINTS, 3600)
    post(board, bench, **WEATHER)
    post(board, Bench(fleet_file(facility("other"))), **WEATHER)
    assert not board.read().valid.any()
    record = post(board, Bench(fleet_file(facility("tie"))), **WEATHER)
    assert board.read().valid.all()
    assert board.read().values[1] == pytest.approx(record["in_force"]["ste"]["mva"])


async def test_changes_are_all_at_first_then_what_differs_then_staleness(bench):
    board = Board(POINTS, 3600)
    changes = board.changes()

    async def told():
        values, which = await asyncio.wait_for(anext(changes), PATIENCE)
        return which.tolist(), int(values.valid.sum())

    assert await told() == ([0, 1, 2, 3], 0)
    post(board, bench)
    assert await told() == ([0, 1, 3], 3)
    post(board, bench, 0.001)
    assert await told() == ([], 3)
    board.stale_after = 0.05
    post(board, bench, 0.001)
    while (change := await told()) == ([], 3):
        continue
    assert change == ([0, 1, 3], 0)


@pytest.mark.parametrize(
    ("encoding", "separator"), [("utf-8", ","), ("utf-8-sig", ";"), ("utf-16", "\t")]
)
def test_documented_table_is_read(bench, tmp_path, encoding, separator):
    text = blocks("feeds/ems.md", "csv")[0].replace(",", separator)
    (path := tmp_path / "ratings.csv").write_text(text, encoding)
    assert output(bench, ratings_file=path)._board.points == POINTS[:3]


def test_every_wrong_rating_is_named(bench, tmp_path):
    rows = "address,facility,level,unit\n0,tei,,\n1,tie,dump,\n1,tie,,\n70000,tie,,\n2,tie,,kA\n"
    (path := tmp_path / "ratings.csv").write_text(rows)
    with pytest.raises(InputError) as refusal:
        output(bench, ratings_file=path)
    expected = 'did you mean "tie"', 'no level "dump"', "used twice", "0 to 65534", "unit"
    for number, (line, words) in enumerate(
        zip(str(refusal.value).splitlines(), expected, strict=True), 2
    ):
        assert line.startswith(f"{path}:{number}: ")
        assert words in line


def test_outstation_needs_a_rating(bench):
    with pytest.raises(InputError, match="needs ratings or a ratings_file"):
        output(bench, ratings_file=None)

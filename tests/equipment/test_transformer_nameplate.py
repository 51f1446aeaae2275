"""Transformers that are given by their nameplate alone."""

import math
import re
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import FleetError, load_fleet
from rtrating.files.tables import read_table
from rtrating.fleet.cells import Cells, Column
from tests.engine.bench import Bench, amps
from tests.equipment.test_transformer import explained
from tests.fleets import facility, write_fleet
from tests.manual import read_page

ENTRY = re.search(r"```yaml\n(.*?)```", read_page("kinds/transformer-nameplate.md"), re.DOTALL)[1]
(PLATE,) = yaml.safe_load(ENTRY)
USUAL = {"air_temperature": 30, "current": 100}


def write(folder, frequency="60 Hz", **fields):
    element = {key: value for key, value in (PLATE | fields).items() if value is not None}
    return write_fleet(folder, facility("bank", element, voltage="132 kV", frequency=frequency))


def amperes(mva, kv=132):
    return pytest.approx(1000 * mva / math.sqrt(3) / kv, abs=0.11)


def test_the_manuals_40_mva_transformer_takes_ten_lines_or_fewer(tmp_path):
    assert len(ENTRY.splitlines()) <= 10
    record = Bench(write(tmp_path)).tick(**USUAL)
    assert [amps(record, basis) for basis in record["ratings"]] == [amperes(40)] * 3


@pytest.mark.parametrize(
    ("power", "cooling", "stages"),
    [
        ("30/40 MVA", "ONAN/ONAF", [("ONAN", 30), ("ONAF", 40)]),
        ("24 / 32 / 40 MVA", "oa / fa / foa", [("ONAN", 24), ("ONAF", 32), ("ODAF", 40)]),
        ("7500/9375kVA", "ONAN/ONAF1", [("ONAN", 7.5), ("ONAF", 9.375)]),
        ("800 kVA/1 MVA", "OA/FA", [("ONAN", 0.8), ("ONAF", 1)]),
        ("40 MVA", "FA", [("ONAN", 24), ("ONAF", 40)]),
        ("30/40 MVA", "ONAF/ONAF", [("ONAN", 18), ("ONAF", 30), ("ONAF", 40)]),
        ("30/40 MVA", "OFAF/OFAF", [("ONAN", 0), ("OFAF", 30), ("OFAF", 40)]),
    ],
)
def test_each_stage_of_the_plate_has_its_own_rating(tmp_path, power, cooling, stages):
    bench = Bench(write(tmp_path, rated_power=power, cooling=cooling))
    for count, (name, mva) in enumerate(stages):
        assert amps(bench.tick(60, **USUAL, cooling_stages=count), "aar") == amperes(mva)
        assert explained(bench)["cooling"].startswith(name)


@pytest.mark.parametrize(
    ("fields", "kv"),
    [
        ({"voltages": "138/33/11 kV"}, 138),
        ({"voltages": "400/132 kV"}, 132),
        ({"voltages": None}, 132),
    ],
)
def test_the_rated_current_is_that_of_the_winding_at_the_elements_voltage(tmp_path, fields, kv):
    assert amps(Bench(write(tmp_path, **fields)).tick(**USUAL)) == amperes(40, kv)


def assumed(path):
    return [note.partition("assumed ")[2] for note in load_fleet(path).notes if "assumed" in note]


def test_every_assumed_value_is_listed_and_no_given_one(tmp_path):
    assert assumed(write(tmp_path, "50 Hz", cooling="FA/FOA", rise=None, voltages=None)) == [
        "that FOA is ODAF",
        "a winding rated for 132 kV, as there are no voltages",
        "60 % of its least ONAF rating with no fans",
        "rise: 65 K",
        "top_oil_rise: 60 K",
        "hot_spot_gradient: 20 K",
        "loss_ratio: 10",
        "oil_time_constant: 75 min",
        "winding_time_constant: 4 min",
        "plain_paper: true",
    ]
    known = {"top_oil_rise": "45 K", "loss_ratio": 5, "oil_time_constant": "3 h"}
    assert assumed(write(tmp_path, **known, plain_paper=False)) == [
        "hot_spot_gradient: 35 K",
        "winding_time_constant: 4 min",
    ]


@pytest.mark.parametrize(
    ("cooling", "oil", "gradient", "ratio"),
    [("ONAF", 55, 25, 7), ("ONAF", 45, 35, 8), ("ONAF", 52, 26, 6), ("OFAF", 56, 22, 6)],
)
@pytest.mark.parametrize("air", [-10, 15, 30])
def test_typical_values_rate_no_higher_than_the_loading_guides_examples(
    tmp_path, cooling, oil, gradient, ratio, air
):
    def ratings(**fields):
        bench = Bench(write(tmp_path, rated_power="40 MVA", cooling=cooling, **fields))
        record = bench.settle(air_temperature=air, current=120)
        return [level["amps"] for basis in record["ratings"].values() for level in basis.values()]

    tested = {"top_oil_rise": f"{oil} K", "hot_spot_gradient": f"{gradient} K", "loss_ratio": ratio}
    tested |= {"oil_time_constant": "90 min", "winding_time_constant": "5 min"}
    assert all(ours <= theirs for ours, theirs in zip(ratings(), ratings(**tested), strict=True))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"rated_power": "30/40"}, "rated_power 40 has no unit"),
        ({"rated_power": 40}, 'write "40 MVA"'),
        ({"rated_power": "40/30 MVA"}, "must begin with the least cooling"),
        ({"rated_power": "12/16/20/22.4 MVA"}, "rated_power has 4 and cooling has 2 stages"),
        ({"cooling": "ONAN/KNAF"}, "cooling has no class 'KNAF'"),
        ({"cooling": None}, "cooling is missing"),
        ({"rise": "55/65 degC"}, "rise takes one value"),
        ({"rise": "60 K"}, "use 65 K or 55 K"),
        ({"voltages": "400/275/132 kV"}, "no main winding near the element's 132 kV"),
        ({"rated_current": "175 A"}, "keep one"),
        ({"reduced_cooling": []}, "both list the stages"),
        ({"rated_power": None}, "needs rated_power"),
    ],
)
def test_a_plate_that_cannot_be_read_is_refused_with_its_cause(tmp_path, fields, message):
    with pytest.raises(FleetError, match=rf"bank/t1.*{message}"):
        load_fleet(write(tmp_path, **fields))


@settings(max_examples=25)
@given(
    name=st.sampled_from(["rated_power", "voltages", "cooling", "rise", "top_oil_rise"]),
    value=st.lists(st.sampled_from([*"/ .,-", "30", "132", "MVA", "kV", "OA", "K"])).map("".join)
    | st.sampled_from([0, True, [], {}, ["ONAN"]]),
)
def test_any_plate_is_read_or_refused_cleanly(name, value):
    with TemporaryDirectory() as folder, suppress(FleetError):
        ((design, _),) = (
            load_fleet(write(Path(folder), **{name: value})).members["transformer"].designs
        )
        assert 0 < design.rated_current < math.inf


def test_a_register_may_give_the_unit_in_its_heading(tmp_path):
    (path := tmp_path / "elements.csv").write_text("id,Rated power (MVA)\nt1,7.5/10/12.5\n")
    (table := read_table(path, "id")).attrs["has_formats"] = False
    (row,) = Cells(table, (), pytest.fail, Column.of).rows()
    assert row["rated_power"] == "7.5/10/12.5 MVA"

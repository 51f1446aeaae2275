"""An XLPE cable that is given by its size, and completed with typical values."""

import numpy as np
import pytest
import yaml

from rtrating import load_fleet
from rtrating.fleet.problems import FleetError
from tests.cables import SAMPLES
from tests.equipment.test_cable_model import TB_880, Rig, circuit
from tests.fleets import facility
from tests.manual import blocks
from tests.published.solvers.cigre_880 import CASES

SIZE = {"metal": "copper", "area": "630 mm^2"}


def by_size(name="tie", xlpe=SIZE, **fields):
    return circuit(name, cable=None, xlpe=xlpe, **fields)


def design(path):
    return load_fleet(path).members["cable"].designs[0][0]


def test_the_documented_data_sheet_takes_ten_lines_and_stays_under_tb_880(fleet_file):
    text = blocks("kinds/cable-xlpe.md", "yaml")[0]
    assert len(text.splitlines()) <= 10
    line = facility("tie", *yaml.safe_load(text), voltage="132 kV", frequency="50 Hz")
    assert 0.95 * TB_880 < Rig(fleet_file(line), 0).rate("seasonal")[0, 0] < TB_880


def test_typical_values_rate_no_higher_than_any_case_of_tb_880(fleet_file):
    real = [circuit(f"real-{k}", **fields) for k, fields in enumerate(CASES.values())]
    typical = [by_size(f"typical-{k}", **fields) for k, fields in enumerate(CASES.values())]
    rig = Rig(fleet_file(*real, *typical), 300)
    for basis in "dynamic", "seasonal":
        known, assumed = np.split(rig.rate(basis), 2, axis=1)
        assert (assumed < known).all()
        assert (assumed > 0.8 * known).all()


@pytest.mark.parametrize(
    "laying",
    [{}, {"bonding": "single_point"}, {"formation": "flat", "spacing": "300 mm"}],
    ids=["trefoil", "single point", "flat"],
)
@pytest.mark.parametrize(("voltage", "area"), [("20 kV", 240), ("132 kV", 630), ("400 kV", 2000)])
def test_an_unknown_screen_gives_no_more_than_a_known_one(fleet_file, laying, voltage, area):
    size = SIZE | {"area": f"{area} mm^2"}
    sheets = [size, *(size | {"screen_area": f"{screen} mm^2"} for screen in (25, 95, 150, 240))]
    lines = [by_size(f"c{k}", sheet, voltage=voltage, **laying) for k, sheet in enumerate(sheets)]
    unknown, *known = Rig(fleet_file(*lines), 0).rate("seasonal")[0]
    assert unknown <= min(known)


def test_check_lists_each_assumed_value_and_no_given_one(fleet_file):
    bare = load_fleet(fleet_file(by_size(soil=None, limits=None, bonding=None))).notes
    sheet = SIZE | {"conductor_diameter": "30.3 mm", "dc_resistance": "0.0283 ohm/km"}
    sheet |= {"insulation_thickness": "15.5 mm", "screen_area": "95 mm^2"}
    full = load_fleet(fleet_file(by_size(xlpe=sheet))).notes
    for words in (
        "conductor_diameter 29.5 mm",
        "dc_resistance 0.0283 ohm/km",
        "insulation_thickness 21.6 mm",
        "an aluminium sheath of 3 mm",
        "bonding both_ends",
        "a limit of 90 degC",
        "soil of 1 K*m/W at 30 degC, which dries",
    ):
        assert f"tie/cable-trefoil: assumed {words}" in "\n".join(bare)
        assert words not in "\n".join(full)
    assert "assumed a PVC jacket" in "\n".join(full)


@pytest.mark.parametrize(
    ("metal", "area", "per_km"),
    [  # IEC 60228, Table 2. 1000 kcmil lies between 500 and 630 mm², and takes after the first.
        ("copper", 50, 0.387),
        ("aluminium", 2500, 0.0127),
        ("copper", 506.7, 0.0366 * 500 / 506.7),
    ],
)
def test_the_resistance_is_the_highest_that_the_standard_allows(fleet_file, metal, area, per_km):
    found = design(fleet_file(by_size(xlpe={"metal": metal, "area": f"{area} mm^2"})))
    assert found.cable.conductor.dc_resistance == pytest.approx(per_km / 1000)


@pytest.mark.parametrize(
    ("fields", "causes"),
    [
        ({"cable": SAMPLES["cable-trefoil"]["cable"]}, ["has both cable and xlpe"]),
        ({"voltage": "765 kV"}, ["xlpe has typical values up to 550 kV"]),
        ({"xlpe": SIZE | {"area": 630}, "depth": 1}, ["depth 1 has no", "xlpe.area 630 has no"]),
        ({"xlpe": SIZE | {"screen_are": "95 mm^2"}}, ['did you mean "screen_area"']),
        ({"xlpe": SIZE | {"conductor_diameter": "20 mm"}}, ["xlpe has more area than fits"]),
        ({"xlpe": "630 mm^2"}, ["xlpe must be a mapping"]),
    ],
)
def test_a_faulty_data_sheet_is_refused_in_its_own_words(fleet_file, fields, causes):
    with pytest.raises(FleetError) as refusal:
        load_fleet(fleet_file(circuit(**{"cable": None, "xlpe": SIZE} | fields)))
    lines = str(refusal.value).splitlines()
    assert all(cause in line for cause, line in zip(causes, lines, strict=True)), lines

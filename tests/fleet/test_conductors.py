"""Naming a conductor, and giving one by its data sheet."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.special import iv

from rtrating.equipment.stranded import Stranded
from rtrating.equipment.stranding import Stranding
from rtrating.fleet.catalog import catalog
from rtrating.fleet.conductor_names import ConductorNames
from rtrating.fleet.loading import load_fleet
from tests.fleets import ROOT, facility, span

ZEBRA = {
    "material": "acsr",
    "stranding": "54/7",
    "diameter": "28.62 mm",
    "dc_resistance": "0.0674 ohm/km",
}
AREAS = {"stranding": None, "conducting_area": "428.9 mm2", "core_area": "55.6 mm2"}
WEATHER = '--air-temperature "20 degC" --time 2026-07-10T12:00:00Z'


def sheet(**changes):
    return Stranded.model_validate(ZEBRA | changes)


def first_conductor(path):
    return load_fleet(path).members["overhead"].designs[0][0].conductor


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("drake", "Drake"),
        ("ACSR Zebra", "Zebra"),
        ("795 Drake ACSR", "Drake"),
        ('795.0 kcmil 26/7 ACSR "Drake"', "Drake"),
        ("795 MCM ACSR 26/7", "Drake"),
        ("336 Linnet", "Linnet"),
        ("4/0 Penguin", "Penguin"),
        ("Drake/ACSS", "Drake ACSS"),
        ("Drake/ACSS/TW", "Drake ACSS/TW"),
        ("429-AL1/56-ST1A", "Zebra"),
        ("242 AL1 / 39 ST1A", "242-AL1/39-ST1A"),
        ("AAAC Upas (362-AL3)", "Upas"),
        ("4/0 AWG Cu", "4/0 Copper"),
    ],
)
def test_a_name_is_found_as_people_write_it(written, name):
    assert ConductorNames().find(written) is catalog()[name].conductor


def test_every_name_and_alias_finds_its_own_conductor_in_any_case():
    names = ConductorNames()
    for entry in catalog().values():
        for name in filter(None, (entry.name, entry.alias)):
            assert names.find(name.swapcase()) is entry.conductor


@pytest.mark.parametrize(
    ("written", "hint"),
    [
        ("Drak ACSS", 'did you mean "Drake ACSS"?'),
        ("Zebr", 'did you mean "Zebra"?'),
        ("Waxwing ACSS", 'did you mean "Partridge ACSS" or "Ostrich ACSS"?'),
        ("795 ACSR", 'did you mean "Tern" or "Condor" or "Drake" or "Mallard"?'),
        ("954 Drake", 'did you mean "Drake"?'),
        ("Teal", 'did you mean "Teal ACSS"?'),  # Alone, the word means an ACSR.
        ("Drake ACCC", "define it under conductors"),
        ("Drake ACSR/TW", "define it under conductors"),
        ("Drake ACSR/AW", "define it under conductors"),
        ("", "define it under conductors"),
    ],
)
def test_a_wrong_name_is_refused_with_near_ones_of_its_kind(written, hint):
    with pytest.raises(ValueError, match=re.escape(hint) + "$"):
        ConductorNames().find(written)


@given(
    st.sampled_from(["Drake", "Zebra", "Teal", "Upas", "Suwannee", "795", "4/0"]),
    st.sampled_from(["ACSR", "ACSS", "ACSS/TW", "AAC", "AAAC", "ACCC", "Copper"]),
    st.sampled_from(["{} {}", "{1} {0}", "{}/{}", "{}-{} 26/7", "{} ({})"]),
)
def test_a_name_never_finds_another_kind_than_it_says(word, kind, form):
    kinds = {id(entry.conductor): entry.kind for entry in catalog().values()}
    try:
        found = kinds[id(ConductorNames().find(form.format(word, kind)))]
    except ValueError:
        found = None
    assert found in (kind.upper(), None)


def test_the_fleets_own_conductor_stands_in_however_it_is_written():
    names, own, soft = ConductorNames(), sheet(), sheet(material="acss")
    names.add("zebra", own)
    names.add("Tern-ACSS", soft)
    names.add("Drake", soft)
    assert names.find("ACSR Zebra") is names.find("429-AL1/56-ST1A") is own
    assert names.find("Tern ACSS") is names.find("795 Tern/ACSS") is names.find("Drake") is soft
    assert names.find("Drake ACSR") is catalog()["Drake"].conductor


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"stranding": "54/7/3.18 mm"},
        {"stranding": "54 x 3,18 mm + 7 x 3,18 mm"},
        {"dc_resistance": {"75 degC": "0.08234 ohm/km"}},
        AREAS,
        AREAS | {"conducting_area": "846.4 kcmil", "stranding": "54/7"},
    ],
)
def test_each_form_of_a_data_sheet_gives_the_same_conductor(changes):
    found, listed = sheet(**changes), catalog()["Zebra"].conductor
    for frequency in (0, 50):
        assert found.resistance_at(80, frequency) == pytest.approx(
            listed.resistance_at(80, frequency), rel=0.001
        )
    for key in ("heat_capacity", "core_diameter", "mass", "area", "modulus", "expansion"):
        assert getattr(found, key) == pytest.approx(getattr(listed, key), rel=0.003)
    assert list(found.magnetic_factor.values()) == [1.025, 1.03]


@pytest.mark.parametrize("frequency", [16.7, 50, 60, 400])
def test_the_skin_effect_is_that_of_the_lines_frequency(frequency):
    zebra = sheet()
    dc = zebra.resistance_at(25, 0)
    z = (8e-7j * math.pi * frequency / dc) ** 0.5
    assert zebra.resistance_at(25, frequency) / dc == pytest.approx(
        (z * iv(0, z) / iv(1, z)).real / 2
    )


def test_a_figure_that_is_given_is_not_derived():
    ac = {"25 degC": "0.07 ohm/km", "75 degC": "0.085 ohm/km"}
    zebra = sheet(resistance=ac, heat_capacity="1273 J/m/K", magnetic_factor={})
    assert zebra.resistance_at(75, 50) == pytest.approx(85e-6)
    assert (zebra.heat_capacity, zebra.magnetic_factor) == (1273, {})


def test_areas_alone_never_give_less_loss_than_the_stranding():
    for entry in catalog().values():
        known = entry.conductor
        if known.core_area and not known.resistance:
            fields = {
                "material": known.material,
                "diameter": f"{known.diameter} m",
                "conducting_area": f"{known.conducting_area} m^2",
                "core_area": f"{known.core_area} m^2",
                "dc_resistance": {"25 degC": f"{known.dc_resistance[25]} ohm/m"},
            }
            guessed = Stranded.model_validate(fields)
            assert guessed.resistance_at(75, 50) >= known.resistance_at(75, 50) * (1 - 1e-9)
            assert guessed.magnetic_factor or not known.magnetic_factor
    assert "add stranding" in guessed.notes(50, 100)[0]


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"dc_resistance": "0.0205 ohm/km"}, "dc_resistance does not fit 428.9 mm²"),
        ({"dc_resistance": "0.0674 ohm/mi"}, "dc_resistance does not fit"),
        ({"dc_resistance": 0.0674}, "has no unit"),
        ({"dc_resistance": None}, "dc_resistance is missing"),
        ({"stranding": "54/7/3.18 mm", "diameter": "31.8 mm"}, "31.8 mm does not fit"),
        ({"stranding": "54/3.18"}, "is not understood"),
        ({"stranding": 61}, "must count 1, 7, 19 or 37 steel wires"),
        ({"stranding": "20/7"}, "no standard one of round wires"),
        ({"material": "aac"}, "aac has no core"),
        ({"material": None}, "need a material"),
        ({"material": "accc"}, "need a material"),
        (AREAS | {"core_area": None}, "core_area is missing"),
        (AREAS | {"material": "aac"}, "remove core_area"),
        ({"stranding": None}, "or add stranding to have it derived"),
    ],
)
def test_a_data_sheet_that_cannot_be_right_is_refused(changes, error):
    with pytest.raises(ValidationError, match=error):
        sheet(**changes)


PARTS = ["54", "7", "0", "3.18", "3,18", "999", "/", "+", " x ", "mm", "in", "."]


@given(st.lists(st.sampled_from(PARTS), max_size=8).map("".join))
def test_any_stranding_gives_a_conductor_or_a_plain_error(text):
    try:
        wires = sheet(stranding=text).stranding.wires
    except ValidationError:
        return
    assert wires == Stranding.parse(text).wires > 0


@pytest.mark.parametrize("methodology", ["nyto", "pjm", "cigre299"])
def test_zebra_needs_no_limits_under_a_preset(fleet_file, methodology):
    path = fleet_file(facility("tie", span(conductor="Zebra")), methodology=methodology)
    assert not [note for note in load_fleet(path).notes if "resistance" in note]
    assert first_conductor(path) is catalog()["Zebra"].conductor


def test_the_manuals_zebra_line_takes_ten_lines_by_name_or_by_data_sheet(run, tmp_path):
    page = (ROOT / "docs/conductors.md").read_text()
    by_name, conductor = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[:2]
    by_sheet = re.sub(r"conductor: Zebra", conductor.strip(), by_name)
    assert by_sheet != by_name
    ratings = []
    for text in (by_name, by_sheet):
        assert len(text.splitlines()) <= 10
        (path := tmp_path / "fleet.yaml").write_text(text)
        out = run(f"explain {path} west-tie {WEATHER}")[1]
        assert re.search(r"50 Hz resistance at 25 °C .*69\.9.*derived, with skin effect", out)
        assert re.search(r"heat capacity .*derived", out)
        ratings.append(float(re.search(r"rating\W+([\d.]+)", out)[1]))
    assert ratings[0] == pytest.approx(ratings[1], rel=0.001)


def test_a_register_table_holds_data_sheets(tmp_path):
    tables = {
        "fleet": "key,value\nversion,1\nmethodology,nyto\ntimezone,UTC\n",
        "conductors": "id,Material,Stranding,Diameter (mm),DC resistance (ohm/km)\n"
        "a,ACSR,54/7,28.62,0.0674\nb,AAAC,37,24.7,0.0917\n"
        "c,ACSR,26 x 3.44 + 7 x 2.68 mm,21.8,0.1195\n",
        "stations": "id,latitude,longitude,elevation (m)\nmast,51,3,10\n",
        "facilities": "id,voltage (kV),station\ntie,400,mast\n",
        "elements": "facility,id,kind,conductor\ntie,1,overhead,a\ntie,2,overhead,b\n"
        "tie,3,overhead,c\ntie,4,overhead,795 Drake ACSR\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    designs = load_fleet(tmp_path).members["overhead"].designs
    areas = [design.conductor.conducting_area * 1e6 for design, _ in designs]
    assert areas == pytest.approx([428.9, 362.1, 241.6, 402.8], rel=0.002)


def test_the_command_lists_the_catalog(run):
    out = run("conductors drake")[1]
    assert re.findall(r"^ ?(Drake\S*(?: ACSS\S*)?)  ", out, re.MULTILINE) == [
        "Drake",
        "Drake ACSS",
        "Drake ACSS/TW",
    ]
    assert re.search(r"Zebra .* 54/7 +429 +28.6 +1621 +0.0674 +EN 50182", run("conductors zeb")[1])
    status, _, error = run("conductors Zebre")
    assert (status, error) == (2, 'no conductor "Zebre"; did you mean "Zebra"?\n')

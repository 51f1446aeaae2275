"""A cable's fields: what they come to, what is refused, and what `check` notes."""

import math

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.base.seasons import day_of_year
from rtrating.fleet.problems import FleetError
from rtrating.thermal import gap
from rtrating.thermal.elementary import polynomial
from tests.cables import SAMPLES, section
from tests.engine.bench import Bench, amps
from tests.fleets import facility, shared, write_fleet

CABLE, DUCT = SAMPLES["cable-trefoil"]["cable"], SAMPLES["cable-ducts"]["duct"]
PIPE, BANK = SAMPLES["cable-oil-pipe"]["pipe"], SAMPLES["cable-backfill"]["bank"]
STEEL = DUCT | {"material": "steel", "thermal_resistivity": None}
LOOSE = {"formation": None, "depth": None}


def layer(index, **fields):
    layers = [each | fields if k == index else each for k, each in enumerate(CABLE["layers"])]
    return {"cable": CABLE | {"layers": layers}}


def conductor(**fields):
    return {"cable": CABLE | {"conductor": CABLE["conductor"] | fields}}


def positions(*places):
    return LOOSE | {"positions": [{"across": f"{x} m", "depth": f"{y} m"} for x, y in places]}


def soil(temperature):
    return {"soil": {"thermal_resistivity": "1 K*m/W", "temperature": temperature}}


def total(rings):
    return sum(ring.resistance for ring in rings)


@pytest.fixture
def load(tmp_path):
    return lambda *sample, **fields: load_fleet(
        write_fleet(tmp_path, facility("tie", section(*sample, **fields)))
    )


@pytest.fixture
def design(load):
    return lambda *sample, **fields: load(*sample, **fields).members["cable"].designs[0][0]


@pytest.fixture
def circuit(design):
    return lambda *sample, **fields: design(*sample, **fields).circuit(60, 132e3)


def sheath_ohms(circuit, temperature=70):
    return np.array([polynomial(source.sheath_ohms, temperature) for source in circuit.sources])


def test_the_shared_example_loads_as_it_stands():
    record = Bench(shared("examples/cable.yaml")).tick()
    assert 821 <= amps(record, "seasonal") <= 821.78


def test_a_trefoil_has_its_centre_at_the_depth_and_its_apex_up(circuit):
    places = np.array([source[:2] for source in circuit(across="2 m", spacing="0.3 m").sources])
    high, low = 1 - 0.3 / math.sqrt(3), 1 + 0.15 / math.sqrt(3)
    np.testing.assert_allclose(places, [[2, high], [2.15, low], [1.85, low]])


def test_positions_give_the_same_losses_as_the_formation_that_they_spell_out(circuit):
    spelled = circuit(**positions((-0.25, 1), (0, 1), (0.25, 1)), eddy_loss=True)
    assert spelled == circuit(formation="flat", spacing="0.25 m", eddy_loss=True)


@pytest.mark.parametrize(
    ("fields", "touching", "factor"),
    [
        ({}, "trefoil", 1.6),
        ({"spacing": "75.5 mm"}, "trefoil", 1.6),
        ({"spacing": "80 mm"}, None, 1),
        ({"formation": "flat"}, "flat", 1),
        ({"duct": DUCT}, "trefoil_ducts", 1),
        ({"duct": DUCT, "formation": "flat"}, "flat_ducts", 1),
    ],
)
def test_only_a_buried_touching_trefoil_has_a_worse_jacket(circuit, fields, touching, factor):
    found = circuit(**fields)
    assert found.touching == touching
    assert total(found.covering) == pytest.approx(factor * 0.054200, abs=2e-6)


def test_wires_have_no_eddy_loss_and_spread_no_heat(circuit):
    wires = circuit(**layer(3, wire_area="95 mm^2"), bonding="single_point")
    assert sheath_ohms(wires).tolist() == [0, 0, 0]
    assert len(wires.sources[0].sheath_ohms) == 4
    assert total(wires.insulation) == pytest.approx(1.16 * 0.419871, rel=1e-5)


def test_two_sheaths_are_in_parallel(circuit):
    half = CABLE["layers"][3] | {"thickness": "0.4 mm"}
    halves = CABLE | {"layers": [*CABLE["layers"][:3], half, half, CABLE["layers"][4]]}
    assert sheath_ohms(circuit(cable=halves)) == pytest.approx(sheath_ohms(circuit()), rel=1e-3)


def test_a_segmental_conductor_keeps_its_eddy_loss_when_bonded_at_both_ends(circuit):
    segmental = circuit(**conductor(skin_coefficient=0.8))
    assert segmental.sources == circuit(eddy_loss=True).sources


def test_even_cross_bonding_leaves_only_eddy_loss(circuit):
    flat = {"formation": "flat", "spacing": "0.2 m"}
    even = circuit(**flat, bonding="cross_bonded", minor_sections=["500 m"] * 3)
    single = sheath_ohms(circuit(**flat, bonding="single_point"))
    assert sheath_ohms(even) == pytest.approx(single)
    assert sheath_ohms(circuit(**flat, bonding="cross_bonded")).sum() > single.sum()


def test_a_pipe_is_one_source_of_three_cores(design):
    found = design("cable-oil-pipe").circuit(60, 230e3)
    inch, core = 0.0254, (1.632 + 2 * 0.765) * 25.4
    direct = 5.4e-6 / 0.3048 * (1 + 0.00393 * 65)
    x4 = (8e-7 * math.pi * 60 / direct) ** 2
    skin, f = (x4 * k**2 / (192 + 0.8 * x4 * k**2) for k in (0.435, 0.37))
    q = (1.632 * 25.4 / core) ** 2
    ohms = direct * (1 + 1.7 * (skin + f * q * (0.312 * q + 1.18 / (f + 0.27))))
    widening = math.log(3.152 / 1.632)
    capacitance = 2 * math.pi * 8.854e-12 * 3.5 / widening

    assert len(found.sources) == 1
    assert found.diameter == pytest.approx(10.95 * inch)
    assert polynomial(found.conductor_ohms, 85) == pytest.approx(3 * ohms, rel=2e-4)
    assert found.pipe_ohms == pytest.approx(3e-5 * (0.00438 * core + 0.00226 * 10.25 * 25.4))
    assert found.dielectric_loss == pytest.approx(377 * capacitance * 230e3**2 * 0.0025, rel=2e-3)
    assert total(found.insulation) == pytest.approx(5 * widening / (6 * math.pi))
    assert found.conductor_capacity == pytest.approx(3 * 1013 * 3.45)
    oil = math.pi / 4 * ((10.25 * inch) ** 2 - 3 * (core / 1000) ** 2)
    assert found.gap.heat_capacity == pytest.approx(1.7e6 * oil)


@pytest.mark.parametrize(
    ("sample", "fields", "physical"),
    [
        ("cable-ducts", {}, False),
        ("cable-gas-pipe", {}, False),
        ("cable-oil-pipe", {}, False),
        ("cable-light-oil-pipe", {}, True),
        ("cable-light-oil-pipe", {"gap": "neher_mcgrath"}, False),
        ("cable-oil-pipe", {"gap": "sellers_black"}, True),
        ("cable-one-duct", {}, True),
    ],
)
def test_the_gap_is_by_equation_41_unless_a_liquid_is_described(circuit, sample, fields, physical):
    changed = {"pipe": SAMPLES[sample]["pipe"] | fields} if fields else {}
    assert (circuit(sample, **changed).gap.by_rise > 0) == physical


def test_a_thinner_oil_carries_more_heat(circuit):
    light = circuit("cable-light-oil-pipe").gap
    usual = circuit("cable-oil-pipe", pipe=PIPE | {"gap": "sellers_black"}).gap
    assert gap.conductance(light, 60.0, 50.0) > gap.conductance(usual, 60.0, 50.0)


def test_three_thinly_screened_cores_are_near_simmons_factor_for_a_belted_cable(circuit):
    screen = {"role": "screen", "thermal_resistivity": "3.5 K*m/W", "thickness": "0.01 mm"}
    layers = [
        CABLE["layers"][1] | {"thickness": "8 mm"},
        {"role": "sheath", "material": "copper", "thickness": "0.01 mm"},
        screen | {"role": "filler"},
        screen | {"role": "jacket", "thickness": "4 mm"},
    ]
    found = circuit("cable-three-core", cable=CABLE | {"layers": layers})
    belt = 4 / 8
    factor = (0.85 + 0.2 * belt) * math.log((8.3 - 2.2 * belt) * (8 + 4) / 30.3 + 1)
    inside = total(found.insulation) + total(found.covering)
    assert inside == pytest.approx(3.5 / (6 * math.pi) * factor, rel=0.05)


def test_the_loss_factor_follows_the_load_factor(design):
    assert design().loss_factor == 1
    assert design(load_factor=0.75).loss_factor == pytest.approx(0.3 * 0.75 + 0.7 * 0.75**2)


def test_the_soil_follows_the_seasons(load):
    fleet = load("cable-backfill")
    year = fleet.members["cable"].designs[0][0].soil.through_the_year(fleet.rules)
    assert (year[day_of_year(7, 15)], year[day_of_year(1, 15)]) == (25, 10)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"spacing": "70 mm"}, "cables overlap: they are 75.5 mm wide, with axes 70 mm apart"),
        ({"spacing": "0 mm"}, "cables overlap"),
        ({"spacing": "100 mm", "duct": DUCT}, "ducts overlap"),
        (positions((0, 1), (1, 1), (0, 1.05)), "cables overlap"),
        ({"duct": DUCT | {"inner_diameter": "75 mm"}}, "the cable is wider than the duct"),
        ({"duct": DUCT | {"cables": 3}}, "three cables are wider than the duct"),
        ({"pipe": PIPE | {"inner_diameter": "6 in"}}, "three cables are wider than the pipe"),
        ({"duct": DUCT | {"outer_diameter": "119.4 mm"}}, "duct has a wall with no thickness"),
        (layer(4, thickness="0 mm"), "cable.layers.4 has no thickness"),
        ({"depth": "70 mm"}, "reaches above ground"),
        ({"depth": "-1 m"}, "reaches above ground"),
        ({"bank": BANK | {"depth": "0.3 m"}}, "bank reaches above ground"),
        ({"bank": BANK, "across": "0.45 m"}, "reaches outside its bank"),
        ({"bank": BANK, "depth": "2 m"}, "reaches outside its bank"),
        (conductor(area="800 mm^2"), "more area than fits"),
        (conductor(dc_resistance="0.00283 ohm/km"), "dc_resistance under the 0.0274 ohm/km"),
        (layer(3, wire_area="200 mm^2"), "more wire_area than fits"),
        (layer(3, material="alumium"), 'did you mean "aluminium"'),
        (layer(1, loss_tangent=None), "needs loss_tangent for role insulation"),
        (layer(4, permittivity=2), "takes no permittivity for role jacket"),
        (layer(0, role="jacket"), "from the inside out"),
        ({"formation": None}, "needs formation trefoil or flat"),
        ({"formation": "cradled"}, "needs formation trefoil or flat"),
        ({"formation": "flat", "pipe": PIPE}, "needs formation trefoil or cradled"),
        ({"depth": None}, "depth is missing"),
        (positions((0, 1), (1, 1), (2, 1)) | {"depth": "1 m"}, "with positions takes no depth"),
        ({"cable": SAMPLES["cable-three-core"]["cable"]}, "three-core cable takes no formation"),
        ({"cable": SAMPLES["cable-three-core"]["cable"], "pipe": PIPE}, "alone in a duct"),
        ({"duct": DUCT, "pipe": PIPE}, "both a duct and a pipe"),
        ({"duct": STEEL}, "one phase in a steel duct"),
        ({"duct": DUCT | {"thermal_resistivity": None}}, "needs a thermal_resistivity"),
        ({"duct": DUCT | {"gap": "sellers_black"}}, "needs emissivity and cable_emissivity"),
        ({"duct": DUCT | {"emissivity": 0.9}}, "takes emissivities only"),
        ({"pipe": SAMPLES["cable-light-oil-pipe"]["pipe"] | {"filling": "gas"}}, "no liquid"),
        ({"bonding": None}, "bonding is missing"),
        ({"bonding": "single_point", "pipe": PIPE}, "must be both_ends in a pipe"),
        ({"bonding": "single_point", "eddy_loss": False}, "only with bonding both_ends"),
        ({"minor_sections": ["1 km"] * 3}, "only with bonding cross_bonded"),
        (soil("20"), "soil.temperature 20 has no unit"),
        (soil({"summer": "20 degC"}), "needs a value for winter"),
        (soil({"sumer": "20 degC"}), 'no season "sumer"; did you mean "summer"'),
        ({"limits": {"normal": "90 degC", "lte": "80 degC"}}, "must not fall"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(load, fields, cause):
    with pytest.raises(FleetError, match=r"fleet.yaml:\d+: tie/cable-trefoil: ") as refusal:
        load(**fields)
    assert cause in str(refusal.value)


def test_direct_current_is_refused(tmp_path):
    with pytest.raises(FleetError, match="three phases of AC"):
        load_fleet(write_fleet(tmp_path, facility("tie", section(), frequency="0 Hz")))


@pytest.mark.parametrize(
    ("sample", "fields", "note"),
    [
        ("cable-trefoil", {"spacing": "150 mm"}, "under two diameters"),
        ("cable-trefoil", positions((0, 1), (0.0755, 1), (1, 1)), "under two diameters"),
        ("cable-backfill", {"bank": BANK | {"width": "1.9 m"}}, "sides from 1:3 to 3:1"),
        ("cable-duct-bank", {}, "holds from 1 to 4 in"),
        ("cable-oil-pipe", {}, "holds from 3 to 5 in"),
        ("cable-one-duct", {}, "less resistance than tests"),
        ("cable-oil-pipe", {"formation": "trefoil"}, "lie cradled unless bound"),
        ("cable-trefoil", {"bonding": "cross_bonded"}, "no minor_sections"),
        ("cable-backfill", {}, "a daily peak"),
    ],
)
def test_check_notes_where_a_formula_stops_holding(load, sample, fields, note):
    assert note in "\n".join(load(sample, **fields).notes)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"duct": DUCT},
        {"spacing": "151 mm"},
        {"bank": BANK | {"width": "1.8 m"}},
        {"bank": BANK | {"width": "1.9 m", "method": "shape_factor"}},
    ],
)
def test_within_every_range_there_is_no_note(load, fields):
    assert load(**fields).notes == ()

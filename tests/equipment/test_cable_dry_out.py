"""Soil that dries out around a cable, by the two-zone model of IEC 60287-1-1."""

import math

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.fleet.problems import FleetError
from rtrating.thermal import cable
from rtrating.thermal.cable_ladder import CONDUCTOR, SHEATH, SOURCE
from tests.cables import SAMPLES
from tests.equipment.test_cable_model import DAY, HOUR, TB_880, YEAR, Rig, circuit, pair

MOIST = {"thermal_resistivity": "1 K*m/W", "temperature": "20 degC"}
BASES = "dynamic", "aar", "seasonal"


def drying(soil=MOIST, resistivity="2.5 K*m/W", **onset):
    onset = onset or {"critical_rise": "15 K"}
    return soil | {"dry": {"thermal_resistivity": resistivity, **onset}}


def terms(rig, basis="seasonal"):
    return {term.name: term.value for term in rig.group.explain(0, basis, rig.now)}


@pytest.mark.parametrize(("critical_rise", "amps"), [(15, 261.623), (60, 339.456)])
def test_the_printed_case_of_c4_open_reaches_its_limit(critical_rise, amps):
    # With a critical rise of 60 K the soil stays moist, where the bare formula gives 344.264 A.
    source, earth = np.zeros(1, SOURCE), np.array([[1.832333]])
    source["resistance"][0, [CONDUCTOR, SHEATH]] = 0.329139, 0.094001
    source["conductor_ohms"][0, 0], source["sheath_ohms"][0, 0] = (
        264.1883e-6,
        0.021131 * 264.1883e-6,
    )
    source["dielectric_loss"], source["dry_gain"], source["soil_share"] = 0.0470485, 1.5, 1
    source["critical_rise"], source["critical_temperature"] = critical_rise, np.inf
    trench = cable.Trench(source, earth, earth, np.zeros((1, 1, cable.MODES)))
    heat = np.empty((1, cable.WIDTH))
    cable.settle(trench, np.array([amps**2]), np.array([20.0]), False, heat)
    assert heat[0, CONDUCTOR] == pytest.approx(90, abs=0.01)


@pytest.mark.parametrize(
    ("onset", "amps"),
    [  # IEC 60287-1-1, 1.4.2, worked apart on CIGRE TB 880's case 0-1
        ({"critical_rise": "15 K"}, 636.44),
        ({"critical_rise": "30 K"}, 710.54),
        ({"critical_temperature": "50 degC"}, 710.54),
        ({"critical_rise": "60 K"}, TB_880),
    ],
)
def test_tb_880s_cable_is_rated_by_the_two_zone_formula(fleet_file, onset, amps):
    rig = Rig(fleet_file(circuit(soil=drying(**onset))), 0)
    assert [rig.rate(basis)[0, 0] for basis in BASES] == pytest.approx([amps] * 3, rel=0.001)
    assert rig.carry(amps, 200 * YEAR) == pytest.approx(90, abs=0.1)


def test_soil_that_is_past_its_critical_temperature_is_all_dry(fleet_file):
    dry = circuit("dry", soil=MOIST | {"thermal_resistivity": "2.5 K*m/W"})
    rig = Rig(fleet_file(circuit(soil=drying(critical_temperature="10 degC")), dry), 0)
    assert rig.rate()[0, 0] == pytest.approx(rig.rate()[0, 1], rel=1e-4)


def test_a_duct_and_its_air_do_not_dry(fleet_file):
    path = fleet_file(circuit("tie", "cable-ducts", soil=drying()))
    found = terms(Rig(path, 0))
    watts = found["conductor loss"] + found["sheath loss"] + found["dielectric loss"]
    earth = (math.log(4 / 0.14) + 2 * math.log(2 / 0.14)) / (2 * math.pi)
    assert found["surface"] - 20 == pytest.approx(2.5 * earth * watts - 1.5 * 15, abs=0.01)
    assert found["inside of the duct"] - found["surface"] == pytest.approx(
        watts * 3.5 * math.log(140 / 119.4) / (2 * math.pi), abs=0.01
    )


def test_only_the_soil_around_a_bank_dries(fleet_file):
    bank = {"width": "0.6 m", "height": "0.6 m", "depth": "1 m", "method": "equivalent_radius"}
    bank["thermal_resistivity"] = "0.7 K*m/W"
    found = terms(Rig(fleet_file(circuit(soil=drying(), bank=bank)), 0))
    watts = found["conductor loss"] + found["sheath loss"] + found["dielectric loss"]
    radius = 0.3 * 2 ** ((4 / math.pi - 1) / 2)  # Sellers and Black, eq. 14 and 15
    in_soil = 3 * watts * math.acosh(1 / radius) / (2 * math.pi)
    assert found["rise added by dry soil"] == pytest.approx(1.5 * (in_soil - 15), rel=1e-3)
    rises = found["earth's rise by this section"] + found["rise added by dry soil"]
    assert found["surface"] == pytest.approx(20 + rises, abs=0.01)


def test_a_neighbours_heat_dries_the_soil_too(fleet_file):
    rises = []
    for soil in MOIST, drying(critical_rise="5 K"):
        idle, loaded = circuit("west", trench="road", soil=soil), pair(soil=soil)[1]
        rises.append(Rig(fleet_file(idle, loaded), [0, 400]).group.temperature[0] - 20)
    # The idle conductor is at its surface's temperature. The hotter neighbour loses a little more.
    assert rises[1] == pytest.approx(2.5 * rises[0] - 1.5 * 5, rel=0.07)


def test_no_rating_is_above_the_moist_one(fleet_file):
    random = np.random.default_rng(60287)
    moist = [circuit(name, name) for name in SAMPLES]
    dried = [
        circuit(
            f"dry-{name}", name, soil=drying(s["soil"], critical_rise=f"{random.uniform(0, 50)} K")
        )
        for name, s in SAMPLES.items()
    ]
    rig = Rig(fleet_file(*moist, *dried), 300)
    for seconds in HOUR, DAY, 30 * DAY:
        temperatures = rig.carry(np.tile(random.uniform(0, 700, len(moist)), 2), seconds)
        assert np.diff(temperatures.reshape(2, -1), axis=0).min() > -0.01
        for basis in BASES:
            wet, dry = np.split(rig.rate(basis), 2, axis=1)
            assert (dry <= wet * 1.0001).all()


@pytest.mark.parametrize(("level", "seconds"), [(1, 4 * HOUR), (2, 900)])
def test_an_emergency_rating_just_reaches_its_limit_in_dry_soil(fleet_file, level, seconds):
    rig = Rig(fleet_file(circuit(soil=drying())), 600)
    rig.carry(rig.rate()[level], seconds, steps=100)
    assert rig.group.headroom()[level] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("soil", "cause"),
    [
        (drying(resistivity="1 K*m/W"), "soil needs a dry.thermal_resistivity above the moist 1 K"),
        (MOIST | {"dry": {"thermal_resistivity": "2 K*m/W"}}, "soil.dry needs either critical_"),
        (drying(critical_rise="15 K", critical_temperature="50 degC"), "but not both"),
    ],
)
def test_dry_soil_that_makes_no_sense_is_refused(fleet_file, soil, cause):
    with pytest.raises(FleetError, match=cause):
        load_fleet(fleet_file(circuit(soil=soil)))


def test_sections_of_one_trench_dry_alike(fleet_file):
    with pytest.raises(FleetError, match="lies in other ground"):
        load_fleet(fleet_file(*pair(soil=drying())))

"""Each American ACSR of the catalog against its own stranding, and against its sources."""

import csv
import math
from importlib.resources import files

import numpy as np
import pytest
from scipy.special import iv, kv

from rtrating.fleet.catalog import catalog

MILE, KILOFOOT, KCMIL = 1609.344, 304.8, 5.067075e-7
LAY = 1.025

TEXT = files("rtrating.fleet").joinpath("data/conductors.csv").read_text(encoding="utf-8")
ROWS = list(csv.DictReader(line for line in TEXT.splitlines() if not line.startswith("#")))

# Layers of aluminium, and a steel wire's diameter over an aluminium wire's.
STRANDINGS = {
    "6/1": (1, 1),
    "8/1": (1, 5 / 3),
    "12/7": (1, 1),
    "16/19": (1, 13 / 15),
    "18/1": (2, 1),
    "24/7": (2, 2 / 3),
    "26/7": (2, 7 / 9),
    "30/7": (2, 1),
    "30/19": (2, 3 / 5),
    "45/7": (3, 2 / 3),
    "54/7": (3, 1),
    "54/19": (3, 3 / 5),
    "72/7": (4, 2 / 3),
    "84/19": (4, 3 / 5),
}
WIRES_ACROSS = {1: 1, 7: 3, 19: 5}


class Build:
    """What a row's area and stranding alone imply."""

    def __init__(self, row):
        aluminium_wires, steel_wires = map(int, row["stranding"].split("/"))
        self.layers, steel_ratio = STRANDINGS[row["stranding"]]
        self.aluminium_area = float(row["kcmil"]) * KCMIL
        wire = math.sqrt(4 / math.pi * self.aluminium_area / aluminium_wires)
        self.steel_area = steel_wires * math.pi / 4 * (steel_ratio * wire) ** 2
        self.core = WIRES_ACROSS[steel_wires] * steel_ratio * wire
        self.diameter = self.core + 2 * self.layers * wire

    def dc(self, degrees):
        return 2.8264e-8 * (1 + 0.00403 * (degrees - 20)) * LAY / self.aluminium_area

    def ac(self, degrees):
        """With the skin effect of a tube at 60 Hz."""
        inner, outer = self.core / 2, self.diameter / 2
        resistivity = self.dc(degrees) * math.pi * (outer**2 - inner**2)
        m = np.sqrt(2j * math.pi * 60 * 4e-7 * math.pi / resistivity)
        a, b = m * inner, m * outer
        bessel = (iv(0, b) * kv(1, a) + kv(0, b) * iv(1, a)) / (
            iv(1, b) * kv(1, a) - iv(1, a) * kv(1, b)
        )
        return (resistivity * m / (2 * math.pi * outer) * bessel).real


def each(rows):
    return pytest.mark.parametrize("row", rows, ids=lambda row: row["name"])


def fields(name):
    return dict(catalog()[name].conductor)


def resistance(name, degrees):
    return np.interp(degrees, *zip(*fields(name)["resistance"].items(), strict=True))


@each(ROWS)
def test_dimensions_and_masses_follow_from_the_stranding(row):
    build, entry = Build(row), fields(row["name"])
    assert entry["diameter"] == pytest.approx(build.diameter, rel=0.003)
    assert entry["core_diameter"] == pytest.approx(build.core, rel=0.005)
    # The smallest sizes are published to a whole pound in 1000 ft, which is 1.5 g/m.
    aluminium, steel = 2703e3 * LAY * build.aluminium_area, 7780e3 * build.steel_area
    assert float(row["aluminium_g_m"]) == pytest.approx(aluminium, rel=0.015, abs=1.5)
    assert float(row["steel_g_m"]) == pytest.approx(steel, rel=0.015, abs=1.5)


@each([row for row in ROWS if Build(row).layers > 1])
def test_resistance_follows_from_area_and_skin_effect(row):
    entry = fields(row["name"])
    # Published figures count the steel's conduction, and some take 62 % IACS.
    low, high = (1.015, 1.025) if "resistance" in row["derived"].split() else (0.945, 1.0)
    for degrees, ohms in entry["resistance"].items():
        assert low < ohms / Build(row).ac(degrees) < high


@each([row for row in ROWS if Build(row).layers == 1])
def test_a_single_layer_has_core_loss_in_step_with_its_steel(row):
    build, entry = Build(row), fields(row["name"])
    penguin = next(row for row in ROWS if row["name"] == "Penguin")
    steel = float(row["steel_g_m"]) / float(penguin["steel_g_m"])
    loss = (0.119 / KILOFOOT / Build(penguin).dc(75) - 1) * steel
    for degrees, ohms in entry["resistance"].items():
        if "resistance" in row["derived"].split():
            assert ohms / build.dc(degrees) == pytest.approx(1 + loss, rel=0.005)
        else:
            assert 1 < ohms / build.dc(degrees) < 1.001 + loss


@each(ROWS)
def test_dc_resistance_is_the_aluminium_alone_and_never_above_ac(row):
    entry = fields(row["name"])
    lower = {t: min(Build(row).dc(t), ac) for t, ac in entry["resistance"].items()}
    assert entry["dc_resistance"] == pytest.approx(lower, rel=1e-4)


@each(ROWS)
def test_only_three_layers_have_a_magnetic_factor(row):
    kcmil = float(row["kcmil"])
    factors = {"45/7": (1.006, 1.0075), "54/7": (1.025, 1.03), "54/19": (1.025, 1.03)}
    curve = fields(row["name"])["magnetic_factor"]
    assert tuple(curve.values()) == factors.get(row["stranding"], ())
    assert list(curve) == pytest.approx([kcmil, 1.3 * kcmil] if Build(row).layers == 3 else [])


def test_the_kernels_accept_every_entry_on_ac_and_dc():
    for row in ROWS:
        conductor = catalog()[row["name"]].conductor
        assert 0 < conductor.resistance_at(25, frequency=0) <= 1.0001 * resistance(row["name"], 25)
        assert conductor.resistance_at(25, 60) == pytest.approx(resistance(row["name"], 25))


def test_drake_has_the_mechanical_data_of_the_handbook():  # Electric Power Engineering, ch. 14
    drake = catalog()["Drake"].conductor
    found = drake.mass * 9.80665, drake.area, drake.modulus, drake.expansion
    assert found == pytest.approx((15.966, 468.6e-6, 74e9, 18.9e-6), rel=0.003)
    assert drake.outer_strand_diameter == pytest.approx(0.1749 * 0.0254, rel=0.001)


def test_drake_is_that_of_ieee_738():  # 4.6.1 and 5.6
    drake = fields("Drake")
    assert (drake["diameter"], drake["core_diameter"]) == pytest.approx((0.02814, 0.0104))
    assert drake["resistance"] == pytest.approx({25: 7.283e-5, 75: 8.688e-5})
    assert drake["heat_capacity"] == pytest.approx(1310, abs=1)
    assert drake["core_heat_capacity"] == pytest.approx(243.7, abs=0.1)


@pytest.mark.parametrize(
    ("name", "at_50", "at_75"),
    [("Cardinal", 0.106, 0.116), ("Plover", 0.0723, 0.0789), ("Chukar", 0.0603, 0.0658)],
)
def test_two_points_give_the_middle_columns_of_table_a7(name, at_50, at_75):
    assert resistance(name, [50, 75]) * MILE == pytest.approx([at_50, at_75], rel=0.005)


@pytest.mark.parametrize(
    ("name", "at_50"),
    [
        ("Turkey", 0.750),
        ("Swan", 0.479),
        ("Sparrow", 0.308),
        ("Robin", 0.247),
        ("Raven", 0.197),
        ("Quail", 0.162),
        ("Pigeon", 0.121),
        ("Penguin", 0.107),
    ],
)
def test_a_single_layer_is_not_below_the_handbook_at_50_degrees(name, at_50):
    assert resistance(name, 50) * KILOFOOT >= at_50


@pytest.mark.parametrize(("name", "at_20"), [("Hawk", 0.0357), ("Bluebird", 0.00801)])
def test_dc_resistance_is_a_little_above_the_handbook(name, at_20):
    at_25 = at_20 * (1 + 5 * 0.00403) / KILOFOOT
    assert at_25 < fields(name)["dc_resistance"][25] < 1.02 * at_25

import math

import numpy as np
import pytest
from scipy.special import exp1

from rtrating.thermal import earth
from rtrating.thermal.circuit import Bank, Circuit, Ground, Source
from tests.thermal.finite_differences import CELL, STEHFEST, Grid, cylinder

HOUR, DAY, YEAR = 3600, 86400, 365 * 86400
SOIL = Ground(1.0, 0.5e-6, None)
AN_HOUR_TO_A_YEAR = np.geomspace(HOUR, YEAR, 200)
SECONDS_TO_DECADES = np.geomspace(1, 60 * YEAR, 400)


def circuit(places, diameter=0.0755, touching=None):
    sources = tuple(Source(across, depth, (0.0,)) for across, depth in places)
    return Circuit(sources, diameter, (0.0,), 0, 0, 0, (), 0, (), None, None, touching)


def trefoil(diameter, touching):
    up = diameter / math.sqrt(3)
    places = [(0, 1 - up), (-diameter / 2, 1 + up / 2), (diameter / 2, 1 + up / 2)]
    return circuit(places, diameter, touching)


def flat(spacing, touching=None):
    return circuit([(-spacing, 1), (0, 1), (spacing, 1)], touching=touching)


def rise(modes, seconds):
    return modes @ -np.expm1(-np.divide.outer(seconds, earth.TIME_CONSTANTS)).T


def line_source(near, far, seconds, diffusivity=0.5e-6):
    spread = 4 * diffusivity * seconds
    return (exp1(near**2 / spread) - exp1(far**2 / spread)) / (4 * math.pi)


def kennelly(depth, diameter):
    u = 2 * depth / diameter
    return math.log(u + math.sqrt(u * u - 1)) / (2 * math.pi)


@pytest.mark.parametrize(
    ("diameter", "touching", "t4"),
    [
        (0.0755, "trefoil", 1.594693),
        # The earth alone: the printed T4 of case 0-2 has the gap and the wall too.
        (0.14, "trefoil_ducts", (math.log(4 / 0.14) + 2 * math.log(2 / 0.14)) / (2 * math.pi)),
    ],
)
def test_a_touching_trefoil_has_the_earth_resistance_of_tb_880(diameter, touching, t4):
    matrix = earth.resistances([trefoil(diameter, touching)], SOIL)
    assert matrix.sum(axis=1) == pytest.approx([t4] * 3, abs=1e-6)


@pytest.mark.parametrize(("touching", "share"), [("flat", 0.91), ("flat_ducts", 1.04)])
def test_touching_flat_formulas_are_near_superposition(touching, share):
    formula, apart = (earth.resistances([flat(0.0755, t)], SOIL) for t in (touching, None))
    assert formula.sum(axis=1) / apart[1].sum() == pytest.approx([share] * 3, abs=0.01)


@pytest.mark.parametrize("losses", [(1, 1, 1), (1.3, 1, 0.6)])
def test_mutual_heating_is_the_papers_factor_and_with_equal_losses_the_classic_one(losses):
    factor = (math.hypot(2, 0.3) / 0.3) ** (losses[0] + losses[2])  # eq. 2
    expected = math.log(4 / 0.0755 * factor) / (2 * math.pi)  # eq. 1
    assert earth.resistances([flat(0.3)], SOIL)[1] @ losses == pytest.approx(expected, rel=1e-4)


def test_a_touching_group_heats_another_circuit_by_superposition():
    group, other = trefoil(0.0755, "trefoil"), circuit([(0.8, 1)], 0.1)
    matrix = earth.resistances([other, group], SOIL)
    assert matrix[1:, 1:] == pytest.approx(earth.resistances([group], SOIL))
    assert matrix[0, 0] == pytest.approx(kennelly(1, 0.1))
    from_centre = 3 * math.log(math.hypot(2, 0.8) / 0.8) / (2 * math.pi)
    assert matrix[0, 1:].sum() == pytest.approx(from_centre, rel=1e-3)


@pytest.mark.parametrize(
    ("bank", "soil"),
    [(Bank(0, 1, 0.9, 0.5, 0.8, False), 0.8), (Bank(0, 20, 80, 40, 0.8, False), 2.0)],
    ids=["of the soil's own resistivity", "so large that it is the soil"],
)
def test_a_bank_in_uniform_soil_gives_kennellys_formula(bank, soil):
    matrix = earth.resistances([circuit([(0, 1)])], Ground(soil, 0.5e-6, bank))
    assert matrix[0, 0] == pytest.approx(0.8 * kennelly(1, 0.0755), rel=0.01)


BANKS = {
    "square": (Bank(0.4, 1.0, 0.6, 0.6, 0.6, False), 1.2, [(0.25, 0.85), (0.55, 1.15)]),
    "wide": (Bank(0, 0.9, 2.0, 0.2, 0.5, False), 2.5, [(0.01, 0.91), (0.89, 0.89)]),
    "tall": (Bank(0, 1.2, 0.2, 1.2, 0.8, False), 2.0, [(0.01, 0.75), (0.01, 1.65)]),
    "worse than the soil": (Bank(0, 1.0, 0.8, 0.4, 1.5, False), 0.5, [(-0.25, 1.01), (0.05, 1.01)]),
    "up to the surface": (Bank(0, 0.6, 0.8, 1.2, 0.7, False), 2.0, [(-0.15, 0.95), (0.15, 0.95)]),
}


def at_the_surface(bank):
    """From a cell's own rise to that at a cable's radius: Peaceman's cell is 0.1985 of its side."""
    return np.eye(2) * bank.resistivity * math.log(0.0755 / 2 / (0.1985 * CELL)) / (2 * math.pi)


@pytest.mark.parametrize(("bank", "soil", "places"), BANKS.values(), ids=BANKS)
def test_the_shape_factor_matches_finite_differences(bank, soil, places):
    expected = Grid(bank, soil).rise(places) - at_the_surface(bank)
    found = earth.resistances([circuit(places)], Ground(soil, 0.5e-6, bank))
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("bank", "soil", "places"), BANKS.values(), ids=BANKS)
def test_a_bank_warms_no_slower_than_by_finite_differences(bank, soil, places):
    grid, modes = Grid(bank, soil), earth.modes([circuit(places)], Ground(soil, 0.5e-6, bank))
    for seconds, most in (6 * HOUR, 1.25), (DAY, 1.25), (7 * DAY, 1.15), (YEAR, 1.01):
        expected = grid.rise_after(seconds, places, 1 / (soil * 0.5e-6)) - at_the_surface(bank)
        own = 0.0755 / 2, 2, seconds, 0.5e-6 * soil / bank.resistivity
        expected += np.eye(2) * bank.resistivity * (cylinder(*own) - line_source(*own))
        ratio = rise(modes, seconds).sum(axis=1) / expected.sum(axis=1)
        assert ratio.min() > 0.99
        # A bank that is slower than its soil is given the soil's pace.
        assert ratio.max() < most * max(1, math.sqrt(bank.resistivity / soil))


def test_the_classic_radius_follows_equations_13_to_15():
    bank = Bank(0, 1, 0.9, 0.45, 0.8, True)
    radius = 10 ** (0.25 * (4 / math.pi - 0.5) * math.log10(5) + math.log10(0.225))
    expected = 0.8 * kennelly(1, 0.0755) + (1.5 - 0.8) * kennelly(1, 2 * radius)
    assert earth.resistances([circuit([(0, 1)])], Ground(1.5, 0.5e-6, bank)) == pytest.approx(
        expected
    )


def test_a_classic_circle_that_breaks_the_surface_gives_way_to_the_shape_factor():
    classic, shaped = (
        earth.resistances([circuit([(0, 0.3)])], Ground(2, 0.5e-6, Bank(0, 0.3, 3, 0.5, 1, choice)))
        for choice in (True, False)
    )
    assert classic == shaped > kennelly(0.3, 0.0755)


def test_the_daily_part_lies_within_212_mm():
    within = np.eye(3) * math.log(212 / 75.5) / (2 * math.pi)
    assert earth.daily_part([flat(0.3)], SOIL) == pytest.approx(within, abs=1e-4)
    assert earth.daily_part([circuit([(0, 1)], 0.27)], SOIL) == 0


@pytest.mark.parametrize("diameter", [0.02, 0.04, 0.0755, 0.14])
@pytest.mark.parametrize("depth", [0.6, 1, 3, 15])
@pytest.mark.parametrize("diffusivity", [0.4e-6, 0.5e-6, 1e-6])
def test_an_isolated_source_follows_a_hollow_cylinder(diameter, depth, diffusivity):
    modes = earth.modes([circuit([(0, depth)], diameter)], Ground(1.3, diffusivity, None))[0, 0]
    exact = 1.3 * cylinder(diameter / 2, 2 * depth, AN_HOUR_TO_A_YEAR, diffusivity)
    assert rise(modes, AN_HOUR_TO_A_YEAR) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("spacing", [0.08, 0.3, 1, 3])
def test_a_thin_neighbours_heat_arrives_as_from_a_line_source(spacing):
    thin = circuit([(0, 1), (spacing, 1)], 0.004)
    found = rise(earth.modes([thin], SOIL)[0, 1], SECONDS_TO_DECADES)
    exact = line_source(spacing, math.hypot(2, spacing), SECONDS_TO_DECADES)
    assert found == pytest.approx(exact, abs=0.0005)


@pytest.mark.parametrize(("bank", "soil"), [(None, 1.0), *(case[:2] for case in BANKS.values())])
def test_modes_sum_to_the_steady_matrix_and_own_ones_are_not_negative(bank, soil):
    group = trefoil(0.04, "trefoil")
    if bank:
        places = [(s.across + bank.across, s.depth - 1 + bank.depth) for s in group.sources]
        group = circuit(places, 0.04, "trefoil")
    ground = Ground(soil, 0.5e-6, bank)
    modes = earth.modes([group], ground)
    assert modes.sum(axis=2) == pytest.approx(earth.resistances([group], ground), abs=1e-12)
    assert (modes.diagonal() >= 0).all()


def test_a_touching_group_is_scaled_to_its_steady_value():
    # After a month the cables' own width no longer counts, and they warm as line sources do.
    group, times = trefoil(0.0755, "trefoil"), np.geomspace(30 * DAY, 60 * YEAR, 50)
    found = rise(earth.modes([group], SOIL)[0].sum(axis=0), times)
    top, (across, low, _) = group.sources[0].depth, group.sources[1]
    pairs = [(0.0755 / 2, 2 * top), *[(0.0755, math.hypot(across, top + low))] * 2]
    apart = sum(line_source(near, far, times) for near, far in pairs)
    steady = sum(math.log(far / near) for near, far in pairs) / (2 * math.pi)
    assert found == pytest.approx(apart * 1.594693 / steady, rel=0.01)


@pytest.mark.parametrize("seconds", [8 * HOUR, DAY, 7 * DAY])
def test_three_hollow_ducts_warm_as_by_finite_differences(seconds):
    grid, places = Grid(Bank(0, 1, 0.8, 0.4, 1.0, False), 1.0), [(-0.26, 1), (0, 1), (0.26, 1)]
    radius = CELL * math.sqrt(112 / math.pi)  # Each disc has 112 cells.
    rates = math.log(2) / seconds * np.arange(1, 9)
    discs = [grid.rise_of_discs(places, 0.12, rate / 0.5e-6) for rate in rates]
    # A disc that is heated throughout is on average 1/8π hotter than its rim.
    expected = STEHFEST / np.arange(1, 9) @ discs - 1 / (8 * math.pi)
    found = rise(earth.modes([circuit(places, 2 * radius)], SOIL), seconds).sum(axis=1)
    assert found == pytest.approx(expected, rel=0.02)


def test_a_caller_cannot_spoil_the_cache():
    for matrix in earth.resistances, earth.modes:
        matrix([flat(0.3)], SOIL)[:] = 0
        assert matrix([flat(0.3)], SOIL).any()

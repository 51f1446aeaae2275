"""Bus, against the sources' equations written out in their own units."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import iv, kv

from rtrating import load_fleet
from rtrating.equipment.bus import shapes
from rtrating.fleet.problems import FleetError
from rtrating.thermal import skin
from tests.engine.bench import NIGHT, Bench, amps
from tests.fleets import DRAKE, facility, span, write_fleet
from tests.groups import carrying, group_of, seconds_to_limit

INCH, FOOT = 0.0254, 0.3048
COPPER = {"metal": "copper", "percent_iacs": 100, "skin_factor": 1}
BAR = {"shape": "bar", "width": "4 in", "thickness": "0.25 in", **COPPER}
ANGLE = BAR | {"shape": "angle"}
DEEP = BAR | {"depth": "2 in"}
TUBE = {"shape": "tube", "diameter": "4 in", "wall": "0.25 in", **COPPER}
BOX = {"width": "4 in", "wall": "0.25 in", **COPPER}
WIRE = {"shape": "stranded", "conductor": "Drake"}
BREEZE = {"air_temperature": 35, "wind_speed": 2 * FOOT, "wind_direction": 0}


def fleet_file(folder, fields, methodology="nyto", **line):
    element = {"id": "bus-1", "kind": "bus", "azimuth": 90} | fields
    element = {key: value for key, value in element.items() if value is not None}
    return write_fleet(folder, facility("tie", element, **line), methodology=methodology)


@pytest.fixture
def bench(tmp_path):
    return lambda *fields, **line: Bench(fleet_file(tmp_path, *fields, **line), NIGHT)


@pytest.fixture
def account(bench):
    """The terms of a dynamic rating at night, by name."""

    def terms(fields, methodology="nyto", line=None, **weather):
        rig = bench(fields, methodology, **line or {})
        record = rig.tick(current=0, **BREEZE | weather)
        group = group_of(rig.engine, "bus")
        found = group.explain(0, "dynamic", rig.engine.readings.at(rig.now))
        return {term.name: term.value for term in found} | {"amps": amps(record)}

    return terms


def film_air(film):
    """Conductivity, viscosity and density (IEEE 738-2012, eq. 13 to 15)."""
    conductivity = 2.424e-2 + 7.477e-5 * film - 4.407e-9 * film**2
    viscosity = 1.458e-6 * (film + 273) ** 1.5 / (film + 383.4)
    return conductivity, viscosity, 1.293 / (1 + 0.00367 * film)


def forced(c, m, speed, film, length=4 * INCH):
    k, mu, rho = film_air(film)
    return c * (speed * length * rho / mu) ** m * 0.7**0.3 * k / length


def natural(c, m, rise, film, length=4 * INCH):
    k, mu, rho = film_air(film)
    rayleigh = 1007 * rho**2 * 9.81 / (film + 273) * abs(rise) * length**3 / (mu * k)
    return c * (rayleigh * 348 / 75) ** m * k / length


@pytest.mark.parametrize(
    ("fields", "inches", "in_wind", "in_calm"),
    [
        (BAR, 8.5, (0.21, 0.64), (0.47, 0.20)),  # Unknown orientations are the worse.
        (BAR | {"orientation": "edge"}, 8.5, (0.30, 0.63), (0.28, 0.26)),
        (ANGLE, 16, (0.085, 0.70), (0.17, 0.27)),
        (ANGLE | {"orientation": "up"}, 16, (0.085, 0.70), (0.26, 0.25)),
        (BAR | {"shape": "web", "depth": "4 in"}, 24, (0.038, 0.76), (0.20, 0.23)),
    ],
)
def test_correlations_are_the_default_for_their_shapes(account, fields, inches, in_wind, in_calm):
    windy = forced(*in_wind, 2 * FOOT, 55) * inches * INCH * 40
    calm = natural(*in_calm, 40, 55) * inches * INCH * 40
    assert account(fields)["convection"][0] == pytest.approx(windy, rel=1e-4)
    assert account(fields, wind_speed=0)["convection"][0] == pytest.approx(calm, rel=1e-4)


@pytest.mark.parametrize(
    ("fields", "by_wind", "shielded", "area"),
    [
        (TUBE, 0.377 * 4**0.6, 0, math.pi * 0.25 * 3.75),
        (BAR, 0.288 * 2.5, 0, 1),
        (BAR | {"count": 3}, 0.288 * 3.5, 0.0528 * 4**0.75 * 2, 3),
        (ANGLE, 0.288 * 4, 0, 1.9375),
        (ANGLE | {"count": 2}, 0.288 * 4, 0.0462 * 2 * 4**0.75, 3.875),
        (DEEP | {"shape": "channel"}, 0.288 * (2 + 2 * 2**0.5), 0, 1.875),
        (
            DEEP | {"shape": "channel", "count": 2},
            0.288 * (2 + 2 * 2**0.5),
            0.0462 * (4**0.75 + 2 * 2**0.75),
            3.75,
        ),
        (BOX | {"shape": "square_tube"}, 0.576 * 2, 0, 3.75),
        (BOX | {"shape": "rectangular_tube", "depth": "2 in"}, 0.288 * (2 + 2**0.5), 0, 2.75),
        (
            DEEP | {"shape": "web"},
            0.288 * (2 + 2 * 2**0.5),
            0.0264 * (3.5**0.75 + 2 * 0.875**0.75),
            1.875,
        ),
    ],
)
def test_ieee_605_follows_its_table_of_shapes(account, fields, by_wind, shielded, area):
    terms = account(fields | {"convection": "ieee605"})
    per_foot = by_wind * 40 + shielded * 40**1.25
    assert terms["convection"][0] * FOOT == pytest.approx(per_foot, rel=1e-4)
    assert terms["cross-section"] == pytest.approx(area * 25.4**2)


def bar_surplus(temperature, current, speed):
    """W/m for BAR at night in air at 35 °C."""
    rise, film, surface = temperature - 35, (temperature + 35) / 2, 8.5 * INCH
    h = max(forced(0.21, 0.64, speed, film), natural(0.47, 0.2, rise, film))
    radiated = 5.67e-8 * 0.8 * surface * ((temperature + 273) ** 4 - 308**4)
    resistance = 8.145e-6 * (1 + 0.00393 * (temperature - 20)) / FOOT
    return current**2 * resistance - h * surface * rise - radiated


def bar_after(start, current, seconds, speed):
    capacity = INCH**2 * 8890 * 390
    path = solve_ivp(
        lambda _, t: [bar_surplus(t[0], current, speed) / capacity],
        (0, seconds),
        [start],
        rtol=1e-8,
    )
    return path.y[0, -1]


@pytest.mark.parametrize("speed", [0, 0.6, 3])
def test_a_bar_is_tracked_and_rated_as_its_equations_integrate(bench, speed):
    rig, weather = bench(BAR), BREEZE | {"wind_speed": speed}
    record = rig.settle(current=900, **weather)
    start = rig.engine.equipment.temperatures()[0, 0]
    assert start == pytest.approx(bar_after(36, 900, 2e4, speed), abs=0.05)
    assert bar_after(start, amps(record), 2e4, speed) == pytest.approx(75, abs=0.1)
    assert bar_after(start, amps(record, level="ste"), 900, speed) == pytest.approx(125, abs=0.3)
    rig.run(300, current=2500, **weather)
    hot = rig.engine.equipment.temperatures()[0, 0]
    assert hot == pytest.approx(bar_after(start, 2500, 300, speed), abs=0.1)
    conditions = rig.engine.readings.at(rig.now)
    left = seconds_to_limit(rig.engine, conditions, 6e3, 2)
    assert left < 900
    assert bar_after(hot, 6000, left, speed) == pytest.approx(125, abs=0.1)


@pytest.mark.parametrize("fields", [BAR, TUBE | {"convection": "ieee605"}])
def test_only_the_crosswind_counts_and_never_less_than_still_air(account, fields):
    def rating(fields=fields, **wind):
        return account(fields, **wind)["amps"]

    assert rating(wind_speed=2, wind_direction=60) == pytest.approx(rating(wind_speed=1), abs=1)
    assert rating(wind_speed=5, wind_direction=90) == rating(wind_speed=0)
    assert rating(fields | {"azimuth": None}, wind_speed=5) == rating(wind_speed=0)


def test_a_gust_does_not_set_a_rating(bench):
    rig = bench(BAR)
    steady = amps(rig.run(600, current=500, **BREEZE))
    assert steady < amps(rig.tick(60, wind_speed=2)) < steady * 1.05


def test_wind_past_a_correlations_range_gains_nothing(account):
    k, _, _ = film_air(55)
    most = 0.085 * 13_000**0.7 * 0.7**0.3 * k * 4 * 40
    assert account(ANGLE, wind_speed=20)["convection"][0] == pytest.approx(most, rel=1e-4)


def test_thin_air_lowers_ieee_605_convection(account):
    fields = BAR | {"convection": "ieee605"}
    low, high = (account(fields, line={"elevation": e})["convection"][0] for e in ("0 m", "3 km"))
    assert high / low == pytest.approx(math.sqrt(0.8929 / 1.293), rel=1e-3)


def test_stranded_bus_rates_as_a_span_in_the_same_wind(bench, tmp_path):
    weather = BREEZE | {"wind_direction": 40, "current": 700}
    fields = {key: value for key, value in span().items() if key not in ("id", "kind")}
    as_bus = bench(fields | {"shape": "stranded"}).tick(**weather)["ratings"]
    as_span = Bench(write_fleet(tmp_path), NIGHT).tick(**weather)["ratings"]
    for level in ("normal", "lte", "ste"):
        assert as_bus["dynamic"][level]["amps"] == as_span["dynamic"][level]["amps"]
        assert as_bus["aar"][level]["amps"] < as_span["aar"][level]["amps"]  # 2 ft/s, not 3


ALUMINIUM = TUBE | {"metal": "aluminium", "percent_iacs": 53}
COPPER_WIRE = WIRE | {"conductor": DRAKE | {"material": "copper"}}


@pytest.mark.parametrize(
    ("preset", "fields", "limits", "surface"),
    [
        ("nyto", ALUMINIUM, [85, 95, 105], (0.5, 0.5)),
        ("nyto", TUBE, [75, 100, 125], (0.8, 0.8)),
        ("nyto", TUBE | {"connected": True}, [75, 95, 105], (0.8, 0.8)),
        ("nyto", TUBE | {"connection_limits": {"normal": "90 degC"}}, [75, 90, 90], (0.8, 0.8)),
        ("nyto", WIRE, [95, 115, 125], (0.6, 0.6)),
        ("pjm", ALUMINIUM, [90, 115, 130, 130], (0.5, 0.5)),
        ("pjm", TUBE | {"connected": True}, [90, 115, 120, 120], (0.85, 0.85)),
        ("pjm", WIRE, [105, 130, 140, 140], (0.7, 0.9)),
        ("pjm", COPPER_WIRE, [90, 100, 110, 110], (0.7, 0.9)),
        ("pjm", COPPER_WIRE | {"strain": False}, [130, 130, 140, 140], (0.7, 0.9)),
        ("cigre299", ALUMINIUM, [85, 95, 105], (0.7, 0.8)),
    ],
)
def test_limits_and_surfaces_are_the_methodologys(account, preset, fields, limits, surface):
    terms = account(fields, preset)
    assert list(terms["limit"]) == limits
    assert (terms["emissivity"], terms["absorptivity"]) == surface


def test_parallel_conductors_radiate_less_and_share_unevenly(account):
    one = account(TUBE)
    two = account(TUBE | {"bundle": 2, "radiating_share": 0.8, "imbalance": 1.25})
    each = math.sqrt((one["convection"] + 0.8 * one["radiation"])[0] / one["resistance"][0] * 1e6)
    assert two["amps"] == pytest.approx(2 * each / 1.25, abs=1)


def test_facing_surfaces_do_not_radiate(account):
    outline = 2 * (4 + 5 * 0.25) * INCH
    radiated = 5.67e-8 * 0.8 * outline * (348**4 - 308**4)
    assert account(BAR | {"count": 3})["radiation"][0] == pytest.approx(radiated, rel=1e-3)


def exact_skin_factor(diameter, wall, resistivity=1.9e-8):
    """Bessel's solution for a tube at 60 Hz."""
    k = np.sqrt(1j * math.tau * 60 * 4e-7 * math.pi / resistivity)
    a, b = k * (diameter / 2 - wall + 1e-9), k * diameter / 2
    ratio = (iv(0, b) * kv(1, a) + kv(0, b) * iv(1, a)) / (
        iv(1, b) * kv(1, a) - iv(1, a) * kv(1, b)
    )
    return (k * ratio).real * wall * (diameter - wall) / diameter


@pytest.mark.parametrize(("diameter", "wall"), [(0.1, 0.006), (0.15, 0.02), (0.05, 0.025)])
def test_skin_effect_of_round_shapes_is_bessels(diameter, wall):
    ours = skin.factor(shapes.tube(diameter, wall).filaments(), 1.9e-8, 60)
    assert ours == pytest.approx(exact_skin_factor(diameter, wall), rel=1e-3)


def test_skin_effect_of_plates_is_bessels_where_they_make_a_rod():
    edges = np.linspace(-0.025, 0.025, 21)
    segment = edges * np.sqrt(abs(0.025**2 - edges**2)) + 0.025**2 * np.arcsin(edges / 0.025)
    chords = np.diff(segment) / 0.0025
    plates = [skin.Plate(-w / 2, y, w, 0.0025) for y, w in zip(edges[:-1], chords, strict=True)]
    ours = skin.factor(skin.cells(plates), 1.9e-8, 60)
    assert ours == pytest.approx(exact_skin_factor(0.05, 0.025), rel=0.01)


def test_skin_effect_raises_resistance_on_ac_alone(account):
    rod = {"shape": "round", "metal": "copper", "percent_iacs": 100, "diameter": "50 mm"}
    resistivity = 1.7241e-8 * (1 + 0.00393 * 55)
    direct = resistivity / (math.pi * 0.025**2) * 1e6
    assert account(rod, line={"frequency": "0 Hz"})["resistance"][0] == pytest.approx(direct)
    factor = exact_skin_factor(0.05, 0.025, resistivity)
    assert account(rod)["resistance"][0] == pytest.approx(direct * factor, rel=2e-3)


def test_hours_are_counted_while_measured_and_survive_a_restart(bench):
    lte = amps(bench(BAR).tick(current=0, **BREEZE), level="lte")
    rig, hot = bench(BAR | {"hours_used": {"ste": "12 h"}}), lte * 1.05  # Between 100 and 125 °C.
    rig.tick(current=hot, **BREEZE)
    rig.run(1200, current=hot, **BREEZE)
    group = group_of(rig.engine, "bus")
    unseen = carrying(rig.engine.readings.at(rig.now), np.nan)
    group.advance(unseen, np.array([hot]), 3000)
    assert group.state["seconds_at_ste"].tolist() == [1200]
    assert rig.alarm("lifetime_spent") is None
    rig.restart()
    rig.run(780, current=hot, **BREEZE)
    assert rig.alarm("lifetime_spent") is not None


@pytest.mark.parametrize("element", [span(), {"id": "bus-1", "kind": "bus", **BAR}])
def test_the_account_adds_up_to_the_rating(tmp_path, element):
    rig = Bench(write_fleet(tmp_path, facility("tie", element)))
    record = rig.tick(current=500, **BREEZE)
    group = group_of(rig.engine, element["kind"])
    for basis in ("dynamic", "aar", "seasonal"):
        t = {n: v for n, v, *_ in group.explain(0, basis, rig.engine.readings.at(rig.now))}
        by_hand = np.sqrt((t["convection"] + t["radiation"] - t["solar gain"]) / t["resistance"])
        assert amps(record, basis) == pytest.approx(by_hand[0] * 1000, abs=1)


PIPE = {"shape": "tube", "metal": "aluminium", "pipe_size": "2-1/2 in", "schedule": 40}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (BAR | {"thickness": None}, "shape bar needs thickness"),
        (BAR | {"diameter": "1 in"}, "shape bar takes no diameter"),
        (BAR | {"thickness": "0.5 in", "width": "0.3 in"}, "at most the width"),
        (BAR | {"orientation": "up"}, "must be flat or edge"),
        (BAR | {"convection": "ieee738"}, "use goldenburg_pribble or ieee605"),
        (BAR | {"count": 2, "convection": "goldenburg_pribble"}, "use ieee605"),
        (BAR | {"imbalance": 1.2}, "at most bundle"),
        (BAR | {"limits": {"normal": "90 degC", "let": "95 degC"}}, 'no level "let"'),
        (BAR | {"hours_used": {"let": "5 h"}}, 'no level "let"'),
        (ANGLE | {"count": 3}, "1 or 2"),
        (TUBE | {"wall": "3 in"}, "at most half the diameter"),
        (PIPE | {"pipe_size": "7 in"}, "no aluminium pipe_size 7 in"),
        (PIPE | {"wall": "5 mm"}, "by pipe size takes no wall"),
        (PIPE | {"alloy": 7075}, 'no aluminium alloy "7075"'),
        (WIRE | {"conductor": DRAKE}, "give the conductor a material"),
        (WIRE | {"metal": "copper"}, "takes no metal"),
    ],
)
def test_bad_fields_are_refused_with_their_place(tmp_path, fields, message):
    with pytest.raises(FleetError, match=f"tie/bus-1: .*{message}"):
        load_fleet(fleet_file(tmp_path, fields))


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        (PIPE, "40 % IACS is assumed"),
        (BAR | {"count": 2}, "overrated"),
        (BAR | {"bundle": 2}, "radiating_share and imbalance"),
        (BAR, "say whether it is connected"),
    ],
)
def test_doubtful_fields_get_a_note(tmp_path, fields, note):
    assert note in str(load_fleet(fleet_file(tmp_path, fields)).notes)

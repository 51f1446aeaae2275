"""Spans and bus: sun under overcast, a start with no history, and a hot core."""

import math
from dataclasses import replace

import numpy as np
import pvlib
import pytest

from rtrating import load_fleet
from rtrating.thermal import sun
from tests import reference
from tests.engine.bench import MORNING, WEATHER, Bench, amps
from tests.fleets import EVERY_KIND, ROOT, facility, span
from tests.groups import group_of

BUS = {"id": "bus", "kind": "bus", "shape": "tube", "metal": "copper", "azimuth": 90}
BUS |= {"diameter": "60 mm", "wall": "5 mm"}
LARGE = {
    "diameter": "44.75 mm",
    "core_diameter": "12.2 mm",
    "resistance": {"25 degC": "0.0296 ohm/km", "75 degC": "0.0345 ohm/km"},
    "heat_capacity": "3100 J/m/K",
}
LARGE_CASE = {
    "diameter": 0.04475,
    "core_diameter": 0.0122,
    "resistance": ((25, 2.96e-5), (75, 3.45e-5)),
}
GALE = {"air_temperature": 25.0, "wind_speed": 10.0, "wind_direction": 0.0}


def test_the_diffuse_fraction_is_that_of_pvlib():
    split = pvlib.irradiance.erbs(np.arange(10.0, 1100, 10), 40.0, 100)
    fractions = [sun.diffuse_fraction(clearness) for clearness in split["kt"]]
    assert fractions == pytest.approx(split["dhi"] / np.arange(10.0, 1100, 10), abs=1e-9)


@pytest.mark.parametrize(("hour", "irradiance"), [(7, 70.0), (9, 150.0), (12, 250.0)])
@pytest.mark.parametrize("azimuth", [0, 75, 90])
def test_overcast_reaches_a_line_whichever_way_it_runs(fleet_file, hour, irradiance, azimuth):
    bench = Bench(fleet_file(facility("tie", span(azimuth=azimuth))), MORNING.replace(hour=hour))
    record = bench.tick(**WEATHER, irradiance=irradiance)
    all_diffuse = bench.case(azimuth=azimuth, flux=irradiance * math.pi / 2)
    assert amps(record) == pytest.approx(reference.steady_rating(all_diffuse, 100), rel=1e-3)


def test_a_line_that_points_at_a_hazy_sun_takes_the_diffuse_light(fleet_file):
    bench = Bench(fleet_file(), MORNING.replace(hour=9))
    altitude, bearing = reference.sun_position(bench.case().time, 30, 0)
    split = pvlib.irradiance.erbs(500.0, 90 - altitude, 161)
    beam = split["dni"] * reference.incidence(bench.case(), altitude, bearing)
    expected = reference.steady_rating(bench.case(flux=beam + split["dhi"] * math.pi / 2), 100)
    assert amps(bench.tick(**WEATHER, irradiance=500)) == pytest.approx(expected, rel=2e-3)


def test_a_span_first_seen_unloaded_may_just_have_tripped(fleet_file):
    bench = Bench(fleet_file())
    record, case = bench.tick(**WEATHER, current=0), bench.case()
    cold = reference.steady_temperature(case, 0)
    assert record["temperatures"]["span-1"] == pytest.approx(cold, abs=0.05)
    for start, seconds in (100, 0), (reference.advance(case, 0, 100, 300), 300):
        bench.restart()
        record = bench.run(seconds, **WEATHER, current=0) if seconds else record
        expected = reference.transient_rating(bench.case(), start, 125, 900)
        assert amps(record, level="ste") == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("element", [span(), BUS], ids=["span", "bus"])
def test_an_unseen_past_is_forgotten_and_a_stated_one_needs_no_caution(fleet_file, element):
    path = fleet_file(facility("tie", element))
    idle, loaded, stated = (Bench(path, MORNING.replace(hour=0)) for _ in range(3))
    first = idle.tick(**WEATHER, current=0)
    at_normal = amps(loaded.tick(**WEATHER, current=amps(first)), level="ste")
    cold = amps(stated.settle(**WEATHER, current=0), level="ste")
    assert amps(first, level="ste") == pytest.approx(at_normal, abs=0.2)
    assert cold > 1.05 * at_normal
    later = idle.run(4 * 3600, 900, **WEATHER, current=0)
    assert amps(later, level="ste") == pytest.approx(cold, abs=0.2)


@pytest.mark.parametrize("stated", [None, 1])
def test_a_hot_core_is_given_in_the_reason_and_the_explanation(fleet_file, stated):
    large = span(conductor=LARGE, radial_conductivity=stated and f"{stated} W/m/K")
    bench = Bench(fleet_file(facility("tie", span("drake", bundle=4), large)))
    record = bench.tick(**GALE, current=500)
    case = bench.case(**LARGE_CASE, **GALE, radial_conductivity=stated)
    assert amps(record) == pytest.approx(reference.steady_rating(case, 100), rel=1e-3)

    case = replace(case, radial_conductivity=stated or 2)
    surface = reference.steady_temperature(case, amps(record))
    core = reference.core_temperature(case, amps(record), surface)
    assert core > 115
    assert record["reason"].startswith("span-1 ")
    assert f"core would reach about {5 * round(core / 5)} °C" in record["reason"]
    terms = group_of(bench.engine, "overhead").explain(
        1, "dynamic", bench.engine.readings.at(bench.now)
    )
    explained = {term.name: term.value for term in terms}["core at the steady rating"]
    watts = reference.convected(case, 100) + reference.radiated(case, 100) - case.solar_gain
    assert explained[0] == pytest.approx(100 + reference.radial_rise(case, watts), abs=0.1)


def test_the_number_for_reasons_changes_with_their_words(fleet_file):
    bench, numbers = Bench(fleet_file(facility("tie", span(conductor=LARGE)))), {}
    for speed in 14, 13.9, 10, 9.9, 6, 0.6, 0.5:
        reason = bench.tick(10, **GALE | {"wind_speed": speed}, current=500)["reason"]
        numbers.setdefault(reason, set()).add(int(bench.snapshot.seen.equipment_reasons[0]))
    assert numbers[None] == {0}
    assert len(set.union(*numbers.values())) == sum(map(len, numbers.values())) == len(numbers) > 2


def test_a_core_is_not_noted_where_no_rating_or_load_takes_it_there(fleet_file):
    relay = {"id": "relay", "kind": "fixed", "rated_current": "3000 A"}
    limited = span(conductor=LARGE, radial_conductivity="1 W/m/K", limit_on="core")
    each = facility("a"), facility("b", span(conductor=LARGE), relay), facility("c", limited)
    bench = Bench(fleet_file(*each))
    bench.tick(**GALE, current=900)
    assert [record["reason"] for record in bench.records] == [None] * 3
    assert "core" in bench.tick(10, **GALE, current=amps(bench.records[0]))["reason"]


@pytest.mark.parametrize("path", [EVERY_KIND, ROOT / "config" / "fleet.yaml"])
def test_starter_files_limit_the_core(path):
    spans = load_fleet(path).members["overhead"].designs
    assert {design.limit_on for design, _ in spans} == {"core"}

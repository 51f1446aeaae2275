"""The `standard` of a fleet, a facility or a span."""

import pytest

from rtrating import load_fleet
from rtrating.fleet.problems import FleetError
from tests import reference
from tests.engine.bench import WEATHER, Bench, amps
from tests.fleets import DRAKE, facility, span, write_fleet
from tests.groups import group_of

STRANDED = DRAKE | {"outer_strand_diameter": "4.4 mm"}
BY_CIGRE = {"standard": "cigre601", "outer_strand_diameter": 0.0044, "albedo": 0.2, "clearness": 1}


@pytest.fixture
def mixed(tmp_path):
    """Four facilities, which follow CIGRE, IEEE, CIGRE and IEEE."""
    plain = span(conductor=STRANDED)
    facilities = (
        facility("by-fleet", plain),
        facility("by-facility", plain, standard="ieee738"),
        facility("by-span", plain | {"standard": "cigre601"}, standard="ieee738"),
        facility("against-fleet", plain | {"standard": "ieee738"}),
    )
    return Bench(write_fleet(tmp_path, *facilities, standard="cigre601"))


@pytest.mark.parametrize("change", [{}, {"wind_speed": 0}, {"wind_speed": 6, "irradiance": 700}])
def test_each_span_of_a_mixed_fleet_follows_the_nearest_standard(mixed, change):
    mixed.settle(current=700, **WEATHER | change)
    cases = [mixed.case(**BY_CIGRE | change), mixed.case(**change)] * 2
    for record, case in zip(mixed.records, cases, strict=True):
        start = reference.steady_temperature(case, 700)
        assert amps(record) == pytest.approx(reference.steady_rating(case, 100), abs=2)
        emergency = reference.transient_rating(case, start, 125, 900)
        assert amps(record, level="ste") == pytest.approx(emergency, abs=2)


def test_a_gust_raises_no_rating_and_a_lull_counts_at_once(mixed):
    def expected(speed):
        cases = mixed.case(**BY_CIGRE, wind_speed=speed), mixed.case(wind_speed=speed)
        return [reference.steady_rating(case, 100) for case in cases]

    mixed.run(600, current=500, **WEATHER | {"wind_speed": 2})
    mixed.tick(60, wind_speed=9)
    assert all(amps(r) < most for r, most in zip(mixed.records[:2], expected(3), strict=True))
    mixed.tick(60, wind_speed=0.5)
    assert [amps(record) for record in mixed.records[:2]] == pytest.approx(expected(0.5), abs=2)


def test_the_design_sun_is_the_whole_flux_under_both_standards(tmp_path):
    line = facility("tie", span(conductor=STRANDED, albedo=0.8, limits={"normal": "100 degC"}))
    rig = Bench(write_fleet(tmp_path, line, standard="cigre601", methodology="cigre299"))
    record = rig.tick(current=0, air_temperature=40)
    air = rig.engine.fleet.rules.seasons[0].air_temperature
    case = rig.case(**BY_CIGRE, flux=1000, wind_speed=0.6, air_temperature=air)
    assert amps(record, "seasonal") == pytest.approx(reference.steady_rating(case, 100), abs=2)


def test_an_explanation_cites_the_standard_of_its_span(mixed):
    mixed.settle(current=700, **WEATHER)
    group, conditions = group_of(mixed.engine, "overhead"), mixed.engine.readings.at(mixed.now)
    cigre, ieee = (
        " ".join(term.clause for term in group.explain(member, "dynamic", conditions))
        for member in (0, 1)
    )
    assert ("CIGRE TB 601" in cigre, "IEEE" in cigre) == (True, False)
    assert ("CIGRE TB 601" in ieee, "IEEE" in ieee) == (False, True)


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({"albedo": 0.5}, "albedo has no effect without standard: cigre601"),
        ({"standard": "cigre601"}, "no outer_strand_diameter, so it counts as smooth"),
        ({"standard": "cigre601", "atmosphere": "industrial"}, "atmosphere has no effect"),
    ],
)
def test_a_field_that_is_unused_or_missed_is_noted(tmp_path, fields, note):
    assert note in str(load_fleet(write_fleet(tmp_path, facility("tie", span(**fields)))).notes)


def test_an_unknown_standard_is_one_error_that_names_the_known_ones(tmp_path):
    with pytest.raises(FleetError, match="cigre601") as refused:
        load_fleet(write_fleet(tmp_path, standard="cigre"))
    assert len(str(refused.value).splitlines()) == 1


def test_a_cap_is_refused_beside_a_sensor(tmp_path):
    capped = span(standard="cigre601", sensor="donut", max_reynolds_number=4000)
    with pytest.raises(FleetError, match="remove max_reynolds_number"):
        load_fleet(write_fleet(tmp_path, facility("tie", capped)))

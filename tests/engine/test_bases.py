"""What each basis assumes, against the literal reference."""

import math
from datetime import UTC, datetime

import pytest

from tests import reference
from tests.engine.bench import MORNING, NIGHT, WEATHER, Bench, amps
from tests.fleets import DRAKE, facility, span

FT = 0.3048
# The tie-line report's Table A-III, on a line from east to west.
SUMMER_SUN = (
    94 / FT**2 * math.sin(math.acos(math.cos(math.radians(65)) * math.cos(math.radians(121))))
)
WINTER_SUN = (
    67 / FT**2 * math.sin(math.acos(math.cos(math.radians(22)) * math.cos(math.radians(104))))
)


def near(value):
    return pytest.approx(value, rel=1e-3)


def test_dynamic_is_the_worked_example_and_starts_from_the_tracked_temperature(fleet_file):
    bench = Bench(fleet_file())
    record = bench.settle(**WEATHER, current=800)
    start = reference.steady_temperature(bench.case(), 800)
    assert (record["basis"], record["reason"]) == ("dynamic", None)
    assert amps(record) == near(1025)  # IEEE 738-2012, 4.6.1
    assert record["temperatures"]["span-1"] == pytest.approx(start, abs=0.1)
    assert amps(record, level="ste") == near(
        reference.transient_rating(bench.case(), start, 125, 900)
    )
    assert record["in_force"]["normal"]["mva"] == near(amps(record) * 230 * 3**0.5 / 1000)


def test_published_values_round_down(fleet_file):
    bench = Bench(fleet_file())
    exact = reference.steady_rating(bench.case(), 100)
    assert exact - 0.11 < amps(bench.tick(**WEATHER)) <= exact + 0.01


def test_aar_takes_measured_air_and_the_methodologys_wind_and_sun(fleet_file):
    bench = Bench(fleet_file())
    record = bench.tick(air_temperature=22, wind_speed=9, irradiance=0, current=100)
    case = bench.case(air_temperature=22, wind_speed=3 * FT, flux=SUMMER_SUN)
    assert amps(record, "aar") == near(reference.steady_rating(case, 100))
    assert amps(record, "aar", "lte") == near(reference.steady_rating(case, 115))
    assert amps(record, "aar", "ste") == near(reference.transient_rating(case, 100, 125, 900))


def test_aar_has_no_sun_at_night_and_seasonal_always_has(fleet_file):
    bench = Bench(fleet_file(), NIGHT)
    record = bench.tick(air_temperature=35)
    case = {"air_temperature": 35, "wind_speed": 3 * FT}
    assert amps(record, "aar") == near(reference.steady_rating(bench.case(**case, flux=0), 100))
    assert amps(record, "seasonal") == near(
        reference.steady_rating(bench.case(**case, flux=SUMMER_SUN), 100)
    )


def test_a_span_gains_nothing_by_pointing_at_the_design_sun(fleet_file):
    lines = [facility(f"to-{a}", span(azimuth=a)) for a in (0, 90, 149)]
    bench = Bench(fleet_file(*lines))
    bench.tick(air_temperature=30)
    assert len({(amps(r, "aar"), amps(r, "seasonal")) for r in bench.records}) == 1


def test_the_design_sun_grows_with_elevation(fleet_file):
    bench = Bench(fleet_file(facility(elevation="2000 m")))
    flux = SUMMER_SUN * (1 + 1.148e-4 * 2000 - 1.108e-8 * 2000**2)
    case = bench.case(air_temperature=35, wind_speed=3 * FT, flux=flux, elevation=2000)
    assert amps(bench.tick()) == near(reference.steady_rating(case, 100))


@pytest.mark.parametrize(
    ("latitude", "month", "day", "share_of_summer"),
    [(42, 7, 10, 1), (42, 1, 10, 0), (-35, 1, 10, 1), (-35, 7, 10, 0), (42, 10, 31, 0.5)],
)
def test_seasons_are_interpolated_and_move_half_a_year_in_the_south(
    fleet_file, latitude, month, day, share_of_summer
):
    bench = Bench(fleet_file(facility(latitude=latitude)), datetime(2026, month, day, tzinfo=UTC))
    case = bench.case(
        air_temperature=10 + 25 * share_of_summer,
        flux=WINTER_SUN + (SUMMER_SUN - WINTER_SUN) * share_of_summer,
        wind_speed=3 * FT,
    )
    assert amps(bench.tick()) == near(reference.steady_rating(case, 100))


@pytest.mark.parametrize(("month", "hour", "sunlit"), [(6, 0, True), (12, 12, False)])
def test_aar_follows_the_midnight_sun_and_the_polar_night(fleet_file, month, hour, sunlit):
    path = fleet_file(facility(latitude=78), methodology="cigre299")
    bench = Bench(path, datetime(2026, month, 21, hour, tzinfo=UTC))
    case = bench.case(air_temperature=0, wind_speed=0.4 * sunlit, flux=1000 * sunlit)
    assert amps(bench.tick(air_temperature=0)) == near(reference.steady_rating(case, 100))


@pytest.mark.parametrize(
    ("start", "air", "wind", "flux"),
    [(MORNING, 30, 0.5, 1000), (MORNING, 20, 0.4, 1000), (NIGHT, 30, 0.0, 0)],
)
def test_cigre299_lowers_its_wind_for_aar(fleet_file, start, air, wind, flux):
    bench = Bench(fleet_file(methodology="cigre299"), start)
    case = bench.case(air_temperature=air, wind_speed=wind, flux=flux)
    assert amps(bench.tick(air_temperature=air)) == near(reference.steady_rating(case, 100))


def test_pjm_dumps_from_the_normal_rating_to_the_one_hour_limit(fleet_file):
    conductor = DRAKE | {"material": "acsr"}
    bare = span(conductor=conductor, limits=None, emissivity=None, absorptivity=None)
    bench = Bench(fleet_file(facility("tie", bare, elevation="1000 ft"), methodology="pjm"))
    record = bench.tick()
    case = bench.case(
        **{"air_temperature": 35, "wind_speed": 2 * FT, "flux": 98.41 / FT**2},
        **{"elevation": 1000 * FT, "emissivity": 0.7, "absorptivity": 0.9},
    )
    for level, limit in {"normal": 105, "lte": 130, "ste": 140}.items():
        assert amps(record, level=level) == near(reference.steady_rating(case, limit))
    assert amps(record, level="dump") == near(reference.transient_rating(case, 105, 140, 900))


def test_the_weakest_element_limits_and_is_referred_to_the_facilitys_voltage(fleet_file):
    twin = span("twin", bundle=2)
    bench = Bench(fleet_file(facility("tie", twin, span("low-side", voltage="115 kV"))))
    record = bench.tick(**WEATHER, current=400)
    assert record["in_force"]["normal"]["limited_by"] == "low-side"
    assert amps(record) == near(1025 / 2)
    assert record["temperatures"] == {
        "twin": pytest.approx(reference.steady_temperature(bench.case(), 200), abs=0.1),
        "low-side": pytest.approx(reference.steady_temperature(bench.case(), 800), abs=0.1),
    }


@pytest.mark.parametrize(
    ("fields", "station", "share"),
    [
        ({"sheltering": 0.5}, {}, 0.5),
        ({"sheltered": True}, {}, 0.4 / (3 * FT)),
        ({"height": "20 m"}, {}, 1),
        ({}, {"anemometer_height": "3 m"}, 1),
        ({"height": "20 m"}, {"anemometer_height": "10 m"}, 2**0.143),
    ],
)
def test_measured_wind_is_scaled_only_as_the_fleet_asks(fleet_file, fields, station, share):
    path = fleet_file(facility("tie", span(**fields)), stations=[{"id": "hilltop", **station}])
    bench = Bench(path)
    record = bench.tick(**WEATHER | {"wind_speed": 3})
    assert amps(record) == near(reference.steady_rating(bench.case(wind_speed=3 * share), 100))


def test_a_sheltered_corridor_assumes_less_wind(fleet_file):
    bench = Bench(fleet_file(facility("tie", span(sheltered=True))))
    case = bench.case(air_temperature=35, wind_speed=0.4, flux=SUMMER_SUN)
    assert amps(bench.tick()) == near(reference.steady_rating(case, 100))


def test_wind_with_no_direction_counts_as_parallel(fleet_file):
    bench = Bench(fleet_file())
    record = bench.tick(air_temperature=40, wind_speed=4)
    case = bench.case(wind_speed=4, wind_direction=None)
    assert amps(record) == near(reference.steady_rating(case, 100))


def test_a_limit_on_the_core_reports_and_limits_the_core(fleet_file):
    core = span(radial_conductivity="1 W/m/K", limit_on="core")
    bench = Bench(fleet_file(facility("tie", core)))
    record, case = (
        bench.tick(**WEATHER, current=900),
        bench.case(radial_conductivity=1, limit_on="core"),
    )
    surface = reference.steady_temperature(case, 900)
    assert amps(record) == near(reference.steady_rating(case, 100))
    assert record["temperatures"]["span-1"] == pytest.approx(
        reference.core_temperature(case, 900, surface), abs=0.1
    )


def test_weather_past_the_limit_gives_no_amperes_and_a_hotter_start(fleet_file):
    limits = {"normal": "45 degC", "lte": "60 degC", "ste": "70 degC"}
    bench = Bench(fleet_file(facility("tie", span(limits=limits))))
    record = bench.tick(air_temperature=44)
    case = bench.case(air_temperature=44, wind_speed=3 * FT, flux=SUMMER_SUN)
    start = reference.steady_temperature(case, 0)
    assert amps(record) == 0
    assert amps(record, level="ste") == near(reference.transient_rating(case, start, 70, 900))

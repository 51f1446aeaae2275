"""A longer level is never rated above a shorter one by a fault of the methodology."""

import numpy as np
import pytest
import yaml

from rtrating import load_fleet
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.seasons import seasonal_ratings
from rtrating.equipment.group import BASES
from rtrating.fleet.methodology import preset_text
from rtrating.study.ambient_table import ambient_table
from rtrating.study.explanation import explanation
from rtrating.study.moment import engine_with, settle
from tests import reference
from tests.engine.bench import NIGHT, WEATHER, Bench, amps
from tests.equipment.test_properties import SAMPLES
from tests.fleets import facility, span

NORMAL = {"name": "normal"}
STEADY_AFTER_TRANSIENT = [
    NORMAL,
    {"name": "lte", "duration": "10 min", "method": "transient"},
    {"name": "ste", "duration": "5 min"},
]
FALLING_LIMIT = [
    NORMAL,
    {"name": "lte", "duration": "4 h"},
    {"name": "ste", "duration": "3 h", "limit": "normal"},
]
SPAN = span(limits={"normal": "100 degC", "lte": "125 degC", "ste": "125 degC"})


@pytest.fixture
def under(fleet_file, tmp_path):
    """Writes a fleet whose methodology is `nyto` with other levels."""

    def under(levels, *facilities):
        rules = yaml.safe_load(preset_text("nyto")) | {"levels": levels}
        (tmp_path / "ours.yaml").write_text(yaml.safe_dump(rules), encoding="utf-8")
        return fleet_file(*facilities, methodology="ours.yaml")

    return under


def order_notes(path):
    return [note for note in load_fleet(path).notes if "out of order" in note]


def test_check_names_the_levels_and_the_mend(under, fleet_file):
    (note,) = order_notes(under(STEADY_AFTER_TRANSIENT))
    assert "lte is capped by the shorter ste" in note
    assert note.endswith("give it method: transient")
    (note,) = order_notes(under(FALLING_LIMIT))
    assert note.endswith("takes the limit of normal; remove its limit")
    for preset in "nyto", "pjm", "cigre299":
        assert order_notes(fleet_file(methodology=preset)) == []


def test_a_transient_level_is_capped_by_a_shorter_steady_one_wherever_it_is_published(under):
    bench = Bench(under(STEADY_AFTER_TRANSIENT, facility("tie", SPAN)), NIGHT)
    record, fleet = bench.tick(air_temperature=40, current=500), bench.engine.fleet
    case = bench.case(wind_speed=0.9144, flux=0)
    steady = reference.steady_rating(case, 125)
    assert reference.transient_rating(case, 100, 125, 600) > 1.05 * steady
    assert amps(record, level="lte") == pytest.approx(steady, rel=1e-3)
    assert amps(record, "seasonal", "lte") == amps(record, "seasonal", "ste")

    hours = forecast(fleet, {}, bench.now, bench.now).record(0)["ratings"]
    assert hours["lte"] == hours["ste"]
    assert all(period.amps[1] == period.amps[2] for period in seasonal_ratings(fleet, bench.now))
    table = ambient_table(fleet, "degC", None)
    assert (table["lte_amps"] == table["ste_amps"]).all()
    _, own = explanation(fleet, 0, bench.now, {"air_temperature": 40.0}, "aar")
    *_, uncapped, rating = zip(*(map(str, column.cells) for column in own.columns), strict=True)
    assert float(uncapped[2]) > float(rating[2]) == amps(record, "aar", "lte")


@pytest.mark.parametrize("levels", [STEADY_AFTER_TRANSIENT, FALLING_LIMIT])
def test_no_kind_of_element_has_a_longer_level_above_a_shorter(under, levels):
    # A bare conductor or a cable whose limits fall is refused outright.
    taken = [e for e in SAMPLES if e["kind"] not in ("overhead", "bus", "cable")]
    elements = taken if levels is FALLING_LIMIT else SAMPLES
    fleet = load_fleet(under(levels, *(facility(f"f{k}", e) for k, e in enumerate(elements))))
    readings = WEATHER | {"air_temperature": 20, "water_temperature": 20, "soil_temperature": 15}
    now = NIGHT.timestamp()
    snapshot, _ = settle(engine_with(fleet, now, readings | {"current": 100}), now)
    for basis, ratings in zip(BASES, snapshot.seen.ratings.value, strict=True):
        assert (np.diff(ratings, axis=0) >= 0).all(), basis


def test_a_span_over_its_limit_keeps_its_steady_normal_rating(fleet_file):
    bench = Bench(fleet_file(), NIGHT)
    record = bench.tick(**WEATHER, current=2200)
    normal = reference.steady_rating(bench.case(flux=0), 100)
    assert amps(record, level="ste") < amps(record) == pytest.approx(normal, rel=1e-3)

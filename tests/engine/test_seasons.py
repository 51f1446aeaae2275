"""The year's seasonal ratings, beside what the engine puts in force on its days."""

from datetime import UTC, datetime
from itertools import pairwise

import pytest
import yaml

from rtrating import load_fleet
from rtrating.engine.forecast.seasons import seasonal_ratings
from tests.engine.bench import Bench, amps
from tests.engine.test_overrides import override
from tests.fleets import ROOT, facility

NOW = datetime(2026, 7, 10, 15, tzinfo=UTC).timestamp()


def with_nights(fleet_file):
    rules = yaml.safe_load((ROOT / "src/rtrating/fleet/data/nyto.yaml").read_text())
    seasons = [season | {"night_air_temperature": "5 degC"} for season in rules["seasons"]]
    path = fleet_file(methodology="nights.yaml")
    own = {key: rules[key] for key in ("version", "levels", "overhead")} | {"seasons": seasons}
    (path.parent / "nights.yaml").write_text(yaml.safe_dump(own))
    return path


def live(path, time):
    return amps(Bench(path, datetime.fromtimestamp(time, UTC)).tick(), "seasonal")


def test_a_year_without_a_gap_from_local_midnight(fleet_file):
    fleet = load_fleet(fleet_file(timezone="America/New_York"))
    periods = seasonal_ratings(fleet, NOW)
    assert [(p.name, f"{datetime.fromtimestamp(p.start, UTC):%m-%d %H}") for p in periods] == [
        ("summer", "07-10 04"),
        ("summer to winter", "10-01 04"),
        ("summer to winter", "11-01 04"),
        ("winter", "12-01 05"),
        ("winter to summer", "03-01 05"),
        ("winter to summer", "04-01 04"),
        ("winter to summer", "05-01 04"),
        ("summer", "06-01 04"),
    ]
    assert all(one.end == other.start for one, other in pairwise(periods))
    assert periods[-1].end > NOW + 365 * 86_400


@pytest.mark.parametrize(("latitude", "first"), [(30, "summer"), (-30, "winter")])
def test_a_period_has_the_rating_of_its_worst_day(fleet_file, latitude, first):
    path = fleet_file(facility(latitude=latitude))
    periods = seasonal_ratings(load_fleet(path), NOW)
    assert periods[0].name == first
    for period in periods:
        assert period.amps[0, 0] == min(live(path, period.start), live(path, period.end - 1))


def test_a_fleet_astride_the_equator_names_both_seasons(fleet_file):
    fleet = load_fleet(fleet_file(facility("north"), facility("south", latitude=-30)))
    july = seasonal_ratings(fleet, NOW)[0]
    assert july.name == "summer / winter"
    assert july.amps[0, 0] < july.amps[0, 1]


def test_day_and_night_are_those_of_noon_and_midnight(fleet_file):
    path = with_nights(fleet_file)
    day, night = seasonal_ratings(load_fleet(path), NOW)[:2]
    assert (day.daylight, night.daylight) == (True, False)
    assert day.amps[0, 0] == live(path, day.start + 12 * 3600)
    assert night.amps[0, 0] == live(path, night.start)


def test_a_standing_exception_lowers_each_season_that_it_touches_and_raises_none(fleet_file):
    fleet = load_fleet(fleet_file())
    plain = seasonal_ratings(fleet, NOW)
    low = override(400, start=plain[1].end - 60, end=None)
    lowered = [period.amps[0, 0] for period in seasonal_ratings(fleet, NOW, [low])]
    assert lowered == [plain[0].amps[0, 0]] + [400] * (len(plain) - 1)
    high = override(9000, start=NOW, end=None, confirmed=True)
    assert (seasonal_ratings(fleet, NOW, [high])[1].amps == plain[1].amps).all()

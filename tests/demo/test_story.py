"""The demo's story on simulated time."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from rich.console import Console

from rtrating import load_fleet
from rtrating.demo import messages, weather
from rtrating.demo.past import make_past, play
from rtrating.demo.screen import view
from rtrating.demo.story import FLEET, Story
from rtrating.engine.engine import Engine
from rtrating.equipment.registry import KINDS
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import take_message

WINTER_NIGHT = datetime(2027, 1, 20, 7, tzinfo=UTC).timestamp()
SUMMER_NOON = datetime(2027, 7, 20, 17, tzinfo=UTC).timestamp()
FIVE_MINUTES = np.arange(0.0, 300, 5)
EVENTS = {
    ("dunmore-kenyon", "overload"),
    ("harlow-lorne", "suspect_reading"),
    ("kenyon-quarry", "low_clearance"),
}


@pytest.fixture(scope="module")
def fleet():
    return load_fleet(FLEET)


@pytest.fixture(scope="module")
def played(fleet):
    """The past of a demo that starts on a winter night, and the ticks of its first minutes."""
    story, engine = Story(fleet, WINTER_NIGHT), Engine(fleet)
    past = make_past(story, lambda done: None)
    engine.restore(past.checkpoint)
    return past, list(play(engine, story, story.start + FIVE_MINUTES))


def raised(ticks):
    return {(each.facility, each.kind): each for tick in ticks for each in tick.alarms}


def test_the_grid_has_forty_facilities_and_every_kind(fleet):
    assert (len(fleet.facilities), fleet.members.keys()) == (40, KINDS.keys())
    assert fleet.has_line_sensors


def test_five_minutes_bring_an_overload_a_stuck_anemometer_and_a_low_clearance(played):
    _, ticks = played
    assert not ticks[0].alarms
    alarms = raised(ticks)
    assert alarms.keys() >= EVENTS
    suspects = {each.message for (_, kind), each in alarms.items() if kind == "suspect_reading"}
    assert suspects == {
        "wind_speed from lorne-mast is suspect (persistence check): it is stuck on one value"
    }


def test_the_same_events_come_in_summer(fleet):
    times = SUMMER_NOON + np.append(np.arange(-4200, 0, 120), FIVE_MINUTES)
    ticks = list(play(Engine(fleet), Story(fleet, SUMMER_NOON), times))
    assert raised(ticks[-len(FIVE_MINUTES) :]).keys() >= EVENTS


def test_the_calm_lowers_the_rating_of_a_line_near_the_gorge(fleet, played):
    first, *_, last = (tick.seen for tick in played[1])
    gorge, line = fleet.station_index["gorge"], fleet.facility_index["galway-kenyon"]
    assert first.conditions.fresh["wind_speed"][gorge] > 2
    assert last.conditions.fresh["wind_speed"][gorge] < 0.5
    assert last.in_force.value[0, line] < 0.9 * first.in_force.value[0, line]


def test_the_past_has_three_days_of_ratings_alarms_and_a_kept_promise(played):
    past, ticks = played
    assert past.ratings[0][0] == WINTER_NIGHT - 3 * weather.DAY
    assert {row[2] for row in past.alarms} >= {"overload", "low_clearance", "stale_weather"}
    score = ticks[0].fleet_score()
    assert score["judged"] > 10_000
    assert score["too_high"] < score["allowed"]


@pytest.mark.parametrize(("middle", "low", "high"), [(WINTER_NIGHT, -8, -1), (SUMMER_NOON, 18, 25)])
def test_the_weather_fits_the_month_and_the_hour(fleet, middle, low, high):
    midnight = middle // weather.DAY * weather.DAY + 5 * weather.HOUR  # in New York
    told = weather.measured(fleet.stations, midnight + weather.HOUR * np.arange(-360, 360))
    air, sun = (told[q][:, 0].reshape(30, 24).mean(0) for q in ("air_temperature", "irradiance"))
    assert low < air.mean() < high
    assert 13 <= air.argmax() <= 16
    assert sun[0] == 0
    assert 11 <= sun.argmax() <= 13  # Clouds move the peak.


def test_the_daemon_takes_every_live_reading(fleet):
    intake = Intake(Engine(fleet))
    for topic, body in messages.telemetry(Story(fleet, SUMMER_NOON), SUMMER_NOON):
        assert json.loads(body)
        take_message(intake, topic, body.encode(), False, SUMMER_NOON)
    assert (intake.accepted, dict(intake.refused)) == (9 * 5 + 40 + 1, {})


def test_the_table_fits_a_small_terminal_with_the_trouble_first(played):
    console = Console(width=80)
    with console.capture() as printed:
        console.print(view(played[1][-1]))
    lines = printed.get().splitlines()
    assert len(lines) <= 22
    assert {line.split()[0] for line in lines[4:7]} >= {"kenyon-quarry"}
    assert "ALARM kenyon-quarry: low_clearance" in "\n".join(lines)

"""Publishing on change and on a heartbeat."""

import json
import random

import pytest

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.service.publish_filter import PublishFilter
from tests.fleets import facility, span
from tests.service.daemons import BREEZE, NOON

MIDNIGHT = NOON + 43_200


def tick(engine, now, readings):
    for quantity, value in readings.items():
        engine.readings.accept(quantity, 0, now, float(value), now)
    return engine.tick(now)


def every_rating(record):
    tables = {"in_force": record["in_force"], **record["ratings"]}
    return {(t, level): r["amps"] for t, by in tables.items() for level, r in (by or {}).items()}


@pytest.mark.parametrize("deadband", [0, 0.01, 0.1])
def test_a_standing_rating_is_never_above_the_computed_by_more_than_the_deadband(
    fleet_file, deadband
):
    fleet = load_fleet(fleet_file(facility("a"), facility("b", span(azimuth=10), span("two"))))
    engine, publish_filter, chance = (
        Engine(fleet),
        PublishFilter(fleet, deadband, 3600, 30),
        random.Random(738),
    )
    readings, standing, sent = BREEZE | {"current": 700}, {}, 0
    for step in range(600):
        readings["air_temperature"] += chance.gauss(0.02, 0.1)
        readings["wind_speed"] = abs(readings["wind_speed"] + chance.gauss(0, 0.01))
        readings["current"] += chance.gauss(0, 2)
        snapshot = tick(engine, MIDNIGHT + 30 * step, {} if 200 < step < 400 else readings)
        records = publish_filter.batch(snapshot).records
        standing |= {record["facility"]: record for record in records}
        sent += len(records)
        for computed in snapshot.records(snapshot.seen.basis.argsort(), 0):
            published = standing[computed["facility"]]
            assert published["basis"] == computed["basis"]
            now, before = every_rating(computed), every_rating(published)
            assert now.keys() == before.keys()
            assert all(before[key] <= now[key] * (1 + deadband) + 1e-9 for key in now)
    assert deadband == 0 or sent < 600


def test_what_does_not_change_is_sent_on_the_heartbeat_and_a_change_at_once(fleet_file):
    fleet = load_fleet(fleet_file())
    engine, publish_filter = Engine(fleet), PublishFilter(fleet, 0.01, 60, 10)
    sent = [
        second
        for second in range(0, 220, 10)
        for air in [30 if second < 150 else 32]
        if publish_filter.batch(
            tick(engine, MIDNIGHT + second, BREEZE | {"air_temperature": air})
        ).records
    ]
    assert sent == [0, 60, 120, 150, 210]


def test_heartbeats_spread_over_the_ticks_and_none_is_late(fleet_file, monkeypatch):
    monkeypatch.setattr("rtrating.service.publish_filter._LEAST_SHARE", 1)
    fleet = load_fleet(fleet_file(*(facility(f"line-{i}") for i in range(12))))
    engine, publish_filter = Engine(fleet), PublishFilter(fleet, 0.01, 60, 10)
    first, *later = (
        publish_filter.batch(engine.tick(MIDNIGHT + 10 * k)).due.tolist() for k in range(13)
    )
    assert first == list(range(12))
    assert later == [first[k : k + 2] for k in range(0, 12, 2)] * 2


def test_payloads_are_the_records_as_json(fleet_file):
    fleet = load_fleet(fleet_file(*(facility(f"line-{i}") for i in range(70))))
    batch = PublishFilter(fleet, 0.01, 60, 10).batch(tick(Engine(fleet), NOON, BREEZE))
    assert len(batch.payloads) == 70
    assert list(map(json.loads, batch.payloads)) == batch.records

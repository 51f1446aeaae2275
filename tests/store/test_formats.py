"""The small files of the state directory, from a dump of each released format."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from rtrating.engine.alarms.responses import Acknowledgement, Shelving
from rtrating.store import actions, notices, weather_forecasts
from rtrating.store.recovery import damage_report, mend_state
from tests.service.daemons import NOON


def each_format(module):
    return pytest.mark.parametrize("version", range(1, len(module.MIGRATIONS) + 1))


def take_up(folder, name, version):
    dump = Path(__file__).with_name(f"{name}-format-{version}.sql").read_text(encoding="utf-8")
    with closing(sqlite3.connect(folder / f"{name}.db")) as database:
        database.executescript(dump)
    mend_state(folder, NOON)
    assert damage_report(folder) is None


@each_format(actions)
def test_actions_are_taken_up(tmp_path, version):
    take_up(tmp_path, "actions", version)
    with closing(actions.Actions(tmp_path)) as log:
        (kept,), answers = log.overrides(NOON + 10), log.responses()
        assert log.between(NOON, NOON + 10)[-1].fingerprint == "5144501e8177a9b7"
    assert (kept.id, kept.element, kept.end, kept.confirmed) == (
        "kept",
        "span-1",
        NOON + 3600,
        True,
    )
    assert kept.amps == {"normal": 500, "ste": 700}
    assert answers[Acknowledgement, "tie", "overload"].level == "ste"
    assert answers[Shelving, "tie", "overload"].until == NOON + 600


@each_format(notices)
def test_notifications_are_taken_up(tmp_path, version):
    take_up(tmp_path, "notifications", version)
    notice = notices.NoticeStore(tmp_path).load(["desk"])["desk"]["stale_weather/station/hilltop"]
    assert (notice.untold.station, notice.served) == ("hilltop", ("tie",))
    assert (notice.ended, notice.told_at) == ("2023-06-10T12:05:00Z", NOON)
    assert notice.acknowledged
    assert notice.shelved


@each_format(weather_forecasts)
def test_weather_forecasts_are_taken_up(tmp_path, version):
    take_up(tmp_path, "weather-forecast", version)
    forecast, between = (
        weather_forecasts.load_weather_forecasts(tmp_path)["hilltop"],
        np.array([NOON + 1800]),
    )
    assert (forecast.source, forecast.issued) == ("nws", NOON)
    assert forecast.at("air_temperature", between) == [31]
    assert np.isnan(forecast.at("wind_speed", between))

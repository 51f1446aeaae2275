import copy
import json
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.quantities import MEASURES, RefusedError
from rtrating.base.time import timestamp
from rtrating.feeds.forecast import mqtt, nws, open_meteo
from rtrating.store.weather_forecasts import load_weather_forecasts, save_weather_forecasts
from tests.feeds.forecast.services import HOUR, NOON, nws_reply, open_meteo_reply
from tests.fleets import shared

ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def from_mqtt(body, place=""):
    return mqtt.parse(json.dumps(body).encode(), False, NOON, place)


def test_the_real_replies_are_read_in_utc_and_si():
    for parse, name, first, air, speed in [
        (open_meteo.parse, "open_meteo_hourly", (2026, 2, 6, 5), -7.1, 4.3),
        (nws.parse, "nws_gridpoint", (2022, 2, 3, 21), 22.7778, 20.372),
    ]:
        forecast = parse(json.loads(shared(f"data/forecasts/{name}.json").read_bytes()), "")
        assert forecast.times[0] == datetime(*first, tzinfo=UTC).timestamp()
        assert set(np.diff(forecast.times)) == {HOUR}
        assert forecast.values["air_temperature"][0] == pytest.approx(air, abs=1e-4)
        assert forecast.values["wind_speed"][0] == pytest.approx(speed / 3.6)


def test_open_meteo_in_american_units_and_with_no_current_time():
    reply = open_meteo_reply(air=95, hours=2)
    reply["hourly_units"] = {"temperature_2m": "°F", "wind_speed_10m": "mp/h"}
    reply["hourly"]["time"] = ["2026-07-10T08:00", "2026-07-10T09:00"]
    del reply["current"]
    forecast = open_meteo.parse(reply | {"utc_offset_seconds": -4 * HOUR}, "")
    assert forecast.issued == forecast.times[0] == NOON
    assert forecast.values["air_temperature"] == pytest.approx([35, 35])
    assert forecast.values["wind_speed"] == pytest.approx([4 * 0.44704] * 2)


def test_bad_values_are_refused_one_by_one(caplog):
    values = [20, -9999, "21.5", None, float("nan"), 95, "warm", True, 22]
    hours = [
        {"time": NOON + HOUR * k, "air_temperature": value, "wind_speed": 1}
        for k, value in enumerate(values)
    ]
    forecast = from_mqtt({"hours": hours})
    expected = [20, np.nan, 21.5, *[np.nan] * 5, 22]
    np.testing.assert_array_equal(forecast.values["air_temperature"], expected)
    assert (forecast.values["wind_speed"] == 1).all()
    assert "2026-07-10T13:00:00Z: -9999 stands for no value; 5 refused" in caplog.text


def test_of_two_values_for_one_time_the_one_that_cools_less_counts():
    names = "air_temperature", "wind_speed", "wind_direction"
    rows = [dict(zip(names, row, strict=True), time=NOON) for row in [(30, 1, 90), (20, 5, 180)]]
    values = from_mqtt({"hours": rows}).values
    np.testing.assert_array_equal([values[name][0] for name in names], [30, 1, np.nan])


@pytest.mark.parametrize(
    ("reply", "told"),
    [
        (nws_reply(("2026-07-10T12:00:00Z/P99999999D", 20)), "more than 2,000"),
        (nws_reply(("2026-07-10T12:00:00Z/P1M", 20)), "not a start and a duration"),
        (nws_reply(("2026-07-10T12:00:00Z/PT1H", 20), unit="wmoUnit:m"), "cannot be in 'm'"),
        ({"properties": {"periods": []}}, "without /forecast"),
    ],
)
def test_an_nws_reply_that_cannot_be_used_says_why(reply, told):
    with pytest.raises(RefusedError, match=told):
        nws.parse(reply, "")


@given(st.lists(st.tuples(st.integers(1, 60), st.floats(-40, 50)), min_size=1, max_size=12))
def test_merged_nws_intervals_give_back_their_hours(runs):
    hourly, entries = [], []
    for hours, value in runs:
        start = timestamp(NOON + HOUR * len(hourly))
        entries.append((f"{start}/P{hours // 24}DT{hours % 24}H", value))
        hourly += [value] * hours
    forecast = nws.parse(nws_reply(*entries), "")
    times = NOON + HOUR * np.arange(len(hourly) + 2.0)
    expected = [*hourly, hourly[-1], np.nan]
    np.testing.assert_allclose(forecast.at("air_temperature", times), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("parse", "good"),
    [
        (open_meteo.parse, open_meteo_reply(hours=3)),
        (nws.parse, nws_reply(("2026-07-10T12:00Z/PT2H", 20), ("2026-07-10T14:00Z/P1D", 21))),
        (from_mqtt, {"issued": NOON, "hours": [{"time": NOON, "air_temperature": 20}] * 2}),
    ],
)
@given(data=st.data())
def test_a_damaged_document_is_refused_or_gives_only_plausible_values(parse, good, data):
    root = {"document": copy.deepcopy(good)}
    parent, key = root, "document"
    while isinstance(part := parent[key], dict | list) and data.draw(st.integers(0, 5)):
        keys = list(part if isinstance(part, dict) else range(len(part)))
        parent, key = part, data.draw(st.sampled_from(keys))
    parent[key] = data.draw(ANYTHING)
    with suppress(RefusedError):
        forecast = parse(root["document"], "")
        assert (np.diff(forecast.times) > 0).all()
        assert np.isfinite([forecast.issued, *forecast.times]).all()
        for quantity, values in forecast.values.items():
            assert not (values < MEASURES[quantity].low).any()
            assert not (values > MEASURES[quantity].high).any()


def test_the_store_gives_back_each_stations_latest(tmp_path):
    old, new = (open_meteo.parse(open_meteo_reply(air=air), "") for air in (20, 25))
    save_weather_forecasts(tmp_path, {"a": old, "b": old})
    save_weather_forecasts(tmp_path, {"b": new})
    np.testing.assert_equal(load_weather_forecasts(tmp_path), {"a": old, "b": new})

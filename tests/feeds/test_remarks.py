"""A message's own unit, time and quality are honoured, or its value is refused."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.compass import direction_of
from rtrating.base.quality import quality_fault
from rtrating.base.quantities import RefusedError
from rtrating.feeds.forecast.mqtt import parse
from tests import reference
from tests.feeds.devices.test_mqtt import Topic, deliver
from tests.feeds.test_messages import LOAD, NOW, VALUES, WEATHER, Inbox
from tests.fleets import write_fleet
from tests.service.daemons import NOON, connected, driven

SPEED = {"station": "hilltop", "quantity": "wind_speed", "unit": "m/s"}
OLD = NOW - 3 * 3600


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return load_fleet(write_fleet(tmp_path_factory.mktemp("fleet")))


@pytest.fixture(params=["own", "mapped"])
def receive(request, fleet):
    """A function that sends a wind message, and returns the readings and the refusals."""

    def send(body, retained=False):
        body = {"wind_speed": 18} | body
        if request.param == "own":
            (end := Inbox(fleet)).take(WEATHER, body, retained)
        else:
            field = "wind_speed" + "/value" * isinstance(body["wind_speed"], dict)
            end = Topic(fleet, about=SPEED, field=field)
            end.now = NOW
            end.take(body, retained)
        latest = end.engine.readings.latest["wind_speed"]
        return latest.value[0], latest.time[0], end.intake.refused

    return send


IN_KM_H = [
    {"unit": "km/h"},
    {"Units": "KPH"},
    {"wind_speed": {"value": 18, "unit": "km/h"}},
    {"wind_speed": {"value": 18, "uom": "km/h"}, "unit": "mph"},
    {"wind_speed_unit": "km/h", "unit": "degC"},
    {"windSpeedUnit": "km/h"},
    {"wind_unit": "km/h", "temp_unit": "degF"},
    {"units": {"wind_speed": "km/h", "rain": "mm"}},
    {"meta": {"unit": "km/h"}},
]


@pytest.mark.parametrize("said", IN_KM_H, ids=str)
def test_a_stated_unit_is_converted(receive, said):
    assert receive(said) == (pytest.approx(5), NOW, {})


@pytest.mark.parametrize(
    "said",
    [
        *({key: OLD} for key in ("timestamp", "ts", "dateTime", "Time", "t", "wind_speed_time")),
        {"TIMESTAMP": "2023-06-10T09:00:00Z"},
        {"observed_at": OLD * 1000},
        {"time": NOW, "source_timestamp": OLD},
        {"epoch": OLD, "local_time": "2023-06-10 05:00"},
        {"header": {"ts": OLD}},
        {"wind_speed": {"value": 18, "timestamp": OLD}, "time": NOW},
    ],
    ids=str,
)
def test_a_stated_time_ages_the_value_even_if_retained(receive, said):
    assert receive(said, retained=True) == (18, OLD, {})


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        *(({"quality": bad}, "quality") for bad in ("bad", "Uncertain", 0, 64, 216, "?", [])),
        ({"valid": False}, "quality"),
        ({"Status": "Comm Fail"}, "quality"),
        ({"StatusCode": 0x80310000}, "quality"),
        ({"questionable": True}, "quality"),
        ({"wind_speed_quality": "bad", "quality": "good"}, "quality"),
        ({"quality": {"wind_speed": "bad"}}, "quality"),
        ({"wind_speed": {"value": 18, "q": 0}}, "quality"),
        *(({"unit": bad}, "malformed") for bad in ("Beaufort", "degC", 3, {"ws": "km/h"})),
        ({"units": "imperial"}, "malformed"),
        ({"unit": "mph", "units": "km/h"}, "malformed"),
        ({"Time": "2023-06-10T09:00:00"}, "malformed"),
        ({"timestamp": {"seconds": OLD}}, "malformed"),
    ],
    ids=str,
)
def test_a_bad_or_unreadable_remark_refuses_the_value(receive, said, cause):
    value, _, refused = receive(said)
    assert math.isnan(value)
    assert refused == {cause: 1}


@pytest.mark.parametrize(
    "said",
    [
        *({"quality": good} for good in ("GOOD", 192, "192", "0xC0", True)),
        {"valid": 1, "status": "OK", "error": None, "StatusCode": 0, "stale": False},
        {"battery_status": "low", "rain_unit": "mm", "boot_time": 5, "t": 21.5, "q": 80},
    ],
    ids=str,
)
def test_good_qualities_and_remarks_on_other_things_change_nothing(receive, said):
    assert receive(said) == (18, NOW, {})


def test_a_shared_unit_goes_to_the_values_that_it_fits(fleet):
    inbox = Inbox(fleet)
    inbox.take(WEATHER, {"air_temperature": 30, "wind_speed": 18, "unit": "km/h"})
    assert (inbox["air_temperature"], inbox["wind_speed"]) == pytest.approx((30, 5))


def test_a_bad_quality_withdraws_only_older_readings(fleet):
    inbox = Inbox(fleet)
    inbox.take(LOAD, {"current": 500, "time": NOW - 20})
    inbox.take(LOAD, {"current": 0, "time": NOW - 30, "valid": False})
    assert inbox.record()["current"] == 500
    inbox.take(LOAD, {"current": 0, "time": NOW - 5, "valid": False})
    inbox.take(LOAD, {"current": 400, "time": NOW - 10})
    assert (inbox.record()["current"], inbox.refused) == (None, {"quality": 2, "late": 1})


def test_the_keys_of_a_point_settle_what_a_message_leaves_open(fleet):
    body = {"v": 5, "Time": "2023-06-10T09:00:00", "status": 0}
    point = {"field": "v", "quality": "status", "good": "0"}
    assert '"(arrival)"' in Topic(fleet, **point).take(body).channel.refusal
    assert Topic(fleet, **point, time="(arrival)").take(body).current == 5


def test_a_point_with_a_scale_is_not_converted_twice(fleet):
    def amps(scale, unit):
        return Topic(fleet, field="v", scale=scale).take({"v": 2, "unit": unit}).current

    assert (amps(1000, "kA"), amps(10, "A"), amps(10, "kA")) == (2000, 20, None)


def test_wind_in_words(fleet):
    assert [direction_of(word) for word in ("NNE", "south-west", "12")] == [22.5, 225, None]
    inbox = Inbox(fleet)
    inbox.take(WEATHER, {"wind_speed": 3, "wind_direction": "SW", "time": NOW - 60})
    assert inbox["wind_direction"] == 225
    inbox.take(WEATHER, {"wind_direction": "Calm"})
    assert (inbox["wind_speed"], math.isnan(inbox["wind_direction"])) == (0, True)
    assert not inbox.refused


KEYS = st.sampled_from(["unit", "units", "q", "t", "valid", "meta", "value", "wind_speed", "", "_"])
BODIES = st.recursive(VALUES, lambda inner: st.dictionaries(KEYS, inner), max_leaves=6)


@given(st.dictionaries(KEYS, BODIES))
def test_no_remark_raises(fleet, said):
    (inbox := Inbox(fleet)).take(WEATHER, {"wind_speed": 18} | said)
    assert inbox.intake.accepted + inbox.refused.total() == 1
    assert all(isinstance(quality_fault(value, key), str | None) for key, value in said.items())


def forecast(hour, **top):
    hours = [{"Timestamp": NOW, "air_temperature": 30, "wind_speed": 18} | hour]
    return parse(json.dumps({"hours": hours} | top).encode(), False, NOW, "hilltop")


@pytest.mark.parametrize("said", IN_KM_H[:4] + IN_KM_H[5:6], ids=str)
def test_a_forecast_hour_states_its_unit(said):
    assert forecast(said).values["wind_speed"] == pytest.approx([5])


def test_a_forecast_states_its_units_time_and_quality(caplog):
    made = forecast({"wind_direction": "E"}, units={"air_temperature": "degF"}, timestamp=OLD)
    assert made.values["air_temperature"] == pytest.approx([-10 / 9])
    assert (made.issued, made.values["wind_direction"]) == (OLD, [90])
    assert math.isnan(forecast({"wind_speed_quality": "bad"}).values["wind_speed"][0])
    assert "its quality is 'bad'" in caplog.text
    with pytest.raises(RefusedError, match="its valid is False"):
        forecast({}, valid=False)


async def test_remarks_and_a_variable_wind_through_a_broker(fleet_file, broker):
    point = {"device": "meter", "address": "meter", "field": "amps"}
    point |= {"facility": "tie", "quantity": "current", "unit": "A"}
    settings = {"devices": {"meter": {"protocol": "mqtt"}}, "points": [point]}
    weather = {"air_temperature": 30, "irradiance": 0, "wind_speed": 18, "unit": "km/h"}
    async with driven(fleet_file(), broker, **settings) as daemon, connected(broker) as client:
        for kiloamps, direction, angle in (0.5, "N", 0), (0.75, "VRB", 90):
            said = {"wind_direction": direction, "ts": daemon.time}
            async with daemon.taking(4):
                await client.send("weather/hilltop", weather | said)
            await deliver(daemon, broker, ("meter", {"amps": kiloamps, "unit": "kA"}))
            await daemon.tick(daemon.time + 60)
            record = await client.hear("ratings/tie", current=1000 * kiloamps)
            case = reference.Case(air_temperature=30, wind_speed=5, wind_direction=angle, flux=0)
            expected = reference.steady_rating(case, 100)
            assert record["in_force"]["normal"]["amps"] == pytest.approx(expected, rel=1e-3)
        async with daemon.taking(1):
            await client.send("load/tie", {"current": 0, "quality": 0})
        await daemon.tick(NOON + 180)
        await client.hear("ratings/tie", current=None)
        assert daemon.service.intake.refused == {"quality": 1}

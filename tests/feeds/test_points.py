"""The point map, and a point at work."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.engine.engine import Engine
from rtrating.feeds.channels import Channel
from rtrating.feeds.devices.mqtt import MqttDevice
from rtrating.feeds.devices.point_map import load_point_map
from rtrating.feeds.intake import Intake
from rtrating.feeds.points import Point
from tests.engine.bench import WEATHER, Bench
from tests.fleets import facility, write_fleet

DEVICES = {"rtu": MqttDevice(protocol="mqtt")}
HEADER = "device,address,station,facility,quantity,unit,scale\n"
AMPS = {"facility": "tie", "quantity": "current", "unit": "A"}


def channel_of(bench, **point):
    point = Point(device="rtu", address="a", **point)
    return Channel(point, Intake(bench.engine), lambda: bench.now)


@pytest.fixture
def bench(fleet_file):
    return Bench(fleet_file())


@pytest.fixture
def load(fleet_file, tmp_path):
    def load(text, inline=(), encoding="utf-8"):
        (tmp_path / "points.csv").write_text(text, encoding=encoding)
        return load_point_map(DEVICES, inline, tmp_path / "points.csv", load_fleet(fleet_file()))

    return load


@pytest.mark.parametrize(
    ("quantity", "keys", "raw", "value"),
    [
        ("air_temperature", {"unit": "degF", "scale": 0.1}, 950, 35),
        ("air_temperature", {"unit": "K", "scale": 0.5, "offset": 200}, "200.3", 27),
        ("wind_speed", {"unit": "knot"}, 9, 9 * 1852 / 3600),
        ("wind_direction", {}, 208, 208),
        ("wind_direction", {"unit": "rad"}, math.pi, 180),
        ("active_power", {"unit": "kW"}, -2500, -2.5),
        ("reactive_power", {"unit": "MVAr"}, 40, 40),
        ("voltage", {"unit": "V", "scale": 2000}, 115, 230),
    ],
)
def test_scale_and_offset_come_before_the_unit(bench, quantity, keys, raw, value):
    owner = {"station": "hilltop"} if quantity in WEATHER else {"facility": "tie"}
    channel_of(bench, quantity=quantity, **owner, **keys).take(raw)
    assert bench.engine.readings.values[quantity][0] == pytest.approx(value)


@pytest.mark.parametrize("raw", [-9999, None, "n/a", True, math.nan, math.inf, 10**400, [1]])
def test_what_is_no_reading_leaves_the_last_standing(bench, raw):
    channel = channel_of(bench, **AMPS, scale=0.1)
    channel.take(5000)
    channel.take(raw)
    assert channel.refusal
    assert bench.tick(10)["current"] == 500


def test_a_bad_flag_falls_back_at_once_and_outlives_a_restart(bench):
    bench.tick(**WEATHER)
    wind = {"station": "hilltop", "quantity": "wind_speed", "unit": "m/s"}
    channel_of(bench, **wind).void("it is invalid")
    record = bench.tick(10)
    assert record["basis"] == "aar"
    assert "flagged bad" in record["reason"]
    assert "it is invalid" in record["reason"]
    bench.restart()
    assert "flagged bad" in bench.tick(10)["reason"]
    channel = channel_of(bench, **wind)
    channel.take(2, bench.now - 600)  # From before the last good one.
    assert bench.tick(10)["basis"] == "aar"
    channel.take(2)
    assert bench.tick(10)["basis"] == "dynamic"


@pytest.mark.parametrize("skew", [-60, 0, 60])
def test_polls_and_events_count_as_they_arrive_whatever_the_devices_clock(bench, skew):
    channel = channel_of(bench, **AMPS)
    for amps in range(100, 106):
        channel.take(amps, bench.now + skew if amps % 2 else None)
        assert bench.tick(1)["current"] == amps
    channel.take(7, bench.now + skew - 2)  # Older than the last event, by the same clock.
    assert bench.tick(1)["current"] == 105


def test_polls_after_an_event_from_a_fast_clock_each_count_in_the_mean_wind(bench):
    channel = channel_of(bench, station="hilltop", quantity="wind_speed", unit="m/s")
    channel.take_event(1, bench.now + 100)
    for speed in (1, 1, 5):
        bench.tick(10)
        channel.take(speed)
    assert bench.engine.readings.latest["wind_speed"].mean[0] == 2


def test_an_event_from_tomorrow_masks_nothing(bench):
    channel = channel_of(bench, **AMPS)
    channel.take(1, bench.now + 86_400)
    channel.take(2)
    channel.take(3, bench.now - 5)
    assert bench.tick()["current"] == 3


def test_a_point_follows_its_owner_through_reloads(fleet_file):
    intake = Intake(Engine(load_fleet(fleet_file())))
    channel = Channel(Point(device="rtu", address="a", **AMPS), intake, lambda: 1e9)
    intake.attach(Engine(load_fleet(fleet_file(facility("other")))))
    channel.take(5)
    channel.void("it is invalid")
    assert intake.refused == {"unknown": 2}
    intake.attach(engine := Engine(load_fleet(fleet_file(facility("other"), facility()))))
    channel.take(6)
    assert engine.readings.at(1e9).current[0][1] == 6


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("rtv,a,,tie,current,A,", 'no device "rtv"; did you mean "rtu"'),
        ("rtu,a,,tei,current,A,", 'no facility "tei"'),
        ("rtu,a,,tie,curent,A,", 'did you mean "current"'),
        ("rtu,a,hilltop,,current,A,", "names just its facility"),
        ("rtu,a,,tie,tap,,", "names just its facility and element"),
        ("rtu,a,,tie,current,,", "needs a unit"),
        ("rtu,a,hilltop,,air_temperature,deg,", "such as degC"),
        ("rtu,a,,tie,reactive_power,mVAr,", "such as Mvar"),
        ("rtu,a,,tie,active_power,mW,", "such as MW"),
        ("rtu,a,,tie,active_power,Mvar,", "such as MW"),
        ("rtu,a,,tie,current,A,0", "scale of 0"),
        ("rtu,a,,tie,current,A,nan", "finite"),
        ("rtu,a/#,,tie,current,A,", 'address "a/#" must be one topic'),
        ("rtu,,,tie,current,A,", "address is missing"),
    ],
)
def test_a_faulty_row_is_named_by_its_line(load, row, told):
    with pytest.raises(InputError, match=rf"points.csv:3: .*{told}"):
        load(f"{HEADER}rtu,b,,tie,voltage,kV,\n{row}\n")


def test_a_quantity_has_one_point_and_a_device_at_least_one(load):
    with pytest.raises(InputError, match=r"csv:2: current of tie is mapped at settings: point 1"):
        load(f"{HEADER}rtu,b,,tie,current,A,\n", [Point(device="rtu", address="a", **AMPS)])
    with pytest.raises(InputError, match=r"has no (point|rows)"):
        load(HEADER)


def test_a_mistyped_column_is_told_once(load):
    with pytest.raises(InputError, match=r'^[^\n]*column "scael"; did you mean "scale"\?$'):
        load(HEADER.replace("scale", "scael") + "rtu,a,,tie,current,A,2\n" * 2)


def test_faults_stop_at_their_limit(load):
    with pytest.raises(InputError, match=r"\nand 10 more$"):
        load(HEADER + "rtu,a,,tie,current,,\n" * 60)


def test_a_spreadsheets_way_of_saving_changes_nothing(load):
    clean = load(f"{HEADER}rtu,40001,,tie,current,kA,-0.5\n")
    saved = "Bay 7\n\nDevice;Address;Facility;Quantity;Unit;Scale;Note\n"
    assert (
        load(saved + "rtu;40001; tie ;current;kA;\N{MINUS SIGN}0,5;é\n;;;;;;\n", encoding="utf-16")
        == clean
    )


CELLS = st.sampled_from(["", "rtu", "tie", "hilltop", "current", "A", "kV", "1", '"']) | st.text(
    max_size=4
)


@given(st.lists(st.lists(CELLS, min_size=6, max_size=8), max_size=3))
def test_any_table_is_read_or_refused_with_its_name(tmp_path_factory, rows):
    folder = tmp_path_factory.getbasetemp()
    text = HEADER + "rtu,a,,tie,current,A,\n" + "\n".join(map(",".join, rows))
    (path := folder / "points.csv").write_text(text, encoding="utf-8")
    try:
        told = load_point_map(DEVICES, (), path, load_fleet(write_fleet(folder)))["rtu"][0].address
    except InputError as error:
        told = str(error)
    assert told == "a" or told.startswith(str(path))

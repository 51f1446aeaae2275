"""The expected values are the ratings that the engine published, which had all of its state."""

import numpy as np
import pytest
import yaml

from rtrating.base.quantities import MEASURES
from rtrating.engine.fallback.overrides import Override, Overrides
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.store.audit.reader import Trail
from rtrating.study.audit import valid_entry
from rtrating.study.recomputation import compare, recompute
from tests.audits import Audited
from tests.engine.bench import WEATHER, amps
from tests.fleets import ROOT, facility, span, write_fleet


def sample(kind, place=0, **fields):
    elements = yaml.safe_load((ROOT / f"tests/equipment/samples/{kind}.yaml").read_text())
    return elements[place] | fields


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*facilities, **top):
        started.append(Audited(write_fleet(tmp_path, *facilities, **top)))
        return started[-1]

    yield start
    for bench in started:
        bench.auditor.close()


def wander(bench, ticks, spread=0.1, **means):
    """Ticks two minutes apart, with readings that are each sender's own."""
    random, ages = np.random.default_rng(int(bench.now)), bench.engine.readings.max_age
    for _ in range(ticks):
        bench.now += 120
        for quantity, mean in means.items():
            for i in range(len(ages[MEASURES[quantity].scope])):
                bench.send(i, **{quantity: mean * random.uniform(1 - spread, 1 + spread)})
        bench.tick()


def again(bench):
    """The accounts of all facilities at the last tick, which must match what was published."""
    trail, texts = Trail(bench.folder), {}
    for record in bench.records:
        name = record["facility"]
        entry, _ = valid_entry(trail, name, bench.now)
        evidence = trail.inputs_of(entry).evidence()
        result = compare(bench.engine.fleet, entry.time, next(entry.records()), evidence)
        published = [level["amps"] for level in record["in_force"].values()]
        assert result.again == pytest.approx(published, abs=0.1001), name
        assert result.matches
        texts[name] = " ".join(str(cell) for c in result.tables[-1].columns for cell in c.cells)
    return texts


BREEZE = {"air_temperature": 25, "wind_speed": 1.5, "wind_direction": 40, "soil_temperature": 15}


def test_every_kind_comes_out_again_from_its_tracked_state(start):
    bench = start(
        facility("line", span("a", azimuth=10), span("b", azimuth=70)),
        facility("bus", sample("bus")),
        facility("terminal", sample("terminal")),
        facility("bank", sample("transformer", 5, stages_in_service=2)),
        facility("east", sample("cable", trench="road")),
        facility("west", sample("cable", trench="road", across="1 m")),
    )
    bench.send(cooling_stages=1)
    for load in 300, 900:
        wander(bench, 5, **BREEZE, current=load, top_oil_temperature=70)
    again(bench)
    wander(bench, 8, air_temperature=30)  # The wind and the load are lost.
    assert "aar" in again(bench)["line"]


def test_an_element_beyond_a_tap_comes_out_again(start):
    far = span("far", voltage="115 kV")
    bench = start(facility("bank", sample("transformer", 4), far))
    bench.send(tap=2)
    wander(bench, 2, **BREEZE, current=300)
    assert "far" in again(bench)["bank"]


def test_a_line_sensor_comes_out_again(start):
    bench = start(facility("plain"), facility("sensed", span(sensor="s1")))
    dark = BREEZE | {"irradiance": 0}
    for load, read in (1100, 48), (0, 25):  # A cool reading counts after a check at light load.
        wander(bench, 35, 0.01, **dark, current=load, conductor_temperature=read)
    for read, effect in (48, np.greater), (110, np.less):
        wander(bench, 45, 0.01, **BREEZE, current=1100, conductor_temperature=read)
        plain, sensed = (amps(record) for record in bench.records)
        assert effect(sensed, plain), bench.records[1]["reason"]
        again(bench)


def test_pools_and_forecast_weather_come_out_again(start):
    stations = [
        {"id": f"s{i}", "latitude": 30 + i / 50, "longitude": 0.02, "elevation": f"{100 * i} m"}
        for i in range(3)
    ]
    bench = start(facility("pooled", station="nearest"), stations=stations)
    wander(bench, 3, **BREEZE, current=500)
    assert len(bench.engine.fleet.pools)
    again(bench)
    times = bench.now + 3600 * np.arange(-2.0, 9)
    outlook = WeatherForecast("file", bench.now, times, {"air_temperature": np.full(11, 12.3)})
    bench.engine.readings.forecast.forecasts = {each["id"]: outlook for each in stations}
    assert "forecast" in bench.tick(7200)["reason"]
    again(bench)


def test_the_later_steps_are_named(start):
    bench = start(facility("held"), facility("promised", confidence=0.99))
    wander(bench, 3, **BREEZE | {"wind_speed": 0.1}, current=500)
    while bench.records[0]["basis"] == "dynamic":
        wander(bench, 1, air_temperature=25, current=500)
    assert "changed by the hold" in again(bench)["held"]
    fields = {"id": "a", "author": "desk", "facility": "held", "reason": "ice", "end": None}
    override = Override(**fields, time=bench.now, start=bench.now, amps={"normal": 500})
    bench.engine.overrides = Overrides(bench.engine.fleet, [override])
    wander(bench, 10, **BREEZE | {"wind_speed": 5}, current=500)
    texts = again(bench)
    assert "changed by an override" in texts["held"]
    assert "changed by the promise's margin" in texts["promised"]
    bench.tick(7200)
    assert "seasonal" in again(bench)["promised"]


def test_a_clock_set_back_takes_the_inputs_of_the_later_pass(start):
    bench = start()
    bench.tick(**WEATHER)
    bench.tick(60, wind_speed=0.3)
    later = bench.tick(-60)["in_force"]["normal"]["amps"]
    result = recompute(Trail(bench.folder), "tie", bench.now)
    assert result.matches
    assert result.again[0] == pytest.approx(later, abs=0.1001)

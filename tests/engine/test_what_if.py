"""What if, against an independent integration and against the ratings in force."""

from datetime import UTC, datetime
from random import Random

import numpy as np
import pytest
import yaml

from rtrating.base.errors import InputError
from rtrating.engine.fallback.overrides import Override, Overrides
from rtrating.engine.forecast.grids import GridForecast, GridSeries
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.weather import WeatherForecast
from rtrating.engine.what_if.answer import Present, answer
from rtrating.engine.what_if.excerpt import Excerpt
from rtrating.engine.what_if.question import Question
from tests import reference
from tests.cables import section
from tests.engine.bench import MORNING, NIGHT, WEATHER, Bench, amps
from tests.fleets import ROOT, facility, span

MINUTE, HOUR = 60, 3600
DURATIONS = {"normal": np.inf, "lte": 4 * HOUR, "ste": 15 * MINUTE}
WINDY = WEATHER | {"wind_speed": 3.0}


def ask(bench, current, seconds, lead=None, weather=None, name="tie"):
    engine, seen, hourly = bench.engine, bench.snapshot.seen, None
    if weather:
        first = (bench.now // HOUR + 1) * HOUR
        hourly = forecast(engine.fleet, weather, first, bench.now, engine.overrides, hours=16)
    excerpt = Excerpt(engine.fleet, name)
    present = Present(seen, engine.state_of(excerpt.chosen), weather or {}, hourly)
    start = None if lead is None else bench.now + lead
    return answer(Question(name, current, seconds, start), excerpt, present)


def steady_forecast(now, air, wind):
    times = now + HOUR * np.arange(-1, 30)
    values = {"air_temperature": air, "wind_speed": wind, "wind_direction": 0.0}
    columns = {name: np.full(len(times), float(value)) for name, value in values.items()}
    return {"hilltop": WeatherForecast("test", now, times, columns)}


def override(bench, normal, start=0, end=None, confirmed=False):
    made = Override(
        id="1", time=bench.now, author="ops", facility="tie", amps={"normal": normal}, reason="r",
        start=bench.now + start, end=end and bench.now + end, confirmed=confirmed,
    )  # fmt: skip
    bench.engine.overrides = Overrides(bench.engine.fleet, [made])


def integrated(bench, current, temperature, seconds, **weather):
    """The reference's temperature, under a sun that moves every minute."""
    for elapsed in range(MINUTE // 2, seconds, MINUTE):
        time = datetime.fromtimestamp(bench.now + elapsed, UTC)
        temperature = reference.advance(bench.case(time=time, **weather), current, temperature, 60)
    return temperature


@pytest.mark.parametrize(
    ("current", "minutes", "can"), [(1100, 40, True), (1300, 10, True), (1300, 40, False)]
)
def test_the_peak_is_that_of_an_independent_integration(fleet_file, current, minutes, can):
    bench = Bench(fleet_file(facility("other", span(azimuth=0)), facility()))
    bench.send(0, current=900)
    bench.send(1, current=500)
    bench.settle(**WEATHER)
    before = bench.engine.checkpoint().columns

    said = ask(bench, current, minutes * MINUTE)

    start = reference.steady_temperature(bench.case(), 500)
    peak = integrated(bench, current, start, minutes * MINUTE)
    assert said.peak.temperature == pytest.approx(peak, abs=0.1)
    assert (said.can_carry, said.limited_by) == (can, "span-1")
    assert said.peak.limit == pytest.approx(125 if minutes < 15 else 115)
    np.testing.assert_equal(bench.engine.checkpoint().columns, before)


def test_a_cloud_is_not_counted_on_and_the_time_errs_short(fleet_file):
    bench = Bench(fleet_file())
    record = bench.settle(current=500, irradiance=0, **WEATHER)
    current = amps(record, level="ste") - 1

    said = ask(bench, current, 15 * MINUTE)

    start = reference.steady_temperature(bench.case(irradiance=0), 500)
    seconds = reference.time_to_limit(bench.case(), current, start, 125)
    assert (said.can_carry, said.cause) == (False, "temperature")
    assert seconds - 17 < said.lasts <= seconds


@pytest.mark.parametrize("source", ["stations", "grid"])
def test_a_later_start_goes_by_the_forecast(fleet_file, source):
    bench = Bench(fleet_file(facility("other"), facility()), MORNING.replace(hour=17))
    record = bench.settle(current=500, **WEATHER)
    weather = steady_forecast(bench.now, air=5, wind=0.5)
    if source == "grid":  # Its places are the station, the other facility's span and this one's.
        times, field = weather["hilltop"].times, np.float32([[40, 40, 5], [0] * 3, [-0.5] * 3])
        model = GridSeries("test", 1.0, times, np.full(len(times), bench.now), [field] * len(times))
        weather = GridForecast((model,))
    current = amps(record, level="lte") + 20

    assert not ask(bench, current, HOUR, weather=weather).can_carry
    said = ask(bench, current, 2 * HOUR, lead=7 * HOUR, weather=weather)

    margin = (
        bench.engine.fleet.forecast.margin + bench.engine.fleet.forecast.margin_per_day * 9 / 24
    )
    night = bench.case(time=NIGHT, air_temperature=5 + margin, wind_speed=0.5)
    assert (said.can_carry, said.assumed.later_weather) == (True, "forecast")
    assert said.assumed.load_now == 500 < said.assumed.load_before <= current
    assert said.peak.temperature == pytest.approx(
        reference.steady_temperature(night, current), abs=0.1
    )


def test_a_forecast_calm_says_no_where_the_forecast_rating_says_yes(fleet_file):
    bench = Bench(fleet_file())
    bench.settle(current=500, **WINDY)
    weather = steady_forecast(bench.now, air=35, wind=0)
    rating = ask(bench, 500, 5 * HOUR, lead=2 * HOUR, weather=weather).rating
    said = ask(bench, rating - 1, 5 * HOUR, lead=2 * HOUR, weather=weather)
    assert (said.can_carry, said.cause) == (False, "temperature")


def test_with_no_forecast_the_wind_is_not_counted_on_past_an_hour(fleet_file):
    bench = Bench(fleet_file())
    current = amps(bench.settle(current=500, **WINDY)) - 10
    said = ask(bench, current, 2 * HOUR)
    assert (said.can_carry, said.lasts, said.assumed.later_weather) == (False, HOUR, "seasonal")


def test_an_override_counts_from_its_start_to_its_end(fleet_file):
    bench = Bench(fleet_file())
    override(bench, 400, start=30 * MINUTE, end=2 * HOUR)
    bench.settle(current=300, **WEATHER)
    said = ask(bench, 500, HOUR)
    assert (said.can_carry, said.lasts, said.limited_by) == (False, 30 * MINUTE, "override")
    assert ask(bench, 500, HOUR, lead=2 * HOUR).can_carry


def test_emergency_time_that_is_spent_is_not_given_again(fleet_file):
    bench = Bench(fleet_file())
    current = amps(bench.settle(current=500, **WEATHER), level="lte") + 10
    assert ask(bench, current, 14 * MINUTE).can_carry
    bench.run(8 * MINUTE, current=current, **WEATHER)
    said = ask(bench, current, 14 * MINUTE)
    assert not said.can_carry
    assert 0 < said.lasts == 15 * MINUTE - said.assumed.emergency_used


def promised(fleet_file):
    bench = Bench(fleet_file(confidence=0.99))
    record = bench.settle(current=500, **WINDY)
    assert amps(record) < amps(record, "dynamic")
    return bench


def held(fleet_file):
    bench = Bench(fleet_file())
    bench.settle(current=500, **WEATHER | {"wind_speed": 0})
    assert "held" in bench.run(20 * MINUTE, 300, current=500, air_temperature=40)["reason"]
    return bench


def blind(fleet_file):
    bench = Bench(fleet_file())
    assert bench.tick()["basis"] == "seasonal"
    return bench


def under_a_ceiling(fleet_file):
    bench = Bench(fleet_file())
    override(bench, 700)
    bench.settle(current=500, **WINDY)
    return bench


def in_a_trench(fleet_file):
    def circuit(name, across):
        return facility(name, section(trench="street", across=f"{across} m"))

    bench = Bench(fleet_file(circuit("tie", 0), facility("far"), circuit("twin", 0.5)))
    record = bench.settle(current=100, **WEATHER)
    assert amps(record) < amps(record, "dynamic")
    assert ask(bench, 100, HOUR).assumed.neighbours == ["twin"]
    return bench


@pytest.mark.parametrize("situation", [promised, held, blind, under_a_ceiling, in_a_trench])
def test_it_never_says_yes_where_the_ratings_in_force_say_no(fleet_file, situation):
    bench, random = situation(fleet_file), Random(17)
    record, weather = bench.records[0], steady_forecast(bench.now, air=0, wind=8)
    leads = [None, 10 * MINUTE] + [3 * HOUR] * (situation is not promised)
    for seconds in 10 * MINUTE, 40 * MINUTE, 5 * HOUR:
        most = max(amps(record, level=name) for name, s in DURATIONS.items() if s >= seconds)
        for lead in leads:
            said = ask(bench, most + random.uniform(0.1, 5), seconds, lead, lead and weather)
            assert (said.can_carry, said.cause) == (False, "rating")
            assert said.lasts < seconds
    assert ask(bench, 0.9 * amps(record), 40 * MINUTE).can_carry


@pytest.mark.parametrize("kind", ["overhead", "bus", "cable", "terminal", "transformer"])
def test_every_kind_heats_as_the_live_engine_then_does(fleet_file, kind):
    samples = yaml.safe_load((ROOT / f"tests/equipment/samples/{kind}.yaml").read_text("utf-8"))
    named = (facility(f"f{i}", sample) for i, sample in enumerate(samples))
    bench = Bench(fleet_file(*named), NIGHT)
    bench.settle(current=100, **WEATHER)
    current = amps(bench.records[0])
    said = [ask(bench, current, 30 * MINUTE, name=record["facility"]) for record in bench.records]
    bench.run(30 * MINUTE, current=current, **WEATHER)
    pairs = [
        (s.course, r)
        for s, r in zip(said, bench.records, strict=True)
        if s.peak and not s.assumed.neighbours
    ]
    assert pairs
    for course, record in pairs:
        assert [course.temperature[-1]] == pytest.approx(
            list(record["temperatures"].values()), rel=1e-3, abs=0.05
        )


@pytest.mark.parametrize("lead", [-HOUR, 25 * HOUR])
def test_a_start_out_of_range_is_refused(fleet_file, lead):
    with pytest.raises(InputError, match="within the next 24 hours"):
        ask(blind(fleet_file), 500, HOUR, lead)

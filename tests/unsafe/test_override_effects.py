"""A ceiling can only lower a rating, and a fixed value must be within reach of the seasonal one."""

import pytest

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.engine.fallback.overrides import Overrides, check
from tests import reference
from tests.engine.bench import NIGHT, Bench, amps
from tests.engine.test_overrides import LOW_SIDE, RELAY, override
from tests.fleets import facility
from tests.service.daemons import driven
from tests.unsafe.commands import operator
from tests.web.callers import WRITER, served

TABLE = {"35 degC": {"continuous": "1000 A", "4 h": "1200 A", "15 min": "1500 A"}}
TABLED = {"id": "trap", "kind": "table", "table": TABLE}


@pytest.mark.parametrize("element", [None, "span-1"])
@pytest.mark.parametrize("wind", [0.6, 5.0])
def test_a_ceiling_above_the_rating_is_accepted_and_only_lowers(fleet_file, element, wind):
    bench = Bench(fleet_file(), NIGHT)
    ceiling = override(1500, element=element, start=bench.now, end=None)
    check(ceiling, bench.engine.fleet)
    bench.engine.overrides = Overrides(bench.engine.fleet, [ceiling])
    record = bench.tick(air_temperature=30, wind_speed=wind, wind_direction=0, current=500)
    allowed = reference.steady_rating(bench.case(air_temperature=30, wind_speed=wind, flux=0), 100)
    assert (allowed > 1500) == (wind > 1)
    assert amps(record) == pytest.approx(min(allowed, 1500), rel=1e-3)
    assert amps(record, level="ste") == min(1500, amps(record, "dynamic", "ste"))
    assert (amps(record, level="ste") == 1500) == (wind > 1)
    assert ("as a ceiling" in (record["reason"] or "")) == (wind > 1)


@pytest.mark.parametrize(
    ("name", "element", "level", "seasonal"),
    [
        ("tie", None, "normal", 800),
        ("tie", "relay", "lte", 800),
        ("tie", "low-side", "normal", 1800),  # in its own amperes
        ("yard", None, "lte", 1200),
        ("yard", "trap", "ste", 1500),
    ],
)
def test_a_fixed_value_may_be_three_times_the_seasonal_rating(
    fleet_file, name, element, level, seasonal
):
    fleet = load_fleet(fleet_file(facility("tie", RELAY, LOW_SIDE), facility("yard", TABLED)))

    def at(value, confirmed=True):
        by_level = {"normal": 100} | {level: value}
        return override(0, facility=name, element=element, amps=by_level, confirmed=confirmed)

    check(at(3 * seasonal), fleet)
    check(at(90_000, confirmed=False), fleet)
    with pytest.raises(InputError, match=f"seasonal {level} rating .* is {seasonal:,} A"):
        check(at(3 * seasonal + 1), fleet)


def test_a_stored_fixed_value_holds_however_high_it_is(fleet_file):
    bench = Bench(fleet_file())
    bench.engine.overrides = Overrides(bench.engine.fleet, [override(9000, confirmed=True)])
    record = bench.tick()
    assert (amps(record), "as a fixed value" in record["reason"]) == (9000, True)


async def test_the_api_says_what_it_set_also_before_the_first_tick(fleet_file, broker):
    body = {"facility": "tie", "amps": {"normal": 90_000}, "reason": "typed", "end": None}
    async with served(fleet_file(), broker) as (_, api):
        refused = await api.ask("POST", "overrides", WRITER, json=body | {"confirmed": True})
        assert (refused.status, "3 times the seasonal" in refused.body["detail"]) == (422, True)
        assert (await api.post("overrides", **body))["effect"] == "ceiling"
        fixed = await api.post("overrides", **body | {"amps": {"normal": 2000}}, confirmed=True)
        assert fixed["effect"] == "fixed value"


async def test_the_command_needs_no_daemon_or_checkpoint(fleet_file, broker, monkeypatch, run):
    async with driven(fleet := fleet_file(), broker):
        pass  # It never ticked.
    run = operator(fleet, broker, monkeypatch, run)
    command = "override set tie --reason typed --end never --rating"
    status, _, errors = run(f"{command} 90000A --confirm")
    assert (status, "3 times the seasonal normal rating" in errors) == (2, True)
    for arguments, effect in ("1500A", "ceiling"), ("2000A --confirm", "fixed value"):
        status, name, errors = run(f"{command} {arguments}")
        assert (status, f"as a {effect}" in errors) == (0, True)
        (row,) = (line for line in run("override list")[1].splitlines() if name.strip() in line)
        assert effect in row

"""A current transducer fails, or one of a facility's inputs is lost, and no heat is hidden."""

import numpy as np
import pytest

from rtrating.base.quantities import RefusedError
from tests.cables import section
from tests.engine.bench import Bench, amps
from tests.fleets import facility, span
from tests.unsafe.day import broken, is_suspect, load, rated, weather

TRANSFORMER = {"id": "t1", "kind": "transformer", "rated_current": "1000 A", "cooling": "ONAF"}
TRANSFORMER |= {"top_oil_rise": "55 K", "hot_spot_gradient": "25 K", "loss_ratio": 4.5}
TRANSFORMER |= {"oil_time_constant": "3 h", "winding_time_constant": "5 min"}
BREAKER = {"id": "cb", "kind": "breaker", "rated_current": "1000 A"}
KINDS = {"span": span(), "transformer": TRANSFORMER, "breaker": BREAKER, "cable": section()}


@pytest.mark.parametrize(
    ("quantity", "usual"), [("current", 1), ("current_b", 1), ("active_power", 0.38)]
)
def test_a_frozen_load_is_suspect_and_counts_again_once_it_moves(tmp_path, quantity, usual):
    healthy = load(600 * usual).rename(columns={"current": quantity})
    rows = rated(tmp_path, weather(), broken(healthy, quantity, 600 * usual, 0, 3))
    frozen = rows.loc[1:2.95]
    assert is_suspect(frozen, "current", "persistence", "tie")
    assert frozen[["current", "temperature"]].isna().all(axis=None)
    assert (
        frozen.loc[2:, "in_force_ste"]
        < rated(tmp_path, weather(), healthy).loc[2:2.95, "in_force_ste"]
    ).all()
    assert rows.loc[3:, "temperature"].notna().all()


def test_a_line_that_is_out_of_service_is_not_suspect(tmp_path):
    rows = rated(tmp_path, weather(), load().assign(current=0.0))
    assert (set(rows["reason"]), set(rows["current"])) == ({""}, {0})


@pytest.mark.parametrize("value", [65535, 32767, -32768, 99999])
def test_a_registers_end_value_is_refused(fleet_file, value):
    with pytest.raises(RefusedError, match="end value of a register"):
        Bench(fleet_file()).send(current=value)


@pytest.mark.parametrize("kind", KINDS)
def test_one_absurd_current_raises_an_alarm_at_once_and_heats_nothing(tmp_path, kind):
    true = rated(tmp_path, weather(), load(400), KINDS[kind])
    rows = rated(tmp_path, weather(), broken(load(400), "current", 60_000, 0, 0.05), KINDS[kind])
    assert is_suspect(rows.loc[0:0], "current", "range", "tie")
    assert rows["in_force_normal"].min() > 0.99 * true["in_force_normal"].min()
    np.testing.assert_allclose(
        rows.loc[1:, "in_force_ste"], true.loc[1:, "in_force_ste"], rtol=0.02
    )


def test_an_absurd_current_is_believed_once_it_repeats_and_a_smaller_one_at_once(tmp_path):
    repeated = rated(tmp_path, weather(), broken(load(), "current", 9000 + load()["current"]))
    assert np.isnan(repeated.loc[0, "current"])
    assert repeated.loc[0.083, "temperature"] > 300
    assert rated(tmp_path, weather(), broken(load(), "current", 3000)).loc[0, "temperature"] > 150


def test_one_absurd_current_heats_nothing_through_a_silence_and_a_restart(fleet_file):
    bench = Bench(fleet_file(facility("bank", TRANSFORMER), checks=None))
    before = amps(bench.tick(air_temperature=30, current=500), level="ste")
    bench.tick(10, current=60_000)
    bench.restart()
    assert amps(bench.tick(600, air_temperature=30), level="ste") > 0.99 * before


@pytest.mark.parametrize("lost", ["wind_speed", "air_temperature"])
def test_a_hot_transformer_keeps_its_measured_state_when_weather_is_lost(tmp_path, lost):
    elements, heavy = (span(bundle=2), TRANSFORMER), load(1340)
    true = rated(tmp_path, weather(), heavy, *elements).loc[2:]
    rows = rated(tmp_path, broken(weather(), lost, np.nan), heavy, *elements).loc[2:]
    assert (true["in_force_ste"] < 0.95 * true["aar_ste"]).all()
    if lost == "wind_speed":
        assert set(rows["basis"]) == {"aar"}
        assert rows["reason"].str.endswith("; span-1 fell back to aar").all()
        assert rows["in_force_ste"].tolist() == true["in_force_ste"].tolist()
    else:  # It is tracked in the season's air, which is within a few kelvins of the true one.
        assert (rows["in_force_ste"] < 1.02 * true["in_force_ste"]).all()


def test_a_second_element_that_falls_back_starts_the_hold_anew(fleet_file):
    line = facility("tie", span("windy", bundle=2), span("calm", station="valley"))
    bench = Bench(fleet_file(line, stations=[{"id": "hilltop"}, {"id": "valley"}]))
    for _ in range(3):
        bench.now += 600
        bench.send(1, wind_speed=0)
        before = bench.tick(air_temperature=20)
    assert (before["basis"], before["in_force"]["normal"]["limited_by"]) == ("aar", "calm")
    record = bench.run(1800, air_temperature=20)
    assert "windy, calm fell back to aar" in record["reason"]
    assert amps(record) <= amps(before) < amps(record, "aar")

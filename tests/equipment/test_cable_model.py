"""The cable's ladder and soil in time, its neighbours, and what the engine makes of them."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.fleet.problems import FleetError
from rtrating.store.checkpoints import load_checkpoint, save_checkpoint
from rtrating.store.database import open_state
from rtrating.thermal import cable, earth, gap
from rtrating.thermal.cable_ladder import CONDUCTOR, SURFACE, ladders
from rtrating.thermal.circuit import Gap, Source
from tests.cables import SAMPLES, section
from tests.engine.bench import MORNING, Bench, amps
from tests.fleets import facility
from tests.groups import carrying, group_of
from tests.thermal.finite_differences import conductor_rise, cylinder

HOUR, DAY, YEAR = 3600.0, 86_400.0, 365 * 86_400.0
TB_880 = 821.776  # A, at which case 0-1 is at 90 °C
RADIUS, LOSS = 0.0755 / 2, 30.0  # m and W/m, of that cable
LEVELS = "normal", "lte", "ste"


def circuit(name="tie", *sample, **fields):
    return facility(name, section(*sample, **fields), frequency="50 Hz", voltage="132 kV")


def pair(apart="0.5 m", **fields):
    return circuit("west", trench="road"), circuit("east", trench="road", across=apart, **fields)


class Rig:
    """A fleet's cables, steady at some amperes, and stepped without an engine."""

    def __init__(self, path, current):
        engine = Engine(load_fleet(path))
        self.group, self.now = group_of(engine, "cable"), engine.readings.at(0.0)
        self.ratio = engine.fleet.members["cable"].ratio
        self.carry(current, 0, settled=True)

    def carry(self, current, seconds, steps=1, settled=False):
        self.now = carrying(self.now, current)
        for _ in range(steps):
            self.group.advance(
                replace(self.now, settled=settled), self.now.current[0], seconds / steps
            )
        return self.group.temperature

    def rate(self, basis="dynamic"):
        return self.group.rate(basis, self.now) / self.ratio


@pytest.fixture
def bare(fleet_file):
    """TB 880's cable at some places in its soil, with a fixed loss and only in the conductor."""
    design = load_fleet(fleet_file(circuit(formation="flat"))).members["cable"].designs[0][0]

    def trench(*places):
        sources = tuple(Source(across, depth, (0.0,)) for across, depth in places)
        laid = design.circuit(50, 0)._replace(
            sources=sources, conductor_ohms=(LOSS,), touching=None
        )
        return trench_of(laid, design.ground())

    return trench


def trench_of(laid, ground):
    whole, modes = earth.resistances([laid], ground), earth.modes([laid], ground)
    return cable.Trench(ladders(laid, 1), whole, whole, modes)


def rises(trench, node, times):
    """The first source's rise at each time after all are switched on."""
    count = len(trench.sources)
    heat, found = np.zeros((count, cable.WIDTH)), []
    for seconds in np.diff(times, prepend=0):
        cable.carry(trench, np.ones(count), np.zeros(count), heat, seconds, 8)
        found.append(heat[0, node])
    return np.array(found)


def test_from_cold_the_rated_current_of_tb_880_settles_at_90_degrees(fleet_file):
    assert Rig(fleet_file(circuit()), 0).carry(TB_880, 200 * YEAR) == pytest.approx(90, abs=0.1)


def test_every_sample_settles_where_the_steady_model_is(fleet_file):
    path = fleet_file(*(circuit(name, name) for name in SAMPLES))
    rig = Rig(path, 0)
    rated = rig.rate()[0]
    steady = Rig(path, rated)
    assert steady.group.headroom()[0] == pytest.approx(0, abs=0.01)
    assert rig.carry(rated, 200 * YEAR) == pytest.approx(steady.group.temperature, abs=0.1)


def test_the_stepped_soil_follows_a_hollow_cylinder(bare):
    trench, times = bare((0, 1)), np.geomspace(HOUR, YEAR, 30)
    trench.sources["capacity"] = 0  # so that the heat into the soil is a step
    expected = LOSS * cylinder(RADIUS, 2, times)
    assert rises(trench, SURFACE, times) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_conductor_is_never_cooler_than_by_finite_volumes(fleet_file, sample):
    design = load_fleet(fleet_file(circuit("tie", sample))).members["cable"].designs[0][0]
    laid, ground = design.circuit(50, 0), design.ground()._replace(bank=None)
    alone = laid._replace(
        sources=(Source(0, 1.2, (0.0,)),),
        conductor_ohms=(1.0,),
        pipe_ohms=0,
        gap=laid.gap and Gap(gap.conductance(laid.gap, 60, 50), 0, 0, 0, laid.gap.heat_capacity),
        touching=None,
    )
    times = np.geomspace(1, YEAR, 40)
    ratio = rises(trench_of(alone, ground), CONDUCTOR, times) / conductor_rise(alone, ground, times)
    assert ratio.min() > 0.995
    assert ratio[times > 900].max() < (1.075 if design.cable.cores == 3 else 1.035)
    assert ratio[times > DAY].max() < 1.005


@pytest.mark.parametrize(("sample", "pitch"), [("cable-trefoil", 0.0755), ("cable-ducts", 0.14)])
def test_the_densest_trench_warms_without_overshoot(fleet_file, sample, pitch):
    places = [(3 * pitch * (k % 2), 1 + pitch * (k // 2)) for k in range(16)]
    laid = [{"formation": "flat", "across": f"{x} m", "depth": f"{y} m"} for x, y in places]
    path = fleet_file(*(circuit(f"c{k}", sample, trench="t", **at) for k, at in enumerate(laid)))
    rig = Rig(path, 0)
    found = np.array([rig.carry(150, seconds) for seconds in np.geomspace(1, 100 * YEAR, 40)])
    assert np.diff(found, axis=0).min() > -0.01
    assert found[-1] == pytest.approx(Rig(path, 150).group.temperature, abs=0.1)


def test_with_equal_losses_mutual_heating_is_the_classic_factor(bare):
    trench, heat = bare((0, 1), (-0.3, 1), (0.4, 1.2)), np.empty((3, cable.WIDTH))
    cable.settle(trench, np.ones(3), np.zeros(3), False, heat)
    factor = math.hypot(0.3, 2) / 0.3 * math.hypot(0.4, 2.2) / math.hypot(0.4, 0.2)
    classic = LOSS * math.log(2 / RADIUS * factor) / (2 * math.pi)  # Neher-McGrath, eq. 44
    assert heat[0, SURFACE] == pytest.approx(classic, rel=1e-3)


def test_a_fully_loaded_neighbour_derates_by_its_images(fleet_file):
    # TB 880, case 0-1: Ω/m at 90 °C, λ1, W/m, then T1, T3 and T4.
    ohms, sheath, dielectric, t1, t3, t4 = 3.95215e-5, 0.293904, 0.385138, 0.41987, 0.08672, 1.59469
    t4 += 3 * math.log(math.hypot(2, 2) / 2) / (2 * math.pi)
    rise = 70 - dielectric * (t1 / 2 + t3 + t4)
    expected = math.sqrt(rise / ohms / (t1 + (1 + sheath) * (t3 + t4)))
    assert Rig(fleet_file(*pair("2 m")), 0).rate("aar")[0] == pytest.approx(expected, rel=0.003)


def test_only_dynamic_follows_a_neighbours_load(fleet_file):
    path = fleet_file(*pair())
    full = Rig(path, 0).rate("aar")[0, 0]
    idle, half, loaded = rigs = [Rig(path, [300, share * full]) for share in (0, 0.5, 1)]
    assert TB_880 > idle.rate()[0, 0] > half.rate()[0, 0] > loaded.rate()[0, 0]
    assert loaded.rate()[0, 0] == pytest.approx(full, rel=1e-3)
    for basis in ("aar", "seasonal"):
        assert [rig.rate(basis)[0, 0] for rig in rigs] == pytest.approx([full] * 3)
    assert Rig(path, full).group.temperature == pytest.approx(90, abs=0.01)
    at_rating = Rig(path, [half.rate()[0, 0], full / 2])
    assert at_rating.group.temperature[0] == pytest.approx(90, abs=0.01)


def test_a_neighbour_with_no_reading_counts_as_fully_loaded(fleet_file):
    path = fleet_file(*pair())
    full = Rig(path, 0).rate("aar")[0, 1]
    unread, loaded = Rig(path, [300, np.nan]), Rig(path, [300, full])
    assert unread.rate()[:, 0] == pytest.approx(loaded.rate()[:, 0], rel=1e-3)
    assert unread.group.temperature[0] == pytest.approx(loaded.group.temperature[0], abs=0.01)


def test_losing_a_neighbours_reading_takes_back_what_its_idleness_gave(fleet_file):
    bench = Bench(fleet_file(*pair()))
    record = bench.tick(current=0)
    assert amps(record, "dynamic") > 1.1 * amps(record, "aar")
    bench.now += HOUR
    bench.send(0, current=0)
    record = bench.tick()
    assert amps(record, "dynamic") == pytest.approx(amps(record, "aar"), rel=0.002)


def test_the_soil_is_the_sensors_or_else_the_seasons(fleet_file):
    soil = {"thermal_resistivity": "1 K*m/W"}
    seasons = {"summer": "20 degC", "winter": "5 degC"}
    cold = Rig(fleet_file(circuit(soil=soil | {"temperature": "5 degC"})), 0).rate()[0, 0]
    assert cold == pytest.approx(TB_880 * math.sqrt(85 / 70), rel=0.003)
    path = fleet_file(circuit(soil=soil | {"temperature": seasons}))
    for month, readings, expected in [
        (7, {}, [TB_880] * 3),
        (1, {}, [cold] * 3),
        (7, {"soil_temperature": 5}, [cold, cold, TB_880]),
        (1, {"soil_temperature": 20}, [TB_880, TB_880, cold]),
    ]:
        record = Bench(path, MORNING.replace(month=month)).tick(current=300, **readings)
        found = [amps(record, basis) for basis in ("dynamic", "aar", "seasonal")]
        assert found == pytest.approx(expected, abs=0.15), (month, readings)


def after_a_heavy_day(path):
    rig = Rig(path, 300)
    rig.carry(800, DAY)
    return rig


@pytest.mark.parametrize("sample", ["cable-trefoil", "cable-ducts", "cable-oil-pipe"])
@pytest.mark.parametrize(("level", "seconds"), [(1, 4 * HOUR), (2, 900)])
def test_an_emergency_rating_just_reaches_its_limit(fleet_file, sample, level, seconds):
    rig = after_a_heavy_day(fleet_file(circuit("tie", sample)))
    rig.carry(rig.rate()[level], seconds, steps=100)
    assert rig.group.headroom()[level] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("current", [950, 1200, 2500])
def test_the_time_to_limit_is_when_stepping_reaches_it(fleet_file, current):
    rig = after_a_heavy_day(fleet_file(circuit()))
    seconds = rig.group.time_to_limit(rig.now, np.array([float(current)]), np.array([1]))[0]
    assert rig.carry(current, 0.99 * seconds, steps=50) < 105
    assert rig.carry(current, 0.02 * seconds) > 105


def test_a_load_under_the_rating_never_reaches_the_limit(fleet_file):
    rig = after_a_heavy_day(fleet_file(circuit()))
    assert rig.group.time_to_limit(rig.now, rig.now.current[0], np.array([0])) == np.inf


def test_the_soil_remembers_a_load_of_a_month_ago(fleet_file):
    rested, worked = (Rig(fleet_file(circuit()), current) for current in (0, TB_880))
    assert worked.carry(0, 30 * DAY) > rested.carry(0, 30 * DAY) + 3
    assert worked.rate()[1] < rested.rate()[1]


def test_the_state_keeps_its_size_and_survives_a_restart(fleet_file, tmp_path):
    steady, restarted = benches = [Bench(fleet_file(*pair())) for _ in range(2)]
    shapes = {key: column.shape for key, column in steady.engine.checkpoint().columns.items()}
    for bench in benches:
        bench.tick(current=200)
        bench.run(30 * DAY, every=DAY, current=650)
    with open_state(tmp_path / "state") as database:
        save_checkpoint(database, restarted.engine.checkpoint(), with_ids=True)
        saved = load_checkpoint(database)
    assert {key: column.shape for key, column in saved.columns.items()} == shapes
    restarted.engine = Engine(load_fleet(restarted.path))
    restarted.engine.restore(saved)
    assert restarted.tick(60, current=900) == steady.tick(60, current=900)


def test_a_section_that_is_redescribed_keeps_no_heat_of_cables_that_it_lost(fleet_file):
    bench = Bench(fleet_file(circuit(id="s")))
    bench.tick(current=800)
    fleet_file(circuit("tie", "cable-three-core", id="s"))
    bench.restart()
    assert bench.run(10 * YEAR, every=YEAR, current=0)["temperatures"]["s"] < 21


def test_with_no_history_the_start_is_as_after_full_load_and_the_record_says_so(fleet_file):
    path = fleet_file(circuit())
    bench, full, light = Bench(path), Rig(path, TB_880).rate()[:, 0], Rig(path, 200).rate()[:, 0]
    for readings in ({}, {"current": 200}):
        record = bench.tick(60, **readings)
        assert [amps(record, "dynamic", name) for name in LEVELS] == pytest.approx(full, rel=0.01)
        assert "cable-trefoil has too little history" in record["notes"][0]
    record = bench.run(7 * DAY, every=DAY, current=200)
    assert full[1] < amps(record, "dynamic", "lte") < light[1]
    assert record["notes"]
    record = bench.run(2 * YEAR, every=YEAR / 4, current=200)
    assert amps(record, "dynamic", "lte") == pytest.approx(light[1], rel=0.005)
    assert record["notes"] == []


@pytest.mark.parametrize("sample", ["cable-trefoil", "cable-one-duct", "cable-light-oil-pipe"])
@pytest.mark.parametrize("current", [4000, 50_000])
def test_runaway_is_finite_and_alarmed_and_leaves_the_rest_alone(fleet_file, sample, current):
    path = fleet_file(circuit("hot", sample), circuit("other"), facility("line"))
    hot, calm = Bench(path), Bench(path)
    for bench, load in ((hot, current), (calm, 500)):
        bench.tick(current=500)
        for _ in range(6):
            bench.now += 30 * DAY
            bench.send(current=500)
            bench.send(0, current=load)
            bench.tick()
    record = hot.records[0]
    assert cable.RUNAWAY < record["temperatures"][sample] < math.inf
    assert [amps(record, "dynamic", name) for name in LEVELS] == [0, 0, 0]
    assert hot.alarm("thermal_runaway").severity == "critical"
    assert hot.records[1:] == calm.records[1:]
    hot.run(100 * YEAR, every=10 * YEAR, current=0)
    assert hot.alarm("thermal_runaway") is None


@pytest.mark.parametrize(
    ("east", "cause"),
    [
        ({"apart": "0.1 m"}, r'overlaps west/cable-trefoil by 51\.0 mm in trench "road"'),
        ({"soil": SAMPLES["cable-backfill"]["soil"]}, "lies in other ground than west/"),
    ],
)
def test_sections_that_cannot_share_a_trench_are_refused(fleet_file, east, cause):
    with pytest.raises(FleetError, match=rf"fleet\.yaml:\d+: east/cable-trefoil: {cause}"):
        load_fleet(fleet_file(*pair(**east)))


def test_a_trench_has_a_limit(fleet_file):
    many = (circuit(f"c{k}", trench="road", across=f"{k / 4} m") for k in range(17))
    with pytest.raises(FleetError, match=r"makes 51 cables or ducts .* the most is 48"):
        load_fleet(fleet_file(*many))


def test_a_fleet_with_no_cables_compiles_none_of_their_kernels(fleet_file):
    script = """
import sys
from rtrating import load_fleet
from rtrating.engine.engine import Engine
Engine(load_fleet(sys.argv[1])).tick(0.0)
modules = [module for name, module in sys.modules.items() if "cable" in name]
kernels = [k for module in modules for k in vars(module).values() if hasattr(k, "py_func")]
assert kernels and not any(kernel.signatures for kernel in kernels)
"""
    subprocess.run([sys.executable, "-c", script, fleet_file()], check=True)

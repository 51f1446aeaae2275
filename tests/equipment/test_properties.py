"""What must hold for every kind of equipment, at fixed wind and sun, on those in `samples/`."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.engine.groups import EquipmentGroups
from rtrating.equipment.group import BASES
from rtrating.equipment.registry import KINDS
from rtrating.study.moment import engine_with
from tests.engine.bench import MORNING
from tests.fleets import facility, write_fleet
from tests.groups import OneTick, carrying

SAMPLES = [
    element
    for path in sorted((Path(__file__).parent / "samples").glob("*.yaml"))
    for element in yaml.safe_load(path.read_text("utf-8"))
]
FOR_EVER = 20 * 365 * 86_400.0

every_kind = pytest.mark.parametrize("kind", KINDS)
few = settings(max_examples=12)
presets = st.sampled_from(["nyto", "pjm"])  # cigre299 lowers its wind with the air.
airs, winds = st.floats(-54, 66), st.sampled_from([0.0, 0.6, 4.0])


@cache
def fleet_of(kind, preset):
    """Each sample is a facility of its own, so that it can carry its own rating."""
    own = [e for e in SAMPLES if ("table" if "table" in e else e["kind"]) == kind]
    assert own, f"samples/ has no {kind}"
    with TemporaryDirectory() as folder:
        lines = [facility(f"f{index}", element) for index, element in enumerate(own)]
        return load_fleet(write_fleet(Path(folder), *lines, methodology=preset))


class Rig:
    """One group, in steady state at some share of its normal rating."""

    def __init__(self, kind, preset, air, wind, share=0.5):
        self.fleet = fleet_of(kind, preset)
        self.members = self.fleet.members[kind]
        self.group = OneTick(EquipmentGroups(self.fleet), kind)
        weather = {"air_temperature": air, "wind_speed": wind, "wind_direction": 20}
        weather |= {"irradiance": 700, "water_temperature": min(max(air, 0), 50)}
        now = MORNING.timestamp()
        self.weather = engine_with(self.fleet, now, weather).readings.at(now)
        self.carry(share * self.rate()[0], 0, settled=True)

    def rate(self, basis="dynamic"):
        return self.group.rate(basis, self.weather) / self.members.ratio

    def carry(self, amps, seconds, settled=False):
        self.group.advance(carrying(self.weather, amps, settled=settled), amps, seconds)

    def names(self, where):
        return [self.fleet.element_ids[index] for index in np.flatnonzero(where)]

    def within_limits(self):
        return ~(self.group.headroom()[0] < 0)

    def capped(self, level):
        def bound_by(member):
            terms = self.group.explain(member, "dynamic", self.weather)
            text = next((term.value for term in terms if term.name == "bound by"), "")
            return text if isinstance(text, str) else text[level]

        return np.array(["cap" in bound_by(member) for member in range(len(self.members.ratio))])


@every_kind
@few
@given(preset=presets, air=airs, warmer=st.floats(0.1, 40), wind=winds)
def test_hotter_air_never_raises_a_rating(kind, preset, air, warmer, wind):
    cool, hot = (Rig(kind, preset, t, wind, share=0) for t in (air, min(air + warmer, 66)))
    for basis in BASES:
        assert np.isfinite(hot.rate(basis)).all()
        assert hot.rate(basis).min() >= 0
        assert hot.names((hot.rate(basis) > cool.rate(basis) * 1.0001 + 0.01).any(axis=0)) == []


@every_kind
@few
@given(preset=presets, air=airs, wind=winds, share=st.floats(0, 0.999))
def test_from_within_the_limits_a_shorter_level_is_never_lower(kind, preset, air, wind, share):
    rig = Rig(kind, preset, air, wind, share)
    for basis in BASES:
        amps = rig.rate(basis)
        falls = (amps[1:] < amps[:-1] * 0.9999 - 0.01).any(axis=0)
        assert rig.names(falls & rig.within_limits() & (amps[0] > 0)) == [], basis


@every_kind
@few
@given(preset=presets, air=airs, wind=winds, share=st.floats(0, 0.999), level=st.integers(0, 3))
def test_carrying_a_rating_for_its_duration_just_reaches_the_limit(
    kind, preset, air, wind, share, level
):
    rig = Rig(kind, preset, air, wind, share)
    level = min(level, len(rig.fleet.levels) - 1)
    amps, capped = rig.rate()[level], rig.capped(level)
    counts = rig.within_limits() & (amps > 0)
    least, steps = np.full(len(amps), np.inf), 8
    for _ in range(steps):
        rig.carry(amps, min(rig.fleet.rules.levels[level].duration, FOR_EVER) / steps)
        least = np.minimum(least, rig.group.headroom()[level])
    assert rig.names(counts & (least < -0.1)) == []
    assert rig.names(counts & ~capped & (least > 0.2) & (level > 0)) == []


@every_kind
@few
@given(air=airs, wind=winds, before=st.floats(0, 1), after=st.floats(0, 1.5), hours=st.floats(0, 8))
def test_many_short_steps_equal_one_long_one(kind, air, wind, before, after, hours):
    one, many = (Rig(kind, "nyto", air, wind, before) for _ in range(2))
    amps = after * one.rate()[0]
    one.carry(amps, hours * 3600)
    for _ in range(100):
        many.carry(amps, hours * 36)
    assert np.isnan(one.group.temperature).tolist() == [not t for t in one.fleet.tracked]
    assert one.names(abs(one.group.temperature - many.group.temperature) > 0.1) == []


@every_kind
def test_every_rating_is_explained_with_a_clause_and_changes_nothing(kind):
    rig = Rig(kind, "nyto", 25, 0.6)
    before = {name: column.copy() for name, column in rig.group.state.items()}
    for basis in BASES:
        rig.rate(basis)
        for member in range(len(rig.members.ratio)):
            assert any(term.clause for term in rig.group.explain(member, basis, rig.weather))
    np.testing.assert_equal(rig.group.state, before)

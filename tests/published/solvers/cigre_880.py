"""The introductory cases of CIGRE TB 880: a 132 kV cable in touching trefoil."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from rtrating import load_fleet
from rtrating.study.moment import engine_with
from rtrating.thermal import cable_losses, earth, gap
from rtrating.thermal.elementary import polynomial
from tests.cables import SAMPLES, section
from tests.engine.bench import MORNING
from tests.fleets import facility, write_fleet

CASES = {
    "0-1, both ends": {},
    "0-1, single point": {"bonding": "single_point"},
    "0-1, both ends with eddy loss": {"eddy_loss": True},
    "0-2, ducts": {"duct": SAMPLES["cable-ducts"]["duct"]},
    "0-2, ducts with eddy loss": {"duct": SAMPLES["cable-ducts"]["duct"], "eddy_loss": True},
}
LIMIT, SOIL = 90, 20


@cache
def figures(case):
    """The engine's rating, and the product's losses and resistances at that current."""
    line = facility("cable", section(**CASES[case]), voltage="132 kV", frequency="50 Hz")
    with TemporaryDirectory() as folder:
        fleet = load_fleet(write_fleet(Path(folder), line))
    now = MORNING.timestamp()
    engine = engine_with(fleet, now, {})
    amps = engine.equipment.rate_once("seasonal", engine.readings.at(now)).least.value[0, 0]

    design, _ = fleet.members["cable"].designs[0]
    circuit = design.circuit(50, 132e3)
    ohms, dielectric = polynomial(circuit.conductor_ohms, LIMIT), circuit.dielectric_loss
    t1, t3 = (sum(r.resistance for r in rings) for rings in (circuit.insulation, circuit.covering))
    sheath = LIMIT - (ohms * amps**2 + dielectric / 2) * t1
    sheath_ohms = polynomial(circuit.sources[0].sheath_ohms, sheath)
    watts = (ohms + sheath_ohms) * amps**2 + dielectric
    t4 = earth.resistances((circuit,), design.ground()).sum(axis=1).max()
    if circuit.gap:
        t4 += circuit.wall.resistance
        t4 += 1 / gap.conductance(circuit.gap, sheath - watts * t3, SOIL + watts * t4)
    conductor = design.cable.conductor
    direct = conductor.dc_resistance * conductor.material.warmed(LIMIT)
    return {
        "rating": amps,
        "R": ohms * 1e6,
        "ys": cable_losses.skin(direct, 50, conductor.skin_coefficient),
        "Wd": dielectric,
        "λ1": sheath_ohms / ohms,
        "T1": t1,
        "T3": t3,
        "T4": t4,
    }


def solve(figure, case="0-1, both ends"):
    return figures(case)[figure]

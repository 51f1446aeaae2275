"""Time cables beside cable-thermal-model: `python benchmarks/cable.py`.

That package needs an older pandas, so the first run installs it in `.venv-cable`.
Both are given their circuits beforehand, and step them from cold through the same loads.
"""

import json
import os
import subprocess
import timeit
import venv
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numba
import numpy as np
import yaml

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.equipment.group import BASES

SECTIONS, STEPS, SECONDS, TARGET = 1_000, 360, 10, 200
PEER = "cable-thermal-model==2.2.1"
HERE = Path(__file__).resolve().parent
SECTION = yaml.safe_load("""  # CIGRE TB 880, case 0-1
id: section
kind: cable
formation: trefoil
bonding: both_ends
soil: {thermal_resistivity: 1.0 K*m/W, temperature: 20 degC}
limits: {normal: 90 degC, lte: 105 degC, ste: 105 degC}
cable:
  conductor: {metal: copper, area: 630 mm^2, diameter: 30.3 mm, dc_resistance: 0.0283 ohm/km}
  layers:
    - {role: screen, thickness: 1.5 mm, thermal_resistivity: 2.5 K*m/W}
    - {role: insulation, material: XLPE, thickness: 15.5 mm, thermal_resistivity: 3.5 K*m/W,
       permittivity: 2.5, loss_tangent: 0.001}
    - {role: screen, thickness: 1.3 mm, thermal_resistivity: 2.5 K*m/W}
    - {role: sheath, material: aluminium, thickness: 0.8 mm}
    - {role: jacket, material: PE, thickness: 3.5 mm, thermal_resistivity: 3.5 K*m/W}
""")


def engine_for(depths):
    place = {"voltage": "132 kV", "frequency": "50 Hz", "station": "city", "latitude": 52}
    facilities = [
        {"id": f"cable-{number}", **place, "elements": [SECTION | {"depth": f"{depth} m"}]}
        for number, depth in enumerate(depths)
    ]
    top = {"version": 1, "methodology": "nyto", "timezone": "UTC", "stations": [{"id": "city"}]}
    with TemporaryDirectory() as folder:
        path = Path(folder) / "fleet.json"
        path.write_text(json.dumps(top | {"facilities": facilities}))
        return Engine(load_fleet(path))


def best(task):
    return min(timeit.repeat(task, number=1, repeat=5))


def site_of(engine, currents, settled=False):
    """The conditions of a block with a tick for each row of currents."""
    blank = engine.readings.over(SECONDS * np.arange(len(currents), dtype=float))
    return engine.equipment.site("cable", replace(blank, current=currents, settled=settled))


def with_rtrating(engine, currents, settled):
    """Seconds a section a step, and the first's temperatures, by the daemon's own step."""
    group, start = engine.equipment.groups["cable"], site_of(engine, currents[:1], settled)
    ticks = [site_of(engine, row[np.newaxis]) for row in currents[1:]]
    temperatures, step_length = np.empty(STEPS), np.array([SECONDS], float)

    def seconds():
        for column in group.state.values():
            column[...] = np.nan
        group.advance(start, start.current, np.zeros(1))
        began = timeit.default_timer()
        for step, site in enumerate(ticks):
            group.advance(site, site.current, step_length)
            temperatures[step] = group.temperature[0, 0]
        return timeit.default_timer() - began

    return min(seconds() for _ in range(5)) / STEPS / SECTIONS, temperatures


def with_the_other(currents):
    """The same for one section, from a process of its own."""
    home = HERE.parent / ".venv-cable"
    python = home / "bin" / "python"
    if not python.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
    answer = subprocess.check_output(
        [python, HERE / "cable_peer.py"], input=json.dumps([SECONDS, currents.tolist()]), text=True
    )
    seconds, temperatures = json.loads(answer)
    return seconds, np.array(temperatures[1:])


def main():
    numba.set_num_threads(1)
    random = np.random.default_rng(880)
    depths = np.append(1, random.uniform(0.8, 2, SECTIONS - 1))
    currents = random.uniform(400, 1200, (STEPS + 1, SECTIONS))
    currents[0] = 0
    engine = engine_for(depths)

    theirs, expected = with_the_other(currents[:, 0])
    known, found = with_rtrating(engine, currents, settled=True)
    unknown, _ = with_rtrating(engine, currents, settled=False)
    print(f"10 s step of a three-cable section: {theirs * 1e9:,.0f} ns by {PEER}")
    for history, ours in ("known", known), ("unknown", unknown):
        ratio = f"{theirs / ours:.0f} times faster (target {TARGET})"
        print(f"history {history}: {ours * 1e9:,.0f} ns, {ratio}")
    print(f"in an hour the conductor reaches {found[-1]:.1f} °C, beside {expected[-1]:.1f} °C")
    group, now = engine.equipment.groups["cable"], site_of(engine, currents[-1:])
    rating = best(lambda: [group.rate(basis, now) for basis in BASES])
    print(f"rating {SECTIONS:,} on three bases: {rating * 1e3:.0f} ms")
    print(f"load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()

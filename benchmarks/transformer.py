"""Time transformers beside transformer-thermal-model: `python benchmarks/transformer.py`.

Both are given the same units beforehand, and step them through the same loads and air.
"""

import os
import timeit
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numba
import numpy as np
import pandas as pd
import yaml
from transformer_thermal_model.cooler import CoolerType
from transformer_thermal_model.model import Model
from transformer_thermal_model.schemas import InputProfile, UserTransformerSpecifications
from transformer_thermal_model.schemas.thermal_model.initial_state import InitialLoad
from transformer_thermal_model.transformer import PowerTransformer

from rtrating import load_fleet
from rtrating.engine.engine import Engine
from rtrating.equipment.group import BASES

UNITS, COMPARED, STEPS, TARGET = 10_000, 100, 360, 100
BLOCK = 6  # ticks, as a replay of so many units takes them
RATED = 1000.0
# x, y, k11, k21, k22, and τo and τw in minutes. The other library cannot take the k21 of OF.
IEC = {
    "ONAN": (0.8, 1.3, 0.5, 2, 2, 210, 10),
    "ONAF": (0.8, 1.3, 0.5, 2, 2, 150, 7),
    "ODAF": (1, 2, 1, 1, 1, 90, 7),
}


class Fleet:
    """Random transformers, each with its own nameplate and load, in air that they share."""

    def __init__(self, count, steps, seconds):
        random = np.random.default_rng(60076)
        self.count, self.seconds = count, seconds
        self.cooling = [list(IEC)[unit % len(IEC)] for unit in range(count)]
        self.rise, self.gradient, self.ratio = random.uniform(
            (40, 15, 3), (55, 30, 9), (count, 3)
        ).T
        self.air = random.uniform(10, 30, steps + 1)
        self.current = RATED * random.uniform(0, 1.5, (steps + 1, count))


def engine_for(f, folder, model="iec"):
    def facility(unit):
        *_, oil_time, winding_time = IEC[f.cooling[unit]]
        element = {
            "id": "t",
            "kind": "transformer",
            "model": model,
            "rated_current": f"{RATED} A",
            "cooling": f.cooling[unit],
            "top_oil_rise": f"{f.rise[unit]} K",
            "hot_spot_gradient": f"{f.gradient[unit]} K",
            "loss_ratio": float(f.ratio[unit]),
            "oil_time_constant": f"{oil_time} min",
            "winding_time_constant": f"{winding_time} min",
        }
        if model == "ieee_annex_g":
            element |= {
                "bottom_oil_rise": f"{0.6 * f.rise[unit]} K",
                "winding_rise": f"{f.rise[unit] + 0.4 * f.gradient[unit]} K",
                "stray_loss_share": 0.2,
            }
        place = {"voltage": "115 kV", "station": "yard", "latitude": 42}
        return {"id": f"bank-{unit}", **place, "elements": [element]}

    top = {"version": 1, "methodology": "nyto", "timezone": "UTC", "stations": [{"id": "yard"}]}
    path = Path(folder) / "fleet.yaml"
    path.write_text(yaml.safe_dump(top | {"facilities": list(map(facility, range(f.count)))}))
    return Engine(load_fleet(path))


def site_of(f, engine, steps, settled=False):
    """The conditions of some of the steps, as one block."""
    blank = engine.readings.over(f.seconds * np.arange(len(f.air), dtype=float)[steps])
    block = blank.with_weather({"air_temperature": f.air[steps, np.newaxis]})
    return engine.equipment.site(
        "transformer", replace(block, current=f.current[steps], settled=settled)
    )


def with_rtrating(f, folder):
    """The engine's own scan through a block, with its taps, cooling stages and ageing."""
    engine = engine_for(f, folder)
    group, first = engine.equipment.groups["transformer"], site_of(f, engine, slice(1), True)
    blocks = [site_of(f, engine, slice(k, k + BLOCK)) for k in range(1, len(f.air), BLOCK)]

    def run():
        group.advance(first, first.current, np.zeros(1))
        hot_spots = []
        for site in blocks:
            group.advance(site, site.current, np.full(site.ticks, float(f.seconds)))
            hot_spots.append(group.temperature)
        return np.vstack(hot_spots)

    return run


def with_the_other(f, count):
    times = pd.date_range("2026-07-10", periods=len(f.air), freq=f"{f.seconds}s")

    def model(unit):
        x, y, k11, k21, k22, oil_time, winding_time = IEC[f.cooling[unit]]
        nameplate = UserTransformerSpecifications(
            load_loss=f.ratio[unit],
            no_load_loss=1,
            nom_load_sec_side=RATED,
            top_oil_temp_rise=f.rise[unit],
            winding_oil_gradient=f.gradient[unit],
            hot_spot_fac=1,
            oil_exp_x=x,
            winding_exp_y=y,
            oil_const_k11=k11,
            winding_const_k21=k21,
            winding_const_k22=k22,
            time_const_oil=oil_time,
            time_const_windings=winding_time,
            amb_temp_surcharge=0,
        )
        profile = InputProfile.create(
            datetime_index=times, load_profile=f.current[:, unit], ambient_temperature_profile=f.air
        )
        start = InitialLoad(initial_load=f.current[0, unit])
        return Model(profile, PowerTransformer(nameplate, CoolerType.ONAF), start)

    models = [model(unit) for unit in range(count)]
    return lambda: np.array([m.run().hot_spot_temp_profile for m in models]).T[1:]


def best(task):
    return min(timeit.repeat(task, number=1, repeat=5))


def seconds_to_rate(f, folder, model):
    """On all three bases, just after a start, when two histories must both be allowed for."""
    engine = engine_for(f, folder, model)
    group, first = engine.equipment.groups["transformer"], site_of(f, engine, slice(1))
    group.advance(first, first.current, np.zeros(1))
    return best(lambda: [group.rate(basis, first) for basis in BASES])


def main():
    numba.set_num_threads(1)
    fleet = Fleet(UNITS, STEPS, 10)
    with TemporaryDirectory() as folder:
        ours, theirs = with_rtrating(fleet, folder), with_the_other(fleet, COMPARED)
        apart = abs(ours()[:, :COMPARED] - theirs()).max()
        our_step, their_step = best(ours) / UNITS / STEPS, best(theirs) / COMPARED / STEPS
        print(f"10 s step: {our_step * 1e9:.0f} ns a unit, beside {their_step * 1e9:,.0f} ns")
        print(f"{their_step / our_step:.0f} times faster (target {TARGET})")
        print(f"hot spots differ by at most {apart:.1e} K (target 0.1)")
        for model in ("iec", "ieee", "ieee_annex_g"):
            seconds = seconds_to_rate(fleet, folder, model)
            print(f"rating {UNITS:,} on three bases, {model}: {seconds * 1e3:.0f} ms")
    print(f"load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()

"""A fleet at one moment, in stated weather and in steady state."""

from collections.abc import Mapping
from dataclasses import replace

from rtrating.base.errors import InputError
from rtrating.base.quantities import MEASURES, RefusedError
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.snapshot import Snapshot
from rtrating.fleet.model import Fleet


def engine_with(fleet: Fleet, time: float, readings: Mapping[str, float]) -> Engine:
    """Return an engine before its first tick, with the same readings at every source."""
    engine = Engine(fleet)
    for quantity, value in readings.items():
        for index in range(len(engine.readings.max_age[MEASURES[quantity].scope])):
            try:
                engine.readings.accept(quantity, index, time, value, time)
            except RefusedError as refusal:
                raise InputError(f"--{quantity.replace('_', '-')} {refusal}") from None
    return engine


def settle(engine: Engine, time: float) -> tuple[Snapshot, Conditions]:
    """Tick once as if the load had stood for ever, and return the result and its conditions."""
    conditions = replace(engine.readings.at(time), settled=True)
    return engine.tick_in(conditions), conditions

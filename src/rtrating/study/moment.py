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
    """Return a new rating engine that has been given the same readings everywhere.

    Each value in `readings`, by quantity, is fed at POSIX `time` to every station, facility or
    element that can have it. A value that is refused raises `InputError`.
    """
    engine = Engine(fleet)
    for quantity, value in readings.items():
        for index in range(len(engine.readings.max_age[MEASURES[quantity].scope])):
            try:
                engine.readings.accept(quantity, index, time, value, time)
            except RefusedError as refusal:
                raise InputError(f"--{quantity.replace('_', '-')} {refusal}") from None
    return engine


def settle(engine: Engine, time: float) -> tuple[Snapshot, Conditions]:
    """Rate the fleet once at POSIX `time`, with all equipment in thermal steady state.

    Return the ratings, and the weather and load from which they were computed.
    """
    conditions = replace(engine.readings.at(time), settled=True)
    return engine.tick_in(conditions), conditions

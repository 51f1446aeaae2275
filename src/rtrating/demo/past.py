"""The days before the demo, played through the engine so that the console has a past to show."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.demo.story import Story
from rtrating.demo.weather import DAY, HOUR, MINUTE
from rtrating.engine.checkpoint import Checkpoint
from rtrating.engine.engine import Engine
from rtrating.engine.inputs.latest import Series
from rtrating.engine.snapshot import Snapshot
from rtrating.store import history

# Seconds from the demo's start. The ticks come closer toward the end, so that a chart of the last
# day, six hours or hour has no gaps.
_TICKS = np.concatenate(
    [
        np.arange(-3 * DAY, -DAY, 10 * MINUTE),
        np.arange(-DAY, -6 * HOUR, 5 * MINUTE),
        np.arange(-6 * HOUR, -HOUR, 2 * MINUTE),
        np.arange(-HOUR, 0, MINUTE),
    ]
)
_BLOCKS = 4


class Past(NamedTuple):
    """What a daemon would have stored, had it run for the last three days."""

    ratings: list[history.Row]
    alarms: list[history.Row]
    checkpoint: Checkpoint


def make_past(story: Story, report: Callable[[float], None]) -> Past:
    """Rate the days before the story's start, and `report` the share that is done."""
    engine, everyone = Engine(story.fleet), np.arange(len(story.fleet.facilities))
    ratings: list[history.Row] = []
    alarms: list[history.Row] = []
    for done, block in enumerate(np.array_split(story.start + _TICKS, _BLOCKS)):
        report(done / _BLOCKS)
        for tick in play(engine, story, block):
            ratings += history.rating_rows(tick.seen, everyone)
            alarms += (history.alarm_row(tick.seen.time, event) for event in tick.events())
    return Past(ratings, alarms, engine.checkpoint())


def play(engine: Engine, story: Story, times: Floats) -> Iterator[Snapshot]:
    """Rate the story's readings at `times` as one block, and yield each tick's result."""
    readings = {quantity: _series(times, told) for quantity, told in story.readings(times).items()}
    conditions, _ = engine.readings.play(times, readings)
    for block in engine.rate(conditions) if conditions else ():
        for tick in range(block.seen.conditions.ticks):
            yield Snapshot(block.at(tick), engine.equipment.remarks)


def _series(times: Floats, values: Floats) -> Series:
    """Return the readings in a table by (time, source), leaving out each NaN."""
    tick, source = np.nonzero(~np.isnan(values))
    return Series(times[tick], source.copy(), values[tick, source])

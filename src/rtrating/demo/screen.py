"""The demo's terminal: the facilities that most need attention, and the alarms."""

import asyncio

import numpy as np
from rich.console import Group
from rich.live import Live
from rich.text import Text

from rtrating.base.status import Status
from rtrating.engine.snapshot import Snapshot
from rtrating.outputs.output import Batch
from rtrating.study.terminal_tables import ratings_table

_PIPED_EVERY = 10  # ticks between tables, where there is no terminal to redraw
_ROWS, _ALARMS = 8, 6  # With the headings, they fit a terminal of 24 lines.


class Screen:
    """An output that draws the fleet and its alarms."""

    def __init__(self, live: Live) -> None:
        """Set up the demo's output that draws ratings and alarms in the Rich display `live`."""
        self.status, self._live, self._ticks = Status("screen"), live, 0

    def offer(self, batch: Batch) -> None:
        """Draw the tick's ratings and alarms; without a terminal, print them now and then."""
        if self._live.console.is_terminal:
            self._live.update(view(batch.snapshot), refresh=True)
        elif batch.events or self._ticks % _PIPED_EVERY == 0:
            self._live.console.print(view(batch.snapshot))
        self._ticks += 1

    async def run(self) -> None:
        """Wait until cancelled, since the screen is drawn as each batch is offered."""
        await asyncio.Event().wait()

    async def flush(self) -> None:
        """Redraw the screen a last time."""
        self._live.refresh()


def view(snapshot: Snapshot) -> Group:
    """Return the facilities with alarms, then the most loaded, and the most urgent alarms."""
    loading, alarms = np.nan_to_num(snapshot.seen.loading()), snapshot.alarms
    order = np.lexsort((-loading, ~snapshot.grades.any(axis=0)))
    records = snapshot.records(order[:_ROWS], 0)
    lines = [f"ALARM {alarm.facility}: {alarm.kind}: {alarm.message}" for alarm in alarms]
    if len(lines) > _ALARMS:
        lines[_ALARMS - 1 :] = [f"and {len(lines) - _ALARMS + 1} more alarms in the console"]
    return Group(
        Text(f"{records[0]['time']}: the {_ROWS} most pressing of {len(order)} facilities, in A"),
        ratings_table(records),
        *(Text(line, "red", no_wrap=True, overflow="ellipsis") for line in lines),
    )

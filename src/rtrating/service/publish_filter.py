"""Decides which facilities a tick publishes: those that changed or are due a heartbeat."""

import math

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.engine.snapshot import Snapshot
from rtrating.fleet.model import Fleet
from rtrating.outputs.output import Batch

TEMPERATURE_DEADBAND = 0.5  # K
_LEAST_SHARE = 1000  # heartbeats that one tick may always send


class PublishFilter:
    """Remembers what was last published, and selects the facilities to publish again.

    `deadband` is a share of the rating; `heartbeat` and `tick` are seconds.
    """

    def __init__(self, fleet: Fleet, deadband: float, heartbeat: float, tick: float) -> None:
        """Set up the filter that picks the facilities to publish at each tick.

        A facility is published when a rating or its load moves by over `deadband`, a share of the
        rating, and at least every `heartbeat` seconds. `tick` is the seconds between ticks.
        """
        self._fleet, self._deadband, self._heartbeat = fleet, deadband, heartbeat
        # The next record comes at the first tick after the heartbeat, and needs time to arrive.
        self._valid_for = heartbeat + 2 * tick
        self._tick, ticks = tick, max(math.ceil(heartbeat / tick), 1)
        self._share = max(math.ceil(len(fleet.facilities) / ticks), _LEAST_SHARE)
        self._sizes = np.diff(fleet.first_element)
        self._times = np.full(len(fleet.facilities), -np.inf)
        self._standing: dict[str, Floats] = {}
        self._temperatures = np.full(len(fleet.element_ids), np.nan)

    def batch(self, snapshot: Snapshot) -> Batch:
        """Return what to publish for a tick: its alarm changes and the rating records due.

        A facility is due when its ratings, load or temperatures have moved enough, its rating
        method or alarms have changed, or its periodic repeat (heartbeat) has come. The batch is
        remembered as published.
        """
        seen = snapshot.seen
        amps = np.vstack([seen.in_force.value, *seen.ratings.value])
        override = np.zeros(len(seen.basis))
        override[list(seen.overridden)] = [hash(each.id) for each in seen.overridden.values()]
        grounds = seen.basis, seen.backed, seen.choice.modelled, override, seen.held_until
        labels = np.vstack([*grounds, seen.in_force.element, snapshot.grades])
        watched = {
            "amps": (amps, self._deadband * amps),
            "current": (seen.current[np.newaxis], self._deadband * seen.in_force.value[0]),
            "labels": (labels, np.zeros(1)),
        }
        due = abs(seen.time - self._times) >= self._heartbeat - 1e-6
        for name, (values, deadband) in watched.items():
            standing = self._standing.setdefault(name, np.full(values.shape, np.nan))
            due |= _moved(standing, values, deadband).any(axis=0)
        heated = _moved(self._temperatures, seen.temperatures, TEMPERATURE_DEADBAND)
        due |= np.logical_or.reduceat(heated, self._fleet.first_element[:-1])
        due[self._early_heartbeats(np.flatnonzero(~due), seen.time)] = True

        self._times[due] = seen.time
        for name, (values, _) in watched.items():
            np.copyto(self._standing[name], values, where=due)
        np.copyto(self._temperatures, seen.temperatures, where=due.repeat(self._sizes))
        indices = np.flatnonzero(due)
        payloads = snapshot.payloads(indices, self._valid_for)
        return Batch(snapshot, payloads, snapshot.events(), due=indices, valid_for=self._valid_for)

    def _early_heartbeats(self, waiting: Ints, now: float) -> Ints:
        """Return the indices of unchanged facilities to republish early, to spread the load.

        Each is republished periodically (its heartbeat). This picks the fewest of `waiting` that
        must go now, so that no later tick has more than its share to send.
        """
        waiting = waiting[np.argsort(self._times[waiting], kind="stable")]
        ticks_left = np.ceil((self._times[waiting] + self._heartbeat - now - 1e-6) / self._tick)
        too_many = np.arange(1, len(waiting) + 1) - self._share * ticks_left
        return waiting[: int(too_many.max(initial=0))]


def _moved(standing: Floats, values: Floats, deadband: Floats | float) -> Flags:
    """Flag each of `values` that differs by over `deadband` from the last published one.

    `standing` has the last published values. A change to or from NaN is flagged too.
    """
    moved: Flags = (abs(standing - values) > deadband) | (np.isnan(standing) != np.isnan(values))
    return moved

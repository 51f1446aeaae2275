"""One kind's group, stepped and asked a tick at a time without the rest of the engine."""

from dataclasses import replace

import numpy as np


class OneTick:
    """Takes and gives arrays with no axis of ticks. `conditions` are a block of one tick."""

    def __init__(self, equipment, kind):
        self._equipment, self._kind, self._group = equipment, kind, equipment.groups[kind]
        self.state = self._group.state

    @property
    def temperature(self):
        return self._group.temperature[0]

    def advance(self, conditions, current, seconds):
        self._equipment.advance(conditions, np.array([current], float), np.array([seconds], float))

    def rate(self, basis, conditions):
        return self._group.rate(basis, self._equipment.site(self._kind, conditions))[:, 0]

    def headroom(self):
        return self._group.headroom()[:, 0]

    def time_to_limit(self, conditions, current, level):
        """By facility."""
        return self._equipment.time_to_limit(
            conditions, np.array([current], float), np.array([level])
        )[0]

    def explain(self, member, basis, conditions):
        return self._group.explain(member, basis, self._equipment.site(self._kind, conditions))


def group_of(engine, kind):
    return OneTick(engine.equipment, kind)


def carrying(conditions, current, **changes):
    """The same tick with other measured amperes, one value for all or for each facility."""
    return replace(conditions, current=np.full(conditions.current.shape, current, float), **changes)


def seconds_to_limit(engine, conditions, current, level):
    """For the first facility."""
    load, levels = np.full(conditions.current.shape, float(current)), np.array([[level]])
    return engine.equipment.time_to_limit(conditions, load, levels)[0, 0]

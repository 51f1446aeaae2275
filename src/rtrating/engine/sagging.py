"""How low the spans with a survey or a limit for clearance hang at each tick."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtrating.base.arrays import Floats, OverTicks, over_ticks
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.limiting import Limiting, limiting
from rtrating.equipment.bare_group import BareGroup
from rtrating.equipment.clearance import Clearances
from rtrating.fleet.model import SPANS, Fleet
from rtrating.thermal.sag import sag_at_temperature


@dataclass(frozen=True, eq=False)
class Sagging(OverTicks):
    """The sag and clearance of some spans. They are worked out only if they are published."""

    spans: Clearances
    temperature: Floats  # by span: the mean of its strands, °C; NaN where unknown
    # These two are by level and facility, in K. The limit that a rating goes by is the nearer.
    to_clearance: Limiting
    to_own_limits: Limiting  # those that the equipment itself can bear

    @cached_property
    def sag(self) -> Floats:
        """Each span's sag in m, rounded up to a millimetre; NaN where it is unknown."""
        return np.ceil(sag_at_temperature(self.spans.curve, self.temperature) * 1e3) / 1e3

    @cached_property
    def clearance(self) -> Floats:
        """Each span's clearance at mid-span in m; NaN where it is unknown."""
        return np.asarray(self.spans.support_height - self.sag).round(3)

    def extremes(self, facilities: int) -> tuple[Floats, Floats]:
        """Return the greatest sag and the least clearance of each facility, in m, or NaN."""
        owners, first = np.unique(self.spans.facility, return_index=True)
        sag, clearance = np.full((2, len(self.temperature), facilities), np.nan)
        sag[:, owners] = np.fmax.reduceat(self.sag, first, axis=-1)
        clearance[:, owners] = np.fmin.reduceat(self.clearance, first, axis=-1)
        return sag, clearance


def sagging(
    fleet: Fleet, equipment: EquipmentGroups, headroom: dict[str, Floats], current: Floats
) -> Sagging | None:
    """Return how low the spans hang in the last block, or None if the fleet does not say.

    `headroom` has the kelvins to each element's nearest limit, by kind. `current` is each
    facility's measured amperes, without which a temperature is unknown.
    """
    spans, group = fleet.clearances, equipment.groups.get(SPANS)
    if spans is None or not isinstance(group, BareGroup):
        return None
    mean = group.mean_temperature()
    room = np.full_like(headroom[SPANS], np.nan)
    room[..., spans.member] = over_ticks(spans.limits, 1) - mean[:, spans.member]
    own_room = over_ticks(group.own_limits, 1) - group.temperature
    return Sagging(
        spans,
        temperature=np.where(np.isnan(current[:, spans.facility]), np.nan, mean[:, spans.member]),
        to_clearance=limiting(fleet, {SPANS: room}),
        to_own_limits=limiting(fleet, headroom | {SPANS: own_room}),
    )

"""The spans that have a survey or a limit for clearance, as columns."""

import math

import numpy as np

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.equipment import survey
from rtrating.equipment.group import Members
from rtrating.thermal.sag import SagCurve


def sag_curves(members: Members) -> SagCurve:
    """Return what relates temperature, tension and sag for each span; NaN with no survey."""
    return SagCurve(*members.column(lambda span, _: span.sag_curve))


def support_heights(members: Members) -> Floats:
    """Return the sum of each span's sag and clearance, m; NaN where no survey gives both."""
    return np.asarray(members.column(lambda span, _: survey.support_height(span)))


def clearance_limits(members: Members) -> Floats:
    """Return the °C at which clearance is reached, by level and span; infinite for no limit."""
    return np.asarray(
        members.column(lambda span, c: span.clearance_limits or [math.inf] * len(c.rules.levels))
    )


class Clearances:
    """The columns of those among a fleet's spans that have a survey or a limit for clearance."""

    def __init__(self, spans: Members, chosen: Ints) -> None:
        """Take the columns of the spans at the indices `chosen` among all `spans`."""
        self.member = chosen
        self.element: Ints = spans.element[chosen]
        self.facility: Ints = spans.facility[chosen]
        self.curve = SagCurve._make(column[chosen] for column in sag_curves(spans))
        self.surveyed: Flags = ~np.isnan(self.curve.length)
        self.support_height: Floats = support_heights(spans)[chosen]
        self.limits: Floats = clearance_limits(spans)[:, chosen]
        own_limits = spans.column(lambda span, context: span.level_limits(context))
        self.binds: Flags = self.limits < own_limits[:, chosen]  # by level

    @classmethod
    def among(cls, spans: Members) -> "Clearances | None":
        """Return the columns of those `spans` that have a survey or such a limit; None if none."""
        wanted = spans.column(lambda span, _: bool(span.survey or span.clearance_limits), bool)
        return cls(spans, np.flatnonzero(wanted)) if wanted.any() else None

    def of(self, facility: int) -> slice:
        """Return the slice of the columns that holds the spans of one facility."""
        return slice(*self.facility.searchsorted([facility, facility + 1]).tolist())

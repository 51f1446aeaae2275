"""The spans that have a survey or a limit for clearance, as columns."""

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.equipment import survey
from rtrating.equipment.group import Members
from rtrating.thermal.sag import SagCurve


def sag_curves(members: Members) -> SagCurve:
    """Return what relates temperature, tension and sag for each span; NaN with no survey."""
    return SagCurve(*members.column(lambda span, _: span.sag_curve))


def support_heights(members: Members) -> Floats:
    """Return the sum of each span's sag and clearance, m; NaN where no survey gives both."""
    return np.asarray(members.column(lambda span, _: survey.support_height(span)))

"""The sag and tension of a span at any temperature, from one survey of it.

The conductor hangs as a level catenary and stretches in proportion to its temperature and its
tension. All spans between two dead ends have the tension of their ruling span. Temperatures are the
mean of the strands in °C, lengths are in m, and tensions are one conductor's horizontal pull in N.
Arguments broadcast against the columns of a `SagCurve`, and NaN gives NaN for that span alone.
"""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats

GRAVITY = 9.80665  # m/s²
DEEPEST = 0.25  # sag over length, beyond any real span

# Newton's method starts on the side from which it cannot overshoot. A fixed number of steps keeps
# each span's result independent of the other spans.
_STEPS = 7


class SagCurve(NamedTuple):
    """What relates each span's temperature, tension and sag."""

    length: Floats
    ruling_span: Floats
    weight: Floats  # N/m
    stiffness: Floats  # N: the modulus times the area
    expansion: Floats  # 1/K
    survey_temperature: Floats
    survey_tension: Floats
    creep: Floats  # the lasting strain that comes after the survey


def ruling_span(lengths: Floats) -> float:
    """Return the one span whose tension changes like that of all `lengths` between dead ends."""
    return float(np.sqrt(np.sum(lengths**3) / np.sum(lengths)))


def sag_at_tension(length: Floats, weight: Floats, tension: Floats) -> Floats:
    """Return the mid-span sag of a catenary of `weight` N/m over a span of `length`."""
    return np.asarray(2 * tension / weight * np.sinh(weight * length / (4 * tension)) ** 2)


def tension_at_sag(length: Floats, weight: Floats, sag: Floats) -> Floats:
    """Return the tension at which a catenary of `weight` N/m has `sag` over a span of `length`.

    A sag that no span can have counts as the nearest that one can: almost none, or `DEEPEST`.
    """
    depth = np.clip(sag / length, 1e-6, DEEPEST)
    angle = 4 * depth  # This is weight × length / (2 × tension), first that of a parabola.
    for _ in range(_STEPS):
        rise = 2 * np.sinh(angle / 2) ** 2 / angle
        angle = angle - (rise - 2 * depth) * angle / (np.sinh(angle) - rise)
    return np.asarray(weight * length / (2 * angle))


def temperature_at_tension(curve: SagCurve, tension: Floats) -> Floats:
    """Return the temperature at which each span has `tension`."""
    longer = _arc(curve, tension) / _arc(curve, curve.survey_tension) - 1
    elastic = (tension - curve.survey_tension) / curve.stiffness
    return np.asarray(curve.survey_temperature + (longer - elastic - curve.creep) / curve.expansion)


def temperature_at_sag(curve: SagCurve, sag: Floats) -> Floats:
    """Return the temperature at which each span has `sag`."""
    return temperature_at_tension(curve, tension_at_sag(curve.length, curve.weight, sag))


def tension_at_temperature(curve: SagCurve, temperature: Floats) -> Floats:
    """Return each span's tension at `temperature`."""
    surveyed = _arc(curve, curve.survey_tension)
    strain = curve.expansion * (temperature - curve.survey_temperature) + curve.creep
    slack = 1 + strain - curve.survey_tension / curve.stiffness  # the length with no tension
    half_weight = curve.weight * curve.ruling_span / 2

    # A parabola obeys H² (H + b) = k. The first guess lies just below the root of that.
    k = curve.stiffness * half_weight**2 / (6 * surveyed)
    b = curve.stiffness * (slack - 1 / surveyed)
    tension = np.maximum(-b, np.sqrt(k / (np.cbrt(k) + np.maximum(b, 0))))
    for _ in range(_STEPS):
        arc = _arc(curve, tension)
        excess = arc / surveyed - slack - tension / curve.stiffness
        shortening = (np.cosh(half_weight / tension) - arc) / (tension * surveyed)
        tension = tension + excess / (shortening + 1 / curve.stiffness)
    return np.asarray(tension)


def sag_at_temperature(curve: SagCurve, temperature: Floats) -> Floats:
    """Return each span's mid-span sag at `temperature`."""
    return sag_at_tension(curve.length, curve.weight, tension_at_temperature(curve, temperature))


def _arc(curve: SagCurve, tension: Floats) -> Floats:
    """Return the length of conductor in the ruling span at `tension`, over that span's length."""
    angle = curve.weight * curve.ruling_span / (2 * tension)
    return np.asarray(np.sinh(angle) / angle)

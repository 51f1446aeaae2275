"""Conduction from the three cores of a cable to its surface."""

import math

import numpy as np

_POINTS = 48  # around a core
_SET_BACK = 0.8  # of its radius, where the line sources lie


def geometric_factor(diameter: float, spacing: float, outside: float) -> float:
    """Return the thermal resistance from three cores to the cable's surface, over the resistivity.

    The cores have `diameter` and lie in trefoil with their axes `spacing` apart, in a cable of
    diameter `outside`; all in m. Line sources in each core, with their images in the outer circle,
    are given the strengths that make the cores isothermal.
    """
    around = diameter / outside * np.exp(1j * math.tau * (np.arange(_POINTS) + 0.5) / _POINTS)
    centre = 2 * spacing / math.sqrt(3) / outside
    surface = (centre + around)[:, np.newaxis]
    rise = np.zeros((_POINTS, _POINTS))
    for turn in np.exp(1j * math.tau * np.arange(3) / 3):
        sources = turn * (centre + _SET_BACK * around)
        rise += np.log(np.abs((1 - surface * sources.conj()) / (surface - sources))) / math.tau
    return float(1 / (3 * np.linalg.solve(rise, np.ones(_POINTS)).sum()))

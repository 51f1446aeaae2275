"""Steady conduction from line sources in the earth, and what a rectangular bank adds to it.

A place is a complex number, across + i·depth, so its image above the surface is its conjugate.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats
from rtrating.thermal.circuit import Bank

Places = NDArray[np.complex128]

_FEWEST_PANELS, _MOST_PANELS = 32, 256  # on each side of the rectangle


def equivalent_radius(bank: Bank) -> float:
    """Return the radius of the circle that stands for a bank, m (Sellers and Black, eq. 14)."""
    short, long = sorted((bank.width, bank.height))
    ratio = short / long
    return short / 2 * math.pow(1 + ratio**-2, ratio * (4 / math.pi - ratio) / 2)


def clearances(bank: Bank, places: Places) -> Floats:
    """Return the distance from each place inside a duct bank to the bank's nearest side, m."""
    offsets = places - complex(bank.across, bank.depth)
    return np.minimum(bank.width / 2 - abs(offsets.real), bank.height / 2 - abs(offsets.imag))


def correction(bank: Bank, soil_resistivity: float, places: Places) -> Floats:
    """Return what the soil around a duct bank adds to the earth's thermal resistances, K·m/W.

    The matrix is to be added to resistances found as if the bank's material filled the earth. [i,
    j] is the rise at place i for each W/m out of place j. A `classic` bank follows Sellers and
    Black, eq. 14 and 15; any other is solved by boundary elements.
    """
    radius = equivalent_radius(bank)
    # A circle that breaks the surface has no geometric factor.
    if bank.classic and radius < bank.depth:
        factor = math.acosh(bank.depth / radius) / (2 * math.pi)  # eq. 15
        return np.full((len(places), len(places)), (soil_resistivity - bank.resistivity) * factor)
    return _by_boundary_elements(bank, soil_resistivity, places)


def _by_boundary_elements(bank: Bank, soil_resistivity: float, places: Places) -> Floats:
    """Return the soil's correction to the resistances among places in a duct bank, K·m/W.

    The change of material acts as a sheet of heat sources along the bank's outline, which is cut
    into panels. Each panel's strength makes the heat reaching it equal the heat leaving it.
    """
    corners = _outline(bank, places)
    middles = (corners[:-1] + corners[1:]) / 2
    contrast = 2 * (bank.resistivity - soil_resistivity) / (bank.resistivity + soil_resistivity)
    direct = _share_through(corners, middles)
    np.fill_diagonal(direct, 0)  # A flat panel sends nothing through itself.
    among_panels = direct - _share_through(corners, middles.conj())
    from_sources = _share_through(corners, places) - _share_through(corners, places.conj())
    strengths = np.linalg.solve(
        np.eye(len(middles)) + contrast * among_panels, -contrast * bank.resistivity * from_sources
    )
    at = places[:, None]
    rise: Floats = np.log(abs(at - middles.conj()) / abs(at - middles)) / (2 * math.pi) @ strengths
    return (rise + rise.T) / 2


def _outline(bank: Bank, places: Places) -> Places:
    """Return the ends of the boundary panels around a duct bank, as a closed polygon.

    Panels are shorter near the corners, where the flux is singular, and more numerous where cables
    at `places` lie close to a side.
    """
    centre, half = complex(bank.across, bank.depth), complex(bank.width, bank.height) / 2
    clearance = clearances(bank, places).min()
    corners = centre + np.array([-half, half.conjugate(), half, -half.conjugate()])
    sides = []
    for start, end in zip(corners, np.roll(corners, -1), strict=True):
        panels = int(np.clip(3 * abs(end - start) / clearance, _FEWEST_PANELS, _MOST_PANELS))
        along = (1 - np.cos(np.linspace(0, math.pi, panels, endpoint=False))) / 2
        sides.append(start + (end - start) * along)
    return np.concatenate([*sides, corners[:1]])


def _share_through(corners: Places, sources: Places) -> Floats:
    """Return the share of each line source's heat that crosses each panel, as [panel, source].

    A panel runs from one of `corners` to the next.
    """
    rays = corners[:, None] - sources
    share: Floats = np.angle(rays[1:] * rays[:-1].conj()) / (2 * math.pi)
    return share

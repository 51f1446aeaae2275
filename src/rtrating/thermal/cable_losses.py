"""The losses of a three-phase cable circuit, for a metre of route (IEC 60287-1-1).

They are worked out once, when the fleet is loaded. A cable's place is a complex number in metres,
across + i·up. Frequencies are in Hz.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats

Phasors = NDArray[np.complex128]

PHASES: Phasors = np.exp(-2j * math.pi / 3 * np.arange(3))  # Each lags the one before it.
# The factor on skin, proximity and sheath loss in a steel pipe (Neher and McGrath). IEC has 1.5.
IN_STEEL = 1.7

_INDUCTANCE = 2e-7  # H/m: μ₀ / 2π
_PERMITTIVITY = 1e-9 / 18  # F/m: 2π ε₀, as IEC rounds it
_FILAMENTS = 32  # around a sheath


class Tube(NamedTuple):
    """A sheath of solid metal, at one temperature."""

    diameter: float  # m, to the middle of its wall
    thickness: float
    resistivity: float  # Ω·m

    @property
    def resistance(self) -> float:
        """The sheath's electrical resistance along the cable, Ω/m."""
        return self.resistivity / (math.pi * self.diameter * self.thickness)


def _bessel_argument(resistance: float, frequency: float, coefficient: float) -> float:
    """Return x_s or x_p of IEC 60287-1-1, from the DC resistance in Ω/m and k_s or k_p."""
    return math.sqrt(8e-7 * math.pi * frequency * coefficient / resistance)


def skin(resistance: float, frequency: float, coefficient: float) -> float:
    """Return the skin effect factor y_s: the share that it adds to DC resistance (IEC 60287-1-1).

    `resistance` is the conductor's DC resistance in Ω/m, and `coefficient` is its k_s.
    """
    x = _bessel_argument(resistance, frequency, coefficient)
    if x <= 2.8:
        return x**4 / (192 + 0.8 * x**4)
    return -0.136 - 0.0177 * x + 0.0563 * x**2 if x <= 3.8 else 0.354 * x - 0.733


def proximity(resistance: float, frequency: float, coefficient: float, closeness: float) -> float:
    """Return the proximity effect factor y_p of a three-phase circuit (IEC 60287-1-1).

    It is the share that the other two phases add to a conductor's DC `resistance` in Ω/m.
    `coefficient` is k_p, and `closeness` is the conductor's diameter over the phase spacing.
    """
    # IEC keeps the first branch of the skin formula, which falls short for large conductors.
    alone = skin(resistance, frequency, coefficient)
    return alone * closeness**2 * (0.312 * closeness**2 + 1.18 / (alone + 0.27))


def dielectric(
    frequency: float, voltage: float, permittivity: float, loss_tangent: float, widening: float
) -> float:
    """Return the dielectric loss in one cable core, W/m (IEC 60287-1-1).

    `voltage` is between phases, in V, and `permittivity` is relative. `widening` is the
    insulation's outer diameter over its inner, without the screens.
    """
    capacitance = _PERMITTIVITY * permittivity / math.log(widening)
    return math.tau * frequency * capacitance * voltage**2 / 3 * loss_tangent


def steel_pipe(frequency: float, spacing: float, bore: float, cradled: bool) -> float:
    """Return the loss in a steel pipe around three cable cores, W/m for each A².

    `spacing` between the cores and the pipe's `bore` are in m. The cores lie in trefoil unless
    `cradled`. The formula is fitted to tests at 60 Hz, and scaled to `frequency`.
    """
    # The fit for a trefoil falls with the bore, and would reach zero in a wide pipe.
    trefoil = 0.0115 * spacing - 0.001485 * min(bore, 3 * spacing)
    each = 0.00438 * spacing + 0.00226 * bore if cradled else trefoil
    return 3e-2 * each * math.pow(frequency / 60, 1.5)


def _reactances(places: Phasors, own_distance: float, frequency: float) -> Phasors:
    """Return the matrix of self and mutual reactances of parallel conductors, as imaginary Ω/m.

    `places` are their axes and `own_distance` is each one's geometric mean radius, in m.
    """
    distance = np.abs(np.subtract.outer(places, places)) + own_distance * np.eye(len(places))
    return np.asarray(-1j * math.tau * frequency * _INDUCTANCE * np.log(distance))


def _currents(impedance: Phasors, induced: Phasors, bundles: int) -> Phasors:
    """Solve for the currents that `induced` voltages drive through parallel paths.

    The paths form `bundles` equal groups. Each group is joined at both ends and has no other
    return, so its currents sum to zero. `impedance` is the matrix over all paths.
    """
    joined = np.repeat(np.eye(bundles), len(induced) // bundles, axis=0)
    system = np.block([[impedance, joined], [joined.T, np.zeros((bundles, bundles))]])
    solution = np.linalg.solve(system, np.concatenate([-induced, np.zeros(bundles)]))
    return np.asarray(solution[: len(induced)], dtype=complex)


def circulating(
    places: Phasors, diameter: float, resistance: float, frequency: float, sections: Sequence[float]
) -> Phasors:
    """Return the circulating current in each cable's sheath, as a phasor for each ampere of load.

    Args:
        places: The axes of the three cables, m.
        diameter: The sheaths' mean diameter, m.
        resistance: Of one sheath, Ω/m.
        frequency: Hz.
        sections: The lengths of the minor sections, between which each sheath moves on to the next
            cable. One section is plain bonding at both ends; three are cross-bonding.

    Returns:
        An array of shape (sections, 3).
    """
    mutual = _reactances(places, diameter / 2, frequency)
    impedance = np.diag(np.full(3, resistance, dtype=complex))
    induced = np.zeros(3, dtype=complex)
    for turn, length in enumerate(sections):
        share = length / sum(sections)
        impedance += share * np.roll(mutual, (-turn, -turn), axis=(0, 1))
        induced += share * np.roll(mutual @ PHASES, -turn)
    currents = _currents(impedance, induced, bundles=1)
    return np.array([np.roll(currents, turn) for turn in range(len(sections))])


def eddy(places: Phasors, tube: Tube, frequency: float, net: Phasors) -> Floats:
    """Return the eddy current loss in each of three solid sheaths, W/m for each A² of load.

    `places` are the cables' axes in m. `net` is each cable's conductor current plus its sheath
    current, as a phasor for each ampere of load. Follows IEC 60287-1-1, with a numerical solution
    for layouts other than trefoil.
    """
    spacings = np.abs(places - np.roll(places, 1))
    left = np.abs(net) ** 2
    if np.allclose(spacings, spacings[0]):
        thin = left * _thin_trefoil(tube, frequency, spacings[0])
    else:
        thin = _thin_anywhere(places, tube, frequency, net)
    beta = math.sqrt(2 * _INDUCTANCE * math.pi * math.tau * frequency / tube.resistivity)
    outside = tube.diameter + tube.thickness
    thick = 1 + (tube.thickness / outside) ** 1.74 * (beta * outside - 1.6)
    return np.asarray(tube.resistance * (thick * thin + left * (beta * tube.thickness) ** 4 / 12))


def _thin_trefoil(tube: Tube, frequency: float, spacing: float) -> float:
    """Return the eddy loss of a thin sheath in trefoil, over I² R of the sheath (IEC 60287-1-1).

    `spacing` is between the cables' axes, in m.
    """
    m = math.pi * frequency * _INDUCTANCE / tube.resistance
    r = tube.diameter / (2 * spacing)
    correction = (1.14 * math.pow(m, 2.45) + 0.33) * math.pow(r, 0.92 * m + 1.66)
    return 3 * (m * r) ** 2 / (1 + m**2) * (1 + correction)


def _thin_anywhere(places: Phasors, tube: Tube, frequency: float, net: Phasors) -> Floats:
    """Return the eddy loss of three thin sheaths in any layout, each over I² R of the sheath.

    Each sheath is cut into filaments, whose currents are solved for. `net` is each cable's
    conductor current plus its sheath current, for each ampere of the load I.
    """
    radius = tube.diameter / 2
    around = radius * np.exp(1j * math.tau * np.arange(_FILAMENTS) / _FILAMENTS)
    filaments = np.add.outer(places, around).ravel()
    # At this distance from itself, a ring of filaments has just the inductance of a tube.
    mutual = _reactances(np.concatenate([places, filaments]), radius / _FILAMENTS, frequency)
    impedance = mutual[3:, 3:] + _FILAMENTS * tube.resistance * np.eye(len(filaments))
    currents = _currents(impedance, mutual[3:, :3] @ net, bundles=3)
    return np.asarray(_FILAMENTS * (np.abs(currents.reshape(3, -1)) ** 2).sum(axis=1))

"""How the soil warms around buried cylinders that hold no soil themselves.

The exponential integral of IEC 60853-2 is for a line source, which also warms soil where the cable
or duct lies. That soil is not there, and for a wide duct it would store the heat of several hours.
"""

import math

import numpy as np

from rtrating.base.arrays import Floats

# Stehfest's ten weights (Communications of the ACM 13, 1970), each over its ordinal. They turn a
# transfer function, at the rates k ln 2 / t for k from 1 to 10, into its step response at time t.
_ORDINALS = np.arange(1, 11)
_STEHFEST = np.array(
    [1, -385, 15348, -187484, 1010930, -2843490, 4510940, -4080860, 1968750, -393750]
) / (12 * _ORDINALS)


def step_response(near: Floats, far: Floats, diffusivity: float, times: Floats) -> Floats:
    """Return the rise at the surface of source i after a step of 1 W/m out of source j, K.

    The soil has a resistivity of 1 K·m/W. Each surface is taken at its mean temperature.

    Args:
        near: The distances between the sources' axes, with their radii on the diagonal, m.
        far: The distances from each source to each one's image above the ground, m.
        diffusivity: Of the soil, m²/s.
        times: Seconds since the step.

    Returns:
        An array [i, j, time].
    """
    rates = math.log(2) * _ORDINALS / times[:, None]
    impedances = _impedances(near, far, np.sqrt(rates / diffusivity)[..., None, None])
    rise: Floats = np.einsum("tkij,k->ijt", impedances, _STEHFEST)
    return rise


def _impedances(near: Floats, far: Floats, decay: Floats) -> Floats:
    """Return the Laplace transform of the resistances among hollow sources, K·m/W.

    `decay` is √(s / diffusivity) in 1/m, with two last axes of length one for the sources. Each
    source is a heated ring in unbroken soil, less the heat that the soil inside the ring takes up.
    """
    # SciPy is slow to import, and only cables need it. These Bessel functions are scaled by an
    # exponential, as the plain ones overflow.
    from scipy.special import i0e, i1e, k0e

    radii, own = near.diagonal(), np.eye(len(near))
    rim, both = decay * radii, radii[:, None] + radii
    mean = i0e(rim)  # over a ring, of a field that is 1 on its axis
    direct = k0e(decay * near) * np.exp(decay * np.minimum(both - near, 0))
    image = k0e(decay * far) * np.exp(decay * (both - far))
    other = mean.swapaxes(-1, -2)
    rings = mean * (np.where(own, direct, direct * other) - image * other)
    inside = own * rim * i1e(rim) / mean
    impedances: Floats = np.linalg.solve(own - rings @ inside, rings) / (2 * math.pi)
    return impedances

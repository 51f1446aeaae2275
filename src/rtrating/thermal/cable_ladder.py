"""A cable, duct or pipe as a ladder of heat capacities and resistances (after IEC 60853-2)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats
from rtrating.thermal.circuit import Circuit, Ring
from rtrating.thermal.earth import TIME_CONSTANTS

Records = NDArray[np.void]

# The nodes, from the inside out. Where there is no duct, the last four are at one temperature.
CONDUCTOR, SHEATH, JACKET, FLUID, DUCT, SURFACE = 0, 6, 7, 8, 9, 10
NODES = SURFACE + 1
_SHELLS = 48  # into which a layer is cut, to share out its heat capacity

SOURCE = np.dtype(
    [
        ("capacity", float, NODES),
        ("resistance", float, NODES),  # from each node to the next; the gap's comes on top
        ("conductor_ohms", float, 4),  # this and the next two: W/m per A² of the facility
        ("sheath_ohms", float, 4),
        ("pipe_ohms", float),
        ("dielectric_loss", float),
        ("gap", float, 4),  # the terms of a `Gap`
        ("has_gap", np.int64),
        ("loss_factor", float),
        ("section", np.int64),
        ("place", np.int64),  # among the sources of its section
        ("facility", np.int64),
    ]
)


def ladders(circuit: Circuit, loss_factor: float) -> Records:
    """Return the thermal ladder of each cable, duct or pipe of a circuit, as `SOURCE` records.

    `loss_factor` is a day's mean Joule loss over its peak. The caller fills in the records'
    `section` and `facility`.
    """
    capacity, resistance = np.zeros((2, NODES))
    wall = [circuit.wall] if circuit.wall else []
    for rings, inner, outer in (
        (circuit.insulation, CONDUCTOR, SHEATH),
        (circuit.covering, SHEATH, JACKET),
        (wall, DUCT, SURFACE),
    ):
        resistance[inner:outer] = sum(ring.resistance for ring in rings) / (outer - inner)
        capacity[inner : outer + 1] += _node_capacities(rings, outer - inner)
    capacity[CONDUCTOR] += circuit.conductor_capacity
    capacity[SHEATH] += circuit.sheath_capacity

    records = np.zeros(len(circuit.sources), SOURCE)
    if circuit.gap:
        records["has_gap"], records["gap"] = True, circuit.gap[:4]
        capacity[FLUID] = circuit.gap.heat_capacity
    records["capacity"], records["resistance"] = capacity, resistance
    records["conductor_ohms"] = _pad_to_cubic(circuit.conductor_ohms)
    records["sheath_ohms"] = [_pad_to_cubic(source.sheath_ohms) for source in circuit.sources]
    records["pipe_ohms"], records["dielectric_loss"] = circuit.pipe_ohms, circuit.dielectric_loss
    records["loss_factor"], records["place"] = loss_factor, range(len(records))
    return records


def displaced_soil(modes: Floats) -> Floats:
    """Return the heat capacity to subtract from each source's surface node, J/m/K.

    `modes` is the trench's array from `earth.modes`. Its line sources also warm soil where the
    cable itself lies. Left in, that soil makes the conductor's rise up to 9 % too low for hours. It
    is about half of the capacity that the modes show to a sudden flow; to subtract the whole would
    be unstable.
    """
    return np.asarray(0.5 / np.abs(modes @ (1 / TIME_CONSTANTS)).sum(axis=1))


def _node_capacities(rings: Sequence[Ring], links: int) -> Floats:
    """Spread the heat capacity of cable layers over `links + 1` ladder nodes, in J/m/K.

    The nodes are an equal thermal resistance apart. Each thin shell goes to the nodes on either
    side by its nearness, which keeps the stored heat right in steady state. For one link that is
    Van Wormer's coefficient.
    """
    capacity, behind = np.zeros(links + 1), 0.0
    whole = sum(ring.resistance for ring in rings) or 1.0
    through = (np.arange(_SHELLS) + 0.5) / _SHELLS
    for ring in rings:
        area = ring.widening ** (2 * through)
        place = links * (behind + through * ring.resistance) / whole
        nearness = np.maximum(1 - abs(place - np.arange(links + 1)[:, np.newaxis]), 0)
        capacity += ring.heat_capacity * nearness @ area / area.sum()
        behind += ring.resistance
    return capacity


def _pad_to_cubic(terms: Sequence[float]) -> list[float]:
    """Return a polynomial's coefficients, padded with zeros to the four of a cubic."""
    return [*terms, *[0.0] * (4 - len(terms))]

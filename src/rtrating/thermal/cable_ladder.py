"""A cable, duct or pipe as a ladder of heat capacities and resistances (after IEC 60853-2)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Floats
from rtrating.thermal.circuit import Circuit, Ring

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
        ("dry_gain", float),  # dry over moist resistivity, less one; 0 in soil that stays moist
        ("soil_share", float),  # of the earth's rise, the part that lies outside any bank
        ("critical_temperature", float),  # this and the next: as in `DrySoil`
        ("critical_rise", float),
        ("section", np.int64),
        ("place", np.int64),  # among the sources of its section
        ("facility", np.int64),
    ]
)


def ladders(circuit: Circuit, loss_factor: float) -> Records:
    """Return the thermal ladder of each cable, duct or pipe of a circuit, as `SOURCE` records.

    `loss_factor` is a day's mean Joule loss over its peak. The caller fills in the records'
    `section`, `facility` and the fields of soil that dries out.
    """
    capacity, resistance = np.zeros((2, NODES))
    wall = [circuit.wall] if circuit.wall else []
    for rings, inner, outer in (
        (circuit.insulation, CONDUCTOR, SHEATH),
        (circuit.covering, SHEATH, JACKET),
        (wall, DUCT, SURFACE),
    ):
        resistance[inner:outer] = sum(ring.resistance for ring in rings) / (outer - inner)
        capacity[inner + 1 : outer + 1] += _node_capacities(rings, outer - inner)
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


def _node_capacities(rings: Sequence[Ring], links: int) -> Floats:
    """Spread the heat capacity of cable layers over the outer ends of `links` ladder links, J/m/K.

    The links have equal thermal resistances. Each thin shell goes to the nodes on either side by
    its nearness, but the innermost node passes its share on. There it would store heat that has
    not yet reached the layer, and keep the conductor too cool.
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
    capacity[1] += capacity[0]
    return capacity[1:]


def _pad_to_cubic(terms: Sequence[float]) -> list[float]:
    """Return a polynomial's coefficients, padded with zeros to the four of a cubic."""
    return [*terms, *[0.0] * (4 - len(terms))]

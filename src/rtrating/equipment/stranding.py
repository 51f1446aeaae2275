"""How a bare conductor is laid up from wires, and what follows from that and from its metals.

docs/conductors.md gives each rule with its source, and the side on which it errs.
"""

import math
import re
from typing import NamedTuple

from rtrating.base.errors import shown
from rtrating.base.units import Quantity


class Metal(NamedTuple):
    """The metal of a conductor's wires, at 20 °C."""

    resistivity: float  # Ω·m, of the best grade that is sold under the name
    coefficient: float  # 1/K, of the resistance: the highest of those grades
    density: float  # kg/m³
    specific_heat: float  # J/kg/K
    modulus: float  # Pa, as stranded
    expansion: float  # 1/K


# The specific heats of aluminium and steel are those of IEEE 738-2012, Table 5. The steel's
# resistivity is that of an aluminium-clad core.
STEEL = Metal(84.8e-9, 0.0036, 7780, 476, 190e9, 11.5e-6)
METALS = {
    "acsr": Metal(1.7241e-8 / 0.61, 0.00403, 2703, 955, 55e9, 23e-6),
    "acss": Metal(27.37e-9, 0.00416, 2703, 955, 55e9, 23e-6),
    "aac": Metal(28.264e-9, 0.00403, 2703, 955, 65e9, 23e-6),
    "acar": Metal(28.264e-9, 0.00403, 2690, 955, 65e9, 23e-6),
    "aaac": Metal(29.05e-9, 0.0039, 2690, 955, 65e9, 23e-6),
    "copper": Metal(17.241e-9, 0.00393, 8890, 385, 120e9, 16.9e-6),
}
_STEEL_CORED = "acsr", "acss"

KCMIL = 5.067075e-7  # m²
# A wire winds, so it is longer than the conductor.
_LAY, CORE_LAY = 1.02, 1.004

# For a bundle of equal round wires: how many lie across it, by how many there are.
_ACROSS = {1: 1, 7: 3, 19: 5, 37: 7, 61: 9, 91: 11, 127: 13}
# By aluminium and steel wires: the layers of aluminium, and a steel wire's diameter over an
# aluminium wire's.
_ON_STEEL = {
    (6, 1): (1, 1),
    (6, 7): (1, 1 / 3),
    (7, 1): (1, 4 / 3),
    (8, 1): (1, 5 / 3),
    (12, 7): (1, 1),
    (16, 19): (1, 13 / 15),
    (18, 1): (2, 1),
    (24, 7): (2, 2 / 3),
    (26, 7): (2, 7 / 9),
    (30, 7): (2, 1),
    (30, 19): (2, 3 / 5),
    (36, 1): (3, 1),
    (42, 7): (3, 5 / 9),
    (45, 7): (3, 2 / 3),
    (48, 7): (3, 7 / 9),
    (54, 7): (3, 1),
    (54, 19): (3, 3 / 5),
    (72, 7): (4, 2 / 3),
    (76, 19): (4, 7 / 15),
    (84, 19): (4, 3 / 5),
}
# The share of the space around the core that wires fill. Round ones fill three quarters.
_LEAST_FILL, _SHAPED_FILL, _MOST_FILL = 0.7, 0.82, 0.98

# The core loss of a single layer, as a share of the DC loss. It is fitted to cover the published AC
# resistances of the American 6/1 sizes, from 4 % for Turkey to 23 % for Penguin.
_LEAST_CORE_LOSS, _CORE_LOSS_BY_STEEL = 0.02, 1.52  # 1, m/kg
# IEEE 738-2012, 4.4.6.1: a straight line through 25 and 75 °C is 1 % low at 175 °C.
_STRAIGHT_UP_TO, _CURVATURE = 75, 1e-4  # °C, 1/K

_WIRE = Quantity("m", "mm, in", 5e-4, 0.02)
_COUNT, _SIZE = r"([1-9]\d{0,2})", r"[/x\u00d7*](\d*[.,]?\d+)(mm|in)"
_COUNTS = re.compile(rf"{_COUNT}(?:[/+]{_COUNT})?")
_EQUAL_WIRES = re.compile(rf"{_COUNT}(?:[/+]{_COUNT})?{_SIZE}")
_UNEQUAL_WIRES = re.compile(rf"{_COUNT}{_SIZE}?\+{_COUNT}{_SIZE}")


class Stranding(NamedTuple):
    """The numbers of a conductor's outer and core wires, with their diameters in m or else 0."""

    wires: int
    core_wires: int = 0
    wire: float = 0.0
    core_wire: float = 0.0

    @classmethod
    def parse(cls, value: object) -> "Stranding":
        """Parse a stranding such as "54/7", "37", "37/3.53 mm" or "26/3.44 + 7/2.68 mm"."""
        text = "".join(str(value).split()).casefold()

        def size(number: str, unit: str) -> float:
            """Return a wire's diameter in m."""
            return _WIRE.parse(f"{number.replace(',', '.')} {unit}")

        if match := _COUNTS.fullmatch(text):
            return cls(int(match[1]), int(match[2] or 0))
        if match := _EQUAL_WIRES.fullmatch(text):
            wire = size(match[3], match[4])
            return cls(int(match[1]), int(match[2] or 0), wire, wire if match[2] else 0.0)
        if match := _UNEQUAL_WIRES.fullmatch(text):
            wire = size(match[2], match[3] or match[6])
            return cls(int(match[1]), int(match[4]), wire, size(match[5], match[6]))
        raise ValueError(
            f"{shown(value)} is not understood; count the wires, as in 54/7 or 37, "
            'or give their sizes too, as in "26/3.44 + 7/2.68 mm"'
        )

    def __str__(self) -> str:
        """Return the numbers of wires, such as "54/7" or "37"."""
        return f"{self.wires}/{self.core_wires}" if self.core_wires else str(self.wires)


class Build(NamedTuple):
    """A conductor's cross-section, in SI units."""

    metal: Metal
    conducting_area: float
    core_area: float
    core_diameter: float
    wire: float | None  # an outer wire's diameter, if the wires are round and their number known
    layers: int  # of conducting wires around a steel core; 0 with no core

    @property
    def core_mass(self) -> float:
        """The mass of the steel, kg/m."""
        return self.core_area * STEEL.density * CORE_LAY

    def figures(self) -> dict[str, object]:
        """Return what follows from the cross-section, by the keys of a conductor in a fleet."""
        metal, area = self.metal, self.conducting_area + self.core_area
        mass = self.conducting_area * metal.density * _LAY
        core_heat_capacity = self.core_mass * STEEL.specific_heat
        outer, core = metal.modulus * self.conducting_area, STEEL.modulus * self.core_area
        return {
            "conducting_area": self.conducting_area,
            "core_area": self.core_area,
            "core_diameter": self.core_diameter,
            "outer_strand_diameter": self.wire,
            "heat_capacity": mass * metal.specific_heat + core_heat_capacity,
            "core_heat_capacity": core_heat_capacity,
            "magnetic_factor": self._magnetic_factor(),
            "mass": mass + self.core_mass,
            "area": area,
            "modulus": (outer + core) / area,
            "expansion": (outer * metal.expansion + core * STEEL.expansion) / (outer + core),
        }

    def _magnetic_factor(self) -> dict[float, float]:
        """Return the multiplier of resistance by current in A, for three layers on steel.

        The factors are those under Table A-VII of the New York tie-line report: for 45/7, whose
        steel has 7 % of the aluminium's area, or else for 54/7.
        """
        if self.layers != 3:
            return {}
        is_light = self.core_area < 0.075 * self.conducting_area
        first, second = (1.006, 1.0075) if is_light else (1.025, 1.03)
        kcmil = self.conducting_area / KCMIL
        return {kcmil: first, 1.3 * kcmil: second}

    def dc_resistance(self, given: dict[float, float], hottest: float) -> dict[float, float]:
        """Return Ω/m by °C: the `given` points, or at 25 °C and `hottest` if only one is given.

        Raises `ValueError` if that much of the metal cannot have such a resistance.
        """
        metal = self.metal
        at_20 = [ohms / (1 + metal.coefficient * (at - 20)) for at, ohms in given.items()]
        conductance = self.conducting_area / metal.resistivity
        low, high = 0.98 / (conductance + self.core_area / STEEL.resistivity), 1.2 / conductance
        if not low <= min(at_20) <= max(at_20) <= high:
            raise ValueError(
                f"dc_resistance does not fit {self.conducting_area * 1e6:.4g} mm² of this material,"
                f" which has {low * 1e3:.3g} to {high * 1e3:.3g} ohm/km at 20 °C;"
                " check its unit, the diameter and the stranding or areas"
            )
        if len(given) > 1:
            return given
        curve = 1 + _CURVATURE * (hottest - _STRAIGHT_UP_TO)
        return {
            25.0: at_20[0] * (1 + metal.coefficient * 5),
            hottest: at_20[0] * (1 + metal.coefficient * (hottest - 20)) * curve,
        }

    def ac_resistance(self, dc: float, frequency: float) -> float:
        """Return the resistance at `frequency` Hz for the DC resistance `dc`, both in Ω/m.

        The skin effect is that of a solid wire, which is more than a tube's around a core. The
        core loss of a single layer is included; that of three layers depends on the current.
        """
        core_loss = _LEAST_CORE_LOSS + _CORE_LOSS_BY_STEEL * self.core_mass
        return dc * _skin_effect(dc, frequency) * (1 + core_loss if self.layers == 1 else 1)


def build(
    material: str | None,
    diameter: float,
    stranding: Stranding | None,
    conducting_area: float | None,
    core_area: float | None,
) -> Build:
    """Work out a conductor's cross-section from its stranding, its areas or both, in SI units.

    An area that is given stands in place of the stranding's. Raises `ValueError` if too little is
    given, or if the figures do not fit one another.
    """
    if material not in METALS:
        raise ValueError(f"stranding and areas need a material out of {', '.join(METALS)}")
    has_core = material in _STEEL_CORED
    if stranding:
        stranding = _counted_for(material, stranding)
        if not stranding.wire and not (conducting_area and (core_area or not has_core)):
            stranding = _sized(stranding, diameter)
    wires, core_wires, wire, core_wire = stranding or Stranding(0)
    conducting_area = conducting_area or wires * _circle(wire)
    core_area = core_area or core_wires * _circle(core_wire)
    if has_core and not core_area:
        raise ValueError(f"core_area is missing, and {material} has a steel core; add it")
    if core_area and not has_core:
        raise ValueError(f"{material} has no steel core; remove core_area")

    core_wires = core_wires or 7
    core = _ACROSS[core_wires] * _diameter(core_area / core_wires)
    space = _circle(diameter) - _circle(core)
    if not _LEAST_FILL * space <= conducting_area <= (_MOST_FILL if wires != 1 else 1.02) * space:
        raise ValueError(
            f"a diameter of {diameter * 1e3:.4g} mm does not fit "
            f"{(conducting_area + core_area) * 1e6:.4g} mm² of wires; "
            "check it, and the stranding or areas"
        )
    is_round = wires and conducting_area < _SHAPED_FILL * space
    round_wire = _diameter(conducting_area / wires) if is_round else None
    if not has_core:
        layers = 0
    elif round_wire:
        layers = round((diameter - core) / (2 * round_wire))
    else:
        layers = _likely_layers(wires, conducting_area, core_area)
    return Build(METALS[material], conducting_area, core_area, core, round_wire, layers)


def _counted_for(material: str, stranding: Stranding) -> Stranding:
    """Check that a stranding suits the material, and count the alloy of ACAR among its wires."""
    if material == "acar":
        return Stranding(stranding.wires + stranding.core_wires, 0, stranding.wire)
    if material in _STEEL_CORED and stranding.core_wires not in _ACROSS:
        raise ValueError(f"stranding of {material} must count 1, 7, 19 or 37 steel wires: 54/7")
    if material not in _STEEL_CORED and stranding.core_wires:
        raise ValueError(
            f'{material} has no core, so its stranding is a number of wires, or "7/3.00 mm"'
        )
    return stranding


def _sized(stranding: Stranding, diameter: float) -> Stranding:
    """Return a standard stranding with the sizes that its round wires have in `diameter` m."""
    wires, core_wires = stranding[:2]
    if not core_wires and wires in _ACROSS:
        return stranding._replace(wire=diameter / _ACROSS[wires])
    if (wires, core_wires) not in _ON_STEEL:
        raise ValueError(
            f"stranding {stranding} is no standard one of round wires; give the wires' sizes, "
            'as in "26/3.44 + 7/2.68 mm", or add conducting_area and any core_area'
        )
    layers, ratio = _ON_STEEL[wires, core_wires]
    wire = diameter / (2 * layers + _ACROSS[core_wires] * ratio)
    return stranding._replace(wire=wire, core_wire=ratio * wire)


def _likely_layers(wires: int, conducting_area: float, core_area: float) -> int:
    """Return the layers around a steel core, where the wires are shaped or `wires` is 0: unknown.

    In doubt it is the odd number that such a conductor could have, which has the most core loss.
    """
    if wires:
        return 1 if wires < 14 else 2 if wires <= 22 else 3 if wires < 60 else 4
    return 1 if conducting_area < 125e-6 or core_area > 0.35 * conducting_area else 3


def _skin_effect(dc: float, frequency: float) -> float:
    """Return AC over DC resistance at `frequency` Hz, for a solid round wire of `dc` Ω/m.

    That is the real part of z I₀(z) / 2 I₁(z), here summed as its continued fraction.
    """
    z_squared, fraction = 8e-7j * math.pi * frequency / dc, 0j
    for term in range(100, 2, -2):
        fraction = z_squared / (term + fraction)
    return 1 + fraction.real / 2


def _circle(diameter: float) -> float:
    """Return the area of a circle."""
    return math.pi / 4 * diameter**2


def _diameter(area: float) -> float:
    """Return the diameter of a circle."""
    return math.sqrt(4 / math.pi * area)

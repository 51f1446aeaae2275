"""The cross-sections of rigid bus. Dimensions are in metres."""

import math
from typing import NamedTuple

from rtrating.thermal import skin
from rtrating.thermal.bus import Faces
from rtrating.thermal.skin import Filaments, Plate

# Inside a pair of angles or channels one face in four looks down, and sheds half as much.
_INNER, _DOWNWARD = 7 / 8, 1 / 2


class Section(NamedTuple):
    """The geometry of a bus cross-section that the heat balance needs, in m and m²."""

    area: float
    shadow: float  # its greatest width, whichever way the sun stands
    outline: float  # of a band drawn tight around it: only this radiates to the surroundings
    plates: tuple[Plate, ...] = ()
    exposed: Faces = ()  # to the wind (IEEE 605-1998, C.3.2.6)
    shielded: Faces = ()
    wall: float = 0.0  # of a round shape

    @property
    def surface(self) -> float:
        """The area of the faces that are exposed to the wind, m² for each metre of bus."""
        return sum(width * count for width, count in self.exposed)

    def filaments(self) -> Filaments:
        """Return the cross-section cut into filaments, for working out the skin effect."""
        return skin.cells(self.plates) if self.plates else skin.rings(self.shadow, self.wall)


def tube(diameter: float, wall: float) -> Section:
    """Return the cross-section of a round tube, in m. A `wall` of half the diameter is solid."""
    if wall > diameter / 2:
        raise ValueError("wall must be at most half the diameter")
    return Section(math.pi * wall * (diameter - wall), diameter, math.pi * diameter, wall=wall)


def bars(width: float, thickness: float, count: int) -> Section:
    """Return the cross-section of `count` flat bars, face to face and one thickness apart, in m."""
    if thickness > width:
        raise ValueError("thickness must be at most the width; say how it lies with orientation")
    plates = [Plate(0, 2 * k * thickness, width, thickness) for k in range(count)]
    return _section_of_plates(
        plates, [(width, 2), (thickness, 2 * count)], [(width, 2 * (count - 1))]
    )


def angles(width: float, depth: float, thickness: float, count: int) -> Section:
    """Return the cross-section of one angle bar or a pair, in m.

    A pair forms a box, with a gap of one thickness at two corners.
    """
    _check_room(width, depth, thickness)
    t, faces = thickness, [(width, 2), (depth, 2)]
    plates = [Plate(0, 0, width, t), Plate(0, t, t, depth - t)]
    if count == 1:
        diagonal = math.hypot(width, depth)
        return _section_of_plates(plates, faces)._replace(outline=width + depth + diagonal)
    plates += [Plate(2 * t, depth + t, width, t), Plate(width + t, 2 * t, t, depth - t)]
    pair = _section_of_plates(plates, faces, [(width, 2 * _INNER), (depth, 2 * _INNER)])
    return pair._replace(outline=2 * (width + depth))


def channels(width: float, depth: float, thickness: float, count: int) -> Section:
    """Return the cross-section of one channel or a pair, with flanges of `depth`, in m.

    The two of a pair face each other, one thickness apart.
    """
    _check_room(width, depth, thickness)
    t, faces = thickness, [(width, 2), (depth, 4)]
    plates = [Plate(0, 0, width, t), Plate(0, t, t, depth - t), Plate(width - t, t, t, depth - t)]
    if count == 1:
        return _section_of_plates(plates, faces)
    plates += [p._replace(bottom=2 * depth + t - p.bottom - p.height) for p in plates]
    return _section_of_plates(plates, faces, [(width, 2 * _INNER), (depth, 4 * _INNER)])


def box(width: float, depth: float, wall: float) -> Section:
    """Return the cross-section of a square or rectangular tube, from its outer sizes in m."""
    _check_room(width, depth, wall)
    sides = [Plate(left, wall, wall, depth - 2 * wall) for left in (0, width - wall)]
    ends = [Plate(0, bottom, width, wall) for bottom in (0, depth - wall)]
    return _section_of_plates(sides + ends, [(width, 2), (depth, 2)])


def web(width: float, depth: float, thickness: float) -> Section:
    """Return the cross-section of integral web bus, in m.

    It is taken as a plain H with its web the longer way, which is the least metal that it can have.
    """
    _check_room(width, depth, thickness)
    t, (flange, span) = thickness, sorted((width, depth))
    plates = [Plate(0, 0, t, flange), Plate(span - t, 0, t, flange)]
    plates.append(Plate(t, (flange - t) / 2, span - 2 * t, t))
    inside = [(span - 2 * t, 2 * _DOWNWARD), ((flange - t) / 2, 4 * _DOWNWARD)]
    return _section_of_plates(plates, [(span, 2), (flange, 4)], inside)


def _check_room(width: float, depth: float, thickness: float) -> None:
    """Raise `ValueError` if walls of `thickness` leave no hollow within `width` and `depth`."""
    if 2 * thickness >= min(width, depth):
        raise ValueError("the metal must be thinner than half the width and half the depth")


def _section_of_plates(plates: list[Plate], exposed: Faces, shielded: Faces = ()) -> Section:
    """Build a bus cross-section from its plates, and its faces in and out of the wind.

    Its outline and its shadow are those of the rectangle around the plates.
    """
    width = max(plate.left + plate.width for plate in plates)
    height = max(plate.bottom + plate.height for plate in plates)
    area = sum(plate.width * plate.height for plate in plates)
    outline = 2 * (width + height)
    shadow = math.hypot(width, height)
    return Section(area, shadow, outline, tuple(plates), tuple(exposed), tuple(shielded))

"""A methodology's section on bus."""

from rtrating.base.fields import Fields, Share, Temperature
from rtrating.equipment.bare import BareRules
from rtrating.equipment.material_names import MetalName
from rtrating.equipment.stranded import Material

Limits = dict[str, Temperature]


class Surface(Fields):
    """How a weathered conductor radiates and absorbs."""

    emissivity: Share
    absorptivity: Share


class RigidRules(Surface):
    """A methodology's surface and temperature limits for rigid bus of one metal."""

    limits: Limits


class StrandedRules(Surface):
    """A methodology's surface and temperature limits for stranded bus, under tension and slack."""

    strain: dict[Material, Limits]
    non_strain: dict[Material, Limits]


class BusRules(BareRules):
    """A methodology's section on bus: assumed weather, surfaces and temperature limits."""

    rigid: dict[MetalName, RigidRules]
    stranded: StrandedRules
    connection_limits: Limits

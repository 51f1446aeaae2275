"""Substation bus, rigid or stranded."""

from rtrating.equipment import lifetime
from rtrating.equipment.bare_group import HEAT, BareGroup
from rtrating.equipment.bus.design import Bus
from rtrating.equipment.bus.rules import BusRules
from rtrating.equipment.group import Kind, Members
from rtrating.equipment.rules import Rules
from rtrating.thermal.bus import BusModel
from rtrating.thermal.conductor import Properties


def _build_group(members: Members, rules: Rules, section: BusRules) -> BareGroup:
    """Build the group that tracks and rates all bus conductors of a fleet."""
    column = members.column
    emissivity, absorptivity = column(Bus.surface)
    model = BusModel(
        Properties(*column(Bus.properties)),
        column(lambda bus, _: bus.profile()),
        is_round=column(lambda bus, _: bus.is_round, bool),
        radiating_surface=column(lambda bus, _: bus.section.outline * bus.radiating_share),
        # The conductor with the most current is the one that is rated.
        bundle=column(lambda bus, _: bus.bundle / bus.imbalance),
        elevation=members.elevation,
        emissivity=emissivity,
        absorptivity=absorptivity,
    )
    return BareGroup(members, rules, section, model)


KINDS = {"bus": Kind(Bus, BusRules, _build_group, lifetime.ALARMS, heat=HEAT)}

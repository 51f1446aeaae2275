"""Buried three-phase cable circuits."""

from rtrating.equipment.cable.design import Cable
from rtrating.equipment.cable.group import ALARMS, REASONS, REMARKS, CableGroup
from rtrating.equipment.cable.trench import conflicts
from rtrating.equipment.group import Kind

_HEAT = ("tracked", "bound", "last_current")

KINDS = {"cable": Kind(Cable, None, CableGroup, ALARMS, REMARKS, conflicts, REASONS, _HEAT)}

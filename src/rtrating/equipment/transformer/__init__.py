"""Oil-filled power transformers, regulators and phase shifters."""

from rtrating.equipment.group import Kind
from rtrating.equipment.transformer.design import Transformer
from rtrating.equipment.transformer.group import ALARMS, TransformerGroup
from rtrating.equipment.transformer.section import TransformerRules

_HEAT = ("heat", "heat_from_normal", "correction")

KINDS = {"transformer": Kind(Transformer, TransformerRules, TransformerGroup, ALARMS, heat=_HEAT)}

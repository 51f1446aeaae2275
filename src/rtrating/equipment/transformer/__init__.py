"""Oil-filled power transformers, regulators and phase shifters."""

from rtrating.equipment.group import Kind
from rtrating.equipment.transformer.design import Transformer
from rtrating.equipment.transformer.group import ALARMS, REASONS, TransformerGroup
from rtrating.equipment.transformer.section import TransformerRules
from rtrating.equipment.transformer.tracking import PROBE_COLUMNS

_HEAT = ("heat", "heat_from_normal", "means", "means_from_normal", *PROBE_COLUMNS)

KINDS = {
    "transformer": Kind(
        Transformer, TransformerRules, TransformerGroup, ALARMS, reasons=REASONS, heat=_HEAT
    )
}

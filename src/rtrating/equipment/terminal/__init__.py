"""Terminal equipment, such as switches and breakers. All its kinds share one thermal model."""

from rtrating.equipment.group import Kind
from rtrating.equipment.terminal import breakers, designs, sections
from rtrating.equipment.terminal.groups import REACTOR_ALARMS, ReactorGroup, TerminalGroup

KINDS = {
    "switch": Kind(designs.Switch, sections.SwitchRules, TerminalGroup),
    "breaker": Kind(designs.Breaker, sections.BreakerRules, breakers.BreakerGroup, breakers.ALARMS),
    "current_transformer": Kind(
        designs.CurrentTransformer, sections.CurrentTransformerRules, TerminalGroup
    ),
    "line_trap": Kind(designs.LineTrap, sections.FactorRules, TerminalGroup),
    "reactor": Kind(designs.Reactor, sections.ReactorRules, ReactorGroup, REACTOR_ALARMS),
    "series_capacitor": Kind(designs.SeriesCapacitor, None, TerminalGroup),
    "fixed": Kind(designs.Fixed, None, TerminalGroup),
    "table": Kind(designs.Tabled, None, TerminalGroup),
}

"""Terminal equipment, such as switches and breakers. All its kinds share one thermal model."""

from functools import partial

from rtrating.equipment.group import Kind
from rtrating.equipment.terminal import breakers, designs, sections
from rtrating.equipment.terminal.groups import REACTOR_ALARMS, ReactorGroup, TerminalGroup

_kind = partial(Kind, heat=("lag",))

KINDS = {
    "switch": _kind(designs.Switch, sections.SwitchRules, TerminalGroup),
    "breaker": _kind(
        designs.Breaker, sections.BreakerRules, breakers.BreakerGroup, breakers.ALARMS
    ),
    "current_transformer": _kind(
        designs.CurrentTransformer, sections.CurrentTransformerRules, TerminalGroup
    ),
    "line_trap": _kind(designs.LineTrap, sections.FactorRules, TerminalGroup),
    "reactor": _kind(designs.Reactor, sections.ReactorRules, ReactorGroup, REACTOR_ALARMS),
    "series_capacitor": _kind(designs.SeriesCapacitor, None, TerminalGroup),
    "fixed": _kind(designs.Fixed, None, TerminalGroup),
    "table": _kind(designs.Tabled, None, TerminalGroup),
}

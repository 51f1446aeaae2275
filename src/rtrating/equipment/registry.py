"""Every kind of element, by the name that fleet files and methodologies use."""

from rtrating.equipment import bus, cable, overhead, terminal, transformer
from rtrating.equipment.group import Kind

KINDS: dict[str, Kind] = {
    **overhead.KINDS,
    **bus.KINDS,
    **cable.KINDS,
    **transformer.KINDS,
    **terminal.KINDS,
}

# Both a key and a kind: any element with a `table` key is rated by that table, from its maker.
TABLE = "table"

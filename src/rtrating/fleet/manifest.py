"""How a fleet was put together from the texts that it was read from."""

from typing import NamedTuple


class Manifest(NamedTuple):
    """What a fleet's texts do not say of themselves. It is part of the audit trail's format."""

    file: str | None  # the name of the YAML file, or None for a workbook or a folder of tables
    tables: list[tuple[str, str]]  # what each table lists, such as "stations", and its name
    free_commas: list[str]  # the tables whose cells were not parted by commas

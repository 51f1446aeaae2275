"""The tables of `tables.yaml`: exponents of Annex G, old cooling classes and typical values."""

from functools import cache
from importlib.resources import files
from typing import Any

import yaml


@cache
def tables() -> Any:
    """Return the content of `tables.yaml`; cached."""
    return yaml.safe_load(files(__package__).joinpath("tables.yaml").read_text("utf-8"))

"""The table of how variables and models are marked in grid files."""

from importlib.resources import files
from typing import Any

import yaml

CODES: dict[str, Any] = yaml.safe_load(
    files("rtrating.files.grids").joinpath("codes.yaml").read_text(encoding="utf-8")
)

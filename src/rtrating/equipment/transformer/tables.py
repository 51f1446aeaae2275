"""The tables of `tables.yaml`: exponents of Annex G, old cooling classes and typical values."""

from pathlib import Path
from typing import Any

import yaml

TABLES: dict[str, Any] = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))

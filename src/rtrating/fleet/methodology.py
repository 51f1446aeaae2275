"""Loading a methodology, which is an owner's rating rules: a built-in preset, or a file."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import create_model

from rtrating.equipment.registry import KINDS
from rtrating.equipment.rules import Rules
from rtrating.fleet.document import Document
from rtrating.fleet.problems import Problems

_DATA = Path(__file__).parent / "data"
PRESETS = {path.stem: path for path in sorted(_DATA.glob("*.yaml"))}

# Each section is optional, so that a file written before a kind existed still loads.
_SECTIONS: dict[str, Any] = {
    name: (kind.section | None, None) for name, kind in KINDS.items() if kind.section
}
Methodology: type[Rules] = create_model("Methodology", __base__=Rules, **_SECTIONS)


def preset_text(name: str) -> str:
    """Return the YAML of a built-in methodology: its own file, then the sections that all share."""
    parts = [PRESETS[name], *sorted((_DATA / "sections").glob("*.yaml"))]
    return "\n".join(part.read_text(encoding="utf-8") for part in parts)


def read_methodology(path: Path) -> Document:
    """Read a methodology's file without parsing it. A preset gets its shared sections too."""
    is_preset = path in PRESETS.values()
    return Document(path, preset_text(path.stem)) if is_preset else Document.read(path)


def load_methodology(document: Document) -> Rules:
    """Validate a methodology and return its rules, or raise `FleetError` with every problem.

    The section for each kind of equipment is an attribute with the kind's name.
    """
    problems = Problems(document)
    rules = problems.validate(Methodology, problems.document.tree, ())
    if problems or rules is None:
        raise problems.error()
    return rules


class _AnyLevels(Rules, extra="allow"):
    """Rules that accept temperature limits for levels of any name."""

    def limits(self, given: Mapping[str, float], falling: bool = False) -> list[float]:
        """Return the temperature limits in `given` as a list, whatever their keys.

        The keys name rating levels (such as normal), which cannot be checked while the fleet's
        methodology is faulty.
        """
        return list(given.values())


@cache
def placeholder_rules() -> Rules:
    """Return rules to check elements against when the fleet's own methodology is faulty.

    They are the PJM preset, but accept limits for levels of any name.
    """
    return _AnyLevels.model_construct(**dict(load_methodology(read_methodology(PRESETS["pjm"]))))

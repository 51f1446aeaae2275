"""A transformer's fields from what its nameplate says, with typical values for the rest."""

import math
import re
from typing import Any, get_args

from rtrating.base.errors import shown
from rtrating.base.units import Quantity
from rtrating.equipment.group import Context
from rtrating.equipment.transformer.section import Cooling
from rtrating.equipment.transformer.tables import TABLES

_POWER = Quantity("VA", "MVA, kVA", 1e4, 5e9)
_VOLTAGE = Quantity("V", "kV, V", 100, 2.5e6)
_RISE = Quantity("K", "K", 0, 300)
_MOST_VALUES = 4  # in one field, between slashes
_NEAR = 0.15  # the share by which a winding's rated voltage may differ from the element's
_UNIT = re.compile(r"[^\d\s.]+$")


def completed(written: Any, context: Context) -> tuple[Any, list[str]]:
    """Return a transformer's fields with all that a nameplate implies, and each assumption made.

    Only a transformer with `rated_power` is given typical values. Raises `ValueError` for a
    nameplate that cannot be read.
    """
    if not isinstance(written, dict):
        return written, []
    fields, assumed = dict(written), list[str]()
    classes = _cooling_classes(fields, assumed)
    if fields.get("rated_power") is None:
        if fields.get("voltages") is not None or len(classes) > 1:
            needy = "cooling with several stages" if len(classes) > 1 else "voltages"
            raise ValueError(f"{needy} needs rated_power, such as 30/40 MVA")
        return fields, assumed
    if fields.get("rated_current") is not None:
        raise ValueError("rated_power and rated_current say the same; keep one")
    fields = {name: value for name, value in fields.items() if value is not None}
    fields |= _stages(fields, classes, _winding_voltage(fields, context, assumed))
    if classes[:1] == ["ONAF"] and "reduced_cooling" not in written:
        share = 100 * context.section.self_cooled_share
        assumed.append(f"{share:g} % of its least ONAF rating with no fans")
    for name, value in _typical(fields, context).items():
        if name not in fields:
            fields[name] = value
            assumed.append(f"{name}: {str(value).lower() if isinstance(value, bool) else value}")
    return fields, assumed


def _cooling_classes(fields: dict[str, Any], assumed: list[str]) -> list[str]:
    """Return today's names of the classes in a `cooling` such as OA/FA; `fields` keeps the last."""
    if not isinstance(written := fields.get("cooling"), str):
        return []
    old, classes = TABLES["old_classes"], []
    names = [part.strip().upper().rstrip("123 ") for part in written.split("/")]  # as in ONAF2
    for name in names:
        if name not in old and name not in get_args(Cooling):
            known = ", ".join((*get_args(Cooling), *old))
            raise ValueError(f"cooling has no class {shown(name)}; use {known}")
        classes.append(old.get(name, name))
    assumed += [f"that {name} is {old[name]}" for name in ("FOA", "FOW") if name in names]
    fields["cooling"] = classes[-1]
    return classes


def _values(fields: dict[str, Any], name: str, quantity: Quantity) -> list[float]:
    """Return the numbers in a field such as "30/40 MVA". One with no unit takes the last one's."""
    written = fields[name]
    parts = [part.strip() for part in written.split("/")] if isinstance(written, str) else [written]
    if len(parts) > _MOST_VALUES:
        raise ValueError(f"{name} takes {_MOST_VALUES} values at most")
    try:
        last = quantity.parse(parts[-1])
        unit = "".join(_UNIT.findall(parts[-1]))
        texts = (part if _UNIT.search(part) else f"{part} {unit}" for part in parts[:-1])
        return [*map(quantity.parse, texts), last]
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def _winding_voltage(fields: dict[str, Any], context: Context, assumed: list[str]) -> float:
    """Return the rated voltage, V, of the winding that stands at the element's own voltage."""
    own = context.voltage
    if "voltages" not in fields:
        assumed.append(f"a winding rated for {own / 1000:g} kV, as there are no voltages")
        return own
    # A tertiary has a lower rated power than the plate's, so only the two main windings count.
    main = sorted(_values(fields, "voltages", _VOLTAGE), reverse=True)[:2]
    near = [voltage for voltage in main if abs(voltage / own - 1) <= _NEAR]
    if not near:
        raise ValueError(
            f"voltages has no main winding near the element's {own / 1000:g} kV; "
            "give the element the voltage of one of its two highest"
        )
    return max(near)  # If both could be meant, the higher has the lower rated current.


def _stages(fields: dict[str, Any], classes: list[str], voltage: float) -> dict[str, Any]:
    """Return `rated_current`, and `reduced_cooling` if the plate has several rated powers."""
    powers = _values(fields, "rated_power", _POWER)
    if classes and len(classes) != len(powers):
        raise ValueError(
            f"rated_power has {len(powers)} and cooling has {len(classes)} stages; "
            "give one power for each class, all for the same rise"
        )
    if powers != sorted(powers):
        raise ValueError("rated_power must begin with the least cooling and rise, as 30/40 MVA")
    *reduced, full = (f"{power / (math.sqrt(3) * voltage):.12g} A" for power in powers)
    if not reduced:
        return {"rated_current": full}
    if "reduced_cooling" in fields:
        raise ValueError("rated_power and reduced_cooling both list the stages; keep one")
    stages = [{"rated_current": a, "cooling": c} for a, c in zip(reduced, classes, strict=False)]
    return {"rated_current": full, "reduced_cooling": stages}


def _typical(fields: dict[str, Any], context: Context) -> dict[str, Any]:
    """Return the values, as a fleet file would write them, for what a nameplate does not give."""
    typical, rise = TABLES["typical"], fields.get("rise", "65 K")
    if "/" in str(rise):
        raise ValueError(
            "rise takes one value: the mean winding rise for which rated_power is stated"
        )
    usual = typical["rises"].get(_values({"rise": rise}, "rise", _RISE)[0], {})
    # If one part of the hot spot's rise is known to be small, the other must make up the whole.
    known = sum(_values(fields, name, _RISE)[0] for name in usual if name in fields)
    rest = sum(usual.values()) - known if known else 0
    rises = {name: f"{max(kelvins, rest):g} K" for name, kelvins in usual.items()}
    # An IEEE plate's 65 K rise implies thermally upgraded paper, and an IEC plate's does not.
    is_iec = fields.get("model") == "iec" or context.frequency == 50
    return {"rise": rise, **rises, **typical["others"], "plain_paper": is_iec}

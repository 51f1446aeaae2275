"""The headings that loggers and historians give to our quantities, such as "WSpd (kts)".

A heading must match as a whole. So a gust, a maximum or a dew point is never taken for the wind or
the air, because no pattern has a place for those words.
"""

import re

from rtrating.base.quantities import Scope
from rtrating.files.tables import split_heading

_TEMPERATURE = "t(emp(erature)?|mp)?"
# Each pattern is matched against a heading's letters and digits in lower case.
_NAMES: dict[Scope, dict[str, str]] = {
    "station": {
        "air_temperature": (
            f"(air|amb(ient)?(air)?|out(side|door)?(air)?|drybulb)?{_TEMPERATURE}"
            f"|{_TEMPERATURE}(air|amb(ient)?|out(side|door)?)|ta|drybulb"
        ),
        "wind_speed": "w(i?nd)?(s|sp|spd|speed|vel(ocity)?)|wind",
        "wind_direction": "w(i?nd)?(d|dir|direction)|winddeg|dir|direction",
        "irradiance": (
            "ghi|irradiance|global(horiz(ontal)?)?(irradiance|rad(iation)?)"
            "|sol(ar)?(rad(iation)?|irradiance)?"
        ),
        "water_temperature": f"water{_TEMPERATURE}|{_TEMPERATURE}water",
        "soil_temperature": f"soil{_TEMPERATURE}|{_TEMPERATURE}soil",
    },
    "facility": {
        **{f"current_{p}": f"i{p}|(current|amps)(phase)?{p}|phase{p}(current|amps)" for p in "abc"},
        "current": "i|(line|load)?current",
        "active_power": "p|(active|real)power",
        "reactive_power": "q|reactivepower",
        "apparent_power": "s|apparentpower",
        "voltage": "u|v|(line|bus)?voltage",
    },
    "element": {
        "top_oil_temperature": f"topoil({_TEMPERATURE})?",
        "tap": "tap(pos(ition)?)?",
        "conductor_temperature": f"cond(uctor)?{_TEMPERATURE}",
        **{name: name for name in ("sag", "clearance", "tension")},
    },
}
# A load's unit tells its quantity, so these headings need say no more.
_ANY_LOAD = re.compile("|value|reading|load|flow|power|powerflow")
_LOAD_UNITS = {
    "current": "k?a|amps?|amperes?",
    "active_power": "[km]w",
    "reactive_power": "[km]vars?",
    "apparent_power": "[km]va",
    "voltage": "kv",
}
_WORD = re.compile(r"(?<=Air)T(?=[CF])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+(?:m\b|m(?=[_A-Z]))?")
# A wind from higher than a weather mast's 10 m is too strong for a line, so it is not matched.
_SAYS_NOTHING = re.compile(r"avg|ave|average|mean|at|([1-9]|10)m")
_UNIT_WORDS = {
    "degC": "(deg(rees?)?)?c(elsius)?",
    "degF": "(deg(rees?)?)?f(ahrenheit)?",
    "degree": "deg(rees?)?",
    "m/s": "ms|mps",
    "km/h": "kmh|kph",
    "mph": "mph",
    "knot": "kts?|kn|knots?",
    "W/m^2": "wm2",
    "A": "a|amps?|amperes?",
    **{unit: f"{unit.lower()}s?" for unit in ("kA", "MW", "kW", "Mvar", "kvar", "MVA", "kVA")},
    **{unit: unit.lower() for unit in ("kV", "m", "ft", "kN")},
}


def recognised(heading: str, scope: Scope) -> list[tuple[str, str | None]]:
    """Return each quantity that a heading may stand for, with the unit that it then states.

    The unit may stand in brackets, or be the last words, as in "AirTemp_C" and "WS_ms_Avg".
    """
    name, unit = split_heading(heading)
    bare = heading[: heading.rindex(unit)] if unit else heading
    if not re.fullmatch(r"[\x00-\x7f°²]*", bare) or "%" in name:
        return []
    words = [word.lower() for word in _WORD.findall(bare.replace("²", "2"))]
    words = [word for word in words if not _SAYS_NOTHING.fullmatch(word)]
    splits = [("".join(words), unit)]
    for cut in range(len(words)) if unit is None else ():
        end = "".join(words[cut:])
        units = (unit for unit, forms in _UNIT_WORDS.items() if re.fullmatch(forms, end))
        splits += [("".join(words[:cut]), unit) for unit in units]
    return [(found, unit) for name, unit in splits if (found := _quantity(name, unit, scope))]


def _quantity(name: str, unit: str | None, scope: Scope) -> str | None:
    """Return the quantity that a heading's letters and digits stand for, or None."""
    patterns, text = _NAMES[scope], name
    if scope == "facility" and unit and _ANY_LOAD.fullmatch(name):
        patterns, text = _LOAD_UNITS, unit.lower()
    return next((found for found, forms in patterns.items() if re.fullmatch(forms, text)), None)

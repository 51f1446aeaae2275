"""Latitudes and longitudes as maps and surveys write them, such as 42°30'N, in decimal degrees."""

import re

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[-+])?
    (?P<degrees>{_NUMBER})
    (?: \ ?(?:°|deg(?:rees?)?|d)
      | (?:\ ?(?:°|deg(?:rees?)?|d|:|-)\ ?|\ ) (?P<minutes>{_NUMBER})
        (?: \ ?(?:'|m)
          | \ ?m\ ? (?P<lettered_seconds>{_NUMBER}) s  # Here alone an s is not south.
          | (?:\ ?[':-]\ ?|\ ) (?P<seconds>{_NUMBER}) (?:\ ?(?:"|''))? )? )?
    \ ?(?P<after>[NSEW]|north|south|east|west)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_TYPOGRAPHIC = str.maketrans(
    "º˚\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}″”\N{MINUS SIGN}", "°°'''\"\"-"
)
_BARE = re.compile(r"[-+\d.,]*")


def decimal_degrees(written: object, hemispheres: str) -> object:
    """Return a coordinate such as 42°30'N, "W 76 01 52" or "42.5°" as signed decimal degrees.

    `hemispheres` is "NS" for a latitude, "EW" for a longitude and "" for an azimuth. Anything that
    is not written so, a bare number included, is returned as it is. Raises `ValueError` for parts
    that contradict each other.
    """
    if not isinstance(written, str):
        return written
    text = " ".join(written.translate(_TYPOGRAPHIC).split())
    if _BARE.fullmatch(text) or not (match := _ANGLE.fullmatch(text)):
        return written
    given = match["degrees"], match["minutes"], match["seconds"] or match["lettered_seconds"]
    parts = [float(part.replace(",", ".")) for part in given if part]
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        raise ValueError(f"{written} needs minutes and seconds under 60, and decimals only last")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    sides = "".join(side[0].upper() for side in (match["before"], match["after"]) if side)
    if not sides:
        return -degrees if match["sign"] == "-" else degrees
    if not hemispheres:
        raise ValueError(f"{written} is a bearing; give degrees clockwise from north")
    positive, negative = hemispheres[0], hemispheres[1]
    if sides not in (positive, negative):
        hint = "are latitude and longitude swapped?"
        raise ValueError(f"{written} can only have one of {positive} and {negative}; {hint}")
    if match["sign"] == ("-" if sides == positive else "+"):
        raise ValueError(f"{written} has a sign that contradicts its {sides}; keep one")
    return degrees if sides == positive else -degrees

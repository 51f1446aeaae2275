"""Units as engineers, loggers and spreadsheets spell them, respelled as Pint knows them."""

import re
from collections.abc import Iterator
from itertools import product

# Signs and phrases, which are replaced in this order before single words are looked up.
_PHRASES = [
    (re.compile(written, re.IGNORECASE), meant)
    for written, meant in {
        "[º˚]": "°",
        "℃": "degC",
        "℉": "degF",
        r"\b(deg(rees?)?\.?[ _]?|o)(?=(c|f|k|celsius|centigrade|fahrenheit|kelvin)\b)": "",
        r"° ?(?=[cfk])": "",
        r"^(deg(rees?)?|°) ?(t|true|(from ?)?n(orth)?)$": "degree",
        r'^("|″|\'\')$': "in",
        "^['\N{PRIME}]$": "ft",
        " per ": "/",
        "^(per |/)": "1/",
        r"\b(1,?000 ?|m)(ft|feet)\b": "kft",  # In American tables M is the Roman thousand.
        r"\b(?:square|sq)\.? ?([a-z]+)": r"\1^2",
        r"\b(micro|milli|kilo|mega)[- ]": r"\1",
        r"\b([mw])(s(?=\^?-1|⁻¹)|m(?=\^?-2|⁻²))": r"\1 \2",  # ms-1 and Wm-2
        r"(?<=[a-z])(?=(-[123]|[23])\b)": "^",  # W/m2 and m s-1
        r"\.(?=$|[/^)])": "",  # the full stop of an abbreviation
        r"/([a-z]+)[-.]([a-z]+)$": r"/(\1*\2)",  # W/m-K
        r"(?<=[a-z])[-.](?=[a-z])": "*",  # K.m/W and C-cm/W
    }.items()
]
# Each unit with the words that stand for it, in any case. Nothing here is measured in coulombs,
# farads, henries, siemens, kilotonnes, megametres or angular mils, which is how Pint reads some.
# A word that is listed twice is whichever of the two units fits the quantity.
_WORDS = {
    "degC": "c|celsius|centigrade",
    "degF": "f|fahrenheit",
    "K": "k",
    "degree": "degs?",
    "percent": "pct",
    "m": "m|mtrs?",
    "thou": "mils?",
    "kcmil": "kcmils?|kcm|mcm",
    "s": "s|secs?",
    "min": "mins?",
    "h": "h|hrs?",
    "m/s": "mps",
    "km/h": "kph|kmp?h",
    "ft/s": "fps",
    "knot": "kts?|kns?",
    "A": "a|amps?",
    "year": "a|yrs?",
    "ohm": "ohms?",
    "lb": "lbs?",
    "lbf": "lbs?|lbf",
    "kgf": "kgf?",
    "var": "vars?",
    "kvar": "kvars?",
    "Mvar": "mvars?",
    **{
        symbol: symbol
        for symbols in (
            "mm cm km in ft kft yd mi mph kg N daN kN kip psi ksi MPa GPa cSt",
            "Hz kA V kV W kW MW GW VA kVA MVA J kJ",
        )
        for symbol in symbols.split()
    },
}
_WORD = re.compile("[A-Za-z_]+")
# These are more often meant as MW, MVA, Mvar, nautical miles and miles an hour than as written,
# and either guess could be wrong by a factor of a thousand or more.
_DOUBTFUL = re.compile(r"mW|mVA[rR]?|mVar|(?i:nm|m/(h|hr|hour))")
_MILLIWATTS = "mW"  # which are meant in a compound unit, such as mW/cm^2
_LONGEST_SYMBOL = 3  # Longer words are names, whose case means nothing.
_MOST_WORDS = 6


def respellings(unit: str) -> Iterator[str]:
    """Yield what a written unit may stand for, in Pint's spelling, and nothing if it is doubtful.

    For "KN" these are the knot and the kilonewton. The caller takes the first that fits.
    """
    unit = " ".join(unit.split())
    for written, meant in _PHRASES:
        unit = written.sub(meant, unit)
    words = _WORD.findall(unit)
    if len(words) <= _MOST_WORDS and not _DOUBTFUL.fullmatch(unit):
        first, *between = _WORD.split(unit)
        for choice in product(*map(_meanings, words)):
            yield first + "".join(word + rest for word, rest in zip(choice, between, strict=True))


def _meanings(word: str) -> list[str]:
    """Return the units that one word of a written unit may stand for."""
    listed = [unit for unit, words in _WORDS.items() if re.fullmatch(words, word, re.IGNORECASE)]
    if listed and word != _MILLIWATTS:
        return listed
    return [word, word.lower()] if len(word) > _LONGEST_SYMBOL and not word.islower() else [word]

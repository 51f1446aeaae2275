"""Exports of Davis WeatherLink: the website's CSV, and the text of the desktop program."""

import re
from collections.abc import Iterator
from statistics import median

from rtrating.files.sources.source import (
    Extract,
    Field,
    Given,
    Source,
    cell_under,
    number,
    places,
    rewritten,
    sampled,
)
from rtrating.files.tables import Line, Table

ALIGNED_HEADER = re.compile(r" *Date +Time +Out .* Speed .*")
_MISSING = ("--", "---", "------")
_SAMPLE = 5000  # rows from which the units are worked out
# A station stores whole miles an hour, which the export converts and rounds to a tenth.
_MPH_IN = {"mph": 1.0, "km/h": 1.609344, "m/s": 0.44704, "knot": 0.868976}
_ROUNDING, _FEWEST_SPEEDS = 0.0501, 3
# Degree-days count from a base near room temperature: 65 °F or 18.3 °C unless it was changed.
_BASES = {"degC": (10, 27), "degF": (50, 80)}
_WEBSITE = (
    Field("air_temperature", "(outside )?temp(erature)?"),
    Field("wind_speed", "(avg )?wind speed"),
    Field("wind_direction", "(prevailing )?wind dir(ection)?"),
    Field("irradiance", "solar rad"),
)


def aligned_rows(lines: Iterator[tuple[int, str]]) -> Iterator[Line]:
    """Yield the header and the rows of a report such as downld02.txt, aligned with spaces."""
    above = ""
    for line, text in lines:
        if ALIGNED_HEADER.match(text):
            words = list(re.finditer(r"\S+", text))
            starts = [0, *(word.end() for word in words)]
            tops = list(re.finditer(r"\S+", above))
            yield (
                line,
                [
                    " ".join(
                        [*(top[0] for top in tops if start <= top.start() < word.end()), word[0]]
                    )
                    for start, word in zip(starts, words, strict=False)
                ],
            )
        elif text.strip()[:1].isdigit():
            yield line, re.sub(r"(?<=:\d\d) (?=[ap]\b)", "", text).split()
        above = text


def _desktop(table: Table, _: Given) -> Extract:
    """Read the desktop program's export, which has headings of two rows and states no units."""
    if not places(table.header, "temp out"):
        top = _trimmed(table.above[-1] if table.above else [])
        bottom = _trimmed(table.header)
        pairs = zip(([""] * len(bottom) + top)[-len(bottom) :], bottom, strict=True)
        table = rewritten(table, table.rows, [" ".join(pair).strip() for pair in pairs])
    sample, table = sampled(table, _SAMPLE)
    fields = (
        Field("air_temperature", "temp out", _temperature_unit(table, sample)),
        Field("wind_speed", "wind speed", _speed_unit(table, sample)),
        Field("wind_direction", "(wind )?dir"),
        Field("irradiance", "solar rad[.]", "W/m^2"),
    )
    return Extract(table, ["date", "time"], fields, missing=_MISSING, respell=_time)


def _trimmed(cells: list[str]) -> list[str]:
    """Return a row without the empty cells at its end."""
    return cells[: max((place + 1 for place, cell in enumerate(cells) if cell), default=0)]


def _time(text: str) -> str:
    """Respell a time like "7/10/26 6:00p" with a whole year, which comes last, and a whole "pm"."""
    return re.sub(r"(?<=[ap])$", "m", re.sub(r"^(\d\d?/\d\d?/)(\d\d )", r"\g<1>20\2", text))


def _temperature_unit(table: Table, sample: list[list[str]]) -> str | None:
    """Work out the unit of temperature from the base that the rows' degree-days count from."""
    columns = [cell_under(table.header, name) for name in ("temp out", "heat d-d", "arc. int[.]")]
    cooling, bases = cell_under(table.header, "cool d-d"), []
    for cells in sample:
        air, heating, minutes = (number(column(cells)) for column in columns)
        if air is not None and minutes and (days := heating or -(number(cooling(cells)) or 0)):
            bases.append(air + days * 1440 / minutes)
    base = median(bases or [0])
    return next((unit for unit, (low, high) in _BASES.items() if low < base < high), None)


def _speed_unit(table: Table, sample: list[list[str]]) -> str | None:
    """Work out the unit of wind speed, as the one in which all speeds are whole miles an hour."""
    columns = places(table.header, "(wind|hi) speed")
    speeds = {speed for cells in sample for place in columns if (speed := number(cells[place]))}
    units = [
        unit
        for unit, step in _MPH_IN.items()
        if all(abs(speed - round(speed / step) * step) <= _ROUNDING for speed in speeds)
    ]
    return units[0] if len(units) == 1 and len(speeds) >= _FEWEST_SPEEDS else None


def _website(table: Table, _: Given) -> Extract:
    """Read an export of weatherlink.com, whose headings are like "Temp - °C"."""
    header = [re.sub(r" - (.+)$", r" [\1]", heading) for heading in table.header]
    table = rewritten(table, table.rows, header)
    return Extract(table, ["date & time"], _WEBSITE, missing=_MISSING, respell=_time)


DESKTOP = Source("Davis WeatherLink", ("date", "time", "(temp )?out", "speed|hi speed"), _desktop)
WEBSITE = Source(
    "Davis weatherlink.com", ("date & time", "(temp|(avg )?wind speed) - .+"), _website
)

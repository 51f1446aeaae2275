"""The command that writes a first fleet and its settings."""

import os
import shlex
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from rtrating.base.errors import InputError, suggestion
from rtrating.base.time import time_zone

if TYPE_CHECKING:
    from rtrating.fleet.starter.draft import Draft
    from rtrating.fleet.starter.lines import Line

Value = TypeVar("Value")

_MOST_NOTES = 20
_MOST_UNREAD = 12  # columns that are named


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write.")] = Path(),
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="LINES", help="A GeoJSON, KML, KMZ, CSV or XLSX of lines."),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Ask nothing, and use placeholders.")] = False,
    name: Annotated[str | None, typer.Option(help="The line's, where there is no --from.")] = None,
    voltage: Annotated[
        str | None, typer.Option(help='Such as "230 kV", for lines that state none.')
    ] = None,
    conductor: Annotated[
        str | None, typer.Option(help="Such as Drake, for lines that state none.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(help="The weather station's id, as your readings have it.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Where the weather station stands.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Such as Europe/Paris. By default the machine's."),
    ] = None,
    methodology: Annotated[
        str | None, typer.Option(help="nyto, pjm or, by default, cigre299.")
    ] = None,
) -> None:
    """Write a first fleet.yaml and rtrating.toml, from a few answers or from a file of lines."""
    from rtrating.fleet.starter.draft import FLEET, METHODOLOGY, SETTINGS, STATION, Draft
    from rtrating.fleet.starter.lines import (
        Line,
        parse_conductor,
        parse_place,
        parse_voltage,
        plain_id,
    )
    from rtrating.fleet.starter.saving import refuse_existing, save

    if source and name:
        raise InputError("--from names the lines; leave out --name")
    refuse_existing(folder, (FLEET, SETTINGS))
    ask = _Questions(may_ask=not yes and _at_a_terminal()).ask
    if source:
        lines = _read_lines(source)
    else:
        lines = [Line(ask("--name", name, "The line's name", plain_id) or "line-1")]
    needs_voltage = not all(line.voltage for line in lines)
    needs_conductor = not all(line.conductor for line in lines)
    volts = ask("--voltage", voltage, needs_voltage * "Voltage, such as 230 kV", parse_voltage)
    wire = ask(
        "--conductor", conductor, needs_conductor * "Conductor, such as Drake", parse_conductor
    )
    draft = Draft(
        lines=_completed(lines, volts, wire),
        place=ask("--at", at, "The weather station's latitude,longitude", parse_place),
        station=station or STATION,
        timezone=ask("--timezone", timezone, "Time zone", time_zone, _machine_zone())
        or time_zone("UTC"),
        methodology=ask("--methodology", methodology, "nyto, pjm or cigre299", _preset, METHODOLOGY)
        or METHODOLOGY,
    )
    texts, placeholders = draft.texts()
    fleet = save(folder, texts)
    print(f"Wrote {', '.join(str(folder / file) for file in texts)}: {fleet.summary}.")
    _print_placeholders(draft, placeholders)
    fleet_path, settings_path = (shlex.quote(str(folder / file)) for file in (FLEET, SETTINGS))
    print(
        "\nNext, check the fleet. Then rate recorded weather, or start the daemon:",
        f"rtrating check {fleet_path}",
        f"rtrating replay {fleet_path} --weather WEATHER.csv --out ratings.csv",
        f"rtrating run --config {settings_path}",
        sep="\n  ",
    )


class _Questions:
    """Takes each value from its flag, or else from an answer at the terminal."""

    def __init__(self, may_ask: bool) -> None:
        """Prepare to ask, or with `may_ask` false to take each default."""
        self._may_ask = may_ask

    def ask(
        self,
        flag: str,
        given: str | None,
        question: str,
        parse: Callable[[str], Value],
        default: str = "",
    ) -> Value | None:
        """Return the parsed value of a flag, an answer or the `default`; None if all are empty.

        An empty `question` is not asked. A faulty flag raises `InputError`, whereas a faulty
        answer is asked for again.
        """
        while given is None and question and self._may_ask:
            prompt = question if default else f"{question} (Enter to skip)"
            answer = typer.prompt(prompt, default, show_default=bool(default), err=True).strip()
            try:
                return parse(answer) if answer else None
            except ValueError as error:
                print(error, file=sys.stderr)
        try:
            return parse(text) if (text := (given or default).strip()) else None
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None


def _read_lines(source: Path) -> list["Line"]:
    """Return the overhead lines of a file, and print what in it is not used."""
    from rtrating.fleet.starter.lines import lines_of
    from rtrating.fleet.starter.listings import read_listings

    listings, unread = read_listings(source)
    notes: list[str] = []
    if unread:
        names = ", ".join(map(repr, unread[:_MOST_UNREAD]))
        notes.append(f"{source}: not read: {names}{', and more' * (len(unread) > _MOST_UNREAD)}")
    lines = lines_of(listings, notes.append)
    for note in notes[:_MOST_NOTES]:
        print(f"note: {note}", file=sys.stderr)
    if len(notes) > _MOST_NOTES:
        print(f"note: and {len(notes) - _MOST_NOTES:,} more", file=sys.stderr)
    if not lines:
        raise InputError(f"{source}: has no overhead line; each needs a LineString, or a row")
    return lines


def _completed(lines: list["Line"], voltage: float | None, conductor: str | None) -> list["Line"]:
    """Return `lines` with a `voltage` and `conductor` for those that state none."""
    return [
        replace(line, voltage=line.voltage or voltage, conductor=line.conductor or conductor)
        for line in lines
    ]


def _print_placeholders(draft: "Draft", counts: Counter[str]) -> None:
    """Print each placeholder with its reason. `counts` says how many facilities have it."""
    from rtrating.fleet.starter.draft import PLACEHOLDERS

    if counts:
        print("\nThese placeholders are on the safe side. Replace them before you use the ratings:")
    for key, (value, reason) in PLACEHOLDERS.items():
        if counts[key]:
            share = f" ({counts[key]:,} of {len(draft.lines):,})" * (len(draft.lines) > 1)
            print(f"  {key}: {value}{share}; {reason}")
    if draft.place_guess:
        print(
            f"\nThe station's place is a placeholder too: {draft.place_guess}.\n"
            "A place has no safe side, as it decides the sun and the seasons, so set it first."
        )


def _at_a_terminal() -> bool:
    """Return whether somebody can see a question and answer it."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _machine_zone() -> str:
    """Return the IANA name of the machine's time zone, or "UTC" if it has none."""
    setting = os.environ.get("TZ", "").lstrip(":") or os.path.realpath("/etc/localtime")
    with suppress(ValueError):
        return time_zone(setting.rpartition("zoneinfo/")[2]).key
    return "UTC"


def _preset(name: str) -> str:
    """Return the name of a preset methodology in lower case, or raise `ValueError`."""
    from rtrating.fleet.methodology import PRESETS

    if name.casefold() not in PRESETS:
        raise ValueError(f'no preset "{name}"{suggestion(name, PRESETS)}')
    return name.casefold()

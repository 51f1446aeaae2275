"""The command that reads the audit trail. It works while the daemon runs."""

import json
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtrating.base.errors import InputError
from rtrating.cli import options

if TYPE_CHECKING:
    from rtrating.store.audit.reader import Trail

_CHUNK = 10_000  # rows


def audit(
    facility: Annotated[
        str | None, typer.Argument(metavar="FACILITY", help="Its id. An export without it has all.")
    ] = None,
    time: options.Time = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Compute the rating again from its stored inputs.")
    ] = False,
    fleet: Annotated[bool, typer.Option("--fleet", help="Print the fleet of that time.")] = False,
    start: Annotated[str | None, typer.Option(help="Export from here.", metavar="TIME")] = None,
    end: Annotated[
        str | None, typer.Option(help="Export up to here. By default now.", metavar="TIME")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help=f"The file to export: {options.FORMATS}.", metavar="FILE")
    ] = None,
    forecasts: Annotated[
        bool, typer.Option("--forecasts", help="Export the forecasts too.")
    ] = False,
    config: options.Config = None,
) -> None:
    """Say what a facility's rating was at a time and why, or export a range of time."""
    from rtrating.service.settings import load_settings
    from rtrating.store.actions import Actions
    from rtrating.store.audit.reader import Trail
    from rtrating.study.audit import check_known, history, rating_at

    exporting = start or end or out or forecasts
    if exporting and (not (start and out) or time or as_json or fleet):
        raise InputError(
            "an export needs --start and --out, and takes no --time, --json or --fleet"
        )
    if explain and (exporting or as_json or fleet or not facility):
        raise InputError("--explain needs a facility, and takes only --time and --config")
    folder = options.state_of(load_settings(config))
    trail = Trail(folder)
    with closing(Actions(folder)) as actions:
        if out:
            first, last = options.posix_time(start, "--start"), options.posix_time(end, "--end")
            if last < first:
                raise InputError("--start must not be after --end, which is by default now")
            if facility:
                check_known(trail, facility)
            _export(history(trail, actions, first, last, facility, forecasts), out)
        elif fleet:
            _print_fleet(trail, _past_time(time))
        elif facility:
            answer = rating_at(trail, actions, facility, moment := _past_time(time))
            print(json.dumps(answer, indent=2) if as_json else "\n".join(_lines(answer)))
            if explain:
                _explain(trail, answer, moment)
        else:
            raise InputError("name a facility, or give --start and --out to export all of them")


def _past_time(text: str | None) -> float:
    """Parse `--time` into POSIX seconds, by default now, and refuse a time in the future."""
    if (time := options.posix_time(text)) > options.posix_time(None) + 1:
        raise InputError(f"--time {text} is still to come")
    return time


def _explain(trail: "Trail", answer: dict[str, Any], time: float) -> None:
    """Compute the rating in `answer` again, and print its account. A mismatch exits with 1."""
    from rtrating.study.recomputation import recompute

    if not answer["rating"]:
        raise InputError("no rating was valid at that time, so there is none to compute again")
    result, console = recompute(trail, answer["facility"], time), options.console()
    print()
    for table in result.tables:
        console.print(table)
    print("\n".join(result.verdict()))
    if not result.matches:
        raise typer.Exit(1)


def _export(records: Iterator[dict[str, Any]], path: Path) -> None:
    """Write audit records to the file `path`, and print the count of rows.

    A rating takes a row for each of its levels (normal and each emergency one).
    """
    import pandas as pd

    from rtrating.study.audit import COLUMNS, rows
    from rtrating.study.export import writer_for

    # A column that is empty in one chunk must still have its type, for Parquet.
    types = {name: float if name in ("amps", "mva", "current") else "string" for name in COLUMNS}

    def chunks() -> Iterator[pd.DataFrame]:
        """Yield the audit rows as data frames of bounded size, and at least one frame."""
        flat, size = (row for record in records for row in rows(record)), _CHUNK
        while size == _CHUNK:  # An empty range still gets its heading.
            chunk = pd.DataFrame(islice(flat, _CHUNK), columns=list(COLUMNS))
            size = len(chunk)
            yield chunk.astype(types)

    print(f"{path}: {writer_for(path)(chunks()):,} rows", file=sys.stderr)


def _print_fleet(trail: "Trail", time: float) -> None:
    """Print the fleet files that were in use at `time`, as the audit trail kept them."""
    if (last := trail.last(time)) is None:
        raise InputError("the audit trail does not reach back to that time")
    for name, text in last.sources().items():
        print(f"--- # {name}, of fleet {last.layout.fingerprint}\n{text.rstrip()}")


def _lines(answer: dict[str, Any]) -> Iterator[str]:
    """Yield the lines that `rtrating audit` prints about one facility at one time.

    They show the rating, the forecast and the operators' recent actions in `answer`.
    """
    yield f"{answer['facility']} at {answer['time']}: {answer['note'] or answer['state']}"
    if rating := answer["rating"]:
        yield f"\nPublished at {rating['time']}, valid until {rating['valid_until']}"
        yield from _levels(rating["in_force"])
        load = "unknown" if rating["current"] is None else f"{rating['current']} A"
        why = f" ({rating['reason']})" if rating["reason"] else ""
        yield f"  basis   {rating['basis']}{why}\n  load    {load}\n  fleet   {rating['fleet']}"
    if hour := answer["forecast"]:
        yield f"\nForecast at {hour['time']} for the hour from {hour['hour']}"
        yield from _levels(hour["ratings"])
        yield f"  basis   {hour['basis']}"
    else:
        yield "\nNo forecast for that hour is kept"
    if answer["actions"]:
        yield "\nDone in the day before"
        yield from (f"  {a['time']} {a['entry']}: {a['detail']}" for a in answer["actions"])


def _levels(levels: dict[str, Any]) -> Iterator[str]:
    """Yield a printable line for each rating level (normal or emergency) in `levels`.

    It shows the rating in amperes and MVA, and the element that limits it.
    """
    for level, each in levels.items():
        yield f"  {level:7} {each['amps']} A, {each['mva']} MVA, limited by {each['limited_by']}"

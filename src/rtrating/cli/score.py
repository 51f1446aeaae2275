"""The command that judges past ratings against the weather that then came."""

import sys
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtrating.base.errors import InputError
from rtrating.cli import options

if TYPE_CHECKING:
    import pandas as pd

    from rtrating.study.score.scorecard import Scorecard


def score(
    fleet: options.FleetPath,
    weather: Annotated[
        Path,
        typer.Option(help="A table of measured weather, or a file, folder or pattern of grids."),
    ],
    load: Annotated[Path | None, typer.Option(help="A table of current or power.")] = None,
    forecasts: Annotated[
        Path | None,
        typer.Option(help="Past weather forecasts to score instead: a table, or grids."),
    ] = None,
    leave_out: Annotated[
        bool, typer.Option("--leave-out", help="Rate each station's site from the other stations.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help=f"A file of each rating that was judged: {options.FORMATS}.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(help="An HTML page to write, which compares confidences.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    timezone: options.Timezone = None,
    mapping: options.MappingPath = None,
) -> None:
    """Judge the ratings of a recording against the weather that then came."""
    from rtrating.cli.progress import progress_bar
    from rtrating.feeds.forecast.grids import is_grid_source
    from rtrating.files.recordings.mapping import load_layouts
    from rtrating.fleet.loading import load_fleet
    from rtrating.study.export import new_file, writer_for
    from rtrating.study.recordings import read_study
    from rtrating.study.score import page, summary
    from rtrating.study.score.forecasts import forecast_rows
    from rtrating.study.score.leave_out import from_the_others, station_sites
    from rtrating.study.score.live import live_rows
    from rtrating.study.score.scorecard import Scorecard

    if forecasts and load:
        raise InputError("a forecast is judged on the weather alone; leave out --load")
    if leave_out and (forecasts or load):
        raise InputError("--leave-out takes the weather alone, with no --forecasts or --load")
    if (on_grids := is_grid_source(weather)) and (leave_out or forecasts):
        option = "--leave-out" if leave_out else "--forecasts"
        raise InputError(f"{weather}: {option} is judged on a table of stations' readings")
    layouts = load_layouts(mapping, options.zone(timezone))
    inputs = [path for path in (fleet, weather, load, forecasts, mapping) if path]
    options.check_outputs(out, report, inputs)
    write = writer_for(out) if out else None
    loaded = station_sites(load_fleet(fleet)) if leave_out else load_fleet(fleet)
    with ExitStack() as stack:
        html = report and stack.enter_context(new_file(report))  # It may fail, so do it first.
        bar = stack.enter_context(progress_bar())
        loaded, recordings = read_study(
            loaded, {"station": weather, "facility": load}, layouts, bar.read
        )
        if leave_out and recordings[0].an_id is None:
            raise InputError(f'{weather}: --leave-out needs a column "station"')
        card = Scorecard(loaded, of_forecasts=bool(forecasts))

        def judged(own: Scorecard) -> Iterator["pd.DataFrame"]:
            """Judge ratings against the recorded weather, tallying them in the scorecard `own`.

            Returns the judged rows as a lazy series of data frames; `own` fills as they are
            consumed. With `--forecasts`, forecast ratings are judged in place of real-time ones.
            """
            if not forecasts:
                raters = from_the_others(own.fleet) if leave_out else ()
                return live_rows(own, recordings, bar.played, own is not card, raters)
            rows = forecast_rows(own.fleet, recordings[0], forecasts, layouts)
            return map(own.add_forecasts, rows)

        chunks = _at_least_one(judged(card), card, forecasts or weather, on_grids)
        count = write(chunks) if write else sum(map(len, chunks))
        if html:
            trials = {}
            for confidence in page.CONFIDENCES:
                trial = Scorecard(page.with_confidence(card.fleet, confidence), card.of_forecasts)
                deque(judged(trial), maxlen=0)
                trials[confidence] = page.overall(trial)
            html.write(page.render(card, trials, inputs, leave_out).encode(errors="replace"))
    print(summary.score_json(card) if as_json else summary.score_table(card))
    for path in filter(None, (out, report)):
        print(f"{path}: {count:,} ratings judged", file=sys.stderr)


def _at_least_one(
    chunks: Iterator["pd.DataFrame"], card: "Scorecard", source: Path, on_grids: bool
) -> Iterator["pd.DataFrame"]:
    """Yield those `chunks` of judged ratings that have rows.

    At the end, raises `InputError` naming the file `source` if the scorecard `card` shows that no
    rating could be judged. `on_grids` says that the weather came from grids.
    """
    yield from filter(len, chunks)
    if card.start > card.end:
        needs = (
            "the weather file must have readings in the hours that were forecast"
            if card.of_forecasts
            else "that needs sound readings of air and wind within the response_time after a tick"
        )
        if on_grids:
            needs += "; set a response_time of at least the grids' step, which may be up to 1 h"
        raise InputError(f"{source}: no rating can be judged; {needs}")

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
    weather: Annotated[Path, typer.Option(help="A table of the weather that was measured.")],
    load: Annotated[Path | None, typer.Option(help="A table of current or power.")] = None,
    forecasts: Annotated[
        Path | None, typer.Option(help="A table of past weather forecasts, to score instead.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A CSV file to write, of each rating that was judged.")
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
    from rtrating.files.recordings import read_recordings
    from rtrating.files.recordings.mapping import load_layouts
    from rtrating.fleet.loading import load_fleet
    from rtrating.study.export import new_file, write_csv
    from rtrating.study.score import page, summary
    from rtrating.study.score.forecasts import forecast_rows
    from rtrating.study.score.live import live_rows
    from rtrating.study.score.scorecard import Scorecard

    if forecasts and load:
        raise InputError("a forecast is judged on the weather alone; leave out --load")
    layouts = load_layouts(mapping, options.zone(timezone))
    inputs = [path for path in (fleet, weather, load, forecasts, mapping) if path]
    options.check_outputs(out, report, inputs)
    card = Scorecard(load_fleet(fleet), of_forecasts=bool(forecasts))
    with ExitStack() as stack:
        html = report and stack.enter_context(new_file(report))  # It may fail, so do it first.
        bar = stack.enter_context(progress_bar())
        recordings = read_recordings({"station": weather, "facility": load}, layouts, bar.read)

        def judged(own: Scorecard) -> Iterator["pd.DataFrame"]:
            """Judge ratings against the recorded weather, tallying them in the scorecard `own`.

            Returns the judged rows as a lazy series of data frames; `own` fills as they are
            consumed. With `--forecasts`, forecast ratings are judged in place of real-time ones.
            """
            if not forecasts:
                return live_rows(own, recordings, bar.played, quiet=own is not card)
            rows = forecast_rows(own.fleet, recordings[0], forecasts, layouts)
            return map(own.add_forecasts, rows)

        chunks = _at_least_one(judged(card), card, forecasts or weather)
        count = write_csv(chunks, out) if out else sum(map(len, chunks))
        if html:
            trials = {}
            for confidence in page.CONFIDENCES:
                trial = Scorecard(page.with_confidence(card.fleet, confidence), card.of_forecasts)
                deque(judged(trial), maxlen=0)
                trials[confidence] = page.overall(trial)
            html.write(page.render(card, trials, inputs).encode(errors="replace"))
    print(summary.score_json(card) if as_json else summary.score_table(card))
    for path in filter(None, (out, report)):
        print(f"{path}: {count:,} ratings judged", file=sys.stderr)


def _at_least_one(
    chunks: Iterator["pd.DataFrame"], card: "Scorecard", source: Path
) -> Iterator["pd.DataFrame"]:
    """Yield those `chunks` of judged ratings that have rows.

    At the end, raises `InputError` naming the file `source` if the scorecard `card` shows that no
    rating could be judged.
    """
    yield from filter(len, chunks)
    if card.start > card.end:
        needs = (
            "the weather file must have readings in the hours that were forecast"
            if card.of_forecasts
            else "that needs sound readings of air and wind within the response_time after a tick"
        )
        raise InputError(f"{source}: no rating can be judged; {needs}")

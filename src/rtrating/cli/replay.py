"""The command that studies recorded weather and load."""

import math
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from rtrating.base.errors import InputError
from rtrating.cli import limits, options


def replay(
    fleet: options.FleetPath,
    weather: Annotated[
        Path, typer.Option(help="A table of weather, or a file, folder or pattern of grids.")
    ],
    out: Annotated[Path | None, typer.Option(help=f"The file to write: {options.FORMATS}.")] = None,
    report: Annotated[
        Path | None, typer.Option(help="An HTML page to write, on the case for dynamic ratings.")
    ] = None,
    load: Annotated[Path | None, typer.Option(help="A table of current or power.")] = None,
    equipment: Annotated[
        Path | None, typer.Option(help="A table of transformers' or line sensors' readings.")
    ] = None,
    every: Annotated[
        str | None, typer.Option(help="Time between rows, such as 1h. By default each reading.")
    ] = None,
    form: limits.Format = None,
    level: limits.Level = None,
    basis: limits.Basis = None,
    timezone: options.Timezone = None,
    mapping: options.MappingPath = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on a Dask scheduler, such as tcp://host:8786."),
    ] = None,
    prime: Annotated[
        Path | None,
        typer.Option(
            metavar="STATE_DIR", help="Give a stopped daemon what the promise learns in the replay."
        ),
    ] = None,
) -> None:
    """Run recorded weather and load through the daemon's engine."""
    from rtrating.base.quantities import Scope
    from rtrating.cli.progress import progress_bar
    from rtrating.feeds.forecast.grids import is_grid_source
    from rtrating.files.recordings.mapping import load_layouts
    from rtrating.fleet.loading import load_fleet
    from rtrating.store import priming
    from rtrating.store.database import open_state
    from rtrating.study.export import new_file, writer_for
    from rtrating.study.power_flow import write_replay_limits
    from rtrating.study.reasons import BasisCount
    from rtrating.study.recordings import read_study
    from rtrating.study.replay import EVERY, LocalPlay, replay_chunks
    from rtrating.study.report.page import render
    from rtrating.study.report.study import Study

    seconds = None if every is None else options.quantity("--every", EVERY, every)
    layouts = load_layouts(mapping, options.zone(timezone))
    inputs = [path for path in (fleet, weather, load, equipment, mapping) if path]
    if not (out or report or prime):
        raise InputError("give --out, --report or both, or --prime")
    if prime and scheduler is not None:
        raise InputError("--prime learns in this process; leave out --scheduler")
    if (prime or scheduler is not None) and is_grid_source(weather):
        raise InputError(f"{weather}: --prime and --scheduler need a table of stations' readings")
    options.check_outputs(out, report, inputs)
    write = writer_for(out) if out and not form else None
    loaded = load_fleet(fleet)
    if form:
        limit_files = limits.limit_files(loaded, form, out, level)
        write = partial(write_replay_limits, files=limit_files, basis=basis)
    else:
        limits.refuse_options(level=level, basis=basis)
    if prime and all(map(math.isnan, loaded.confidences)):
        raise InputError(f"--prime: {fleet} states no confidence, so there is nothing to learn")
    files: dict[Scope, Path | None] = {"station": weather, "facility": load, "element": equipment}
    with ExitStack() as stack:
        page = report and stack.enter_context(new_file(report))  # It may fail, so do it first.
        database = stack.enter_context(open_state(prime)) if prime else None
        local = LocalPlay()
        play: Callable[..., Any] = local
        if scheduler is not None:
            _require_extra("--scheduler", "dask", "distributed")
            from rtrating.study.cluster import Cluster

            play = stack.enter_context(closing(Cluster(scheduler))).play
        bar = stack.enter_context(progress_bar())
        loaded, recordings = read_study(loaded, files, layouts, bar.read)
        chunks = replay_chunks(
            loaded, recordings, seconds, partial(play, probed=bool(page)), bar.played
        )
        chunks = (count := BasisCount()).watch(chunks)
        if page:
            study = Study(loaded, seconds)
            chunks = study.watch(chunks)
        rows = write(chunks) if write else sum(map(len, chunks))
        if page:
            page.write(render(study, inputs).encode(errors="replace"))
        primed, unknown = priming.prime(database, local.engine) if database else (0, 0)
    if prime:
        missed = f"; {unknown:,} are not, as the daemon has never run with them" * bool(unknown)
        print(f"{prime}: {primed:,} of the facilities are primed{missed}", file=sys.stderr)
    for path in filter(None, (out, report)):
        print(f"{path}: {rows:,} rows", file=sys.stderr)
    print(*count.lines(), sep="\n", file=sys.stderr)


def _require_extra(option: str, extra: str, module: str) -> None:
    """Raise `InputError` if `module`, of the package extra that `option` needs, is missing."""
    from rtrating.base.extras import require_extra

    try:
        require_extra(extra, module)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None

"""Recorded weather and load, run through the daemon's engine."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rtrating.base.errors import InputError
from rtrating.base.units import Quantity
from rtrating.files.recordings import frame_recording
from rtrating.files.recordings.mapping import SECTIONS, load_layouts
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.fleet.loading import load_fleet
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import LONGEST_INTERVAL, Block, Track, stretches
from rtrating.study.player import Played, Player

log = logging.getLogger(__name__)

EVERY = Quantity("s", "min, h, s", 1, 366 * 86_400)
_MOST_LOGGED = 20  # refusals

Play = Callable[[Fleet, list[Track], Iterable[Block]], Iterator[Played]]


def replay(
    fleet: Fleet | str | PathLike[str],
    weather: pd.DataFrame,
    load: pd.DataFrame | None = None,
    *,
    equipment: pd.DataFrame | None = None,
    every: timedelta | str | None = None,
    mapping: dict[str, Any] | str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """The ratings that the daemon would have computed: a row for each facility and time.

    Args:
        fleet: From `load_fleet`, or the path of a fleet file.
        weather: `time` with a zone, `station`, and any of `air_temperature`, `wind_speed`,
            `wind_direction`, `irradiance`, `water_temperature` and `soil_temperature`. Without
            `station`, a row holds for all.
        load: `time`, `facility` and `current`.
        equipment: `time`, `element` as "facility/element", and a transformer's readings.
        every: The time between rows, such as "1h". By default there is one at each reading.
        mapping: For frames with other columns: the path of a mapping file, or its content.
    """
    if not isinstance(weather, pd.DataFrame) or not isinstance(load, pd.DataFrame | None):
        raise TypeError("weather and load must be data frames; read a file with pandas.read_csv")
    layouts = load_layouts(Path(mapping) if isinstance(mapping, str | PathLike) else mapping)
    tapes = [
        frame_recording(frame, scope, name, layouts[scope])
        for (scope, name), frame in zip(SECTIONS.items(), (weather, load, equipment), strict=True)
        if frame is not None
    ]
    if isinstance(every, timedelta):
        every = f"{every.total_seconds()} s"
    fleet = fleet if isinstance(fleet, Fleet) else load_fleet(fleet)
    try:
        seconds = None if every is None else EVERY.parse(every)
    except ValueError as error:
        raise InputError(f"every {error}") from None
    return pd.concat(replay_chunks(fleet, tapes, seconds), ignore_index=True)


def play_here(
    fleet: Fleet, tracks: list[Track], parts: Iterable[Block], probed: bool = False
) -> Iterator[Played]:
    """In this process."""
    return map(Player(fleet, tracks, probed).play, parts)


def replay_chunks(
    fleet: Fleet,
    tapes: list[SortedRecording],
    every: float | None,
    play: Play = play_here,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Iterator[pd.DataFrame]:
    """The rows of `replay`, some whole ticks at a time. The first tape is the weather."""
    for tape in tapes:
        _check(tape, tapes[0], fleet)
    refused, logged = Counter[str](), set[tuple[str, str]]()
    for played in play(fleet, list(map(Track.of, tapes)), stretches(fleet, tapes, every)):
        for _, place, _, cause, message in sorted(played.refusals):
            refused[cause] += 1
            if (place, cause) not in logged and len(logged) < _MOST_LOGGED:
                logged.add((place, cause))
                log.warning("%s refused: %s (%d so far)", place, message, refused.total())
        if played.rows is not None:
            yield played.rows
        on_progress(played.share)
    if refused:
        causes = ", ".join(f"{count} {cause}" for cause, count in refused.most_common())
        log.warning("%d readings were refused: %s", refused.total(), causes)


def _check(tape: SortedRecording, weather: SortedRecording, fleet: Fleet) -> None:
    known = fleet.indices[tape.scope]
    if tape.an_id is None and tape.scope != "station" and len(known) > 1:
        raise InputError(f'{tape.source}: needs a column "{tape.scope}" for a fleet of several')
    if tape.an_id is not None and known and not tape.names_any(known):
        raise InputError(
            f'{tape.source}: no {tape.scope} in it, such as "{tape.an_id}", is in the fleet'
        )
    if tape.first > weather.last + LONGEST_INTERVAL or tape.last < weather.first:
        log.warning("%s: has no time in common with %s", tape.source, weather.source)

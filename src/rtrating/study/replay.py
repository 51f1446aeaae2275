"""Recorded weather and load, run through the daemon's engine."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rtrating.base.errors import InputError
from rtrating.base.units import Quantity
from rtrating.engine.engine import Engine
from rtrating.feeds.intake import unknown_id
from rtrating.files.recordings import frame_recording
from rtrating.files.recordings.mapping import SECTIONS, load_layouts
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.fleet.loading import load_fleet
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import Block, Track, blocks
from rtrating.study.intervals import LONGEST_INTERVAL
from rtrating.study.player import Played, Player, places_of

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
    """Return the ratings that the daemon would have computed: a row for each facility and time.

    Args:
        fleet: From `load_fleet`, or the path of a fleet file.
        weather: `time` with a zone, `station`, and any of `air_temperature`, `wind_speed`,
            `wind_direction`, `irradiance`, `water_temperature` and `soil_temperature`. Without
            `station`, a row holds for all.
        load: `time`, `facility` and `current`.
        equipment: `time`, `element` as "facility/element", and a transformer's readings; or
            `time`, `sensor`, and any of `conductor_temperature`, `sag`, `clearance` and `tension`.
        every: The time between rows, such as "1h". By default there is one at each reading.
        mapping: For frames with other columns: the path of a mapping file, or its content.
    """
    if not isinstance(weather, pd.DataFrame) or not isinstance(load, pd.DataFrame | None):
        raise TypeError("weather and load must be data frames; read a file with pandas.read_csv")
    layouts = load_layouts(Path(mapping) if isinstance(mapping, str | PathLike) else mapping)
    recordings = [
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
    rows = pd.concat(replay_chunks(fleet, recordings, seconds), ignore_index=True)
    texts = {"facility", "basis", "limited_by", "limit_kind", "reason", "alarms"} & set(rows)
    return rows.assign(**{name: rows[name].astype(str).where(rows[name].notna()) for name in texts})


class LocalPlay:
    """Plays the blocks of a replay in this process."""

    engine: Engine  # of the last replay that it began

    def __call__(
        self, fleet: Fleet, tracks: list[Track], parts: Iterable[Block], probed: bool = False
    ) -> Iterator[Played]:
        """Replay batches of readings in this process, and lazily return the ratings of each.

        `tracks` describe the input files, and `probed` adds the columns that the HTML report needs.
        The new rating engine is kept as `self.engine`.
        """
        player = Player(fleet, tracks, probed)
        self.engine = player.engine
        return map(player.play, parts)


def replay_chunks(
    fleet: Fleet,
    recordings: list[SortedRecording],
    every: float | None,
    play: Play | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Iterator[pd.DataFrame]:
    """Run recorded readings through the rating engine, and yield the ratings as data frames.

    There is a row for each facility at each reading, or `every` so many seconds. The first
    recording is the weather. `play` does the computing, by default in this process. `on_progress`
    is called with the fraction that is done. Refused readings are logged.
    """
    for recording in recordings:
        _check(recording, recordings[0], fleet)
    tracks, refused = [Track.of(each, fleet) for each in recordings], _RefusalLog()
    unknown = [places_of(track, fleet) < 0 for track in tracks]
    in_play = deque[Block]()  # A cluster is a block ahead of its results.

    def handed_over() -> Iterator[Block]:
        """Yield each batch of readings to be rated, and queue it to be paired with its result."""
        for block in blocks(fleet, recordings, every):
            in_play.append(block)
            yield block

    for played in (play or LocalPlay())(fleet, tracks, handed_over()):
        for track, is_unknown, rows in zip(tracks, unknown, in_play.popleft().rows, strict=True):
            if rows.ids is not None and len(strangers := rows.ids[is_unknown[rows.ids]]):
                message = str(unknown_id(track.scope, track.ids[strangers[0]]))
                refused.add(track.source, "unknown", message, len(strangers))
        for _, place, _, cause, message in sorted(played.refusals):
            refused.add(place, cause, message)
        if played.rows is not None:
            yield played.rows
        on_progress(played.share)
    refused.sum_up()


class _RefusalLog:
    """Counts refused readings by cause, and logs the first few."""

    def __init__(self) -> None:
        """Start with no refused readings counted or logged."""
        self._counts, self._logged = Counter[str](), set[tuple[str, str]]()

    def add(self, place: str, cause: str, message: str, count: int = 1) -> None:
        """Count `count` refused readings under `cause`, and log `message` for the first few.

        `place` says where in the input they are. Each place and cause is logged at most once.
        """
        if (place, cause) not in self._logged and len(self._logged) < _MOST_LOGGED:
            self._logged.add((place, cause))
            log.warning("%s refused: %s (%d so far)", place, message, self._counts.total() + 1)
        self._counts[cause] += count

    def sum_up(self) -> None:
        """Log how many readings were refused for each cause, if any were."""
        if self._counts:
            causes = ", ".join(f"{count} {cause}" for cause, count in self._counts.most_common())
            log.warning("%d readings were refused: %s", self._counts.total(), causes)


def _check(recording: SortedRecording, weather: SortedRecording, fleet: Fleet) -> None:
    """Raise `InputError` if a file's readings cannot be matched to anything in the fleet.

    Also log a warning if its period does not overlap that of the `weather` file.
    """
    source, scope, an_id = recording.source, recording.scope, recording.an_id
    known = fleet.indices[scope]
    if an_id is None and scope != "station" and len(known) > 1:
        column = '"element" or "sensor"' if scope == "element" else f'"{scope}"'
        raise InputError(f"{source}: needs a column {column} for a fleet of several")
    if an_id is not None and known and not recording.names_any(known):
        fix = f'give the fleet\'s {scope} "{next(iter(known))}" its id from this file'
        raise InputError(f'{source}: no {scope} in it, such as "{an_id}", is in the fleet; {fix}')
    if recording.first > weather.last + LONGEST_INTERVAL or recording.last < weather.first:
        log.warning("%s: has no time in common with %s", source, weather.source)

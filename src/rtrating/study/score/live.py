"""A replay whose ratings are judged as their weather comes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rtrating.base.arrays import Floats
from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import Block, Track, blocks
from rtrating.study.player import Played, Player
from rtrating.study.replay import replay_chunks
from rtrating.study.score.judge import Judge, scored_ratings
from rtrating.study.score.scorecard import Scorecard


def live_rows(
    card: Scorecard,
    recordings: list[SortedRecording],
    on_progress: Callable[[float], None] = lambda share: None,
    quiet: bool = False,
    raters: Sequence[Fleet] = (),
) -> Iterator[pd.DataFrame]:
    """Replay recordings, and score each real-time rating against the weather that followed.

    The scores are added to `card`. The frames yielded set each published rating beside the amperes
    that the weather allowed. The first recording is the weather. `on_progress` is called with the
    fraction that is done, and `quiet` keeps refused readings out of the log.

    `raters` are fleets that together have the facilities of the card's fleet, in order. If they are
    given, the ratings are theirs, and the card's fleet only tells what the weather allowed.
    """
    tracks = [Track.of(each, card.fleet) for each in recordings]
    if tracks[0].grids:  # A fleet's margins on a model's air are no part of the weather.
        raters = [card.fleet]
    player = Player(_as_witness(card.fleet) if raters else card.fleet, tracks)
    others = [Player(fleet, tracks) for fleet in raters]
    judge = Judge(player.engine, recordings[0].last)

    def play(_: Fleet, __: list[Track], parts: Iterable[Block]) -> Iterator[Played]:
        """Rate each batch of readings, and yield the ratings that can now be scored.

        Their scores are added to the scorecard. The first two arguments are unused, and only fit
        the callback that `replay_chunks` expects.
        """
        for block in parts:
            rated, refusals = player.rate(block)
            theirs, first, rows = _ratings(others, block), 0, list[pd.DataFrame]()
            for seen in (part.seen for part in rated):
                ticks = slice(first, first := first + seen.conditions.ticks)
                ratings = scored_ratings(seen) if theirs is None else theirs[..., ticks, :]
                rows += map(card.add_live, judge.add(seen, ratings))
            yield Played(pd.concat(rows) if rows else None, refusals, block.share)

    if quiet:
        for played in play(card.fleet, tracks, blocks(card.fleet, recordings, None)):
            on_progress(played.share)
            if played.rows is not None:
                yield played.rows
    else:
        yield from replay_chunks(card.fleet, recordings, None, play, on_progress)
    yield from map(card.add_live, judge.finish())


def _as_witness(fleet: Fleet) -> Fleet:
    """Return the fleet with no backup station and no margin, so that its weather is as recorded."""
    return replace(
        fleet,
        confidence=None,
        facilities=tuple(f.model_copy(update={"confidence": None}) for f in fleet.facilities),
        stations=tuple(s.model_copy(update={"backups": ()}) for s in fleet.stations),
        forecast=fleet.forecast.model_copy(update={"margin": 0.0, "margin_per_day": 0.0}),
    )


def _ratings(players: list[Player], block: Block) -> Floats | None:
    """Play a block, and return all players' `scored_ratings` side by side, or None without any."""
    if not players:
        return None
    each = [[scored_ratings(part.seen) for part in player.rate(block)[0]] for player in players]
    if not len(block.ticks):
        return None
    return np.concatenate([np.concatenate(parts, axis=-2) for parts in each], axis=-1)

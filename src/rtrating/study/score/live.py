"""A replay whose ratings are judged as their weather comes."""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from rtrating.files.recordings.sorted_recording import SortedRecording
from rtrating.fleet.model import Fleet
from rtrating.study.blocks import Block, Track, blocks
from rtrating.study.player import Played, Player
from rtrating.study.replay import replay_chunks
from rtrating.study.score.judge import Judge
from rtrating.study.score.scorecard import Scorecard


def live_rows(
    card: Scorecard,
    recordings: list[SortedRecording],
    on_progress: Callable[[float], None] = lambda share: None,
    quiet: bool = False,
) -> Iterator[pd.DataFrame]:
    """Replay recordings, and score each real-time rating against the weather that followed.

    The scores are added to `card`. The frames yielded set each published rating beside the amperes
    that the weather allowed. The first recording is the weather. `on_progress` is called with the
    fraction that is done, and `quiet` keeps refused readings out of the log.
    """
    tracks = list(map(Track.of, recordings))
    player = Player(card.fleet, tracks)
    judge = Judge(player.engine, recordings[0].last)

    def play(_: Fleet, __: list[Track], parts: Iterable[Block]) -> Iterator[Played]:
        """Rate each batch of readings, and yield the ratings that can now be scored.

        Their scores are added to the scorecard. The first two arguments are unused, and only fit
        the callback that `replay_chunks` expects.
        """
        for block in parts:
            rated, refusals = player.rate(block)
            rows = [card.add_live(each) for part in rated for each in judge.add(part.seen)]
            yield Played(pd.concat(rows) if rows else None, refusals, block.share)

    if quiet:
        for played in play(card.fleet, tracks, blocks(card.fleet, recordings, None)):
            on_progress(played.share)
            if played.rows is not None:
                yield played.rows
    else:
        yield from replay_chunks(card.fleet, recordings, None, play, on_progress)
    yield from map(card.add_live, judge.finish())

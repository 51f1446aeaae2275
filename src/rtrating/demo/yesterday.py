"""The day before the demo, played through the engine so that the console has a past to show."""

import json
import sqlite3
from collections.abc import Callable

from rtrating.demo import story
from rtrating.engine.engine import Engine
from rtrating.feeds.intake import Intake
from rtrating.feeds.messages import take_message
from rtrating.fleet.model import Fleet
from rtrating.service.publish_filter import PublishFilter
from rtrating.store import history
from rtrating.store.checkpoints import save_checkpoint

_STEP = 60


def record_yesterday(fleet: Fleet, database: sqlite3.Connection, now: Callable[[], float]) -> None:
    """Fill a new state database with a day of demo history, and its last checkpoint."""
    engine, publish_filter = (
        Engine(fleet),
        PublishFilter(fleet, deadband=0, heartbeat=0, tick=_STEP),
    )
    Engine(fleet).tick(now())  # Compiling takes time, which would leave a gap before the present.
    intake, end = Intake(engine), now() // 1
    with database as transaction:
        for elapsed in range(-int(story.DAY), 0, _STEP):
            time = end + elapsed
            for topic, told in ("weather", story.weather(elapsed)), ("load", story.load(elapsed)):
                take_message(intake, f"rtrating/{topic}", json.dumps(told).encode(), False, time)
            batch = publish_filter.batch(engine.tick(time))
            ratings = history.rating_rows(batch.snapshot.seen, batch.due)
            history.append(transaction, ratings, (history.alarm_row(time, e) for e in batch.events))
        save_checkpoint(transaction, engine.checkpoint(), with_ids=True)

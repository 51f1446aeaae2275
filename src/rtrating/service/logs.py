"""The daemon's log: its level, its form as text or JSON, and the zone of its times."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, PlainValidator

from rtrating.base.fields import Fields
from rtrating.base.time import time_zone

_ANY_CASE = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)


class LogSettings(Fields):
    """What the daemon logs, and how. With no `timezone`, times are in the machine's zone."""

    # There is no "debug", at which libraries would log whole requests with their tokens.
    level: Annotated[Literal["info", "warning", "error"], _ANY_CASE] = "info"
    format: Annotated[Literal["text", "json"], _ANY_CASE] = "text"
    timezone: Annotated[ZoneInfo | None, PlainValidator(time_zone)] = None


class _Formatter(logging.Formatter):
    """Writes a record as text or as one line of JSON, with a time that states its offset."""

    def __init__(self, settings: LogSettings) -> None:
        """Prepare to write records in the form and time zone of `settings`."""
        super().__init__()
        self._settings = settings

    def format(self, record: logging.LogRecord) -> str:
        """Return the record's time, level and message, which ends with any traceback."""
        moment = datetime.fromtimestamp(record.created, UTC).astimezone(self._settings.timezone)
        time, message = moment.isoformat(timespec="milliseconds"), super().format(record)
        if self._settings.format == "text":
            return f"{time} {record.levelname} {message}"
        level = record.levelname.lower()
        return json.dumps({"time": time, "level": level, "logger": record.name, "message": message})


def start_logging(settings: LogSettings) -> None:
    """Send the log, and Python's warnings, to standard error as `settings` say."""
    handler, level = logging.StreamHandler(), settings.level.upper()
    handler.setFormatter(_Formatter(settings))
    handler.setLevel(level)  # It also meets records that were held back.
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)


@contextmanager
def log_held_back() -> Iterator[None]:
    """Hold records until the block ends, so that those from before `start_logging` obey it too."""
    held = SimpleQueue[logging.LogRecord]()
    holder, before = QueueHandler(held), logging.root.handlers
    logging.root.handlers = [holder]
    try:
        yield
    finally:
        if holder in logging.root.handlers:
            logging.root.handlers = before
        while not held.empty():
            logging.root.handle(held.get())

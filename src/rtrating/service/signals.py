"""What signals do to a running daemon."""

import asyncio
import signal
from contextlib import suppress

from rtrating.base.errors import InputError
from rtrating.service.daemon import Service


def stop_on_signals() -> asyncio.Event:
    """Install handlers for SIGTERM and SIGINT, and return the event that they set."""
    return _event_for(signal.SIGTERM, signal.SIGINT)


async def reload_on_sighup(service: Service) -> None:
    """Reload the tokens and the fleet at each SIGHUP, until cancelled.

    Any signals that come during a reload cause one more reload.
    """
    asked = _event_for(signal.SIGHUP)
    while await asked.wait():
        asked.clear()
        with suppress(InputError):  # The service has logged it, and raised an alarm.
            await service.reload("SIGHUP")


def _event_for(*signals: signal.Signals) -> asyncio.Event:
    """Install a handler for each of the signals, and return the asyncio event that it sets."""
    event, loop = asyncio.Event(), asyncio.get_running_loop()

    def handle(*_: object) -> None:
        """Set the event from a signal handler, unless the event loop has closed."""
        if not loop.is_closed():
            loop.call_soon_threadsafe(event.set)

    for number in signals:
        signal.signal(number, handle)
    return event

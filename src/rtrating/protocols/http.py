"""Reading the responses and failures of HTTP requests."""

import os
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime

import aiohttp

LONGEST_PAUSE = 3600.0


def server_time(headers: Mapping[str, str]) -> float | None:
    """Return the POSIX time of a response's Date header, or None if it has no valid one."""
    try:
        return parsedate_to_datetime(headers.get("Date", "")).timestamp()
    except (ValueError, OverflowError):
        return None


def retry_after(headers: Mapping[str, str]) -> float:
    """Return the seconds that a response's Retry-After header asks for, or 0 if it has none.

    A date is read against the server's own clock. The result is at most `LONGEST_PAUSE`.
    """
    given = headers.get("Retry-After", "").strip()
    try:
        if given.isdecimal():
            return min(float(given), LONGEST_PAUSE)
        seconds = parsedate_to_datetime(given).timestamp() - (server_time(headers) or time.time())
    except (ValueError, OverflowError):
        return 0.0
    return min(max(seconds, 0.0), LONGEST_PAUSE)


async def read_body(answer: aiohttp.ClientResponse, most_bytes: int) -> bytes | None:
    """Return a response's body, or None as soon as it proves longer than `most_bytes`."""
    body = bytearray()
    async for chunk in answer.content.iter_any():
        body += chunk
        if len(body) > most_bytes:
            return None
    return bytes(body)


def failure_cause(error: Exception) -> str:
    """Return why a connection failed, without the error's own text, which may quote the URL."""
    number = getattr(error, "errno", None) or 0
    return os.strerror(number) if number > 0 else type(error).__name__

"""A sleep that honours a cancellation which a protocol's library has swallowed."""

import asyncio


async def sleep_unless_cancelled(seconds: float) -> None:
    """Sleep, or raise `CancelledError` at once if the running task was cancelled earlier.

    A library can lose a cancellation: in Python 3.11 `wait_for` can swallow it, and closing a dead
    connection can raise another error in its place. A retry loop would then never end.
    """
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
    await asyncio.sleep(seconds)

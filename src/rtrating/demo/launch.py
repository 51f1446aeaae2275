"""Starts the demo. It imports nothing slow, so that the console's address answers at once."""

import os
import secrets
import signal
import sys
import threading
import webbrowser
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

from rtrating.demo.progress import Progress
from rtrating.demo.waiting_page import LOOPBACK, WaitingPage

if TYPE_CHECKING:
    from rtrating.demo.past import Past
    from rtrating.demo.story import Story


def launch(seconds: float | None, port: int | None, browser: bool) -> None:
    """Show the progress of the start, then run the demo for `seconds` or until a signal.

    The console listens on `port`, and is opened if `browser` is true. No file is left behind.
    """
    progress, token = Progress(), secrets.token_hex(12)

    def quit_at_once(*_: object) -> None:
        """End the process, with no wait for the compiler's thread. No state is on disk yet."""
        os.write(sys.stderr.fileno(), b"\n")
        os._exit(0)

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, quit_at_once)
    page = WaitingPage(port, progress)
    address = f"http://{LOOPBACK}:{page.port}/#token={token}"
    print(f"Console: {address}\nCtrl-C stops the demo.", file=sys.stderr, flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    # Python handles a signal on the main thread only, and not during a call into the compiler.
    with ThreadPoolExecutor(1) as thread:
        preparing = thread.submit(_prepare, progress)
        while not wait([preparing], timeout=0.1).done:
            progress.draw()
    progress.erase()
    from rtrating.demo.show import show

    show(*preparing.result(), page, token, seconds)


def _prepare(progress: Progress) -> "tuple[Story, Past]":
    """Do the slow imports, and return the demo's story with its past."""
    import rtrating.demo.show  # noqa: F401
    from rtrating.demo.preparation import prepare

    return prepare(progress)

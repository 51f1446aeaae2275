"""Real daemons with faults. To save time, each is forked from a process that is warm."""

import multiprocessing
import os
import resource
import signal
import sqlite3
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from rtrating import load_fleet
from rtrating.cli import main
from rtrating.engine.engine import Engine
from rtrating.service import tick_monitor, ticker
from tests.fleets import write_fleet
from tests.service.daemons import NOON, variables

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["pytest", __name__])
with tempfile.TemporaryDirectory() as _folder:  # This loads the kernels.
    Engine(load_fleet(write_fleet(Path(_folder)))).tick(NOON)


@contextmanager
def launched(folder, settings):
    """`rtrating run`, until `kill -9`. Files in the folder call for faults, and it has the log."""
    daemon = _FORKS.Process(target=_run, args=(folder, dict(variables("RTRATING_", settings))))
    daemon.start()
    try:
        yield daemon
    finally:
        daemon.kill()
        daemon.join()


def _run(folder, environment):
    real_time, real_tick, real_connect = time.time, ticker.Ticker.tick, sqlite3.connect

    def number(name):
        return float((folder / name).read_text()) if (folder / name).exists() else 0

    def tick(*arguments):
        while number("hang"):
            time.sleep(0.01)
        return real_tick(*arguments)

    def connect(*arguments, **options):
        database = real_connect(*arguments, **options)
        database.set_trace_callback(count_down)
        return database

    def count_down(_):
        nonlocal statements
        if (statements := statements - 1) == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    time.time = lambda: real_time() + number("clock")
    ticker.Ticker.tick, tick_monitor._LEAST_STALL = tick, 1.0
    if statements := number("statements"):  # of SQL, until it is killed
        sqlite3.connect = connect
    if size := int(number("file-size")):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    for name in [name for name in os.environ if name.startswith("RTRATING_")]:
        del os.environ[name]
    os.environ.update(environment)
    os.dup2(os.open(folder / "daemon.log", os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    sys.argv = ["rtrating", "run"]
    main()

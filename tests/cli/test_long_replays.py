"""Replays in many parts: to Parquet, out of order, cut short, and on a Dask cluster."""

import io
import random
import sys
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import psutil
import pytest
from distributed import Client

from rtrating.files import tables
from rtrating.fleet.loading import load_fleet
from rtrating.fleet.shards import shard_numbers
from rtrating.study import blocks, cluster, export
from rtrating.study.player import Player
from simulators.grid import write_grid
from tests.cables import section
from tests.fleets import facility, write_fleet
from tests.servers import LOOPBACK, PATIENCE, Server, free_port

REPLAY = "replay study/fleet.yaml --weather study/weather.csv --load study/load.csv"
DASK = [sys.executable, "-m", "dask"]
# Even with no dashboard, Dask serves its health over HTTP, by default to the whole network.
PRIVATE = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]


class Scheduler(Server):
    scheme = "tcp"

    def _prepare(self):
        return [*DASK, "scheduler", "--port", str(self.port), *PRIVATE]


class Worker(Server):
    """Its folder is its own, so the client's relative paths lead nowhere."""

    scheme = "tcp"

    def __init__(self, folder, scheduler):
        super().__init__(folder)
        self._scheduler = scheduler

    def _prepare(self):
        own = ["--worker-port", str(self.port), "--local-directory", str(self.folder)]
        return [*DASK, "worker", self._scheduler.url, "--no-nanny", "--nthreads=1", *own, *PRIVATE]


def write_readings(seed=1):
    """Four hours with gaps, bad cells and a stranger."""
    rng, fleet = random.Random(seed), load_fleet("study/fleet.yaml")
    weather, load = ["time,station,air_temperature,wind_speed"], ["time,facility,current"]
    for time in pd.date_range("2026-07-10T12:00Z", periods=24, freq="10min"):
        for name in fleet.station_index:
            air = "bad" if rng.random() < 0.2 else rng.randrange(20, 35)
            weather.append(f"{time},{name},{air},{rng.uniform(0, 5):.1f}")
        for late, name in enumerate([*fleet.facility_index, "stranger"]):
            amps = -9999 if rng.random() < 0.1 else rng.randrange(1200)
            load.append(f"{time + pd.Timedelta(minutes=late % 2)},{name},{amps}")
    for name, lines in ("weather", weather), ("load", load):
        Path(f"study/{name}.csv").write_text("\n".join(lines))


@pytest.fixture
def replay(run, monkeypatch):
    """Runs the command on four lines and two cables in one trench, in small blocks."""
    Path("study").mkdir()
    cables = (
        facility(name, section(trench="road", across=across), frequency="50 Hz", voltage="132 kV")
        for name, across in (("west", "0 m"), ("east", "0.5 m"))
    )
    write_fleet(Path("study"), *map(facility, "ab"), *cables, *map(facility, ["=c", "d"]))
    write_readings()
    monkeypatch.setattr(blocks, "MOST_TICKS", 5)
    return lambda options: run(f"{REPLAY} {options}")


def test_neither_the_order_of_rows_nor_the_size_of_parts_matters(replay, monkeypatch):
    monkeypatch.setattr(blocks, "MOST_TICKS", 10**6)
    assert replay("--out clean.csv")[0] == 0
    for path in Path("study").glob("*.csv"):
        header, *rows = path.read_text().split("\n")
        random.Random(1).shuffle(rows)
        path.write_text("\n".join([header, *rows]))
    monkeypatch.setattr(blocks, "MOST_TICKS", 1)
    monkeypatch.setattr(tables, "CHUNK_CELLS", 100)
    assert replay("--out shuffled.csv")[0] == 0
    assert Path("shuffled.csv").read_text() == Path("clean.csv").read_text()


def test_parquet_holds_what_csv_does(replay, monkeypatch):
    monkeypatch.setattr(export, "_GROUP_ROWS", 100)
    assert replay("--out r.csv")[0] == 0
    status, printed, told = replay("--out r.parquet")
    assert (status, printed, told.splitlines()[0]) == (0, "", "r.parquet: 288 rows")
    expected = pd.read_csv("r.csv", parse_dates=["time"]).replace("'=c", "=c")
    pd.testing.assert_frame_equal(pd.read_parquet("r.parquet"), expected, check_dtype=False)


@pytest.mark.parametrize("name", ["r.csv", "r.parquet"])
def test_an_interrupted_run_leaves_earlier_output_alone(replay, monkeypatch, name):
    def interrupted(player, block, play=Player.play):
        if block.number == 3:
            raise KeyboardInterrupt
        return play(player, block)

    monkeypatch.setattr(Player, "play", interrupted)
    monkeypatch.setattr(export, "_GROUP_ROWS", 1)
    Path(name).write_text("earlier")
    assert replay(f"--out {name}")[0] == 130
    assert [path.read_text() for path in Path().glob(f"{name}*")] == ["earlier"]


def test_a_terminal_shows_progress(replay, monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    with monkeypatch.context() as patch:
        patch.setenv("TERM", "xterm")
        patch.setattr(sys, "stderr", terminal)
        assert replay("--out r.csv")[0] == 0
    assert "Replaying" in terminal.getvalue()
    assert "100%" in terminal.getvalue()


@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [
        ("pyarrow.parquet", "--out r.parquet", "parquet"),
        ("distributed", f"--out r.csv --scheduler {LOOPBACK}:1", "dask"),
    ],
)
def test_a_missing_extra_is_named(replay, monkeypatch, module, options, extra):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, errors = replay(options)
    assert status == 2
    assert f'pip install ".[{extra}]"' in errors


def test_a_scheduler_that_is_not_there_is_an_input_error(replay, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.2)
    for address, cause in (f"{LOOPBACK}:{free_port()}", "cannot be reached"), ("", "must look"):
        status, _, errors = replay(f"--out r.csv --scheduler '{address}'")
        assert status == 2
        assert errors.startswith(f"--scheduler {address}: {cause}")


def test_a_player_refuses_to_go_on_from_a_state_that_it_lacks(fleet_file):
    with pytest.raises(RuntimeError, match="was lost"):
        Player(load_fleet(fleet_file()), []).play(blocks.Block(3, [], [], []))


def test_a_cluster_gives_the_same_file_or_a_clear_error(
    replay, tmp_path_factory, monkeypatch, caplog
):
    """One test, as a cluster is slow to start."""

    def outcome(options):
        caplog.clear()
        status, _, errors = replay(f"--out r.csv --report r.html {options}")
        warnings = [record.message for record in caplog.records if "rtrating" in record.name]
        return status, errors, warnings, [Path(name).read_bytes() for name in ("r.csv", "r.html")]

    with ExitStack() as stack:
        scheduler = stack.enter_context(Scheduler(tmp_path_factory.mktemp("scheduler")))
        workers = [
            stack.enter_context(Worker(tmp_path_factory.mktemp("w"), scheduler)) for _ in "12"
        ]
        with Client(scheduler.url) as client:
            client.wait_for_workers(2, PATIENCE)
        processes = [psutil.Process(server._process.pid) for server in (scheduler, *workers)]
        sockets = [each for process in processes for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets} == {LOOPBACK}
        on_dask = f"--scheduler {scheduler.url}"

        assert set(shard_numbers(load_fleet("study/fleet.yaml"), 2)) == {1, 2}
        here = outcome("")
        assert here[0] == 0
        assert "readings were refused" in here[2][-1]
        assert outcome(on_dask) == here

        write_grid(Path("study/fleet.yaml"), 25)
        write_readings()
        here = outcome("--every 1h")
        assert here[0] == 0
        assert outcome(f"--every 1h {on_dask}") == here

        def joined_and_killed(*parts, joined=cluster._joined):
            workers[0].stop()
            return joined(*parts)

        monkeypatch.setattr(cluster, "_joined", joined_and_killed)
        status, errors, _, files = outcome(on_dask)
        assert (status, files) == (2, here[3])
        assert f"worker {workers[0].url} was lost" in errors

"""What a tick costs in InfluxDB's outbox: `python -m benchmarks.outbox [FACILITIES]`.

Every facility's points are saved, read back and removed, on the CPU's clock.
"""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.forecast import cpu_seconds
from benchmarks.line_protocol import one_tick
from rtrating import load_fleet
from rtrating.outputs.influx.line_columns import rating_lines
from rtrating.outputs.influx.spool import CHUNK_BYTES, cut
from rtrating.store.outbox import Outbox, Stamp
from simulators.grid import write_grid

MIB = 1 << 20


def drain(outbox):
    while found := outbox.newest(CHUNK_BYTES, ()):
        outbox.remove([chunk.id for chunk in found])


def main():
    facilities = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with tempfile.TemporaryDirectory() as folder:
        snapshot = one_tick(load_fleet(write_grid(Path(folder, "grid.yaml"), facilities)))
        text = b"\n".join(rating_lines(snapshot.seen, np.arange(facilities)))
        chunks, path = cut(text), Path(folder, "outbox.db")
        with closing(Outbox(path, 1024 * MIB)) as outbox:
            saving = cpu_seconds(lambda: outbox.add(chunks, Stamp(0), ()))
            outbox.close()
            points, size = outbox.points, path.stat().st_size
            draining = cpu_seconds(lambda: drain(outbox))
    print(f"{points:,} points in {len(text) / MIB:.1f} MiB take {size / MIB:.1f} MiB on disk")
    print(f"  1024 MiB hold {1024 * MIB // size:,} such ticks")
    print(f"  cutting into requests {cpu_seconds(lambda: cut(text)) * 1e3:5.0f} ms")
    print(f"  saving                {saving * 1e3:5.0f} ms")
    print(f"  reading and removing  {draining * 1e3:5.0f} ms")


if __name__ == "__main__":
    main()

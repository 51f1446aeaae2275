"""Time line protocol beside influxdb-client: `python -m benchmarks.line_protocol [FACILITIES]`.

Both encode every `rating` and `temperature` point of one tick, in turns, on the CPU's clock.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from influxdb_client import Point

from benchmarks.forecast import READINGS, START, cpu_seconds, rng
from rtrating import load_fleet
from rtrating.base.quantities import MEASURES
from rtrating.engine.engine import Engine
from rtrating.outputs.influx.line_columns import rating_lines
from simulators.grid import write_grid

TARGET, TURNS = 10, 3


def one_tick(fleet):
    """One facility in twenty has no current, and one station in twenty no weather."""
    engine = Engine(fleet)
    for quantity, (low, high) in READINGS.items():
        count = len(fleet.indices[MEASURES[quantity].scope])
        for i, value in enumerate(rng.uniform(low, high, count).round(1).tolist()):
            if i % 20 != 1:
                engine.readings.accept(quantity, i, START, value, START)
    return engine.tick(START)


def points_of(records):
    """The measurement, tags and fields of each point. `Point` is not charged for this."""
    for record in records:
        tags = {"facility": record["facility"]}
        fields = {key: record[key] for key in ("basis", "current")}
        fields["reason"] = record["reason"] or ""
        for basis, levels in ({"in_force": record["in_force"]} | record["ratings"]).items():
            for level, rating in (levels or {}).items():
                name = f"{basis}_{level}"
                fields |= {name: rating["amps"], f"{name}_mva": rating["mva"]}
                if basis == "in_force":
                    fields |= {f"{name}_{k}": rating[k] for k in ("limited_by", "next_limited_by")}
        yield "rating", tags, fields
        for element, celsius in record["temperatures"].items():
            if celsius is not None:
                yield "temperature", tags | {"element": element}, {"celsius": celsius}


def with_point(points, time):
    lines = []
    for measurement, tags, fields in points:
        point = Point(measurement).time(round(time * 1000), "ms")
        for key, value in tags.items():
            point.tag(key, value)
        for key, value in fields.items():
            point.field(key, value)
        lines.append(point.to_line_protocol())
    return "\n".join(lines).encode()


def meaning(body):
    """The points, whatever their order and that of their fields, and with 5.0 the same as 5."""
    points = []
    for line in body.decode().splitlines():
        series, rest = line.split(" ", 1)
        fields, time = rest.rsplit(" ", 1)
        points.append((series, time, sorted(f.removesuffix(".0") for f in fields.split(","))))
    return sorted(points)


def main():
    facilities = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with tempfile.TemporaryDirectory() as folder:
        snapshot = one_tick(load_fleet(write_grid(Path(folder, "grid.yaml"), facilities)))
    due = np.arange(facilities)
    points = list(points_of(snapshot.records(due, 0)))
    sides = {
        "rtrating": lambda: b"\n".join(rating_lines(snapshot.seen, due)),
        "Point": lambda: with_point(points, START),
    }
    if meaning(sides["rtrating"]()) != meaning(sides["Point"]()):
        sys.exit("the two sides made different points")
    ours, theirs = np.min([list(map(cpu_seconds, sides.values())) for _ in range(TURNS)], axis=0)
    print(f"{facilities:,} facilities, {len(points):,} points, the same from both")
    for name, seconds in zip(sides, (ours, theirs), strict=True):
        print(
            f"  {name:9} {seconds * 1e3:7,.0f} ms, {seconds / len(points) * 1e9:6,.0f} ns a point"
        )
    print(f"  {theirs / ours:.1f} times as fast (target {TARGET})")


if __name__ == "__main__":
    main()

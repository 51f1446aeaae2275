from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.engine.bench import Bench
from tests.fleets import facility, write_fleet
from tests.groups import group_of


@cache
def figures_by_minute(nameplate, history):
    element = {"id": "t", "kind": "transformer", "model": "iec", "rated_current": "1000 A"}
    element |= dict(nameplate)
    with TemporaryDirectory() as folder:
        bench = Bench(write_fleet(Path(folder), facility("bank", element)))
    group, figures, before = group_of(bench.engine, "transformer"), {}, 0
    for minute, air, load in history:
        bench.tick(60.0 * (minute - before), air_temperature=air, current=1000 * load)
        figures[minute] = {
            "hot spot": group.temperature[0],
            "top oil": group.state["heat"][0, 0],
            "loss of life": group.state["aged"][0] / 60,
        }
        before = minute
    return figures


def solve(figure, nameplate, history, minute):
    return figures_by_minute(tuple(nameplate.items()), tuple(map(tuple, history)))[minute][figure]

"""Real-time and ambient-adjusted thermal ratings for transmission facilities.

The names exported here are the public Python interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rtrating.fleet.loading import load_fleet
    from rtrating.fleet.problems import FleetError
    from rtrating.spans import Spans, Weather
    from rtrating.study.replay import replay
    from rtrating.thermal.conductor import Conductor

__all__ = ["Conductor", "FleetError", "Spans", "Weather", "load_fleet", "replay"]

# Imported on first use, so that `--help` needs no numba and the daemon no pandas.
_HOMES = {
    "Conductor": "thermal.conductor",
    "FleetError": "fleet.problems",
    "Spans": "spans",
    "Weather": "spans",
    "load_fleet": "fleet.loading",
    "replay": "study.replay",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtrating' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"rtrating.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__

"""Ratings as the limits of a power-flow model: PyPSA, pandapower or CGMES."""

from rtrating.study.power_flow.folder import (
    LimitFiles,
    Model,
    write_forecast_limits,
    write_replay_limits,
)

__all__ = ["LimitFiles", "Model", "write_forecast_limits", "write_replay_limits"]

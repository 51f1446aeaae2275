"""Curves, laid out for the template to draw."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.study.report.distribution import Distribution

WIDTH, HEIGHT = 600, 200  # of the plot, within its axes
_POINTS = 301


class Chart(NamedTuple):
    """A chart's lines and axis ticks in SVG coordinates, with y downward."""

    lines: dict[str, str]  # the points of each basis
    across: list[tuple[float, str]]  # each tick's place and label
    up: list[tuple[float, str]]


def duration_curves(
    curves: Mapping[str, Distribution], seconds: float, scale: float = 1.0, offset: float = 0.0
) -> Chart:
    """Lay out an SVG chart of how much of the time each quantity was at or above each value.

    `curves` has a histogram for each line. x is a percentage of the total `seconds`, and y is the
    value times `scale` plus `offset`.
    """
    shares = np.linspace(0, 1, _POINTS)
    points = {
        basis: (shares * curve.seconds / seconds * 100, curve.reached(shares) * scale + offset)
        for basis, curve in curves.items()
        if curve.seconds
    }
    xs, ys = (np.concatenate(axis) for axis in zip(*points.values(), strict=True))
    return _laid_out(points, _ticks(0, xs.max()), _ticks(min(ys.min(), 0), max(ys.max(), 1)))


def curves(x: Floats, ys: Mapping[str, Floats], through: float | None = None) -> Chart:
    """Lay out an SVG line chart of each array in `ys` against `x`, omitting any with a NaN.

    The keys of `ys` choose the line style: "dynamic", "aar" or "seasonal". The y axis is extended
    to include the value `through`.
    """
    points = {style: (x, y) for style, y in ys.items() if np.isfinite(y).all()}
    shown = np.concatenate([[] if through is None else [through], *(ys[k] for k in points)])
    low, high = shown.min(), shown.max()
    return _laid_out(points, _ticks(x.min(), x.max()), _ticks(low, max(high, low + 1)))


def _laid_out(points: Mapping[str, tuple[Floats, Floats]], across: Floats, up: Floats) -> Chart:
    """Return a chart with each curve's (x, y) data converted to SVG coordinates.

    `across` and `up` are the tick values of the x and y axes, and so set their ranges.
    """

    def placed(x: Floats, y: Floats) -> str:
        """Return a curve's points as the text of an SVG polyline."""
        x, y = np.interp(x, across[[0, -1]], [0, WIDTH]), np.interp(y, up[[0, -1]], [HEIGHT, 0])
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))

    return Chart(
        {basis: placed(*curve) for basis, curve in points.items()},
        _labelled(across, 0, WIDTH),
        _labelled(up, HEIGHT, 0),
    )


def _ticks(low: float, high: float) -> Floats:
    """Return evenly spaced round numbers for an axis that encloses `low` to `high`."""
    rough = (high - low) / 6
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough)
    return np.arange(math.floor(low / step), math.ceil(high / step - 1e-9) + 1.0) * step


def _labelled(ticks: Floats, start: float, end: float) -> list[tuple[float, str]]:
    """Return each axis tick's position, spread from `start` to `end`, and its label."""
    places = np.linspace(start, end, len(ticks)).round(1).tolist()
    return [(at, f"{tick:,g}".replace("-", "−")) for at, tick in zip(places, ticks, strict=True)]

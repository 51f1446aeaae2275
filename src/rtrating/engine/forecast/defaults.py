"""How far weather forecasts err, as assumed until a fleet has learnt otherwise.

The tables go by *caution*: the standard normal quantile of a confidence, such as 2.05 for 0.98.
"""

from functools import cache
from importlib.resources import files
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import yaml

from rtrating.base.arrays import Floats, Ints

_DAY = 86_400.0  # s


class ErrorTables(NamedTuple):
    """Quantiles of forecast error, between which values are interpolated linearly."""

    cautions: Floats  # rising; at the last one no wind is counted on
    leads: Floats  # rising seconds; the last is the longest that the tables were fitted on
    speeds: Floats  # rising m/s of forecast wind
    air: Floats  # kelvins by caution and lead
    air_growth: float  # kelvins for each unit of caution and each day beyond the last lead
    share: Floats  # of the forecast wind's gain, by caution and speed
    fading: Floats  # a factor on `share`, by caution and lead

    def air_margin(self, caution: Floats, lead: Floats) -> Floats:
        """Return the kelvins to add, for safety, to air that is forecast `lead` seconds ahead.

        `caution` is the wanted confidence as a normal quantile, such as 2.05 for 98 %.
        """
        fitted = _bilinear(self.air, self.cautions, self.leads, caution, lead)
        days_beyond = np.maximum(lead - self.leads[-1], 0) / _DAY
        return np.asarray(np.maximum(fitted + self.air_growth * caution * days_beyond, 0))

    def wind_share(self, caution: Floats, lead: Floats, speed: Floats) -> Floats:
        """Return the share of the forecast wind's extra rating over still air to count on.

        `caution` is the wanted confidence as a normal quantile, such as 2.05 for 98 %. `lead` is
        how many seconds ahead the forecast is, and `speed` its wind in m/s.
        """
        share = _bilinear(self.share, self.cautions, self.speeds, caution, speed)
        return np.asarray(share * _bilinear(self.fading, self.cautions, self.leads, caution, lead))


@cache
def default_tables() -> ErrorTables:
    """Load the packaged tables of how far weather forecasts usually err, from `defaults.yaml`."""
    stated = yaml.safe_load(files(__package__).joinpath("defaults.yaml").read_text("utf-8"))
    growth, hours = stated.pop("air_growth"), stated.pop("lead_hours")
    tables = {name: np.array(values, float) for name, values in stated.items()}
    return ErrorTables(leads=np.array(hours) * 3600.0, air_growth=growth, **tables)


def caution_of(confidences: Floats) -> Floats:
    """Return the standard normal quantile of each confidence (2.05 for 0.98), and 0 for NaN."""
    distinct, place = np.unique(np.nan_to_num(confidences, nan=0.5), return_inverse=True)
    return np.array([NormalDist().inv_cdf(each) for each in distinct.tolist()])[place]


def _bilinear(table: Floats, rows: Floats, columns: Floats, row: Floats, column: Floats) -> Floats:
    """Interpolate `table` bilinearly at the points (`row`, `column`), clamped to its edges.

    `rows` and `columns` are the rising coordinates of the table's two axes.
    """
    (i, down), (j, across) = _interval(rows, row), _interval(columns, column)
    # One index into the flattened table is several times as fast as a pair of indices.
    corner, rises = i * len(columns) + j, np.diff(table, append=np.nan)
    upper, lower = (table[k:].take(corner) + across * rises[k:].take(corner) for k in (0, 1))
    return np.asarray(upper + down * (lower - upper))


def _interval(axis: Floats, values: Floats) -> tuple[Ints, Floats]:
    """Return which interval of a rising `axis` holds each value, and the share of it passed."""
    position = np.interp(values, axis, range(len(axis)))
    index = np.minimum(position.astype(int), len(axis) - 2)
    return index, position - index

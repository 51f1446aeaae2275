"""Fits the forecast's defaults on half of 399 stations, and scores them on the other half.

    python -m benchmarks.forecast_calibration [--write]

`--write` stores the fit in `engine/forecast/defaults.yaml`. It needs `../shared/data/forecasts`.
"""

import sys
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import pandas as pd
import yaml

from rtrating.base.quantities import WEATHER
from rtrating.engine.forecast.calibration import TOLERANCE, Calibration
from rtrating.engine.forecast.defaults import ErrorTables
from rtrating.engine.forecast.hourly import forecast
from rtrating.engine.forecast.model import ModelWeather, PointWeather
from rtrating.engine.forecast.observed import Hindsight, Observation
from rtrating.engine.forecast.promised import BAND
from rtrating.engine.forecast.weather import (
    FORECAST_QUANTITIES,
    HOUR,
    WeatherForecast,
)
from rtrating.engine.forecast.wind import wind_ranges
from rtrating.engine.groups import EquipmentGroups
from rtrating.engine.inputs.readings import Readings
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.past_forecasts import read_past_forecasts
from tests.fleets import ROOT
from tests.real_forecasts import fleet_at, halves, judged, pairs_file

CAUTIONS = [-1.28, 0.0, 0.84, 1.28, 1.64, 2.05, 2.33, 2.75]
STILL_AIR = 3.5  # the caution of a last row, which is stated and not fitted
LEAD_HOURS, SPEEDS = [0, 12, 24, 48], [0, 2, 4, 6, 9, 13]
AIR_GROWTH = 0.4
HEAD = """\
# How far weather forecasts err. Made by `python -m benchmarks.forecast_calibration --write`.
#
# Source: four runs of MET Norway's MEPS of 2019-02-17, with leads to 48 h, and what was then
# measured at 200 Nordic and Baltic stations (harphub/harpData, Apache-2.0), for Drake at 100 °C.
# `air_growth` and the last row of each table are not fitted, but chosen to be on the safe side.
# `ErrorTables` in defaults.py says what each table holds.
"""


def quantiles(values, at, knots, share) -> np.ndarray:
    """Return a quantile of `values` near each knot, with weights that fall to 0 at the next."""
    order, found = np.argsort(values), []
    for hat in np.eye(len(knots)):
        weight = np.interp(at[order], knots, hat).cumsum()
        found.append(values[order][weight.searchsorted(share * weight[-1])])
    return np.array(found)


def hours_of(fleet) -> list[tuple[PointWeather, Observation]]:
    """Return each forecast hour's weather at its start and end, and what was observed."""
    predicted = read_past_forecasts(pairs_file("forecasts"), Layout())
    measured = pd.read_csv(pairs_file("observations"), dtype={"station": str})
    by_time = {pd.Timestamp(t).timestamp(): rows for t, rows in measured.groupby("time")}
    hours = []
    for issued, run in predicted.groupby("issued"):
        forecasts = {
            name: WeatherForecast(
                "",
                issued,
                own["time"].to_numpy(),
                {q: own[q].to_numpy() for q in FORECAST_QUANTITIES},
            )
            for name, own in run.groupby("station")
        }
        model = ModelWeather(fleet, forecasts)
        for time in np.unique(run["time"])[:-1]:
            rows = by_time[time].set_index("station").reindex(fleet.station_index, columns=WEATHER)
            seen = Observation(time, {q: rows[q].to_numpy(float) for q in WEATHER}, {})
            hours.append((model.at(time + np.array([0, HOUR])), seen))
    return hours


def fit_air(hours) -> np.ndarray:
    """Return the kelvins by which the air may exceed its forecast, by caution and lead."""
    error = np.ravel([s.weather["air_temperature"] - w.air[0] for w, s in hours])
    lead, known = np.ravel([w.lead[0] for w, _ in hours]) / HOUR, ~np.isnan(error)
    rows = [quantiles(error[known], lead[known], LEAD_HOURS, NormalDist().cdf(c)) for c in CAUTIONS]
    table = np.maximum.accumulate(np.maximum(rows, 0), axis=1)
    return np.vstack([table, 1.5 * table[-1]])


def fit_wind(fleet, hours, caution, margins) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of the wind's gain that held at one caution by speed, and its fading."""
    equipment, nothing, hindsight = EquipmentGroups(fleet), Readings(fleet), Hindsight(fleet)
    station, parts = fleet.members["overhead"].source, []
    for weather, seen in hours:
        values = weather.air, weather.speed, weather.heading
        warm, ends = weather.air + np.interp(weather.lead / HOUR, LEAD_HOURS, margins), []
        for k in range(2):
            at_end = {q: v[k : k + 1] for q, v in zip(FORECAST_QUANTITIES, values, strict=True)}
            expected = nothing.at(seen.hour + k * HOUR).with_forecast(at_end, {"overhead": station})
            ends.append(wind_ranges(equipment, ["overhead"], expected, warm[k : k + 1])["overhead"])
        still, windy = (amps[0] for amps in ends[0].lower(ends[1]))
        allowed = hindsight.realised(seen)[0] * (TOLERANCE if caution > 0 else 1)
        held = (allowed - still) / np.maximum(windy - still, 1)
        speed = weather.speed.min(axis=0)
        parts.append([held, speed[station], weather.lead[0, station] / HOUR])
    table = np.concatenate(parts, axis=1)
    held, speed, lead = table[:, ~np.isnan(table).any(axis=0)]
    misses = 1 - NormalDist().cdf(caution)
    share = np.maximum(quantiles(held, speed, SPEEDS, misses), 0)
    if caution <= 0:  # A calm has next to no gain, of which any share could come.
        share[0] = share[1]
    left = held / np.maximum(np.interp(speed, SPEEDS, share), 1e-3)
    fading = quantiles(left, lead, LEAD_HOURS, misses)
    return share, np.minimum.accumulate(fading) if caution > 0 else fading


def fit(places) -> dict:
    """Return the contents of `defaults.yaml`, fitted on some stations."""
    fleet = fleet_at(places, azimuths=range(0, 180, 30))
    hours = hours_of(fleet)
    air = fit_air(hours)
    fits = [fit_wind(fleet, hours, *row) for row in zip(CAUTIONS, air, strict=False)]
    share, fading = map(np.array, zip(*fits, strict=True))
    share = np.minimum.accumulate(np.vstack([share, np.zeros(len(SPEEDS))]))
    return {
        "cautions": [*CAUTIONS, STILL_AIR],
        "lead_hours": LEAD_HOURS,
        "speeds": SPEEDS,
        "air": air.round(2).tolist(),
        "air_growth": AIR_GROWTH,
        "share": share.round(3).tolist(),
        "fading": np.vstack([fading, fading[-1]]).round(3).tolist(),
    }


class Unlearning(Calibration):
    """A calibration that stays at its defaults."""

    def learn(self, observation, hindsight=None) -> None:
        pass


def report(places, stated) -> pd.DataFrame:
    """Return the percentages too high and kept at some stations, with and without learning."""
    arrays = {k: np.array(v, float) for k, v in stated.items() if k != "air_growth"}
    tables = ErrorTables(leads=arrays.pop("lead_hours") * HOUR, air_growth=AIR_GROWTH, **arrays)
    lines = {}
    for confidence in 0.9, 0.95, 0.98:
        fleet = fleet_at(places, confidence=confidence)
        for name, kind in ("defaults", Unlearning), ("learning", Calibration):
            rows = judged(fleet, calibration=kind(fleet, tables=tables))
            normal = rows[rows["level"] == "normal"]
            lead = (normal["time"] - normal["issued"]) / pd.Timedelta(hours=1)
            lines[confidence, name] = {
                **rows.groupby("level")["too_high"].mean(),
                **{
                    f"{a + 1}-{b} h": normal["too_high"][(a < lead) & (lead <= b)].mean()
                    for a, b in pairwise([-1, 12, 24, 47])
                },
                "kept": normal["rating"].mean() / normal["realised"].mean(),
                "aar too high": (normal["aar"] > TOLERANCE * normal["realised"])[lead < 48].mean(),
                "aar kept": normal["aar"].mean() / normal["realised"][lead < 48].mean(),
            }
    return (100 * pd.DataFrame(lines).T).round(1)


def band_report(places) -> pd.Series:
    """Return how often each figure of the band, by the stored defaults, proved too high, in %."""
    fleet = fleet_at(places, confidence=0.98)
    hindsight, over = Hindsight(fleet), []
    for weather, seen in hours_of(fleet):
        time, lead = weather.times[0], weather.lead[0].max()
        forecasts = {
            name: WeatherForecast(
                "",
                time - lead,
                weather.times,
                {
                    q: v[:, i]
                    for q, v in (weather.values | {"wind_direction": weather.heading}).items()
                },
            )
            for name, i in fleet.station_index.items()
        }
        band, realised = (
            forecast(fleet, forecasts, time, time, hours=1).band,
            hindsight.realised(seen)[0],
        )
        over.append((band[..., 0] / 10 > realised[:, np.newaxis])[~np.isnan(realised)])
    return pd.Series(100 * np.concatenate(over).mean(axis=0), list(BAND)).round(1)


if __name__ == "__main__":
    fitted_on, others = halves()
    defaults = fit(fitted_on)
    if "--write" in sys.argv:
        text = HEAD + yaml.safe_dump(defaults, sort_keys=False, default_flow_style=None)
        (ROOT / "src/rtrating/engine/forecast/defaults.yaml").write_text(text, encoding="utf-8")
    print(report(others, defaults).to_string())
    print(band_report(others).to_string())

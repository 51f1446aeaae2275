"""Overhead cases of the New York Transmission Owners' tie-line ratings report."""

import numpy as np

from rtrating import Conductor
from rtrating.fleet.catalog import catalog
from rtrating.thermal.conductor import Properties, properties
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

INCH, FOOT, MILE = 0.0254, 0.3048, 1609.344
NORMAL, LTE, STE = 95.0, 115.0, 125.0
SUMMER_SUN = 94 * 0.976 / FOOT**2  # Table A-III, on an east-west line

# Appendix A's example has its own resistances, and specific heats from Table A-IX.
LAPWING = Conductor(
    diameter=1.504 * INCH,
    resistance={25: 0.0622 / MILE, 100: 0.0791 / MILE},
    heat_capacity=722.06 / FOOT,
)


def listed(name):
    """A catalog conductor without the magnetic factor, which the report's cases leave out."""
    fields = dict(catalog()[name].conductor)
    return Conductor(**{key: fields[key] for key in ("diameter", "resistance", "heat_capacity")})


def column(value):
    return np.array([value], dtype=float)


class Span:
    """One span under the report's fixed sun, which no time of day gives."""

    def __init__(self, conductor, *, air=35, sun=SUMMER_SUN, feet_per_second=3, angle=90):
        self.model = SpanModel(
            Properties(*map(column, properties(conductor))),
            bundle=column(1),
            elevation=column(0),
            emissivity=column(0.6),
            absorptivity=column(0.6),
            limit_on_core=np.array([False]),
        )
        wind = self.model.wind(column(feet_per_second * FOOT), column(angle))
        self.exposure = Exposure(column(air), column(sun), wind)

    def solve(self, solver, *values):
        return solver(self.model, self.exposure, *map(column, values)).item()

    def rating(self, limit):
        return self.solve(SpanModel.steady_rating, limit)

    def ste_rating(self):
        return self.solve(SpanModel.transient_rating, NORMAL, STE, 900)

    def ste_curve(self):
        """Table A-1's columns: ultimate °C, minutes to 63 % of the rise, and °C at 5 minutes."""
        current = self.ste_rating()
        ultimate = self.solve(SpanModel.steady_temperature, current)
        most_of_the_way = NORMAL + 0.63 * (ultimate - NORMAL)
        seconds = self.solve(SpanModel.time_to_limit, current, NORMAL, most_of_the_way)
        return ultimate, seconds / 60, self.solve(SpanModel.advance, current, NORMAL, 300)


def solve(conductor, figure, **weather):
    wire = LAPWING if conductor == "example" else listed(conductor)
    span = Span(wire, **weather)
    if figure in ("ultimate", "minutes", "at_five_minutes"):
        return span.ste_curve()[("ultimate", "minutes", "at_five_minutes").index(figure)]
    if figure == "lte_percent":  # of the summer rating in the sun
        return 100 * span.rating(LTE) / Span(wire).rating(LTE)
    return (
        span.ste_rating()
        if figure == "ste"
        else span.rating({"normal": NORMAL, "lte": LTE}[figure])
    )

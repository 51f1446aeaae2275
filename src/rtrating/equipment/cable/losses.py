"""A section's Joule losses, as cubics in temperature."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.equipment.cable.layers import Construction
from rtrating.thermal import cable_losses
from rtrating.thermal.cable_losses import PHASES, Phasors, Tube
from rtrating.thermal.elementary import Coefficients, fit

HOTTEST = 150.0  # °C: the cubics hold from freezing to here.


def _fit_cubic(function: Callable[[float], float]) -> Coefficients:
    """Fit a cubic to a function of temperature from 0 °C to `HOTTEST`; constant term first."""
    terms = fit(np.vectorize(function), 0, HOTTEST, 3)
    return terms + (0.0,) * (4 - len(terms))


@dataclass(frozen=True)
class Phases:
    """The three phases of a cable section, with the layout and bonding that set their losses."""

    cable: Construction
    places: Phasors
    frequency: float
    sections: tuple[float, ...]  # the lengths between two bonds; none for a single point
    eddy_loss: bool
    in_steel: bool

    @property
    def spacing(self) -> float:
        """The distance between neighbouring phases, m; the geometric mean where the two differ."""
        near, next_nearest, _ = sorted(np.abs(self.places - np.roll(self.places, 1)))
        return math.sqrt(near * next_nearest)

    @property
    def _steel_factor(self) -> float:
        """The factor by which a steel pipe raises skin, proximity and sheath losses, or 1."""
        return cable_losses.IN_STEEL if self.in_steel else 1.0

    def conductor_ohms(self, cores: int) -> Coefficients:
        """Return the loss in `cores` conductors together, W/m for each A², as a cubic in °C."""
        return _fit_cubic(lambda temperature: cores * self._ac_resistance(temperature))

    def sheath_ohms(self, sources: int) -> list[Coefficients]:
        """Return each source's sheath loss, W/m for each A², as a cubic in the sheath's °C.

        `sources` is 3 where the phases lie apart, or 1 where one cable, duct or pipe holds all.
        """
        ohms = cache(lambda degrees: self.sheath_losses(degrees).reshape(sources, -1).sum(axis=1))

        def fit_source(source: int) -> Coefficients:
            """Fit a cubic in temperature to the sheath loss of the cable or duct at this index."""
            return _fit_cubic(lambda temperature: ohms(temperature)[source])

        return [fit_source(source) for source in range(sources)]

    def _ac_resistance(self, temperature: float) -> float:
        """Return one conductor's resistance at `temperature` °C with skin and proximity, Ω/m."""
        conductor = self.cable.conductor
        direct = conductor.dc_resistance * conductor.material.warmed(temperature)
        skin = cable_losses.skin(direct, self.frequency, conductor.skin_coefficient)
        closeness = conductor.diameter / self.spacing
        proximity = cable_losses.proximity(
            direct, self.frequency, conductor.proximity_coefficient, closeness
        )
        return direct * (1 + self._steel_factor * (skin + proximity))

    def sheath_losses(self, temperature: float) -> Floats:
        """Return each phase's sheath loss at `temperature` °C, W/m for each A² of load."""
        layers = [
            (each, each.metal.resistivity * each.metal.warmed(temperature))
            for each in self.cable.sheaths
        ]
        conductances = [each.area / resistivity for each, resistivity in layers]
        resistance = 1 / sum(conductances)
        diameter = float(np.average([each.middle for each, _ in layers], weights=conductances))
        currents = np.zeros((1, 3), dtype=complex)
        if self.sections:
            currents = cable_losses.circulating(
                self.places, diameter, resistance, self.frequency, self.sections
            )
        ohms = resistance * np.abs(currents) ** 2
        for each, resistivity in layers:
            if self.eddy_loss and not each.layer.wire_area:
                tube = Tube(each.middle, each.layer.thickness, resistivity)
                nets = PHASES + currents
                ohms += [cable_losses.eddy(self.places, tube, self.frequency, net) for net in nets]
        # Each cable is rated for the minor section that is worst for it.
        return np.asarray(self._steel_factor * ohms.max(axis=0))

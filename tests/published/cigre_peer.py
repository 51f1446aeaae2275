"""The same random spans in rtrating and in linerate, an independent CIGRE TB 601."""

from datetime import UTC, datetime

import linerate
import numpy as np

import rtrating

TIME = datetime(2026, 7, 10, 18, tzinfo=UTC)  # The spans circle the globe, so they have every hour.


class RandomSpans:
    """Smooth, stranded and rough conductors on slopes, in winds from calm to 16 m/s."""

    def __init__(self, count, cap, diameters=(0.01, 0.045)):
        def between(low, high):
            return random.uniform(low, high, count)

        random, self._cap = np.random.default_rng(601), cap
        diameter = between(*diameters)
        emissivity, absorptivity = between(0.3, 0.9), between(0.3, 0.9)
        strand = diameter * between(0.05, 0.3) * (between(0, 1) > 0.1)
        ohms, capacity = 5.8e-8 / diameter**2, 1.65e6 * diameter**2
        latitude, longitude, elevation = between(-60, 60), between(-179, 179), between(0, 3000)
        self._air, self._speed = between(-30, 40), between(0, 4) ** 2
        self._direction, self._limit = between(0, 360), between(80, 200)
        self._albedo, self._clearness = between(0, 0.8), between(0, 1.2)
        conductor = linerate.types.ConductorWithHeatCapacity(
            core_diameter=0,
            conductor_diameter=diameter,
            outer_layer_strand_diameter=strand,
            emissivity=emissivity,
            solar_absorptivity=absorptivity,
            temperature1=25,
            temperature2=75,
            resistance_at_temperature1=ohms,
            resistance_at_temperature2=1.2 * ohms,
            aluminium_cross_section_area=float("nan"),
            constant_magnetic_effect=1,
            current_density_proportional_magnetic_effect=0,
            max_magnetic_core_relative_resistance_increase=1,
            steel_mass_per_unit_length=0,
            steel_specific_heat_capacity_at_20_celsius=0,
            steel_specific_heat_capacity_temperature_coefficient=0,
            aluminium_mass_per_unit_length=1,
            aluminium_specific_heat_capacity_at_20_celsius=capacity,
            aluminium_specific_heat_capacity_temperature_coefficient=0,
        )
        bearing, climb = between(0, 2 * np.pi), between(0, 15)
        north, east = 1e-4 * np.cos(bearing), 1e-4 * np.sin(bearing) / np.cos(np.radians(latitude))
        self._span = linerate.Span(
            conductor,
            linerate.Tower(longitude - east, latitude - north, elevation - climb),
            linerate.Tower(longitude + east, latitude + north, elevation + climb),
            num_conductors=1,
        )
        self.ours = rtrating.Spans(
            rtrating.Conductor(
                diameter=diameter,
                outer_strand_diameter=strand,
                resistance={25: ohms, 75: 1.2 * ohms},
                heat_capacity=capacity,
            ),
            latitude=latitude,
            longitude=longitude,
            elevation=elevation,
            azimuth=np.degrees(self._span.conductor_azimuth),
            emissivity=emissivity,
            absorptivity=absorptivity,
            standard="cigre601",
            inclination=np.degrees(self._span.inclination),
            albedo=self._albedo,
            clearness=self._clearness,
            max_reynolds_number=cap,
        )

    def weather(self):
        return rtrating.Weather(
            time=TIME,
            air_temperature=self._air,
            wind_speed=self._speed,
            wind_direction=self._direction,
        )

    def theirs(self):
        weather = linerate.Weather(
            self._air, np.radians(self._direction), self._speed, self._albedo, self._clearness
        )
        time = np.datetime64(TIME.replace(tzinfo=None))
        return linerate.Cigre601(self._span, weather, time, max_reynolds_number=self._cap)

    def differences(self):
        """The share by which each steady rating differs from linerate's. Both may be 0 A."""
        ours = self.ours.steady_rating(self.weather(), self._limit)
        theirs = self.theirs().compute_steady_state_ampacity(
            self._limit, max_ampacity=20_000, tolerance=0.01
        )
        return abs(ours - theirs) / np.maximum(theirs, 1.0)

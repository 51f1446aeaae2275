"""The sensors that hang on spans, and what they change in those spans' temperatures and ratings."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from rtrating.base.arrays import Flags, Floats, Ints, over_ticks
from rtrating.base.quantities import MEASURES
from rtrating.equipment.clearance import sag_curves, support_heights
from rtrating.equipment.group import ElementAlarm, Flagged, Members, Term
from rtrating.equipment.site import SiteConditions
from rtrating.thermal import line_sensor as scan
from rtrating.thermal import sag
from rtrating.thermal.cells import some_cells
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_loops import Exposure

ALARMS = {
    "sensor_disagrees": ElementAlarm("warning", "has a line sensor that disagrees with the model"),
    "sensor_failed": ElementAlarm("warning", "has a line sensor that is silent, stuck or detached"),
}
_EFFECTS = {
    scan.IDLE: "is rated on the weather, which its line sensor leaves as it is",
    scan.COOLER: "is cooler than modelled, by its line sensor",
    scan.MORE_WIND: "has more wind than the weather gives, by its line sensor",
    scan.HOTTER: "is hotter than modelled, by its line sensor",
    scan.LESS_WIND: "has less wind than the weather gives, by its line sensor",
    scan.NO_LOAD: "gets no wind from its line sensor, as the current or the air is not measured",
    scan.SILENT: "has no fresh reading from its line sensor that gives a temperature",
    scan.STUCK: "has a line sensor that is stuck",
    scan.READS_AIR: "has a line sensor that reads too near the air for the load",
}
REASONS = {"line_sensor": _EFFECTS.__getitem__}
HEAT = ("sensor_offset",)  # the column of the state that a reset puts back

# K, of the rise over the air. A temperature that comes from sag has the survey's error too.
_UNCERTAINTY = {"conductor_temperature": 2.0, "sag": 4.0, "clearance": 4.0, "tension": 4.0}
_SURE_SUN = 0.5  # the share of a station's measured sun that a span is sure to get
_FAILED_AFTER = 900.0  # s
_LEAST_RISE = 5.0  # K over the air, at which the cooling of a colder conductor is taken
_NEWTONS = 1000.0  # in a kN, the unit of a reading of tension
_ACROSS = 90.0  # degrees between the effective wind and the span


def _topic_level(name: str) -> str:
    """Return a sensor's id, or raise `ValueError` if it cannot end an MQTT topic."""
    if not (re.fullmatch(r"[^/+#\\\s]{1,100}", name) and name.isprintable()):
        raise ValueError("must have 1 to 100 characters, and no space or any of / + # \\")
    return name


SensorId = Annotated[str, AfterValidator(_topic_level)]


def conflicts(spans: Members, names: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield each span that names the sensor of an earlier one, with a message."""
    first: dict[str, int] = {}
    for member in with_sensors(spans).tolist():
        sensor = spans.designs[spans.design[member]][0].sensor
        if (other := first.setdefault(sensor, member)) != member:
            yield member, f'sensor "{sensor}" is on {names[other]} too; it can measure one span'


def with_sensors(spans: Members) -> Ints:
    """Return the indices of the spans that name a sensor."""
    return np.flatnonzero(spans.column(lambda span, _: span.sensor is not None, bool))


class LineSensors:
    """Follows a fleet's line sensors. After `advance`, the methods speak of that block of ticks.

    Arguments and results have a column for each of the fleet's spans, unless they say otherwise.
    """

    def __init__(self, spans: Members, model: SpanModel, own_model: SpanModel) -> None:
        """Set up the sensors that `spans` name.

        `model` is the heat balance of all the spans, and `own_model` that of those with a sensor.
        """
        self._member, self._model, self._own_model = with_sensors(spans), model, own_model
        own = self._spans = spans.only(self._member)
        count = own_model.size
        # Creep that is allowed for may not have come yet, so all stretch is taken for heat.
        self._curve = sag_curves(own)._replace(creep=np.zeros(count))
        self._support_height = support_heights(own)
        self.facility = own.facility  # of each sensor
        self._share = own.ratio / own.column(lambda span, _: span.bundle)
        self._capacity = own.column(
            lambda span, context: span.conductor.properties(context.frequency, None).heat_capacity
        )
        self._winds = [_crosswind(own_model, np.full(count, speed)) for speed in scan.SPEEDS]
        self._memory = scan.Memory.blank(model.size)
        self.state = {f"sensor_{name}": column for name, column in self._memory._asdict().items()}
        self._reading = self._uncertainty = np.full((1, count), np.nan)
        self._found = scan.Findings.blank(self._reading.shape)

    def advance(
        self, site: SiteConditions, weather: Exposure, modelled: Floats, seconds: Floats
    ) -> None:
        """Take in the sensors' readings at ticks of `seconds` each.

        `weather` is that of the dynamic rating, and `modelled` the surface °C that it leads to.
        """
        member = self._member
        self._reading, read_at, self._uncertainty = self._hottest(site)
        surface = weather.air + _LEAST_RISE
        surface[:, member] = np.fmax(self._reading, surface[:, member])
        terms = self._model.heat_terms(weather, surface)
        convected, radiated, sun, resistance = some_cells(terms, member)
        weather, modelled, surface = (some_cells(a, member) for a in (weather, modelled, surface))
        winds = (weather._replace(wind=over_ticks(wind, site.ticks)) for wind in self._winds)
        convected_at = np.array([self._own_model.heat_terms(each, surface)[0] for each in winds])
        has_air = ~np.isnan(some_cells(site.fresh["air_temperature"], member))
        has_sun = ~np.isnan(some_cells(site.fresh["irradiance"], member))
        seen = scan.Seen(
            reading=self._reading,
            read_at=read_at,
            uncertainty=self._uncertainty,
            modelled=modelled,
            air=np.where(has_air, weather.air, np.nan),
            # The losses of a steel core are left out, which lowers the inferred wind.
            joule=resistance * (some_cells(site.current, member) * self._share) ** 2,
            sun=sun,
            sure_sun=sun * _SURE_SUN * has_sun,
            cooling=(convected + radiated) / (surface - weather.air),
            cooling_at=(convected_at + radiated) / (surface - weather.air),
        )
        self._found = scan.Findings.blank(modelled.shape)
        scan.follow(self._found, self._memory, seen, member, self._capacity, seconds)

    def corrected(self, modelled: Floats) -> Floats:
        """Return the `modelled` surface temperatures, °C, as the sensors correct them."""
        corrected = modelled.copy()
        corrected[:, self._member] += self._found.offset
        return corrected

    def no_cooler_than_read(self, assumed: Floats) -> Floats:
        """Return the `assumed` surface temperatures, °C, or the sensors' readings where hotter."""
        hottest = assumed.copy()
        hottest[:, self._member] = np.fmax(assumed[:, self._member], self._reading)
        return hottest

    def effective_weather(self, weather: Exposure) -> Exposure:
        """Return `weather` with the effective wind of each span whose sensor gives one.

        Heat that even still air does not explain counts as warmer air.
        """
        speed, air = np.full(weather.air.shape, np.nan), weather.air.copy()
        air[:, self._member] += self._found.warmer
        speed[:, self._member] = self._found.wind
        wind = np.where(np.isnan(speed), weather.wind, _crosswind(self._model, speed))
        return weather._replace(air=air, wind=wind)

    def dropouts(self, within: float) -> tuple[Flags, Flags]:
        """Flag, by tick and sensor, those lost at that tick, and those lost `within` seconds."""
        lost_for = self._found.lost_for
        return self._found.dropped, (self._found.effect >= scan.NO_LOAD) & (lost_for <= within)

    def flagged(self) -> Flagged:
        """Return where each of `ALARMS` applies, and the figure of `REASONS`."""
        found, flagged = self._found, dict[str, Any]()
        for name, own in (
            ("sensor_disagrees", found.disagrees),
            ("sensor_failed", found.faulty_for >= _FAILED_AFTER),
            ("line_sensor", found.effect),
        ):
            flagged[name] = np.zeros((len(own), self._model.size), own.dtype)
            flagged[name][:, self._member] = own
        return flagged

    def explain(self, member: int) -> list[Term]:
        """Return the lines on what the sensor of span number `member` did, if it has one."""
        if member not in self._member:
            return []
        k, found = int(np.searchsorted(self._member, member)), self._found
        name = self._spans.designs[self._spans.design[k]][0].sensor
        figures = [
            Term("measured conductor", self._reading[0, k], "°C", "the hottest of its readings"),
            Term("its uncertainty", self._uncertainty[0, k], "K"),
            Term("added to the model", found.offset[0, k], "K"),
            Term("effective wind, across", found.best_wind[0, k], "m/s", "best estimate"),
            Term("wind that is rated in", found.wind[0, k], "m/s", "in place of the weather's"),
            Term("added to the air", found.warmer[0, k], "K", "heat beyond that of still air"),
            Term("cooling allowed", found.credit[0, k], "", "times the weather's, at most"),
        ]
        return [
            Term("line sensor", name, clause=f"the span {_EFFECTS[int(found.effect[0, k])]}"),
            *(term for term in figures if not np.isnan(self._reading[0, k] + term.value)),
        ]

    def _hottest(self, site: SiteConditions) -> tuple[Floats, Floats, Floats]:
        """Return the highest °C that any of a sensor's fresh readings gives, by tick and sensor.

        The other two results are that reading's time and its uncertainty in K.
        """
        hottest, read_at, uncertainty = np.full((3, site.ticks, len(self._member)), np.nan)
        for quantity, doubt in _UNCERTAINTY.items():
            read = some_cells(site.sensed[quantity], self._member)
            if np.isnan(read).all():
                continue
            temperature = self._as_temperature(quantity, read)
            wins = ~np.isnan(temperature) & ~(temperature <= hottest)
            hottest[wins], uncertainty[wins] = temperature[wins], doubt
            read_at[wins] = some_cells(site.sensed_at[quantity], self._member)[wins]
        return hottest, read_at, uncertainty

    def _as_temperature(self, quantity: str, read: Floats) -> Floats:
        """Return the °C that a quantity's readings stand for; NaN where a survey is lacking."""
        if quantity == "conductor_temperature":
            return read
        if quantity == "tension":
            temperature = sag.temperature_at_tension(self._curve, read * _NEWTONS)
        else:
            depth = read if quantity == "sag" else self._support_height - read
            temperature = sag.temperature_at_sag(self._curve, depth)
        return np.clip(temperature, *MEASURES["conductor_temperature"][2:])


def _crosswind(model: SpanModel, speed: Floats) -> Floats:
    """Return the convection factors of a wind of `speed` m/s across each span of `model`."""
    return model.wind(speed, np.full(speed.shape, _ACROSS))

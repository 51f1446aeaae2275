"""The fields and rules that spans and bus share, as bare conductors in the weather."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from rtrating.base.fields import Fields, Height, Share, TemperatureRise, WindSpeed
from rtrating.equipment.group import Basis, Context, Design, Term
from rtrating.equipment.lifetime import HoursUsed

STANDARD = "IEEE 738-2012"


class Clauses(NamedTuple):
    """The citations in the explanation of a rating, apart from that for convection."""

    sun: str = f"{STANDARD}, eq. 9 and 19"
    radiation: str = f"{STANDARD}, eq. 7a"
    solar_gain: str = f"{STANDARD}, eq. 8"
    resistance: str = f"{STANDARD}, eq. 10"
    steady: str = f"{STANDARD}, eq. 1b"
    method: str = f"{STANDARD}, eq. 1b or 2b"


class AdjustedWind(Fields):
    """Lower winds for `aar`, since cool air is often calm air (IEEE 738-2012, G.3)."""

    near_design_air: WindSpeed
    within: TemperatureRise
    beyond: WindSpeed
    night: WindSpeed


class SurfaceAdvice(Fields):
    """The surfaces for which the assumed weather is known to be safe (IEEE 738-2012, G.1)."""

    least_absorptivity: Share
    emissivity_gap: Share


class BareRules(Fields):
    """The weather in a methodology's section on bare conductors."""

    wind_speed: WindSpeed
    sheltered_wind_speed: WindSpeed
    aar_wind: AdjustedWind | None = None
    wind_shear: Annotated[float, Field(ge=0, le=0.5)]
    surface_advice: SurfaceAdvice | None = None


class Bare(Design):
    """The fields of any bare conductor in the open air."""

    bundle: Annotated[int, Field(ge=1, le=12)] = 1
    emissivity: Share | None = None
    absorptivity: Share | None = None
    atmosphere: Literal["clear", "industrial"] = "clear"
    height: Height | None = None
    sheltered: bool = False
    sheltering: Share | None = None
    hours_used: HoursUsed = Field(default_factory=dict)

    def surface(self, context: Context) -> tuple[float, float]:
        """Return the emissivity and absorptivity: the element's own, or else the methodology's."""
        emissivity, absorptivity = self.usual_surface(context)
        return (
            emissivity if self.emissivity is None else self.emissivity,
            absorptivity if self.absorptivity is None else self.absorptivity,
        )

    @abstractmethod
    def usual_surface(self, context: Context) -> tuple[float, float]:
        """Return the emissivity and absorptivity that the methodology gives this conductor."""

    @abstractmethod
    def level_limits(self, context: Context) -> list[float]:
        """Return the conductor's °C limit for each rating level (normal or emergency)."""

    @abstractmethod
    def describe(self, context: Context) -> list[Term]:
        """Return the conductor's properties, as the first lines that explain its rating."""

    def clauses(self) -> Clauses:
        """Return the citations for the terms of this conductor's heat balance."""
        return Clauses()

    def convection_clause(self) -> str:
        """Return the citation of the formula for this conductor's convection."""
        return f"{STANDARD}, eq. 3 to 5"

    def wind_share(self, rules: BareRules) -> float:
        """Return the share of the measured wind speed that reaches the conductor."""
        if self.sheltering is not None:
            return self.sheltering
        if self.sheltered and rules.sheltered_wind_speed < rules.wind_speed:
            return rules.sheltered_wind_speed / rules.wind_speed
        return 1.0

    def needs(self, basis: Basis) -> tuple[str, ...]:
        """Return the names of the weather readings that `basis` requires for a bare conductor.

        `dynamic` needs air temperature and wind speed, `aar` only the air, and `seasonal` none.
        """
        return ("air_temperature", "wind_speed") if basis == "dynamic" else super().needs(basis)

    def uses(self) -> tuple[str, ...]:
        """Return the optional readings that a bare conductor's dynamic rating uses: irradiance."""
        return ("irradiance",)

    def wind_height(self) -> float | None:
        """Return the conductor's stated metres above the ground."""
        return self.height

    def notes_on_place(self, azimuth: float | None, anemometer_height: float | None) -> list[str]:
        """Return warnings if the conductor has no azimuth, or a `height` that has no effect.

        Its height has none unless its weather station has an `anemometer_height`.
        """
        notes = ["no azimuth, so wind and sun take their worst direction"] * (azimuth is None)
        if self.height and not anemometer_height:
            notes.append("height has no effect, as its station has no anemometer_height")
        return notes

    def notes_on_limits(self, limits: Mapping[str, float], context: Context) -> list[str]:
        """Return a warning for each rating level that has no temperature limit in `limits`.

        A level that the methodology ties to another level's limit gets none.
        """
        return [
            f"no limit for {level.name}, which takes that of the level before it"
            for level in context.rules.levels
            if level.name not in limits and level.limit is None
        ]

    def notes(self, context: Context) -> list[str]:
        """Return a warning if emissivity or absorptivity goes against the methodology's advice."""
        emissivity, absorptivity = self.surface(context)
        if (advice := context.section.surface_advice) and (
            absorptivity < advice.least_absorptivity
            or round(absorptivity - emissivity, 6) > advice.emissivity_gap
        ):
            return [
                f"the methodology asks for an absorptivity of {advice.least_absorptivity:g} or "
                f"more, and an emissivity at most {advice.emissivity_gap:g} below it"
            ]
        return []

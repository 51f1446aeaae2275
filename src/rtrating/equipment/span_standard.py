"""The standard by which a span is rated: its fields, its citations and its heat balance."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rtrating.base.fields import OR_PERCENT, Share
from rtrating.equipment.bare import Bare, Clauses
from rtrating.equipment.group import Members, Term
from rtrating.equipment.stranded import Stranded
from rtrating.thermal.cigre_convection import roughness
from rtrating.thermal.conductor import Properties
from rtrating.thermal.overhead import SpanModel
from rtrating.thermal.overhead_cigre import CigreOptions, CigreSpanModel, Standard

_BROCHURE = "CIGRE TB 601"
_CLAUSES = Clauses(
    sun=f"{_BROCHURE}, eq. 9, or the methodology's",
    radiation=f"{_BROCHURE}, eq. 27",
    solar_gain=f"{_BROCHURE}, eq. 8",
    resistance=f"{_BROCHURE}, linear in temperature",
    steady=f"{_BROCHURE}, steady state",
    method=f"{_BROCHURE}, steady or transient state",
)


class ByStandard(Bare):
    """The fields of a span that choose between IEEE 738 and CIGRE TB 601, and set up the latter."""

    standard: Standard = "ieee738"
    inclination: Annotated[float, Field(ge=0, le=60)] | None = None
    albedo: Share | None = None
    clearness: Annotated[float, Field(ge=0, le=1.4), OR_PERCENT] | None = None
    max_reynolds_number: Annotated[float, Field(ge=100, le=200_000)] | None = None

    @property
    def by_cigre(self) -> bool:
        """Whether the span is rated by CIGRE TB 601."""
        return self.standard == "cigre601"

    @property
    def cigre_options(self) -> CigreOptions:
        """The span's settings for CIGRE TB 601, with the defaults for those that it leaves out."""
        return CigreOptions(**self._given_options)

    @property
    def _given_options(self) -> Mapping[str, float]:
        """The settings for CIGRE TB 601 that the span states, by name."""
        values = {name: getattr(self, name) for name in CigreOptions._fields}
        return {name: value for name, value in values.items() if value is not None}

    def clauses(self) -> Clauses:
        """Return the citations for the terms of the span's heat balance."""
        return _CLAUSES if self.by_cigre else super().clauses()

    def convection_clause(self) -> str:
        """Return the citation of the formula for the span's convection."""
        return f"{_BROCHURE}, Tables 4 and 5" if self.by_cigre else super().convection_clause()

    def describe_standard(self, conductor: Stranded) -> list[Term]:
        """Return the lines on what CIGRE TB 601 alone uses, to explain a rating by it."""
        if not self.by_cigre:
            return []
        options = self.cigre_options
        sizes = np.array([conductor.diameter, conductor.outer_strand_diameter], float)
        return [
            Term("standard", _BROCHURE),
            Term("roughness", float(roughness(*sizes)), clause=f"{_BROCHURE}, Table 4"),
            Term("highest Reynolds number", self.max_reynolds_number or "the table's"),
            Term("inclination", options.inclination, "°", f"{_BROCHURE}, eq. 24"),
            Term("albedo", options.albedo, clause=f"{_BROCHURE}, eq. 9"),
            Term("clearness", options.clearness, clause=f"{_BROCHURE}, eq. 10"),
        ]

    def notes_on_standard(self, conductor: Stranded) -> list[str]:
        """Return warnings of fields that the span's standard does not use, or uses and lacks."""
        if not self.by_cigre:
            return [
                f"{name} has no effect without standard: cigre601" for name in self._given_options
            ]
        notes = []
        if self.atmosphere != "clear":
            notes.append("atmosphere has no effect with standard: cigre601; give clearness")
        if conductor.outer_strand_diameter is None:
            notes.append(
                "the conductor has no outer_strand_diameter, so it counts as smooth, "
                "which the wind cools least"
            )
        return notes


def span_model(members: Members, conductor: Properties, **columns: Any) -> SpanModel:
    """Return the heat balance of a fleet's spans, each by its own standard.

    `columns` are the further arguments of `SpanModel`. With no span by CIGRE TB 601, none of its
    kernels is compiled or run.
    """
    by_cigre = members.column(lambda span, _: span.by_cigre, bool)
    if not by_cigre.any():
        return SpanModel(conductor, **columns)
    options = CigreOptions(*members.column(lambda span, _: span.cigre_options))
    return CigreSpanModel(conductor, options, by_cigre, **columns)

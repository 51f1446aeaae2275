"""A single-core XLPE cable given by its size, with the typical values of `xlpe.yaml` around it."""

import math
from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import yaml
from pydantic import ValidationError, model_validator

from rtrating.base.fields import Diameter, Fields
from rtrating.base.units import Quantity
from rtrating.equipment.cable.layers import DcResistance, check_conductor, millimetres
from rtrating.equipment.material_names import MetalName

_TYPICAL = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
_WIRE_FILL = 0.5  # the share of a wire screen's layer that is copper


class Completed(NamedTuple):
    """Fields as a fleet file would spell them, and words for each value that was assumed."""

    fields: dict[str, Any]
    assumed: list[str]


class Xlpe(Fields):
    """What the data sheet of a single-core XLPE cable says. Only the metal and area are needed."""

    metal: MetalName
    area: Annotated[float, Quantity("m^2", "mm^2, in^2", 50e-6, 2500e-6)]
    conductor_diameter: Diameter | None = None
    dc_resistance: DcResistance | None = None
    insulation_thickness: Annotated[float, Quantity("m", "mm, in", 2e-3, 0.05)] | None = None
    screen_area: Annotated[float, Quantity("m^2", "mm^2, in^2", 5e-6, 1e-3)] | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        """Refuse a conductor whose area exceeds its diameter's, or whose resistance is too low."""
        check_conductor(self.metal, self.area, self._diameter, self._resistance)
        return self

    def sections(self, given: dict[str, Any], voltage: float) -> list[Completed]:
        """Return the cable sections that the fields `given` may stand for, with nothing left out.

        There is one if the screen is known, and otherwise one for each typical sheath, the widest
        first. `voltage` is between phases, in V.
        """
        conductor, assumed = self._conductor()
        insulation, of_insulation = self._insulation(voltage)
        under, _, over, jacket = _TYPICAL["layers"].values()
        missing = {key: each for key, each in _TYPICAL["section"].items() if given.get(key) is None}
        fields = {"eddy_loss": True} | given | {key: each["value"] for key, each in missing.items()}
        assumed += [
            *of_insulation,
            f"semiconducting screens of {under['thickness']} and {over['thickness']}",
            "a {material} jacket of {thickness} and {thermal_resistivity}".format(**jacket),
            *(each["words"] for each in missing.values()),
        ]
        sections = []
        for sheath, of_sheath in self._sheaths(voltage):
            cable = {"conductor": conductor, "layers": [under, insulation, over, sheath, jacket]}
            sections.append(Completed(fields | {"cable": cable}, assumed + of_sheath))
        return sections

    @property
    def _diameter(self) -> float:
        """The conductor's diameter, m: as given, or that of a tightly compacted one."""
        return self.conductor_diameter or math.sqrt(4 / math.pi * self.area / _TYPICAL["fill"])

    @property
    def _resistance(self) -> float:
        """The conductor's DC resistance, Ω/m: as given, or the highest that IEC 60228 allows.

        An area between two of its sizes takes the resistivity of the worse of them.
        """
        if self.dc_resistance:
            return self.dc_resistance
        areas, area = _TYPICAL["areas"], round(self.area * 1e6, 6)
        sizes = bisect_right(areas, area) - 1, bisect_left(areas, area)
        per_km = _TYPICAL["resistances"][self.metal]
        return float(max(per_km[size] * areas[size] for size in sizes) / area / 1000)

    def _conductor(self) -> Completed:
        """Return the conductor's fields."""
        fields = {
            "metal": self.metal,
            "area": f"{self.area} m^2",
            "diameter": f"{self._diameter} m",
            "dc_resistance": f"{self._resistance} ohm/m",
        }
        assumed = ["a conductor that is not segmental"]
        if not self.conductor_diameter:
            assumed.append(f"conductor_diameter {millimetres(round(self._diameter, 4))}")
        if not self.dc_resistance:
            assumed.append(f"dc_resistance {self._resistance * 1000:.3g} ohm/km")
        return Completed(fields, assumed)

    def _thickness(self, voltage: float) -> float:
        """Return the insulation's thickness, m: as given, or else typical for `voltage` V."""
        return self.insulation_thickness or _voltage_class(voltage)["thickness"] / 1000

    def _insulation(self, voltage: float) -> Completed:
        """Return the insulation's layer for `voltage` V between phases."""
        thickness, tangent = self._thickness(voltage), _voltage_class(voltage)["loss_tangent"]
        layer = _TYPICAL["layers"]["insulation"] | {
            "thickness": f"{thickness} m",
            "loss_tangent": tangent,
        }
        words = (
            "XLPE of {thermal_resistivity}, permittivity {permittivity} and loss tangent "
            "{loss_tangent}"
        )
        assumed = [words.format(**layer)]
        if not self.insulation_thickness:
            # A wall that is thicker than the real one must not store more heat than it does.
            del layer["material"]
            assumed.append(f"insulation_thickness {millimetres(thickness)}, of low heat capacity")
        return Completed(layer, assumed)

    def _sheaths(self, voltage: float) -> list[Completed]:
        """Return the layer of the copper wire screen, or else that of each typical sheath."""
        if self.screen_area:
            around = math.pi * (self._diameter + 2 * self._thickness(voltage))
            thickness = self.screen_area / _WIRE_FILL / around
            wires = {"role": "sheath", "material": "copper", "wire_area": f"{self.screen_area} m^2"}
            words = f"a screen of copper wires alone, {millimetres(round(thickness, 4))} thick"
            return [Completed(wires | {"thickness": f"{thickness} m"}, [words])]
        return [
            Completed(
                {"role": "sheath", "material": "aluminium", "thickness": f"{thickness} mm"},
                [f"an aluminium sheath of {thickness:g} mm, as there is no screen_area"],
            )
            for thickness in _TYPICAL["sheaths"]
        ]


def sections_of(given: dict[str, Any], voltage: float) -> list[Completed]:
    """Return the complete cable sections that the fields `given`, with their `xlpe`, may stand for.

    Raises `ValueError` if they have a `cable` too, or if `voltage`, in V, has no typical values.
    """
    if given.get("cable") is not None:
        raise ValueError("has both cable and xlpe; keep one")
    try:
        sheet = Xlpe.model_validate(given["xlpe"])
    except ValidationError:
        # The section's validation reports these errors, with those of its other fields.
        sheet = Xlpe.model_validate({"metal": "copper", "area": "50 mm^2"})
    return sheet.sections(given, voltage)


def _voltage_class(voltage: float) -> dict[str, float]:
    """Return the typical insulation for `voltage` V between phases, or raise `ValueError`."""
    classes: list[dict[str, float]] = _TYPICAL["classes"]
    for each in classes:
        if voltage <= each["up_to"] * 1000:
            return each
    highest = classes[-1]["up_to"]
    raise ValueError(f"xlpe has typical values up to {highest:g} kV; list the layers under cable")

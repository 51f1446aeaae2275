"""The point map: from an address in any protocol to a quantity of the fleet."""

from typing import Self

from pydantic import ConfigDict, model_validator

from rtrating.base.errors import suggestion
from rtrating.base.fields import Fields
from rtrating.base.quantities import LINE_QUANTITIES, MEASURES, Scope
from rtrating.base.units import conversion

_OWNERS = "station", "facility", "element", "sensor"
_NAMED_BY = {"station": ["station"], "facility": ["facility"], "element": ["facility", "element"]}
# To pint a var is a watt, and mW and mvar are thousandths. Any of them would hide the load.


class Point(Fields):
    """One row of the point map: which address of which device holds which quantity.

    The device's protocol decides what `address`, `field`, `time` and `quality` mean.
    """

    model_config = ConfigDict(coerce_numbers_to_str=True)

    device: str
    address: str
    field: str | None = None
    station: str | None = None
    facility: str | None = None
    element: str | None = None
    sensor: str | None = None
    quantity: str
    unit: str | None = None  # after scale and offset. Only angles and counts go without.
    scale: float = 1.0
    offset: float = 0.0
    time: str | None = None  # where the message has its time stamp
    quality: str | None = None  # where the message or device has its quality code
    good: str | None = None  # the qualities that are good, with | between them

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        """Check the point's quantity, and that its owner, unit, scale and quality keys fit."""
        if (measure := MEASURES.get(self.quantity)) is None:
            raise ValueError(
                f'has no quantity "{self.quantity}"{suggestion(self.quantity, MEASURES)}'
            )
        needed = ["sensor"] if self.quantity in LINE_QUANTITIES else _NAMED_BY[measure.scope]
        if needed != [key for key in _OWNERS if getattr(self, key)]:
            raise ValueError(f"is of {self.quantity}, so it names just its {' and '.join(needed)}")
        if self.unit is None and measure.unit not in ("", "degree"):
            raise ValueError(f"needs a unit, such as {measure.unit}")
        if self.unit is not None and not conversion(self.unit, measure.unit):
            fix = f"use a unit such as {measure.unit}" if measure.unit else "a count has no unit"
            raise ValueError(f'cannot be in "{self.unit}"; {fix}')
        if not self.scale:
            raise ValueError("has a scale of 0")
        if (self.quality is None) != (self.good is None):
            raise ValueError("needs both quality and good, or neither")
        return self

    @property
    def scope(self) -> Scope:
        """The kind of thing that this point measures: "station", "facility" or "element"."""
        return MEASURES[self.quantity].scope

    @property
    def owner(self) -> str:
        """The id of the station, facility, `facility/element` or line sensor of the point."""
        return "/".join(filter(None, (getattr(self, key) for key in _OWNERS)))

    @property
    def factors(self) -> tuple[float, float]:
        """The scale and offset that convert a raw value to the engine's unit."""
        target = MEASURES[self.quantity].unit
        scale, offset = (self.unit and conversion(self.unit, target)) or (1.0, 0.0)
        return self.scale * scale, self.offset * scale + offset

    def is_good(self, quality: object) -> bool:
        """Return whether a quality code is among the point's `good` ones, ignoring case."""
        text = f"{quality:.15g}" if isinstance(quality, float) else str(quality)
        return text.casefold() in map(str.strip, (self.good or "").casefold().split("|"))

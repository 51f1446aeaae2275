"""The base of everything that a fleet or methodology file holds, and the types its fields share."""

import re
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from rtrating.base.coordinates import decimal_degrees
from rtrating.base.units import Quantity

AirTemperature = Annotated[float, Quantity("degC", "degC, degF", -70, 70)]
Current = Annotated[float, Quantity("A", "A, kA", 0.1, 1e5)]
Diameter = Annotated[float, Quantity("m", "mm, in", 1e-3, 0.5)]
Duration = Annotated[float, Quantity("s", "min, h, s", 0.6, 6e7)]
Elevation = Annotated[float, Quantity("m", "m, ft", -500, 6000)]
Frequency = Annotated[float, Quantity("Hz", "Hz", 0, 400)]
Height = Annotated[float, Quantity("m", "m, ft", 1, 400)]
Temperature = Annotated[float, Quantity("degC", "degC, degF", -60, 660)]
TemperatureRise = Annotated[float, Quantity("K", "K", 0, 300)]
Voltage = Annotated[float, Quantity("V", "kV, V", 100, 2.5e6)]
WindSpeed = Annotated[float, Quantity("m/s", "m/s, ft/s", 0, 10)]


def percent_over(whole: float) -> BeforeValidator:
    """Return the validator that reads a percentage such as "85 %" as its number over `whole`."""

    def read(written: object) -> object:
        """Return the value of a percentage, and anything else as it is."""
        match = isinstance(written, str) and re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*%", written)
        return float(f"{float(match[1]) / whole:.12g}") if match else written

    return BeforeValidator(read)


def _angle(hemispheres: str) -> BeforeValidator:
    """Return the validator that reads an angle like 42°30'N, with a letter of `hemispheres`."""
    return BeforeValidator(lambda written: decimal_degrees(written, hemispheres))


Azimuth = Annotated[float, Field(ge=-360, le=360), _angle("")]
Latitude = Annotated[float, Field(ge=-90, le=90), _angle("NS")]
Longitude = Annotated[float, Field(ge=-180, le=180), _angle("EW")]
OR_PERCENT = percent_over(100)  # for a ratio, which may then be written as 0.85 or as "85 %"
Share = Annotated[float, Field(ge=0, le=1), OR_PERCENT]


class Fields(BaseModel):
    """The base of every mapping in a file: frozen, and refusing unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

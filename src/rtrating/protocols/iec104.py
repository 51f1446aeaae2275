"""The settings and constants that the IEC 60870-5-104 client and server share."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from rtrating.base.extras import require_extra
from rtrating.base.fields import Fields
from rtrating.protocols.cp56 import Zone
from rtrating.protocols.tcp import Port

CommonAddress = Annotated[int, Field(ge=1, le=65534)]
OBJECT_ADDRESSES = range(1, 1 << 24)
STATION_INTERROGATION = 20  # the qualifier of a general interrogation, and the cause of its answers


class Iec104Settings(Fields):
    """The settings of either end of an IEC 104 link. `timezone` is that of its time tags."""

    protocol: Literal["iec104"]
    port: Port = 2404
    common_address: CommonAddress
    timezone: Zone = ZoneInfo("UTC")

    @model_validator(mode="after")
    def _is_installed(self) -> Self:
        """Require the library of the `iec104` extra to be installed."""
        require_extra("iec104", "hat.drivers.iec104")
        return self

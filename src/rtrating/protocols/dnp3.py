"""The settings and flags that the DNP3 master and outstation share."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rtrating.base.extras import require_extra
from rtrating.base.fields import Fields
from rtrating.protocols.tcp import Port

LinkAddress = Annotated[int, Field(ge=0, lt=0xFFF0)]  # Higher addresses are reserved.
ONLINE, COMM_LOST = 0x01, 0x04  # quality flags of an analog input


class Dnp3Settings(Fields):
    """The settings of either end of a DNP3 link over TCP."""

    protocol: Literal["dnp3"]
    port: Port = 20000
    outstation_address: LinkAddress
    master_address: LinkAddress = 1

    @model_validator(mode="after")
    def _is_installed(self) -> Self:
        """Require the library of the `dnp3` extra to be installed."""
        require_extra("dnp3", "opendnp3")
        return self

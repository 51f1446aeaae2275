"""Ratings served back to an energy management system, as SCADA points."""

from typing import Annotated

from pydantic import Field

from rtrating.outputs.ems.dnp3 import Dnp3Outstation
from rtrating.outputs.ems.iec104 import Iec104Outstation

AnyOutstation = Annotated[
    Dnp3Outstation | Iec104Outstation,
    Field(discriminator="protocol"),
]

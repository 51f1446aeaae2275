"""Telemetry from field devices and other systems, by way of the point map."""

from typing import Annotated

from pydantic import Field

from rtrating.feeds.devices.dnp3 import Dnp3Device
from rtrating.feeds.devices.iec104 import Iec104Device
from rtrating.feeds.devices.modbus import ModbusDevice
from rtrating.feeds.devices.mqtt import MqttDevice
from rtrating.feeds.devices.sparkplug.device import SparkplugDevice

AnyDevice = Annotated[
    Dnp3Device | MqttDevice | Iec104Device | ModbusDevice | SparkplugDevice,
    Field(discriminator="protocol"),
]

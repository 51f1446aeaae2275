"""What can be measured, and which values are physically possible."""

import math
from typing import Literal, NamedTuple, get_args

Scope = Literal["station", "facility", "element"]

MODEL_WIND_HEIGHT = 10.0  # m above the ground, at which weather models give the wind

# What data loggers write for "no value". As amperes they would pass for a reverse flow.
NO_VALUE = (-9999.0, -7999.0, -99999.0)
# The ends of a 16-bit register and of a five-digit field, which a failed transducer sends.
_REGISTER_ENDS = (-32768.0, -32767.0, 32767.0, 32768.0, 65534.0, 65535.0, 99999.0)


class Measure(NamedTuple):
    """One measured quantity: what it belongs to, its unit, and the range of possible values."""

    scope: Scope
    unit: str
    low: float
    high: float


MEASURES = {
    "air_temperature": Measure("station", "degC", -70, 66),
    "wind_speed": Measure("station", "m/s", 0, 60),
    "wind_direction": Measure("station", "degree", -360, 720),
    "irradiance": Measure("station", "W/m^2", -50, 2000),  # Pyranometers read below 0 at night.
    "water_temperature": Measure("station", "degC", -5, 50),
    "soil_temperature": Measure("station", "degC", -30, 50),
    "active_power": Measure("facility", "MW", -20_000, 20_000),
    "reactive_power": Measure("facility", "Mvar", -20_000, 20_000),
    "voltage": Measure("facility", "kV", -2500, 2500),  # between phases
    **{f"current_{phase}": Measure("facility", "A", -100_000, 100_000) for phase in "abc"},
    "current": Measure("facility", "A", -100_000, 100_000),
    "top_oil_temperature": Measure("element", "degC", -60, 200),
    "tap": Measure("element", "", -200, 200),
    "cooling_stages": Measure("element", "", 0, 4),  # how many are in service
    "conductor_temperature": Measure("element", "degC", -70, 350),
    "sag": Measure("element", "m", 0.01, 300),
    "clearance": Measure("element", "m", 0, 500),
    "tension": Measure("element", "kN", 0.01, 2000),  # horizontal, in one conductor
}
QUANTITIES = {
    scope: tuple(name for name, measure in MEASURES.items() if measure.scope == scope)
    for scope in get_args(Scope)
}
WEATHER = QUANTITIES["station"]
# What a line sensor reports. Its readings go by its own id, and not by that of its span.
LINE_QUANTITIES = ("conductor_temperature", "sag", "clearance", "tension")
LOAD_PARTS = frozenset(QUANTITIES["facility"]) - {"current"}


class RefusedError(ValueError):
    """A reading is not used. `cause` is one word to count the refusal under."""

    def __init__(self, cause: str, message: str) -> None:
        """Make the error for a refused reading; `cause` is one word to count the refusal under."""
        super().__init__(message)
        self.cause = cause


def is_possible(value: float, low: float, high: float) -> bool:
    """Return whether a reading is from `low` to `high` and is not a device's error code.

    The codes are loggers' marks for no value, such as -9999, and register limits such as 65535.
    """
    return low <= value <= high and value not in NO_VALUE and value not in _REGISTER_ENDS


def impossible(quantity: str, value: float) -> RefusedError:
    """Return the error that says why a value of a quantity fails `is_possible`."""
    _, unit, low, high = MEASURES[quantity]
    hint = "; is it in °F?" if quantity == "air_temperature" and high < value <= 150 else ""
    out_of_range = f"{value:g} is not from {low:g} to {high:g} {unit}{hint}"
    if low <= value <= high:
        out_of_range = f"{value:g} is the end value of a register"
    return _missing(value) or RefusedError("implausible", out_of_range)


def measured(value: float) -> float:
    """Return the value, or raise `RefusedError` if it is NaN or a logger's code for no value."""
    if refusal := _missing(value):
        raise refusal
    return value


def plausible(quantity: str, value: float) -> float:
    """Return the value, or raise `RefusedError` if the quantity cannot have it."""
    if not is_possible(value, *MEASURES[quantity][2:]):
        raise impossible(quantity, value)
    return value


def _missing(value: float) -> RefusedError | None:
    """Return the error for a reading that is NaN or a logger's code such as -9999, or else None."""
    if math.isnan(value) or value in NO_VALUE:
        return RefusedError("missing", f"{value:g} stands for no value")
    return None

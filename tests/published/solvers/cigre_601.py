from tests.reference import Case
from tests.thermal import product

DRAKE = {"standard": "cigre601", "diameter": 0.0281, "outer_strand_diameter": 0.0044}
TRACKED_DRAKE = DRAKE | {
    "diameter": 0.028143,
    "resistance": ((25, 7.27e-5), (75, 8.72e-5)),
    # Ours is a constant, so it is taken at 45 °C, the middle of the example's temperatures.
    "heat_capacity": 1.116 * 897 * (1 + 3.8e-4 * 25) + 0.5119 * 481 * (1 + 1e-4 * 25),
    "irradiance": 0,
}


def solve(span=None, periods=None):
    return track(periods) if periods else product.solve("steady_rating", Case(**DRAKE | span), 100)


def track(periods):
    """The temperature after a steady first period, and ten minutes of each further one."""
    temperature = None
    for air, speed, angle, current in periods:
        weather = {"air_temperature": air, "wind_speed": speed, "wind_direction": 90 - angle}
        case = Case(**TRACKED_DRAKE | weather)
        if temperature is None:
            temperature = product.solve("steady_temperature", case, current)
        else:
            temperature = product.solve("advance", case, current, temperature, 600)
    return temperature

"""The heat terms of CIGRE TB 601, literally, for a `reference.Case` whose standard is "cigre601".

They follow the equations as linerate 5.0.0 states them. Like `reference`, which solves the balance,
this shares no code with the package.
"""

from math import acos, cos, degrees, inf, pi, radians, sin

# From which Reynolds or Rayleigh number each row holds, with its constant and exponent.
SMOOTH = ((35, 0.583, 0.471), (5000, 0.148, 0.633), (50_000, 0.0208, 0.814))
STRANDED = ((100, 0.641, 0.471), (2650, 0.178, 0.633))
ROUGH = ((100, 0.641, 0.471), (2650, 0.048, 0.8))
NATURAL = ((0.1, 1.02, 0.148), (1e2, 0.85, 0.188), (1e4, 0.48, 0.25), (1e7, 0.125, 0.333))


def from_table(rows, number):
    reached = [constant * number**exponent for least, constant, exponent in rows if number >= least]
    return reached[-1] if reached else 0.0


def convected(case, surface):
    """W/m, eq. 18 to 24."""
    rise, film = surface - case.air_temperature, (surface + case.air_temperature) / 2
    height, diameter, strand = case.elevation, case.diameter, case.outer_strand_diameter
    conductivity = 2.368e-2 + 7.23e-5 * film - 2.763e-8 * film**2
    viscosity = 1.7239e-5 + 4.635e-8 * film - 2.03e-11 * film**2
    density = (1.293 - 1.525e-4 * height + 6.379e-9 * height**2) / (1 + 0.00367 * film)
    kinematic = viscosity / density
    reynolds = case.wind_speed * case.sheltering * diameter / kinematic
    reynolds = min(reynolds, case.max_reynolds_number or inf, 50_000 if strand else 200_000)
    angle = 0 if case.wind_direction is None else case.wind_direction - case.azimuth
    attack, slope = acos(abs(cos(radians(angle)))), case.inclination or 0
    if not strand:
        across, tilt = from_table(SMOOTH, reynolds), 1 - 1.58e-4 * slope**1.5
        direction = (sin(attack) ** 2 + 0.0169 * cos(attack) ** 2) ** 0.225
    else:
        rows = ROUGH if strand / (2 * (diameter - strand)) > 0.05 else STRANDED
        across, tilt = from_table(rows, reynolds), 1 - 1.76e-6 * slope**2.5
        weight, exponent = (0.68, 1.08) if degrees(attack) <= 24 else (0.58, 0.9)
        direction = 0.42 + weight * sin(attack) ** exponent
    grashof = diameter**3 * abs(rise) * 9.807 / ((film + 273.15) * kinematic**2)
    prandtl = 1005 * viscosity / conductivity
    nusselt = max(across * direction, from_table(NATURAL, grashof * prandtl) * tilt)
    return pi * conductivity * rise * nusselt


def radiated(case, surface):
    """W/m, eq. 27."""
    hot, cold = surface + 273.15, case.air_temperature + 273.15
    return pi * case.diameter * 5.67037e-8 * case.emissivity * (hot**4 - cold**4)


def flux(case, beam, diffuse, sine, incidence):
    """W/m², eq. 9, from the sines of the sun's altitude and of its angle to the conductor."""
    reflected = case.albedo * pi / 2
    return beam * (incidence + reflected * sine) + diffuse * (1 + reflected)


def clear_sky_flux(case, sine, incidence):
    """W/m², eq. 9 to 13."""
    at_sea_level = case.clearness * 1280 * sine / (sine + 0.314)
    beam = max(at_sea_level * (1 + 1.4e-4 * case.elevation * (1367 / at_sea_level - 1)), 0)
    return flux(case, beam, max(430.5 - 0.3288 * beam, 0) * sine, sine, incidence)

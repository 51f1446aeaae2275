"""Conduction around a bank and through a cable on fine grids, independent of the package's."""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.sparse.linalg import splu
from scipy.special import exp1, j1, y1

CELL = 0.02  # m. The bank's sides lie on even centimetres, and sources on odd ones.
# Stehfest's weights, which turn a Laplace transform back into time.
STEHFEST = np.array([-1, 145, -2718, 16394, -43130, 56190, -35840, 8960]) / 3


class Grid:
    def __init__(self, bank, soil_resistivity):
        outward = np.cumsum(CELL * 1.25 ** np.arange(1, 36))
        right, bottom = bank.width / 2 + 0.1, bank.depth + bank.height / 2 + 0.1
        x, y = np.arange(-right, right + CELL / 2, CELL), np.arange(0, bottom + CELL / 2, CELL)
        x = bank.across + np.concatenate([x[0] - outward[::-1], x, x[-1] + outward])
        y = np.concatenate([y, y[-1] + outward])
        self.x, self.y = np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2)
        dx, dy = np.meshgrid(np.diff(x), np.diff(y))
        self.area = (dx * dy).ravel()
        inside = abs(self.x - bank.across) < bank.width / 2
        inside &= abs(self.y - bank.depth) < bank.height / 2
        resistivity = np.where(inside, bank.resistivity, soil_resistivity)
        sideways, down = resistivity * dx / dy / 2, resistivity * dy / dx / 2
        cell = np.arange(dx.size).reshape(dx.shape)
        one = np.append(cell[:, 1:], cell[1:])
        other = np.append(cell[:, :-1], cell[:-1])
        between = 1 / np.append(sideways[:, 1:] + sideways[:, :-1], down[1:] + down[:-1])
        links = sparse.coo_array((between, (one, other)), shape=(dx.size, dx.size))
        links = links + links.T
        to_surface = np.where(cell < cell.shape[1], 1 / down, 0).ravel()
        self.conductance = sparse.diags_array(links.sum(axis=1) + to_surface) - links

    def rise(self, places, storage=0.0):
        """[i, j] at the cells of these places. A cell's own rise depends on the grid."""
        cells = [np.hypot(self.x - x, self.y - y).argmin() for x, y in places]
        heat = np.zeros((self.area.size, len(cells)))
        heat[cells, range(len(cells))] = 1
        matrix = self.conductance + sparse.diags_array(storage * self.area)
        return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(heat)[cells]

    def rise_of_discs(self, places, radius, storage=0.0):
        """The mean rise of each disc when all give off 1 W/m. The discs store no heat."""
        discs = np.array([np.hypot(self.x - x, self.y - y).ravel() < radius for x, y in places])
        means = discs / discs.sum(axis=1, keepdims=True)
        matrix = self.conductance + sparse.diags_array(storage * self.area * ~discs.any(axis=0))
        return means @ splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(means.sum(axis=0))

    def rise_after(self, seconds, places, heat_capacity):
        return sum(
            weight / k * self.rise(places, heat_capacity * k * math.log(2) / seconds)
            for k, weight in enumerate(STEHFEST, 1)
        )


def cylinder(radius, far, times, diffusivity=0.5e-6):
    """K at a hollow cylinder for a step of 1 W/m in soil of 1 K·m/W, with its image at `far`.

    This is the integral of Carslaw and Jaeger, "Conduction of Heat in Solids", 13.5.
    """
    u, step = np.linspace(-14, 12, 600, retstep=True)
    u, fourier = np.exp(u), diffusivity * np.asarray(times)[..., None] / radius**2
    terms = -np.expm1(-fourier * u**2) / (u**2 * (j1(u) ** 2 + y1(u) ** 2))
    image = exp1(far**2 / (4 * diffusivity * times)) / (4 * math.pi)
    return 2 / math.pi**3 * step * terms.sum(axis=-1) - image


def conductor_rise(circuit, ground, times):
    """K for a step of 1 W/m in the conductor of a circuit's one source, whose gap is constant.

    Each layer is cut into 40 rings, and the soil into 400 out to 500 m. The ground's surface is a
    line sink at the source's image.
    """
    links, capacity = [], [circuit.conductor_capacity]

    def add(resistance, held, widening, rings=40):
        areas = np.diff(np.geomspace(1, widening**2, rings + 1))
        links.extend([rings / resistance] * rings)
        for half in held * areas / areas.sum() / 2:
            capacity[-1:] = capacity[-1] + half, half

    for layer in circuit.insulation:
        add(*layer)
    capacity[-1] += circuit.sheath_capacity
    for layer in circuit.covering:
        add(*layer)
    if circuit.gap:
        links += [2 * circuit.gap.constant] * 2
        capacity += [circuit.gap.heat_capacity, 0]
        add(*circuit.wall)
    radius, (resistivity, diffusivity) = circuit.diameter / 2, ground[:2]
    soil = math.pi * (500**2 - radius**2) / resistivity / diffusivity
    add(resistivity * math.log(500 / radius) / (2 * math.pi), soil, 500 / radius, 400)

    outward, inward, heat = np.array(links), np.array([0, *links[:-1]]), np.eye(len(links))[0]

    def transform(rate):
        diagonal = inward + outward + rate * np.array(capacity[:-1])
        return solve_banded((1, 1), [-inward, diagonal, -outward], heat)[0]

    rise = [
        sum(weight / k * transform(k * math.log(2) / t) for k, weight in enumerate(STEHFEST, 1))
        for t in times
    ]
    image = exp1(circuit.sources[0].depth ** 2 / (diffusivity * times))
    return rise - resistivity * image / (4 * math.pi)

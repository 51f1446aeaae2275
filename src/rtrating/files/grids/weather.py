"""The weather that a model's fields give at places, in the package's units."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtrating.base.errors import InputError
from rtrating.base.quantities import MEASURES
from rtrating.files.grids import decoder
from rtrating.files.grids.fields import WEATHER_VARIABLES, Field, Singles, Variable
from rtrating.files.grids.models import Model, Step
from rtrating.files.grids.paths import version_of
from rtrating.files.grids.sampling import Sampler

log = logging.getLogger(__name__)

_BLOCK_VALUES, _BLOCK_TIMES = 2_000_000, 1024  # at most, of one variable that is decoded at once
_CACHED_BLOCKS = 4
_FASTEST = MEASURES["wind_speed"].high
_KELVIN = 273.15
_AIR = MEASURES["air_temperature"]
_POSSIBLE = {
    "air": (_AIR.low + _KELVIN, _AIR.high + _KELVIN),
    "u": (-_FASTEST, _FASTEST),
    "v": (-_FASTEST, _FASTEST),
}


def block_length(sampler: Sampler) -> int:
    """Return how many valid times to decode at once: many of a small grid, one of a large one."""
    size = max(sampler.grid.rows * sampler.grid.columns, len(sampler.inside))
    return min(max(_BLOCK_VALUES // size, 1), _BLOCK_TIMES)


def weather_at(sampler: Sampler, steps: Sequence[Step]) -> Singles:
    """Decode `steps` at the sampler's places into the shape (steps, 3, places).

    The three rows are the air in °C and the wind toward true east and true north in m/s. They hold
    NaN outside the grid, and for what is missing or impossible. A bad file raises `InputError`.
    """
    air, u, v = (
        _sampled(sampler, [step.get(name) for step in steps]) for name in WEATHER_VARIABLES
    )
    turn = np.array(["u" in step and step["u"].along_grid for step in steps])
    u[turn], v[turn] = sampler.to_true_north(u[turn], v[turn])
    no_wind = ~(u * u + v * v <= _FASTEST**2)
    u[no_wind] = v[no_wind] = np.nan
    known = np.stack([air - np.float32(_KELVIN), u, v], axis=1)
    if sampler.inside.all():
        return known
    weather = np.full((len(steps), 3, len(sampler.inside)), np.nan, np.float32)
    weather[..., sampler.inside] = known
    return weather


def irradiance_at(sampler: Sampler, model: Model, steps: Sequence[Step]) -> Singles:
    """Return the global horizontal irradiance in W/m², as (steps, places inside the grid).

    A mean or a sum gives the mean over its period. If an earlier step of the same run has a period
    with the same start, as sums from the start of a run do, it gives the mean since that step.
    """
    whole = _flux(sampler, model, steps, "sun")
    parts = _flux(sampler, model, steps, "direct_sun") + _flux(sampler, model, steps, "diffuse_sun")
    flux, possible = np.where(np.isnan(whole), parts, whole), MEASURES["irradiance"]
    return np.where((flux >= possible.low) & (flux <= possible.high), flux.clip(0), np.nan)


class LazyWeather(Sequence[Singles]):
    """For each step, what `weather_at` gives. It decodes on demand and keeps the last few."""

    def __init__(self, sampler: Sampler, steps: Sequence[Step], strict: bool) -> None:
        """Prepare to decode `steps`.

        A file that proves bad raises `InputError` if `strict`. Otherwise it is logged, and its
        steps are NaN.
        """
        self._sampler, self._steps, self._strict = sampler, steps, strict
        self._length = block_length(sampler)
        self._blocks: dict[int, Singles] = {}
        paths = {field.path for step in steps for field in step.values()}
        self._versions = {path: version_of(path) for path in paths}
        self._logged: set[str] = set()

    def __len__(self) -> int:
        """Return the number of steps."""
        return len(self._steps)

    def __getitem__(self, index: Any) -> Any:
        """Return one step's weather in the shape (3, places), or a list of them for a slice."""
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        number, within = divmod(range(len(self))[index], self._length)
        if (block := self._blocks.get(number)) is None:
            block = self._decode(self._steps[number * self._length : (number + 1) * self._length])
            block.flags.writeable = False
            self._blocks = dict([*self._blocks.items(), (number, block)][-_CACHED_BLOCKS:])
        return block[within]

    def _decode(self, steps: Sequence[Step]) -> Singles:
        """Decode a block of steps. Unless strict, a bad file costs only its own steps."""
        try:
            for path in {field.path for step in steps for field in step.values()}:
                if version_of(path) != self._versions[path]:
                    raise InputError(f"{path}: was changed or removed while it was in use")
            return weather_at(self._sampler, steps)
        except InputError as error:
            if self._strict:
                raise
            if len(steps) > 1:
                return np.concatenate([self._decode([step]) for step in steps])
            if str(error) not in self._logged:
                self._logged.add(str(error))
                log.warning("%s; its weather is left out", error)
            return np.full((1, 3, len(self._sampler.inside)), np.nan, np.float32)


def _sampled(sampler: Sampler, fields: Sequence[Field | None]) -> Singles:
    """Decode fields of one variable into (fields, places inside the grid). None gives NaN."""
    sampled = np.full((len(fields), np.count_nonzero(sampler.inside)), np.nan, np.float32)
    by_file = defaultdict(list)
    for index, field in enumerate(fields):
        if field and sampled.size:
            by_file[field.path].append((index, field))
    length = block_length(sampler)
    for found in by_file.values():
        for start in range(0, len(found), length):
            indices, block = zip(*found[start : start + length], strict=True)
            values = decoder.read(block, sampler.window) + np.float32(block[0].offset)
            # Before interpolation, which would blend an impossible value into a possible one.
            low, high = _POSSIBLE.get(block[0].variable, (-1e12, 1e12))
            values[(values < low) | (values > high)] = np.nan
            sampled[list(indices)] = sampler.sample(values)
    return sampled


def _flux(sampler: Sampler, model: Model, steps: Sequence[Step], variable: Variable) -> Singles:
    """Return one variable of radiation in W/m², as `irradiance_at` describes it."""
    earlier, latest = {}, dict[tuple[float | None, float], Field]()
    known = (step[variable] for step in model.steps.values() if variable in step)
    for one in sorted(known, key=lambda field: field.time):
        if one.time > one.start:
            earlier[one.run, one.time] = latest.get((one.run, one.start))
            latest[one.run, one.start] = one
    fields = [step.get(variable) for step in steps]
    before = [earlier.get((field.run, field.time)) if field else None for field in fields]
    flux, flux_before = _sampled(sampler, fields), _sampled(sampler, before)
    for index, (field, last) in enumerate(zip(fields, before, strict=True)):
        if field and field.time > field.start:
            energy = flux[index] * (1 if field.is_sum else field.time - field.start)
            if last:
                energy -= flux_before[index] * (1 if last.is_sum else last.time - last.start)
            flux[index] = energy / (field.time - (last.time if last else field.start))
        elif field and field.is_sum:
            flux[index] = np.nan
    return flux

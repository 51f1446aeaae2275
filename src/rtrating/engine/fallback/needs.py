"""Which bases each facility has the inputs for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats, Ints
from rtrating.base.quantities import WEATHER
from rtrating.engine.inputs.conditions import WIND, Conditions, Modelled
from rtrating.engine.inputs.sites import OPTIONAL, Sites
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import kernel

_SPEED, _DIRECTION = map(WEATHER.index, WIND)
_FORECAST = "air_temperature", "wind_speed"


class Choice(NamedTuple):
    """The basis of each facility at each tick, and how well its inputs are supplied."""

    available: Flags  # by basis, on a first axis: whether it can be computed
    basis: Ints  # into `BASES`: the first that is available and not ruled out by a pin
    backed: Ints  # the sum of the ranks of the backup stations that `basis` uses
    shortfall: Ints  # the same, and the stations that fail `dynamic` in what it can do without
    needs_backup: Flags  # whether `basis` would be lost without a backup
    overdue: Flags  # whether an input of the facility's own basis has failed and had time to come
    suspect: Flags  # whether a weather reading that the facility would use is suspect
    modelled: Ints  # what a forecast gives the rating in force: 1 for air, 2 for air and wind, or 0


class Needs:
    """Every pairing of a facility with a weather input that one of its elements uses.

    An input is one quantity of one source, which is a station or a pool of stations. Arrays of
    inputs have the shape (quantities, ticks, sources).
    """

    def __init__(self, fleet: Fleet) -> None:
        """Index which stations' weather readings each facility uses for each rating method."""
        self._fleet, uses = fleet, Sites(fleet).uses()
        shape = len(fleet.facilities), OPTIONAL + 1, len(WEATHER), fleet.pools.source_count + 1
        columns = uses.facility, uses.basis, uses.quantity, uses.source
        distinct = np.unique(np.ravel_multi_index(columns, shape))
        self._pairs = np.column_stack(np.unravel_index(distinct, shape))  # in order of facility
        self._first = np.searchsorted(self._pairs[:, 0], np.arange(shape[0] + 1)).tolist()
        chains = np.array([1 + len(s.backups) for s in fleet.stations], np.int64)
        pooled = chains[fleet.pools.stations] * (fleet.pools.stations >= 0)
        self._chain_length = np.append(chains, pooled.sum(axis=0))
        self._is_alone = np.arange(fleet.pools.source_count) == fleet.no_station
        self._allowed = (np.arange(OPTIONAL)[:, np.newaxis] >= fleet.pinned)[:, np.newaxis]

    @property
    def needed(self) -> dict[str, list[int]]:
        """For each weather quantity, the indices of the stations that some rating needs it from.

        Their backup stations are included.
        """
        stations, index = self._fleet.stations, self._fleet.station_index
        needed: dict[str, list[int]] = {quantity: [] for quantity in WEATHER}
        inputs = self._pairs[self._pairs[:, 1] < OPTIONAL, 2:]
        for quantity, source in np.unique(inputs, axis=0).tolist():
            for own in self._fleet.pools.stations_of(source) * (not self._is_alone[source]):
                needed[WEATHER[quantity]] += own, *(index[b] for b in stations[own].backups)
        return needed

    def inputs_of(self, facility: int, basis: int) -> list[tuple[str, int]]:
        """Return the (weather quantity, source index) pairs that a facility's rating needs.

        `basis` is the rating method's index in `BASES` (dynamic, aar, seasonal). The constant
        `OPTIONAL` in its place gives what a dynamic rating can do without, such as irradiance.
        """
        own = self._pairs[self._first[facility] : self._first[facility + 1]].tolist()
        return [(WEATHER[quantity], source) for _, by, quantity, source in own if by == basis]

    def choose(self, conditions: Conditions, uptime: Floats) -> Choice:
        """Choose each facility's rating method at each tick: the best whose readings are all fresh.

        The methods are dynamic, ambient-adjusted and seasonal. The result also tells of backup
        stations in use, and of overdue or suspect readings. `uptime` is the seconds since the
        engine's first tick, by which a reading that never came counts as overdue.
        """
        lost, fleet = conditions.lost(), self._fleet
        lacking, backups = self.totals(lost * self._chain_length), self.totals(conditions.backup)
        available = usable = lacking[:OPTIONAL] == 0
        was_seen = np.isfinite([conditions.latest[quantity].time for quantity in WEATHER])
        is_due = fleet.pools.highest(was_seen | (uptime > conditions.max_age))
        failed = self.totals((lost | (conditions.backup > 0)) & is_due)
        if conditions.model:
            for_lost, for_alone = self._from_forecast(lost, conditions.model)
            left = self.totals(lost)[:OPTIONAL] - for_alone[:OPTIONAL]
            available = left == for_lost[:OPTIONAL]
            # A forecast gives a dynamic rating only under a promise, and never for a lost station.
            usable = available.copy()
            usable[0] = (left[0] == 0) & ((for_alone[0] == 0) | ~np.isnan(fleet.confidences))
            failed = failed - for_alone
        basis = (usable & self._allowed).argmax(axis=0)
        backed, modelled = _used_by(basis, backups), np.zeros_like(basis)
        if conditions.model:
            modelled = (of_basis(basis, for_lost + for_alone) > 0) * 1
            modelled += (basis == 0) & (for_alone[0] > for_alone[1])
        return Choice(
            available=available,
            basis=basis,
            backed=backed,
            shortfall=backed + lacking[OPTIONAL] * (basis == 0),
            needs_backup=of_basis(basis, backups) > 0,
            overdue=of_basis(fleet.usual_basis[np.newaxis], failed) > 0,
            suspect=self.users(conditions.suspect > 0),
            modelled=modelled,
        )

    def _from_forecast(self, lost: Flags, model: Modelled) -> tuple[Ints, Ints]:
        """Count the `lost` inputs for which a forecast stands in, in the shape of `totals`.

        The first count is of those that a station should give. The second is of those of elements
        with no station.
        """
        air, wind = (lost & (np.array(WEATHER) == q)[:, np.newaxis, np.newaxis] for q in _FORECAST)
        for_lost = self.totals(air & ~self._is_alone) * model.has_air
        for_alone = self.totals(air & self._is_alone) * model.has_air
        return for_lost, for_alone + self.totals(wind & self._is_alone) * model.has_wind

    def users(self, inputs: Flags) -> Flags:
        """Flag, by (tick, facility), the facilities that use any of some weather readings.

        `inputs` flags those readings by (quantity, tick, source). A rating method that a facility
        is configured not to use does not count. Whatever uses wind speed uses its direction too.
        """
        inputs = inputs.copy()
        inputs[_SPEED] |= inputs[_DIRECTION]
        return np.asarray(
            ((self.totals(inputs) > 0) & self._allowed[[*range(OPTIONAL), 0]]).any(axis=0)
        )

    def totals(self, inputs: NDArray[Any]) -> Ints:
        """Sum a number given for each weather reading over the readings that each facility needs.

        `inputs` is by (quantity, tick, source), so flags of missing readings give a count of them.
        The result is by (row, tick, facility). Its rows are the dynamic, ambient-adjusted and
        seasonal ratings, and last the readings that a dynamic rating can do without.
        """
        totals = np.zeros((OPTIONAL + 1, inputs.shape[1], len(self._fleet.facilities)), np.int64)
        if inputs.any():
            _add_up(totals, inputs.astype(np.int64), self._pairs)
        return totals


def of_basis(basis: Ints, by_basis: NDArray[Any] | Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Pick, for each facility or element, the value that belongs to its own rating method.

    `by_basis` has an array for each method (dynamic, aar, seasonal), and `basis` indexes those.
    """
    picked = by_basis[0]
    for index in range(1, int(basis.max()) + 1):
        picked = np.where(basis == index, by_basis[index], picked)
    return np.asarray(picked)


def _used_by(basis: Ints, totals: Ints) -> Ints:
    """Return each facility's sum over the weather readings that its present rating method uses.

    `totals` has the sums for every method, from `Needs.totals`, and `basis` is the index of each
    facility's method. A dynamic rating also counts the readings that it can do without.
    """
    return np.asarray(of_basis(basis, totals) + totals[OPTIONAL] * (basis == 0))


@kernel
def _add_up(totals: Ints, inputs: Ints, pairs: Ints) -> None:
    """Add a number for each weather reading into the totals of the facilities that need it.

    `inputs` is by (quantity, tick, source), and `totals` by (rating method, tick, facility). Each
    row of `pairs` is a facility, a method, and a quantity and station that it needs.
    """
    for k in range(len(pairs)):
        facility, basis, quantity, station = pairs[k, 0], pairs[k, 1], pairs[k, 2], pairs[k, 3]
        for tick in range(inputs.shape[1]):
            totals[basis, tick, facility] += inputs[quantity, tick, station]

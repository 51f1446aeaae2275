"""The ratings that a fleet's facilities can promise, and the state behind them."""

from typing import NamedTuple

import numpy as np

from rtrating.base.arrays import Floats, Ints, over_ticks
from rtrating.engine.checkpoint import Columns
from rtrating.engine.forecast.wind import WindRange
from rtrating.engine.groups import EquipmentGroups, Rated
from rtrating.engine.inputs.conditions import Conditions
from rtrating.engine.limiting import Limiting
from rtrating.engine.promise import margin
from rtrating.engine.promise.distance import Allowance, Distances
from rtrating.engine.promise.margin import TRIALS, Outlook
from rtrating.engine.rounding import round_down
from rtrating.equipment.bare_group import BareGroup
from rtrating.fleet.model import Fleet
from rtrating.thermal.jit import in_threads

WEIGHTS = margin.Weights()
# The caution that a facility starts from, by its allowed share of misses. It was set with the
# weights for shares of 2 to 10 %, and is extended from there.
_USUAL_CAUTION = {0.001: 4.0, 0.005: 2.6, 0.015: 1.9, 0.045: 1.25, 0.095: 0.8, 0.25: 0.2, 0.5: 0.0}
# A short level hangs on the last minutes of the window, which are the hardest to predict.
_SHORT_LEVELS_SHARE = 0.95


class Judged(NamedTuple):
    """Normal ratings whose outcome became known at a tick. They are NaN at all other ticks."""

    rating: Floats  # what was in force, but for overrides
    realised: Floats  # what the facility's spans and bus turned out to allow
    aar: Floats  # the plain ratings at the time
    seasonal: Floats


class Promises:
    """Cuts the rating of each facility that states a confidence, by a margin that it learns."""

    def __init__(self, fleet: Fleet, equipment: EquipmentGroups) -> None:
        """Set up the learning of safety margins for the facilities that state a confidence.

        The margins apply to their bare conductors (spans and bus), and start from usual values.
        """
        self._fleet, self._equipment = fleet, equipment
        promised = ~np.isnan(fleet.confidences)
        self._groups = {
            kind: group
            for kind, group in equipment.groups.items()
            if isinstance(group, BareGroup) and promised[fleet.members[kind].facility].any()
        }
        members = [fleet.members[kind] for kind in self._groups]
        element, facility = (
            np.concatenate([np.zeros(0, np.int64), *(getattr(each, name) for each in members)])
            for name in ("element", "facility")
        )
        order = np.flatnonzero(promised[facility])
        order = order[np.argsort(element[order])]
        count, levels, conductors = len(fleet.facilities), len(fleet.levels), len(element)
        # The aim is a little under what is allowed, so that the promise holds in most months.
        allowed = np.nan_to_num(1 - fleet.confidences, nan=0.5)
        allowed -= np.minimum(allowed / 5, 0.002)
        usual = np.interp(
            np.log(allowed), np.log(list(_USUAL_CAUTION)), list(_USUAL_CAUTION.values())
        )
        self._facilities = margin.Facilities(
            first=np.searchsorted(facility[order], np.arange(count + 1)),
            member=order,
            element=element[order],
            window=fleet.response_times,
            allowed=allowed,
            usual_caution=usual,
            caution=np.zeros(count),
            outcomes=np.zeros(count),
        )
        self._distances = Distances(fleet, self._groups, usual)
        self._conductors = margin.Conductors(*np.full((6, conductors), np.nan))
        self._published = margin.Published(
            amps=np.full((levels, count), np.nan),
            element=np.zeros((levels, count), np.int64),
            changed_at=np.full(count, np.nan),
            trial_at=np.full((TRIALS, count), np.nan),
            trial_amps=np.zeros((TRIALS, count)),
            trial_others=np.zeros((3, TRIALS, count)),
            trial_learns=np.zeros((TRIALS, count)),
            heat=np.zeros((TRIALS, conductors)),
            readings=np.zeros((TRIALS, conductors)),
        )

    def columns(self) -> Columns:
        """Return the live arrays of learnt safety margins, for a checkpoint to save or fill.

        Ratings that still wait to be checked against the weather are left out, so a restart loses
        those few.
        """
        if not self._groups:
            return {}
        learnt = {"caution": self._facilities.caution, "outcomes": self._facilities.outcomes}
        columns = {("facility", f"promise.{name}"): column for name, column in learnt.items()}
        ends = np.cumsum([group.model.size for group in self._groups.values()])[:-1]
        for name, means in self._conductors._asdict().items():
            for kind, column in zip(self._groups, np.split(means, ends), strict=True):
                columns[kind, f"promise.{name}"] = column
        return columns | self._distances.columns()

    def cap(self, amps: Floats, promised: Floats, facility: int) -> Floats:
        """Cap the ratings of a facility's bare conductors at what its stated confidence allows.

        `amps` has the ratings by rating level and element, and `promised` the cap for each level.
        Other elements keep their values in the result.
        """
        kinds = [kind for kind, _ in self._fleet.members_of(facility)]
        is_bare = np.isin(kinds, list(self._groups))
        return np.where(is_bare, np.minimum(amps, promised[:, np.newaxis]), amps)

    def apply(
        self, conditions: Conditions, plain: Limiting, dynamic: Rated, assumed: Floats
    ) -> tuple[Limiting, Judged]:
        """Return the ratings that meet each facility's stated confidence, and learn from past ones.

        Args:
            conditions: The weather and loads at some ticks, which the equipment has been through.
            plain: The ratings with no confidence margin.
            dynamic: The ratings in the measured weather.
            assumed: The ambient-adjusted and the seasonal normal ratings, as two rows.

        Returns:
            Amperes by rating level, tick and facility, infinite for one with no stated confidence
            or no bare conductor; and the earlier ratings that could now be checked in hindsight.
        """
        shape = plain.value.shape
        out = margin.Result(
            amps=np.full(shape, np.inf),
            element=plain.element.copy(),
            realised=np.full(shape[1:], np.nan),
            others=np.concatenate([plain.value[:1], assumed]),
            judged=np.full((4, *shape[1:]), np.nan),
        )
        if self._groups:
            away = self._distances.allowances(conditions)
            kinds = (self._outlook(k, conditions, dynamic, away.get(k)) for k in self._groups)
            parts = zip(*kinds, strict=True)
            outlook = Outlook._make(np.concatenate(part, axis=-1) for part in parts)
            state = self._conductors, self._facilities, self._published, WEIGHTS
            cost = 20 * conditions.ticks * len(self._conductors.short) // shape[-1]
            times = conditions.time.reshape(-1)
            in_threads(margin.keep_promises, shape[-1], out, outlook, *state, times, cost=cost)
        promised, other, aar, seasonal = out.judged
        judged = Judged(np.minimum(promised, other), out.realised, aar, seasonal)
        return Limiting(round_down(out.amps, 1), out.element, plain.element), judged

    def _outlook(
        self, kind: str, conditions: Conditions, dynamic: Rated, away: Allowance | None
    ) -> Outlook:
        """Return the ratings of one kind of bare conductor in still air and in the measured wind.

        The result also has the normal rating in the latest single reading, and that reading's time.
        An emergency rating that outlasts the facility's response time is rated in steady state.
        `away` is the allowance for distance, or None if each conductor stands at its stations.
        """
        group, members = self._groups[kind], self._fleet.members[kind]
        site, weather = self._equipment.site(kind, conditions), group.weather
        durations = np.array([[level.duration] for level in self._fleet.rules.levels])
        steady = durations > self._fleet.response_times[members.facility]
        calm = weather.still_air(site)
        floor = still = group.rate_in(calm, steady)
        if away:
            # Forecast air has its own margin, and is that of the conductor's own place.
            warmer = np.where(site.modelled["air_temperature"], 0.0, away.warmer)
            floor = group.rate_in(calm._replace(air=calm.air + warmer), steady)
        windy = group.with_steady_levels(site, dynamic.by_kind[kind], steady)
        if not steady.all():
            windy = np.where(
                over_ticks(steady, 1), windy, still + _SHORT_LEVELS_SHARE * (windy - still)
            )
        is_sound = ~np.isnan(site.fresh["wind_speed"] + site.fresh["air_temperature"])
        if (model := conditions.model) and model.wind_share is not None:
            # Nothing is learnt from a forecast, which is trusted as far as its own record allows.
            is_sound &= ~(site.modelled["wind_speed"] | site.modelled["air_temperature"])
            share = (
                np.take(model.wind_share, model.point[kind], axis=1) * site.modelled["wind_speed"]
            )
            still, floor = (WindRange(amps, windy).at(share) for amps in (still, floor))
        latest = np.where(is_sound, group.normal_rating_in(weather.latest(site)), np.nan)
        if (members.ratio != 1).any():
            still, windy, latest, floor = (a / members.ratio for a in (still, windy, latest, floor))
        trust = away.trust if away else np.ones(latest.shape)
        return Outlook(still, windy, latest, site.read_at["wind_speed"], floor, trust)


def cut_to(promised: Limiting, plain: Limiting) -> Limiting:
    """Return the lower of the ratings with (`promised`) and without (`plain`) a confidence margin.

    The limiting element and the runner-up follow whichever is lower.
    """
    lower = promised.value < plain.value
    element: Ints = np.where(lower, promised.element, plain.element)
    runner_up = np.where(element != plain.element, plain.element, plain.runner_up)
    return Limiting(np.where(lower, promised.value, plain.value), element, runner_up)

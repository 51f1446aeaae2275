"""Holds a replay's ratings until their weather has come, and then judges them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtrating.base.arrays import Flags, Floats
from rtrating.engine.assessment import Assessment
from rtrating.engine.engine import Engine
from rtrating.engine.limiting import limiting
from rtrating.equipment.bare_group import BareGroup
from rtrating.equipment.group import BASES
from rtrating.equipment.level_order import cap_by_shorter
from rtrating.equipment.site import SiteConditions
from rtrating.study.intervals import LONGEST_INTERVAL
from rtrating.study.score.conductors import LaterWeather
from rtrating.study.score.windows import Windows
from rtrating.thermal.overhead_loops import Exposure

SCORED = (*BASES, "in_force")

_Held = dict[tuple[str, str], NDArray[Any]]  # by kind, or "" for the fleet, and by name


class Verdicts(NamedTuple):
    """Some ticks of a replay. Arrays end in (levels, ticks, facilities)."""

    times: Floats  # POSIX seconds
    ratings: Floats  # amperes, for each of `SCORED`; NaN where a basis could not be computed
    realised: Floats  # amperes; NaN where the tick is not judged
    temperatures: Floats  # °C of the hottest span or bus at each of `ratings`; NaN without one


def scored_ratings(seen: Assessment) -> Floats:
    """Return the amperes of some ticks, by (basis in `SCORED`, level, tick, facility)."""
    return np.concatenate([seen.ratings.value, seen.in_force.value[np.newaxis]])


class Judge:
    """Follows one engine. It keeps no more than a block and twice the longest response time."""

    def __init__(self, engine: Engine, end: float) -> None:
        """Prepare to check the ratings of `engine` against the weather that follows each.

        `end` is the POSIX time of the last weather reading. A rating whose checking period reaches
        past it is not checked.
        """
        self._engine, self._fleet, self._end = engine, engine.fleet, end
        fleet, groups = engine.fleet, engine.equipment.groups
        self._bare = {kind: g for kind, g in groups.items() if isinstance(g, BareGroup)}
        self._loaded = {
            kind: np.full((len(SCORED), *group.limits.shape), np.nan)
            for kind, group in self._bare.items()
        }
        self._needs_air = {
            kind: members.column(lambda d, _: "air_temperature" in d.needs("dynamic"), bool)
            for kind, members in fleet.members.items()
        }
        self._held: list[_Held] = []

    def add(self, seen: Assessment, ratings: Floats) -> Iterator[Verdicts]:
        """Store the newest `ratings`, and yield verdicts on those old enough to check.

        A verdict sets a rating beside the current that the following weather really allowed. Call
        it right after the engine has computed `seen`, as it reads the engine's state. `ratings`
        are the `scored_ratings` of the same ticks, from this engine or from another.
        """
        self._held.append(self._noted(seen) | {("", "ratings"): ratings})
        longest = self._fleet.response_times.max()
        if seen.time - self._held[0]["", "time"][0, 0] >= 2 * longest:
            yield self._judge(seen.time - longest)

    def finish(self) -> Iterator[Verdicts]:
        """Check the stored ratings that remain when the replay ends, and yield the verdicts."""
        if self._held:
            yield self._judge(np.inf)

    def _noted(self, seen: Assessment) -> _Held:
        """Return the times and the weather of `seen`, to check ratings against later.

        The arrays are keyed by (kind of equipment or "", name), with time on the second-last axis.
        """
        equipment, conditions = self._engine.equipment, seen.conditions
        noted: _Held = {
            ("", "time"): conditions.time,
            ("", "sound"): seen.choice.available[0],
        }
        station_ages = self._fleet.pools.highest(conditions.max_age)
        station_ages = np.pad(station_ages, ((0, 0), (0, 1)), constant_values=np.inf)
        for kind, needs_air in self._needs_air.items():
            site = equipment.site(kind, conditions)
            if group := self._bare.get(kind):
                weather = group.weather.latest(site)
                own = weather._asdict() | {
                    "start": group.emergency_start(site),
                    "tap": site.full(1.0) * equipment.tap_factor(kind, "dynamic", conditions),
                    "is_reading": _is_reading(site, "wind_speed"),
                }
            else:
                # What feels no air, such as a cable, changes so slowly that any tick will do.
                is_reading = np.broadcast_to(~needs_air, site.season_day.shape)
                if needs_air.any():
                    is_reading = is_reading | _is_reading(site, "air_temperature")
                own = {"dynamic": seen.rated[0].by_kind[kind], "is_reading": is_reading}
            of_station = station_ages[:, self._fleet.members[kind].source]
            own["max_age"] = np.where(needs_air, of_station, LONGEST_INTERVAL)
            noted |= {(kind, name): values for name, values in own.items()}
        return noted

    def _judge(self, until: float) -> Verdicts:
        """Compare the stored ratings up to POSIX time `until` with the weather that followed.

        Return them with the amperes that this weather allowed and the conductor temperatures that
        they would have caused. Only the later ratings stay stored.
        """
        fleet, parts = self._fleet, self._held
        held = {key: np.concatenate([part[key] for part in parts], axis=-2) for key in parts[0]}
        times = held["", "time"][:, 0]
        ticks = int(np.searchsorted(times, until, side="right"))
        self._held = [{key: values[..., ticks:, :] for key, values in held.items()}]
        ratings = held["", "ratings"][..., :ticks, :]
        judged = times[:ticks, np.newaxis] + fleet.response_times <= self._end
        amps, coolness = {}, {}
        for kind, members in fleet.members.items():
            lengths = fleet.response_times[members.facility]
            after = Windows(times, held[kind, "is_reading"], lengths, ticks)
            covered = after.covered(held["", "sound"][:, members.facility], held[kind, "max_age"])
            gaps, member = (~covered).nonzero()
            judged[gaps, members.facility[member]] = False
            if kind in self._bare:
                amps[kind], hottest = self._of_conductors(kind, held, after, covered)
                coolness[kind] = -hottest
            else:
                amps[kind] = np.array([after.mean(level) for level in held[kind, "dynamic"]])
        realised = np.where(judged, limiting(fleet, amps, in_amperes=True).value, np.nan)
        hottest = -limiting(fleet, coolness).value if coolness else np.full(ratings.shape, np.nan)
        hottest[np.isinf(hottest)] = np.nan
        return Verdicts(times[:ticks], ratings, realised.round(2), hottest)

    def _of_conductors(
        self, kind: str, held: _Held, after: Windows, covered: Flags
    ) -> tuple[Floats, Floats]:
        """Return what bare conductors could have carried, and how hot each rating would make them.

        `kind` selects spans or bus, `held` has the stored ratings and weather, `after` the period
        checked after each rating, and `covered` flags the periods with enough readings. The results
        are amperes by rating level, and peak °C by rating method and level.
        """
        members, levels, ticks = self._fleet.members[kind], self._fleet.rules.levels, after.ticks
        weather = Exposure(*(held[kind, name] for name in Exposure._fields))
        later = LaterWeather(self._bare[kind], weather, held[kind, "start"], after)
        amps = np.array([later.rating(k, v.duration, covered) for k, v in enumerate(levels)])
        cap_by_shorter(amps, levels, "dynamic")

        tap, times = held[kind, "tap"][:ticks], held["", "time"][:, 0]
        loads = held["", "ratings"][..., :ticks, :].take(members.facility, axis=-1)
        loads *= np.where(covered, members.ratio * tap, np.nan)
        seconds = np.diff(times, append=times[-1])[:ticks]
        hottest = np.empty(loads.shape)
        for basis, level in np.ndindex(loads.shape[:2]):
            load, surface = loads[basis, level], self._loaded[kind][basis, level]
            duration = levels[level].duration
            hottest[basis, level] = later.hottest(level, duration, load, seconds, surface)
        return amps / tap, hottest


def _is_reading(site: SiteConditions, quantity: str) -> Flags:
    """Flag, by (tick, element), where a quantity is newly read, or comes from a weather grid."""
    return np.asarray((site.read_at[quantity] == site.time) | site.modelled[quantity])

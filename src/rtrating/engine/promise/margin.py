"""The compiled scan that predicts each conductor's cooling, publishes a rating, and learns from it.

All cooling is counted as *gain*: a rating squared, over the still-air rating squared, less one.
Gain is nearly linear in convection, whatever the conductor. Each span or bus predicts the gain of
the next minutes as its recent mean, less `caution` times its recent spread. A facility's `caution`
follows adaptive conformal inference (Gibbs and Candès, 2021): each miss raises it, and each success
lowers it a little, so that the share of misses settles at the share that is allowed.
"""

import math
from typing import NamedTuple

from rtrating.base.arrays import Floats, Ints
from rtrating.thermal.jit import formula, scan_kernel

TOLERANCE = 0.01  # by which a rating may pass the realised one without being too high
TRIALS = 3  # ratings of a facility that await their outcome at one time

# Lags in seconds of a conductor's running means. The first evens out readings that come often.
_SHORT, _RECENT, _LONG, _SPREAD = 300.0, 900.0, 5400.0, 2700.0
_FIRST_SPREAD = 0.3  # as a share of the first gain
_WARM_FROM, _WARM_AFTER = 600.0, 1800.0  # s of sound wind readings, between which gain is phased in
_LEARNT_FROM, _LEARNT_AFTER = 12, 144  # outcomes of a facility, between which gain is phased in
# In still air only warmer air can make a miss. Past this caution, each unit takes off 1 % more.
_CAUTION_IN_STILL_AIR, _MOST_CAUTION = 5.0, 10.0
_FALL, _RISE = 0.005, 0.02  # shares by which a rating must move to be published anew
_SETTLED_AFTER = 1800.0  # s after which a rise of `_FALL` is enough


class Weights(NamedTuple):
    """The predictor of gain, and the pace of learning. docs/promise.md says how they were set."""

    now: float = 0.35  # in the mean: the gain of the dynamic rating,
    recent: float = 0.6  # that of the last quarter hour,
    long: float = 0.05  # and that of the last hours
    spread: float = 0.55  # in the spread: the usual departure from the recent gain,
    share: float = 0.04  # the mean itself,
    least: float = 0.06  # and a constant
    pace: float = 0.05  # the caution that one miss adds


class Outlook(NamedTuple):
    """What each conductor allows its facility at each tick, in amperes. Levels are a first axis."""

    still: Floats  # by level, in still air and full sun
    windy: Floats  # by level, in the wind of `dynamic`
    latest: Floats  # the normal rating in the latest reading; NaN without sound air and wind
    read_at: Floats  # the time of that reading
    floor: Floats  # by level, `still` with an allowance for warmer air away from a station
    trust: Floats  # the share of the wind's gain that counts at its distance from a station


class Conductors(NamedTuple):
    """What is remembered of each conductor's gain."""

    short: Floats
    recent: Floats
    long: Floats
    spread: Floats
    sound_for: Floats  # s of unbroken sound readings; NaN while there are none
    read_at: Floats


class Facilities(NamedTuple):
    """Each facility's promise, and what it has learnt."""

    first: Ints  # its first place in `member`, and after the last facility the end of that
    member: Ints  # the columns of the conductors, in order of facility
    element: Ints  # the same conductors among the fleet's elements
    window: Floats  # the response time, s
    allowed: Floats  # the share of misses that is aimed at
    usual_caution: Floats  # for that share, at a usual site
    caution: Floats  # what is added to that
    outcomes: Floats  # how many it has learnt from


class Published(NamedTuple):
    """Each facility's promised rating as it stands, and the earlier ones that are on trial."""

    amps: Floats  # by level; NaN before the first
    element: Ints  # by level
    changed_at: Floats
    trial_at: Floats  # by trial: when its rating stood, or NaN for a free trial
    trial_amps: Floats  # by trial: the promised normal rating then
    trial_others: Floats  # by trial, after a first axis: the `Result.others` then
    trial_learns: Floats  # by trial: 1 if the rating took all the gain that `caution` allowed
    heat: Floats  # by trial and conductor: the sum of `Outlook.latest` squared since then
    readings: Floats  # by trial and conductor: how many make up that sum


class Result(NamedTuple):
    """What the scan gives for each tick and facility."""

    amps: Floats  # by level: the promised rating
    element: Ints  # by level: the conductor that limits it
    realised: Floats  # the normal rating that came true for a trial that ends here, else NaN
    others: Floats  # given: rows of ratings to be noted with each trial; see `judged`
    judged: Floats  # filled: for a trial that ends here, its promised rating and then its `others`


@scan_kernel
def keep_promises(
    start: int,
    stop: int,
    out: Result,
    outlook: Outlook,
    conductors: Conductors,
    facilities: Facilities,
    published: Published,
    weights: Weights,
    times: Floats,
) -> None:
    """Compute ratings that meet each facility's stated confidence, and learn from earlier ones.

    It covers the facility indices `start` to `stop` and the ticks at `times`, and fills `out`.
    `outlook` has the conductors' ratings with and without wind, and `weights` the predictor's
    constants. `conductors`, `facilities` and `published` are state, updated in place. A rating uses
    nothing that was read after its tick.
    """
    for f in range(start, stop):
        members = facilities.member[facilities.first[f] : facilities.first[f + 1]]
        for tick in range(len(times) if len(members) else 0):
            for i in members:
                _take_reading(outlook, conductors, published, facilities.window[f], f, i, tick)
            for trial in range(TRIALS):
                if abs(times[tick] - published.trial_at[trial, f]) >= facilities.window[f]:
                    _judge(out, facilities, published, weights, members, f, trial, tick)
            whole = _predict(out, outlook, conductors, facilities, weights, f, tick)
            _publish(out, published, facilities.window[f], f, tick, times[tick])
            _start_trial(out, published, members, facilities.window[f], f, tick, times[tick], whole)


@formula
def _take_reading(
    outlook: Outlook, c: Conductors, p: Published, window: float, f: int, i: int, tick: int
) -> None:
    """Add conductor `i`'s new weather reading at `tick` to its running means of wind cooling.

    Those are in `c`. The reading also goes into the sums in `p` by which facility `f`'s ratings of
    the last `window` seconds will be checked. A missing reading voids both.
    """
    latest, read_at = outlook.latest[tick, i], outlook.read_at[tick, i]
    if math.isnan(latest):
        c.sound_for[i] = math.nan
        for trial in range(TRIALS):
            p.heat[trial, i] = math.nan
    elif read_at != c.read_at[i] or math.isnan(c.sound_for[i]):
        gain, seconds = _gain(latest, outlook.still[0, tick, i]), read_at - c.read_at[i]
        if math.isnan(c.sound_for[i]) or not 0 < seconds <= _LONG:
            c.short[i] = c.recent[i] = c.long[i] = gain
            c.spread[i], c.sound_for[i] = _FIRST_SPREAD * gain, 0.0
        else:
            c.short[i] += (gain - c.short[i]) * min(seconds / _SHORT, 1.0)
            c.spread[i] += (abs(c.short[i] - c.recent[i]) - c.spread[i]) * _pull(seconds, _SPREAD)
            c.recent[i] += (gain - c.recent[i]) * _pull(seconds, _RECENT)
            c.long[i] += (gain - c.long[i]) * _pull(seconds, _LONG)
            c.sound_for[i] += seconds
        c.read_at[i] = read_at
        for trial in range(TRIALS):
            if p.trial_at[trial, f] < read_at <= p.trial_at[trial, f] + window:
                p.heat[trial, i] += latest * latest
                p.readings[trial, i] += 1


@formula
def _judge(
    out: Result,
    facilities: Facilities,
    p: Published,
    weights: Weights,
    members: Ints,
    f: int,
    trial: int,
    tick: int,
) -> None:
    """Check an earlier rating of facility `f` against the weather that followed it.

    `trial` is the rating's slot in `p`, which is freed. The facility's safety margin grows if the
    rating was too high, and otherwise may shrink a little. The outcome is written to `out` at
    `tick`. Nothing is learnt unless each conductor in `members` had good readings throughout.
    """
    p.trial_at[trial, f], least = math.nan, math.inf
    for i in members:
        mean = p.heat[trial, i] / p.readings[trial, i]
        if math.isnan(mean):
            return
        least = min(least, mean)
    out.realised[tick, f] = realised = math.sqrt(least)
    out.judged[0, tick, f] = p.trial_amps[trial, f]
    for row in range(len(out.others)):
        out.judged[row + 1, tick, f] = p.trial_others[row, trial, f]
    missed = p.trial_amps[trial, f] > realised * (1 + TOLERANCE)
    facilities.outcomes[f] += 1
    if missed or p.trial_learns[trial, f]:  # A success with gain held back earns no boldness.
        caution = facilities.caution[f] + weights.pace * (missed - facilities.allowed[f])
        usual = facilities.usual_caution[f]
        # A long calm has no misses, and must not wear the caution away before the wind returns.
        facilities.caution[f] = min(max(caution, -usual / 2), _MOST_CAUTION - usual)


@formula
def _predict(
    out: Result,
    outlook: Outlook,
    c: Conductors,
    facilities: Facilities,
    w: Weights,
    f: int,
    tick: int,
) -> bool:
    """Write to `out` the ratings that facility `f` can offer at `tick` with its stated confidence.

    Each conductor counts on its recent mean wind cooling, from `c`, less a safety margin for its
    spread, and less again away from a station. Returns False if further cooling was held back
    because the facility has too little history or too few readings.
    """
    caution = facilities.usual_caution[f] + facilities.caution[f]
    learnt = _phased_in(facilities.outcomes[f], _LEARNT_FROM, _LEARNT_AFTER)
    kept = 1 - 0.01 * max(caution - _CAUTION_IN_STILL_AIR, 0.0)
    whole = learnt == 1
    for place in range(facilities.first[f], facilities.first[f + 1]):
        i = facilities.member[place]
        present, share = _gain(outlook.windy[0, tick, i], outlook.still[0, tick, i]), 0.0
        warm = _phased_in(c.sound_for[i], _WARM_FROM, _WARM_AFTER)
        whole &= warm == 1
        if warm > 0 and present > 0:
            mean = w.now * present + w.recent * c.recent[i] + w.long * c.long[i]
            spread = w.spread * c.spread[i] + w.share * mean + w.least
            # Trials see only the station's weather, so they earn no boldness away from it.
            trust = outlook.trust[tick, i]
            own = caution if trust == 1 else max(caution, facilities.usual_caution[f])
            share = min(max((mean - own * spread) / present, 0.0), 1.0) * warm * learnt * trust
        for level in range(len(out.amps)):
            still, windy = outlook.still[level, tick, i] ** 2, outlook.windy[level, tick, i] ** 2
            square = outlook.floor[level, tick, i] ** 2 + share * (windy - still)
            if square < out.amps[level, tick, f]:
                out.amps[level, tick, f] = square
                out.element[level, tick, f] = facilities.element[place]
    for level in range(len(out.amps)):
        out.amps[level, tick, f] = math.sqrt(out.amps[level, tick, f]) * kept
    return whole


@formula
def _publish(out: Result, p: Published, window: float, f: int, tick: int, now: float) -> None:
    """Smooth facility `f`'s new ratings in `out` against those last published, and update `p`.

    A fall counts at once unless it is tiny. A rise must be large enough, and waits for a third of
    `window`, the seconds for which a rating has to hold.
    """
    waited = abs(now - p.changed_at[f])
    worth_it = 1 + (_FALL if waited >= _SETTLED_AFTER else _RISE)
    falls = rises = False
    for level in range(len(out.amps)):
        falls |= out.amps[level, tick, f] < p.amps[level, f] * (1 - _FALL)
        rises |= out.amps[level, tick, f] > p.amps[level, f] * worth_it
    anew = math.isnan(waited) or (rises and waited >= window / TRIALS)
    for level in range(len(out.amps)):
        if anew or (falls and out.amps[level, tick, f] < p.amps[level, f]):
            p.amps[level, f], p.element[level, f] = (
                out.amps[level, tick, f],
                out.element[level, tick, f],
            )
        out.amps[level, tick, f], out.element[level, tick, f] = (
            p.amps[level, f],
            p.element[level, f],
        )
    if anew:
        p.changed_at[f] = now


@formula
def _start_trial(
    out: Result,
    p: Published,
    members: Ints,
    window: float,
    f: int,
    tick: int,
    now: float,
    whole: bool,
) -> None:
    """Store facility `f`'s normal rating in `p`, to be checked after `window` seconds of weather.

    Nothing is stored if another was within a third of that time. `members` are the facility's
    conductors. `whole` says that the rating held back nothing beyond its safety margin, so that a
    success may shrink the margin.
    """
    free = -1
    for trial in range(TRIALS):
        if math.isnan(p.trial_at[trial, f]):
            free = trial
        elif abs(now - p.trial_at[trial, f]) < window / TRIALS:
            return
    if free >= 0:
        p.trial_at[free, f], p.trial_amps[free, f], p.trial_learns[free, f] = (
            now,
            p.amps[0, f],
            whole,
        )
        for row in range(len(out.others)):
            p.trial_others[row, free, f] = out.others[row, tick, f]
        for i in members:
            p.heat[free, i] = p.readings[free, i] = 0.0


@formula
def _gain(amps: float, still: float) -> float:
    """Return the extra cooling that wind gives, as (`amps` / `still`)² - 1, clipped to 0 to 100.

    `amps` is a conductor's rating in the wind, and `still` its rating in still air.
    """
    return min(max(amps * amps / max(still * still, 1.0) - 1, 0.0), 100.0)


@formula
def _pull(seconds: float, lag: float) -> float:
    """Return the weight of a new sample in an exponential moving average with time constant `lag`.

    It is about 1 - exp(-`seconds` / `lag`), where `seconds` is the time since the last sample.
    """
    return min(seconds / (lag + seconds / 2), 1.0)


@formula
def _phased_in(value: float, start: float, end: float) -> float:
    """Return 0 up to `start` and for NaN, 1 from `end`, and a straight line between."""
    return min((value - start) / (end - start), 1.0) if value > start else 0.0

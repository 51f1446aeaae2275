"""Writes the dashboards: python deploy/grafana/generate.py [FOLDER]"""

import json
import sys
from pathlib import Path

from panels import AMBER, RED, bars, chart, coloured, dashboard, link, stat, table, variable

# How long a record stands by default: heartbeat_seconds and two ticks.
FRESH = "time > now() - 80s"
# One whole point. With last(), a field that has become unknown would show its older value.
LATEST = "ORDER BY time DESC LIMIT 1"
# As an escaped pattern, a name stays text whatever quotes it holds.
CHOSEN = "facility =~ /^${facility:regex}$/"
STEPS = "$timeFilter GROUP BY time($__interval)"
# A line for each daemon. One with no name has an empty `instance`, so the names of its lines
# end in a space.
EACH_STEPS, EACH_NAME = f"{STEPS}, instance", "$col $tag_instance"
AHEAD = "time > now() AND time < now() + 11d"
# InfluxQL gives 0 for a division by zero, and a load on a rating of 0 A is not 0 %.
LOADING = "100 * current / (in_force_normal + 0.001)"
ELEMENT = "$tag_element"
HEAVY = (90, AMBER), (100, RED)
ANY = ((1, AMBER),)
WELL = {1: ("yes", "text"), 0: ("NO", RED)}


def of_each_daemon(field):
    """A subquery for a field of each daemon's latest tick, as `n`."""
    return f"(SELECT last({field}) AS n FROM service WHERE {FRESH} GROUP BY shard_number, instance)"


def of_daemons(title, function, field, **style):
    """The `min` or the `sum` of a field, over the latest tick of every daemon."""
    return stat(title, f"SELECT {function}(n) FROM {of_each_daemon(field)}", **style)


def of_fleet(title, field, function="sum", **style):
    """A count for the whole fleet. Shards add up, and a pair counts once, by its higher figure."""
    shards = f"SELECT max(n) AS n FROM {of_each_daemon(field)} GROUP BY shard_number"
    return stat(title, f"SELECT {function}(n) FROM ({shards})", **style)


def as_of(measurement, field, condition=FRESH):
    """The time of what is shown, which gives away a page that has stopped refreshing."""
    query = f"SELECT {field} FROM {measurement} WHERE {condition} {LATEST}"
    panel = stat("As of", query, unit="dateTimeAsIso")
    panel["options"]["reduceOptions"]["fields"] = "/^Time$/"
    return panel


def alarms(condition):
    query = (
        "SELECT facility, instance, kind, active, severity, message FROM alarm "
        f"WHERE {condition} AND $timeFilter ORDER BY time DESC LIMIT 200"
    )
    columns = {"active": coloured(*ANY)}
    return table("Latest changes of alarm", query, "None in this range", columns=columns)


def fleet():
    facilities = table(
        "Facilities now",
        f'SELECT {LOADING} AS "loading, %", current AS "load, A", in_force_normal AS "normal, A", '
        "in_force_normal_limited_by AS limited_by, basis, reason "
        f"FROM rating WHERE {FRESH} GROUP BY facility {LATEST}",
        sort="loading, %",
        columns={"loading, %": coloured(*HEAVY)},
    )
    url = "/d/rtrating-facility?var-facility=${__data.fields.facility:percentencode}"
    facilities["fieldConfig"]["defaults"] |= {"decimals": 1, "links": [link("Open", url=url)]}
    counts = (
        of_fleet("Overloaded", "alarms_overload", steps=ANY),
        of_fleet("Over temperature", "alarms_over_temperature", steps=[(1, RED)]),
        of_fleet("Emergency expired", "alarms_emergency_expired", steps=[(1, RED)]),
        of_fleet("Stale weather", "alarms_stale_weather", steps=ANY),
        of_fleet("Stale load", "alarms_stale_load", steps=ANY),
    )
    bases = "dynamic", "aar", "seasonal", "override"
    fields = ", ".join(f"max(facilities_{basis}) AS {basis}" for basis in bases)
    sums = ", ".join(f"sum({basis}) AS {basis}" for basis in bases)
    shards = f"SELECT {fields} FROM service WHERE {STEPS}, shard_number"
    census = chart("Facilities by basis", "none", f"SELECT {sums} FROM ({shards}) WHERE {STEPS}")
    theirs = "facility != ''"
    cover = as_of("service", "ticks"), of_fleet("Shards counted", "ticks", "count")
    rows = (3, *cover), (3, *counts), (14, facilities), (9, census, alarms(theirs))
    return dashboard("fleet", "Fleet", rows, theirs)


def facility():
    fresh, past = f"{CHOSEN} AND {FRESH}", f"{CHOSEN} AND {STEPS}"

    def latest(fields):
        return f"SELECT {fields} FROM rating WHERE {fresh} {LATEST}"

    numbers = (
        as_of("rating", "in_force_normal", fresh),
        stat("Load", latest("current, in_force_normal"), "suffix: A"),
        stat("Normal rating", latest("in_force_normal"), "suffix: A"),
        stat("Loading", latest(f"{LOADING}, in_force_normal"), "percent", HEAVY),
    )
    # Beside the load they ask for the rating, or the latest point would be the latest with a load.
    for panel in numbers[1], numbers[3]:
        panel["targets"][0]["alias"] = "$col"
        panel["options"]["reduceOptions"]["fields"] = "/^current/"
    in_force = table("In force now", latest("basis, reason, /^in_force_[a-z0-9]+(_limited_by)?$/"))
    load = chart(
        "Highest load against lowest ratings in force",
        "suffix: A",
        f"SELECT max(current) AS load FROM rating WHERE {past}",
        f"SELECT min(/^in_force_[a-z0-9]+$/) FROM rating WHERE {past}",
        colours={"load": "text"},
    )
    bases = chart(
        "Lowest normal rating by basis",
        "suffix: A",
        f"SELECT min(/^(dynamic|aar|seasonal)_normal$/) FROM rating WHERE {past}",
    )
    temperatures = chart(
        "Highest temperatures",
        "celsius",
        f"SELECT max(celsius) FROM temperature WHERE {past}, element",
        alias=ELEMENT,
    )
    sag, clearance = (
        chart(title, "suffix: m", f"SELECT {field} FROM span WHERE {past}, element", alias=ELEMENT)
        for title, field in (("Greatest sag", "max(sag)"), ("Least clearance", "min(clearance)"))
    )
    ahead = f"FROM forecast WHERE {CHOSEN} AND {AHEAD}"
    forecast = bars("Ten-day forecast, normal", "suffix: A", f"SELECT rating_normal {ahead}")
    hours = table(
        "Forecast by hour, A",
        f"SELECT issued, basis, /^rating_[a-z0-9]+$/, rating_normal_limited_by {ahead}",
        "No forecast",
    )
    rows = (3, *numbers), (4, in_force), (10, load), (8, bases, temperatures)
    rows += (8, sag, clearance), (9, forecast, hours)
    names = variable("facility", 'SHOW TAG VALUES FROM rating WITH KEY = "facility"')
    return dashboard("facility", "Facility", [*rows, (8, alarms(CHOSEN))], CHOSEN, [names])


def promise():
    def shares(title, *names, **style):
        fields = ", ".join(f"last(promise_{name}) AS {name}" for name in names)
        query = f"SELECT {fields} FROM service WHERE {EACH_STEPS}"
        return chart(title, "percentunit", query, alias=EACH_NAME, **style)

    numbers = (
        as_of("service", "ticks"),
        of_fleet("Facilities with a broken promise", "alarms_promise_broken", steps=ANY),
        of_fleet("Ratings judged in 30 days", "promise_judged"),
    )
    kept = shares("Too high in 30 days", "too_high", "allowed", colours={"too_high ": "text"})
    worst = shares("Worst excess in 30 days", "excess_worst")
    gains = shares(
        "Mean gain in 30 days",
        "gain_over_seasonal",
        "gain_over_aar",
        colours={"gain_over_seasonal ": "text"},
    )
    broken = "kind = 'promise_broken'"
    rows = (3, *numbers), (9, kept), (8, worst, gains), (8, alarms(broken))
    return dashboard("promise", "Promise", rows, broken)


def service():
    def growth(*fields):
        rates = ", ".join(f"non_negative_derivative(last({f}), 1m) AS {f}" for f in fields)
        return f"SELECT {rates} FROM service WHERE {EACH_STEPS}"

    numbers = (
        as_of("service", "ticks"),
        of_daemons("Alive", "min", "alive", words=WELL),
        of_daemons("Ready", "min", "ready", words=WELL),
        of_daemons("Ticks missed since the start", "sum", "ticks_missed", steps=ANY),
    )
    # Over the whole range, so that a daemon that has stopped stays in view with its last time.
    daemons = table(
        "Last report of each daemon",
        "SELECT alive, ready, ticks_missed, tick_took "
        f"FROM service WHERE $timeFilter GROUP BY instance {LATEST}",
        columns=dict.fromkeys(("alive", "ready"), coloured((1, "text"), base=RED)),
    )
    parts = table(
        "Feeds and outputs now",
        "SELECT up, queued, sent, dropped, rejected, crashed, fault "
        f"FROM service_part WHERE {FRESH} GROUP BY instance, part {LATEST}",
        columns={"up": coloured((1, "text"), base=RED)}
        | dict.fromkeys(("dropped", "rejected", "crashed"), coloured(*ANY)),
    )
    took = "SELECT max(tick_took) AS took, max(tick_every) AS allowed FROM service"
    ticks = chart(
        "Longest tick",
        "s",
        f"{took} WHERE {EACH_STEPS}",
        alias=EACH_NAME,
        colours={"took ": "text"},
    )
    readings = chart(
        "Readings a minute",
        "none",
        growth("readings_accepted", "readings_refused"),
        alias=EACH_NAME,
        colours={"readings_accepted ": "text"},
    )
    waiting = f"SELECT max(queued) FROM service_part WHERE {EACH_STEPS}, part"
    queues = chart("Waiting to be delivered", "none", waiting, alias="$tag_part $tag_instance")
    own = "facility = ''"
    rows = (3, *numbers), (5, daemons), (9, parts), (8, ticks, readings, queues), (8, alarms(own))
    return dashboard("service", "Service health", rows, own)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "dashboards"
    for make in fleet, facility, promise, service:
        (folder / f"{make.__name__}.json").write_text(json.dumps(make(), indent=1) + "\n")

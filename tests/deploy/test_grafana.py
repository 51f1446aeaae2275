"""The dashboards, against Grafana's schema and against InfluxDB after a run."""

import json
import re
import subprocess
import sys
import time

import jsonschema
import pytest
import yaml

from rtrating.base.time import timestamp
from tests.fleets import ROOT, facility, shared, span, write_fleet
from tests.service.daemons import connected, driven, until

GRAFANA = ROOT / "deploy" / "grafana"
NAMES = ["facility", "fleet", "promise", "service"]
AWKWARD = """<b>A&B "1" O'Hara (.*) $[x]|"""
OTHER = f"{AWKWARD} 2"
KEYS = "time", "instance", "part", "facility", "element"  # which a row has even if it has no value
SURVEY = {"temperature": "15 degC", "sag": "8.1 m", "clearance": "14 m"}
SURVEYED = span(conductor="Drake", length="320 m", survey=SURVEY, required_clearance="7 m")


def load(name):
    return json.loads((GRAFANA / "dashboards" / f"{name}.json").read_text())


def queries(board):
    """Each query, with the title of what asks it."""
    yield from ((each["name"], each["query"]) for each in board["templating"]["list"])
    yield from ((each["name"], each["target"]["query"]) for each in board["annotations"]["list"])
    for panel in board["panels"]:
        yield from ((panel["title"], target["query"]) for target in panel["targets"])


def asker(influxdb, influx):
    """Runs a query with its variables filled in as Grafana does, and keeps rows with a value."""

    def ask(query):
        escaped = re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", AWKWARD)
        query = query.replace("$timeFilter", "time >= now() - 6h and time <= now()")
        query = query.replace("$__interval", "2m").replace("${facility:regex}", escaped)
        rows = influxdb.query(query, influx["database"], tags=True)
        return [row for row in rows if any(v is not None for k, v in row.items() if k not in KEYS)]

    return ask


def test_the_files_are_what_the_generator_writes(tmp_path):
    subprocess.run([sys.executable, GRAFANA / "generate.py", tmp_path], check=True)
    written = {path.stem: json.loads(path.read_text()) for path in tmp_path.iterdir()}
    assert written == {name: load(name) for name in NAMES}


@pytest.mark.parametrize("name", NAMES)
def test_a_dashboard_is_valid(name):
    board = load(name)
    # The schema knows only the built-in annotations, and has no place for a data source's query.
    for annotation in board["annotations"]["list"]:
        for key in "refId", "fromAnnotations", "rawQuery", "query", "textColumn", "tagsColumn":
            del annotation["target"][key]
    schema = json.loads(shared("data/schemas/grafana-dashboard.json").read_text())
    jsonschema.validate(board, schema)
    provisioned = (GRAFANA / "provisioning" / "datasources" / "rtrating.yaml").read_text()
    (source,) = yaml.safe_load(provisioned)["datasources"]
    assert {panel["datasource"]["uid"] for panel in board["panels"]} == {source["uid"]}


async def test_every_query_has_data_after_a_run(fleet_file, broker, influxdb):
    influx, start = influxdb.new_database(), time.time() - 600
    promising = facility(AWKWARD, SURVEYED, confidence=0.98, response_time="1 min")
    fleet, ask = fleet_file(promising, facility(OTHER)), asker(influxdb, influx)
    hours = [{"time": start + 3600 * hour, "air_temperature": 20} for hour in range(48)]
    settings = {"influx": influx, "forecast": {"source": "mqtt"}, "heartbeat_seconds": 0}
    async with driven(fleet, broker, start, **settings) as daemon, connected(broker) as client:
        outlook = {"issued": timestamp(start), "hours": hours}
        await client.send("weather-forecast/hilltop", outlook, retain=True)
        await until(lambda: daemon.service.weather.weather_forecasts(start))
        for current, trouble in (1500, "made up"), (400, None):
            daemon.service.alarms.report("reload_failed", trouble)
            for _ in range(4):
                await daemon.tell(client, current, AWKWARD)
                await daemon.tick(daemon.time + 50)
        await until(lambda: ask("SELECT basis FROM forecast WHERE time > now() + 9d"))
        daemon.time = time.time() - 2
        await daemon.tell(client, 500, AWKWARD)
        await daemon.tell(client, 77, OTHER)
        normal = (await daemon.tick(daemon.time + 1)).records[0]["in_force"]["normal"]["amps"]
    for active in 0, 1:  # A promise takes too long to break, so its alarm is made up.
        broken = f'kind=promise_broken active={active},severity="warning",message="made up"'
        influxdb.write(f"alarm,facility=x,{broken} {round(start) - active}", influx["database"])
    answers = {(name, *q): ask(q[1]) for name in NAMES for q in queries(load(name))}
    assert [asked for asked, rows in answers.items() if not rows] == []
    shown = {title: rows for (_, title, _), rows in answers.items()}
    assert [row["current"] for row in shown["Load"]] == [500]
    loading = {row["load, A"]: row["loading, %"] for row in shown["Facilities now"]}
    assert loading.keys() == {500, 77}
    assert loading[500] == pytest.approx(100 * 500 / normal, rel=1e-5)
    assert {row["value"] for row in shown["facility"]} == {AWKWARD, OTHER}
    assert shown["In force now"][0].keys() >= {"in_force_lte", "in_force_ste_limited_by"}
    assert shown["Too high in 30 days"][-1]["allowed"] == 0.02
    assert shown["Alive"][0]["min"] == 1
    steps = zip(shown["Greatest sag"], shown["Least clearance"], strict=True)
    for sag, clearance in steps:  # What the span sags by, it loses in clearance.
        assert sag["max"] > 8.1
        assert sag["max"] + clearance["min"] == pytest.approx(8.1 + 14, abs=0.02)


async def test_shards_add_up_and_a_pair_counts_once(tmp_path, broker, influxdb):
    influx, now = influxdb.new_database(), time.time()
    names, ask = [f"line-{k}" for k in range(7)], asker(influxdb, influx)
    for instance, shard in ("a", "1/2"), ("b", "1/2"), ("a", "2/2"):
        (folder := tmp_path / f"{instance}{shard[0]}").mkdir()
        fleet = write_fleet(folder, *map(facility, names))
        settings = {"influx": influx, "instance": instance, "shard": shard}
        async with driven(fleet, broker, now - 70, **settings) as run, connected(broker) as client:
            for name in run.service.engine.fleet.indices["facility"]:
                await run.tell(client, 3000, name)
            for age in 69, 1:  # An alarm is raised only once it has lasted.
                await run.tick(now - age)
    shown = {
        title: ask(query) for name in ("fleet", "service") for title, query in queries(load(name))
    }
    assert shown["Shards counted"][0]["count"] == 2
    assert shown["Overloaded"][0]["sum"] == len(names)
    assert {row["dynamic"] for row in shown["Facilities by basis"]} == {len(names)}
    daemons = {row["instance"] for row in shown["Last report of each daemon"]}
    assert daemons == {"a-1", "b-1", "a-2"}
    assert {row["instance"] for row in shown["Feeds and outputs now"]} == daemons


def test_one_daemon_does_not_mask_another(influxdb):
    influx, now = influxdb.new_database(), round(time.time())
    for age in range(600, -1, -60):
        # Each counter rises by 60 a minute. The healthy daemon writes last.
        sick, well = 9000 - age, 1000 - age
        lines = (
            f"service,instance=a alive=0,ready=0,readings_accepted={sick} {now - age - 2}",
            f"service,instance=b alive=1,ready=1,readings_accepted={well} {now - age - 1}",
        )
        influxdb.write("\n".join(lines), influx["database"])
    influxdb.write(f"service,instance=gone alive=1,ready=1 {now - 3600}", influx["database"])
    ask, asked = asker(influxdb, influx), dict(queries(load("service")))
    assert [ask(asked[title])[0]["min"] for title in ("Alive", "Ready")] == [0, 0]
    alive = {row["instance"]: row["alive"] for row in ask(asked["Last report of each daemon"])}
    assert alive == {"a": 0, "b": 1, "gone": 1}
    rates = [row for row in ask(asked["Readings a minute"]) if row.get("readings_accepted")]
    for name in "ab":
        assert max(row["readings_accepted"] for row in rates if row["instance"] == name) == 60


def test_an_old_number_is_not_shown_as_the_present(influxdb):
    influx, now = influxdb.new_database(), round(time.time())
    ask, tag = asker(influxdb, influx), AWKWARD.replace(" ", r"\ ")
    present = [
        (panel["title"], panel["targets"][0]["query"])
        for name in NAMES
        for panel in load(name)["panels"]
        if panel["type"] == "stat" or panel["title"].endswith(" now")
    ]
    rating = f'rating,facility={tag} basis="aar",in_force_normal=0'
    for line in f"{rating},current=9", "service ticks=1,alive=1", "service_part,part=mqtt up=1":
        influxdb.write(f"{line} {now - 81}", influx["database"])
    assert [title for title, query in present if ask(query)] == []

    influxdb.write(f"{rating},current=9 {now - 2}", influx["database"])
    assert ask(dict(present)["Facilities now"])[0]["loading, %"] > 100  # of a rating of 0 A
    influxdb.write(f"{rating} {now - 1}", influx["database"])  # The load has become unknown.
    for title in "Load", "Loading", "Facilities now":
        (row,) = ask(dict(present)[title])
        assert {row[key] for key in row if key.startswith(("current", "load"))} == {None}

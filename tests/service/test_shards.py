"""Shards of one fleet."""

import subprocess
import sys
from contextlib import AsyncExitStack
from pathlib import Path

import pytest
import yaml

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.engine.fallback.overrides import Override, Overrides, check
from rtrating.feeds.points import Point
from rtrating.fleet.shards import Shard, part_of, shard_numbers
from rtrating.service.settings import load_settings
from tests.cables import section
from tests.fleets import ROOT, facility, write_fleet
from tests.servers import free_port
from tests.service.daemons import BREEZE, connected, driven, retained, until

LINES = [f"line-{k}" for k in range(6)]


def cable(name, **places):
    """A facility with a section in each trench, so far across it."""
    sections = (section(trench=t, across=f"{x} m") | {"id": t} for t, x in places.items())
    return facility(name, *sections, frequency="50 Hz", voltage="132 kV")


def numbers(folder, facilities, count):
    fleet = load_fleet(write_fleet(folder, *facilities))
    return dict(zip(fleet.facility_index, shard_numbers(fleet, count), strict=True))


def test_other_facilities_move_none_and_a_new_shard_only_takes(tmp_path):
    many = [facility(f"line-{k}") for k in range(120)]
    four, five = numbers(tmp_path, many, 4), numbers(tmp_path, many, 5)
    assert numbers(tmp_path, many[::-3], 4).items() <= four.items()
    moved = [name for name in four if four[name] != five[name]]
    assert {five[name] for name in moved} == {5}
    assert 12 <= len(moved) <= 36  # a fifth, within 2.7 standard deviations


def test_a_chain_of_trenches_stays_together_in_any_order(tmp_path):
    chain = [cable("d", x=0), cable("a", z=0), cable("c", x=1, y=0), cable("b", y=1, z=1)]
    alone = numbers(tmp_path, map(facility, "abcd"), 64)
    assert len(set(alone.values())) > 1
    for order in chain, chain[::-1]:
        assert set(numbers(tmp_path, order, 64).values()) == {alone["a"]}


async def test_two_shards_publish_what_one_daemon_does(tmp_path, broker):
    assert len(set(numbers(tmp_path, map(facility, ["east", "south"]), 2).values())) == 2
    sample = yaml.safe_load((ROOT / "tests/equipment/samples/transformer.yaml").read_text())
    banks = [facility(f"bank-{k}", sample[0] | {"id": "t"}) for k in range(4)]
    laid = cable("south", road=0), cable("east", road=0.5)
    path = write_fleet(tmp_path, *banks, *map(facility, LINES), *laid)
    names, weather = list(load_fleet(path).facility_index), BREEZE | {"soil_temperature": 15}

    async def published(*shards):
        async with AsyncExitStack() as stack:
            client, daemons = await stack.enter_async_context(connected(broker)), []
            for shard in shards:
                own = {"shard": shard, "state_dir": tmp_path / f"state-{str(shard)[0]}"}
                running = driven(path, broker, heartbeat_seconds=0, **own)
                daemons.append(await stack.enter_async_context(running))
            loads = [{"id": name, "current": 300 + 20 * k} for k, name in enumerate(names)]
            oils = [{"id": f"bank-{k}/t", "top_oil_temperature": 50 + 9 * k} for k in range(4)]
            await client.send("weather/hilltop", weather)
            await client.send("equipment", oils)
            await client.send("load", [*loads, {"id": "nowhere", "current": 1}])
            for daemon in daemons:
                await until(lambda intake=daemon.service.intake: intake.refused)
                assert daemon.service.intake.refused == {"unknown": 1}
                await daemon.tick()
            client.messages.clear()
            for daemon in daemons:
                batch = await daemon.tick()
                assert not batch.service_alarms
            time = batch.records[0]["time"]
            return [await client.hear(f"ratings/{name}", time=time) for name in names]

    whole = await published(None)
    async with connected(broker) as client:
        for name in names:
            await client.send(f"ratings/{name}", b"", retain=True)
    assert await published("1/2", "2/2") == whole


async def test_a_reload_keeps_the_shard_and_leaves_the_others_topics(tmp_path, broker):
    path = write_fleet(
        tmp_path, cable("east", lane=0), cable("south", road=0), *map(facility, LINES)
    )
    fleet = load_fleet(path)
    own = shard_numbers(fleet, 2)[1]
    async with driven(path, broker, shard=f"{own}/2") as daemon, connected(broker) as client:
        await daemon.tick()
        await client.hear("ratings/south")
        before = set(daemon.service.fleet.facility_index)
        write_fleet(tmp_path, cable("east", road=1), cable("south", road=0), *map(facility, LINES))
        assert set((await daemon.service.reload("ana")).facility_index) == before - {"south"}
        daemon.service.alarms.report("audit", "full")
        await daemon.tick()
        await client.hear(f"alarms/instance/shard-{own}", kind="audit")
    assert await retained(broker, "ratings/south")
    assert all(m.payload and m.topic.value != "rtrating/alarms" for m in client.messages)


async def test_points_and_overrides_of_another_shard_are_no_fault(tmp_path, broker):
    path = write_fleet(tmp_path, *map(facility, LINES))
    fleet = part_of(load_fleet(path), Shard(1, 2))
    theirs = next(iter(fleet.elsewhere))
    given = {"id": "1", "time": 0, "author": "ana", "reason": "ice", "start": 0, "end": None}
    other, lost = (Override(facility=f, amps={"normal": 9}, **given) for f in (theirs, "nowhere"))
    assert len(Overrides(fleet, [other, lost]).strays) == 1
    with pytest.raises(InputError, match="is rated by shard 2"):
        check(other, fleet)

    def settings(name):
        point = Point(device="rtu", address="amps", facility=name, quantity="current", unit="A")
        ems = {
            "protocol": "iec104",
            "common_address": 1,
            "ratings": [{"address": 1, "facility": name}],
            "port": free_port(),
        }
        return {"devices": {"rtu": {"protocol": "mqtt"}}, "points": [point], "ems": {"main": ems}}

    async with driven(path, broker, shard="1/2", **settings(theirs)) as daemon:
        assert not daemon.service.devices
    with pytest.raises(InputError, match='no facility "nowhere"'):
        async with driven(path, broker, shard="1/2", **settings("nowhere")):
            pass


def test_an_empty_shard_is_refused(tmp_path):
    fleet = load_fleet(write_fleet(tmp_path))
    with pytest.raises(InputError, match="would get none of 1 facility"):
        part_of(fleet, Shard(3 - shard_numbers(fleet, 2)[0], 2))


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        *((f"shard = {bad}", 'shard must look like "2/4"') for bad in ('"0/2"', '"3/2"', "2")),
        ('instance = "a/b"', "instance"),
        ('peers.b = {url = "http://b", token = "s3cret"}', "need this daemon to have an instance"),
        ('peers.b = {url = "http://u:s3cret@b", token = "t"}', "no user or password"),
    ],
)
def test_bad_settings_are_named(tmp_path, line, complaint):
    (path := tmp_path / "rtrating.toml").write_text(f'fleet = "f"\nmqtt.url = "mqtt://b"\n{line}')
    with pytest.raises(InputError, match=complaint) as refusal:
        load_settings(path)
    assert "s3cret" not in str(refusal.value)


def test_the_stateful_set_is_valid_and_gives_each_pod_its_shard(tmp_path, monkeypatch):
    manifest = ROOT / "deploy/kubernetes/shards.yaml"
    command = [Path(sys.executable).with_name("kubernetes-validate"), "--strict", manifest]
    verdict = subprocess.run(command, capture_output=True, text=True, check=True)
    assert verdict.stdout.count(" passed ") == 3
    files, _, pods = yaml.safe_load_all(manifest.read_text())
    (path := tmp_path / "rtrating.toml").write_text(files["data"]["rtrating.toml"])
    monkeypatch.setenv("RTRATING_FLEET", "fleet.yaml")  # as the image does
    for variable in pods["spec"]["template"]["spec"]["containers"][0]["env"]:
        key = variable.get("valueFrom", {}).get("secretKeyRef", {}).get("key")
        value = variable.get("value", f"mqtt://a-secret-{key}")
        monkeypatch.setenv(variable["name"], value.replace("$(ORDINAL)", "2"))
    settings, count = load_settings(path), pods["spec"]["replicas"]
    assert (settings.name, settings.shard) == ("shard-2", (2, count))
    assert list(settings.peers) == [f"shard-{k + 1}" for k in range(count)]
    assert settings.peers["shard-1"].token == settings.http.read_tokens["peer"]

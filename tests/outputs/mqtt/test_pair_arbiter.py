"""Whose record stands, of two daemons'."""

import json

import pytest

from rtrating.outputs.mqtt.pair_arbiter import PairArbiter


def record(basis, normal, ste=2000, until="1970-01-01T00:01:20Z", **more):
    levels = {"normal": {"amps": normal}, "ste": {"amps": ste}}
    usual = {"valid_until": until, "basis": basis, "current": 1, "in_force": levels, "alarms": []}
    return json.dumps(usual | more).encode()


def having_heard(payload, now=lambda: 0):
    arbiter = PairArbiter(deadband=0.01, heartbeat=60, tick=10, now=now)
    arbiter.hear("tie", payload)
    return arbiter


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        (record("dynamic", 1500), record("seasonal", 1000)),
        (record("dynamic", 800), record("seasonal", 1000)),
        (record("seasonal", 800), record("seasonal", 1000)),  # a hold
        (record("override", 800), record("dynamic", 1000)),
        (record("dynamic", 1000), record("override", 1500)),
        (record("dynamic", 1000, ste=1500), record("dynamic", 1000)),
        (record("dynamic", 1000), record("dynamic", 1000, current=None)),
        (record("dynamic", 1000, alarms=["overload"]), record("dynamic", 1000)),
        (record("dynamic", 800), record("dynamic", 1000, alarms=["overload"])),
    ],
)
def test_only_the_worse_record_gives_way(better, worse):
    assert having_heard(better).outranks("tie", worse)
    assert not having_heard(worse).outranks("tie", better)


def test_a_record_bars_nothing_once_our_own_has_replaced_it():
    arbiter, own = having_heard(record("dynamic", 800)), record("dynamic", 700)
    arbiter.sent("tie", own)
    arbiter.hear("tie", own)
    assert not arbiter.outranks("tie", record("dynamic", 1000))


def test_a_record_stands_no_longer_than_one_of_ours_would():
    clock = [0]
    arbiter = having_heard(record("dynamic", 800, until="2999-01-01T00:00:00Z"), lambda: clock[0])
    for clock[0], stands in (69, True), (70, False), (-3600, False):
        assert arbiter.outranks("tie", record("seasonal", 1000)) == stands


@pytest.mark.parametrize("junk", [b"", b"\xff", b"{}", b"[" * 5000])
def test_what_is_no_record_bars_nothing(junk):
    assert not having_heard(junk).outranks("tie", record("seasonal", 1000))

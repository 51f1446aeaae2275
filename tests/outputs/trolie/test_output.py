"""Proposals on their way to real servers, and each way in which that fails."""

import asyncio
import hmac
import logging
import ssl
import time
from base64 import b64encode
from datetime import datetime

import pytest
import trustme
from aiohttp import web
from pydantic import ValidationError

from rtrating.engine.forecast.hourly import forecast
from rtrating.outputs.output import Batch
from rtrating.outputs.trolie import TrolieOutput, TrolieSettings, sender
from rtrating.outputs.trolie.client import Client
from rtrating.outputs.trolie.spp import spp_token
from tests.engine.bench import WEATHER, Bench
from tests.fleets import facility, span
from tests.outputs.trolie.clearinghouses import Prism, Scripted, accepted, running, validate
from tests.servers import LOOPBACK, PASSWORD, free_port

NAMES = list("abcde")


class Provider:
    """An output, the engine that feeds it and the alarms that stand."""

    def __init__(self, path, url, kinds=("realtime",), **settings):
        self.bench, self.alarms, self._changed = Bench(path), {}, asyncio.Event()
        settings = TrolieSettings(url=url, provider="OWNER", proposals=kinds, **settings)
        self.output = TrolieOutput(settings, self._report)

    def tick(self, after=60, **readings):
        self.bench.tick(after, **WEATHER | readings)
        self.output.offer(Batch(self.bench.snapshot, [], []))

    def forecast(self):
        self.output.offer_forecast(forecast(self.bench.engine.fleet, {}, *[self.bench.now] * 2))

    async def deliver(self):
        self.tick()
        self.forecast()
        async with running(self.output):
            await self.output.flush()
        return self.alarms

    async def alarm(self, kind="trolie_realtime"):
        while kind not in self.alarms:
            self._changed.clear()
            await self._changed.wait()
        return self.alarms[kind]

    def _report(self, kind, message):
        self.alarms = {k: text for k, text in (self.alarms | {kind: message}).items() if text}
        self._changed.set()


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(sender, "FIRST_WAIT", 0.01)


@pytest.fixture
async def server():
    async with Scripted().serving() as server:
        yield server


@pytest.fixture
def path(fleet_file):
    return fleet_file(*map(facility, NAMES))


def oauth(server):
    return {"token_url": f"{server.url}/token", "client_id": "our id", "client_secret": PASSWORD}


async def test_prism_accepts_all_three(start_server, server, fleet_file, monkeypatch):
    prism, statuses, propose = start_server(Prism), [], Client.propose

    async def watched(client, kind, body):
        spoilt = await propose(client, kind, body.replace(b'"OWNER"', b'"no"'))
        reply = await propose(client, kind, body)
        statuses.append((kind, reply.status, spoilt.status))
        return reply

    monkeypatch.setattr(Client, "propose", watched)
    every, megawatts = ("forecast", "realtime", "seasonal"), {"unit": "MW", "power_factor": 0.95}
    for unit, kinds in ({"unit": "A"}, every), ({"unit": "MVA"}, every), (megawatts, ["realtime"]):
        statuses.clear()
        provider = Provider(fleet_file(), prism.url, kinds, **unit, **oauth(server))
        alarms = await provider.deliver()
        assert sorted(statuses) == [(kind, 202, 422) for kind in kinds]
        assert "no status" not in str(alarms)  # Its examples count faults, which we must read.


async def test_a_partial_202_is_an_alarm_until_one_is_whole(server, path):
    details = {
        "proposal-validation-errors": [{"resource-id": "b", "message": "too high"}],
        "incomplete-obligations": [{"resource-id": "z"}],
    }
    server.answer = lambda _: accepted(1, 2, **details)
    provider = Provider(path, server.url)
    assert await provider.deliver() == {
        "trolie_realtime": "1 invalid (b: too high); 2 incomplete (z)"
    }
    server.answer = lambda _: web.Response(status=202, text="<html>")
    assert "no status" in (await provider.deliver())["trolie_realtime"]
    server.answer = lambda _: accepted()
    assert await provider.deliver() == {}


async def test_413_splits_by_facility_and_only_the_last_part_can_be_incomplete(server, path):
    def answer(got):
        fits = len(got.ids) <= 2
        return accepted(incomplete=int("e" not in got.ids)) if fits else web.Response(status=413)

    server.answer = answer
    assert await Provider(path, server.url, ["forecast"]).deliver() == {}
    assert ["".join(got.ids) for got in server.received] == ["abcde", "ab", "cd", "e"]
    assert {len(r["periods"]) for got in server.received for r in got.body["ratings"]} == {240}


@pytest.mark.parametrize("status", [413, 422])
async def test_one_rejected_facility_does_not_stop_the_rest(server, path, status):
    server.answer = lambda got: web.Response(status=status) if "b" in got.ids else accepted()
    alarms = await Provider(path, server.url).deliver()
    assert alarms == {"trolie_realtime": f"b rejected: answered {status}"}
    assert [i for got in server.received if "b" not in got.ids for i in got.ids] == list("acde")


def problem(name):
    kind = f"//trolie.example.com/spec/client-errors/422/{name}"
    return web.json_response({"type": kind, "status": 422}, status=422)


@pytest.mark.parametrize(
    ("name", "requests", "advice"),
    [
        ("invalid-units", 6, "trolie.unit"),
        ("other", 6, "422"),
        ("incomplete-proposal", 1, "misses"),
    ],
)
async def test_a_refusal_of_everything_takes_few_requests(
    server, fleet_file, name, requests, advice
):
    server.answer = lambda _: problem(name)
    path = fleet_file(*(facility(f"f{k}") for k in range(100)))
    alarm = (await Provider(path, server.url).deliver())["trolie_realtime"]
    assert alarm.startswith("every request was refused")
    assert advice in alarm
    assert len(server.received) == requests


async def test_bad_facilities_in_every_quarter_do_not_stop_the_rest(server, fleet_file):
    names, bad = [f"f{k}" for k in range(40)], {"f0", "f15", "f20", "f39"}
    server.answer = lambda got: problem("invalid-units") if bad & set(got.ids) else accepted()
    await Provider(fleet_file(*map(facility, names)), server.url).deliver()
    taken = [i for got in server.received if not bad & set(got.ids) for i in got.ids]
    assert sorted(taken) == sorted(set(names) - bad)


def test_spp_signs_the_path_and_the_name_in_lower_case():
    now = datetime.fromisoformat("2026-01-02T03:04:05.9Z").timestamp()
    token = spp_token("User", b"key", "https://spp.test/Rating-Proposals/forecast?a=b", now, "n1")
    assert token.startswith("2026-01-02T03:04:05Z-n1-q16YBLP7t0eq7xbl")


async def test_spp_gets_a_new_signature_with_each_request_and_no_log_shows_it(server, path):
    def answer(got):
        return web.Response(status=403, text=got.headers["X-SPP-API-Token"])

    server.answer = answer
    provider = Provider(path, server.url, spp_screen_name="User", spp_api_key="a2V5")
    alarms = [(await provider.deliver())["trolie_realtime"] for _ in range(2)]
    tokens = {got.headers["X-SPP-API-Token"] for got in server.received}
    assert len(tokens) == 2
    for token in tokens:
        sent, (nonce, mac) = token[:20], token[21:].rsplit("-", 1)
        signed = f"{nonce}{sent}user/rating-proposals/realtime".encode()
        assert mac == b64encode(hmac.new(b"key", signed, "sha512").digest()).decode()
        assert mac not in str(alarms)


async def test_an_unset_unit_is_amperes_with_a_warning(server, path, caplog):
    await Provider(path, server.url, unit="A").deliver()
    assert "trolie.unit" not in caplog.text
    await Provider(path, server.url).deliver()
    assert "trolie.unit is not set" in caplog.text
    assert server.received[0].body == server.received[1].body


@pytest.mark.parametrize("beside", [{"pf": 0.9}, {}])
async def test_megawatts_are_mva_times_the_power_factor_rounded_down(server, path, beside):
    await Provider(path, server.url, unit="MVA").deliver()
    terms = {"unit": "MW", "power_factor": 0.9, "send_power_factor": bool(beside)}
    await Provider(path, server.url, **terms).deliver()
    apparent, active = (g.body["ratings"][0]["continuous-operating-limit"] for g in server.received)
    assert active == {"mw": pytest.approx(0.9 * apparent["mva"], abs=0.01), **beside}
    validate("realtime", server.received[1].body)


async def test_409_gives_up_the_forecast(server, path, monkeypatch):
    monkeypatch.setattr(sender, "MOST_PERIODS", 480)
    server.answer = lambda _: web.Response(status=409)
    alarms = await Provider(path, server.url, ["forecast"]).deliver()
    assert "window has closed" in alarms["trolie_forecast"]
    assert [got.ids for got in server.received] == [["a", "b"]]


async def test_a_refused_proposal_is_sent_again(server, path, monkeypatch):
    monkeypatch.setattr(sender, "AGAIN_SECONDS", 0.01)
    again = asyncio.Event()

    def answer(_):
        if len(server.received) > 1:
            again.set()
        return web.Response(status=403)

    server.answer = answer
    provider = Provider(path, server.url, ["seasonal"])
    async with running(provider.output):
        provider.tick()
        await again.wait()
    assert provider.alarms == {"trolie_seasonal": "refused: answered 403"}


@pytest.mark.parametrize("when", ["1", "Wed, 21 Oct 2015 07:28:01 GMT"])
async def test_429_is_waited_out(server, path, when):
    times, headers = [], {"Retry-After": when, "Date": "Wed, 21 Oct 2015 07:28:00 GMT"}

    def answer(_):
        times.append(time.monotonic())
        return accepted() if times[1:] else web.Response(status=429, headers=headers)

    server.answer = answer
    assert await Provider(path, server.url).deliver() == {}
    assert times[1] - times[0] > 0.99  # A busy machine only makes it longer.


async def test_a_long_429_is_an_alarm(server, path):
    server.answer = lambda _: web.Response(status=429, headers={"Retry-After": "600"})
    provider = Provider(path, server.url)
    async with running(provider.output):
        provider.tick()
        assert await provider.alarm() == "not delivered: answered 429"
    assert len(server.received) == 1


async def test_a_dead_server_is_an_alarm_and_then_gets_only_the_newest(path):
    port = free_port()
    provider = Provider(path, f"http://{LOOPBACK}:{port}")
    async with running(provider.output):
        provider.tick()
        assert "not delivered" in await provider.alarm()
        for _ in range(5):
            provider.tick()
        async with Scripted().serving(port) as server:
            await provider.output.flush()
    times = [got.body["proposal-header"]["source"]["last-updated"] for got in server.received]
    assert set(times[1:]) <= {times[-1]} == {"2023-06-10T11:06:00+00:00"}
    assert provider.alarms == {}


async def test_a_fall_does_not_wait_for_its_turn_and_a_zero_is_an_alarm(server, fleet_file):
    path = fleet_file(facility("tie", span(limits={"normal": "50 degC"})))
    provider = Provider(path, server.url)
    async with running(provider.output):
        for air, sent, zero in (20, 1, False), (19, 1, False), (52, 2, True):
            provider.tick(10, air_temperature=air)
            await provider.output.flush()
            assert (len(server.received), bool(provider.alarms)) == (sent, zero)
        assert provider.alarms["trolie_realtime_zero"].startswith("tie: a rating under 1 A")
        assert server.received[1].body["ratings"][0]["continuous-operating-limit"] == {"amps": 1}
        provider.tick(60, air_temperature=20)
        await provider.output.flush()
    assert provider.alarms == {}


async def test_a_mistyped_name_is_an_alarm_and_the_rest_is_sent(server, path):
    alarms = await Provider(path, server.url, levels={"lt": "LONG"}).deliver()
    assert 'did you mean "lte"' in alarms["trolie_realtime"]
    assert server.received[0].ids == NAMES


async def test_one_token_serves_all_until_a_401(server, path):
    server.answer = lambda got: (
        web.Response(status=401) if len(server.received) == 3 else accepted()
    )
    provider = Provider(path, server.url, ["realtime", "seasonal"], **oauth(server))
    async with running(provider.output):
        for _ in range(2):
            provider.tick()
            await provider.output.flush()
    tokens = [got.headers["Authorization"] for got in server.received]
    assert tokens == ["Bearer t0ken-1"] * 3 + ["Bearer t0ken-2"]
    assert provider.alarms == {}
    assert server.logins[0] == (
        "Basic " + b64encode(b"our+id:correct+horse%2F%40%3A%23").decode(),  # RFC 6749, 2.3.1
        {
            "grant_type": "client_credentials",
            "scope": "write:realtime-proposals write:seasonal-proposals",
        },
    )


async def test_a_token_is_renewed_as_it_expires(server, path, monkeypatch):
    monkeypatch.setattr(sender, "MOST_PERIODS", 3)
    server.token = lambda: web.json_response({"access_token": "brief", "expires_in": "1e-9"})
    assert await Provider(path, server.url, **oauth(server)).deliver() == {}
    assert len(server.logins) == len(server.received) == 2


@pytest.mark.parametrize("fault", ["proposal", "login", "token"])
async def test_a_lasting_401_is_an_alarm_that_tells_no_secret(server, path, caplog, fault):
    caplog.set_level(logging.DEBUG)
    server.answer = lambda got: web.Response(status=401, text=got.headers["Authorization"])
    if fault == "login":
        server.token = lambda: web.Response(status=401, text=f"{PASSWORD} {server.logins[0][0]}")
    elif fault == "token":
        server.token = lambda: web.json_response({"access_token": "t0ken\n"})
    provider = Provider(path, server.url, **oauth(server))
    async with running(provider.output):
        provider.tick()
        alarm = await provider.alarm()
    assert ("no token" if fault == "token" else "answered 401") in alarm
    assert "retrying" in caplog.text
    for secret in "horse", "t0ken", server.logins[0][0].split()[1]:
        assert secret not in alarm + caplog.text


async def test_certificates_are_checked_both_ways(path, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(LOOPBACK).configure_cert(tls)
    authority.configure_trust(tls)
    tls.verify_mode = ssl.CERT_REQUIRED
    files = {key: tmp_path / key for key in ("ca_file", "cert_file")}
    authority.cert_pem.write_to_path(files["ca_file"])
    authority.issue_cert("rater.test").private_key_and_cert_chain_pem.write_to_path(
        files["cert_file"]
    )
    async with Scripted().serving(tls=tls) as server:
        for key, file in files.items():
            provider = Provider(path, server.url, **{key: file})
            async with running(provider.output):
                provider.tick()
                assert "not delivered" in await provider.alarm()
        assert not server.received
        assert await Provider(path, server.url, **files).deliver() == {}
    assert server.received[0].ids == NAMES


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"url": "http://trolie.test"}, "https://"),
        ({"url": "https://me:word@trolie.test"}, "no user"),
        ({"provider": "Owner 1"}, "pattern"),
        ({"levels": {"lte": "4h"}}, "pattern"),
        ({"facilities": {"a": "x", "b": "x"}}, "twice"),
        ({"client_id": "me"}, "together"),
        ({"unit": "MW"}, "together"),
        ({"power_factor": 0.9}, "together"),
        ({"spp_screen_name": "me"}, "together"),
        ({"spp_screen_name": "me", "spp_api_key": "not Base64"}, "not Base64"),
        ({"key_file": __file__}, "needs a cert_file"),
        ({"cert_file": __file__}, "cannot be used"),
    ],
)
def test_unusable_settings_are_refused(given, complaint):
    with pytest.raises(ValidationError, match=complaint):
        TrolieSettings(**{"url": "https://trolie.test", "provider": "OWNER"} | given)

"""Who is let in. Every daemon here listens on loopback."""

import socket
import ssl

import pytest
import trustme
from pydantic import ValidationError

from rtrating.web import access, server
from rtrating.web.settings import HttpSettings
from tests.servers import LOOPBACK
from tests.service.daemons import connected, driven, until
from tests.web.callers import HTTP, READER, WRITER, calling, load, served
from tests.web.test_bad_requests import BODIES

PROBES = "/healthz", "/readyz"


def writes(api):
    """Each write route of the description, with a body that it would take."""
    found = [(method, path) for method, path in api.routes if method != "GET"]
    assert len(found) >= 5
    return [(m, p.format(override="1"), BODIES.get(p.removeprefix("/api/v1/"))) for m, p in found]


async def reads_need_a_token(api, headers=()):
    for method, path in api.routes:
        if method == "GET" and path not in PROBES:
            path = path.format(facility="tie")
            assert (await api.ask(method, path, None, headers)).status == 401, (path, headers)
    assert (await api.ask("GET", "facilities", READER, headers)).status == 200
    assert await api.get("/healthz", headers=headers) == {"ok": True, "problems": None}


async def test_every_write_needs_a_token_that_may_write(api):
    for method, path, body in writes(api):
        for token, status in (None, 401), (WRITER[:-1], 401), ("é" * 20, 401), (READER, 403):
            assert (await api.ask(method, path, token, json=body)).status == status, (path, token)


async def test_another_site_cannot_write_through_a_browser(api):
    foreign = {"Origin": "https://elsewhere.example", "Cookie": f"token={WRITER}"}
    for method, path, body in writes(api):
        form = {"token": WRITER, "access_token": WRITER}
        for sent in {"data": form, "params": form}, {"json": body}:
            assert (await api.ask(method, path, None, foreign, **sent)).status == 401
        asking = foreign | {"Access-Control-Request-Method": method}
        preflight = await api.ask("OPTIONS", path, None, asking)
        assert preflight.status >= 400
        assert "Access-Control-Allow-Origin" not in preflight.headers
    read = await api.ask("GET", "facilities", None, foreign)
    assert "Access-Control-Allow-Origin" not in read.headers
    assert "frame-ancestors 'none'" in read.headers["Content-Security-Policy"]


async def test_under_a_foreign_name_or_through_a_proxy_reads_need_a_token(api):
    for host in "elsewhere.example", "localhost.elsewhere.example", "[", "a.example/@localhost", "":
        await reads_need_a_token(api, {"Host": host})
    for header in "Forwarded", "X-Forwarded-For", "X-Real-IP", "Via":
        await reads_need_a_token(api, {header: "192.0.2.1"})
    for host in "localhost:8738", "[::1]:8738", "127.0.0.1":
        assert await api.get("facilities", headers={"Host": host})


async def test_off_loopback_reads_need_a_token(fleet_file, broker, monkeypatch):
    monkeypatch.setattr(access, "is_loopback", lambda host: host == "localhost")
    async with connected(broker) as client, served(fleet_file(), broker) as (daemon, api):
        await load(daemon, client, 300)
        await reads_need_a_token(api, {"Host": "localhost"})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"host": "0.0.0.0"}, "needs tokens"),
        ({"host": ""}, "needs tokens"),
        ({"tokens": {"ana": "short"}}, "at least 16"),
        ({"tokens": {"ana": WRITER}, "read_tokens": {"wall": WRITER}}, "same token"),
        ({"cert_file": __file__}, "cannot be used"),
        ({"oidc": {"issuer": "http://login.example", "client_id": "a"}}, "begins with https"),
        ({"oidc": {"issuer": "https://login.example", "client_id": "a", "scope": ""}}, "openid"),
        ({"key_file": __file__}, "needs a cert_file"),
    ],
)
def test_unsafe_settings_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        HttpSettings(**settings)


async def test_it_serves_tls(fleet_file, broker, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    issued = authority.issue_cert(LOOPBACK)
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    files = {"cert_file": tmp_path / "cert.pem", "key_file": tmp_path / "key.pem"}
    async with driven(fleet_file(), broker, http=HTTP | files) as daemon:
        url = await until(lambda: daemon.service.http.url)
        assert url.startswith("https://")
        async with calling(url, ssl=trust) as api:
            caller = (await api.get("status", token=WRITER))["caller"]
    assert caller == {"name": "ana", "role": "administrator", "may_write": True}


async def test_it_rates_while_its_port_is_taken_and_then_listens(fleet_file, broker, monkeypatch):
    monkeypatch.setattr(server, "_RETRY_SECONDS", 0.01)
    with socket.create_server((LOOPBACK, 0)) as squatter:
        async with driven(fleet_file(), broker, http={"port": squatter.getsockname()[1]}) as daemon:
            batch = await daemon.tick()
            assert batch.records
            assert "http: cannot listen on" in str(batch.health.faults)
            squatter.close()
            async with calling(await until(lambda: daemon.service.http.url)) as api:
                assert await api.get("facilities")

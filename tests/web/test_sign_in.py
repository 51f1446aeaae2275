"""Sign-in by OpenID Connect, with tokens that a provider on loopback has issued."""

import asyncio
import logging
import time
from contextlib import asynccontextmanager

import jwt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating.web.settings import OidcSettings
from rtrating.web.sign_in import provider as client
from rtrating.web.sign_in.callers import Role, WrongTokenError
from rtrating.web.sign_in.claims import caller_in, verified_claims
from tests.service.daemons import until
from tests.web.callers import HTTP, WRITER, served
from tests.web.providers import BACK, CLIENT, SECRET
from tests.web.test_routes import SPLICE

OIDC = {"issuer": "https://login.example", "client_id": CLIENT}


@pytest.fixture
def running(fleet_file, broker, provider):
    """Starts a daemon that trusts the provider, and waits for its first attempt to reach it."""

    @asynccontextmanager
    async def running(**oidc):
        http = HTTP | {"oidc": provider.settings | oidc}
        async with served(fleet_file(), broker, http=http) as (daemon, api):
            status = daemon.service.http.doorkeeper.provider.status
            await until(lambda: "not yet" not in (status.fault or ""))
            yield daemon, api

    return running


async def test_roles_decide_what_a_person_may_do_under_their_name(running, provider):
    async with running(audience="ratings-api") as (daemon, api):
        await daemon.tick()
        for roles, expected in [
            (["other"], [403, 403, 403]),
            (["viewer"], [200, 403, 403]),
            (["viewer", "operator"], [200, 201, 403]),
            ("administrator", [200, 201, 200]),
        ]:
            token = await provider.token("ratings-api", name="Zoë Ng", roles=roles)
            asks = ("GET", "status", None), ("POST", "overrides", SPLICE), ("POST", "reload", None)
            answers = [await api.ask(how, path, token, json=body) for how, path, body in asks]
            assert [answer.status for answer in answers] == expected, roles
        assert [each.author for each in daemon.service.actions.between(0, 3e10)] == ["Zoë Ng"] * 3
        local = (await api.get("status"))["caller"]
        assert local == {"name": None, "role": "viewer", "may_write": False}


async def test_bad_tokens_are_refused_and_never_logged(running, provider, caplog):
    async def issued(client=CLIENT, **claims):
        return await provider.token(client, roles=["operator"], **claims)

    good, viewers = await issued(), await provider.token(roles=["viewer"])
    claims, now = jwt.decode(good, options={"verify_signature": False}), int(time.time())
    signed_part = good.rpartition(".")[0]
    bad = [
        ("session has expired", await issued(exp=now - 60)),
        ("another audience", await issued("another-application")),
        ("not signed with an asymmetric", jwt.encode(claims, None, "none")),
        ("not signed with an asymmetric", jwt.encode(claims, SECRET * 2, "HS256")),
        ("another issuer", await issued(iss="https://elsewhere.example")),
        ("not valid yet", await issued(nbf=now + 600)),
        ("lacks one of the claims", await issued(exp=None)),
        ("not signed by any", f"{signed_part}."),
        ("not signed by any", f"{signed_part}.{viewers.rpartition('.')[2]}"),
        ("is wrong", "é.é.é"),
    ]
    async with running() as (_, api):
        for why, token in bad:
            answer = await api.ask("GET", "status", token)
            assert (answer.status, why in answer.body["detail"]) == (401, True), (why, answer)
        assert (await api.get("status", token=good))["caller"]["role"] == "operator"
    assert provider.asked["/jwks"] == 1  # Unknown signatures have caused no further fetch.
    assert "refused GET get_status from 127.0.0.1: your session has expired" in caplog.text
    assert not any(token.split(".")[1] in caplog.text for _, token in bad)


async def test_it_outlasts_the_providers_outages_and_follows_its_keys(
    running, provider, monkeypatch
):
    monkeypatch.setattr(client, "PAUSE_SECONDS", 0.02)

    async def status_with(token):
        await asyncio.sleep(0.03)
        return (await api.ask("GET", "status", token)).status

    old = await provider.token(roles=["viewer"])
    provider.is_down = True
    async with running() as (daemon, api):
        assert (await daemon.tick()).records
        assert [await status_with(token) for token in (old, WRITER)] == [503, 200]
        assert "sign_in: the provider answers 502" in daemon.service.health().faults
        provider.is_down = False
        await until(lambda: "sign_in" not in str(daemon.service.health().faults))

        provider.replace_key()
        new = await provider.token(roles=["viewer"])
        assert [await status_with(token) for token in (old, new, old)] == [200, 200, 401]
        provider.is_down = True
        assert [await status_with(token) for token in (old, new, WRITER)] == [503, 200, 200]


async def test_a_code_is_redeemed_once_and_only_for_its_own_sign_in(running, provider, caplog):
    async def redeem(code):
        body = {"code": code, "verifier": "v" * 43, "nonce": "mine", "redirect_uri": BACK}
        return await api.ask("POST", "sign-in", json=body)

    caplog.set_level(logging.INFO, "rtrating")
    async with running() as (_, api):
        code = await provider.code(name="Ana", roles=["operator"], nonce="mine")
        token = (await redeem(code)).body["token"]
        assert (await api.get("status", token=token))["caller"]["name"] == "Ana"
        assert "invalid_grant" in (await redeem(code)).body["detail"]
        foreign = await redeem(await provider.code(roles=["operator"], nonce="theirs"))
        assert "another sign-in" in foreign.body["detail"]
        assert "has no role" in (await redeem(await provider.code(nonce="mine"))).body["detail"]
        assert SECRET not in str(await api.get("sign-in"))
    assert "\"Ana\" (subject 'u-1') has signed in from 127.0.0.1 as operator" in caplog.text
    assert not any(secret in caplog.text for secret in (code, token, SECRET))


async def test_a_provider_under_another_name_is_not_trusted(running, provider):
    async with running(issuer=f"{provider.url}/") as (daemon, _):
        assert "http.oidc.issuer must match" in str(daemon.service.health().faults)


@pytest.mark.parametrize(
    ("claim", "claims", "role"),
    [
        ("realm_access.roles", {"realm_access": {"roles": ["shift"]}}, Role.OPERATOR),
        ("https://grid.example/roles", {"https://grid.example/roles": "shift"}, Role.OPERATOR),
        ("groups", {"groups": "night shift"}, None),
        ("groups", {"groups": ["operator"], "roles": ["shift"]}, None),
        ("groups.a", {"groups": ["shift"]}, None),
    ],
)
def test_the_role_comes_from_the_configured_claim(claim, claims, role):
    oidc = OidcSettings(**OIDC, roles_claim=claim, operators=["shift"])
    assert caller_in({"sub": "u-1"} | claims, oidc) == ("u-1", role)


@settings(max_examples=50, derandomize=True)
@given(st.text() | st.integers() | st.lists(st.text() | st.dictionaries(st.text(), st.none())))
def test_any_claim_gives_a_name_of_one_line_and_no_text_passes_for_a_token(claim):
    oidc = OidcSettings(**OIDC)
    name = caller_in({"sub": "u-1", "name": claim, "roles": claim}, oidc).name
    assert name.strip()
    assert name.isprintable()
    with pytest.raises(WrongTokenError):
        verified_claims(str(claim), [], oidc)

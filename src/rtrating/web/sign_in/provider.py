"""The client of the OpenID provider: its discovery document, its keys and its token endpoint."""

import asyncio
import base64
import math
import time
from http import HTTPStatus
from typing import Any, TypeVar
from urllib.parse import quote_plus

import aiohttp
import jwt
import msgspec

from rtrating.base.errors import shown
from rtrating.base.status import Status
from rtrating.protocols.http import failure_cause, read_body
from rtrating.protocols.tls import client_context
from rtrating.web.settings import OidcSettings, is_safe_url
from rtrating.web.sign_in.callers import RefusedError, WrongTokenError
from rtrating.web.sign_in.claims import ALGORITHMS, Claims, verified_claims

REFRESH_SECONDS = 300.0  # so that a key which the provider has withdrawn stops counting
PAUSE_SECONDS = 5.0  # the least time between two fetches of the keys
_TIMEOUT = aiohttp.ClientTimeout(total=5)
_MOST_BYTES = 1 << 20
_Answer = TypeVar("_Answer")


class _Discovery(msgspec.Struct):
    """What we need of the provider's metadata (OpenID Connect Discovery 1.0, section 3)."""

    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str


class _KeySet(msgspec.Struct):
    """The provider's public keys (RFC 7517, section 5)."""

    keys: list[dict[str, Any]]


class _Grant(msgspec.Struct):
    """The token endpoint's answer: an ID token, or the code of an error (RFC 6749, 5.2)."""

    id_token: str = ""
    error: str = "no ID token"


class _ProviderError(Exception):
    """The provider cannot be reached, or has given no usable answer."""


class Provider:
    """The task that keeps the provider's keys fresh. While it fails, the last keys still count."""

    def __init__(self, settings: OidcSettings) -> None:
        """Prepare to call the provider that `settings` name; nothing is fetched yet."""
        self.settings, self.status = settings, Status("sign_in", "the provider is not yet reached")
        self._tls = client_context(settings.ca_file, None, None)
        self._discovery: _Discovery | None = None
        self._keys: list[jwt.PyJWK] = []
        self._next_fetch = -math.inf  # the earliest, in monotonic time; infinite during a fetch

    async def run(self) -> None:
        """Fetch the keys every `REFRESH_SECONDS`, and sooner after a failure, until cancelled."""
        while True:
            if self.status.fault or time.monotonic() > self._next_fetch + REFRESH_SECONDS:
                await self._refresh()
            await asyncio.sleep(PAUSE_SECONDS)

    @property
    def authorization_endpoint(self) -> str | None:
        """The URL of the provider's sign-in page, or None if the provider was never reached."""
        return self._discovery.authorization_endpoint if self._discovery else None

    async def verify(self, token: str) -> Claims:
        """Return the claims of a token that the provider has issued to us, or refuse it."""
        if claims := verified_claims(token, self._keys, self.settings):
            return claims
        await self._refresh()  # The provider may have a new key.
        if claims := verified_claims(token, self._keys, self.settings):
            return claims
        if self.status.fault or self._next_fetch == math.inf:
            raise RefusedError("the token cannot be checked until the provider answers", 503)
        raise WrongTokenError("the token is not signed by any of the provider's keys")

    async def redeem(self, code: str, verifier: str, redirect_uri: str) -> str:
        """Exchange an authorization code and its PKCE verifier for an unverified ID token."""
        if not self._discovery:
            raise RefusedError("the provider does not answer", 503)
        form = {"grant_type": "authorization_code", "client_id": self.settings.client_id}
        form |= {"code": code, "code_verifier": verifier, "redirect_uri": redirect_uri}
        try:
            grant = await self._ask(self._discovery.token_endpoint, _Grant, form)
        except _ProviderError as error:
            raise RefusedError(str(error), 503) from None
        if not grant.id_token:
            raise RefusedError(f"the provider has refused the sign-in: {shown(grant.error)}")
        return grant.id_token

    async def _refresh(self) -> None:
        """Fetch the metadata and keys, unless a fetch is under way or has only just ended.

        No request waits for another's fetch, so a provider that hangs cannot use up connections.
        """
        if time.monotonic() < self._next_fetch:
            return
        self._next_fetch = math.inf
        try:
            discovery = await self._discover()
            self._keys = _signing_keys(await self._ask(discovery.jwks_uri, _KeySet))
            self._discovery = discovery
        except _ProviderError as error:
            self.status.fail(str(error))
        else:
            self.status.recover(f"people can sign in at {self.settings.issuer}")
        finally:
            self._next_fetch = time.monotonic() + PAUSE_SECONDS

    async def _discover(self) -> _Discovery:
        """Fetch the provider's metadata, and check its issuer and URLs."""
        issuer = self.settings.issuer
        found = await self._ask(
            f"{issuer.rstrip('/')}/.well-known/openid-configuration", _Discovery
        )
        if found.issuer != issuer:
            raise _ProviderError(
                f"the provider calls itself {found.issuer[:200]!r}; http.oidc.issuer must match"
            )
        if not all(map(is_safe_url, msgspec.structs.astuple(found))):
            raise _ProviderError("the provider has an endpoint that is not https://")
        return found

    async def _ask(
        self, url: str, kind: type[_Answer], form: dict[str, str] | None = None
    ) -> _Answer:
        """GET a URL, or POST a `form` to it as our client, and return the JSON answer as `kind`."""
        method, headers = ("POST", self._credentials()) if form else ("GET", {})
        refusals = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED) if form else ()
        try:
            async with (
                aiohttp.ClientSession(headers=headers, timeout=_TIMEOUT) as session,
                session.request(
                    method, url, data=form, ssl=self._tls, allow_redirects=False
                ) as got,
            ):
                if got.status not in (HTTPStatus.OK, *refusals):
                    raise _ProviderError(f"the provider answers {got.status}")
                return msgspec.json.decode(await read_body(got, _MOST_BYTES) or b"", type=kind)
        except aiohttp.ClientSSLError:
            raise _ProviderError("TLS with the provider failed; does it need a ca_file?") from None
        except (aiohttp.ClientError, OSError) as error:
            raise _ProviderError(f"the provider does not answer: {failure_cause(error)}") from None
        except (msgspec.DecodeError, ValueError, RecursionError):
            raise _ProviderError(
                "the provider's answer is not OpenID Connect, or too long"
            ) from None

    def _credentials(self) -> dict[str, str]:
        """Return the header that proves our client's secret, if it has one (RFC 6749, 2.3.1)."""
        if not (secret := self.settings.client_secret):
            return {}
        pair = f"{quote_plus(self.settings.client_id)}:{quote_plus(secret.get_secret_value())}"
        return {"Authorization": f"Basic {base64.b64encode(pair.encode()).decode()}"}


def _signing_keys(published: _KeySet) -> list[jwt.PyJWK]:
    """Return the asymmetric signing keys of a key set, or raise `_ProviderError` if it has none."""
    try:
        keys = jwt.PyJWKSet(published.keys).keys
    except (jwt.PyJWTError, TypeError, NotImplementedError):
        keys = []
    keys = [key for key in keys if key.algorithm_name in ALGORITHMS and key.public_key_use != "enc"]
    if not keys:
        raise _ProviderError("the provider publishes no asymmetric signing key")
    return keys

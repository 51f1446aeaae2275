"""An OpenID provider that we did not write, `oidc-provider-mock`, on loopback."""

import base64
import hashlib
import threading
from collections import Counter
from urllib.parse import parse_qsl, urlsplit

import aiohttp
import flask
import oidc_provider_mock
import pytest
from werkzeug.serving import make_server

from tests.servers import LOOPBACK

CLIENT, SECRET, BACK = "rtrating", "the secret/of:the client", f"http://{LOOPBACK}/"


class OpenIdProvider:
    """The mock ignores PKCE, so a hook in front of it holds each verifier to its challenge."""

    def __init__(self):
        self.asked, self.is_down, self._challenge = Counter(), False, None
        self._server = make_server(LOOPBACK, 0, self._new_app(), threaded=True)
        self.url = f"http://{LOOPBACK}:{self._server.server_port}"
        self.settings = {"issuer": self.url, "client_id": CLIENT, "client_secret": SECRET}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01]).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()

    def replace_key(self):
        self._server.app = self._new_app()

    async def enrol(self, subject, **claims):
        """Set a person's claims. They replace the provider's own, such as `exp`."""
        url = f"{self.url}/users/{subject}"
        async with aiohttp.request("PUT", url, json=claims, raise_for_status=True):
            pass

    async def code(self, client=CLIENT, **claims):
        """Sign in a person with these claims, and return the authorization code."""
        await self.enrol("u-1", **claims)
        query = {"client_id": client, "redirect_uri": BACK, "response_type": "code"}
        options = {"params": query | {"scope": "openid profile"}, "data": {"sub": "u-1"}}
        url = f"{self.url}/oauth2/authorize"
        async with aiohttp.request("POST", url, allow_redirects=False, **options) as got:
            return dict(parse_qsl(urlsplit(got.headers["Location"]).query))["code"]

    async def token(self, client=CLIENT, **claims):
        """An ID token that the provider has signed."""
        form = {"grant_type": "authorization_code", "code": await self.code(client, **claims)}
        form |= {"redirect_uri": BACK, "client_id": client, "client_secret": SECRET}
        async with aiohttp.request("POST", f"{self.url}/oauth2/token", data=form) as got:
            return (await got.json())["id_token"]

    def _new_app(self):
        app = oidc_provider_mock.app()
        app.before_request(self._inspect)
        return app

    def _inspect(self):
        request = flask.request
        self.asked[request.path] += 1
        if self.is_down:
            return "", 502
        if request.path == "/oauth2/authorize":
            self._challenge = request.args.get("code_challenge")
        if request.path == "/oauth2/token" and self._challenge:  # RFC 7636, 4.6
            digest = hashlib.sha256(request.form["code_verifier"].encode()).digest()
            if base64.urlsafe_b64encode(digest).rstrip(b"=").decode() != self._challenge:
                return {"error": "invalid_grant"}, 400
            self.asked["a proof of PKCE"] += 1
        return None


@pytest.fixture
def provider():
    with OpenIdProvider() as provider:
        yield provider

"""Where the daemon listens, and whom it lets in."""

import ssl
from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, FilePath, SecretStr, model_validator

from rtrating.base.fields import Fields
from rtrating.protocols.tls import check_certificates
from rtrating.web.tiles import TileUrl

_SHORTEST_TOKEN = 16


def is_loopback(host: str) -> bool:
    """Return whether a host name or address can only mean the local machine."""
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.lower() == "localhost"


def is_safe_url(url: str) -> bool:
    """Return whether a URL is HTTPS, or HTTP on loopback, and holds no user or password."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    if not parts.hostname or "@" in parts.netloc:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))


def _hard_to_guess(token: SecretStr) -> SecretStr:
    """Validate that a token is long enough, and is printable ASCII with no space."""
    text = token.get_secret_value()
    if len(text) < _SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in text):
        raise ValueError(
            f"must be at least {_SHORTEST_TOKEN} ASCII characters with no space; "
            "make one with: openssl rand -hex 24"
        )
    return token


Tokens = dict[
    Annotated[str, Field(pattern=r"^[\w.@ -]{1,64}$")],
    Annotated[SecretStr, AfterValidator(_hard_to_guess)],
]


_Word = Annotated[str, Field(min_length=1)]


class OidcSettings(Fields):
    """The settings' table `http.oidc`: an OpenID provider, and how its claims grant roles."""

    issuer: str
    client_id: _Word
    client_secret: SecretStr | None = None
    audience: _Word | None = None  # of tokens for the API, where that is not the client's id
    scope: str = "openid profile"
    name_claim: _Word = "name"
    roles_claim: _Word = "roles"
    viewers: tuple[_Word, ...] = ("viewer",)
    operators: tuple[_Word, ...] = ("operator",)
    administrators: tuple[_Word, ...] = ("administrator",)
    ca_file: FilePath | None = None

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        """Refuse an issuer that could be impersonated, a scope without OpenID, and a bad CA."""
        if not is_safe_url(self.issuer):
            raise ValueError("needs an issuer that begins with https:// and holds no password")
        if "openid" not in self.scope.split():
            raise ValueError('needs "openid" in its scope')
        check_certificates(self.ca_file, None, None)
        return self


class HttpSettings(Fields):
    """The settings' table `http`. A token's name is the author of what is done with it."""

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65_535)] = 8738
    tokens: Tokens = Field(default_factory=dict)
    read_tokens: Tokens = Field(default_factory=dict)
    oidc: OidcSettings | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    map_tiles: TileUrl | None = None
    map_credit: Annotated[str, Field(max_length=200)] | None = None

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        """Refuse repeated tokens, a public address with no token, and unusable TLS files."""
        every = [*self.tokens.values(), *self.read_tokens.values()]
        if len(set(every)) < len(every):
            raise ValueError("has the same token under two names")
        if not (every or self.oidc or is_loopback(self.host)):
            raise ValueError("listens off loopback, so it needs tokens, read_tokens or oidc")
        if self.key_file and not self.cert_file:
            raise ValueError("has a key_file, so it needs a cert_file")
        if self.cert_file:
            try:
                context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
                context.load_cert_chain(self.cert_file, self.key_file, password="")
            except OSError as error:
                raise ValueError(f"has a certificate or key that cannot be used: {error}") from None
        return self

"""The Southwest Power Pool's signature on a request, as TROLIE's Java client SDK makes it."""

import hmac
from base64 import b64encode
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit


def spp_token(screen_name: str, key: bytes, url: str, now: float, nonce: str) -> str:
    """Return the header `X-SPP-API-Token` for a request to `url` at the POSIX time `now`.

    `nonce` must be new for each request, and at most 128 characters long.
    """
    time = f"{datetime.fromtimestamp(now, UTC):%Y-%m-%dT%H:%M:%SZ}"
    signed = nonce + time + screen_name.lower() + unquote(urlsplit(url).path).lower()
    return f"{time}-{nonce}-{b64encode(hmac.digest(key, signed.encode(), 'sha512')).decode()}"

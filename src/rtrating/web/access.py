"""Who may read, and who may write.

A token counts only in the Authorization header. A browser never adds that by itself, and lets no
other site add it, so no other site can write through an operator's browser.
"""

import re
import secrets
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from rtrating.web.settings import HttpSettings, is_loopback

_BEARER = HTTPBearer(auto_error=False, scheme_name="token")
_PROXIED = ("forwarded", "x-forwarded-for", "x-real-ip", "via")
_HOST = re.compile(r"(?:\[(.+)\]|([^:]+))(?::\d+)?")


class Caller(NamedTuple):
    """The sender of a request, and what they are allowed to do."""

    name: str | None  # of their token
    may_read: bool
    may_write: bool = False


async def _caller(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> Caller:
    """Identify a request's sender by its bearer token, and refuse a wrong token with 401.

    Without a token, only a direct request to a daemon on loopback may read.
    """
    settings: HttpSettings = request.app.state.settings
    if given is None:
        # Against DNS rebinding: another site's name may resolve to loopback, but Host shows it.
        hosts = settings.host, _name_in(request.headers.get("host", ""))
        proxied = any(header in request.headers for header in _PROXIED)
        return Caller(None, all(map(is_loopback, hosts)) and not proxied)
    for tokens in settings.tokens, settings.read_tokens:
        for name, token in tokens.items():
            if secrets.compare_digest(
                token.get_secret_value().encode(), given.credentials.encode()
            ):
                return Caller(name, may_read=True, may_write=tokens is settings.tokens)
    raise _unauthorised("the token is wrong")


Anyone = Annotated[Caller, Depends(_caller)]


async def reader(caller: Anyone) -> None:
    """Refuse a request with 401 unless its sender may read."""
    if not caller.may_read:
        raise _unauthorised("reading needs a token, except on the daemon's own loopback")


async def _author(caller: Anyone) -> str:
    """Return the name of the sender's token; refuse with 401 or 403 unless it may write."""
    if caller.name is None:
        raise _unauthorised("writing needs one of the settings' http.tokens")
    if not caller.may_write:
        raise HTTPException(403, f'the token "{caller.name}" may only read')
    return caller.name


Author = Annotated[str, Depends(_author)]


def _name_in(host: str) -> str:
    """Return the name or address in a Host header without its port, or "" if malformed."""
    match = _HOST.fullmatch(host)
    return (match[1] or match[2]) if match else ""


def _unauthorised(why: str) -> HTTPException:
    """Return the 401 error that asks for a bearer token, with `why` as its detail."""
    return HTTPException(401, why, {"WWW-Authenticate": "Bearer"})

"""Which role each request needs.

A token counts only in the Authorization header. A browser never adds that by itself, and lets no
other site add it, so no other site can write through an operator's browser.
"""

import re
from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from rtrating.web.settings import is_loopback
from rtrating.web.sign_in.callers import Caller, RefusedError, Role
from rtrating.web.sign_in.doorkeeper import Doorkeeper

_BEARER = HTTPBearer(auto_error=False, scheme_name="token")
_PROXIED = ("forwarded", "x-forwarded-for", "x-real-ip", "via")
_HOST = re.compile(r"(?:\[(.+)\]|([^:]+))(?::\d+)?")
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}
_Route = TypeVar("_Route")
_ROLES_OF_ROUTES: dict[object, Role] = {}


def needs(role: Role) -> Callable[[_Route], _Route]:
    """Return a decorator for a route that needs another role than its method implies."""

    def mark(route: _Route) -> _Route:
        """Note the role that the route needs, and return the route unchanged."""
        _ROLES_OF_ROUTES[route] = role
        return route

    return mark


async def _doorkeeper(request: Request) -> Doorkeeper:
    """Return the server's doorkeeper, as a dependency of a route."""
    doorkeeper: Doorkeeper = request.app.state.doorkeeper
    return doorkeeper


Door = Annotated[Doorkeeper, Depends(_doorkeeper)]


async def _caller(
    request: Request,
    door: Door,
    given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> Caller:
    """Identify a request's sender by its bearer token, and refuse a wrong token.

    Without a token, only a direct request to a daemon on loopback has a role, that of a viewer.
    """
    if given:
        return await door.identify(given.credentials)
    # Against DNS rebinding: another site's name may resolve to loopback, but Host shows it.
    hosts = request.app.state.settings.host, _name_in(request.headers.get("host", ""))
    proxied = any(header in request.headers for header in _PROXIED)
    return Caller(None, Role.VIEWER if all(map(is_loopback, hosts)) and not proxied else None)


Anyone = Annotated[Caller, Depends(_caller)]


async def authorise(request: Request, caller: Anyone) -> None:
    """Refuse a request unless its sender has the role that its route needs.

    A GET needs a viewer and any other method an operator, unless the route is marked by `needs`.
    """
    usual = Role.VIEWER if request.method == "GET" else Role.OPERATOR
    require(caller, _ROLES_OF_ROUTES.get(request.scope["endpoint"], usual))


def require(caller: Caller, role: Role) -> None:
    """Refuse a caller who lacks a role: with 401 if they have sent no token, and else with 403."""
    if caller.has(role):
        return
    if caller.name is None and role is Role.VIEWER:
        raise RefusedError(
            "reading needs a sign-in or a token, except on the daemon's own loopback"
        )
    if caller.name is None:
        raise RefusedError("writing needs a sign-in or one of the settings' http.tokens")
    held = f"the role {caller.role}" if caller.role else "no role"
    raise RefusedError(f'"{caller.name}" has {held}, and this needs the role {role}', 403)


async def _author(caller: Anyone) -> str:
    """Return the name under which a write is recorded in the audit trail."""
    if caller.name is None:
        raise RefusedError("a change needs an author, so it needs a sign-in or a token")
    return caller.name


Author = Annotated[str, Depends(_author)]


async def answer_refusal(request: Request, refusal: RefusedError) -> JSONResponse:
    """Record that a caller was not let in, and answer them with the reason."""
    # The route's name is logged and not the URL, in which a sender may have put a secret.
    route = f"{request.method} {request.scope['endpoint'].__name__}"
    refusal = (await _doorkeeper(request)).refusals.record(address_of(request), route, refusal)
    return JSONResponse({"detail": str(refusal)}, refusal.status, _HEADERS.get(refusal.status))


def address_of(request: Request) -> str:
    """Return the IP address that a request came from. Anyone can forge a forwarding header."""
    return request.client.host if request.client else "an unknown address"


def _name_in(host: str) -> str:
    """Return the name or address in a Host header without its port, or "" if malformed."""
    match = _HOST.fullmatch(host)
    return (match[1] or match[2]) if match else ""

"""The routes by which the console signs a person in. They need no token, and are private.

The daemon redeems the authorization code, so the browser makes no request across origins and never
sees the client's secret. The daemon keeps nothing of a sign-in.
"""

import logging
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from rtrating.base.errors import shown
from rtrating.base.fields import Fields
from rtrating.web.access import Door, address_of, require
from rtrating.web.api.answers import json
from rtrating.web.sign_in.callers import RefusedError, Role
from rtrating.web.sign_in.claims import caller_in

log = logging.getLogger(__name__)

router = APIRouter(prefix="/api/v1/sign-in", include_in_schema=False)
_Text = Annotated[str, Field(pattern=r"^[ -~]+$", max_length=8192)]


class Redemption(Fields):
    """The provider's authorization code, and what the browser used to ask for it."""

    code: _Text
    verifier: _Text
    nonce: _Text
    redirect_uri: _Text


@router.get("")
async def describe_provider(door: Door) -> Response:
    """Tell the console where to send a person to sign in. `provider` is null if there is none."""
    if not door.provider:
        return json({"provider": None})
    settings = door.provider.settings
    query = {"client_id": settings.client_id, "scope": settings.scope}
    return json({"provider": {"url": door.provider.authorization_endpoint, "query": query}})


@router.post("")
async def sign_in(given: Redemption, door: Door, request: Request) -> Response:
    """Exchange an authorization code for the ID token that the console then sends as its token."""
    if not door.provider:
        raise HTTPException(404, "the settings have no http.oidc")
    door.refusals.count_sign_in(address := address_of(request))
    token = await door.provider.redeem(given.code, given.verifier, given.redirect_uri)
    claims = await door.provider.verify(token)
    if claims.get("nonce") != given.nonce:
        raise RefusedError("the provider's answer belongs to another sign-in")
    caller = caller_in(claims, door.provider.settings)
    require(caller, Role.VIEWER)
    who = f'"{caller.name}" (subject {shown(claims["sub"])})'
    log.info("http: %s has signed in from %s as %s", who, address, caller.role)
    return json({"token": token})

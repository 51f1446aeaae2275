"""Checks a JSON Web Token of the OpenID provider, and reads a name and a role from its claims."""

from collections.abc import Iterable
from typing import Any

import jwt

from rtrating.web.settings import OidcSettings
from rtrating.web.sign_in.callers import Caller, RefusedError, Role, WrongTokenError

Claims = dict[str, Any]

# With a symmetric algorithm, anyone who knows the provider's published key could sign.
ALGORITHMS = (
    *(f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)),
    "EdDSA",
)
LEEWAY_SECONDS = 30  # for the difference between the provider's clock and ours
MOST_TOKEN_LETTERS = 16_384
_MOST_NAME_LETTERS = 200
_FAULTS = {  # PyJWT's own messages may quote the token.
    jwt.InvalidAudienceError: "the token is for another audience",
    jwt.InvalidIssuerError: "the token is from another issuer",
    jwt.ImmatureSignatureError: "the token is not valid yet, so a clock may be wrong",
    jwt.MissingRequiredClaimError: "the token lacks one of the claims iss, aud, exp and sub",
}


def verified_claims(token: str, keys: Iterable[jwt.PyJWK], settings: OidcSettings) -> Claims | None:
    """Return a token's claims, or None if none of `keys` has signed it.

    Raises `RefusedError` if the token is malformed or unsigned, or if its issuer, audience or time
    is wrong (OpenID Connect Core 1.0, 3.1.3.7).
    """
    header = _header(token)
    for key in keys:
        if key.algorithm_name != header["alg"] or header.get("kid") not in (None, key.key_id):
            continue
        try:
            return jwt.decode(
                token,
                key,
                ALGORITHMS,
                issuer=settings.issuer,
                audience=[settings.client_id, settings.audience or settings.client_id],
                leeway=LEEWAY_SECONDS,
                options={"require": ["iss", "aud", "exp", "sub"]},
            )
        except jwt.InvalidSignatureError:
            continue
        except jwt.ExpiredSignatureError:
            raise RefusedError("your session has expired; sign in again") from None
        except jwt.PyJWTError as error:
            raise WrongTokenError(_FAULTS.get(type(error), "the token is malformed")) from None
    return None


def caller_in(claims: Claims, settings: OidcSettings) -> Caller:
    """Return the person whom verified claims name, with the highest role that they grant."""
    found = _claim(claims, settings.roles_claim)
    held = found if isinstance(found, list) else [found]
    grants = {
        Role.VIEWER: settings.viewers,
        Role.OPERATOR: settings.operators,
        Role.ADMINISTRATOR: settings.administrators,
    }
    roles = (role for role, values in grants.items() if any(value in held for value in values))
    name = _one_line(_claim(claims, settings.name_claim)) or _one_line(claims["sub"])
    if not name:
        raise WrongTokenError("the token names nobody")
    return Caller(name, max(roles, default=None))


def _header(token: str) -> dict[str, Any]:
    """Return a token's unverified header; refuse what is no asymmetrically signed token."""
    if len(token) > MOST_TOKEN_LETTERS:
        raise WrongTokenError(f"the token is over {MOST_TOKEN_LETTERS:,} characters long")
    try:
        header = jwt.get_unverified_header(token)
    except (jwt.PyJWTError, RecursionError):
        raise WrongTokenError("the token is wrong") from None
    if header.get("alg") not in ALGORITHMS:
        raise WrongTokenError("the token is not signed with an asymmetric algorithm")
    return header


def _claim(claims: Claims, name: str) -> object:
    """Return the claim of this name, else the one at this path, such as "realm_access.roles"."""
    if name in claims:
        return claims[name]
    outer, _, rest = name.partition(".")
    return _claim(claims[outer], rest) if isinstance(claims.get(outer), dict) else None


def _one_line(claim: object) -> str:
    """Return a claim as one short printable line, fit for a log, or "" if it is not text."""
    text = claim[:_MOST_NAME_LETTERS] if isinstance(claim, str) else ""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()

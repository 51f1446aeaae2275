"""Tells whose a bearer token is."""

import logging
import secrets

from pydantic import SecretStr

from rtrating.base.status import Status
from rtrating.web.settings import HttpSettings
from rtrating.web.sign_in.callers import Caller, Role, WrongTokenError
from rtrating.web.sign_in.claims import caller_in
from rtrating.web.sign_in.provider import Provider
from rtrating.web.sign_in.refusals import Refusals

log = logging.getLogger(__name__)


class Doorkeeper:
    """Holds the settings' tokens, the OpenID provider if there is one, and the refusals."""

    def __init__(self, settings: HttpSettings, status: Status) -> None:
        """Admit the callers that `settings` name, and count refusals in the server's `status`."""
        self.provider = Provider(settings.oidc) if settings.oidc else None
        self.refusals, self._tokens = Refusals(status), _tokens_in(settings)

    async def identify(self, token: str) -> Caller:
        """Return the owner of a bearer token, or raise `RefusedError`."""
        for caller, known in self._tokens.items():
            if secrets.compare_digest(known.get_secret_value().encode(), token.encode()):
                return caller
        if not self.provider:
            raise WrongTokenError("the token is wrong")
        return caller_in(await self.provider.verify(token), self.provider.settings)

    def take_tokens(self, settings: HttpSettings) -> None:
        """Replace all tokens by those of `settings`, and log the names of those that differ."""
        old, self._tokens = self._tokens, _tokens_in(settings)
        for caller in old | self._tokens:
            before, after = old.get(caller), self._tokens.get(caller)
            if before != after:
                change = "changed" if before and after else "added" if after else "removed"
                log.info('http: the token "%s" (%s) is %s', caller.name, caller.role, change)


def _tokens_in(settings: HttpSettings) -> dict[Caller, SecretStr]:
    """Return each of the settings' tokens, by the caller that it stands for."""
    tables = {Role.ADMINISTRATOR: settings.tokens, Role.VIEWER: settings.read_tokens}
    return {
        Caller(name, role): token for role, table in tables.items() for name, token in table.items()
    }

"""The sender of a request, their role, and the error that refuses them."""

from enum import IntEnum
from typing import NamedTuple


class Role(IntEnum):
    """What a caller may do. Each role may do all that a lower one may."""

    VIEWER = 1
    OPERATOR = 2
    ADMINISTRATOR = 3

    def __str__(self) -> str:
        return self.name.lower()


class Caller(NamedTuple):
    """The sender of a request, and what they are allowed to do."""

    name: str | None  # of the person or of their token; None without a token
    role: Role | None

    def has(self, role: Role) -> bool:
        """Return whether the caller has this role or a higher one."""
        return self.role is not None and self.role >= role


class RefusedError(Exception):
    """A caller is not let in. The message is logged, so it never quotes a token."""

    def __init__(self, why: str, status: int = 401) -> None:
        """Refuse a request with an HTTP `status`, and tell its sender `why`."""
        super().__init__(why)
        self.status = status


class WrongTokenError(RefusedError):
    """A token was not issued for this daemon, so it counts against its sender's allowance."""

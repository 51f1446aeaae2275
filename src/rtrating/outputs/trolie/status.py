"""What a server says of a proposal. Even a 202 can hide rejections."""

from typing import Self

import msgspec


class _Problem(msgspec.Struct):
    """The body of a refusal (RFC 9457). Its `detail` is for people, and is not to be parsed."""

    type: str = ""


def problem_type(body: bytes) -> str:
    """Return the last part of a refusal's problem type, such as "invalid-units", or else ""."""
    try:
        return msgspec.json.decode(body, type=_Problem).type.rstrip("/").rpartition("/")[2]
    except (ValueError, RecursionError, msgspec.DecodeError):
        return ""


class _Mention(msgspec.Struct, rename="kebab"):
    """A resource that a proposal's status names, with any message about it."""

    resource_id: str = "?"
    message: str = ""


class ProposalStatus(msgspec.Struct, rename="kebab"):
    """A TROLIE server's status of an accepted proposal.

    The counts are of the provider's whole obligation so far, not of one request.
    """

    invalid_proposal_count: int
    incomplete_obligation_count: int
    proposal_validation_errors: tuple[_Mention, ...] = ()
    incomplete_obligations: tuple[_Mention, ...] = ()

    @classmethod
    def read(cls, body: bytes) -> Self | None:
        """Parse a response body as a proposal's status, or return None if it is not one."""
        try:
            return msgspec.json.decode(body, type=cls)
        except (ValueError, RecursionError, msgspec.DecodeError):
            return None

    @property
    def invalid(self) -> str | None:
        """A message on how many ratings the TROLIE server rejected and why, or None if it took all.

        Only the first few causes are given.
        """
        errors = ", ".join(
            f"{e.resource_id}: {e.message}" for e in self.proposal_validation_errors[:3]
        )
        count = self.invalid_proposal_count
        return f"{count:,} invalid ({errors or 'no cause given'})" if count else None

    @property
    def incomplete(self) -> str | None:
        """A message on the facilities whose ratings the TROLIE server still awaits, or None.

        It gives their number and the first few ids.
        """
        names = ", ".join(each.resource_id for each in self.incomplete_obligations[:5])
        count = self.incomplete_obligation_count
        return f"{count:,} incomplete ({names or 'not named'})" if count else None

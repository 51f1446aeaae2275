"""URLs in the settings. They may hold passwords, so they are kept as secrets."""

from contextlib import suppress
from urllib.parse import SplitResult, unquote, urlsplit

from pydantic import AfterValidator, SecretStr

HTTP_SCHEMES = ("http", "https")


def split_url(url: SecretStr, schemes: tuple[str, ...]) -> SplitResult:
    """Split a URL into its parts, or raise `ValueError` if malformed or not of `schemes`.

    The URL may hold a password, so the error does not quote it.
    """
    with suppress(ValueError):
        parts = urlsplit(url.get_secret_value().strip())
        # After an unescaped / ? or # in a password, its start would pass for the address.
        is_whole = "@" not in parts.path + parts.query + parts.fragment
        if is_whole and parts.scheme in schemes and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")
            return parts
    forms = " or ".join(f"{scheme}://host:port" for scheme in schemes)
    raise ValueError(f"must look like {forms}, with any password in it percent-encoded")


def url_validator(schemes: tuple[str, ...]) -> AfterValidator:
    """Return a pydantic validator that accepts only a well-formed URL with one of `schemes`."""

    def check_url(url: SecretStr) -> SecretStr:
        """Return `url` unchanged, or raise `ValueError` if it is malformed or of a wrong scheme."""
        split_url(url, schemes)
        return url

    return AfterValidator(check_url)


def origin(parts: SplitResult) -> str:
    """Return a URL's `scheme://host:port`, without any user name or password."""
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"


def url_prefix(url: SecretStr) -> str:
    """Return a URL as text with no final slash, to append a path to. It keeps any password."""
    return url.get_secret_value().strip().rstrip("/")


def credentials(
    parts: SplitResult, username: str | None = None, password: SecretStr | None = None
) -> tuple[str, str]:
    """Return the user name and password to log in with: as given, else from the URL, else ""."""
    given = password.get_secret_value() if password else None
    return username or unquote(parts.username or ""), given or unquote(parts.password or "")

"""The address of a base map's tiles."""

import re
from typing import Annotated

from pydantic import AfterValidator

# A content security policy takes only such a host: no user, no placeholder and no IPv6 address.
_URL = re.compile(r"(https?://[A-Za-z0-9.-]+(?::[0-9]{1,5})?)/[!-~]+")
_PLACEHOLDERS = {"{z}", "{x}", "{y}"}


def tile_origin(url: str) -> str:
    """Return the scheme, host and port of a tile URL, or raise `ValueError` if it is not one."""
    found = _URL.fullmatch(url)
    if not found or set(re.findall(r"\{.*?\}", url)) != _PLACEHOLDERS:
        raise ValueError(
            "must be like https://tiles.example.org/{z}/{x}/{y}.png, with a plain host name "
            "and no other placeholder"
        )
    return found[1]


def _checked(url: str) -> str:
    """Validate a tile URL."""
    tile_origin(url)
    return url


TileUrl = Annotated[str, AfterValidator(_checked)]

"""The examples in the docs, so that tests can run them."""

import re
import tomllib
from typing import NamedTuple

from tests.fleets import ROOT

_FENCE = re.compile(r'^```(\w+)(?: title="([^"\n]+)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


class Fence(NamedTuple):
    """A fenced block of a page. The title is empty if the block has none."""

    language: str
    title: str
    text: str


def read_page(page):
    """Return the Markdown of a page under docs/."""
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def fences(page):
    """Return every fenced block of a page under docs/, in order."""
    return [Fence(*found) for found in _FENCE.findall(read_page(page))]


def blocks(page, language):
    """Return the text of a page's fenced blocks in one language, in order."""
    return [fence.text for fence in fences(page) if fence.language == language]


def toml_blocks(page):
    return list(map(tomllib.loads, blocks(page, "toml")))

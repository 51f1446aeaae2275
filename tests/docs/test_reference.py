"""The reference pages name everything that is public, and nothing that is gone."""

import re

import typer

import rtrating
from rtrating.cli import app
from tests.manual import read_page


def options_by_command(command, name):
    """Yield the full name of each command under `command`, with the set of its options."""
    for word, child in getattr(command, "commands", {}).items():
        if hasattr(child, "commands"):
            yield from options_by_command(child, f"{name} {word}")
        else:
            spellings = (text for p in child.params for text in (*p.opts, *p.secondary_opts))
            yield f"{name} {word}", {text for text in spellings if text.startswith("--")}


def test_the_commands_page_has_every_command_with_its_options():
    synopses = re.findall(r"^### `(.+)`\n\n((?:    .+\n)+)", read_page("commands.md"), re.MULTILINE)
    documented = {name: set(re.findall(r"--[a-z-]+", synopsis)) for name, synopsis in synopses}
    assert documented == dict(options_by_command(typer.main.get_command(app), "rtrating"))


def test_the_python_page_has_every_exported_name():
    documented = re.findall(r"^\| \[`(\w+)`\]", read_page("python.md"), re.MULTILINE)
    assert sorted(documented) == sorted(rtrating.__all__)

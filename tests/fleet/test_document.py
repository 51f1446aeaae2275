from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.files.text import read_text
from rtrating.fleet.document import Document


def parsed(text):
    return Document(Path("f.yaml"), text).tree


WORDS = st.text(max_size=8).filter(lambda s: s not in {"", "~", "null", "Null", "NULL", "<<"})
TREES = st.recursive(
    WORDS | st.integers() | st.booleans(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=4),
    max_leaves=12,
)


@given(TREES, st.booleans())
def test_tree_is_that_of_pyyaml(tree, flow):
    text = yaml.safe_dump([tree, tree], default_flow_style=flow)  # The second is an alias.
    assert parsed(text) == yaml.load(text, yaml.BaseLoader)


@given(st.lists(st.sampled_from([*"[]{}:,-?|>!#'\"\t\n a\x07", "&a ", "*a ", "<<: ", "---\n"])))
def test_any_text_is_a_tree_or_an_error_with_its_line(pieces):
    try:
        outcome = parsed("".join(pieces))
    except InputError as error:
        outcome = error
    if isinstance(outcome, InputError):
        assert str(outcome).split(":")[1].isdigit()
    else:
        assert isinstance(outcome, dict | list | str | None)


def test_scalars_stay_text():
    assert parsed("[007, no, 1e3, 06-01, 'null', ~]") == ["007", "no", "1e3", "06-01", "null", None]


def test_own_keys_win_over_merged_ones():
    assert parsed("- &a {x: 1, y: 2}\n- {y: 3, <<: *a}")[1] == {"x": "1", "y": "3"}


def chain(link, length):
    lines = (f"- &a{n + 1} {link.replace('*', f'*a{n}')}" for n in range(length))
    return "\n".join(["- &a0 x", *lines])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("[" * 40 + "]" * 40, ":1: is nested more than 32", id="deep"),
        pytest.param(chain("[*]", 2000), ":33: is nested more than 32", id="deep by alias"),
        pytest.param(chain("[*, *, *, *, *]", 20), "aliases expand past", id="wide by alias"),
        pytest.param(f"- &a {'x' * 7_000_000}\n- *a", "aliases expand past", id="long by alias"),
        ("a: &a [*a]", r":1: \*a is not defined"),
        ("a: 1\n---\nb: 2", ":2: a second document"),
        ("a:\n\tb: 1", ":2: .*indent with spaces"),
        ("é: 1\nb: \x07", r":2: holds the control character U\+0007"),
        ("[a]: 1", "a key must be plain text"),
    ],
)
def test_refusal_names_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "f").write_bytes("a: 35 °C\r\nb: é\r\n".encode(encoding))
    assert read_text(path, 100) == "a: 35 °C\nb: é\n"


def test_a_file_over_its_limit_is_refused(tmp_path):
    (path := tmp_path / "f").write_bytes(b" " * (2**20 + 1))
    with pytest.raises(InputError, match="over the limit of 1 MiB"):
        read_text(path, 2**20)

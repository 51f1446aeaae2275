"""A fleet that would expand past the limits is refused before any of it is built."""

import json
from collections import ChainMap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.fleet import size
from rtrating.fleet.designs import Designs
from tests.fleet.registers import errors
from tests.fleet.test_document import parsed
from tests.fleets import facility, span, write_fleet

TOWERS = [{"latitude": 30 + n / 1000, "longitude": 0} for n in range(2001)]


@pytest.fixture
def nothing_built(monkeypatch):
    monkeypatch.setattr(Designs, "__init__", lambda *_: pytest.fail("the fleet is being expanded"))


def aliased(folder, elements, copies, types="{}"):
    """A fleet whose facilities all share one list of elements. The nth is on line n + 2."""
    lines = [
        f"types: {types}",
        "facilities:",
        f"- {{id: f, elements: &all {json.dumps(elements)}}}",
    ]
    lines += (f"- {{id: f{n}, elements: *all}}" for n in range(1, copies))
    (path := folder / "fleet.yaml").write_text("\n".join(lines))
    return path


def test_aliases_of_a_list_of_elements(tmp_path, nothing_built):
    # The first 2,000 elements are written out, so the 1,002nd facility passes 2 million more.
    (error,) = errors(aliased(tmp_path, [{"id": n} for n in range(2000)], 1500))
    assert ":1004: aliases, routes and spans pass the limit of 2,000,000 elements" in error


@pytest.mark.parametrize(
    "source",
    [{"route": TOWERS}, {"route": "r.geojson"}, {"route": "t.csv"}, {"spans": "s.csv"}],
    ids=["list", "map", "towers", "spans"],
)
def test_aliases_of_2000_spans(tmp_path, nothing_built, source):
    positions = [[0, tower["latitude"]] for tower in TOWERS]
    (tmp_path / "r.geojson").write_text(
        json.dumps({"type": "LineString", "coordinates": positions})
    )
    rows = [f"T{n},{latitude},0" for n, (_, latitude) in enumerate(positions)]
    (tmp_path / "t.csv").write_text("\n".join(["id,latitude,longitude", *rows]))
    (tmp_path / "s.csv").write_text("\n".join(["span,latitude,longitude", *rows[1:]]))
    (error,) = errors(aliased(tmp_path, [{"id": "line"} | source], 1500))
    assert ":1003: aliases, routes and spans pass" in error


def test_a_type_counts_for_each_element_that_names_it(tmp_path, nothing_built):
    types = f"{{a: &a {[0] * 300}, wide: {{table: [{'*a, ' * 300}]}}}}"  # 90,000 values
    (error,) = errors(aliased(tmp_path, [{"type": "wide"}] * 100, 20, types))
    assert ":14: aliases, types and spans pass the limit of 100,000,000 values" in error


def test_merges_count_like_other_aliases(tmp_path, nothing_built):
    wide = ", ".join(f"k{n}: 0" for n in range(20_000))
    (path := tmp_path / "fleet.yaml").write_text(f"- &a {{{wide}}}\n" + "- {<<: *a}\n" * 3000)
    assert ":2500: aliases expand past the limit" in errors(path)[0]  # 40,003 values a line


def test_a_fleet_at_the_limit_loads(tmp_path, monkeypatch):
    routed = span("line", azimuth=None, route=TOWERS[:4])
    path = write_fleet(tmp_path, facility("a", routed), facility("b", routed), facility("c"))
    monkeypatch.setattr(size, "MOST_GENERATED", 5)  # Of 7 elements, 2 are written out.
    assert len(load_fleet(path).element_ids) == 7
    monkeypatch.setattr(size, "MOST_GENERATED", 4)
    assert "pass the limit of 4 elements" in errors(path)[0]


@given(
    st.lists(st.tuples(st.sets(st.sampled_from("abc")), st.lists(st.integers(0, 9))), max_size=5)
)
def test_merges_of_merges_prefer_own_keys_and_then_earlier_sources(mappings):
    lines, expected = ["- &m0 {a: first}"], [{"a": "first"}]
    for n, (keys, sources) in enumerate(mappings, 1):
        own = "".join(f"{key}: v{n}, " for key in sorted(keys))
        lines.append(f"- &m{n} {{{own}<<: [{', '.join(f'*m{k % n}' for k in sources)}]}}")
        merged = ChainMap(dict.fromkeys(keys, f"v{n}"), *(expected[k % n] for k in sources))
        expected.append(dict(merged))
    assert parsed("\n".join(lines)) == expected

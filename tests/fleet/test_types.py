import yaml

from rtrating import load_fleet
from tests.fleet.registers import contents, errors
from tests.fleets import facility, span, write_fleet
from tests.manual import blocks


def test_the_manual_s_element_adds_to_its_type_and_overrides_it(tmp_path):
    top, *_, typed = map(yaml.safe_load, blocks("fleet.md", "yaml"))
    found = contents(load_fleet(write_fleet(tmp_path, **top | typed)))
    assert found["north-tie", "span-1"][1]["limits"] == {"normal": 95, "lte": 115, "ste": 125}
    assert found["north-tie", "river"][1]["limits"] == {"normal": 85, "lte": 115, "ste": 125}
    assert found["north-tie", "river"][1]["bundle"] == 2


def test_a_typed_element_equals_one_written_out(tmp_path):
    plain = contents(load_fleet(write_fleet(tmp_path)))
    typed = facility("tie", {"id": "span-1", "type": "drake", "azimuth": None})
    assert contents(load_fleet(write_fleet(tmp_path, typed, types={"drake": span(None)}))) == plain


def test_an_error_is_told_once_where_it_is_written(tmp_path):
    (path := tmp_path / "f.yaml").write_text(
        "version: 1\nmethodology: nyto\ntimezone: UTC\ntypes:\n"
        "  relay: {kind: fixed, rated_current: 900, id: x}\n  odd: 5\n"
        "facilities:\n- id: tie\n  voltage: 230 kV\n  elements:\n"
        "  - {id: a, type: relay}\n  - {id: b, type: relay}\n"
        "  - {id: c, type: relay, rated_current: 5 m}\n  - {id: d, type: Relay}\n"
        "  - {id: e, type: odd}\n"
    )
    assert [line.partition(";")[0] for line in errors(path)] == [
        "f.yaml:5: type relay: id belongs to an element",
        "f.yaml:5: type relay: rated_current 900 has no unit",
        "f.yaml:6: types.odd must be a mapping of keys and values",
        'f.yaml:13: tie/c: rated_current cannot be in "m"',
        'f.yaml:14: tie/d: no type "Relay"',
    ]

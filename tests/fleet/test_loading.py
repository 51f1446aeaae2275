import copy

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating import FleetError, load_fleet
from rtrating.fleet.methodology import PRESETS
from rtrating.study.moment import engine_with
from tests.fleets import DRAKE, ROOT, facility, shared, span

FAULTY = """\
version: 1
methodology: nyto
timezone: America/New_Yrok
stations: [{id: hilltop, latitude: 42, longitude: -76, elevation: 0 m}]
facilities:
  - id: tie
    voltage: 345
    station: hiltop
    elements:
      - {id: a, kind: overhead, conductor: Drak}
      - {id: a, kind: overhed}
      - {id: b, kind: overhead, conductor: Drake, azimut: 3, bundle: 2, bundle: 20}
      - id: c
        kind: overhead
        conductor:
          material: acsr
          diameter: 1.108
          resistance: {25 degC: 0.07 ohm/km, 75 degC: 0.08}
"""


def errors(path):
    with pytest.raises(FleetError) as caught:
        load_fleet(path)
    return str(caught.value).replace(str(path.parent / "_")[:-1], "").splitlines()


def test_every_error_comes_at_once_with_line_field_and_fix(tmp_path):
    (path := tmp_path / "f").write_text(FAULTY)
    assert errors(path) == [
        'f:3: timezone "America/New_Yrok" is no time zone; did you mean "America/New_York"?',
        'f:7: tie: voltage 345 has no unit; write "345 kV" or "345 V"',
        'f:8: tie: no station "hiltop"; did you mean "hilltop"?',
        'f:10: tie/a: no conductor "Drak"; did you mean "Drake"?',
        "f:11: tie/a: id is used twice; rename one",
        'f:11: tie/a: no kind "overhed"; did you mean "overhead"?',
        "f:12: tie/b: bundle must be 12 or less",
        'f:12: tie/b: unknown key "azimut"; did you mean "azimuth"?',
        'f:12: key "bundle" is given twice; keep one',
        "f:15: tie/c: conductor.heat_capacity is missing; add it, "
        "or add stranding to have it derived",
        'f:17: tie/c: conductor.diameter 1.108 has no unit; write "1.108 mm" or "1.108 in"',
        "f:18: tie/c: conductor.resistance.75 degC 0.08 has no unit; "
        'write "0.08 ohm/km" or "0.08 ohm/mi"',
    ]


def test_a_repeated_key_alone_is_an_error(fleet_file):
    path = fleet_file()
    path.write_text(f"timezone: UTC\n{path.read_text()}")
    assert errors(path) == ['fleet.yaml:4: key "timezone" is given twice; keep one']


@pytest.mark.parametrize("name", ["a/b", "+a", "a#", "", " a", "a\nb", "a\\b", "a" * 201])
def test_an_id_that_cannot_be_a_topic_level_is_refused(fleet_file, name):
    (error,) = errors(fleet_file(facility(name)))
    assert ": id " in error


@pytest.mark.parametrize("name", ["007", "no", 'Été, "a"=<b>', "-1"])
def test_an_odd_id_stays_text(fleet_file, name):
    assert load_fleet(fleet_file(facility(name))).facilities[0].id == name


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        *(
            ({"conductor": DRAKE | {"material": name}, "limits": None}, f"has none for {name}")
            for name in ("acss", "accc", "accr")
        ),
        ({"limits": None}, "give the conductor a material"),
        ({"limits": {"normal": "99 degC", "lte": "90 degC"}}, "must not fall"),
        ({"limits": {"normal": "99 degC", "ltee": "120 degC"}}, 'did you mean "lte"'),
        ({"limit_on": "core"}, "needs radial_conductivity"),
        ({"emissivity": "nan"}, "emissivity must be"),
        ({"conductor": DRAKE | {"core_diameter": "2 in"}}, "less than diameter"),
    ],
)
def test_a_faulty_span_is_one_error(fleet_file, fields, message):
    (error,) = errors(fleet_file(facility("tie", span(**fields))))
    assert message in error


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"version": 2}, "needs a newer rtrating"),
        ({"methodology": "pjn"}, 'did you mean "pjm"'),
        ({"facilities": [facility(), facility()]}, "id is used twice"),
        ({"facilities": [facility(latitude=None)]}, "latitude is missing"),
        ({"facilities": []}, "needs 1 or more"),
    ],
)
def test_a_faulty_heading_is_one_error(fleet_file, top, message):
    (error,) = errors(fleet_file(**top))
    assert message in error


def test_errors_stop_at_their_limit(fleet_file):
    lines = errors(fleet_file(stations=[{"id": "hilltop"}] * 1200))
    assert (len(lines), lines[-1]) == (1001, "stopped after 1000 problems")


def test_own_conductor_stands_in_for_the_catalogs(fleet_file):
    own = {"drake": DRAKE | {"diameter": "1 in"}}
    fleet = load_fleet(fleet_file(facility("tie", span(conductor="Drake")), conductors=own))
    assert fleet.members["overhead"].designs[0][0].conductor.diameter == 0.0254


def test_the_overhead_part_of_the_example_substation_loads(tmp_path):
    tree = yaml.safe_load(shared("examples/substation.yaml").read_text())
    tie = tree["facilities"][0]
    tie["elements"] = [element for element in tie["elements"] if element["kind"] == "overhead"]
    (path := tmp_path / "f").write_text(yaml.safe_dump(tree | {"facilities": [tie]}))
    assert load_fleet(path).element_ids == ("span-1", "span-2")


def slots(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from slots(tree[key])


SAMPLES = {
    name: yaml.load(path.read_text(encoding="utf-8"), yaml.CBaseLoader)
    for name, path in {"fleet": ROOT / "config/fleet.yaml", "own": PRESETS["cigre299"]}.items()
}
SAMPLES["fleet"]["methodology"] = "own"
ODD = [None, "", "0", "-1", "nan", "1e999", "0 m/s", "0 Hz", "600 degC", "\0", [], [[]], {}, DRAKE]


@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_a_mutated_file_rates_or_is_refused_with_a_line(tmp_path_factory, random):
    folder, trees = tmp_path_factory.getbasetemp(), copy.deepcopy(SAMPLES)
    holder, key = random.choice([slot for tree in trees.values() for slot in slots(tree)])
    if random.random() < 0.2:
        del holder[key]
    else:
        holder[key] = random.choice(ODD)
    for name, tree in trees.items():
        (folder / name).write_text(yaml.dump(tree, Dumper=yaml.CSafeDumper))
    try:
        fleet = load_fleet(folder / "fleet")
    except FleetError:
        assert all(line.split(":")[1].isdigit() for line in errors(folder / "fleet"))
    else:
        assert (engine_with(fleet, 1.78e9, {}).tick(1.78e9).seen.in_force.value >= 0).all()


@pytest.mark.parametrize(("hertz", "noted"), [(50, True), (60, False)])
def test_american_limits_on_a_50_hz_line_are_noted(fleet_file, hertz, noted):
    zebra = {"id": "span", "kind": "overhead", "conductor": "Zebra"}
    notes = load_fleet(fleet_file(facility("tie", zebra, frequency=f"{hertz} Hz"))).notes
    assert any("designed for 80 °C or less" in note for note in notes) == noted

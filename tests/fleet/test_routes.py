import json

import pytest
import yaml
from geographiclib.geodesic import Geodesic
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.errors import InputError
from rtrating.fleet import geojson
from rtrating.fleet.spans import Tower, span_between
from tests.fleet.registers import contents, errors, write_folder
from tests.fleets import facility, span, write_fleet
from tests.manual import blocks

A, B, C, D = [0, 30, 100], [0.01, 30, 200], [0.01, 30.01, 400], [0.02, 30.02, 0]


def line(*positions):
    return {"type": "LineString", "coordinates": positions}


def point(position):
    return {"type": "Point", "coordinates": position}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def routed(folder, shape, route="r.geojson", **fields):
    (folder / "r.geojson").write_text(shape if isinstance(shape, str) else json.dumps(shape))
    element = span("line", azimuth=None, route=route)
    return write_fleet(folder, facility("tie", element, **{"elevation": "50 m"} | fields))


@given(st.floats(-85, 85), st.floats(-180, 180), st.floats(0, 360), st.floats(2, 50e3))
@example(-16.8, 179.999, 80, 400)
def test_a_span_lies_on_the_geodesic(latitude, longitude, bearing, length):
    end, middle = (Geodesic.WGS84.Direct(latitude, longitude, bearing, length / n) for n in (1, 2))
    found = span_between(Tower(latitude, longitude), Tower(end["lat2"], end["lon2"]))
    off = Geodesic.WGS84.Inverse(found.latitude, found.longitude, middle["lat2"], middle["lon2"])
    assert off["s12"] < 1
    assert abs((found.azimuth - middle["azi2"] + 90) % 180 - 90) < 0.001


@pytest.mark.parametrize(
    "shape",
    [
        line(A, B, C),
        line(A, A, B, B, C),
        feature(line(A, B, C)),
        {"type": "MultiLineString", "coordinates": [[A, B], [C, B]]},
        collection(feature(line(A, B)), feature(line(B, C))),
        collection(*(feature(point(position)) for position in (A, B, C))),
    ],
)
def test_each_form_of_geojson_gives_the_same_spans(tmp_path, shape):
    fleet = load_fleet(routed(tmp_path, shape))
    assert fleet.element_ids == ("line@30.00000,0.00500", "line@30.00500,0.01000")
    spans = fleet.members["overhead"]
    assert spans.elevation.tolist() == [150, 300]
    assert ((spans.azimuth + 1) % 180 - 1).tolist() == pytest.approx([90, 0], abs=1e-6)


def test_ids_outlast_a_new_tower_and_a_reversal(tmp_path):
    before = set(load_fleet(routed(tmp_path, line(A, B, C))).element_ids)
    assert before < set(load_fleet(routed(tmp_path, line(D, C, B, A))).element_ids)


def test_points_name_the_towers_of_the_chosen_line(tmp_path):
    towers = (feature(point(at), ID=name, route="N") for at, name in ((A, 10), (B, 9)))
    shape = collection(feature(line(A, B), name="N"), feature(line(C, D), name="S"), *towers)
    assert load_fleet(routed(tmp_path, shape, "r.geojson[N]")).element_ids == ("line:9-10",)


def test_a_flat_export_does_not_put_a_line_at_sea_level(tmp_path):
    fleet = load_fleet(routed(tmp_path, line([0, 30, 0], [0.01, 30, 0])))
    assert fleet.members["overhead"].elevation.tolist() == [50]


def test_towers_are_the_same_inline_and_in_a_shuffled_table(tmp_path):
    (element,) = yaml.safe_load(blocks("register.md", "yaml")[1])
    element["route"].append({"id": "T3", "latitude": 42.014, "longitude": -76.027})
    inline = load_fleet(write_fleet(tmp_path, facility("tie", element, latitude=42, longitude=-76)))
    assert inline.element_ids == ("line:T1-T2", "line:T2-T3")
    assert inline.members["overhead"].elevation[0] == pytest.approx(892.5 * 0.3048)
    write_folder(
        tmp_path,
        elements="facility,id,kind,conductor,route\ntie,line,overhead,Drake,mill.csv",
        mill="ID;Order;Latitude (°);Longitude;Elevation (ft)\n"
        "T2;2;42,0125;-76,0298;905\nT3;10;42,014;-76,027\nT1;1;42,0102;-76,0311;880",
    )
    tabled = contents(load_fleet(tmp_path))
    assert all(tabled["tie", n] == contents(inline)["tie", n] for n in inline.element_ids)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (line([33, -113], [33.01, -113]), "seems swapped"),
        (line([30, 0], [30, 0.01]), "are latitude and longitude swapped"),
        (line([500_000, 4_649_776], [500_300, 4_649_776]), "export the route in WGS 84"),
        (line(A, [0, 32]), "a span has 2 m to 100 km"),
        (line(A, A), "two or more towers"),
        (collection(), "two or more towers"),
        (line(A, B, A), 'has the span "line@30.00000,0.00500" twice'),
        (line(A, [0, 30.01, 9999]), "elevation 9999 is out of range"),
        (line(A, ["0", "30"]), "must be numbers"),
        (collection(feature(line(A, B)), feature(None)), "feature 2: is no LineString"),
        (collection(feature(point(A), route="N"), feature(point(B), route="S")), "several routes"),
        ('{\n"type": }', "r.geojson:2: not JSON"),
        pytest.param("[" * 1_000_000, "is nested more than 32 deep", id="deep"),
    ],
)
def test_a_doubtful_route_is_refused(tmp_path, shape, message):
    (error,) = errors(routed(tmp_path, shape))
    assert message in error


def test_a_swap_shows_in_america_without_a_place_to_compare(tmp_path):
    path = routed(tmp_path, line([42, -76], [42.01, -76]), latitude=None, longitude=None)
    assert "in the Antarctic" in errors(path)[0]


def test_a_file_past_its_limit_is_refused(tmp_path):
    path = routed(tmp_path, line(A, B, C))
    with (tmp_path / "r.geojson").open("wb") as file:
        file.truncate(geojson.MOST_BYTES + 1)
    assert "over the limit of 64 MiB" in errors(path)[0]


TYPES = st.sampled_from(["Feature", "FeatureCollection", "LineString", "MultiLineString", "Point"])
KEYS = st.sampled_from(["coordinates", "features", "geometry", "properties", "id"])
SHAPES = st.recursive(
    st.none() | st.floats() | st.integers() | st.text('a"\\[') | st.just([A, B]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.builds(lambda kind, rest: {"type": kind} | rest, TYPES, st.dictionaries(KEYS, inner))
    ),
    max_leaves=8,
)


@settings(max_examples=100, deadline=None)
@given(SHAPES)
def test_any_json_gives_towers_on_the_earth_or_an_error_that_names_it(tmp_path_factory, shape):
    (path := tmp_path_factory.getbasetemp() / "any.geojson").write_text(json.dumps(shape))
    try:
        outcome = geojson.GeoJson(path).lines(None)
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert outcome.startswith(str(path))
    else:
        assert all(abs(t.latitude) <= 90 and abs(t.longitude) <= 180 for x in outcome for t in x)


def span_ids(folder, shape, route="r.geojson"):
    return load_fleet(routed(folder, shape, route)).element_ids


@pytest.mark.parametrize(
    ("shape", "route"),
    [
        (collection(feature(line(A, B), name="N"), feature(line(C, D), name="N")), "[N]"),
        ({"type": "MultiLineString", "coordinates": [[A, B], [C, D]]}, ""),
        (collection(*({"type": "MultiPoint", "coordinates": p} for p in ([A, B], [C, D]))), ""),
        (
            collection(
                feature(line(A, B)),
                feature(line(C, D)),
                *(feature(point(p), name=n) for p, n in zip((A, B, C, D), "1212", strict=True)),
            ),
            "",
        ),
    ],
)
def test_no_span_bridges_the_gap_between_two_lines(tmp_path, shape, route):
    ids = span_ids(tmp_path, shape, f"r.geojson{route}")
    assert ids == ("line@30.00000,0.00500", "line@30.01500,0.01500")


@pytest.mark.parametrize("properties", [None, {}, {"id": None}, {"name": "N"}, {"id": "other"}])
@pytest.mark.parametrize("own", [7, 7.0, "7"])
def test_a_line_is_found_by_the_id_of_its_feature(tmp_path, properties, own):
    wanted = feature(line(A, B)) | {"id": own, "properties": properties}
    shape = collection(wanted, feature(line(C, D), name="N") | {"id": 8})
    assert span_ids(tmp_path, shape, "r.geojson[7]") == ("line@30.00000,0.00500",)


def test_towers_that_bear_the_names_of_two_lines_are_not_joined(tmp_path):
    towers = enumerate(zip((A, B, C, D), "NNSS", strict=True), 1)
    shape = collection(*(feature(point(at), name=name) | {"id": n} for n, (at, name) in towers))
    assert "several routes; write r.geojson[N]" in errors(routed(tmp_path, shape))[0]
    assert span_ids(tmp_path, shape, "r.geojson[N]") == ("line:1-2",)


def test_a_flat_line_beside_a_surveyed_one_is_not_at_sea_level(tmp_path):
    shape = collection(line(A, B), line([0.02, 30, 0], [0.03, 30, 0]))
    assert load_fleet(routed(tmp_path, shape)).members["overhead"].elevation.tolist() == [150, 50]

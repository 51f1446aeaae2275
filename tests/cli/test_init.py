"""`rtrating init`, from an empty folder."""

import io
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pvlib
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.fleet.origins import Spot
from rtrating.fleet.schema import Station
from rtrating.fleet.starter.lines import lines_of
from rtrating.fleet.starter.listings import Listing
from rtrating.service.settings import load_settings
from tests.fleet.test_routes import collection, feature, line, point
from tests.fleets import shared

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
GHENT = [3.80, 50.98], [3.81, 50.98], [3.81, 50.99]
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Tower</name><Point><coordinates>3.8,50.98</coordinates></Point></Placemark>
<Placemark><name>Süd &amp; Ost</name>
  <ExtendedData><Data name="Voltage_kV"><value>150</value></Data>
    <SchemaData><SimpleData name="CONDUCTOR">Hawk</SimpleData></SchemaData></ExtendedData>
  <MultiGeometry><LineString><altitudeMode>{mode}</altitudeMode><coordinates>
    3.80,50.98,30 3.81, 50.98, 40
  </coordinates></LineString></MultiGeometry></Placemark>
</Folder></Document></kml>"""


@pytest.fixture
def run(run, tmp_path, monkeypatch):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    monkeypatch.setenv("TZ", "UTC")
    return run


def write_map(*features):
    Path("lines.geojson").write_text(json.dumps(collection(*features)))


def written():
    """Each facility's voltage, conductor and bundle, by its id."""
    facilities = yaml.safe_load(Path("fleet.yaml").read_text())["facilities"]
    return {
        each["id"]: (each["voltage"], *map(each["elements"][0].get, ("conductor", "bundle")))
        for each in facilities
    }


def marked():
    return set(re.findall(r"(\w+): .*# PLACEHOLDER", Path("fleet.yaml").read_text()))


def test_three_commands_rate_a_typical_year_and_tell_of_its_place(run, caplog):
    status, said, _ = run("init --yes")
    assert status == 0
    assert all(f"  {key}: " in said for key in marked() - {"latitude", "longitude"})
    assert "place is a placeholder too: Greenwich" in said
    check, replay = re.findall(r"rtrating ((?:check|replay) .*)", said)
    status, _, warnings = run(check)
    assert (status, "warning" in warnings) == (0, False)
    assert run(replay.replace("WEATHER.csv", str(GREENSBORO)))[0] == 0
    assert (pd.read_csv("ratings.csv")["basis"] == "dynamic").mean() > 0.9
    assert "is for latitude 36.1, longitude -79.95" in caplog.text


def test_a_file_with_its_own_stations_gives_one_instruction_that_works(run):
    write_map(feature(line(*GHENT), name="Melle"))
    weather = pd.read_csv(shared("data/weather/vlinder-5min.csv.gz"), nrows=2000)
    weather.to_csv("weather.csv", index=False)
    replay = "replay fleet.yaml --weather weather.csv --out ratings.csv"
    assert run("init --from lines.geojson")[0] == 0
    status, _, said = run(replay)
    assert status == 2
    assert '"vlinder01", is in the fleet; give the fleet\'s station "weather" its id' in said
    fleet = Path("fleet.yaml")
    fleet.write_text(fleet.read_text().replace('"weather"', "vlinder01", 1))
    assert run(replay)[0] == 0
    assert (pd.read_csv("ratings.csv")["basis"] == "dynamic").mean() > 0.9


def test_a_file_whose_times_have_no_heading_is_not_called_headless(run):
    run("init --yes")
    weather = shared("data/weather/rmis-5min.csv")
    status, _, said = run(f"replay fleet.yaml --weather {weather} --out ratings.csv")
    assert status == 2
    assert "name its time column in a --mapping file" in said


def test_flags_replace_placeholders_and_the_settings_load(run):
    flags = "--name 'A/B 1' --voltage 230 --conductor 'Drake ACSS' --at=-33.9,151.2 --station no"
    assert run(f"init 'my grid' {flags} --timezone Australia/Sydney --methodology PJM")[0] == 0
    fleet = load_fleet(load_settings(Path("my grid/rtrating.toml")).fleet)
    assert [(each.id, each.voltage) for each in fleet.facilities] == [("A-B-1", 230e3)]
    assert [(each.id, each.latitude) for each in fleet.stations] == [("no", -33.9)]
    assert (fleet.confidence, fleet.timezone.key) == (0.98, "Australia/Sydney")


def test_a_terminal_is_asked_and_asked_again_after_a_faulty_answer(run, monkeypatch):
    monkeypatch.setattr("rtrating.cli.init._at_a_terminal", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("Mill\n115 kV\nDrak\nDrake\n\nEurope/Paris\n\n"))
    status, said, asked = run("init")
    assert (status, written()) == (0, {"Mill": ("115 kV", "Drake", 1)})
    assert 'did you mean "Drake"' in asked
    assert "the city of Europe/Paris" in said
    assert load_fleet("fleet.yaml").stations[0].latitude == pytest.approx(48.86, abs=0.05)


@pytest.mark.parametrize("name", ["fleet.yaml", "rtrating.toml", "routes.geojson"])
def test_nothing_is_written_beside_or_over_an_existing_file(run, name):
    write_map(feature(line(*GHENT)))
    Path(name).write_text("mine")
    status, _, said = run("init --from lines.geojson")
    assert (status, Path(name).read_text()) == (2, "mine")
    assert f"{name}: exists" in said
    assert {path.name for path in Path().iterdir()} == {name, "lines.geojson"}


def test_a_map_with_the_tags_of_openstreetmap(run):
    route = line(*GHENT)
    write_map(
        feature(route, name="A/B #1", power="line", voltage="380000;110000", wires="quad;double"),
        feature(route, name="A+B 1", voltage=150, circuits=2, conductor="795 Drake ACSR"),
        feature(route, ref="..", power="minor_line", voltage="400", operator="X"),
        feature(line([3, 50], [6, 50]), name="null\n- x", voltage=-999999, conductor="Drak"),
        feature(route, name="Link", voltage="320 kV", frequency=0),
        feature(route, name="Buried", power="cable"),
        feature(point(GHENT[0]), name="Tower"),
    )
    status, _, notes = run("init --from lines.geojson")
    assert status == 0
    assert written() == {
        "A-B-1-c1": ("380 kV", "Raven", 2),
        "A-B-1-c2": ("110 kV", "Raven", 2),
        "A-B-1-c1-2": ("150 kV", "795 Drake ACSR", 1),
        "A-B-1-c2-2": ("150 kV", "795 Drake ACSR", 1),
        "line-3": ("0.4 kV", "Raven", 1),
        "null-x": ("33 kV", "Raven", 1),
        "Link": ("320 kV", "Raven", 1),
    }
    for part in (
        "'operator'",
        "4: voltage",
        '"Drake"?',
        "over 100 km",
        "6: is a cable",
        "same name",
    ):
        assert part in notes
    fleet = load_fleet("fleet.yaml")
    assert fleet.by_element("azimuth")[:2] == pytest.approx([90, 0], abs=0.01)
    assert fleet.facilities[-1].frequency == 0


@pytest.mark.parametrize(
    ("name", "mode", "elevation"), [("a.kml", "absolute", 35), ("a.KMZ", "relativeToGround", 2000)]
)
def test_kml_plain_or_packed_with_its_icons(run, name, mode, elevation):
    Path("a.kml").write_text(KML.format(mode=mode), encoding="utf-8")
    with zipfile.ZipFile("a.KMZ", "w") as archive:
        archive.writestr("files/icon.png", "")
        archive.write("a.kml", "doc.kml")
    assert run(f"init --from {name}")[0] == 0
    assert written() == {"Süd-Ost": ("150 kV", "Hawk", 1)}
    assert load_fleet("fleet.yaml").by_element("elevation").tolist() == [elevation]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.xlsx[Sheet]"])
def test_a_spreadsheet_of_lines(run, name):
    rows = [
        ["Our lines"],
        ["Line ID", "Name", "kV", "Conductor", "Bundle", "MOT \uff08degF\uff09", "Lat", "Lon (W)"],
        ["007", "North tie", "345", "Lapwing", "2", "212", "42,5", "76,25"],
        ["L2", "Mill", "34,5", "", "", "", "", ""],
        ["Total", "", "379,5"],
        ["```"],
    ]
    Path("a.csv").write_text("\n".join(map(";".join, rows)))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("a.xlsx")
    assert run(f"init --from {name} --conductor Hawk --voltage 1")[0] == 0
    assert written() == {"007": ("345 kV", "Lapwing", 2), "L2": ("34.5 kV", "Hawk", 1)}
    assert "clearance_temperature: 100 degC\n" in Path("fleet.yaml").read_text()
    assert load_fleet("fleet.yaml").by_element("longitude").tolist() == [-76.25, -76.25]


@pytest.mark.parametrize(
    ("flags", "text", "message"),
    [
        ("--from a.kml", "<!DOCTYPE kml><kml/>", "a.kml: not KML: KML has no DOCTYPE"),
        ("--from a.kml", "<kml>", "a.kml: not KML: no element found: line 1"),
        ("--from a.kml", KML.replace("3.80,", "east,"), "placemark 2: 'east,50.98,30' is no"),
        ("--from a.json", json.dumps(line([5e5, 5e6], [6e5, 5e6])), "export the route in WGS 84"),
        ("--from a.json", json.dumps(point([0, 0])), "a.json: has no overhead line"),
        ("--from a.csv", "a,b\n1,2", 'a.csv: has no header with a column "name"'),
        ("--from a.shp", "", "export it as GeoJSON"),
        ("--at 95,0", "", "--at: must be 90 or less"),
        ("--station a/b", "", "cannot hold /"),
        ("a.txt", "", "a.txt: cannot be written"),
    ],
)
def test_a_refusal_names_the_cause_and_writes_nothing(run, flags, text, message):
    if (name := flags.split()[-1]).startswith("a."):
        Path(name).write_text(text, encoding="utf-8")
    status, _, said = run(f"init {flags}")
    assert (status, Path("fleet.yaml").exists()) == (2, False)
    assert message in said


@given(st.lists(st.text() | st.sampled_from(["a", "a-2", "a 2", "..", "line-1", "é" * 300])))
def test_any_names_become_distinct_valid_ids(names):
    listings = [Listing(Spot("f"), {"facility": name, "voltage": "1"}, []) for name in names]
    ids = [Station(id=each.id).id for each in lines_of(listings, lambda _: None)]
    assert len(set(ids) - {".", ".."}) == len(names)

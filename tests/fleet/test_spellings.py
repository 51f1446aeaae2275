"""Registers as people really keep them."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating import load_fleet
from rtrating.base.coordinates import decimal_degrees
from rtrating.equipment.cable.layers import Layer
from rtrating.files.workbooks import sheet_rows
from tests.fleet.registers import SETTINGS, as_workbook, contents, errors, write_folder

SPAN = "facility,id,kind,conductor,azimuth,{}\ntie,a,overhead,Drake,90,{}"
BREAKER = "facility,id,kind,rated_current\ntie,cb,breaker,2000 A"


def loaded(folder, **tables):
    return contents(load_fleet(write_folder(folder, **tables)))


def stations(headings, latitude, longitude):
    return f"id|{headings}|Elev (M)\nhilltop|{latitude}|{longitude}|100"


@pytest.mark.parametrize(
    ("headings", "latitude", "longitude"),
    [
        ("Lat|Lon", "42.5", "-76.26"),
        ("LAT.|Long.", "42,5", "-76,26"),
        ("lat_deg|lng", "42.5°", "-76.26 deg"),
        ("Latitude (deg)|Longitude (decimal degrees)", "42.5 N", "76.26W"),
        ("Lat (°N)|Long (°W)", "42.5", "76.26"),
        ("Lat (deg N)|Long (deg W)", "42°30'", "76°15.6'"),
        ("Lat|Lon", "42°30'N", "76°15'36\"W"),
        ("Lat (DMS)|Lon (DMS)", "N 42º 30\N{PRIME}", "W076° 15\N{PRIME} 36,0″"),
        ("Lat|Lon", "42 30 00 N", "-76 15 36"),
        ("Lat|Lon", "42-30-00N", "76:15:36 West"),
        ("Lat|Lon", "42d30m00s", "76d15m36sW"),
    ],
)
def test_a_place_is_read_however_it_is_written(tmp_path, headings, latitude, longitude):
    table = stations(headings, latitude, longitude)
    station = load_fleet(write_folder(tmp_path, stations=table, elements=BREAKER)).stations[0]
    place = station.latitude, station.longitude, station.elevation
    assert place == pytest.approx((42.5, -76.26, 100))


@pytest.mark.parametrize(
    ("heading", "latitude", "cause"),
    [
        ("Lat", "76°15'W", "swapped"),
        ("Lat", "42°61'N", "under 60"),
        ("Lat", "42.5°30'N", "decimals only last"),
        ("Lat", "-42°30'N", "contradicts"),
        ("Lat", "91°N", "90 or less"),
        ("Lat", "4230N", "bare number"),
        ("Lat (DMS)", "42.3015", "bare number"),
        ("Lat (rad)", "0.74", "bare number"),
    ],
)
def test_a_doubtful_coordinate_is_refused(tmp_path, heading, latitude, cause):
    table = stations(f"{heading}|Lon", latitude, -76)
    assert cause in errors(write_folder(tmp_path, stations=table, elements=BREAKER))[0]


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 59), st.booleans())
def test_minutes_and_seconds_take_the_sign_of_the_whole(degrees, minutes, seconds, south):
    expected = (degrees + minutes / 60 + seconds / 3600) * (-1 if south else 1)
    angle = f"{degrees}°{minutes}'{seconds}\""
    for text in angle + "NS"[south], "+-"[south] + angle:
        assert decimal_degrees(text, "NS") == pytest.approx(expected)


BUS = "facility,id,kind,shape,pipe_size,schedule,metal\ntie,a,bus,tube,2 in,40,{}"
CONDUCTOR = (
    "id,material,diameter,heat_capacity,resistance.25 C,resistance.75 C\n"
    "own,{},1 in,1000 J/m/C,.08 Ohm/km,.1 Ohm/km"
)


@pytest.mark.parametrize(
    ("written", "meant"), [("aluminum", "aluminium"), ("AL", "aluminium"), ("Cu", "copper")]
)
def test_a_metal_is_read_in_any_spelling(tmp_path, written, meant):
    assert loaded(tmp_path, elements=BUS.format(written)) == loaded(
        tmp_path, elements=BUS.format(meant)
    )


@pytest.mark.parametrize(
    ("fields", "written", "meant"),
    [
        ({"role": "sheath", "thickness": "80 mil"}, "Aluminum", "aluminium"),
        ({"role": "sheath", "thickness": "2 mm"}, "Stainless Steel", "stainless_steel"),
        (
            {"role": "jacket", "thickness": "2 mm", "thermal_resistivity": "350 C-cm/W"},
            "hdpe",
            "PE",
        ),
    ],
)
def test_a_cable_layers_material_is_read_in_any_spelling(fields, written, meant):
    assert Layer(**fields, material=written).material == meant


def test_a_bare_conductor_of_aluminum_is_aac(tmp_path):
    span = SPAN.format("notes", "").replace("Drake", "own")
    one, other = (
        loaded(tmp_path, elements=span, conductors=CONDUCTOR.format(name))
        for name in ("Aluminum", "aac")
    )
    assert one == other


def edited_workbook(folder, edit):
    path = as_workbook(folder, folder.parent / f"{folder.name}.xlsx")
    book = openpyxl.load_workbook(path)
    edit(book["Elements"])
    book.save(path)
    return path


def test_a_merged_cell_applies_to_each_of_its_rows_and_columns(tmp_path):
    table = (
        "Elements\nfacility,id,kind,conductor,azimuth,limits.normal,limits.lte,limits.ste\n"
        "tie,a,overhead,Drake,90,80 C,80 C,80 C\ntie,b,overhead,Drake,0,80 C,80 C,80 C\n"
        "\ntie,c,overhead,Drake,0,70 C,70 C,90 C"
    )
    expected = loaded(tmp_path, elements=table)

    def merge(sheet):
        for cells in "A1:H1", "A3:A7", "C3:C6", "F3:H4", "F6:G6":
            sheet.merge_cells(cells)

    assert contents(load_fleet(edited_workbook(tmp_path, merge))) == expected


def test_a_merged_heading_stays_one_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in ["time", "wind", None, "air"], [None, "m/s", None, "C"], ["noon", 2, None, 30]:
        book.active.append(row)
    for cells in "A1:A2", "B1:C1", "B3:C3":
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "book.xlsx")
    assert [cells for _, cells in sheet_rows(path, "Sheet")] == [
        ["time", "wind", "", "air"],
        ["", "m/s", "", "C"],
        ["noon", "2", "", "30"],
    ]


@pytest.mark.parametrize(
    ("heading", "cell"), [("emissivity", "57%"), ("emissivity", "57 %"), ("Emissivity (%)", "57")]
)
def test_a_ratio_may_be_a_percentage(tmp_path, heading, cell):
    assert loaded(tmp_path, elements=SPAN.format(heading, cell)) == loaded(
        tmp_path, elements=SPAN.format("emissivity", "0.57")
    )


def percent_formatted(folder, elements, column):
    def edit(sheet):
        sheet.cell(2, column).number_format = "0.0%"

    return edited_workbook(write_folder(folder, elements=elements), edit)


@pytest.mark.parametrize("heading", ["emissivity", "Emissivity (%)"])
def test_a_cell_in_a_percent_format_is_read_as_it_is_shown(tmp_path, heading):
    expected = loaded(tmp_path, elements=SPAN.format("emissivity", "0.57"))
    path = percent_formatted(tmp_path, SPAN.format(heading, "0.57"), 6)
    assert contents(load_fleet(path)) == expected


def test_a_current_in_a_percent_format_is_refused(tmp_path):
    path = percent_formatted(tmp_path, "facility,id,kind,Rated current (A)\ntie,cb,breaker,21", 4)
    assert any('"2100%" is in a percent format' in error for error in errors(path))


@pytest.mark.parametrize(
    ("cell", "azimuth"),
    [
        *((cell, "90") for cell in ("1,200.0", "1.200,0", "1 200", "1'200", "1\xa0200,0 A")),
        ("1,200", "90.5"),
        ("1.200", "90,5"),
    ],
)
def test_thousands_are_read_where_the_decimal_mark_is_known(tmp_path, cell, azimuth):
    table = "facility;id;kind;Rated current (A);azimuth\ntie;cb;breaker;{};" + azimuth
    assert loaded(tmp_path, elements=table.format(cell)) == loaded(
        tmp_path, elements=table.format(1200)
    )


def test_a_sheet_to_be_read_by_people_and_a_preset_in_capitals_are_no_errors(tmp_path):
    expected = loaded(tmp_path, elements=BREAKER)
    (tmp_path / "Read me.csv").write_text("Kept by,Planning")
    assert loaded(tmp_path, fleet=SETTINGS.replace("nyto", "NYTO")) == expected


@pytest.mark.parametrize("units", [",kV,", "-,[kV],-", ",(KV),"])
def test_units_may_have_a_row_of_their_own(tmp_path, units):
    expected = loaded(tmp_path, elements=BREAKER)
    assert loaded(tmp_path, facilities=f"id,voltage,station\n{units}\ntie,230,hilltop") == expected


def test_a_row_of_units_may_have_only_dashes(tmp_path):
    expected = loaded(tmp_path, elements=BREAKER)
    assert loaded(tmp_path, elements=BREAKER.replace("\n", "\n,,-,-\n")) == expected

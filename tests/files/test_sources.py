"""Files of well-known sources, written here after each source's own format."""

import csv
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pvlib
import pytest

from rtrating.base.errors import InputError
from rtrating.feeds.forecast.files import read_weather_forecasts
from rtrating.feeds.forecast.stations import Site
from rtrating.files.recordings import read_recording
from rtrating.files.recordings.mapping import Layout
from tests.source_files import DAVIS, FILES, TOA5, isd_record, surfrad_row

KNOT, MPH = 1852 / 3600, 0.44704
AIR_IS = "its air_temperature_quality is {!r}"
NEW_YORK = ZoneInfo("America/New_York")
NAMES = ("air_temperature", "wind_speed", "wind_direction", "irradiance")
# The first row of each file, which is of 18:00 UTC on 10 July 2026.
FIRST = {
    "toa5": (21.7, 4.6, 160, 812),
    "davis aligned": (21.7, 16.1 / 3.6, 157.5, 812),
    "davis tabs": (65 / 3, 10 * MPH, 157.5, 812),
    "davis website": (65 / 3, 10 * MPH, 157.5, 812),
    "isd": (21.7, 4.6, 160, None),
    "isd fixed": (21.7, 4.6, 160, None),
    "lcd 1": (65 / 3, 10 * MPH, 160, None),
    "lcd 2": (21.7, 4.6, 160, None),
    "mesonet": (65 / 3, 9 * KNOT, 160, None),
    "dwd": (21.7, 4.6, 160, None),
    "knmi": (21.7, 4.6, 160, 800),
    "surfrad": (21.7, 4.6, 160, 812),
    "pvgis": (21.7, 4.6, 160, 812),
    "open-meteo": (21.7, 5, 160, 812),
}


@pytest.fixture
def read(tmp_path):
    def read(text, stations=(), **layout):
        (path := tmp_path / "weather.txt").write_text(text)
        return read_recording(path, "station", Layout(**layout), stations)

    return read


def seconds(*times):
    return [datetime.fromisoformat(f"{time}Z").timestamp() for time in times]


def first_row(recording):
    at = np.flatnonzero(recording.times == recording.times[0])
    columns = ([recording.values[q][n] for n in at if q in recording.values] for q in NAMES)
    return tuple(next((cell for cell in cells if cell is not None), None) for cells in columns)


@pytest.mark.parametrize("name", FILES)
def test_a_source_is_read_in_its_own_units_and_zone(read, name):
    recording = read(FILES[name], timezone="UTC" if name == "mesonet" else NEW_YORK, year=2026)
    assert recording.times[0] == seconds("2026-07-10T18:00")[0]
    assert first_row(recording) == pytest.approx(FIRST[name], abs=1e-3)
    assert recording.ids is None


@pytest.mark.parametrize("name", ["toa5", "isd", "lcd 2", "mesonet", "knmi", "pvgis", "open-meteo"])
@pytest.mark.parametrize("form", ["semicolons", "workbook"])
def test_a_source_that_was_saved_again_reads_the_same(read, tmp_path, name, form):
    layout, rows = {"timezone": "UTC"}, list(csv.reader(FILES[name].splitlines()))
    if form == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path := tmp_path / "again.xlsx")
        again = read_recording(path, "station", Layout(**layout))
    else:
        again = read("\r\n".join(";".join(row) for row in rows), **layout)
    original = read(FILES[name], **layout)
    assert (again.times.tolist(), again.values) == (original.times.tolist(), original.values)


@pytest.mark.parametrize(
    ("wind", "air", "expected"),
    [
        ("999,9,C,0000,1", "+9999,9", (None, 0, None)),
        ("999,9,C,9999,9", "-0033,5", (-3.3, 0, None)),
        ("999,9,9,9999,9", "+0217,A", (21.7, None, None)),
        ("110,1,V,0046,1", "+0217,3", (AIR_IS.format("erroneous"), 4.6, None)),
        ("160,6,N,0046,5", "+0217,2", (AIR_IS.format("suspect"), 4.6, None)),
        ("160,1,N,0046,7", "+0217,1", (21.7, "its wind_speed_quality is 'erroneous'", None)),
        ("160,1,Q,0190,1", "+0217,1", (21.7, "its wind_speed_quality is 'squall'", None)),
    ],
)
def test_isd_codes_are_honoured_in_both_forms(read, wind, air, expected):
    table = f'DATE,WND,TMP\n2026-07-10T18:00:00,"{wind}","{air}"\n'
    for text in table, isd_record("202607101800", wind, air):
        assert first_row(read(text))[:3] == pytest.approx(expected)


def test_lcd_needs_a_zone_and_keeps_to_its_standard_time(read):
    with pytest.raises(InputError, match=r"local standard time.*--timezone"):
        read(FILES["lcd 1"])
    recording = read(FILES["lcd 1"], timezone="-05:00")
    assert recording.times.tolist() == seconds("2026-07-10T18:00", "2026-07-10T19:00")
    assert recording.values["air_temperature"][1] == AIR_IS.format("suspect")


def test_lcd_units_follow_the_pressure_and_not_the_version(read):
    customary = FILES["lcd 1"].replace("72219013874", "USW00013874")
    assert first_row(read(customary, timezone=NEW_YORK)) == pytest.approx(FIRST["lcd 1"])
    with pytest.raises(InputError, match="does not tell the unit of 'HourlyWindSpeed'"):
        read("DATE,HourlyWindSpeed\n2026-07-10T13:00:00,10\n", timezone=NEW_YORK)


def test_knmi_hour_24_ends_the_day_and_0_is_no_direction(read):
    recording = read("YYYYMMDD,HH,DD,FH,T\n20260710,1,0,5,-12\n20260710,24,990,40,21.7\n")
    assert recording.times.tolist() == seconds("2026-07-10T01:00", "2026-07-11T00:00")
    assert recording.values["wind_direction"] == [None, None]
    assert "not in whole tenths" in recording.values["air_temperature"][1]


def test_a_knmi_file_of_all_stations_is_found_under_its_long_legend(read):
    assert first_row(read("# 260: 5.18 52.1 1.9 DE BILT\n" * 90 + FILES["knmi"]))[
        1
    ] == pytest.approx(4.6)


@pytest.mark.parametrize(
    ("heading", "stamp", "time", "watts"),
    [
        ("GS_10", "202607101810", "2026-07-10T18:10", 600),
        ("GS_10", "199907101810", "1999-07-10T17:10", 600),
        ("FG_LBERG", "1999071018:18", "1999-07-10T18:18", 100),
    ],
)
def test_dwd_sums_of_radiation_become_means(read, heading, stamp, time, watts):
    recording = read(f"STATIONS_ID;MESS_DATUM;  QN;{heading};eor\n  44;{stamp};  3;  36.0;eor\n")
    assert (recording.times.tolist(), recording.values["irradiance"]) == (seconds(time), [watts])


def test_the_mesonet_says_which_zone_it_assumes(read, caplog):
    assert read(FILES["mesonet"]).values["wind_speed"][1] is None
    assert "is read in UTC" in caplog.text
    local = read(FILES["mesonet"], timezone=NEW_YORK)
    stated = read(FILES["mesonet"].replace("valid", "valid(UTC)"), timezone=NEW_YORK)
    assert local.times[0] - stated.times[0] == 4 * 3600


def test_surfrad_agrees_with_pvlib_and_honours_flags(read, tmp_path):
    text = FILES["surfrad"] + surfrad_row(1, flag=2) + surfrad_row(2, flag=1, air=-9999.9)
    ours = read(text)
    theirs, _ = pvlib.iotools.read_surfrad(tmp_path / "weather.txt")
    assert ours.times.tolist() == [time.timestamp() for time in theirs.index]
    assert first_row(ours) == tuple(theirs.iloc[0][["temp_air", *NAMES[1:3], "ghi"]])
    assert ours.values["air_temperature"][1:] == [AIR_IS.format("questionable"), None]
    assert ours.values["wind_direction"][2] == "its wind_direction_quality is 'bad'"


@pytest.mark.parametrize(
    ("slope", "sun"), [(0, [812, "its irradiance_quality is 'reconstructed'"]), (30, None)]
)
def test_a_pvgis_series_agrees_with_pvlib_and_gives_only_level_sun(read, tmp_path, slope, sun):
    ours = read(
        "Latitude (decimal degrees):\t45.000\nLongitude (decimal degrees):\t8.000\n"
        f"Elevation (m):\t250\nRadiation database:\tPVGIS-SARAH\n\n\nSlope: {slope} deg. \n"
        "Azimuth: 0 deg. \ntime,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int\n"
        "20160710:1210,700.0,112.0,0.0,60.1,21.7,4.6,0.0\n20160710:1310,1.0,1.0,0.0,58,22,4,1.0\n"
        "\nInt: 1 means solar radiation values are reconstructed\n\nPVGIS (c) European Union, 2001"
    )
    theirs = pvlib.iotools.read_pvgis_hourly(tmp_path / "weather.txt", "csv")[0]
    assert ours.times.tolist() == [time.timestamp() for time in theirs.index]
    assert ours.values["air_temperature"] == theirs["temp_air"].tolist()
    assert ours.values["wind_speed"] == theirs["wind_speed"].tolist()
    assert ours.values.get("irradiance") == sun


def test_open_meteo_places_each_keep_their_offset(read):
    recording = read(
        "location_id,latitude,longitude,elevation,utc_offset_seconds\n0,52,13,38,7200\n"
        "1,42,-76,300,-14400\n\nlocation_id,time,temperature_2m (°F),wind_speed_10m (mp/h)\n"
        "0,2026-07-10T20:00,50,10\n1,2026-07-10T14:00,68,NaN\n",
        ids={"0": "berlin", "1": "hilltop"},
    )
    assert recording.times.tolist() == seconds("2026-07-10T18:00") * 2
    assert recording.ids == ["berlin", "hilltop"]
    assert recording.values["wind_speed"] == [pytest.approx(10 * MPH), None]


def test_a_models_wind_comes_down_to_the_anemometer_in_a_forecast(tmp_path):
    (path := tmp_path / "forecast.csv").write_text(FILES["open-meteo"])
    issued = seconds("2026-07-10T18:00")[0]
    forecast = read_weather_forecasts(path, {"low": Site(42, -76, 0.8)}, issued)["low"]
    assert forecast.values["wind_speed"][0] == pytest.approx(4)


def test_a_maximum_in_toa5_is_never_the_wind(read):
    only_gusts = TOA5.replace('"WS_ms_Max"', '"WS_ms"').replace("WS_ms_S_WVT", "Other")
    assert "wind_speed" not in read(only_gusts, timezone="UTC").values


def test_two_sensors_in_toa5_are_settled_by_a_mapping(read):
    text = TOA5.replace("PTemp_C_Avg", "AirTC_10m_Avg")
    with pytest.raises(InputError, match=r"two columns .* of air_temperature.*--mapping"):
        read(text, timezone="UTC")
    recording = read(text, timezone="UTC", columns={"AirTC_10m_Avg": "air_temperature"})
    assert recording.values == {"air_temperature": [35, 35]}


def test_a_mapping_wins_and_the_source_supplies_the_unit(read):
    assert read(FILES["knmi"], columns={"FF": "wind_speed"}).values == {"wind_speed": [3]}
    own = {"FF": {"quantity": "wind_speed", "unit": "km/h", "scale": 0.6}}
    assert read(FILES["knmi"], columns=own).values == {"wind_speed": [pytest.approx(5)]}


@pytest.mark.parametrize(
    ("speeds", "unit"),
    [
        ("16.1 20.9 4.8", 1 / 3.6),
        ("10.0 13.0 3.0", MPH),
        ("4.5 5.8 1.3", 1),
        ("8.7 11.3 2.6", KNOT),
        ("0.0 0.0 0.0", None),
        ("4.3 5.5 1.1", None),
    ],
)
def test_davis_speeds_tell_their_unit_or_the_file_is_refused(read, speeds, unit):
    text, layout = DAVIS.format(*speeds.split()), {"timezone": "UTC"}
    if unit is None:
        with pytest.raises(InputError, match="does not tell the unit of 'Wind Speed'"):
            read(text, **layout)
        layout["columns"], unit = {"Wind Speed": {"quantity": "wind_speed", "unit": "m/s"}}, 1
    expected = float(speeds.split()[0]) * unit
    assert read(text, **layout).values["wind_speed"][0] == pytest.approx(expected)


def test_a_stations_own_id_is_fitted_to_the_fleet(read, caplog):
    one, two = FILES["knmi"], FILES["knmi"] + "  240,20260710,   18,  160,   46,,,  217,\n"
    assert read(one, ["260", "240"]).ids == ["260"]
    assert read(one, ["hilltop", "mill"], id="mill").ids == ["mill"]
    assert read(one, ["hilltop", "mill"], ids={"240": "mill"}).ids == ["260"]
    assert not caplog.text
    assert read(one, ["hilltop", "mill"]).ids is None
    assert "is for one station, '260', and is used for all 2" in caplog.text
    assert read(two, ["hilltop"]).ids == ["260", "240"]
    with pytest.raises(InputError, match="has 2 stations"):
        read(two, id="mill")


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused_with_a_message(read, name):
    text, random = FILES[name], np.random.default_rng(16)
    for start, length in zip(random.integers(len(text), size=4), (1, 7, 40, 9999), strict=True):
        try:
            times = read(text[:start] + text[start + length :], timezone="UTC").times
        except InputError as error:
            assert "weather.txt" in str(error)  # noqa: PT017
        else:
            assert np.isfinite(times).all()

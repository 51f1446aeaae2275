"""Tables of weather and load as people, loggers and historians save them."""

import bz2
import gzip
import io
import lzma
import re
import tomllib
import zipfile
from contextlib import suppress
from datetime import UTC, datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtrating
from rtrating.base.errors import InputError
from rtrating.files import tables
from rtrating.files.recordings import read_recordings, sorted_recording
from rtrating.files.recordings.mapping import Layout
from tests.fleets import facility, write_fleet

T, LATER = "2026-07-10T18:00:00Z", "2026-07-10T18:10:00Z"
SECONDS = datetime(2026, 7, 10, 18, tzinfo=UTC).timestamp()
KNOT = 1852 / 3600
CLEAN = f"time,current\n{T},412\n"
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("ordinary") / "f.csv"

    def read(content, scope="facility", **layout):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recordings({scope: path}, {scope: Layout(**layout)})[0].whole()

    return read


def usable(recording, quantity="current"):
    return [value if isinstance(value, float) else None for value in recording.values[quantity]]


def first_values(recording):
    return {q: next(v for v in own if v is not None) for q, own in recording.values.items()}


def advised(read, content, pattern, **known):
    """Return the mapping that the message for a file advises, as TOML read into a dict."""
    with pytest.raises(InputError) as caught:
        read(content, **known)
    return tomllib.loads(re.search(pattern, str(caught.value))[0])


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Status", "OK", "Questionable"),
        ("Status", "", "I/O Timeout"),
        ("quality", "GOOD", "Comm Fail"),
        ("OPC Quality", "192", "0"),
        ("StatusCode", "0", "0x80000000"),
        ("Questionable", "False", "True"),
        ("Point Status", "Normal", "Failed"),
        ("Value_Flag", "0", "1"),
        ("ValueQuality", "Good", "Uncertain"),
    ],
)
def test_a_row_of_bad_quality_is_a_gap(read, heading, good, bad):
    rows = f"{heading}\n{T},412,{good}\n{LATER},0,{bad}"
    assert usable(read(f"Timestamp,Value (A),{rows}")) == [412, None]
    mapped = {"Value": {"quantity": "current", "unit": "A"}}
    assert usable(read(f"Timestamp,Value,{rows}", columns=mapped)) == [412, None]


@pytest.mark.parametrize(
    "header",
    [
        "air_temperature,air_temperature_qc,wind_speed,wind_speed_qc",
        "AirTemp_C,AirTemp_Flag,WSpd (m/s),Wind Flag",
        "air_temperature,Quality,wind_speed,Quality",
        "air_temperature,battery_status,wind_speed,QC_wind_speed",
    ],
)
def test_a_flag_of_one_quantity_leaves_the_others(read, header):
    tape = read(f"time,{header}\n{T},30,Good,9,Bad", "station")
    assert (usable(tape, "air_temperature"), usable(tape, "wind_speed")) == ([30], [None])


def test_a_facility_is_not_taken_for_a_quality(read):
    wide = {"{id}": {"quantity": "current", "unit": "A"}}
    tape = read(f"time,Bad Creek,Unit 2,Tie Q,Unit 2 Status\n{T},1,2,3,Bad", columns=wide)
    assert (tape.ids, usable(tape)) == (["Bad Creek", "Unit 2", "Tie Q"], [1, None, 3])


def test_qualities_of_a_sites_own_are_asked_for(read):
    text = f"time,current,Status\n{T},412,1\n{LATER},0,2"
    with pytest.raises(InputError, match=r":2: current: its Status is '1'.* under good in a --map"):
        read(text)
    assert usable(read(text, good=[1])) == [412, None]
    assert usable(read(text, quality_column="")) == [412, 0]
    named = read(text.replace("Status", "K"), quality_column="K", good=["2"])
    assert usable(named) == [None, 0]


@pytest.mark.parametrize(
    "text",
    [
        f"Timestamp,Value,Units,Quality\n{T},412,A,Good",
        f"Timestamp,Value,Quality\n,kA,\n{T},0.412,Good",
        f"Tag,Timestamp,Value,Status\nnorth-tie.Amps,{T},412,Good",
        f"TagName,Timestamp,Value,UOM\nnorth-tie,{T},0.412,kA",
        f"time,current,unit\n{T},0.412,kA",
        f"time,current,current_unit\n{T},0.412,kA",
        f"time,current\n{T},0.412 kA",
        f"time,Load_Amps\n{T},412",
    ],
)
def test_a_load_is_known_by_its_unit_wherever_that_stands(read, text):
    tape = read(text)
    assert tape.values == {"current": [pytest.approx(412)]}
    assert tape.ids == (["north-tie"] if "north" in text else None)


def test_a_unit_that_does_not_fit_refuses_its_value(read):
    assert usable(read(f"time,current,unit\n{T},412,A\n{LATER},160,MW")) == [412, None]


def test_a_bare_value_is_not_taken_for_amperes_and_the_advice_works(read):
    text = f"Timestamp,Value,Quality\n{T},412,Good\n{LATER},0,Bad"
    assert usable(read(text, **advised(read, text, r"columns\..*"))) == [412, None]


@pytest.mark.parametrize(
    ("speed", "direction", "expected"),
    [
        *(("4", word, (4, None)) for word in ("VRB", "variable", "990", "999", "999.0", "")),
        ("4", "NNE", (4, 22.5)),
        ("4", "sw", (4, 225)),
        ("", "Calm", (0, None)),
        ("CALM", "", (0, None)),
    ],
)
def test_wind_in_words(read, speed, direction, expected):
    values = read(f"time,wind_speed,wind_direction\n{T},{speed},{direction}", "station").values
    assert (*values["wind_speed"], *values["wind_direction"]) == expected


@pytest.mark.parametrize("rows", [1, 2, 100])
@pytest.mark.parametrize("order", [1, -1])
def test_the_safe_side_of_two_reports_is_taken(read, caplog, monkeypatch, rows, order):
    monkeypatch.setattr(sorted_recording, "CHUNK_ROWS", rows)
    reports = [f"{T},a,30,2,90,900", f"{T},b,9,9,9,9", f"{T},a,31,6,180,100", f"{T},a,,-9999,,"]
    header = "time,station,air_temperature,wind_speed,wind_direction,irradiance"
    tape = read("\n".join([header, *reports[::order]]), "station")
    kept = {
        q: sorted(v for name, v in zip(tape.ids, own, strict=True) if name == "a" and v)
        for q, own in tape.values.items()
    }
    assert list(kept.values()) == [[31], [-9999, 2], [], [900]]
    assert "the safe side is taken; 4 such values" in caplog.text


def test_a_second_report_without_a_direction_leaves_none(read):
    text = f"time,station,wind_speed,wind_direction\n{T},a,3,90\n{T},a,3,VRB"
    assert read(text, "station").values == {"wind_speed": [3], "wind_direction": [None]}


def test_a_special_report_is_told_from_a_mix_of_stations(read):
    text = f"time,wind_speed\n{T},3\n{T},5\n{LATER},4\n"
    assert read(text, "station").values == {"wind_speed": [3, 4]}
    with pytest.raises(InputError, match='add a column "station"'):
        read(f"{text}{LATER},6", "station")


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from("ab"), st.integers(-9, 9)), min_size=1)
)
def test_the_highest_current_of_each_time_and_facility_is_left(read, rows):
    text = "".join(f"{SECONDS + time},{name},{amps}\n" for time, name, amps in rows)
    tape = read(f"time,facility,current\n{text}")
    left = zip(tape.times - SECONDS, tape.ids, tape.values["current"], strict=True)
    expected = {
        (time, name): abs(amps) for time, name, amps in sorted(rows, key=lambda r: abs(r[2]))
    }
    assert sorted(((t, n), abs(a)) for t, n, a in left if a is not None) == sorted(expected.items())


def test_a_percent_format_is_named(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in ["time", "current"], [T, 21]:
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(saved)
    with pytest.raises(InputError, match=":2: current: 2100% has a percent format"):
        read(saved.getvalue())


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        *(([cell], [1234.5]) for cell in ("1,234.5", "1 234,5", "1'234.5", "1.234,5")),
        (
            ["1\u202f234,5", "1\u2019234.5"],
            [1234.5] * 2,
        ),
        (["2,100", "1,234.5"], [2100, 1234.5]),
        (["2,125", "0,5"], [2.125, 0.5]),
    ],
)
def test_thousands_marks(read, delimiter, cells, expected):
    rows = "".join(f'{SECONDS + n:.0f}{delimiter}"{cell}"\n' for n, cell in enumerate(cells))
    assert usable(read(f"time{delimiter}current\n{rows}")) == expected


def test_the_decimal_mark_settles_thousands(read, caplog):
    assert usable(read(f"time;current\n{T};2,100", decimal_mark=".")) == [2100]
    assert usable(read(f"time;current\n{T};2.100", decimal_mark=",")) == [2100]
    assert usable(read(f'time,current\n{T},"2,100"')) == [2100]
    assert '"2,100" is read as 2100' in caplog.text


@pytest.mark.parametrize(
    ("heading", "time", "zone"),
    [
        *(("time", time, "UTC") for time in ("202607101800", "20260710180000", "2026071018")),
        ("time", "20260710T1800Z", None),
        ("time", "2026-07-10T18Z", None),
        ("time", "2026-07-10 14:00 EDT", None),
        ("time", "2026-07-10 13:00 EST", "America/New_York"),
        ("time", "2026-07-10 2:00 PM ET", None),
        ("time", "2026-07-10 20:00 CEST", None),
        ("time", "2026-07-10 20:00 Europe/Paris", None),
        ("time", "2026-07-10 14:00:00 -0400 EDT", None),
        ("time", "2026-07-10T20:00+02:00[Europe/Paris]", None),
        ("time", "2026-07-10 23:30 IST", "Asia/Kolkata"),
        ("time", "2026-07-10 12:00 CST", "-06:00"),
        ("time", "10-Jul-26 14:00:00", "America/New_York"),
        ("time", "10JUL2026:18:00:00", "UTC"),
        ("time", "Fri Jul 10 14:00:00 EDT 2026", None),
        ("time", "18:00 2026-07-10", "UTC"),
        ("time", "2026-07-10T18:00:00.000000001Z", None),
        ("time", f"{SECONDS:.0f}000000000", None),
        ("time (EST)", "2026-07-10 13:00", "America/New_York"),
        ("Timestamp_PDT", "2026-07-10 11:00", None),
        ('"Date Time, GMT-05:00"', "2026-07-10 13:00", None),
        ("Date/Time", "2026-07-10 18:00", "UTC"),
        ("time,tz", "2026-07-10 14:00,EDT", "UTC"),
        ("date,hour", "2026-07-10,18", "UTC"),
        ("date,hour", f"{T},14", None),
        ("Date,Hour", "20260710,18:00", "UTC"),
        ("Date,Time", "2026-07-10,1800", "UTC"),
        ("Date,Hour Ending", "2026-07-09,24", "-18:00"),
        ("Year,Month,Day,Hour,Minute", "2026,7,10,18,0", "UTC"),
        ("year,doy,hhmm", "2026,191,1800", "UTC"),
        ("Year,Day of Year,Hour", "2026,191,900", "-09:00"),
        ("Year,DOY,MST", "2026,191,1100", None),
    ],
)
def test_spellings_of_a_time(read, heading, time, zone):
    tape = read(f"{heading},current\n{time},412", timezone=zone)
    assert tape.times.tolist() == [pytest.approx(SECONDS, abs=1e-3, rel=0)]


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_an_ambiguous_zone_name_is_asked_about(read, zone):
    with pytest.raises(InputError, match=r":2: zone CST may be -06:00 or .*\+08:00.*--timezone"):
        read("time,current\n2026-07-10 12:00 CST,1", timezone=zone)


@pytest.mark.parametrize(
    "text",
    [
        "time air_temperature wind_speed\n2026-07-10 18:00 30.5 4",
        "date time air_temperature wind_speed\n2026-07-10 18:00 30.5 4",
        "Time series of mast 4\n\n"
        "Time                Air Temp (C)   Wind Speed (m/s)\n"
        "----------------    ------------   ----------------\n"
        "2026-07-10 18:00            30.5                  4\n",
        "#YYYY MO DY HH  AirTemp  WSpd\n                  degC   m/s\n"
        " 2026 07 10 18     30.5     4",
        "# time, in UTC\n" + "# remark\n" * 80 + f"time,air_temperature,wind_speed\n{T},30.5,4",
        f"# Mast 4\n# time,air_temperature,wind_speed\n{T},30.5,4",
        f"Station,Mast 4\nDate,2026-07-11\nTime,09:15\n\ntime,AirTemp,WSpd\nUTC,°C,m/s\n{T},30.5,4",
    ],
)
def test_what_stands_above_and_between_the_columns(read, text):
    tape = read(text, "station", timezone="UTC")
    assert tape.times.tolist() == [SECONDS]
    assert tape.values == {"air_temperature": [30.5], "wind_speed": [4]}


def test_an_empty_aligned_cell_does_not_shift_the_others(read):
    text = (
        "time               air_temperature   wind_speed   Status\n"
        "2026-07-10 18:00              30.5            4   Good\n"
        "2026-07-10 18:10                              5   Good\n"
        "2026-07-10 18:20                 0            0   I/O Timeout\n"
    )
    tape = read(text, "station", timezone="UTC")
    assert usable(tape, "air_temperature") == [30.5, None, None]
    assert usable(tape, "wind_speed") == [4, 5, None]


@seeded
@given(st.lists(st.text("0123 -:.#()time\t", max_size=30), max_size=5))
def test_any_spaced_text_is_a_recording_or_an_input_error(read, rows):
    with suppress(InputError):
        assert SECONDS in read("\n".join(["time  current", f"{T}  412", *rows])).times


@pytest.mark.parametrize("delimiter", [",", ";", "   "])
def test_a_file_with_no_header_is_shown_and_can_be_given_one(read, delimiter):
    text = f"{T}{delimiter}412\n{LATER}{delimiter}413\n"
    with pytest.raises(InputError, match=rf":1: has no header .*'{T}, 412'.*header = \["):
        read(text)
    tape = read(text, header=["time", "current"])
    assert (tape.lines, usable(tape)) == ([1, 2], [412, 413])


@pytest.mark.parametrize(
    ("columns", "amps"),
    [
        ({"MVA": 400}, 400e3 / 3**0.5 / 230),
        ({"Load (MVA)": 400, "kV": 220}, 400e3 / 3**0.5 / 220),
        ({"MW": 320, "MVA": 400}, 400e3 / 3**0.5 / 230),
        ({"MW": 320, "Mvar": -240}, 400e3 / 3**0.5 / 230),
        ({"P (MW)": 320, "Q (MVAr)": 240, "S (MVA)": 400, "U_kV": 240}, 400e3 / 3**0.5 / 240),
    ],
)
def test_power_comes_to_amperes(tmp_path, columns, amps):
    weather = pd.DataFrame({"time": [T], "air_temperature": 30})
    load = pd.DataFrame({"time": [T], **columns})
    ratings = rtrating.replay(write_fleet(tmp_path, facility()), weather, load)
    assert ratings.current.tolist() == [pytest.approx(amps, abs=0.1)]


@pytest.mark.parametrize(
    ("heading", "quantity", "value"),
    [
        ("AirTemp_C", "air_temperature", 50),
        ("AirTC_Avg", "air_temperature", 50),
        ("Temp (°F)", "air_temperature", 10),
        ("air_temperature_f", "air_temperature", 10),
        ("WSpd (kts)", "wind_speed", 50 * KNOT),
        ("WS_ms_Avg", "wind_speed", 50),
        ("windSpeed", "wind_speed", 50),
        ("Avg Wind Speed @ 3m [km/h]", "wind_speed", 50 / 3.6),
        ("WDir", "wind_direction", 50),
        ("SolarRad_Wm2", "irradiance", 50),
    ],
)
def test_loggers_headings(read, heading, quantity, value):
    values = first_values(read(f"time,soil_temperature,{heading}\n{T},9,50", "station"))
    assert values == {"soil_temperature": 9, quantity: pytest.approx(value)}


@pytest.mark.parametrize(
    "heading",
    [
        *("WGust (kts)", "Wind Gust (m/s)", "WS_ms_Max", "Max Wind Speed (m/s)", "WSpd_Std (m/s)"),
        *("Wind Speed 80m (m/s)", "WSpd (max)", "WSpd", "DewTemp_C", "PTemp_C", "Wind Chill (C)"),
    ],
)
def test_a_gust_or_a_doubtful_column_is_not_weather(read, heading):
    with pytest.raises(InputError, match=r"has none of the columns|no usable temperature or wind"):
        read(f"time,{heading}\n{T},9", "station")
    with pytest.raises(InputError, match="no usable temperature or wind speed"):
        read(f"time,WDir,{heading}\n{T},90,9", "station")


def test_our_own_heading_goes_before_a_loggers(read):
    tape = read(f"time,Temp (C),air_temperature\n{T},45,30", "station")
    assert tape.values == {"air_temperature": [30]}


def zipped(data, *others):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "load.csv", "__MACOSX/._load.csv", *others:
            archive.writestr(name, data)
    return saved.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_compressed_file(read, pack, monkeypatch):
    assert usable(read(pack(CLEAN.encode("utf-16")))) == [412]
    with pytest.raises(InputError, match=r"cannot be unpacked|not a whole"):
        read(pack(CLEAN.encode())[:-9])
    monkeypatch.setattr(tables, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(pack(CLEAN.encode() * 1000))


def test_an_archive_of_several_files_is_not_guessed_at(read):
    with pytest.raises(InputError, match=r"archive of 2 files .*unpack it first"):
        read(zipped(CLEAN, "other.csv"))

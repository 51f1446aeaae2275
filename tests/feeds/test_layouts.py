"""Other people's tables: their dates, their layouts, TMY3 and EPW."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.files import tables
from rtrating.files.recordings import read_recording, read_recordings
from rtrating.files.recordings.mapping import Layout, load_layouts
from rtrating.files.recordings.spellings import Spellings
from tests.manual import toml_blocks

T = "2026-07-10T18:00:00Z"
SECONDS = datetime(2026, 7, 10, 18, tzinfo=UTC).timestamp()
GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
PVLIB = {
    "air_temperature": "temp_air",
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "irradiance": "ghi",
}
FORMS = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y/%m/%dT%H:%M:%S.000": None,
    "%Y%m%dT%H%M%S": None,
    "%d-%b-%y %H:%M:%S": None,
    "%A, %B %d, %Y %I:%M:%S %p": None,
    "%a, %d %b %Y %H:%M:%S GMT": None,
    "%d.%m.%Y %H:%M:%S": "day-first",
    "%m/%d/%y %I:%M:%S %p": "month-first",
    "%y-%m-%d %H:%M:%S": "year-first",
}
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
moments = st.integers(0, 3 * 10**9).map(lambda seconds: datetime.fromtimestamp(seconds, UTC))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("layouts") / "f.csv"

    def read(text, scope="facility", **layout):
        path.write_text(text, encoding="utf-8")
        return read_recording(path, scope, Layout(**layout))

    return read


def readings(tape):
    return {
        (tape.ids and tape.ids[row], quantity): value
        for quantity, values in tape.values.items()
        for row, value in enumerate(values)
        if value is not None
    }


@seeded
@given(st.lists(moments, min_size=1, max_size=5), st.sampled_from(list(FORMS)))
def test_a_time_is_read_as_strftime_wrote_it(times, form):
    clock, _ = Spellings("f", FORMS[form]).read(pd.Series([t.strftime(form) for t in times]))
    assert clock.tolist() == [time.timestamp() for time in times]


@seeded
@given(st.lists(moments, min_size=1, max_size=3), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_the_order_of_a_date_is_found_or_asked_for_but_never_guessed(times, form):
    cells = pd.Series([time.strftime(f"{form} %X") for time in times])
    if any(time.day > 12 for time in times) or all(time.day == time.month for time in times):
        assert Spellings("f", None).read(cells)[0].tolist() == [t.timestamp() for t in times]
    else:
        with pytest.raises(InputError, match=r"day or the month first; set date_order"):
            Spellings("f", None).read(cells)


@seeded
@given(st.lists(st.text("0123 -/.,;:+TZjul\n", max_size=24), max_size=4))
def test_any_text_is_a_recording_or_an_input_error(read, rows):
    with suppress(InputError):
        tape = read(f"time;current\n{T};1\n" + "\n".join(rows), timezone="Europe/Paris")
        assert SECONDS in tape.times
        assert (np.diff(tape.times) >= 0).all()


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("Date,Time,current\n2026-07-10,6 PM,5", {"timezone": "UTC"}),
        ("Timestamp,current\n2026-07-09 24:00,5", {"timezone": "-18:00"}),
        ("time (UTC+2),current\n10 July 2026 20:00,5", {"timezone": "Asia/Tokyo"}),
        ("TOA5,logger\nTIMESTAMP,current\nTS,kA\n,Avg\n2026-07-10 18:00Z,.005", {}),
        (
            "Y,D,HM,current\n2026,191,100,5",
            {"time": {"year": "y", "day_of_year": "d", "hhmm": "hm"}, "timezone": "-17"},
        ),
        (
            "Y,M,D,H,current\n2026,7,10,20,5",
            {"time": {"year": "y", "month": "m", "day": "d", "hour": "h"}, "timezone": "+2"},
        ),
        (f"time;current\n{T};5,000", {"decimal_mark": ","}),
    ],
)
def test_other_ways_to_write_one_reading(read, text, layout):
    tape = read(text, **layout)
    assert (tape.times.tolist(), tape.values) == ([SECONDS], {"current": [pytest.approx(5)]})


@seeded
@given(
    zone=st.sampled_from([("America/New_York", "2026-11-01"), ("Europe/Dublin", "2026-10-24")]),
    minutes=st.sampled_from([10, 30, 60]),
    newest_first=st.booleans(),
    by_id=st.booleans(),
)
def test_the_repeated_hour_is_placed_by_order(read, zone, minutes, newest_first, by_id):
    times = pd.date_range(zone[1], periods=30 * 60 // minutes, freq=f"{minutes}min", tz="UTC")
    rows = [(time, name) for time in times[:: -1 if newest_first else 1] for name in "ab"]
    text = "time,facility,current\n" + "".join(
        f"{time.astimezone(ZoneInfo(zone[0])):%F %R},{name},{time.timestamp()}\n"
        for time, name in sorted(rows, key=lambda row: by_id and row[1])
    )
    tape = read(text, timezone=zone[0])
    assert tape.times.tolist() == tape.values["current"] == sorted(t.timestamp() for t, _ in rows)


@pytest.mark.parametrize("rows", [1, 2, 3, 4])
def test_a_chunk_may_end_in_the_repeated_hour(read, monkeypatch, rows):
    monkeypatch.setattr(tables, "CHUNK_CELLS", 2 * rows)
    clock = "0:30", "1:00", "1:30", "1:00", "1:30", "2:00"
    text = "time,current\n" + "".join(f"2026-11-01 {time},1\n" for time in clock)
    assert np.diff(read(text, timezone="America/New_York").times).tolist() == [1800] * 5


def test_the_repeated_hour_is_left_out_where_rows_are_shuffled(read, caplog):
    rows = "".join(f"2026-11-01 {hour}:00,1\n" for hour in (3, 0, 1, 1, 2))
    assert read(f"time,current\n{rows}", timezone="America/New_York").lines == [3, 6, 2]
    assert "f.csv:4: time '2026-11-01 1:00' occurs twice" in caplog.text


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        (f"time,facility,Current (AMPS)\n{T},a,900\n{T},b (2),40", {}),
        (f"time,facility,quantity,value,unit\n{T},a,current,.9,kA\n{T},b (2),Current,40,", {}),
        (f"time,a,b (2)\n{T},900,40", {"columns": {"{id}": {"quantity": "current", "unit": "A"}}}),
        (f"time,I a [kA],I b (2) [A],x\n{T},.9,40,1", {"columns": {"I {id}": "current"}}),
        (
            f"time,Line,I\n{T},L1,9000\n{T},b (2),400\n{T},c,-1",
            {
                "id_column": "line",
                "ids": {"L1": "a"},
                "missing": [-1],
                "columns": {"i": {"quantity": "current", "unit": "A", "scale": 0.1}},
            },
        ),
    ],
)
def test_long_and_wide_tables_give_the_same_readings(read, text, layout):
    expected = {("a", "current"): 900, ("b (2)", "current"): 40}
    assert readings(read(text, **layout)) == pytest.approx(expected)


def test_the_manuals_historian_export(tmp_path):
    tags = "NTIE.MW,-800", "NTIE.MVAR,Bad Input", "NTIE.KV,345", "NTIE.HZ,60"
    rows = "".join(f"10-Jul-26 14:00:00,{tag}\n" for tag in tags)
    (path := tmp_path / "f.csv").write_text(f"Timestamp,Tag,Value\n{rows}")
    tape = read_recording(path, "facility", load_layouts(toml_blocks("files.md")[3])["facility"])
    assert set(tape.times) == {SECONDS}
    assert readings(tape) == {("north-tie", "active_power"): -800, ("north-tie", "voltage"): 345}


def test_a_code_for_no_value_is_not_converted_into_a_reading(read):
    assert read(f"time,active power (kW)\n{T},-9999").values == {"active_power": [-9999]}


def test_a_workbook_with_dates_and_times_of_day(tmp_path):
    book, moment = openpyxl.Workbook(), datetime.fromtimestamp(SECONDS, UTC)
    book.active.append(["Date", "Time (UTC)", "Current"])
    book.active.append([moment.date(), moment.time(), 2.125])
    book.save(tmp_path / "f.xlsx")
    tape = read_recording(tmp_path / "f.xlsx", "facility")
    assert (tape.times.tolist(), tape.values) == ([SECONDS], {"current": [2.125]})


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("time,current\n7/10/2026 18:00Z,1", {}, ":2: .*day or the month first; set date_order"),
        ("time,current\n26/07/10 18:00Z,1", {}, ":2: .*two digits.*date_order"),
        ("time,current\n13/7/2026,1\n7/13/2026,1", {}, ":3: .*others are not"),
        ("time,current\nnow,1", {"timezone": "UTC"}, "is not one moment"),
        ("time,current\n2026-02-30 18:00Z,1", {}, "is not one moment"),
        ("date,time,current\n2026-07-10,18:00,1", {}, "has no zone.*--timezone"),
        (f"time,I\n{T},1", {"columns": {"I": "current"}}, "needs a unit"),
        (f"time,I\n{T},1", {"columns": {"Ia": "current"}}, 'has no column "Ia"'),
        (f"time,a (MVA)\n{T},1", {"columns": {"{id}": "active_power"}}, 'cannot be in "MVA"'),
        (
            f"time,I (kA)\n{T},1",
            {"columns": {"I": {"quantity": "current", "unit": "A"}}},
            'is in "kA", but the mapping says "A"',
        ),
        (f"time,facility,current\n{T},a,1\n{T},b,2", {"id": "a"}, "has the same time"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_cause(read, text, layout, message):
    with pytest.raises(InputError, match=message):
        read(text, **layout)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[load]", "version"),
        ("version = 2", "version must be 1"),
        ("version = 1\n[load]\ntimzone = 'UTC'", 'did you mean "timezone"'),
        ("version = 1\n[load]\ntimezone = 'Mars'", "is no time zone"),
        ("version = 1\n[load]\ntime.year = 'Y'", "load.time needs a day"),
        ("version = 1\n[load.columns]\nI = 'curent'", 'did you mean "current"'),
        ("version = ", "not TOML"),
    ],
)
def test_a_bad_mapping_is_refused(tmp_path, text, message):
    (path := tmp_path / "m.toml").write_text(text)
    with pytest.raises(InputError, match=f"m.toml: .*{message}"):
        load_layouts(path)


@pytest.mark.parametrize("path", [GREENSBORO, GREENSBORO.with_name("703165TY.csv")])
def test_tmy3_agrees_with_pvlib(path):
    expected, _ = pvlib.iotools.read_tmy3(path, coerce_year=2025, map_variables=True)
    tape = read_recording(path, "station")
    assert tape.times.tolist() == [time.timestamp() for time in expected.index]
    assert tape.values == {ours: expected[theirs].tolist() for ours, theirs in PVLIB.items()}


def test_a_typical_year_is_put_in_that_of_the_load(tmp_path):
    (load := tmp_path / "load.csv").write_text(f"time,current\n{T},1")
    weather, _ = read_recordings({"station": GREENSBORO, "facility": load}, load_layouts(None))
    assert weather.first == datetime(2026, 1, 1, 6, tzinfo=UTC).timestamp()


def epw(hours, zone=5.5):
    head = [f"LOCATION,Town,-,XXX,made up,0,28.6,77.2,{zone},216", *["COMMENTS 1,none"] * 6]
    rows = []
    for start, air, wind in hours:
        fields = [start.year, start.month, start.day, start.hour + 1, 60, "?9", air, *[0] * 28]
        fields[13], fields[20], fields[21] = 500, 270, wind
        rows.append(",".join(map(str, fields)))
    return "\n".join([*head, "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31", *rows])


@seeded
@given(moments.filter(lambda time: time.year > 1970), st.integers(-24, 28), st.integers(-40, 50))
def test_epw_agrees_with_pvlib(read, start, half_hours, air):
    text = epw([(start + timedelta(hours=n), air, n / 2) for n in range(26)], half_hours / 2)
    tape = read(text, "station")
    expected, _ = pvlib.iotools.read_epw(tape.source)  # It stamps an hour with its start.
    assert tape.times.tolist() == [time.timestamp() + 3600 for time in expected.index]
    assert tape.values == {ours: expected[theirs].tolist() for ours, theirs in PVLIB.items()}


def test_epw_with_mixed_years_and_missing_values(read):
    january, february = datetime(1999, 1, 31, 23, tzinfo=UTC), datetime(1962, 2, 1, tzinfo=UTC)
    tape = read(epw([(january, 99.9, 2), (february, 11, 999)], zone=0), "station", year=2030)
    midnight = datetime(2030, 2, 1, tzinfo=UTC).timestamp()
    assert tape.times.tolist() == [midnight, midnight + 3600]
    assert (tape.values["air_temperature"], tape.values["wind_speed"]) == ([None, 11], [2, None])


def test_a_footer_does_not_move_an_actual_year(read):
    start = datetime(2019, 7, 14, tzinfo=UTC)
    text = epw([(start + timedelta(hours=n), 20, 2) for n in range(3)], zone=0)
    assert read(f"{text}\nEnd of export", "station").times[0] == start.timestamp() + 3600

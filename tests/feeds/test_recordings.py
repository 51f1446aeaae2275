from datetime import UTC, datetime

import pytest

from rtrating.base.errors import InputError
from rtrating.files.recordings import read_recording
from rtrating.files.recordings.mapping import Layout

T = "2026-07-10T18:00:00Z"
SECONDS = datetime(2026, 7, 10, 18, tzinfo=UTC).timestamp()


@pytest.fixture
def read(tmp_path):
    def read(text, scope="facility", zone=None):
        (path := tmp_path / "f.csv").write_text(text, encoding="utf-8")
        return read_recording(path, scope, Layout(timezone=zone))

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"time,current\n{T},2100.5\n",
        f"\ufeffExport of July\n\n Time ; Current \n\n{T};2100,5\n;\n",
        f"time\tcurrent (kA)\n{T}\t2.1005",
        f"time,current\n{SECONDS:.0f},2100.5",
        f"time,current\n{SECONDS:.0f}000,2100.5",
        "time,current\n2026-07-10 14:00:00-04:00,2100.5",
        "time (UTC),current\n2026-07-10 18:00,2100.5",
    ],
)
def test_a_reading_is_the_same_however_it_is_written(read, text):
    tape = read(text)
    assert (tape.times.tolist(), tape.values) == ([SECONDS], {"current": [pytest.approx(2100.5)]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"time;current\n{T};2.100", ':2: "2.100" may hold a thousands separator'),
        (f"time\tcurrent\n{T}\t900.5\n{T}\t2,100", ':3: "2,100" may hold a thousands'),
        (f"time,current\n{T},2,100", ":2: has 3 cells under 2 headings"),
        (f'time,current\n{T},"900\n{T},901\n', ":2: .*stray quote"),
        (f"time,site,current\n{T},a,900\n{T},b,100", ':3: .*add a column "facility"'),
        (f"time,north,south\n{T},900,100", "has none of the columns .*current; .*--mapping"),
        (f"time,current,Current\n{T},1,2", "two columns"),
        (f"time,current (MW)\n{T},1", 'cannot be in "MW"'),
        (f"time,active power (mwatt)\n{T},1", 'cannot be in "mwatt"'),
        ("time,current\n2026-07-10 18:00,1", ":2: .*has no zone"),
        ("time,current\n", "has no rows"),
        ("", "has no header"),
        *(
            (f"time,current\n{time},1", ":2: time .* write it like")
            for time in (46213.75, 20260710, 1)
        ),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("unit", ["Mvar", "mvar", "MVAR", "MVAr", "mvars", "MVARs"])
def test_reactive_power_is_in_megavars_in_any_letter_case(read, unit):
    assert read(f"time,reactive power ({unit})\n{T},80").values == {"reactive_power": [80]}


@pytest.mark.parametrize("mark", ".,")
def test_other_cells_settle_the_decimal_mark(read, mark):
    tape = read(f"time;air_temperature;wind_speed\n{T};−31{mark}5;2{mark}125", "station")
    assert tape.values == {"air_temperature": [-31.5], "wind_speed": [2.125]}


def test_rows_are_sorted_and_a_bad_one_is_passed_over(read, caplog):
    tape = read(f"time,current\n{SECONDS + 9},inf\nTotal,9\n{SECONDS + 5},\n{T},n/a")
    assert (tape.lines, tape.values) == ([5, 4, 2], {"current": ["n/a", None, "inf"]})
    assert "f.csv:3: time 'Total'" in caplog.text


def test_a_local_time_that_occurs_twice_is_not_guessed(read):
    rows = "".join(f"2026-11-01 0{hour}:30,1\n" for hour in (0, 1, 2))
    tape = read(f"time,current\n{rows}", zone="America/New_York")
    assert [datetime.fromtimestamp(time, UTC).hour for time in tape.times] == [4, 7]

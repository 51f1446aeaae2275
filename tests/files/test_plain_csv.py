"""The compiled way through a CSV file gives what the careful way gives."""

import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from rtrating.base.errors import InputError
from rtrating.files import cells, plain_csv, tables, text
from rtrating.files.packed_text import PackedText
from rtrating.files.plain_values import plain_numbers, plain_times
from rtrating.files.recordings import frame_recording, read_recordings
from rtrating.files.recordings.mapping import Layout
from rtrating.files.recordings.spellings import Spellings

FORMS = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f-03:30"),
    *("%Y-%m-%d %H:%M:%S+00:00", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%MZ"),
]
ODD_CELLS = [
    *("", " ", "n/a", "NaN", "inf", "1e999", "1e3", "+1", "-0", ".5", "5.", "007", "-", "1.2.3"),
    *("-9999", "-99", "-99.0", "2.100", "1,5", "1 026", "\N{MINUS SIGN}3", " 4 ", "\xa05", "5\t"),
    *('"6"', '" 6 "', '"6" ', ' "6"', '""', '"a""b"', '"a\nb"', '"1,5"', 'a"b', '"', "#N/A", "# x"),
    *("2026-02-30T00:00:00Z", "2026-07-10T24:00:00Z", "1969-12-31T00:00:00Z", "é", "\x1a", "\x0c"),
]
HEADERS = [
    ["time", "station", "air_temperature (degF)", "wind_speed"],
    ["wind_speed", "time", "note"],
    ["time", "station", "quantity", "value"],
    ["time", "quantity", "value", "unit"],
    ["time", "a wind", "b wind", "air_temperature"],
]
LAYOUTS = [{}, {}, {"missing": [-99, "n/a"]}, {"missing": ["-99"]}, {"decimal_mark": ","}]


def random_number(rng):
    value = rng.uniform(-1, 1) * 10 ** rng.randrange(-3, 9)
    return f"{value:.{rng.choice([0, 1, 1, 2, 7, 12, 15, 20])}f}"


def random_table(rng):
    """Return the text of a table that is mostly plain, and its layout."""
    header, form, delimiter = rng.choice(HEADERS), rng.choice(FORMS), rng.choice(",,,;\t|")
    oddness, quote = rng.choice([0, 0.01, 0.05]), rng.choice(["", "", '"'])
    start = datetime(2026, rng.choice([3, 10]), 25, tzinfo=UTC)  # Paris repeats an hour on 25/10.
    minutes = [20 * n - 60 * (n > 8) for n in range(rng.randrange(30))]
    rows = [header] + [["", "m/s"] + [""] * (len(header) - 2)] * (rng.random() < 0.1)
    for minute in minutes if rng.random() < 0.7 else rng.sample(minutes, len(minutes)):
        usual = {
            "time": (start + timedelta(0, 60 * minute, rng.randrange(10**6))).strftime(form),
            "station": rng.choice(["007", "7", "Zürich", "a b"]),
            "quantity": rng.choice(["wind_speed", "air_temperature", "humidity"]),
            "unit": "",
        }
        row = [quote + usual.get(name, random_number(rng)) + quote for name in header]
        rows.append([rng.choice(ODD_CELLS) if rng.random() < oddness else cell for cell in row])
        if rng.random() < 2 * oddness:
            rows.append(rng.choice([[], [""] * 9, header, ["# remark"], row[:-1], [*row, "1"]]))
    layout = {"timezone": rng.choice(["Europe/Paris"] * 5 + [None]), **rng.choice(LAYOUTS)}
    if "a wind" in header:
        wind, air = {"quantity": "wind_speed", "unit": "mph"}, {"quantity": "air_temperature"}
        air |= {"unit": "degC", "scale": 1e305, "id": rng.choice(["a", "a", "c", None])}
        layout["columns"] = {"{id} wind": wind, "air_temperature": air}
    lines = ["A title"] * rng.randrange(2) + [delimiter.join(row) for row in rows]
    return rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n", "\n\n"]), layout


def outcome(read, caplog):
    caplog.clear()
    try:
        whole = read().whole()
    except InputError as error:
        return str(error)
    return whole.times.tolist(), whole.lines, whole.ids, whole.values, caplog.messages


@pytest.mark.parametrize("seed", range(4))
def test_both_ways_give_the_same_rows_warnings_and_errors(seed, tmp_path, monkeypatch, caplog):
    rng, path, taken = random.Random(seed), tmp_path / "weather.csv", []

    def quick(table, csv, next_plain=plain_csv._next_plain):
        taken.append(next_plain(table, csv))
        return taken[-1]

    for _ in range(80):
        content, layout = random_table(rng)
        path.write_bytes(content.encode())
        monkeypatch.setattr(tables, "CHUNK_CELLS", rng.choice([12, 40, 1000]))
        monkeypatch.setattr(tables, "MOST_CELLS", rng.choice([1, *[1000] * 9]))
        monkeypatch.setattr(text, "_BLOCK", rng.choice([7, 4096]))

        def read(layout=layout):
            return read_recordings({"station": path}, {"station": Layout(**layout)})[0]

        monkeypatch.setattr(plain_csv, "_next_plain", lambda table, csv: None)
        expected = outcome(read, caplog)
        monkeypatch.setattr(plain_csv, "_next_plain", quick)
        assert outcome(read, caplog) == expected, content
    assert sum(map(bool, taken)) > 80


def test_a_plain_number_is_the_nearest_float():
    rng = random.Random(1)
    written = [random_number(rng) for _ in range(20_000)]
    values, unread = plain_numbers(PackedText.of(written))
    assert not unread.any()
    assert values.tolist() == list(map(float, written))


def test_a_damaged_iso_time_is_declined_or_read_as_by_the_careful_way():
    rng, written, read = random.Random(1), [], []
    for _ in range(20_000):
        time = datetime.fromtimestamp(rng.uniform(0, 7e9), UTC).strftime(rng.choice(FORMS))
        at = rng.randrange(len(time) + 1)
        time = time[:at] + rng.choice(["", *"0123456789-+:.TZ"]) + time[at + rng.randrange(3) :]
        if found := plain_times(PackedText.of([time])):
            written.append(time)
            read.append(found)
    assert len(written) > 1000
    expected = Spellings("f", None).read(pd.Series(written))
    np.testing.assert_array_equal(np.hstack(read), expected)


@pytest.mark.parametrize("odd", ["2026-07-10 18:00+02:00", None, "a\nb", "now", 5])
def test_a_long_frame_of_text_is_read_like_a_short_one(odd, monkeypatch, caplog):
    frame = pd.DataFrame({"time": ["2026-07-10T18:00:00Z", "2026-07-10T18:01:00.25Z", odd]})

    def read():
        return frame_recording(frame.assign(current=[1, 2, 3]), "facility", "load")

    expected = outcome(read, caplog)
    monkeypatch.setattr(cells, "FEWEST_COMPILED_ROWS", 0)
    assert outcome(read, caplog) == expected

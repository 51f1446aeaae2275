from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import rtrating
from rtrating.files.recordings import frame_recording, sorted_recording
from rtrating.files.recordings.mapping import load_layouts
from rtrating.study.intervals import Intervals
from tests import reference
from tests.fleets import facility
from tests.real_weather import typical_year

START = pd.Timestamp("2026-07-10T00:00:00Z")


def table(minutes, **columns):
    return pd.DataFrame({"time": START + pd.to_timedelta(minutes, unit="min"), **columns})


def weather(minutes, **columns):
    steady = {"air_temperature": 30.0, "wind_speed": 1.0, "wind_direction": 0, "irradiance": 0}
    return table(minutes, **steady | columns)


def test_a_month_of_hourly_weather_agrees_with_the_reference(fleet_file):
    july = typical_year().loc["2025-07"]
    path = fleet_file(facility(latitude=36.1, longitude=-79.95, elevation="273 m"))
    rows = rtrating.replay(rtrating.load_fleet(path), july).set_index("time")
    assert len(rows) == 31 * 24
    assert rows["aar_normal"].notna().all()
    dynamic = rows["dynamic_normal"]
    assert dynamic.notna().all()
    for time, amps in dynamic[::19].items():
        place = {"latitude": 36.1, "longitude": -79.95, "elevation": 273}
        case = reference.Case(time=time.to_pydatetime(), **place, **july.loc[time])
        assert amps == pytest.approx(reference.steady_rating(case, 100), rel=1e-3)


def test_a_load_step_heats_the_span_as_in_the_reference(fleet_file):
    load = table([0, 1, 2, 3], facility="tie", current=[500, 1200, 1200, 1200])
    rows = rtrating.replay(fleet_file(), weather([0]), load)
    case = reference.Case(air_temperature=30, wind_speed=1, flux=0)
    start = reference.steady_temperature(case, 500)
    expected = [start, *(reference.advance(case, 1200, start, 60 * n) for n in (1, 2, 3))]
    assert rows["temperature"].tolist() == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("every", ["10 min", timedelta(minutes=10)])
def test_every_thins_the_rows_and_changes_none(fleet_file, every):
    minutes = np.arange(3, 35)
    frames = weather(minutes), table(minutes, current=600 + 20 * minutes)
    whole = rtrating.replay(fleet_file(), *frames)
    thinned = rtrating.replay(fleet_file(), *frames, every=every)
    pd.testing.assert_frame_equal(thinned, whole.iloc[[7, 17, 27]].reset_index(drop=True))


def test_a_gap_falls_back_and_does_not_raise_the_rating_at_once(fleet_file):
    calm = weather([0, 10, 20, 200], wind_speed=0.0)
    rows = rtrating.replay(fleet_file(), calm, every="20 min")
    assert rows["basis"].tolist() == ["dynamic"] * 2 + ["seasonal"] * 8 + ["dynamic"]
    assert rows["in_force_normal"][2] == rows["dynamic_normal"][1] < rows["seasonal_normal"][2]
    assert rows["in_force_normal"][9] == rows["seasonal_normal"][9]


def test_bad_cells_are_counted_and_the_last_good_value_stands(fleet_file, caplog):
    air = [30, "n/a", -9999, 95, None]
    rows = rtrating.replay(fleet_file(), weather(range(5), air_temperature=air))
    assert rows["dynamic_normal"].tolist() == [rows["dynamic_normal"][0]] * 5
    assert "3 readings were refused" in caplog.text
    assert "°F" in caplog.text


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.set_index("time").tz_convert("Asia/Tokyo"),
        lambda frame: frame.astype(str),
        lambda frame: frame.convert_dtypes(),
        lambda frame: pd.concat([frame[::-1], frame]),
        lambda frame: frame.assign(station="hilltop"),
    ],
)
def test_the_form_of_a_frame_does_not_matter(fleet_file, change):
    frame = weather([0, 1, 2], air_temperature=[20, np.nan, 30])
    expected = rtrating.replay(fleet_file(), frame)
    pd.testing.assert_frame_equal(rtrating.replay(fleet_file(), change(frame)), expected)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"weather": weather([0]).set_index("time").tz_localize(None)}, "has no zone"),
        ({"weather": weather([0], station="valley")}, "no station in it"),
        ({"load": table([0], current=1)}, 'needs a column "facility"'),
        ({"every": "10"}, "every 10 has no unit"),
        ({"weather": weather([1, 2]), "every": "1h"}, "gives 0 times"),
        ({"weather": weather([0, 10**7]), "every": "1s"}, "must give 1 to 10,000,000"),
    ],
)
def test_bad_input_is_a_value_error(fleet_file, given, message):
    with pytest.raises(ValueError, match=message):
        rtrating.replay(
            fleet_file(facility("a"), facility("b")), **{"weather": weather([0])} | given
        )


@pytest.mark.parametrize(
    "gaps", [[60] * 3 + [10] * 30, [60] * 30 + [10] * 6, [10] * 30 + [60] * 3], ids=range(3)
)
def test_the_age_limit_follows_a_change_of_interval(fleet_file, gaps):
    rows = rtrating.replay(fleet_file(), weather(np.cumsum([0, *gaps])), every="5 min")
    assert set(rows["basis"]) == {"dynamic"}


def test_a_gap_in_the_dense_part_of_an_hourly_file_falls_back(fleet_file):
    minutes = np.cumsum([0, *[60] * 30, 10, 10, 10, 50, 10, 10, 10])
    rows = rtrating.replay(fleet_file(), weather(minutes), every="10 min")
    assert rows.index[rows["basis"] != "dynamic"].tolist() == [185, 186, 187]


def test_each_id_has_the_median_of_its_own_five_nearest_gaps(monkeypatch):
    monkeypatch.setattr(sorted_recording, "CHUNK_ROWS", 7)
    rng = np.random.default_rng(1)
    gaps = {f"s{count}": rng.choice([1, 20, 60, 90], count) for count in (1, 2, 3, 4, 9, 40)}
    frames = [weather(np.cumsum([0, *own]), station=name) for name, own in gaps.items()]
    recording = frame_recording(pd.concat(frames), "station", "", load_layouts(None)["station"])
    intervals = Intervals(recording, 300)
    for name, own in gaps.items():
        medians = np.median(sliding_window_view(np.pad(own, 2, "reflect"), 5), axis=1)
        ticks = START.timestamp() + 60.0 * np.cumsum([0, *own[:-1]])
        found = intervals.at(ticks, np.arange(6), 6)[:, recording.ids.index(name)]
        assert (found == 60 * np.where(medians > 5, medians.clip(max=60), 0)).all()

from functools import partial
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtrating
from rtrating.files.recordings import frame_recording
from rtrating.files.recordings.mapping import load_layouts
from rtrating.study.moment import engine_with
from rtrating.study.replay import LocalPlay, replay_chunks
from rtrating.study.report.distribution import Distribution
from rtrating.study.report.page import render
from rtrating.study.report.probe import Probe
from rtrating.study.report.study import Study
from tests import reference
from tests.fleets import facility, span, write_fleet
from tests.real_weather import typical_year

HOUR = 3600
START = pd.Timestamp("2026-07-10T00:00:00Z")
PLACE = {"latitude": 36.1, "longitude": -79.95}
KNOT = 1852 / 3600


def probed(fleet, weather):
    recording = frame_recording(weather, "station", "weather", load_layouts(None)["station"])
    return pd.concat(replay_chunks(fleet, [recording], None, partial(LocalPlay(), probed=True)))


def studied(fleet, rows, size=None):
    study, size = Study(fleet), size or len(rows)
    for first in range(0, len(rows), size):
        study.add(rows[first : first + size])
    return study


def made_up(minutes, dynamic, **columns):
    """Rows with a seasonal rating of 1000 A and an ambient-adjusted one of 1100 A."""
    amps = {"dynamic": dynamic, "aar": 1100.0, "seasonal": 1000.0}
    usual = {"facility": "tie", "current": np.nan, "season": 0, "daylight": True, "calm": False}
    for basis, value in amps.items():
        usual |= {f"{basis}_{level}": value for level in ("normal", "lte", "ste", "dump")}
        usual |= {f"{basis}_limiter": 0, f"{basis}_overheat": np.nan}
    return pd.DataFrame({"time": START + pd.to_timedelta(minutes, unit="min"), **usual | columns})


class Page(HTMLParser):
    def __init__(self, study):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(render(study, []))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        assert all(value.startswith("#") for name, value in attrs if name in ("href", "src"))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def tie(tmp_path_factory):
    return rtrating.load_fleet(write_fleet(tmp_path_factory.mktemp("fleet")))


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    """Five days at Greensboro for two spans: the weather, the fleet and its rows."""
    line = facility("tie", span("east"), span("north", azimuth=0), **PLACE)
    fleet = rtrating.load_fleet(write_fleet(tmp_path_factory.mktemp("fleet"), line))
    weather = typical_year().loc["2025-07-05":"2025-07-09"]
    return weather, fleet, probed(fleet, weather)


def test_rows_count_for_their_time(tie):
    # Three rows of a minute at 800 A, and one of 57 minutes at 1500 A.
    whole = studied(tie, made_up([0, 1, 2, 3, 60], [1.0, 800, 800, 800, 1500])).whole
    assert whole.risks["seasonal"].time_risk == whole.too_high("aar") == pytest.approx(0.05)
    assert whole.gain("dynamic") == pytest.approx(0.05 * 0.8 + 0.95 * 1.5 - 1)
    assert whole.amps["dynamic"].reached([0.5, 0.95, 0.96, 1]).tolist() == [1500, 1500, 800, 800]
    assert whole.risks["seasonal"].shortfall.most == pytest.approx(0.2)


def test_gaps_and_rows_without_a_rating_are_told_and_left_out(tie):
    study = studied(tie, made_up([0, 60, 120, 540, 600], [900, np.nan, 900, 900, 2000]))
    assert study.whole.share("compared", of="elapsed") == pytest.approx(0.3)
    assert study.whole.too_high("seasonal") == pytest.approx(2 / 3)
    assert study.whole.risks["seasonal"].longest == HOUR  # The gap ends a spell.
    assert "70.0 %of the time had no dynamic rating" in Page(study).text


def test_the_load_is_sorted_by_which_rating_it_passed(tie):
    load = [0, 1200, 1200, 950, 1050, np.nan, 10]
    rows = made_up(np.arange(7) * 60, [1.0, 1500, 1500, 900, 900, 900, 900], current=load)
    seconds = studied(tie, rows).whole.seconds
    names = "loaded", "relieved", "unseen", "overloaded"
    assert [seconds[name] / HOUR for name in names] == [5, 2, 1, 1]


def test_the_figures_agree_with_the_reference(july):
    weather, fleet, rows = july
    study, rows = studied(fleet, rows, 50), rows[1:].dropna(subset="dynamic_normal")
    allowed, overheat = [], []
    for time, seasonal in zip(rows["time"], rows["seasonal_normal"], strict=True):
        known = {"time": time.to_pydatetime(), **PLACE, **weather.loc[time]}
        cases = [reference.Case(azimuth=azimuth, **known) for azimuth in (90, 0)]
        allowed.append([reference.steady_rating(case, 100) for case in cases])
        if min(allowed[-1]) < seasonal:
            overheat.append(max(reference.steady_temperature(c, seasonal) for c in cases) - 100)
    least, risk = np.min(allowed, axis=1), study.whole.risks["seasonal"]
    assert risk.too_high == len(overheat) * HOUR > 0
    assert risk.overheat.most == pytest.approx(max(overheat), abs=0.2)
    assert risk.overheat.mean == pytest.approx(np.mean(overheat), abs=0.2)
    gain = least.mean() / rows["seasonal_normal"].mean() - 1
    assert study.whole.gain("dynamic") == pytest.approx(gain, abs=1e-3)
    east, north = np.transpose(allowed)
    clearly, perhaps = (north < east * 0.999).sum(), (north <= east * 1.001).sum()
    assert 0 < clearly <= study.limiting["dynamic"][1] / HOUR <= perhaps < len(rows)
    calm = weather.loc[rows["time"], "wind_speed"] == 0
    assert study.whole.share("calm") == pytest.approx(calm.mean())


def test_the_size_of_the_chunks_changes_nothing(july):
    _, fleet, rows = july
    assert render(studied(fleet, rows, 7), []) == render(studied(fleet, rows), [])


def test_day_and_season_are_each_facilitys_own(fleet_file):
    path = fleet_file(facility("north"), facility("south", latitude=-30, longitude=179))
    noon = pd.DataFrame({"time": [START + pd.Timedelta("12h")], "air_temperature": 20})
    rows = probed(rtrating.load_fleet(path), noon)
    assert (rows["season"].tolist(), rows["daylight"].tolist()) == ([0, 1], [True, False])


def guides_bus(fleet_file, size):
    bus = {"id": "bus", "kind": "bus", "shape": "tube", "metal": "aluminium", "alloy": 6063}
    bus |= {"pipe_size": size, "schedule": 80, "azimuth": 90}
    station = facility("tie", bus, latitude=40, elevation="1000 ft")
    return rtrating.load_fleet(fleet_file(station, methodology="pjm"))


def at_noon(fleet, air, wind):
    """The ratings and the probe's columns, in the guide's sun and a wind across the bus."""
    time = START.timestamp() + 12 * HOUR
    engine = engine_with(
        fleet, time, {"air_temperature": air, "wind_speed": wind, "wind_direction": 0}
    )
    (block,) = engine.rate(engine.readings.at(time))
    found = {name: column[0, 0] for name, column in Probe(engine).columns(block.seen).items()}
    dynamic, aar, seasonal = block.seen.ratings.value[:, 0, 0, 0]
    return found | {"dynamic_normal": dynamic, "aar_normal": aar, "seasonal_normal": seasonal}


# Section 11 gives 108 °C for the 4 in tube, but by IEEE 738 that is the 2 in tube's figure.
@pytest.mark.parametrize(("size", "reached"), [("2 in", 108), ("4 in", 103)])
def test_temperature_risk_of_the_guides_bus_in_still_air(fleet_file, size, reached):
    found = at_noon(guides_bus(fleet_file, size), 35, 0)
    assert 90 + found["seasonal_overheat"] == pytest.approx(reached, abs=1)


# The guide's 0.3 % goes with its 18 °C, and so with the 2 in tube. By hand, the cells that overheat
# are still air from 20 °C and 1 knot from 35 °C. The 4 in tube is just spared still air at 20 °C.
@pytest.mark.parametrize(("size", "expected"), [("2 in", 0.318), ("4 in", 0.215)])
def test_time_risk_of_the_guides_bus_on_summer_days(fleet_file, size, expected):
    # PJM, section 11: percent of summer daylight at 0, 1 and 2 knots. "Over 35" is taken as 40 °C.
    percent = {
        15: (0.070, 0.209, 0.355),
        20: (0.103, 0.311, 0.528),
        25: (0.109, 0.324, 0.550),
        30: (0.059, 0.178, 0.302),
        35: (0.012, 0.034, 0.058),
        40: (0.000, 0.001, 0.001),
    }
    cells = [(air, knots, p) for air, row in percent.items() for knots, p in enumerate(row)]
    cells = [(15, 3, 0), *cells, (40, 3, 100 - sum(p for *_, p in cells))]
    fleet = guides_bus(fleet_file, size)
    found = pd.DataFrame(at_noon(fleet, air, knots * KNOT) for air, knots, _ in cells)
    minutes = np.cumsum([p for *_, p in cells]) / 100 * 180 * 15 * 60
    study = Study(fleet, every=np.inf)
    study.add(made_up(minutes, 0.0, **found))
    risk = study.whole.by_period[0, True]["seasonal"]
    assert risk.time_risk * 100 == pytest.approx(expected, abs=1e-3)
    assert risk.too_high / HOUR == pytest.approx(expected / 100 * 180 * 15, abs=0.01)


def test_a_large_fleet_is_summed_up_and_names_stay_text(fleet_file):
    names = ["<script>&amp;{{7*7}}", *(f"line-{n}" for n in range(1, 20))]
    fleet = rtrating.load_fleet(fleet_file(*(facility(n, span("<img src=x>")) for n in names)))
    dynamic = np.tile(900.0 + 50 * np.arange(20), 3)
    study = studied(fleet, made_up(np.repeat([0, 60, 120], 20), dynamic, facility=names * 3), 7)
    assert study.whole.too_high("seasonal") == pytest.approx(2 / 20)
    assert study.whole.risks["seasonal"].longest == 2 * HOUR
    page = Page(study)
    assert not page.tags & {"script", "img", "link"}
    for text in (f"{names[0]}−10.0 %", "<img src=x>100.0 %", "line-19+85.0 %", "the first 10 of"):
        assert text in page.text


@pytest.mark.parametrize(
    ("dynamic", "verdict"),
    [
        ([1500.0], "neither make nor break"),
        ([np.nan, np.nan], "neither make nor break"),
        ([0.0, 0.0], "lowered capacity on average, and would have shown"),
        ([1000.0, 1000.0], "little capacity, and the seasonal rating was never too high"),
        ([1080.0, 1080.0], "Air temperature alone gives as much, but at more risk."),
        ([1150.0, 1150.0], "Air temperature alone gives most of the gain."),
        ([1500.0, 1500.0], "added capacity, and"),
    ],
)
def test_the_verdict_follows_the_figures(tie, dynamic, verdict):
    text = Page(studied(tie, made_up(np.arange(len(dynamic)), dynamic))).text
    assert verdict in text
    assert not {"nan", "inf"} & set(text.split())


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 9)), min_size=1), st.integers(1, 99))
def test_a_distribution_is_the_sorted_seconds(pairs, percent):
    values, seconds = np.transpose(pairs)
    distribution = Distribution(1.0)
    for part in np.array_split(np.array(pairs, float), 2):
        distribution.add(*part.T)
    each_second = np.sort(values.repeat(seconds))[::-1]
    place = -(-percent * len(each_second) // 100) - 1
    assert distribution.reached(percent / 100) == each_second[place]
    assert distribution.seconds_from(1500) == (each_second >= 1500).sum()

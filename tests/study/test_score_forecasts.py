"""Past forecasts, judged on the weather that came."""

import pandas as pd
import pytest

from rtrating import load_fleet
from rtrating.base.errors import InputError
from tests.engine.test_forecast import near
from tests.engine.test_forecast_calibration import at_night
from tests.real_forecasts import fleet_at, halves, judged, pairs_file

HEADER = "issued,time,station,air_temperature,wind_speed,wind_direction\n"


@pytest.mark.parametrize(("confidence", "least_kept"), [(0.95, 0.74), (0.98, 0.69)])
def test_the_promise_holds_at_stations_that_the_defaults_have_not_seen(confidence, least_kept):
    rows = judged(fleet_at(halves()[1], azimuths=[45], confidence=confidence))
    for _, level in rows.groupby("level"):
        assert level["too_high"].mean() == pytest.approx(1 - confidence, abs=0.015)
    normal = rows[rows["level"] == "normal"]
    assert normal["rating"].mean() > least_kept * normal["realised"].mean()

    predicted, observed = (
        pd.read_csv(pairs_file(name), dtype={"station": str})
        for name in ("forecasts", "observations")
    )
    pairs = predicted.merge(
        observed.dropna(subset=["air_temperature", "wind_speed"]), on=["time", "station"]
    )
    assert len(normal) == pairs["station"].isin(halves()[1]["station"]).sum()


def test_no_rating_depends_on_what_came_after_its_issue(tmp_path):
    places, cut = halves()[1][:10], "2019-02-17T12:00:00Z"
    fleet, paths = fleet_at(places, azimuths=[0], confidence=0.95), {}
    observed, predicted = (
        pd.read_csv(pairs_file(n), dtype=str) for n in ("observations", "forecasts")
    )
    observed, predicted = (
        t[t["station"].isin(places["station"]) & (t["time"] < "2019-02-18T01")]
        for t in (observed, predicted)
    )

    def ratings(weather, forecasts):
        for name, table in ("weather", weather), ("forecasts", forecasts):
            paths[name] = tmp_path / f"{name}.csv"
            table.to_csv(paths[name], index=False)
        rows = judged(fleet, **paths).set_index(["issued", "time", "facility", "level"])
        return rows["rating"][rows.index.get_level_values("issued") == cut]

    whole, early, known = (
        ratings(observed, predicted),
        predicted["issued"] <= cut,
        observed["time"] <= cut,
    )
    short = ratings(observed[known], predicted[early])
    assert len(short)
    assert short.equals(whole[short.index])
    # A file that ends there has no later hours to judge, so another future stands in for it.
    other = observed.assign(wind_speed=observed["wind_speed"].where(known, "0.1"))
    assert ratings(other, predicted[early])[whole.index].equals(whole)
    unlearnt = ratings(observed, predicted[predicted["issued"] == cut])
    assert not unlearnt.equals(whole)


@pytest.fixture
def one_night(fleet_file, tmp_path):
    def rows(forecasts, **top):
        weather, path = tmp_path / "weather.csv", tmp_path / "forecasts.csv"
        weather.write_text(
            "time,air_temperature,wind_speed,wind_direction\n"
            "2026-07-10T00:00Z,20,2,0\n2026-07-10T01:00Z,21,3,0\n2026-07-10T03:00Z,22,,0\n"
        )
        path.write_text(forecasts)
        return judged(load_fleet(fleet_file(**top)), weather, path)

    return rows


def test_a_row_has_the_published_and_the_realised_rating(one_night):
    hours = (f"2026-07-09T23:40Z,2026-07-10T0{hour}:00Z,hilltop,25,5,0\n" for hour in (1, 3, 4))
    rows = one_night(HEADER + "".join(hours))
    (row,) = rows[rows["level"] == "normal"].itertuples()
    assert (row.issued, row.time) == tuple(
        pd.to_datetime(["2026-07-09T23:40Z", "2026-07-10T01:00Z"])
    )
    assert row.basis == "aar"
    assert row.rating == row.aar == near(at_night(25, 0.9144))
    assert row.realised == near(at_night(21, 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,air_temperature\n2026-07-10T01:00Z,20\n", 'no header with a column "issued"'),
        (HEADER, "has no rows"),
        (HEADER + "soon,2026-07-10T01:00Z,hilltop,25,5,0\n", ":2: issued 'soon' is not a time"),
        (HEADER + "2026-07-10T00:00,2026-07-10T01:00Z,hilltop,25,5,0\n", "not a time with a zone"),
        (HEADER + "2026-07-10T00:00Z,2026-07-10T01:00Z,dale,25,5,0\n", "any station of the fleet"),
        (HEADER + "2026-07-10T00:00Z,2026-07-10T01:00Z,hilltop,hot,5,0\n", "any station"),
        (HEADER + "2025-07-10T00:00Z,2025-07-10T01:00Z,hilltop,25,5,0\n", "the same hours"),
    ],
)
def test_a_file_that_cannot_be_judged_is_refused(one_night, text, message):
    with pytest.raises(InputError, match=message):
        one_night(text, confidence=0.98)

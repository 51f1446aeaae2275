"""One seeded sensor fault in real weather never raises a rating, and sound sensors are let be."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.checks import DRIFTS_FROM, costs, drift_when_seen, figures
from rtrating import replay
from tests.real_weather import colorado, tucson, vlinder

HOUR = pd.Timedelta("1h")
LARGE = {"air_temperature": (-30, -9), "wind_speed": (8, 30)}  # faults that would raise a rating
FAULTS = [
    *((fault, quantity) for fault in ("spike", "step") for quantity in LARGE),
    *(
        (fault, quantity)
        for fault in ("stuck", "dropout")
        for quantity in (*LARGE, "wind_direction", "irradiance")
    ),
    ("wrong unit", "air_temperature"),
    ("wrong unit", "irradiance"),
]


@cache
def site(name):
    """A station's fleet with and without the checks, and a stretch in which it was on line."""
    network = {"colorado": colorado, "tucson": tucson}.get(name, vlinder)().only(name)
    weather = network.readings
    if name.startswith("vlinder"):
        weather = weather[weather["time"].between("2022-09-09T12:00Z", "2022-09-12T12:00Z")]
    fleets = network.fleet(), network.fleet(checks={"enabled": False})
    return network, *fleets, weather.reset_index(drop=True)


def allowed(unchecked, weather, quantity):
    """The higher of the true weather's rating, and the methodology's fallback for one input."""
    true, without = (replay(unchecked, each) for each in (weather, weather.drop(columns=quantity)))
    return true["time"], np.maximum(true["in_force_normal"], without["in_force_normal"])


def with_fault(weather, fault, quantity, start, rng):
    values = weather[quantity].to_numpy(float, copy=True)
    if fault in ("spike", "step"):
        values[start : start + 1 if fault == "spike" else None] += rng.uniform(*LARGE[quantity])
    elif fault == "wrong unit":
        values[start:] = (
            values[start:] * 1.8 + 32 if quantity == "air_temperature" else values[start:] / 1000
        )
    else:
        values[start:] = values[start] if fault == "stuck" else np.nan
    return weather.assign(**{quantity: values})


def assert_within_two_percent(rows, times, most, since):
    over = (rows["in_force_normal"] / most)[times >= since]
    assert len(over) > 0
    assert over.max() <= 1.02, rows.loc[over.idxmax()]


@pytest.mark.parametrize(("fault", "quantity"), FAULTS)
def test_a_fault_never_raises_the_rating_by_two_percent(fault, quantity):
    rng = np.random.default_rng(FAULTS.index((fault, quantity)))
    names = [
        "tucson",
        "colorado",
        *["vlinder01", "vlinder22", "vlinder02"] * (quantity != "irradiance"),
    ]
    for name in names:
        _, checked, unchecked, weather = site(name)
        times, most = allowed(unchecked, weather, quantity)
        for start in rng.integers(len(weather) // 10, len(weather) * 8 // 10, 3):
            rows = replay(checked, with_fault(weather, fault, quantity, start, rng))
            # A lost reading stands until it is stale, as a reading that is merely late must.
            delay = {"stuck": 2 * HOUR, "dropout": HOUR / 3}.get(fault, 0 * HOUR)
            assert_within_two_percent(rows, times, most, weather["time"][start] + delay)


@pytest.mark.parametrize(
    ("fault", "quantity"),
    [("drift", "air_temperature"), ("drift", "wind_speed"), ("km/h", "wind_speed")],
)
@pytest.mark.parametrize("name", ["vlinder01", "vlinder22"])
def test_a_neighbour_shows_a_drift_or_a_wrong_unit(name, fault, quantity):
    """The neighbour has the same real weather, and noise of its own."""
    network, _, unchecked, weather = site(name)
    rng = np.random.default_rng(12)
    twin = network.stations[0] | {"id": "twin", "latitude": network.stations[0]["latitude"] + 0.01}
    fleet = network._replace(stations=[*network.stations, twin]).fleet()
    beside = weather.assign(
        station="twin",
        air_temperature=weather["air_temperature"] + rng.normal(0, 0.2, len(weather)),
    )
    start = rng.integers(len(weather) // 4, len(weather) // 2)
    hours = ((weather["time"] - weather["time"][start]) / HOUR).clip(0)
    values = weather[quantity]
    wrong = {"air_temperature": values - hours / 2, "wind_speed": values + hours / 4}[quantity]
    wrong = values.where(hours == 0, values * 3.6) if fault == "km/h" else wrong
    rows = replay(fleet, pd.concat([weather.assign(**{quantity: wrong}), beside]))
    rows = rows[rows["facility"].str.startswith(name)].reset_index(drop=True)
    seen = rows["reason"].str.contains(f"{quantity} from {name} is suspect").fillna(False)
    assert seen[rows["time"] > weather["time"][start]].mean() > (0.7 if fault == "drift" else 0.1)
    if fault == "drift":  # It is seen before it has grown to 7 K or 3.5 m/s, and stays seen.
        assert_within_two_percent(
            rows, *allowed(unchecked, weather, quantity), weather["time"][start] + 14 * HOUR
        )


@pytest.mark.parametrize(("quantity", "most"), [("air_temperature", 8), ("wind_speed", 3.5)])
def test_a_slow_drift_does_not_teach_a_real_neighbour_to_accept_it(quantity, most):
    network = vlinder().only("vlinder27", "vlinder28")
    fleet = network.fleet(azimuths=(0,))
    sound = replay(fleet, network.readings)
    assert drift_when_seen(network, fleet, sound, "vlinder27", quantity, DRIFTS_FROM[0]) < most


@pytest.mark.parametrize("network", [vlinder, colorado, tucson])
def test_sound_sensors_are_seldom_suspect_and_cost_little(network):
    suspect, lost = figures(costs(network()))
    assert suspect < 0.01
    assert lost < 0.01

import json
import re

import openpyxl
import pandas as pd
import pytest

from tests import reference
from tests.cables import section
from tests.engine.test_bases import FT, SUMMER_SUN, WINTER_SUN
from tests.fleets import facility, shared, span

EXAMPLE = "--time 2023-06-10T11:00:00Z --air-temperature '40 degC' --wind-speed '0.61 m/s'"
TB_880 = {"voltage": "132 kV", "frequency": "50 Hz"}


def figures(text, name):
    """The numbers on the first line that begins with a name."""
    line = next(line for line in text.splitlines() if line.strip().startswith(name))
    return [float(number) for number in re.findall(r"(?<= )-?\d[\d.]*(?:e-?\d+)?(?= )", line)]


def test_explain_shows_the_heat_terms_of_the_worked_example(run, fleet_file):
    fleet_file()
    status, out, _ = run(f"explain fleet.yaml tie {EXAMPLE} --wind-direction 0")
    assert status == 0
    assert "IEEE 738-2012" in out
    shown = [float(number) for number in re.findall(r"\d+\.\d+", out)]
    for printed in (81.93, 39.1, 22.44, 1025):  # IEEE 738-2012, 4.6.1.6
        assert any(number == pytest.approx(printed, rel=0.003) for number in shown), printed


def test_explain_refers_an_element_to_the_facilitys_voltage(run, fleet_file):
    relay = {"id": "[b]relay", "kind": "fixed", "rated_current": "2000 A", "voltage": "115 kV"}
    fleet_file(facility("tie", span(), relay, voltage="345 kV"))
    out = run(f"explain fleet.yaml tie {EXAMPLE}")[1]
    assert "[b]relay (fixed)" in out
    assert figures(out, "at the facility's voltage") == [666.6] * 3


def test_explain_shows_a_cables_losses_and_thermal_resistances(run, fleet_file):
    fleet_file(facility("tie", section(), **TB_880))
    status, out, _ = run(f"explain fleet.yaml tie {EXAMPLE} --basis seasonal")
    assert status == 0
    printed = {  # CIGRE TB 880, case 0-1
        "rating": 821.776,
        "resistance of its conductors": 39.5215,
        "sheath loss factor": 0.293904,
        "dielectric loss": 0.385138,
        "insulation, T1": 0.419871,
        "covering, T3": 0.086719,
        "earth, T4": 1.594693,
    }
    assert {name: figures(out, name)[0] for name in printed} == pytest.approx(printed, rel=1e-3)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"explain fleet.yaml north-ti {EXAMPLE}", 'did you mean "north-tie"'),
        ("explain fleet.yaml north-tie --air-temperature '9 degC' --basis dynamic", "wind_speed"),
        ("table fleet.yaml --season sumer", 'did you mean "summer"'),
        ("table fleet.yaml --out ratings.pdf", "cannot write .pdf"),
        ("table fleet.yaml --out nowhere/ratings.xlsx", "cannot be written"),
    ],
)
def test_bad_input_is_named(run, command, cause):
    status, out, errors = run(command)
    assert (status, out) == (2, "")
    assert cause in errors


@pytest.mark.parametrize("latitude", [40, -40])
@pytest.mark.parametrize(("season", "sun"), [("", SUMMER_SUN), ("--season winter", WINTER_SUN)])
def test_the_table_has_every_five_degrees_by_day_and_night(run, fleet_file, latitude, season, sun):
    fleet_file(facility(latitude=latitude))
    assert run(f"table fleet.yaml --out t.csv {season}")[0] == 0
    rows = pd.read_csv("t.csv").set_index(["air_degF", "period"])
    assert list(rows.index.levels[0]) == list(range(-65, 151, 5))
    for period, flux in (("day", sun), ("night", 0)):
        case = reference.Case(air_temperature=35, wind_speed=3 * FT, flux=flux)
        expected = reference.steady_rating(case, 115)
        assert rows.loc[(95, period), "lte_amps"] == pytest.approx(expected, rel=1e-3)


def test_a_cables_table_follows_the_seasons_soil_and_not_the_air(run, fleet_file):
    seasons = {"summer": "35 degC", "winter": "20 degC"}
    soil = section()["soil"] | {"temperature": seasons}
    fleet_file(facility("tie", section(soil=soil), **TB_880))
    for season in seasons:
        assert run(f"table fleet.yaml --out {season}.csv --season {season}")[0] == 0
    (summer,), (winter,) = (set(pd.read_csv(f"{season}.csv")["normal_amps"]) for season in seasons)
    assert winter == pytest.approx(821.776, rel=1e-3)  # CIGRE TB 880, case 0-1
    assert summer == pytest.approx(winter * (55 / 70) ** 0.5, rel=0.005)  # as the root of the rise


def test_a_name_in_a_workbook_is_no_formula(run, fleet_file):
    fleet_file(facility("=1-1", span("+A1")))
    assert run("table fleet.yaml --unit degC --out t.xlsx")[0] == 0
    heading, first, *rest = openpyxl.load_workbook("t.xlsx").active.iter_rows()
    assert (heading[1].value, first[1].value, len(rest)) == ("air_degC", -55, 49)
    assert [(c.value, c.data_type) for c in (first[0], first[-1])] == [("=1-1", "s"), ("+A1", "s")]


def test_the_table_on_screen_can_be_of_one_facility(run):
    out = run("table fleet.yaml --facility mill-line")[1]
    assert "north-tie" not in out
    assert len(figures(out, "150")) == 7


def test_the_example_substation_names_its_two_most_limiting_elements(run):
    example = shared("examples/substation.yaml")
    flags = "--time 2026-07-10T18:00:00Z --air-temperature '35 degC' --current '678 A' --json"
    tie, bank = json.loads(run(f"rate {example} {flags}")[1])
    # The tie-line report's Table 1: a line trap has 101 % in summer, and a 53 K switch 105 %.
    assert tie["in_force"]["normal"] == {
        "amps": pytest.approx(2020, abs=0.1),
        "mva": pytest.approx(1207, abs=0.1),
        "limited_by": "trap-1",
        "next_limited_by": "sw-1",
    }
    assert "relay-1" not in tie["temperatures"]
    assert (tie["basis"], bank["basis"]) == ("aar", "dynamic")  # A transformer needs no wind.
    assert bank["in_force"]["normal"]["next_limited_by"] is None

"""The catalog's data sheets against themselves, and what is derived against makers' figures."""

import csv
import math
import re
from importlib.resources import files

import pytest

from rtrating.equipment.stranded import Stranded
from rtrating.fleet.catalog import catalog

KILOFOOT = 304.8


def rows(file):
    text = files("rtrating.fleet").joinpath("data", file).read_text(encoding="utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


SHEETS, AMERICAN = rows("data_sheets.csv"), rows("conductors.csv")
# nΩ·m of each grade, and for ACAR from all aluminium to all alloy.
RESISTIVITY = {
    "acsr": [(28.264, 28.264)],
    "acss": [(27.37, 27.37)],
    "aac": [(28.08, 28.264)],  # 61.4 to 61 % IACS
    "aaac": [(29.3, 29.3), (32.53, 32.84)],
    "acar": [(28.264, 32.84)],
    "copper": [(17.6, 17.93)],
}


def from_sheet(row, **changes):
    fields = {key: cell for key, cell in row.items() if cell and key in Stranded.model_fields}
    return Stranded.model_validate(fields | changes)


def misfits(check):
    """The names of the data sheets that fail `check`."""
    return [row["name"] for row in SHEETS if not check(row, catalog()[row["name"]].conductor)]


def test_no_name_is_listed_twice_and_each_has_a_source():
    assert list(catalog()) == [row["name"] for row in AMERICAN + SHEETS]
    assert all(row["source"] for row in AMERICAN + SHEETS)


def test_the_published_mass_follows_from_the_stranding():
    def fits(row, conductor):
        return from_sheet(row, mass=None).mass == pytest.approx(conductor.mass, rel=0.015)

    assert misfits(fits) == []


def test_the_published_size_follows_from_the_stranding():
    def fits(row, conductor):
        if metals := re.findall(r"(\d+)-(?:AL|ST)", row["name"] + row["alias"]):
            areas = conductor.conducting_area * 1e6, conductor.core_area * 1e6
            return areas[: len(metals)] == pytest.approx([*map(float, metals)], abs=0.55)
        kcmil = {"1/0": 105.6, "2/0": 133.1, "3/0": 167.8, "4/0": 211.6}.get(row["size"])
        area = float(kcmil or row["size"] or 0) * 5.067075e-7
        return not area or conductor.conducting_area == pytest.approx(area, rel=0.004)

    assert misfits(fits) == []


def test_the_published_diameter_is_that_of_whole_layers_of_wires():
    def fits(row, conductor):
        if row["name"].endswith("/TW"):
            space = math.pi / 4 * (conductor.diameter**2 - conductor.core_diameter**2)
            return conductor.outer_strand_diameter is None and (
                0.89 < conductor.conducting_area / space < 0.96
            )
        wire = conductor.outer_strand_diameter
        core = conductor.core_diameter or wire
        layers = round((conductor.diameter - core) / (2 * wire))
        return conductor.diameter == pytest.approx(core + 2 * layers * wire, rel=0.005)

    assert misfits(fits) == []


def test_the_published_resistance_follows_from_the_area():
    def fits(row, conductor):
        # American tables count the steel's conduction, at 8 % IACS. Lay adds 1 to 5 %.
        steel = conductor.core_area / 215.5e-9 if row["material"] == "acss" else 0
        conductance = 1 / conductor.resistance_at(20, frequency=0) - steel
        found = conductor.conducting_area / conductance * 1e9
        return any(1.005 * low < found < 1.05 * high for low, high in RESISTIVITY[row["material"]])

    assert misfits(fits) == []


@pytest.mark.parametrize(
    ("name", "at_25", "at_75"),
    [  # Prysmian's tables, Ω/kft at 60 Hz
        ("Poppy", 0.166, 0.199),
        ("Tulip", 0.0525, 0.0628),
        ("Arbutus", 0.0226, 0.0270),
        ("Coreopsis", 0.0120, 0.0141),
        ("Bluebonnet", 0.00669, 0.00753),
        ("Butte", 0.0655, 0.0766),
        ("Greeley", 0.0226, 0.0263),
    ],
)
def test_derived_resistance_is_the_makers_or_a_little_more(name, at_25, at_75):
    for degrees, printed in ((25, at_25), (75, at_75)):
        # The maker prints three digits.
        assert (
            0.996 < catalog()[name].conductor.resistance_at(degrees, 60) * KILOFOOT / printed < 1.03
        )


@pytest.mark.parametrize(
    ("name", "at_75"),
    [("Neptune", 0.224), ("Venus", 0.0539), ("Sulfur", 0.0554), ("Copper 61/2.75", 0.0618)],
)
def test_derived_resistance_at_50_hertz_is_that_of_australian_tables(name, at_75):
    assert 0.996 < catalog()[name].conductor.resistance_at(75, 50) * 1000 / at_75 < 1.015


def test_zebra_has_the_figures_of_en_50182():
    zebra = catalog()["Zebra"].conductor
    assert (zebra.modulus, zebra.expansion) == pytest.approx((70e9, 19.3e-6), rel=0.01)
    assert list(zebra.magnetic_factor.values()) == [1.025, 1.03]
    # IEC 60287-1-1, 2.1.2 gives 1.20 % of skin effect at 75 °C and 50 Hz.
    assert zebra.resistance_at(75, 0) == pytest.approx(82.38e-6, rel=0.004)
    assert zebra.resistance_at(75, 50) / zebra.resistance_at(75, 0) == pytest.approx(
        1.012, abs=0.001
    )


# Southwire's DC resistance at 20 °C, Ω/mile.
SOUTHWIRE = {
    "Turkey": 3.3884,
    "Swan": 2.1273,
    "Sparrow": 1.3369,
    "Robin": 1.0621,
    "Raven": 0.8408,
    "Quail": 0.6678,
    "Pigeon": 0.5299,
    "Penguin": 0.4199,
    "Merlin": 0.2693,
    "Linnet": 0.2670,
    "Hawk": 0.1883,
    "Hen": 0.1869,
    "Rook": 0.1417,
    "Drake": 0.1129,
    "Mallard": 0.1122,
    "Rail": 0.0953,
    "Cardinal": 0.0945,
    "Finch": 0.0814,
}


@pytest.mark.parametrize("name", SOUTHWIRE)
def test_an_acsr_given_by_its_data_sheet_comes_out_as_published(name):
    entry = catalog()[name]
    listed = entry.conductor
    sheet = {"material": "acsr", "stranding": entry.stranding, "diameter": f"{listed.diameter} m"}
    derived = from_sheet(sheet, dc_resistance=f"{SOUTHWIRE[name]} ohm/mi")
    for key in ("heat_capacity", "core_diameter", "mass", "area"):
        assert getattr(derived, key) == pytest.approx(getattr(listed, key), rel=0.015)
    assert 0.996 < derived.resistance_at(75, 60) / listed.resistance_at(75, 60) < 1.05

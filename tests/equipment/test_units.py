import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.units import Quantity, conversion

LENGTH = Quantity("m", "mm, in", 1e-3, 0.5)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1.108 in", "m", 1.108 * 0.0254),
        ("28.14mm", "m", 0.02814),
        ("95 degF", "degC", 35),
        ("−40\xa0°F", "degC", -40),
        ("35 ℃", "degC", 35),
        ("308.15 K", "degC", 35),
        ("9 degF", "K", 5),
        ("5 degC", "K", 5),
        ("0.116 ohm/mi", "ohm/m", 0.116 / 1609.344),
        ("72.83 µΩ/m", "ohm/m", 72.83e-6),
        ("356 J/ft/degF", "J/m/K", 356 / 0.3048 * 1.8),
        ("94 W/ft²", "W/m^2", 94 / 0.3048**2),
        ("800 W/m2", "W/m^2", 800),
        ("10 mph", "m/s", 4.4704),
        ("15 min", "s", 900),
    ],
)
def test_conversion_follows_the_definition_of_the_unit(text, unit, value):
    assert Quantity(unit, unit, -1e9, 1e9).parse(text) == pytest.approx(value, rel=1e-11)


MILE, FOOT, INCH, POUND_FORCE = 1609.344, 0.3048, 0.0254, 4.4482216152605
SPELLINGS = [
    ("F|f|Deg F|deg. F|degrees F|DEGF|deg_F|° F|ºF|oF|Fahrenheit", "degC", (95 - 32) / 1.8),
    ("C|°C|°c|deg C|Deg.C|degrees Celsius|CELSIUS|centigrade|degree_Celsius", "degC", 95),
    ("F|deg F|delta_degF", "K", 95 / 1.8),
    ("C|K|k|°K|deg K|Kelvin", "K", 95),
    ("mil|mils|MILS|thou", "m", 95e-3 * INCH),
    ('in|IN|in.|Inches|"', "m", 95 * INCH),
    ("ft|FT|Ft.|FEET|'", "m", 95 * FOOT),
    ("mm|MM|Mm|Millimetres", "m", 0.095),
    ("kcmil|KCMIL|kcmils|MCM|kcm", "m^2", 95e3 * math.pi / 4 * (INCH / 1000) ** 2),
    ("mm2|MM2|mm²|sq mm|sq. mm|sqmm|square millimeters", "m^2", 95e-6),
    ("mps|MPS|M/S|m/sec|m s-1|ms-1|m.s-1|m s**-1|ms⁻¹|meters per second", "m/s", 95),
    ("kph|KPH|km/hr|Km/H|kmh|kmph|km h-1", "m/s", 95 / 3.6),
    ("kt|kts|KTS|kn|knots|Knots", "m/s", 95 * 1852 / 3600),
    ("mph|MPH|mi/hr|Miles per Hour", "m/s", 95 * MILE / 3600),
    ("fps|ft/sec|FT/S", "m/s", 95 * FOOT),
    ("W/m2|w/m2|W/M^2|W m-2|Wm-2|watts/sq m|Watts per square meter", "W/m^2", 95),
    ("mW/cm2", "W/m^2", 950),
    ("Ohm/km|OHMS/KM|Ω/km|ohm per km|mohm/m|milli-ohm/m", "ohm/m", 0.095),
    ("ohms/mile|Ohm/Mi|OHMS PER MILE", "ohm/m", 95 / MILE),
    ("ohm/kft|Ohms/1000 ft|ohm/1000ft|ohm/Mft", "ohm/m", 0.095 / FOOT),
    ("C-cm/W|°C·cm/W|K.cm/W|degC*cm/W", "K*m/W", 0.95),
    ("W/m-K|W/(m K)|W/m/C|W/m.K", "W/m/K", 95),
    ("1/F|/°F|per deg F", "1/K", 95 * 1.8),
    ("A|a|amps|Amps|AMPERES", "A", 95),
    ("mA", "A", 0.095),
    ("KV|kv|Kilovolts", "V", 95e3),
    ("MW|mw|Mw|megawatts", "MW", 95),
    ("MVAR|MVAr|mvar|Mvars", "Mvar", 95),
    ("MVA|mva", "VA", 95e6),
    ("kN|KN|kn", "kN", 95),
    ("lbs|lbf|LB", "kN", 0.095 * POUND_FORCE),
    ("lbs/1000 ft", "kg/m", 0.095 * 0.45359237 / FOOT),
    ("H|hr|Hrs|HOURS", "s", 95 * 3600),
    ("Min|mins|Minutes", "s", 95 * 60),
    ("°|deg|Deg|DEGREES|deg true|°T", "degree", 95),
    ("%|pct|Percent", "percent", 95),
]


@pytest.mark.parametrize(("spellings", "unit", "value"), SPELLINGS)
def test_a_unit_is_read_however_it_is_spelled(spellings, unit, value):
    for spelling in spellings.split("|"):
        read = Quantity(unit, unit, -1e9, 1e9).parse(f"95 {spelling}")
        assert read == pytest.approx(value, rel=1e-9), spelling


@pytest.mark.parametrize(
    ("unit", "target"),
    [
        ("mil", "degree"),
        ("%", "degree"),
        ("deg", "percent"),
        ("deg", "degC"),
        ("kt", "kg"),
        ("mW", "MW"),
        ("mVA", "VA"),
        ("mVAr", "Mvar"),
        ("MVAR", "MW"),
        ("MW", "Mvar"),
        ("nm", "m"),
        ("m/h", "m/s"),
        ("F", "m"),
    ],
)
def test_a_unit_that_pint_would_misread_is_refused(unit, target):
    assert conversion(unit, target) is None


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("1.108", 'has no unit; write "1.108 mm" or "1.108 in"'),
        ("28,14 mm", "use a decimal point"),
        ("28 kg", 'cannot be in "kg"; use a unit such as mm or in'),
        ("28 m", "out of range; use 1 to 500 mm"),
        ("1e999 m", "out of range"),
        ("nan m", "must be a number with a unit"),
        ("1 m**9**9**9", "cannot be in"),
        ("1 m*h⁹⁹⁹⁹⁹⁹⁹⁹⁹/s⁹⁹⁹⁹⁹⁹⁹⁹⁹", "cannot be in"),
        (["1 m"], "must be a number with a unit"),
    ],
)
def test_a_refusal_says_how_to_mend_it(text, fix):
    with pytest.raises(ValueError, match=fix):
        LENGTH.parse(text)


PIECES = ["m", "in", "degC", "K", "s", "dB", "%", "°", "/", "*", "^", "-", "2", "²", "(", ")", " "]


@given(st.floats(), st.text() | st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_text_is_a_value_in_range_or_a_value_error(number, unit):
    for measure in (LENGTH, Quantity("K", "K", 0, 300)):
        with suppress(ValueError):
            value = measure.parse(f"{number} {unit}")
            assert math.isfinite(value)
            assert measure.low <= value <= measure.high

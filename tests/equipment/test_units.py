import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.units import Quantity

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

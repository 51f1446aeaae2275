"""Elementary functions that vectorise.

Numba calls the C library for `exp`, `log` and `pow`, and one such call makes a whole loop scalar.
These are plain arithmetic, good to about 1e-7.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from rtrating.base.arrays import Floats
from rtrating.thermal.jit import compiled_as, formula

Coefficients = tuple[float, ...]

_LN2 = math.log(2)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Added to a small whole number, this leaves that number in the low bits of the sum.
_SHIFTER = 1.5 * 2.0**_MANTISSA_BITS


def fit(function: Callable[[Any], Any], low: float, high: float, degree: int) -> Coefficients:
    """Fit a polynomial to a smooth `function` from `low` to `high`, by Chebyshev interpolation.

    Returns the coefficients, constant term first.
    """
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(float(term) for term in series.convert(kind=Polynomial).coef)


def polynomial(coefficients: Coefficients, x: float) -> float:
    """Return a polynomial's value at `x`. The coefficients have the constant term first."""
    return float(Polynomial(coefficients)(x))


@compiled_as(polynomial)
def _compiled_polynomial(coefficients: Any, x: Any) -> Callable[..., Any]:
    """Give Numba the implementation of `polynomial` for kernels: Horner's rule, unrolled."""
    return lambda coefficients, x: _horner(coefficients, x)


@intrinsic  # type: ignore[untyped-decorator]
def _horner(_: Any, coefficients: Any, x: Any) -> Any:
    """Generate LLVM code that evaluates a tuple of coefficients at `x` by Horner's rule."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Emit one multiplication and one addition for each coefficient below the highest."""
        terms, value = arguments
        total = builder.extract_value(terms, len(coefficients) - 1)
        for order in reversed(range(len(coefficients) - 1)):
            product = builder.fmul(total, value, flags=["contract"])
            total = builder.fadd(product, builder.extract_value(terms, order), flags=["contract"])
        return total

    return types.float64(coefficients, types.float64), emit


def _atanh_ratio(square: Floats) -> Floats:
    """Return atanh(r) / r, given r². The fast logarithm uses a polynomial fitted to this."""
    return np.arctanh(np.sqrt(square)) / np.sqrt(square)


_EXP = fit(np.exp, -_LN2 / 2, _LN2 / 2, 5)
_ATANH_RATIO = fit(_atanh_ratio, 0, (3 - math.sqrt(8)) ** 2, 2)
_GROWTH = tuple(1 / math.factorial(order + 1) for order in range(6))


@formula
def exp(x: float) -> float:
    """Return e^x in arithmetic that vectorises. `x` is clipped to ±700."""
    x = min(max(x, -700.0), 700.0)
    doublings = np.rint(x / _LN2)
    exponent = np.float64(doublings + _SHIFTER).view(np.int64) + _EXPONENT_BIAS
    scale: float = np.int64(exponent << _MANTISSA_BITS).view(np.float64)
    return scale * polynomial(_EXP, x - doublings * _LN2)


@formula
def log(x: float) -> float:
    """Return the natural logarithm of `x` in arithmetic that vectorises; about -709 for zero."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    mantissa: float = np.int64(bits - (doublings << _MANTISSA_BITS)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return float(np.int32(doublings)) * _LN2 + 2 * ratio * polynomial(_ATANH_RATIO, ratio * ratio)


@formula
def power(base: float, exponent: float) -> float:
    """Return `base` to the power `exponent`, in arithmetic that vectorises."""
    return exp(exponent * log(base))


@formula
def growth(z: float) -> float:
    """Return (e^z - 1) / z, without loss of accuracy near z = 0.

    With z = -t / τ, this is how far a first-order lag moves in time t, as a share of how far it
    would move at its initial rate.
    """
    near_zero, elsewhere = polynomial(_GROWTH, z), (exp(z) - 1) / z
    return near_zero if abs(z) < 0.1 else elsewhere

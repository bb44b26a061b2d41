"""Conversions between rationals and doubles: exact in one direction, and rounded outwards in the other."""

import math
import sys
from fractions import Fraction

_EXACT = 2**53
"""Every integer of smaller magnitude is a double."""
LONGEST_BOUND = 2.0**50
"""A box in doubles gets no new bound beyond this, so that adding 1 to an integer's bound is still exact."""


def rational(x: float) -> int | Fraction:
    """The value of a finite double."""
    return int(x) if x.is_integer() else Fraction(x)


def float_above(x: int | Fraction | float) -> float:
    """The least double that is not below x."""
    return _rounded(x, 1)


def float_below(x: int | Fraction | float) -> float:
    """The greatest double that is not above x."""
    return _rounded(x, -1)


def _rounded(x: int | Fraction | float, sign: int) -> float:
    if isinstance(x, float) or (type(x) is int and -_EXACT < x < _EXACT):
        return float(x)
    top, bottom = x.as_integer_ratio()
    try:
        near = top / bottom
    except OverflowError:
        return sign * (math.inf if sign * top > 0 else -sys.float_info.max)
    p, q = near.as_integer_ratio()
    return near if sign * (p * bottom - top * q) >= 0 else math.nextafter(near, sign * math.inf)

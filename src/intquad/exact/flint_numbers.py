"""Conversions between Python's rationals and FLINT's, which never compare equal to a Fraction."""

from fractions import Fraction
from typing import Any

from flint import fmpq

from intquad.model.rationals import Rational


def to_fmpq(x: Rational) -> fmpq:
    return fmpq(x.numerator, x.denominator)


def to_flint(x: Rational | None) -> Any:
    """As `to_fmpq`, but None stays None, and an int stays an int, which is quicker."""
    return x if x is None or type(x) is int else fmpq(x.numerator, x.denominator)


def to_plain(x: Any) -> Rational:
    """An int or an fmpq as an int or a Fraction."""
    return x if type(x) is int else int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q))

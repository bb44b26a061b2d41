"""Exact numbers from and to text, of any length.

Python refuses int/str conversions past 4300 digits unless a process-wide setting is changed.
Decimal has no such limit, so long numbers pass through it.
"""

import numbers
import operator
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from .errors import InputError
from .limits import check_digits

Number = int | float | Fraction | Decimal


def parse_number(text: str) -> Fraction:
    """Read an integer, a decimal with an optional exponent, or a quotient of two of them."""
    top, slash, bottom = text.partition("/")
    check_digits(max(len(top), len(bottom)) // 2)
    try:
        value = _from_decimal(Decimal(top))
        return value / _from_decimal(Decimal(bottom)) if slash else value
    except (InvalidOperation, ZeroDivisionError):
        raise InputError(f"{text[:40]!r} is not a number") from None


def _from_decimal(value: Decimal) -> Fraction:
    _, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise InputError(f"{value} is not a finite number")
    check_digits(max(len(digits) + exponent, len(digits), 1 - exponent))
    return Fraction(value)


def exact(value: object) -> Fraction:
    """The rational that a Python, NumPy or SymPy number stands for. A float means its shortest decimal."""
    if isinstance(value, Fraction | int):
        return Fraction(value)
    if isinstance(value, numbers.Rational):
        return Fraction(operator.index(value.numerator), operator.index(value.denominator))
    if isinstance(value, Decimal):
        return _from_decimal(value)
    if isinstance(value, numbers.Real):
        return parse_number(str(value))
    raise InputError(f"expected a number, got {type(value).__name__}")


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal)


def number_text(value: int | Fraction) -> str:
    """An integer or a quotient of integers, in full."""
    top = str(Decimal(value.numerator))
    return top if value.denominator == 1 else f"{top}/{Decimal(value.denominator)}"

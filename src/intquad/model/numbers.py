"""Exact numbers from and to text, of any length.

Python refuses int/str conversions past 4300 digits unless a process-wide setting is changed.
Decimal has no such limit, so long numbers pass through it. Its own conversions take quadratic time,
so both directions split a long number in halves.
"""

import numbers
import operator
from decimal import MAX_EMAX, MAX_PREC, Context, Decimal, InvalidOperation
from fractions import Fraction

from intquad.model.errors import InputError
from intquad.model.limits import check_digits

Number = int | float | Fraction | Decimal

_SHORT_DIGITS = 300
_SHORT_BITS = 1000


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
    negative, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise InputError(f"{value} is not a finite number")
    check_digits(max(len(digits) + exponent, len(digits), 1 - exponent))
    if len(digits) <= _SHORT_DIGITS:
        return Fraction(value)
    mantissa = _from_digits("".join(map(str, digits)))
    return (-mantissa if negative else mantissa) * Fraction(10) ** exponent


def _from_digits(digits: str) -> int:
    if len(digits) <= _SHORT_DIGITS:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return _from_digits(digits[:-half]) * scale + _from_digits(digits[-half:])


def as_decimal(value: int) -> Decimal:
    """The same as Decimal(value), and much faster for a long one."""
    if value.bit_length() <= _SHORT_BITS:
        return Decimal(value)
    half = value.bit_length() // 2
    high, low = value >> half, value & ((1 << half) - 1)
    unrounded = Context(prec=MAX_PREC, Emax=MAX_EMAX)
    return unrounded.fma(as_decimal(high), unrounded.power(2, half), as_decimal(low))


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
    top = str(as_decimal(value.numerator))
    return top if value.denominator == 1 else f"{top}/{as_decimal(value.denominator)}"

"""The rule that undoes a writer's rounding: 0.333333333333 was 1/3, and 0.19999999999999998 was 1/5.

A number of 12 or more significant digits moves to a much simpler one that lies within its error.

- The error is half a unit of the last digit and, for a printed double, a few roundings.
  A double printed in full may also be the difference of two larger ones, and is tried with their roundings.
- Much simpler means that a random number has a chance of about 1 in 100,000 to lie so near anything as
  simple. That holds for p/q if q^2 * error <= 1/100,000; for the same, times the number's own power of ten;
  and for a decimal whose last place is 200,000 errors or more.
- A whole number never moves, and no number moves by more than 1/1000.
"""

import math
from fractions import Fraction

PRINTED_DIGITS = 12
"""PuLP prints this many, and other writers more."""
FEWEST_DIGITS = 10
"""Writers drop trailing zeros: 1/21 is 0.047619047619. Such a number must be as near as one of 12 digits."""
_GUARD_DIGITS = 6
"""`unrounded` computes with so many more digits than were printed."""
_MOST_DIGITS = 100
"""A longer number was not computed in floating point."""
FULL_DIGITS = (16, 17)
"""Those of a double that is printed in full."""
RARITY = 10**5
"""A random number is as near to so simple a number once in so many times."""
FARTHEST = 1000
"""No number moves by more than one over this."""
FEW_ROUNDINGS = 50
"""In bits below the number: four to eight units of a double's last place."""
CANCELLATION = 44
"""The roundings of operands a few hundred times the number's size, as in 100.3 - 100.1."""
_RESIDUES = (2.0**-62, 0.99 * 2.0**-30)
"""The last places of doubles from 1/1000 to a few millions. The factor 2^-30, of gibibytes, is left out."""
_RESIDUE_MULTIPLES = 64
_CENT_PLACE = 2.0**-59
"""The last place of the double 0.01."""


def significant_digits(text: str) -> int:
    """The digits of a decimal from its first that is not zero, with trailing zeros, without the exponent."""
    mantissa = text.lower().replace("d", "e").partition("e")[0]
    return len(mantissa.replace(".", "").lstrip("+-0"))


def unrounded(value: Fraction, digits: int) -> Fraction | None:
    """The much simpler number that `value`, printed with so many significant digits, stands for, if any."""
    if not FEWEST_DIGITS <= digits <= _MOST_DIGITS or value.denominator == 1:
        return None
    digits = max(digits, PRINTED_DIGITS)
    # Everything below is an integer, in units of 1 / one.
    top, bottom = abs(value.numerator), value.denominator
    one = 10 ** (digits + _GUARD_DIGITS - math.floor(math.log10(top) - math.log10(bottom)))
    size = top * one // bottom
    scale = _power_of_ten(size)
    printing = 5 * scale // 10**digits
    errors = [printing]
    if digits <= FULL_DIGITS[-1] or abs(Fraction(float(value)) - value) * one <= printing:
        errors = [printing + (size >> FEW_ROUNDINGS)]
        if digits >= FULL_DIGITS[0]:
            errors.append(size >> CANCELLATION)
    for error in errors:
        simple = _simple_near(size, min(error, one // FARTHEST), one, scale)
        if simple is not None:
            return None if simple == abs(value) else simple if value > 0 else -simple
    return None


def is_residue(value: Fraction, digits: int) -> bool:
    """Whether this looks like what a cancellation left of 0, as 0.1 + 0.2 - 0.3 is 5.551115123125783e-17.

    It is then a small multiple of a double's last place. So is the factor 2^-48, which is meant.
    If a small operand came last, as in 1000 - 999.97 - 0.03, it is a larger multiple of that one's.
    """
    if not FEWEST_DIGITS <= digits <= _MOST_DIGITS or not _RESIDUES[0] <= abs(value) <= _RESIDUES[1]:
        return False
    multiple = math.frexp(value)[0] * _RESIDUE_MULTIPLES
    error = 10.0 ** (1 - max(digits, PRINTED_DIGITS)) + 2.0**-52
    if abs(multiple - round(multiple)) <= _RESIDUE_MULTIPLES * error:
        return True
    multiple = abs(float(value)) / _CENT_PLACE
    return abs(multiple - round(multiple)) <= multiple * error <= 1e-3


def _power_of_ten(size: int) -> int:
    """The largest one that is at most `size`."""
    power: int = 10 ** (len(str(size)) - 1)
    return power


def _simple_near(size: int, error: int, one: int, scale: int) -> Fraction | None:
    place = 10 * _power_of_ten(2 * RARITY * error)
    decimal = (size + place // 2) // place * place
    if abs(decimal - size) <= error:
        return Fraction(decimal, one)
    for unit in dict.fromkeys((one, scale)):
        if (simple := _convergent(size, error, unit)) is not None:
            return simple * Fraction(unit, one)
    return None


def _convergent(size: int, error: int, unit: int) -> Fraction | None:
    """The fraction within error / unit of size / unit whose denominator is rarely so small, if any."""
    largest = math.isqrt(unit // (error * RARITY))
    # Euclid's algorithm, in which `rest` is |size * q - unit * p| for the convergent p / q.
    before, rest, q_before, q = unit, size % unit, 0, 1
    while q <= largest:
        if rest <= error * q:
            return Fraction((2 * size * q + unit) // (2 * unit), q)
        quotient, remainder = divmod(before, rest)
        before, rest, q_before, q = rest, remainder, q, quotient * q + q_before
    return None

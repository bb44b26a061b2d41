"""Signs that a float is not the number that was meant. They only lead to warnings, and change no number."""

import math
import re
import struct
from fractions import Fraction

from intquad.model.rounding import significant_digits

TYPED_DIGITS = 6
"""A double that is printed with at most so many digits is never doubted."""
FLOAT32_BITS = 24
RUN_DIGITS = 15
"""A run of six zeros or nines is a sign of rounding only in a double that is printed with so many digits."""
_LONG_RUN = re.compile(r"0{6}|9{6}")
_COMPUTED_DIGITS = 14
"""A double that is printed with fewer digits was typed."""
FULL_BITS = 45
"""All but 1 in 256 computed doubles have more significant bits, unless leading bits have cancelled."""
_RESIDUES = (2.0**-62, 2.0**-42)
"""The last places of doubles from 1/1000 to 1000, which is what 0.1 + 0.2 - 0.3 leaves."""


def doubt_about(value: float) -> str | None:
    """What a double looks like, if it has been through narrower or cancelling floats."""
    digits = significant_digits(repr(value))
    if digits <= TYPED_DIGITS:
        return None
    if narrow := _widened(value, digits):
        return narrow
    if digits >= _COMPUTED_DIGITS and (short := _before_cancellation(value)):
        return f"{short} with the rounding error of a subtraction"
    return None


def _significant_bits(value: float) -> int:
    top = abs(value).as_integer_ratio()[0]
    return (top // (top & -top)).bit_length()


def _widened(value: float, digits: int) -> str | None:
    """float32(0.1) is the double 0.10000000149011612. A fraction of few bits, like 3/1024, is meant."""
    bits = _significant_bits(value)
    if 7 <= bits <= 11 and (short := _shortest(value, "e", min(3, (digits - 1) // 3))):
        return f"the float16 {short} widened"
    if 16 <= bits <= FLOAT32_BITS and digits >= 10 and (short := _shortest(value, "f", 9)):
        return f"the float32 {short} widened"
    return None


def _shortest(value: float, code: str, most_digits: int) -> str | None:
    """The shortest decimal that rounds to the value in a format of the `struct` module."""
    for digits in range(1, most_digits + 1):
        text = f"{value:.{digits}g}"
        try:
            if struct.unpack(code, struct.pack(code, float(text)))[0] == value:
                return repr(float(text))
        except OverflowError:
            continue
    return None


def _before_cancellation(value: float) -> str | None:
    """The short decimal that a difference stands for, as 0.029999999999972715 for 1000 - 999.97.

    A difference is a multiple of its operands' last place, so its own lowest bit measures its error. A later
    product hides that, but leaves a long run of zeros or nines in the digits.
    """
    bits = _significant_bits(value)
    if bits <= 6:
        return "0" if _RESIDUES[0] < abs(value) < _RESIDUES[1] else None
    if bits <= FULL_BITS:
        error = 4 * Fraction(2) ** (math.frexp(value)[1] - bits)
        places = math.floor(math.log10(error.denominator) - math.log10(1000 * error.numerator))
        if (short := round(Fraction(value), places)) and abs(short - Fraction(value)) <= error:
            return repr(float(short))
    mantissa = repr(abs(value)).partition("e")[0].replace(".", "").lstrip("0")
    run = _LONG_RUN.search(mantissa)
    return repr(float(f"{value:.{run.end() - 1}g}")) if run and len(mantissa) >= RUN_DIGITS else None

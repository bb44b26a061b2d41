"""Numbers as files spell them, and the conventions that come from writers that work in doubles.

In LP, PIP, MPS, QPLIB and .nl, a token with a point or an exponent is read by these rules:

- With 10 or more significant digits, next to a much simpler number, it is that number: 0.333333333333 is 1/3.
- A short decimal with the noise of a subtraction is that decimal: 0.029999999999972715 is 0.03.
- The print of a large whole number with few binary digits is that number: 1.152921504606847e+18 is 2^60.
- Any other with 16 or 17 digits is the shortest decimal of that double.

A number moves only if a random one would lie so near anything as simple at most about once in 100,000 times.
That restores cents in amounts up to 100,000 as Pyomo and PuLP write them, and leaves 4.999999999 alone. An
offset under 1e-9 may be taken for noise where it stands in the writer's last digits, as in PuLP's
0.999999999999. One warning counts the numbers that moved. The option `literal` turns off the first three
rules, and those of `residues` and `fragile`.
"""

import math
import re
import sys
from fractions import Fraction

from intquad.formats.patterns import pattern
from intquad.formats.source import Computed, Source, shown
from intquad.model._formula import ratio
from intquad.model.cancellation import DOUBLE_DIGITS, Printed, is_on_grid, nearby_decimal, uncancelled
from intquad.model.errors import InputError
from intquad.model.limits import BITS_PER_DIGIT, check_digits
from intquad.model.numbers import number_text, parse_number
from intquad.model.rounding import (
    FEWEST_DIGITS,
    FULL_DIGITS,
    PRINTED_DIGITS,
    is_residue,
    significant_digits,
    unrounded,
)

Bound = Fraction | float
"""A float is always infinite."""

INFINITE_WORDS = ("inf", "infinity", "∞")
INFINITE_FROM = 10**20

_NUMBER = pattern(r"[+-]?([0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:([eEdD])[+-]?([0-9]+))?")
_WHOLE_FROM = 2**53
"""From here on every double is a whole number, and its shortest decimal may be another."""
_FEW_BITS = 32
_LONGEST_DOUBLE = 30
"""No writer prints more digits of one."""
_USUAL_INFINITIES = (10**20, 10**21, 10**30)


def comma_error(text: str, line: int | None = None) -> InputError:
    return InputError(
        f"the comma in {shown(text)} is ambiguous: write decimals with a point, and no thousands separators",
        line=line,
    )


def is_numeral(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def literal(text: str) -> Fraction:
    """The number that a token spells, to its last digit."""
    if len(text) < 100 and text.isascii():
        whole, _, places = text.partition(".")
        if whole[text[:1] == "-" :].isdigit() and (not places or places.isdigit()):
            return ratio(int(whole + places), 10 ** len(places))
    match = _NUMBER.fullmatch(text)
    if match is None:
        if re.fullmatch(r"[+-]?[0-9.]*,[0-9][0-9.,eE+-]*", text):
            raise comma_error(text)
        raise InputError(f"expected a number, found {shown(text)}")
    exponent = (match[3] or "").lstrip("0")
    check_digits(int(exponent[:9] or 0) // 2)
    return parse_number(text.lower().replace("d", "e"))


def number(text: str, source: Source) -> Fraction:
    """A number from a solver's file, where one with a point or an exponent is the print of a double."""
    text = text.replace("−", "-")
    value = literal(text)
    if "d" in text.lower():
        source.warn(f"the D in {shown(text)} is read as an exponent's E; Gurobi and SCIP stop at it")
    if len(text) >= FEWEST_DIGITS and not _is_plain(text):
        value = _meant(value, text, source)
    source.count((value,))
    return value


def double(value: float, source: Source) -> Fraction:
    """A number from a binary file: as its shortest decimal, unless it is a whole number that is simpler."""
    text = repr(value)
    if _WHOLE_FROM <= abs(value) < math.inf and _bits(int(value)) <= _digits(literal(text)) * BITS_PER_DIGIT:
        whole = Fraction(value)
        source.count((whole,))
        if _bits(int(value)) > _FEW_BITS and not source.literal:
            _note(Printed(whole, DOUBLE_DIGITS, DOUBLE_DIGITS), text, source)
        return whole
    return number(text, source)


def _meant(value: Fraction, text: str, source: Source) -> Fraction:
    """A much simpler number nearby or else, for 16 or 17 digits, the double's shortest decimal."""
    digits = significant_digits(text)
    is_normal = sys.float_info.min <= abs(value) <= sys.float_info.max
    shortest = parse_number(repr(float(value))) if is_normal and digits in FULL_DIGITS else value
    printed = _computed(shortest, digits, source) if is_normal else None
    if printed is not None and source.first_rounded is None:
        source.first_rounded = source.line, text
    if not source.literal:
        simple = unrounded(value, digits)
        if simple in (None, shortest) and printed is not None:
            simple = _round_in_binary(printed) or uncancelled(printed)
        if simple is not None and simple != shortest:
            source.moved.append((source.line, text, simple))
            if printed is not None and simple == float(value) and (nearby_decimal(simple) or (0,))[0]:
                # A difference of billions has few bits, and so looks simple, yet is a decimal with noise.
                _note(printed._replace(value=simple), text, source)
            return simple
        if is_residue(value, digits):
            source.residues.setdefault(abs(shortest), (source.line, text))
        elif printed is not None:
            _note(printed, text, source)
    if shortest != value and parse_number(f"{float(value):.{digits}g}") != value:
        source.warn(f"{text} has the length of a printed double and is read as {float(value)!r}")
    return shortest


def _computed(value: Fraction, digits: int, source: Source) -> Printed | None:
    """The number, if it seems to be the print of a double that a program computed."""
    is_long = digits > FULL_DIGITS[-1]
    if digits > _LONGEST_DOUBLE or (is_long and parse_number(f"{float(value):.{digits}g}") != value):
        return None
    number = Printed(value, _digits(value), source.precision)
    return number if _looks_computed(number) else None


def _looks_computed(number: Printed) -> bool:
    """Whether it has more digits than people type. They type many before the point, but few after it."""
    value, digits, precision = number
    if precision and precision < DOUBLE_DIGITS and abs(value) >= 10 ** (precision - 2):
        return digits >= precision - 3  # The writer has no digits left for cents.
    if digits == precision and precision < DOUBLE_DIGITS:
        return True
    if digits >= DOUBLE_DIGITS - 1:
        return value.denominator != 1 or abs(value) > _WHOLE_FROM
    if 10**4 % value.denominator == 0:
        return digits >= PRINTED_DIGITS - 1 and 100 % value.denominator != 0
    return digits >= FEWEST_DIGITS or (bool(precision) and digits >= 8 and 10**7 % value.denominator != 0)


def _note(number: Printed, text: str, source: Source) -> None:
    """Keep a number that stays, for the review of the rows that hold it."""
    size = abs(number.value)
    if size in source.computed or (number.precision is None and number.digits < PRINTED_DIGITS):
        return
    decimal, _ = nearby_decimal(number.value) or (None, None)
    if decimal == 0 and not is_on_grid(number, Fraction(1, 2**59)):
        decimal = None  # It is merely small: no difference of amounts from 0.01 up.
    error = number.error()
    noise = error if decimal is None else error + abs(number.value - decimal)
    source.computed[size] = Computed(source.line, text, error / size, noise / size, decimal)


def _round_in_binary(number: Printed) -> Fraction | None:
    """A large whole number with few bits, whose print lost digits: 1.152921504606847e+18 is 2^60."""
    if abs(number.value) < _WHOLE_FROM:
        return None
    whole = int(float(number.value))
    return Fraction(whole) if number.digits >= DOUBLE_DIGITS - 1 and _bits(whole) <= _FEW_BITS else None


def _bits(whole: int) -> int:
    """From its first binary one to its last."""
    return (whole // (whole & -whole)).bit_length()


def _digits(decimal: Fraction) -> int:
    """From its first digit that is not zero to its last."""
    scale: int = 10 ** decimal.denominator.bit_length()
    return len(str(abs(decimal.numerator) * scale // decimal.denominator).rstrip("0"))


def limit(text: str, source: Source) -> Bound:
    """A number, or a signed word for infinity."""
    text = text.replace("−", "-")
    sign = text[0] if text.startswith(("+", "-")) else ""
    if text.removeprefix(sign).lower() in INFINITE_WORDS:
        return -math.inf if sign == "-" else math.inf
    return number(text, source)


def bound(text: str, source: Source) -> Bound:
    """A limit in LP, MPS or PIP: from 1e20 on it is infinite, unless written as plain digits."""
    value = limit(text, source)
    if isinstance(value, float) or abs(value) < INFINITE_FROM or _is_plain(text):
        return value
    if abs(value) not in _USUAL_INFINITIES and abs(value) < 10**100:
        source.warn(f"{shown(text)} is read as infinite; write a finite limit from 1e20 on in plain digits")
    return math.inf if value > 0 else -math.inf


def natural(text: str, what: str) -> int:
    """A count or an index."""
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"expected {what}, found {shown(text)}")
    return int(text)


def decimal_text(value: Fraction) -> str | None:
    """A token that `number` reads literally as this value, or None if it is no terminating decimal."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    fives = round(math.log(value.denominator >> twos, 5))
    if 5**fives << twos != value.denominator:
        return None
    places = max(twos, fives)
    digits = number_text(abs(value) * 10**places).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    while places and significant_digits(text) in FULL_DIGITS:
        text += "0"
    check_digits(len(text.replace(".", "")))
    return "-" + text if value < 0 else text


def _is_plain(text: str) -> bool:
    return text.lstrip("+-−").isdigit()

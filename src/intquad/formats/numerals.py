"""Numbers as files spell them, and the conventions that come from writers that work in doubles."""

import math
import re
import sys
from fractions import Fraction

from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown
from intquad.model.errors import InputError
from intquad.model.limits import check_digits
from intquad.model.numbers import number_text, parse_number
from intquad.model.rounding import FEWEST_DIGITS, is_residue, significant_digits, unrounded

Bound = Fraction | float
"""A float is always infinite."""

INFINITE_WORDS = ("inf", "infinity", "∞")
INFINITE_FROM = 10**20

_NUMBER = pattern(r"[+-]?([0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:([eEdD])[+-]?([0-9]+))?")
_DOUBLE_DIGITS = (16, 17)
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
    if len(text) < 100 and text.isascii() and text.isdigit():
        return Fraction(int(text))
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
    if len(text) > FEWEST_DIGITS and not _is_plain(text):
        value = _meant(value, text, source)
    source.count((value,))
    return value


def _meant(value: Fraction, text: str, source: Source) -> Fraction:
    """A much simpler number nearby or else, for 16 or 17 digits, the double's shortest decimal."""
    digits = significant_digits(text)
    is_double = digits in _DOUBLE_DIGITS and sys.float_info.min <= abs(value) <= sys.float_info.max
    shortest = parse_number(repr(float(value))) if is_double else value
    simple = None if source.literal else unrounded(value, digits)
    if simple is not None and simple != shortest:
        source.moved.append((source.line, text, simple))
        return simple
    if not source.literal and is_residue(value, digits):
        source.residues.setdefault(abs(shortest), (source.line, text))
    if shortest != value and parse_number(f"{float(value):.{digits}g}") != value:
        source.warn(f"{text} has the length of a printed double and is read as {float(value)!r}")
    return shortest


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
    while places and significant_digits(text) in _DOUBLE_DIGITS:
        text += "0"
    check_digits(len(text.replace(".", "")))
    return "-" + text if value < 0 else text


def _is_plain(text: str) -> bool:
    return text.lstrip("+-−").isdigit()

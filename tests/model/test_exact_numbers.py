import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intquad import InputError
from intquad.model.numbers import as_decimal, exact, number_text, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-12", -12),
        ("0.1", Fraction(1, 10)),
        ("1e400", 10**400),
        ("-3/0.4", Fraction(-15, 2)),
        ("25e-3", Fraction(1, 40)),
    ],
)
def test_spellings(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "x", "1/0", "1/2/3", "nan", "-inf", "1e999999999", "1e-999999999"])
def test_what_is_no_usable_number(text):
    with pytest.raises(InputError):
        parse_number(text)


@given(st.fractions())
def test_text_reads_back(value):
    assert parse_number(number_text(value)) == value


@pytest.mark.parametrize("bits", [999, 1000, 1001, 2001, 15_000, 40_000])
def test_long_numbers_agree_with_decimal_in_any_context(bits):
    rng = random.Random(bits)
    for value in (rng.getrandbits(bits), -rng.getrandbits(bits), 2**bits, 10 ** (bits // 3), 1 - 2**bits):
        text = str(Decimal(value))
        with localcontext(prec=3):
            assert as_decimal(value) == value
            assert number_text(value) == text
            assert parse_number(text) == value
            assert parse_number(f"{text[:-7]}.{text[-7:]}e2") == Fraction(value, 10**5)


def test_a_float_means_its_shortest_decimal():
    assert [exact(0.1), exact(1e22), exact(Decimal("0.10"))] == [Fraction(1, 10), 10**22, Fraction(1, 10)]

"""The rule that undoes a writer's rounding."""

import random
from fractions import Fraction

import pytest

from intquad.model.rounding import is_residue, significant_digits, unrounded


def read(text):
    return unrounded(Fraction(text), significant_digits(text))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("0.333333333333", "1/3"),
        ("-6.666666666667e-01", "-2/3"),
        ("0.19999999999999998", "1/5"),
        ("0.9999999999999999", "1"),
        ("0.047619047619", "1/21"),
        ("0.20000000000000284", "1/5"),
        ("0.12345670000000002", "0.1234567"),
        ("3.33333333333e-10", "1/3000000000"),
        ("333333333.333", "1000000000/3"),
        ("0.333333333333333314829616256247", "1/3"),
        ("0.33333333333333333333", "1/3"),
    ],
)
def test_a_rounded_number_moves(text, meant):
    assert read(text) == Fraction(meant)


@pytest.mark.parametrize(
    "text",
    [
        "0.33333333333",
        "0.999999999999",
        "1.00000000000001",
        "1.000000000000e-01",
        "0.333333333333333300",
        "1234567890.33",
        "1000000000000001.0",
        "1000000000000000.5",
        "3.14159265358979",
        "1.4142135623730951",
        "0.000000000000",
        "1.23456789012e-9000",
    ],
)
def test_other_numbers_stay(text):
    assert read(text) is None


def test_what_a_cancellation_leaves():
    texts = ["5.551115123125783e-17", "-4.4408920985e-16", "1.23456789012e-16", "1e-16", "0.000244140625000"]
    assert [is_residue(Fraction(t), significant_digits(t)) for t in texts] == [
        True,
        True,
        False,
        False,
        False,
    ]


@pytest.mark.parametrize("style", ["{:.12g}", "{:.12e}", "{:.15g}", "{:.17g}", "{!r}"])
def test_fractions_come_back_and_random_numbers_stay(style):
    rng = random.Random(1)
    for _ in range(300):
        meant = Fraction(rng.randint(-3000, 3000), rng.choice([3, 7, 21, 30, 70, 210]))
        text = style.format(float(meant))
        assert (read(text) or Fraction(text)) == meant
        assert read(style.format(rng.random() * 10 ** rng.randint(-4, 6))) is None

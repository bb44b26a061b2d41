"""The period that a modular `pow` is restated with rests on checked factors."""

import math

import pytest
from flint import fmpz

from intquad import InputError, Model, integers
from intquad.model import primes


def with_factors(monkeypatch, factors):
    class Wrong(fmpz):
        def factor(self):
            return factors

    monkeypatch.setattr(primes, "fmpz", Wrong)


def test_the_totient_counts_the_coprime_numbers():
    for m in range(1, 300):
        assert primes.totient(m) == sum(math.gcd(a, m) == 1 for a in range(m))


def test_a_prime_that_is_listed_twice_counts_once(monkeypatch):
    with_factors(monkeypatch, [(3, 1), (5, 1), (3, 1)])
    assert primes.totient(45) == 24


@pytest.mark.parametrize("factors", [[(3, 1), (5, 1)], [(9, 1), (5, 1)], [(3, 2), (5, 1), (7, 0)]])
def test_wrong_factors_make_no_model(monkeypatch, factors):
    with_factors(monkeypatch, factors)
    with pytest.raises(InputError, match="could not be proven"):
        Model("minimize", pow(2, integers("k"), 45))

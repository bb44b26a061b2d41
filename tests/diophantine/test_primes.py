"""Tests of primality."""

import sympy

from intquad.model.primes import DECIDED, DECIDED_BY_FOUR, passes_for_prime


def test_the_test_of_primes_agrees_with_sympy():
    ends = (500, DECIDED_BY_FOUR, 2**64, DECIDED)
    for n in (end + offset for end in ends for offset in range(-500, 300)):
        assert passes_for_prime(n) == sympy.isprime(n)

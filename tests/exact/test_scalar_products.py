"""The compiled scalar product, where its machine integers give way to Python's."""

from fractions import Fraction
from operator import mul
from random import Random

from intquad.exact.lattice import dot


def test_no_sum_overflows():
    rng, edge = Random(0), 2**30 - 1
    numbers = [0, -1, edge, -edge, edge + 1, -(2**63), 2**64, Fraction(1, 3)]
    pairs = [([edge] * 40, [sign * edge] * 41) for sign in (1, -1)]
    pairs += [[rng.choices(numbers, k=rng.randint(0, 6)) for _ in range(2)] for _ in range(300)]
    for a, b in pairs:
        assert dot(a, b) == sum(map(mul, a, b))

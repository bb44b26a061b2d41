"""All integer roots of a polynomial in one variable, with a proof that none is missed."""

import math
from typing import Any, NamedTuple

from intquad.diophantine.primes import primes_up_to
from intquad.diophantine.work import OutOfReach
from intquad.model.roots import polynomial_factors
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work

LAST_MODULUS = 4000
"""The product of the primes up to this is longer than any coefficient that is accepted."""


class Roots(NamedTuple):
    """The integer roots in order, and the factors that show them to be all, each as often as it divides."""

    values: list[int]
    factors: list[tuple[Any, int]]
    """Each with 0 if its degree is at most two, and otherwise a prime modulo which it has no root."""


def integer_roots(poly: Any) -> Work[Roots]:
    """The integer roots of a nonzero `fmpz_poly`.

    FLINT splits it into factors. Those of degree one and two are solved by formula. FLINT's word that the
    others are irreducible is not trusted: each must be shown to have no root, by a prime modulo which it has
    none. If it is irreducible, a share of at least 1 / degree of all primes will do, by Chebotarev's theorem.
    """
    found, shown = set(), []
    factors = polynomial_factors(poly) if poly.degree() > 2 else None
    for factor, k in factors or [(poly, 1)]:
        coefficients = [int(c) for c in reversed(factor.coeffs())]
        shown += [(factor, (yield from _refute(coefficients)) if len(coefficients) > 3 else 0)] * k
        if len(coefficients) == 3:
            a, b, c = coefficients
            root = math.isqrt(max(b * b - 4 * a * c, 0))
            found |= {(-b - root) // (2 * a), (-b + root) // (2 * a)}
        elif len(coefficients) == 2:
            found.add(-coefficients[1] // coefficients[0])
    return Roots(sorted(x for x in found if poly(x) == 0), shown)


def _refute(coefficients: list[int]) -> Work[int]:
    """A prime modulo which the polynomial has no root. The highest coefficient comes first."""
    for p in primes_up_to(LAST_MODULUS):
        residues, values = [c % p for c in coefficients], [0] * p
        for c in residues:
            values = [(value * x + c) % p for x, value in enumerate(values)]
        yield (1 + p * len(residues) // 16) * MICROSECOND
        if all(values):
            return p
    raise OutOfReach("the roots of a polynomial could not be shown to be all")

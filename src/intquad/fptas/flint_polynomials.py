"""Converts polynomials in named variables to FLINT's integer polynomials, and back."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from intquad.model.polynomial import Polynomial


def integer_multiples(parts: Sequence[Polynomial], names: Sequence[str]) -> tuple[list[fmpz_mpoly], int]:
    """Polynomials in the named variables, times the least common denominator, and that denominator."""
    scale = math.lcm(*[c.denominator for p in parts for c in p.terms.values()])
    terms = [{tuple(map(m.count, names)): int(c * scale) for m, c in p.terms.items()} for p in parts]
    return [*map(fmpz_mpoly_ctx.get(("t", len(names))).from_dict, terms)], scale


def named_terms(p: fmpz_mpoly, names: Sequence[str]) -> dict[tuple[str, ...], Fraction]:
    """The terms of a polynomial whose variables have these names."""
    return {
        tuple(sorted(name for name, k in zip(names, powers) for _ in range(k))): Fraction(int(c))
        for powers, c in p.to_dict().items()
    }

"""Exact bounds on a polynomial over a box. None stands for a missing bound."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from flint import fmpz

from intquad.model._terms import monomial_range as monomial_range
from intquad.model.terms import Charge, Terms, degree, translate

Bounds = Sequence[int | None]
Range = tuple[int | None, int | None]


LONG_BITS = 4000
"""Products of this length are worth converting to FLINT's integers, which multiply much faster."""


def bound_terms(i: int, sign: int, end: int | Fraction | float) -> Terms:
    """The bound sign * (x_i - end) >= 0 as a polynomial, times the denominator of `end`."""
    top, bottom = end.as_integer_ratio()
    return {(i,): sign * bottom, (): -sign * top} if top else {(i,): sign}


def _prepared(p: Terms, *vectors: Sequence[int]) -> tuple[float, list[Sequence[Any]]]:
    """The operations that a term costs, and the vectors in the kind of integers that suits their powers."""
    top = degree(p)
    bits = top * max([v.bit_length() for vector in vectors for v in vector], default=0)
    if top <= 1 or bits < LONG_BITS:
        return 10 + 10 * top, list(vectors)
    return 10 * top + bits / 40, [[fmpz(v) for v in vector] for vector in vectors]


def moved(p: Terms, offset: Sequence[int], charge: Charge | None = None) -> Terms:
    """p(t + offset), as `translate` gives it, but quickly on long numbers too."""
    _, (steps,) = _prepared(p, offset)
    result = translate(p, steps, charge)
    return result if steps is offset else {monomial: int(c) for monomial, c in result.items()}


def _open_range(monomial: tuple[int, ...], lo: Bounds, hi: Bounds) -> Range:
    """The range of a monomial whose variables each lack a bound."""
    nearest, sign = 1, 1
    for i, run in groupby(monomial):
        power, a, b = len(list(run)), lo[i], hi[i]
        if a is not None and a >= 0:
            nearest *= a**power
        elif b is not None and b <= 0:
            nearest, sign = nearest * b**power, sign * (-1) ** power
        elif power % 2 == 0:
            nearest = 0
        elif power == len(monomial):
            return (None if a is None else a**power), (None if b is None else b**power)
        else:
            return None, None
    return (nearest, None) if sign > 0 else (None, nearest)


def upper_bound(p: Terms, lo: Bounds, hi: Bounds, charge: Charge | None = None) -> int | None:
    """A number that p does not exceed on a nonempty box, found term by term.

    Terms with the same unbounded factor are taken together, so that one may outweigh another.
    """
    price, (low, high) = _prepared(p, [v or 0 for v in lo], [v or 0 for v in hi])
    unbounded = {i for i in range(len(lo)) if lo[i] is None or hi[i] is None}
    groups: dict[tuple[int, ...], tuple[int, int]] = {}
    for monomial, c in p.items():
        if charge is not None:
            charge(price)
        far: tuple[int, ...] = ()
        if unbounded:
            far = tuple(i for i in monomial if i in unbounded)
            monomial = tuple(i for i in monomial if i not in unbounded)
        a, b = monomial_range(monomial, low, high)
        least, most = groups.get(far, (0, 0))
        groups[far] = (least + c * a, most + c * b) if c > 0 else (least + c * b, most + c * a)
    total = groups.pop((), (0, 0))[1]
    for far, (least, most) in groups.items():
        start, end = _open_range(far, lo, hi)
        if (start is None and least < 0) or (end is None and most > 0):
            return None
        total += max((c * v for c in (least, most) for v in (start, end) if v is not None), default=0)
    return int(total)


def cover(
    p: Terms, lo: Sequence[int], hi: Sequence[int], anchor: Sequence[int], charge: Charge | None = None
) -> Terms:
    """A quadratic that is at least p on a bounded box, and close to it near the anchor.

    Expanded about the anchor, each higher term is a factor of constant sign and degree at most two,
    times a rest. The rest is replaced by its extreme value.
    """
    price, (lo, hi) = _prepared(p, *([v - a for v, a in zip(side, anchor)] for side in (lo, hi)))
    result: Terms = {}
    for monomial, c in moved(p, anchor, charge).items():
        if charge is not None:
            charge(3 * price)
        if len(monomial) > 2:
            repeated = [i for i, j in pairwise(monomial) if i == j]
            signed = [i for i in monomial if lo[i] >= 0 or hi[i] <= 0]
            straddling = [i for i in repeated if i not in signed]
            factor = tuple((straddling or repeated)[:1] * 2 or signed[:2])
            rest = list(monomial)
            for i in factor:
                rest.remove(i)
            ends = [c * v for v in monomial_range(tuple(rest), lo, hi)]
            monomial, c = factor, max(ends) if monomial_range(factor, lo, hi)[0] >= 0 else min(ends)
        result[monomial] = result.get(monomial, 0) + c
    return moved({monomial: int(c) for monomial, c in result.items() if c}, [-a for a in anchor], charge)

"""Variable branching for lattice nodes, after an LP round.

If the relaxation is loose, which is to say that its point misses the products that it stands for, the
variable with the greatest share of that error is split, as in spatial branching. Otherwise a fractional
variable is split, as in integer programming: the best by `product_score` among those with the shortest
ranges.
"""

import math

from intquad import parameters
from intquad.model.terms import evaluate
from intquad.nodes.lattice import LatticeNode
from intquad.relax.relaxation import Minimum
from intquad.relax.scaling import floor_scaled
from intquad.techniques.bound.anchors import is_wide
from intquad.techniques.bound.lattice_lp import LatticeLP
from intquad.techniques.bound.lp_round import Round
from intquad.techniques.branch.score import product_score


def branch(round: Round) -> list[LatticeNode]:
    """The two children of a node, that nearer the LP's point first."""
    node, relaxation, minimum, data = round.node, round.relaxation, round.minimum, round.relaxation.scaling
    free = [i for i in range(node.size) if node.lo[i] < node.hi[i]]
    widths = [b - a for a, b in zip(node.lo, node.hi)]
    nearest = node.clamp(data.to_integers(minimum.coordinates))
    shares = list(minimum.shares)
    is_loose = minimum.is_violated or minimum.error > parameters.TIGHT * min(relaxation.gap, 1)
    if node.is_polynomial:
        is_loose |= _score_higher_terms(node, nearest, shares)
    distances = {i: _fraction(minimum.coordinates[i], data.exponents[i]) for i in free}
    fractional = [i for i in free if distances[i] > 1e-6]
    thinnest = min(free, key=widths.__getitem__)
    if is_loose and max(shares[i] for i in free) > 0:
        i = max(free, key=shares.__getitem__)
    elif fractional:
        thin = min(widths[i] for i in fractional)
        i = max(
            (i for i in fractional if widths[i] <= parameters.THIN_RATIO * thin),
            key=lambda i: _score(relaxation, minimum, i),
        )
    else:
        i = thinnest if widths[thinnest] < 4 else max(free, key=widths.__getitem__)
    value = _place(node, i, floor_scaled(minimum.coordinates[i] + 1e-12, data.exponents[i]), is_loose)
    children = node.split_at(i, value)
    return children if nearest[i] <= value else children[::-1]


def _score(relaxation: LatticeLP, minimum: Minimum, i: int) -> float:
    step = math.ldexp(1, -relaxation.scaling.exponents[i])
    return product_score(minimum.penalties[i], step, minimum.coordinates[i] % step / step, relaxation.gap)


def _fraction(s: float, exponent: int) -> float:
    """The distance from s * 2^exponent to the nearest integer, or 0 if a double cannot tell."""
    if exponent > 30:
        return 0.0
    t = math.ldexp(s, exponent)
    return abs(t - round(t))


def _place(node: LatticeNode, i: int, proposal: int, is_loose: bool) -> int:
    """The last value of the lower child: near the proposal, but not near an end of a long range."""
    lo, hi, zero = node.lo[i], node.hi[i], node.zero[i]
    if (
        is_loose
        and hi - lo > parameters.LONG_RANGE
        and is_wide(node, i)
        and abs(proposal - zero) < (hi - lo) // parameters.NEAR_ORIGIN
    ):
        # The proposal is orders of magnitude nearer the origin than the far end: take the geometric mean.
        sign = 1 if hi - zero >= zero - lo else -1
        near, far = (max(lo - zero, 1), hi - zero) if sign > 0 else (max(zero - hi, 1), zero - lo)
        return int(min(max(zero + sign * math.isqrt(near * far), lo), hi - 1))
    margin = (hi - lo) // (parameters.LOOSE_MARGIN if is_loose else parameters.TIGHT_MARGIN)
    return int(min(max(proposal, lo + margin), hi - 1 - margin))


def _score_higher_terms(node: LatticeNode, point: list[int], shares: list[float]) -> bool:
    """Add the large terms above degree two to their variables' shares of the error. Says if there are any.

    The terms are those of the objective, and of the nonlinear rows that the point violates.
    """
    reach = [max(-a, b) for a, b in zip(node.lo, node.hi)]
    found = False
    for p in (node.objective, *(q for q in node.nonlinear_rows.values() if evaluate(q, point) < 0)):
        sizes = {m: abs(c) * math.prod([reach[i] for i in m]) for m, c in p.items() if m}
        largest = max(sizes.values(), default=0) or 1
        for monomial, size in sizes.items():
            if len(monomial) > 2 and parameters.VIOLATION_RATIO * size > largest:
                found = True
                for i in monomial:
                    shares[i] += size / largest
    return found

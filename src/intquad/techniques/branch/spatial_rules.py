"""Branching variables and branching points for spatial branch and bound (see Belotti and others, 2009)."""

import math
from collections.abc import Sequence
from fractions import Fraction

from intquad.exact.doubles import rational
from intquad.model.graph import Rational
from intquad.nodes.lifting import LiftedProblem
from intquad.nodes.spatial import SpatialNode
from intquad.relax.relaxation import Minimum
from intquad.techniques.branch.score import product_score


def split_zero_product(
    program: LiftedProblem, node: SpatialNode, point: Sequence[float]
) -> list[SpatialNode] | None:
    """Complementarity branching, on the constraint x y = 0 that the point violates most.

    In one child x has a strict sign, and so y = 0. The other has the rest of the range of x, which is x = 0
    if x was nonnegative.
    """
    sizes = {
        name: min(abs(point[i]), abs(point[j]))
        for name, (i, j) in program.zero_products.items()
        if not (node.is_fixed(i) or node.is_fixed(j))
    }
    if not sizes or (max(sizes.values()) < 1e-9 and node.is_bounded):
        return None
    name = max(sizes, key=sizes.__getitem__)
    i, j = sorted(program.zero_products[name], key=lambda i: abs(point[i]))
    positive = name if program.constraints[name][min(i, j), max(i, j)] > 0 else -name
    sign = 1 if node.high[i] > 0 else -1
    away, rest = node.split(i, 0, -sign)
    away.narrow(j, -1, 0, [(1, -sign * positive)])
    away.narrow(j, 1, 0, [(1, sign * positive)])
    return [rest, away]


def fraction(node: SpatialNode, i: int, point: Sequence[float]) -> float:
    """The distance of an integer variable from the nearest integer. It is 0 for a real one."""
    return abs(point[i] - round(point[i])) if node.whole[i] and abs(point[i]) < 1e12 else 0.0


def best_integer(node: SpatialNode, minimum: Minimum) -> int | None:
    """The fractional variable with the best `product_score`, if there is one."""
    scores = {}
    for k, i in enumerate(minimum.scaling.free):
        if fraction(node, i, minimum.point) > 1e-6 and not node.is_fixed(i):
            step, below = minimum.scaling.steps[k], minimum.point[i] % 1
            scores[i] = product_score(minimum.penalties[k], step, below, minimum.gap)
    return max(scores, key=scores.__getitem__, default=None)


def violation_scores(program: LiftedProblem, node: SpatialNode, minimum: Minimum) -> list[float]:
    """Each variable's share in the error between the LP's product columns and the true products.

    The share of an auxiliary variable w = x y passes to x and y, in proportion to their relative widths.
    """
    shares, size = [0.0] * program.size, program.problem.size
    for i, share in zip(minimum.scaling.free, minimum.shares):
        shares[i] = share
    spans = [(b - a) / (abs(a) + abs(b) or 1) for a, b in zip(node.low, node.high)]
    for place, (i, j) in reversed(list(enumerate(program.products, size))):
        for k in (i, j) if spans[i] + spans[j] > 0 else ():
            shares[k] += shares[place] * spans[k] / (spans[i] + spans[j])
    return shares[:size]


def split_near(node: SpatialNode, i: int, x: float) -> list[SpatialNode]:
    """Split a bounded range near x, but not near an end. The child that holds x comes first.

    For a real variable the point is a convex combination of x and the middle, rounded to a short fraction.
    """
    lo, hi = node.lo[i], node.hi[i]
    width = node.high[i] - node.low[i]
    share = (x - node.low[i]) / width if 0 < width < math.inf else 0.5
    value: Rational
    if node.whole[i] and hi - lo < 2**40 and abs(x) < 2**50:
        margin = (hi - lo) // (64 if abs(x - round(x)) > 1e-6 else 8)
        value = min(max(math.floor(x + 1e-9) + 1, lo + 1 + margin), hi - margin)
    else:
        value = _short_between(lo, hi, round(64 * min(max(0.7 * share + 0.15, 0.2), 0.8)))
        value = min(max(math.ceil(value), lo + 1), hi) if node.whole[i] else value
    children = node.split(i, value)
    return children if x + node.whole[i] / 2 < value else children[::-1]


def _short_between(lo: Rational, hi: Rational, share: int) -> Rational:
    """A short number near lo + (hi - lo) * share / 64, and zero if that is well inside."""
    if 3 * lo < -hi and -lo < 3 * hi:
        return 0
    width = hi - lo
    grid = Fraction(2) ** (width.numerator.bit_length() - width.denominator.bit_length() - 6)
    return (lo + width * Fraction(share, 64)) // grid * grid


def split_far(node: SpatialNode, i: int, x: float) -> list[SpatialNode]:
    """Split an unbounded range into a bounded piece and the rest, or a free variable at zero.

    The piece holds x, and its end at least squares with each split.
    """
    lo, hi = node.lo[i], node.hi[i]
    if lo is None and hi is None:
        return node.split(i, 0, 1 if x < 0 else -1)
    sign, near = (1, lo) if hi is None else (-1, -hi)
    value = math.ceil(
        max(16, near * near if near > 0 else -near, rational(min(max(2 * sign * x, 0.0), 1e30)))
    )
    return node.split(i, sign * value, sign)

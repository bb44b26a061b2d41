"""Encloses the points that meet the goal in an ellipsoid, from a convex objective or a convex Lagrangian.

ellipsoid.py then enumerates it, or bounds the variables by it.
"""

import math
from contextlib import suppress
from typing import Any

from intquad import parameters
from intquad.exact.lattice import identity
from intquad.exact.linear import nearest_solution
from intquad.model.terms import at_most, degree, from_row, hessian, scaled, to_row
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL, side_form
from intquad.relax.scaling import floor_scaled
from intquad.techniques.bound.lattice_lp import SCALED, LatticeLP
from intquad.techniques.bound.lp_round import Round
from intquad.techniques.subsolve._ellipsoid import Imprecise, Walk
from intquad.techniques.subsolve.ellipsoid import Ellipsoid, enclose

TRIED = Slot("convex tried", False)
"""Whether `solve_convex` has seen the node or an ancestor."""
DELAY = Slot("ellipsoid delay", 0)
"""Rounds to wait before the next Lagrangian ellipsoid, as the last was of no use."""


def solve_convex(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Convex enumeration: solve a strictly convex quadratic as a closest vector problem. It needs no bounds.

    The goal is itself an ellipsoid. Its points are enumerated without regard to the constraints and then
    tested, so this gives up after too many infeasible ones.
    """
    if TRIED[node]:
        return None
    TRIED[node], k, f = True, node.size, node.objective
    if (
        not 1 < k <= parameters.ELLIPSOID_MAX_SIZE
        or any(f.get((i, i), 0) <= 0 for i in range(k))
        or degree(f) > 2
    ):
        return None
    if node.is_bounded and not _is_worth_trying(node):
        return None
    try:
        ellipsoid = Ellipsoid(context, node, scaled(f, -1), 1, [[1, 0, GOAL]])
    except ValueError:
        return None
    return [] if ellipsoid.enumerate(rejections=parameters.MAX_REJECTIONS) else None


def lagrangian_enumeration(round: Round) -> list[LatticeNode] | None:
    """Enumerate the Lagrangian ellipsoid, or shrink the node to it.

    It is tried once the gap is small and the LP has many product columns, where one exact ellipsoid replaces
    many large LPs.
    """
    context, relaxation, node = round.context, round.relaxation, round.node
    lifted = len(relaxation.scaling.pairs)
    DELAY[node] -= 1
    if DELAY[node] >= 0 or round.gap > parameters.ELLIPSOID_GAP or 4 * lifted <= node.size**2:
        return None
    is_tight = round.is_tight or round.gap <= parameters.VISIBLE_GAP
    if node.size < parameters.ELLIPSOID_MIN_SIZE or (
        round.is_cheap and not is_tight and node.widest > parameters.VAST
    ):
        return None
    ellipsoid = lagrangian_ellipsoid(context, relaxation)
    if ellipsoid is not None and exploit(ellipsoid, 2 * lifted**2, is_tight and not node.is_polynomial):
        return []
    relaxation.set_level(context.view.level)
    if SCALED[node] is None or round.has_shrunk() or relaxation.gap < round.gap / 2:
        return [node]
    DELAY[node] = node.size // 4 if ellipsoid is not None else 0
    return None


def _is_worth_trying(node: LatticeNode) -> bool:
    """False where the LP does better: for a separable objective, a tiny box or an infeasible centre."""
    H = hessian(node.objective, node.size)
    if all(row.count(0) == len(row) - 1 for row in H) or node.widest < 4:
        return False
    with suppress(Imprecise):  # A feasible point next to the minimum spares finding that exactly.
        if node.contains(Walk(scaled(node.objective, -1), node.size).base):
            return True
    centre = nearest_solution(H, [-c for c in to_row(node.objective, node.size)[:-1]])
    return centre is not None and node.contains(centre)


def lagrangian_ellipsoid(context: LatticeContext, relaxation: LatticeLP) -> Ellipsoid | None:
    """The ellipsoid from the dual solution of the node's LP, if that gives a strictly convex form.

    The LP's bound is a sum of the goal, rows, products of rows and squares, in which the quadratic terms
    cancel. Without the squares the sum is a concave quadratic constraint. A row r with multiplier y has
    r <= R = gap / y, as in reduced-cost fixing. It enters as y r (R - r) / R, which adds the curvature that
    the form may lack across the row. The sides of the box enter likewise.

    A gap too small for an LP in doubles makes those slabs thinner than LPs could measure, so that even a
    loose ellipsoid gives a better basis.
    """
    node, data, gap = relaxation.node, relaxation.scaling, relaxation.gap
    if not 0 < gap < math.inf or node.size > parameters.ELLIPSOID_MAX_SIZE:
        return None
    known = data.exact_quadratics | {name: from_row(row) for name, row in data.exact_rows.items()}
    terms, rows, slopes = relaxation.lagrangian()
    widths = [b - a for a, b in zip(relaxation.lo, relaxation.hi)]
    active = sum(y > gap for y, _ in rows) + sum(abs(s) * w > gap / 2 for s, w in zip(slopes, widths))
    if active > parameters.ELLIPSOID_ACTIVE * node.size and gap > parameters.VISIBLE_GAP:
        return None  # With so many active rows the set is like a simplex, which an ellipsoid fits badly.
    for y, place in rows:
        name, exponent = data.row_names[place]
        row = data.exact_rows[name]
        reach, factor = relaxation.bound_slack(place, y)
        if isinstance(factor, int):
            known[factor] = from_row(at_most(row, reach))
        terms.append(_term(y, max(reach, 1), 1, exponent, name, factor))
    for i, (slope, exponent) in enumerate(zip(slopes, data.exponents)):
        lo, hi = node.lo[i], node.hi[i]
        if lo > hi:
            return None
        sides = side_form(i, 1, lo), side_form(i, -1, hi)
        terms.append(_term(abs(slope), max(hi - lo, 1), 1, exponent, *sides))
        terms.append(_term(gap / node.size if hi > lo else 4 * gap, max(hi - lo, 1), 2, 0, *sides))
    return enclose(context, node, [term for term in terms if term[0]], known)


def _term(y: float, width: int, power: int, exponent: int, *factors: object) -> list[Any]:
    """A proof's term: the factors with a multiplier of about y / (width^power * 2^exponent)."""
    fraction, e = math.frexp(y)
    bits = power * width.bit_length() + 24
    return [floor_scaled(fraction, bits) // width**power, e - bits - exponent, *factors]


def exploit(ellipsoid: Ellipsoid, visits: int, may_rebase: bool) -> bool:
    """Enumerate the ellipsoid if that takes about `visits` nodes at most. Says if the node is closed.

    A short enumeration is tried even on a large one, as a better point shrinks it. Failing that, the box is
    cut to the ellipsoid's extents. With `may_rebase` the node moves to the reduced basis, if its box there is
    much smaller.
    """
    node = ellipsoid.node
    if ellipsoid.visit_bits() > math.log2(visits) and ellipsoid.enumerate(20 * node.size):
        return True
    if ellipsoid.visit_bits() <= math.log2(visits) and ellipsoid.enumerate(3 * visits):
        return True
    shrink_to(ellipsoid, may_rebase)
    return False


def shrink_to(ellipsoid: Ellipsoid, may_rebase: bool) -> None:
    """Cut the box to the ellipsoid's extents, and with `may_rebase` move to its basis if that pays."""
    node = ellipsoid.node
    for axis in identity(node.size):
        ellipsoid.confine(axis)
    if may_rebase and not node.is_empty:
        extents = [ellipsoid.extent(row) for row in ellipsoid.V]
        if sum(math.log2(max(high - low, 0) + 1) for low, high in extents) < node.volume - 1 - node.size / 2:
            for row in ellipsoid.V:
                ellipsoid.confine(row)
            if not node.is_empty:
                node.rebase(ellipsoid.U, ellipsoid.V)

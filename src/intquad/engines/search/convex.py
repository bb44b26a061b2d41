"""Ellipsoids that enclose a node's good points, from a convex objective or a convex Lagrangian."""

import math
from typing import TYPE_CHECKING, Any

from intquad.algebra.lattice import Matrix, identity
from intquad.algebra.linear import nearest_solution
from intquad.engines.search.ellipsoid import Ellipsoid
from intquad.engines.search.node import GOAL, Node, Proof, side_form
from intquad.engines.search.reframe import volume
from intquad.engines.search.relaxation import Relaxation
from intquad.engines.search.scaling import floor_scaled
from intquad.model.terms import Terms, at_most, combine, from_row, hessian, multiply, scaled, to_row

if TYPE_CHECKING:
    from intquad.engines.search.tree import Search

MAX_SIZE = 100
MAX_REJECTIONS = 100
"""After this many infeasible points the constraints matter, and the general search takes over."""


def solve_convex(search: "Search", node: Node) -> bool:
    """Solve the node if its objective is definite and its constraints hardly matter. Says if it did."""
    k = node.size
    if not 1 < k <= MAX_SIZE or any(node.objective.get((i, i), 0) <= 0 for i in range(k)):
        return False
    if node.is_bounded and not _is_worth_trying(node):
        return False
    try:
        ellipsoid = Ellipsoid(search, node, scaled(node.objective, -1), 1, [[1, 0, GOAL]])
    except ValueError:
        return False
    return ellipsoid.enumerate(rejections=MAX_REJECTIONS)


def _is_worth_trying(node: Node) -> bool:
    """The relaxation is exact for a separable form, and better when the centre is not feasible."""
    H = hessian(node.objective, node.size)
    if all(row.count(0) == len(row) - 1 for row in H) or node.widest < 4:
        return False
    centre = nearest_solution(H, [-c for c in to_row(node.objective, node.size)[:-1]])
    return centre is not None and node.contains(centre)


def enclose(
    search: "Search", node: Node, terms: Proof, known: dict[int, Terms], start: Matrix | None = None
) -> Ellipsoid | None:
    """The ellipsoid that a certificate's terms add up to, if they do.

    The first term is the goal's. `known` has the named constraints, the goal without its level.
    """

    def polynomial(factor: Any) -> Terms:
        if isinstance(factor, int):
            return known[factor]
        return {(): factor[0], **{(i,): a for i, a in zip(factor[1::2], factor[2::2])}}

    least = min(term[1] for term in terms)
    parts = [
        (m << (e - least), multiply(polynomial(first), polynomial(rest[0])) if rest else polynomial(first))
        for m, e, first, *rest in terms
    ]
    try:
        return Ellipsoid(search, node, combine(parts), parts[0][0], terms, start)
    except ValueError:
        return None


def lagrangian_ellipsoid(search: "Search", relaxation: Relaxation) -> Ellipsoid | None:
    """Enclose the node by the multipliers of its bound, leaving out their squares.

    Those squares are then the ellipsoid's form. A row r with multiplier y has r <= R = gap / y, and
    enters as r (R - r) y / R, which adds the curvature that the form may lack across the row.
    """
    node, data, gap = relaxation.node, relaxation.data, relaxation.gap
    if not 0 < gap < math.inf or node.size > MAX_SIZE:
        return None
    known = data.exact_quadratics | {name: from_row(row) for name, row in data.exact_rows.items()}
    terms, rows, slopes = relaxation.lagrangian()
    widths = [b - a for a, b in zip(relaxation.lo, relaxation.hi)]
    active = sum(y > gap for y, _ in rows) + sum(abs(s) * w > gap / 2 for s, w in zip(slopes, widths))
    if active > 0.6 * node.size:
        return None  # The set is more like a simplex.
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
    return enclose(search, node, [term for term in terms if term[0]], known)


def _term(y: float, width: int, power: int, exponent: int, *factors: object) -> list[Any]:
    """The factors with a multiplier of about y / (width^power * 2^exponent)."""
    fraction, e = math.frexp(y)
    bits = power * width.bit_length() + 24
    return [floor_scaled(fraction, bits) // width**power, e - bits - exponent, *factors]


def exploit(ellipsoid: Ellipsoid, visits: int, may_rebase: bool) -> bool:
    """Enumerate the ellipsoid if it is small, or else shrink the node to it. Says if the node is closed."""
    node = ellipsoid.node
    if ellipsoid.visit_bits() > math.log2(visits) and ellipsoid.enumerate(20 * node.size):
        return True
    if ellipsoid.visit_bits() <= math.log2(visits) and ellipsoid.enumerate(3 * visits):
        return True
    for axis in identity(node.size):
        ellipsoid.confine(axis)
    if may_rebase and not node.is_empty:
        extents = [ellipsoid.extent(row) for row in ellipsoid.V]
        if sum(math.log2(max(high - low, 0) + 1) for low, high in extents) < volume(node) - 1 - node.size / 2:
            for row in ellipsoid.V:
                ellipsoid.confine(row)
            if not node.is_empty:
                node.rebase(ellipsoid.U, ellipsoid.V)
    return False

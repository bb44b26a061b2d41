"""Bounds a node by an ellipsoid, where RLT products of its rows make the objective strictly convex.

For rows r_i >= 0 and weights y >= 0, every point that meets the goal has

    objective - sum of y_ij r_i r_j <= level.

If the left side is strictly convex, this bounds every variable. Such weights show that the Hessian is
strictly copositive on the recession cone, as a positive definite matrix plus a nonnegative one. That is
sufficient but not necessary.

A row is called *bounded* here if no ray changes it, and *growing* otherwise.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import combinations

from intquad import parameters
from intquad.exact.forms import Decomposition, decompose
from intquad.exact.lattice import Matrix, dot, product, rational_inverse, transpose
from intquad.exact.simplex import ExactLP
from intquad.model.terms import Row, Terms, combine, from_row, hessian, multiply, shifted, to_row
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.sides import missing_sides
from intquad.proof.notation import GOAL, Proof, form
from intquad.techniques.unbounded.weights import propose

Weights = Mapping[tuple[int, int], int]
"""Of products, by the places of their two factors among the node's rows."""


def bound_by_products(node: LatticeNode, level: int, H: Matrix, check: Callable[[], None]) -> bool:
    """Try the weights that weights.py proposes for pairs of growing rows. Says if bounds were found."""
    rows = node.all_rows()
    if node.size > parameters.MAX_PRODUCT_SIZE or len(rows) > 3 * parameters.MAX_PRODUCT_SIZE:
        return False
    bounded = _bounded_rows(rows, node.size, check)
    growing = [i for i in range(len(rows)) if i not in bounded]
    proposal = propose(H, [rows[i][:-1] for i in growing], [rows[i][:-1] for i in bounded], check)
    if proposal is None:
        return False
    return bound_by_convexity(
        node, level, check, {(growing[i], growing[j]): y for (i, j), y in proposal.items()}
    )


def bound_by_facets(
    node: LatticeNode, level: int, H: Matrix, rays: Matrix, check: Callable[[], None]
) -> bool:
    """Try exact weights, if the cone of these extreme rays is simplicial. Says if bounds were found.

    Each ray r_i then has a row that no other ray changes. The product of two such rows cancels r_i'H r_j
    where that is positive. For two rays this always succeeds, however thin the margin of copositivity.
    """
    facets: dict[int, tuple[int, int]] = {}
    for place, row in enumerate(node.all_rows()):
        check()
        rates = [(i, rate) for i, ray in enumerate(rays) if (rate := dot(row, ray))]
        if len(rates) == 1:
            facets[rates[0][0]] = place, rates[0][1]
    if len(facets) < len(rays):
        return False
    M = product(product(rays, H), transpose(rays))
    rest = [[a if i == j else min(a, 0) for j, a in enumerate(row)] for i, row in enumerate(M)]
    pairs = combinations(facets.items(), 2)
    weights = {(p, q): Fraction(M[i][j], a * b) for (i, (p, a)), (j, (q, b)) in pairs if M[i][j] > 0}
    return decompose(rest, check).inertia[0] == len(rays) and bound_by_convexity(node, level, check, weights)


def bound_by_convexity(
    node: LatticeNode, level: int, check: Callable[[], None], shares: Mapping[tuple[int, int], Fraction]
) -> bool:
    """Find all bounds, if the objective less these products is strictly convex on the span of the rays.

    Convexity across that span comes from the bounded rows. They have positive multiples s_i with a constant
    sum c, and so the sum of s_i s_j over i < j is (c^2 - the sum of s_i^2) / 2. Subtracting a large enough
    multiple of it adds the curvature that is missing (Finsler's lemma). Says if bounds were found.
    """
    rows, size, scale = node.all_rows(), node.size, math.lcm(*[y.denominator for y in shares.values()])
    weights = {pair: int(y * scale) for pair, y in shares.items()}
    bounded = _bounded_rows(rows, size, check)
    across = {(i, j): bounded[i] * bounded[j] for i, j in combinations(bounded, 2)}
    rest, across_rays = (
        _less_products(node.objective, scale, rows, weights, check),
        _less_products({}, 1, rows, across, check),
    )
    enough = 2 * (size + 1) * (max(map(abs, [*rest.values(), *across_rays.values()])).bit_length() + size)
    factor = 0
    while True:
        total = combine([(1, rest), (factor, across_rays)])
        if (squares := decompose(hessian(total, size), check)).inertia[0] == size:
            break
        if not across or factor.bit_length() > enough:
            return False
        factor = 2 * factor * factor + 1 if factor else scale
    factors, name = [*node.rows, *map(form, node.sides().values())], node.new_name()
    weights = {**weights, **{pair: factor * y for pair, y in across.items()}}
    products = [[y, 0, factors[i], factors[j]] for (i, j), y in weights.items() if y]
    node.lemma(name, [[scale, 0, GOAL], *products])
    _bound_by_ellipsoid(node, name, shifted(total, -scale * level), squares, check)
    return True


def _bound_by_ellipsoid(
    node: LatticeNode, name: int, q: Terms, squares: Decomposition, check: Callable[[], None]
) -> None:
    """Supply each missing bound from the named constraint -q >= 0, for a strictly convex q.

    `squares` decompose the Hessian of q. The proof is a tangent plane whose normal is an axis: -q plus the
    squares about the point of contact.
    """
    adjugate, d = rational_inverse(hessian(q, node.size))
    *g, constant = to_row(q, node.size)
    centre = [-dot(row, g) for row in adjugate]
    depth = max(0, -dot(g, centre) - 2 * d * constant)  # 2 d times the greatest value of -q
    scale, weights = squares.whole_weights()
    for i, sign in missing_sides(node):
        check()
        y = math.isqrt(depth // adjugate[i][i]) + 1
        touch = [c - sign * y * a for c, a in zip(centre, adjugate[i])]
        room = -dot(g, touch) - sign * y * touch[i] - 2 * d * constant
        planes = [form((*[d * a for a in normal], -dot(normal, touch))) for normal in squares.forms]
        proof: Proof = [[2 * scale * d * d, 0, name], *([w, 0, "square", p] for w, p in zip(weights, planes))]
        node.tighten(i, sign, -sign * (room // (2 * d * y)), proof)


def _bounded_rows(rows: list[Row], size: int, check: Callable[[], None]) -> dict[int, int]:
    """The places of the rows that no ray changes, with positive weights under which their normals cancel."""
    cone, bounded = ExactLP([(*row[:-1], 0) for row in rows], size, check), list(range(len(rows)))
    while (outcome := cone.minimize([-sum(rows[i][j] for i in bounded) for j in range(size)])).ray:
        bounded = [i for i in bounded if not dot(rows[i], outcome.ray)]
    return {i: outcome.denominator + outcome.multipliers.get(i, 0) for i in bounded}


def _less_products(
    p: Terms, scale: int, rows: list[Row], weights: Weights, check: Callable[[], None]
) -> Terms:
    """scale * p - the sum of weights[i, j] * rows[i] * rows[j]."""
    partners: dict[int, list[tuple[int, Terms]]] = {}
    for (i, j), y in weights.items():
        partners.setdefault(i, []).append((-y, from_row(rows[j])))
    p = combine([(scale, p)])
    for i, others in partners.items():
        check()
        p = combine([(1, p), (1, multiply(from_row(rows[i]), combine(others)))])
    return p

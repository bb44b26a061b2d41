"""Cone enumeration, for a quadratic objective that is convex where some rows u >= 0 are tight.

Division by one such u as a polynomial gives, for a linear form q,

    objective = u q + sum of squares + constant.

An example is x^2 + y^2 - z^2 under a row that almost touches the cone x^2 + y^2 = z^2. On a slice
0 < q0 <= q <= q1, the goal gives u <= R = (level - constant) / q0. Then

    goal + u (q - q0) + y1 u (R - u) + y2 (q - q0) (q1 - q) >= 0

is an ellipsoid for weights y1, y2 > 0, provided that u, q and the squares span all directions. It is
enumerated. The good points lie in so thin a layer along u = 0 that LPs in doubles resolve it only a few bits
at a time, whereas this takes one exact step for each slice, however thin. The slices have a bounded ratio
q1 / q0, so their number is logarithmic in the range.

A row removes at most one negative eigenvalue. With m of them the objective is divided by m rows in turn,
which gives m products u q, and a slice bounds each q. The slices then number the m-th power of that
logarithm. Without them the tree must cover a flat valley of m dimensions with boxes so small that the LP's
error in each is under the gap, and their number is a power of the range itself.
"""

import math
from collections.abc import Sequence
from operator import mul

from intquad import parameters
from intquad.exact.forms import decompose
from intquad.exact.lattice import dot, identity, negated
from intquad.model.terms import (
    Terms,
    at_least,
    bordered_hessian,
    combine,
    degree,
    from_row,
    hessian,
    multiply,
    to_row,
)
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL, form
from intquad.techniques.bound.lp_round import Round
from intquad.techniques.subsolve.cone_slices import (
    FAILED_AT,
    MAX_PRODUCTS,
    SLICE,
    ConeSlice,
    Named,
    Product,
    try_low_levels,
)


class Division:
    """scale * objective = the sum of rows[j] * quotients[j] + rest. Each row takes a variable from `rest`."""

    def __init__(self, node: LatticeNode) -> None:
        self.node, self.scale = node, 1
        self.rest: Terms = node.objective
        self.rows: list[Named] = []
        self.quotients: list[list[int]] = []
        self._pivots: list[tuple[int, list[int]]] = []
        """Each eliminated variable and its divisor, which is a row followed by its weights on `rows`."""

    def by(self, u: Named) -> "Division | None":
        """The division carried on by one more row. None if its normal depends on those before."""
        node, k = self.node, self.node.size
        row = [*u[1], *[0] * len(self.rows), 1]
        for i, other in self._pivots:
            if row[i]:
                row = [other[i] * a - row[i] * b for a, b in zip(row, other + [0] * len(self.rows))]
        if not any(row[:k]):
            return None
        H, linear = hessian(self.rest, k), to_row(self.rest, k)

        def quotient(i: int) -> list[int]:
            a, curvature, slope = row[i], H[i][i] // 2, [*H[i], linear[i]]
            return [a * curvature if j == i else a * s - curvature * row[j] for j, s in enumerate(slope)]

        def merit(i: int) -> tuple[float, int]:
            """A quotient that the box keeps positive needs no split on its sign, and has few slices."""
            *normal, constant = quotient(i)
            low, high = ((end or 0) + constant for end in node.range(normal))
            return low / high if low > 0 and any(normal) else 0, abs(row[i]) * (node.hi[i] - node.lo[i] + 1)

        i = max((i for i in range(k) if row[i]), key=merit)
        a, q = row[i], quotient(i)
        result = Division(node)
        result.scale, result.rows = a * a * self.scale, [*self.rows, u]
        result._pivots = [*self._pivots, (i, row)]
        result.rest = combine([(a * a, self.rest), (-1, multiply(from_row(row[: k + 1]), from_row(q)))])
        result.quotients = [
            [a * a * b + weight * c for b, c in zip(old, q)]
            for old, weight in zip([*self.quotients, [0] * (k + 1)], row[k + 1 :])
        ]
        return result

    def diagonalize(self, context: LatticeContext) -> int:
        """Write `rest` as a weighted sum of `squares`. Returns how many of them are concave."""
        self.squares = decompose(bordered_hessian(self.rest, self.node.size), context.budget.check)
        return sum(w < 0 and any(normal[:-1]) for w, normal in zip(self.squares.weights, self.squares.forms))

    def whole(self) -> "ConeSlice":
        """The squares with whole weights, as a slice that still lacks its products."""
        denominator, weights = self.squares.whole_weights()
        parts = [(w, normal) for w, normal in zip(weights, self.squares.forms) if w]
        return ConeSlice(
            scale=2 * denominator * self.scale,
            products=(),
            squares=[[w, 0, "square", form(normal)] for w, normal in parts if any(normal[:-1])],
            least=sum(w for w, normal in parts if not any(normal[:-1])),
            basis=identity(self.node.size),
        )


CONCAVE = Slot("negative eigenvalues", (-1, 0))
"""The node's size when the objective's negative eigenvalues were counted, and their number."""


def cone_bound(round: Round) -> list[LatticeNode] | None:
    """On a very wide node whose LP bound rests on a product of two rows, try each of the two as u.

    Without such a product, or with several negative eigenvalues, look for a row for each of those.
    """
    context, corner, node = round.context, round.corner, round.node
    if round.widest <= parameters.VAST or round.gap >= parameters.CORNER_GAP:
        return None
    if not MAX_PRODUCTS[node] or degree(node.objective) != 2:
        return None
    if CONCAVE[node][0] != node.size:
        squares = decompose(hessian(node.objective, node.size), context.budget.check)
        CONCAVE[node] = node.size, sum(w < 0 for w in squares.weights)
    if (concave := CONCAVE[node][1]) <= 1 and corner and corner.ratio > parameters.CONE_RATIO:
        for u in (corner.fine, corner.coarse):
            division = Division(node).by((u.name, u.row))
            if division is None or division.diagonalize(context):
                continue
            if (left := open_cone(round, division)) is not None:
                return left
        return None
    may_try = 0 < concave <= MAX_PRODUCTS[node] and FAILED_AT[node] != context.view.level
    division = _find_valley(round, concave) if may_try else None
    return None if division is None else open_cone(round, division)


def _find_valley(round: Round, concave: int) -> Division | None:
    """Divide by the rows that are thinnest on the relaxed set, each if it removes a negative eigenvalue.

    The result is of use if its constant leaves at most twice the LP's gap, and some q varies much on the
    set. Otherwise the minimum is an isolated one, on which the LP converges fast.
    """
    node, data = round.node, round.relaxation.scaling

    def values(row: Sequence[int]) -> list[float]:
        *normal, constant = data.scale(tuple(row))[0]
        return [sum(map(mul, normal, point), constant) for point in round.points]

    reaches, known = [], set()
    for name, row in sorted(node.rows.items()):
        if negated(row[:-1]) not in known:  # The later side of a slab comes from the goal.
            known.add(row[:-1])
            reaches.append((max(values(row)), name))
    reaches.sort()
    thin = [name for reach, name in reaches if reach < parameters.THIN_ROW]
    if len(thin) >= node.size:
        return None  # The rows themselves leave a thin set, which is a case for basis reduction.
    division, thin = Division(node), thin[: concave + 1]
    while concave and len(thin) >= concave:
        further = division.by((name := thin.pop(0), node.rows[name]))
        if further is not None and further.diagonalize(round.context) < concave:
            division, concave = further, concave - 1
    if concave or not any(max(q) > 2 * min(q) for q in map(values, division.quotients)):
        return None
    cone, level = division.whole(), round.context.view.level
    if level is None or node.bound is None:
        return None
    return division if cone.room(level) <= 2 * cone.scale * (level + 1 - node.bound) else None


def open_cone(round: Round, division: Division) -> list[LatticeNode] | None:
    """Split off the part where every q is positive, to be sliced. Returns None if one is mostly negative."""
    context, relaxation, node = round.context, round.relaxation, round.node
    cone, products = division.whole(), []
    multiple = cone.scale // division.scale
    for u, q in zip(division.rows, division.quotients):
        if not (stride := math.gcd(*q[:-1])):
            return None
        primitive = tuple(entry // stride for entry in q)
        ends, names = [], node.names
        for sign in (1, -1):
            normal = tuple(sign * entry for entry in primitive[:-1])
            if (found := relaxation.bound_form(normal, round.minimum.coordinates)) is None:
                return []
            upper = node.names if node.names > names else GOAL
            names = node.names
            ends.append(sign * found[1] + primitive[-1])
        low, high = ends
        if node.is_empty:
            return [node]
        if high < max(low, 1) or 4 * high < -low:
            return None
        # While doubles resolve the gap, LPs may refute the small values of q at once. Those are not sliced.
        is_visible = relaxation.gap > parameters.VISIBLE_GAP
        start = max(low, 1, high >> parameters.FIRST_SLICE_BITS if is_visible else 1)
        excess = multiple * (q[-1] % stride)
        products.append(Product(u, primitive, multiple * stride, excess, start, high, upper=upper))
    cone = cone._replace(products=products)
    trial, inside = cone, [*node.clamp(node.inside), 1]
    for j, p in enumerate(products):
        middle = max(dot(p.q, inside), p.start)
        trial = trial.changed(j, start=(middle + 1) // 2, end=middle)
    if try_low_levels(context, node, trial) and len(products) == 1:
        return [node]
    children = []
    for j, p in enumerate(products):
        behind, ahead = node.split(at_least(p.q, p.start))
        context.flush(node)
        node, cone = ahead, cone.changed(j, lower=node.names)
        if p.start == 1:
            MAX_PRODUCTS[behind] = len(products) - 1
        children.append(behind)
    SLICE[node], MAX_PRODUCTS[node] = cone, len(products) - 1
    return [*children, node]

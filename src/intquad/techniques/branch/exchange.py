"""Dominance and branching by exchanges between variables that share a budget.

A *budget* is a row that implies one bound of each of several variables, as sum of x <= S does with x >= 0. An
*exchange* d moves an amount from one of them to another, or to or from the row's slack. Only one constraint
blocks it: that the giver has run out. If a quadratic objective f is linear or concave along d, then

    f(t + d) + f(t - d) <= 2 f(t),

so some optimum has one of the two at its bound. That is a branching which removes a variable from each child,
however long the ranges are (compare Hansen, Jaumard, Ruiz and Xiong, 1993). If the slope along d has one sign
on the whole node, only one child is left, as with the dominated columns of linear programming.

It cures ties. The sum of x_i x_(i+1) under a budget is greatest on a flat ridge at each place of the chain.
The LP's set is the hull of all the ridges, so no bound moves until splits of long ranges have parted them,
and then each must be closed to the last digit. Exchanges leave the end of one ridge. Both techniques discard
feasible points.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from intquad import parameters
from intquad.exact.lattice import dot
from intquad.model.terms import Row, at_most, hessian, to_row
from intquad.nodes.lattice import LatticeNode, Slot, opposite
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import Proof, form, stated
from intquad.techniques.bound.lp_round import Round
from intquad.techniques.branch.slide import slide


class Exchange(NamedTuple):
    """The step from t to t - ray, which moves an amount between two members of the row named `budget`.

    `giver` is the only row that can block the step, and `taker` blocks the opposite one.
    """

    budget: int
    ray: list[int]
    giver: Row
    taker: Row
    gain: Row
    """f(t) - f(t - ray)."""
    curvature: int


MAY_EXCHANGE = Slot("may exchange", True)
"""False below a node that had no exchange to branch on, since later steps only tighten the implied bounds."""


def drop_dominated(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """If an exchange never raises the objective on the node, keep only the points at which it is blocked."""
    for exchange in _exchanges(context, node):
        if (proof := _never_worse(node, exchange)) is not None:
            return slide(context, node, exchange.ray, proof, exchange.giver)
    return None


def branch_on_exchange(round: Round) -> list[LatticeNode] | None:
    """Branch on which of the two members of an exchange is at its bound.

    The pair is the one with the greatest shares of their ranges at the LP's minimum. Along a strictly concave
    exchange nothing ties, so it is used only if that minimum is far from both children.
    """
    context, node, least = round.context, round.node, parameters.EXCHANGE_SHARE
    best, most = None, 0.0
    for exchange in _exchanges(context, node):
        if any(exchange.gain[:-1]) and not any(
            dot(row, exchange.ray) for row in _others(node, exchange.budget)
        ):
            point = [*node.clamp(round.relaxation.scaling.to_integers(round.minimum.coordinates)), 1]
            a, b = (
                max(dot(row, point), 0) / max(node.greatest(row), 1)
                for row in (exchange.giver, exchange.taker)
            )
            if (not exchange.curvature or min(a, b) > least) and (score := (a + least) * (b + least)) > most:
                best, most = exchange, score
    if best is None:
        MAY_EXCHANGE[node] = False
        return None
    divisor = math.gcd(*best.gain[:-1])
    row = tuple(a // divisor for a in best.gain)
    parts, children = node.split(row), []
    ways = (opposite(row), [-a for a in best.ray], best.taker), (row, best.ray, best.giver)
    for part, (side, ray, giver) in zip(parts, ways):
        proof = [[divisor, 0, node.names if node.names in part.rows else form(side)]]
        children += slide(context, part, ray, proof, giver)
        context.flush(part)
    for child in children:
        child.rows.pop(node.names, None)  # The slope's sign would block later exchanges.
    return children


def _others(node: LatticeNode, budget: int) -> list[Row]:
    return [row for name, row in node.rows.items() if name != budget]


def _exchanges(context: LatticeContext, node: LatticeNode) -> Iterator[Exchange]:
    """The exchanges along which the objective is linear or concave, with steps far below the ranges."""
    k = node.size
    if not (
        MAY_EXCHANGE[node]
        and context.pool.allows_dominance
        and 0 < len(node.rows) <= k <= parameters.EXCHANGE_SIZE
    ):
        return
    if node.nonlinear_rows or not node.is_bounded or node.widest <= parameters.WIDE or node.is_polynomial:
        return
    for name, budget in node.rows.items():
        total = node.greatest(budget)
        members = [i for i in range(k) if abs(budget[i]) * (node.hi[i] - node.lo[i] + 1) > total]
        if total <= parameters.WIDE or len(members) < parameters.EXCHANGE_MEMBERS:
            continue
        node.charge(k * len(members) ** 2)
        H, linear = hessian(node.objective, k), to_row(node.objective, k)
        sides, others = node.sides(), _others(node, name)
        holders = {i: sides[2 * i + (budget[i] > 0)] for i in members}
        if at_most(budget, 0) not in others:
            holders[k] = budget
        for i, j in permutations(holders, 2):
            amount = math.lcm(*(budget[m] for m in (i, j) if m < k))
            steps = {m: sign * amount // budget[m] for m, sign in ((i, -1), (j, 1)) if m < k}
            curvature = sum(a * b * H[m][n] for m, a in steps.items() for n, b in steps.items())
            # A longer step would leave the slack a thin slab, in which no variable is fixed.
            if curvature > 0 or amount > (1 if k in (i, j) else total // parameters.WIDE):
                continue
            ray = [steps.get(m, 0) for m in range(k)]
            if all(dot(row, ray) <= 0 for row in others):
                slopes = [sum(a * row[m] for m, a in steps.items()) for row in H]
                gain = (*slopes, dot(linear, ray) - curvature // 2)
                yield Exchange(name, ray, holders[i], holders[j], gain, curvature)


def _never_worse(node: LatticeNode, exchange: Exchange) -> Proof | None:
    """A proof that the exchange's gain is nonnegative on the node, or None.

    It writes the gain as y times the budget plus a form that the box keeps nonnegative. It tries y = 0, and
    then the greatest ratio of a coefficient of the gain to that of the budget.
    """
    gain, budget = exchange.gain, node.rows[exchange.budget]
    for y in (Fraction(0), max(Fraction(g, a) for g, a in zip(gain, budget[:-1]) if a)):
        rest = [y.denominator * g - y.numerator * a for g, a in zip(gain, budget)]
        if y >= 0 and (node.range(rest[:-1])[0] or 0) + rest[-1] >= 0:
            return [[stated(y), 0, exchange.budget], [stated(Fraction(1, y.denominator)), 0, form(rest)]]
    return None

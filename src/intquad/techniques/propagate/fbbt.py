"""Feasibility-based bound tightening (FBBT) for spatial nodes.

Auxiliary variables have made every constraint quadratic. In a constraint sum of terms >= 0, each term is at
least minus the greatest value of the others on the box, and that bounds its variables. The goal,
objective <= cutoff, takes part as a constraint. A kernel does this in doubles with outward rounding, so each
new bound is valid, and its constraint alone is the proof.
"""

import math
from fractions import Fraction

from intquad.exact.doubles import float_above, float_below, rational
from intquad.model.graph import Rational
from intquad.model.terms import Terms, degree, scaled
from intquad.nodes.lifting import LiftedProblem
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext
from intquad.proof.notation import GOAL
from intquad.techniques.propagate._propagation import Propagation

_EXACT = 2**53


class Propagator:
    """The kernel for one problem, and the exact steps that make up for what doubles cannot do."""

    def __init__(self, context: SpatialContext) -> None:
        self.context = context
        program = context.program
        self._constant = program.objective.get((), 0)
        self._is_linear = degree(program.objective) <= 1
        named = {GOAL: {monomial: -c for monomial, c in program.objective.items() if monomial}}
        for name, p in program.constraints.items():
            named[name] = p
            if name in program.equations:
                named[-name] = scaled(p, -1)
        self._kernel = Propagation(program.whole, list(named), [self._terms(p) for p in named.values()])
        self._room: tuple[Rational | None, float] = None, math.inf

    def _terms(self, p: Terms) -> list[tuple[int, int, float, float]]:
        """Each term as (i, j, low, high): two variables, and doubles that enclose the coefficient.

        The index after the last variable stands for the constant 1.
        """
        self.context.budget.check()
        one = self.context.program.size
        terms = []
        for monomial, c in p.items():
            i, j = (*monomial, one, one)[:2]
            terms.append((i, j, c, c) if -_EXACT < c < _EXACT else (i, j, float_below(c), float_above(c)))
        return terms

    def propagate(self, node: SpatialNode) -> bool:
        """Tighten the node's box. Says whether the node is still open."""
        context = self.context
        if context.cutoff is not None and context.cutoff is not self._room[0]:
            self._room = context.cutoff, float_above(context.cutoff - self._constant)
        moves = self._kernel.narrow(node.low, node.high, self._room[1])
        if node.notes is None:
            moves = list({(move[1], move[2]): move for move in moves}.values())
        for name, i, sign, value in moves:
            if i >= 0:
                node.narrow(i, sign, rational(sign * value), [(1, name)])
            elif not node.is_empty:
                node.close([(1, name)])
        _bound_products(context.program, node)
        if context.program.equations and not node.is_empty:
            pin(context.program, node, {i for _, i, _, _ in moves if i >= 0 and _is_nearly_fixed(node, i)})
        if self._is_linear and not node.is_empty:
            least = node.least(context.program.objective)
            if least is not None:
                node.raise_bound(least, [(1, GOAL)])
        return context.is_open(node)


def _bound_products(program: LiftedProblem, node: SpatialNode) -> None:
    """Bound each auxiliary variable w = x y that is too large for the kernel, by exact interval products."""
    for place, (i, j) in enumerate(program.products):
        k, name = program.problem.size + place, program.first_product + place
        if max(-node.low[k], node.high[k]) > 1e90 and not node.is_empty:
            first, second = (node.lo[i], node.hi[i]), (node.lo[j], node.hi[j])
            if None not in first + second:
                corners = [a * b for a in first for b in second]
                node.narrow(k, 1, max(min(corners), 0) if i == j else min(corners), [(1, name)])
                node.narrow(k, -1, max(corners), [(1, -name)])


def _is_nearly_fixed(node: SpatialNode, i: int) -> bool:
    """Whether the variable may have one value but for rounding."""
    return node.high[i] - node.low[i] < 1e-12 * abs(node.high[i]) and not node.is_fixed(i)


def pin(program: LiftedProblem, node: SpatialNode, candidates: set[int]) -> None:
    """Fix each candidate that is the only free variable of an equation, and linear in it, at its exact value.

    Outward rounding alone would leave it a tiny interval.
    """
    count = 0
    while candidates and count != len(candidates):
        count = len(candidates)
        for name in program.equations & program.constraints.keys():
            found = _solution(program.constraints[name], node, candidates)
            if found is not None:
                i, sign, value = found
                node.narrow(i, sign, value, [(1, name)])
                node.narrow(i, -sign, value, [(1, -name)])
                candidates.remove(i)


def _solution(p: Terms, node: SpatialNode, candidates: set[int]) -> tuple[int, int, Fraction] | None:
    """The one free variable of an equation, the sign of its rate, and its value."""
    free = {i for monomial in p for i in monomial if not node.is_fixed(i)}
    if len(free) != 1 or not free <= candidates:
        return None
    (i,) = free
    parts: list[Rational] = [0, 0, 0]
    for monomial, c in p.items():
        parts[monomial.count(i)] += c * math.prod([node.lo[j] for j in monomial if j != i])
    if parts[2] or not parts[1]:
        return None
    return i, 1 if parts[1] > 0 else -1, Fraction(-parts[0], parts[1])

"""Reliability branching (Achterberg, Koch and Martin, 2005).

A column's *pseudocosts* are the mean gains of the LP's value for each unit that branching has moved it down,
and up. The column with the greatest product of its two expected gains is chosen. While a column has been seen
too seldom, both gains are measured instead, by a few dual simplex iterations: *strong branching*. A side that
those refute is cut off at once.
"""

import math

import numpy as np

from intquad import parameters
from intquad.exact.doubles import LONGEST_BOUND
from intquad.nodes.sparse import Branching, SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.exact_vertex import fractional
from intquad.techniques.bound.sparse_lp import is_refuted, stopping_value

_LEAST_GAIN = 1e-6


class Pseudocosts:
    """Each array has a row for down and one for up."""

    def __init__(self, size: int) -> None:
        self.sums, self.counts = np.zeros((2, size)), np.zeros((2, size))
        self._total, self._count = 0.0, 0

    @property
    def mean(self) -> float:
        return self._total / self._count if self._total else 1.0

    def learn(self, branching: Branching, value: float) -> None:
        j, is_up, distance, before = branching
        gain = max(value - before, 0) / max(distance, 1e-3)
        self.sums[int(is_up), j] += gain
        self.counts[int(is_up), j] += 1
        self._total, self._count = self._total + gain, self._count + 1

    def gains(self, columns: Vector, fractions: Vector) -> Vector:
        """The expected gains of branching down and up.

        A column that has not been seen has the mean of all.
        """
        mean, weight = self.mean, 1e-3
        rates: Vector = (self.sums.take(columns, 1) + weight * mean) / (self.counts.take(columns, 1) + weight)
        rates[0] *= fractions
        rates[1] *= 1 - fractions
        rates += mean * _LEAST_GAIN
        return rates


class ReliabilityBranching:
    def __init__(self, context: SparseContext) -> None:
        self.costs: Pseudocosts = context.shared.setdefault("pseudocosts", Pseudocosts(context.program.size))
        self._spent = 0.0
        """The work of strong branching."""

    def learn(self, context: SparseContext, node: SparseNode) -> None:
        """Update the pseudocosts from the first LP of a child.

        One that was closed has gained the whole gap.
        """
        branching, node.branching = node.branching, None
        value = node.solution.value if node.solution is not None else context.ceiling
        if branching is not None and value < math.inf:
            self.costs.learn(branching, value)

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        solution = node.solution
        if solution is None:
            return None
        columns = fractional(context, solution.x)
        values = solution.x[columns]
        is_inside = (
            (node.lo[columns] < values) & (values < node.hi[columns]) & (np.abs(values) < LONGEST_BOUND)
        )
        if not is_inside.all():
            if node.changed:
                return [node]
            columns, values = columns[is_inside], values[is_inside]
        if not len(columns):
            return None
        gains = self.costs.gains(columns, values - np.floor(values))
        basis = context.lp.save()
        best = self._strongest(context, node, columns, gains, basis)
        if best is None:
            node.basis = basis
            return [node]
        j, x = int(columns[best]), float(values[best])
        children = context.split(node, j, math.floor(x))
        for is_up, child in enumerate(children):
            child.branching = Branching(j, bool(is_up), abs(x - math.floor(x) - is_up), solution.value)
            child.basis = basis
        return children if gains[0, best] * parameters.UP_PREFERENCE < gains[1, best] else children[::-1]

    def _strongest(
        self, context: SparseContext, node: SparseNode, columns: Vector, gains: Vector, basis: object
    ) -> int | None:
        """The place of the best column, or None if a side was cut off, and the node needs another round."""
        scores, budget = gains[0] * gains[1], context.budget
        context.last_basis = basis
        is_affordable = self._spent < parameters.STRONG_START + parameters.STRONG_SHARE * context.spent
        if len(columns) == 1 or not is_affordable or not parameters.is_on("strong branching"):
            return int(scores.argmax())
        is_reliable = self.costs.counts[:, columns].min(axis=0) >= parameters.RELIABLE
        best, best_score, idle, before = 0, -1.0, 0, budget.work
        try:
            for place in np.argsort(-scores, kind="stable")[: parameters.STRONG_CANDIDATES].tolist():
                if not is_reliable[place]:
                    for is_up in (0, 1):
                        gain = self._probe(context, node, int(columns[place]), is_up)
                        context.lp.restore(basis)
                        if gain is None:
                            return None
                        gains[is_up, place] = gain + _LEAST_GAIN * self.costs.mean
                if (score := gains[0, place] * gains[1, place]) > best_score:
                    best, best_score, idle = place, score, 0
                elif (idle := idle + 1) >= parameters.STRONG_LOOKAHEAD:
                    break
        finally:
            self._spent += budget.work - before
        return best

    def _probe(self, context: SparseContext, node: SparseNode, j: int, is_up: int) -> float | None:
        """The gain of one child's LP, or None if that child is refuted, and has been cut off."""
        assert node.solution is not None
        lp, x, low, high = context.lp, float(node.solution.x[j]), float(node.lo[j]), float(node.hi[j])
        down = math.floor(x)
        part = (down + 1, high) if is_up else (low, down)
        lp.set_range(j, *part)
        status = lp.solve(stopping_value(context), parameters.STRONG_PIVOTS)
        value, gain = context.ceiling if status in ("infeasible", "cut off") else lp.value, None
        if value < math.inf:
            self.costs.learn(Branching(j, bool(is_up), abs(x - down - is_up), node.solution.value), value)
        is_gone = False
        if status in ("infeasible", "cut off") or value > context.ceiling:
            lo, hi = node.lo.copy(), node.hi.copy()
            lo[j], hi[j] = part
            is_gone = is_refuted(context, status, lo, hi)
        lp.set_range(j, low, high)
        if is_gone:
            node.exclude(j, -1 if is_up else 1, down + 1 - is_up, context.multipliers())
        else:
            gain = max(value - node.solution.value, 0) if value < math.inf else 0
        return gain


def split_anyhow(context: SparseContext, node: SparseNode) -> list[SparseNode]:
    """Where the LP has no fractional point to go by, any integer that is not yet fixed is split.

    It is split next to the LP's value, so that the other child is soon closed, or else in the middle.
    """
    if node.changed:  # The box has shrunk since the LP, perhaps to a point.
        return [node]
    integers = context.program.integers
    free = integers[node.lo[integers] < node.hi[integers]]
    if len(in_objective := free[context.program.in_irrational_objective[free]]):
        free = in_objective
    widths = node.hi[free] - node.lo[free]
    if not len(free) or (node.solution is None and widths.max() == math.inf):
        return context.postpone(node)
    j = int(free[widths.argmin()])
    low, high = float(node.lo[j]), float(node.hi[j])
    x = (low + high) / 2 if node.solution is None else min(max(float(node.solution.x[j]), low), high)
    if abs(x) > LONGEST_BOUND or context.is_too_deep(node):
        return context.postpone(node)
    value = min(round(x), high - 1)
    children = context.split(node, j, int(value))
    return children if x <= value + 0.5 else children[::-1]

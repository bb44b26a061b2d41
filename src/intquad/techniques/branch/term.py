"""Enforces the nonlinear terms at an LP's point whose integers are whole: by estimators, or by branching.

A term that is violated on a convex side gets more estimators. On any other side they have a gap that only a
smaller box closes, so a column's range is split: spatial branching.

A column's *blame* is its violation score: its share of the violations of the terms that it occurs in. Its
pseudocosts are the shares of the gap that its splits have closed, for each unit of blame (Belotti, Lee,
Liberti, Margot and Wächter, 2009). The column with the best product of its two expected gains is split, at a
convex combination of the LP's value and the middle of its range.
"""

import math

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import Branching, SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.approximation import Violation
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.outer_approximation import OuterApproximation

_NARROWEST = 1e-9
"""A range is split only if it is wider than this share of its values."""
_MAX_PSEUDOCOST = 4
"""The cap on one split's gain for each unit of blame, so that a lucky split does not outweigh all others."""


class TermBranching:
    def __init__(self, context: SparseContext, formulation: Formulation, outer: OuterApproximation) -> None:
        self._context, self._outer, program = context, outer, context.program
        self._discrete = {
            j for j in formulation.decided_by(program.integers.tolist()) if not program.whole[j]
        }
        """Fractions that depend on integers alone. Only branching on those integers makes them exact."""
        self._formulation = formulation
        self._sums, self._counts = context.shared.setdefault(
            "term pseudocosts", np.zeros((2, 2, program.size))
        )
        """The sums and counts of the pseudocosts, with a row for each child and an entry for each column."""
        self._observe = context.budget.technique("spatial pseudocosts", self._add_gain)

    def learn(self, context: SparseContext, node: SparseNode) -> None:
        """Update the pseudocosts from a child of a real column's split.

        A closed one has gained the whole gap.
        """
        if node.branching is None or context.program.whole[node.branching.column]:
            return
        branching, node.branching = node.branching, None
        self._observe(context, node, branching)

    def _add_gain(self, context: SparseContext, node: SparseNode, branching: Branching) -> None:
        j, is_up, blame, before = branching
        rise = math.inf if node.solution is None else node.solution.value - before
        gap = context.gap_above(before)
        gain = 1.0 if rise >= gap else max(rise, 0) / gap if gap > 0 else 0
        self._sums[int(is_up), j] += min(gain / blame, _MAX_PSEUDOCOST)
        self._counts[int(is_up), j] += 1

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        if node.solution is None or not (violated := self._outer.violations(node)):
            return None
        if not context.is_too_deep(node) and (children := self._branch(node, violated)) is not None:
            return children
        has_rounds = node.rounds < parameters.ENFORCING_ROUNDS
        return [node] if has_rounds and self._outer.cut(node, violated) else None

    def _branch(self, node: SparseNode, violated: list[Violation]) -> list[SparseNode] | None:
        assert node.solution is not None
        context, x = self._context, node.solution.x
        blame = self._violation_scores(node, violated)
        if not len(columns := np.flatnonzero(blame)):
            return None
        if not context.program.whole[columns].any() and context.is_within_gap(node):
            return context.postpone(node, is_final=True)
        mean = (self._sums.sum() + 1e-3) / (self._counts.sum() + 1e-3)
        rates = (self._sums[:, columns] + 0.3 * mean) / (self._counts[:, columns] + 0.3)
        scores = _score(*np.minimum(rates * blame[columns], 1))
        j, basis = int(columns[scores.argmax()]), context.lp.save()
        context.last_basis = basis
        value = self._split_point(node, j, violated)
        children = context.split(node, j, value)
        for is_up, child in enumerate(children):
            child.basis = basis
            if not context.program.whole[j]:
                child.branching = Branching(j, bool(is_up), float(blame[j]), node.solution.value)
        return children if x[j] <= value + context.program.whole[j] / 2 else children[::-1]

    def _violation_scores(self, node: SparseNode, violated: list[Violation]) -> Vector:
        """Each column's blame, weighted by how much of its range at the root is left.

        Zero if it cannot be split.
        """
        assert node.solution is not None
        blame, root, size = self._outer.blame(node, violated), self._context.root, np.abs(node.solution.x)
        for j in self._discrete.intersection(np.flatnonzero(blame).tolist()) if self._discrete else ():
            if self._formulation.columns.is_irrational:
                blame[self._formulation.graph.variables([j])] += blame[j]
            blame[j] = 0
        widths, first = node.hi - node.lo, root.hi - root.lo
        blame[(widths <= _NARROWEST * (1 + size)) | (size > 2.0**40)] = 0
        first = np.where(first < math.inf, first, np.minimum(widths, 1 + size) + 1 + size)
        kept = np.where(widths < math.inf, np.minimum(widths / np.maximum(first, 1e-300), 1), 4)
        found: Vector = blame * np.where(self._context.program.whole, 4, kept**parameters.BLAME_BY_WIDTH)
        return found

    def _split_point(self, node: SparseNode, j: int, violated: list[Violation]) -> float:
        assert node.solution is not None
        low, high = float(node.lo[j]), float(node.hi[j])
        x = min(max(float(node.solution.x[j]), low), high)
        own = (term.split_point(low, high) for term, *_ in violated if j in term.operands[-1:])
        if (value := next((point for point in own if point is not None), None)) is None:
            middle = (low + high) / 2
            if high - low == math.inf:
                middle = min(max(x, low + 1 + abs(x)), high - 1 - abs(x))
            value = x + parameters.SPLIT_PULL * (middle - x)
            unit = 2.0 ** (math.frexp(min(high - low, 1 + abs(value)))[1] - 12)
            value = round(value / unit) * unit
        return math.floor(min(value, high - 1)) if self._context.program.whole[j] else value


def _score(down: Vector, up: Vector) -> Vector:
    """The geometric mean of two gains. Each has a little of the other added, in case it is zero."""
    score: Vector = np.sqrt((down + 0.01 * up) * (up + 0.01 * down))
    return score

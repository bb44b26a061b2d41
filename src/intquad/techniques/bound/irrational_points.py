"""Points and leaves of branch and cut under irrational functions.

The cutoff is a fraction just above the best value, so no bound closes the node of the best point. In integers
that node is split down to its point, which is closed by evaluation. With reals the gap ends it.
"""

import math
from fractions import Fraction

import numpy as np

from intquad import parameters
from intquad.model.graph import Rational, TooLarge, plain
from intquad.model.statement import Statement
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.exact_vertex import ExactVertices, fractional
from intquad.techniques.bound.outer_approximation import OuterApproximation
from intquad.techniques.heuristics.effort import Effort
from intquad.techniques.heuristics.sub_nlp import SubNLP
from intquad.tree.irrational_pool import IrrationalPool


class IrrationalPoints(ExactVertices):
    def __init__(
        self,
        context: SparseContext,
        formulation: Formulation,
        outer: OuterApproximation,
        statement: Statement,
        nlp: SubNLP,
    ) -> None:
        super().__init__(context)
        self._formulation, self._outer, self._statement = formulation, outer, statement
        self._size, self._ceiling = formulation.size, context.ceiling
        self._nlp, self._rounding = nlp, Effort(parameters.COMPLETION_SHARE / 5)
        self._in_objective = np.flatnonzero(self._program.in_irrational_objective)

    def complete(self, x: Vector) -> bool:
        """Round the integers, and offer the point if it seems better. The local solver may move its reals."""
        context, program = self._context, self._program
        if not np.isfinite(x).all():
            return False
        before, x = context.ceiling, np.clip(x, context.root.lo, context.root.hi)
        x[program.integers] = np.rint(x[program.integers]) + 0.0
        is_new = (key := hash(x[program.integers].tobytes())) not in self._tried
        self._tried.add(key)
        if not self._statement.reals:
            if is_new and self._estimate(x) <= before + parameters.TERM_TIE * (1 + abs(before)):
                self._try([*map(int, x[: self._size].tolist())])
        else:
            value = self._estimate(x)
            is_promising = before == math.inf or value < before - parameters.TERM_TIE * abs(before)
            if (is_new or is_promising) and self._nlp.offer(x):
                return True
            if is_promising and self._rounding.is_due(context):
                with self._rounding.measure(context):
                    self._try(self._rational(x))
        if context.ceiling < before and (best := context.pool.best) is not None:
            x[: self._size] = [*map(float, best[1])]
            context.view.best = context.view.inner(best[0]), (*self._formulation.estimate(x.tolist()),)
        return context.ceiling < before

    def _estimate(self, x: Vector) -> float:
        """The scaled objective at the variables of x."""
        self._context.budget.charge(20 * len(x))
        with np.errstate(all="ignore"):
            value = float(self._program.cost @ self._formulation.estimate(x.tolist()))
        return -math.inf if math.isnan(value) else value

    def _rational(self, x: Vector) -> list[Rational]:
        return [plain(Fraction(v).limit_denominator(10**8)) for v in x[: self._size].tolist()]

    def _try(self, point: list[Rational]) -> bool:
        """Offer a point if it is feasible. Says whether that could be decided."""
        self._context.budget.charge(60 * len(self._statement.nodes))
        try:
            if (value := self._statement.value(point)) is not None:
                self._context.pool.offer(point, value)
        except TooLarge:
            return False
        return True

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        solution, is_fixed = node.solution, (node.lo == node.hi)[: self._size]
        if not self._statement.reals and is_fixed[self._in_objective].all() and self._is_evaluated(node):
            node.note("evaluate")
            return []
        is_whole = solution is not None and not len(fractional(context, solution.x))
        if is_whole or (node is context.root and context.ceiling == math.inf):
            self.complete(np.zeros(len(node.lo)) if solution is None else solution.x)
        meets_terms = is_whole and self._statement.reals and not self._outer.violations(node)
        if solution is not None and meets_terms and not context.is_within_gap(node):
            self._nlp.offer(solution.x, always=True)  # No cut is left, so only a point can end the node.
        is_endless = bool(np.isinf(node.hi - node.lo).any())
        if is_endless and solution is not None and self._is_hidden_by_rounding(node, solution.value):
            vertex = self._vertex(context.lp, node.lo, node.hi)
            self._raise_bound(node, vertex, vertex.reduced_costs(self._cost))
        if context.is_settled(node):
            return []
        if self._statement.reals and context.is_within_gap(node):
            return context.postpone(node, is_final=True)
        has_fallen, self._ceiling = context.ceiling < self._ceiling, context.ceiling
        if has_fallen and self._statement.reals and self._outer.add_tangents_at_best(node) and is_whole:
            return [node]
        if has_fallen and is_endless and node is context.root:  # The cutoff may give the missing bounds.
            node.changed = None
            return [node]
        return None

    def _is_evaluated(self, node: SparseNode) -> bool:
        """For fixed variables in the objective: whether no point of the node is left to offer."""
        lo, hi = node.lo[: self._size], node.hi[: self._size]
        statement, pool = self._statement, self._context.pool
        assert isinstance(pool, IrrationalPool)
        point: list[Rational] = [*map(int, np.clip(0, lo, hi).tolist())]
        if (lo == hi).all():
            return self._try(point)
        self._context.budget.charge(60 * len(statement.nodes))
        try:
            return pool.is_beaten(statement.values(point)[statement.objective])
        except TooLarge:
            return False

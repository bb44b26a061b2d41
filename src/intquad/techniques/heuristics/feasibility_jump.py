"""Feasibility Jump (Luteberget and Sartor, 2023): a local search on the linear rows that needs no LP.

It moves one variable at a time to lower a weighted sum of the rows' violations. The cutoff is one more row,
so each point that it finds improves on the last. `_jump.pyx` has the search.
"""

import math
from functools import cached_property

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.exact_vertex import ExactVertices
from intquad.techniques.heuristics._jump import Walk
from intquad.techniques.heuristics.effort import Effort


class FeasibilityJump:
    """Starts in turn from a node's rounded LP point and from the best point, and keeps to the root's box."""

    def __init__(self, context: SparseContext, exact: ExactVertices) -> None:
        self._program, self._exact = context.program, exact
        is_mixed = 2 * len(self._program.integers) < self._program.size  # The search moves reals badly.
        self._effort = Effort(parameters.JUMP_SHARE / (1 + 4 * is_mixed))
        formulation = self._program.formulation
        self._is_for_first_point = formulation is not None and formulation.columns.has_reals
        """It does not see nonlinear terms, so with real variables its points seldom beat a known one."""

    @cached_property
    def _walk(self) -> Walk:
        return Walk(self._program.whole, *self._program.kernel.arrays(0, 1 + self._program.own))

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        if node.solution is None or not len(self._program.integers) or not self._effort.is_due(context):
            return None
        if self._is_for_first_point and context.ceiling < math.inf:
            return None
        with self._effort.measure(context):
            x = context.best if self._effort.calls % 2 else None
            x = node.solution.x if x is None or len(x) != self._program.size else x
            x = np.clip(np.where(self._program.whole, np.rint(x), x), context.root.lo, context.root.hi)
            if (found := self._descend(context, x)) is not None:
                self._exact.complete(found)
        return [] if context.is_settled(node) else None

    def _descend(self, context: SparseContext, x: Vector) -> Vector | None:
        """Find ever better points while the work lasts, and return the last. A failure ends the search."""
        walk, program, ceiling, found = self._walk, self._program, context.ceiling, None
        work = max(parameters.JUMP_WORK, parameters.JUMP_SHARE * context.spent / 4)
        work, budget = min(work, parameters.JUMP_MAX_WORK), context.budget
        end = budget.work + parameters.JUMP_EXTENSION * work
        while budget.work < end:
            before = walk.work
            walk.start(x, -ceiling if program.has_whole_values else -_a_little_below(ceiling))
            point = walk.run(context.root.lo, context.root.hi, work / parameters.JUMP_ENTRY)
            budget.spend(parameters.JUMP_CALL + parameters.JUMP_ENTRY * (walk.work - before))
            if point is None or not math.isfinite(value := float(program.cost @ point)):
                break
            found = x = point
            if not program.cost.any():
                break
            ceiling = value - program.has_whole_values / program.unit
        return found


def _a_little_below(value: float) -> float:
    return value - 1e-4 * max(abs(value), 1e-2) if math.isfinite(value) else value

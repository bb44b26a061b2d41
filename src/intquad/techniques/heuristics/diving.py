"""Primal heuristics of sparse branch and cut. They only propose points, which are then tested exactly.

- *Simple rounding* moves each fractional integer in a direction in which no row can object.
- A *dive* bounds one fractional integer after another, with propagation and an LP after each, and backtracks
  while its allowance lasts. It rounds to the nearest integer, or upwards, or towards the best point.
  A dive in the node's own box is only for a first point: after that, the tree finds better ones as quickly.
- *Neighbourhood search* is a longer dive in a smaller box. RINS (Danna, Rothberg and Le Pape, 2005) fixes the
  integers on which the LP and the best point agree, and RENS (Berthold, 2014) those that the LP has whole.
"""

import math
from itertools import cycle

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.exact_vertex import ExactVertices, fractional
from intquad.techniques.bound.sparse_lp import lp_box, stopping_value
from intquad.techniques.heuristics.effort import Effort


class SimpleRounding:
    """Rounds each fractional integer in a direction in which it has no lock: no row that it could violate."""

    def __init__(self, context: SparseContext, exact: ExactVertices) -> None:
        program, self._exact = context.program, exact
        low, high, starts, columns, values = program.kernel.arrays(1, 1 + program.own)
        rows = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(columns)))
        has_low, has_high = np.isfinite(low)[rows], np.isfinite(high)[rows]
        self._may_fall, self._may_rise = (
            np.bincount(columns, np.where(sign * values > 0, has_low, has_high), program.size) == 0
            for sign in (1, -1)
        )

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        if node.solution is None or not len(columns := fractional(context, node.solution.x)):
            return None
        may_fall, x = self._may_fall[columns], node.solution.x.copy()
        if (may_fall | self._may_rise[columns]).all():
            x[columns] = np.floor(x[columns]) + ~may_fall
            if context.program.cost @ x <= context.ceiling:
                self._exact.complete(x)
        return [] if context.is_settled(node) else None


class Dives:
    def __init__(self, exact: ExactVertices, in_neighbourhood: bool) -> None:
        self._exact, self._in_neighbourhood = exact, in_neighbourhood
        self._rules = cycle(("nearest", "up", "guided"))
        self._effort = Effort(
            *parameters.NEIGHBOURHOOD_EFFORT if in_neighbourhood else parameters.DIVE_EFFORT
        )

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        is_wanted = self._in_neighbourhood or context.ceiling == math.inf
        if node.solution is None or not (is_wanted and self._effort.is_due(context)):
            return None
        x, lo, hi, best = node.solution.x, node.lo.copy(), node.hi.copy(), context.best
        if not len(fractional(context, x)):
            return None
        ceiling, programs = context.ceiling, parameters.DIVE_BACKTRACKS
        if self._in_neighbourhood:
            lo, hi, integers = context.root.lo.copy(), context.root.hi.copy(), context.program.integers
            target = np.rint(x) if best is None else best
            fixed = integers[np.abs(x - target)[integers] < 0.1]
            lo[fixed] = hi[fixed] = np.clip(target[fixed], lo[fixed], hi[fixed])
            programs = parameters.NEIGHBOURHOOD_BACKTRACKS
        with self._effort.measure(context):
            self._dive(context, lo, hi, next(self._rules), programs)
        context.last_basis = None
        return [] if context.is_settled(node) else [node] if context.ceiling < ceiling else None

    def _dive(self, context: SparseContext, lo: Vector, hi: Vector, rule: str, backtracks: int) -> None:
        lp, kernel, basis = context.lp, context.kernel, context.lp.save()
        box, guide = (lp.lo.copy(), lp.hi.copy()), context.best
        stack: list[tuple[Vector, Vector, list[int] | None]] = [(lo, hi, None)]
        for _ in range(backtracks + 2 * len(context.program.integers)):
            if not stack or backtracks < 0:
                break
            lo, hi, changed = stack.pop()
            backtracks, stop = backtracks - 1, stopping_value(context)
            if kernel.propagate(lo, hi, changed)[0] is not None:
                continue
            lp.set_box(*lp_box(context, lo, hi))
            solution = lp.solution() if lp.solve(stop) == "optimal" else None
            if solution is None or solution.value > context.ceiling:
                continue
            columns = fractional(context, solution.x)
            if not len(columns):
                if self._exact.complete(solution.x) and not self._in_neighbourhood:
                    break
                continue
            values = solution.x[columns]
            if rule == "up":
                is_up = np.ones(len(values), bool)
            elif rule == "guided" and guide is not None:
                is_up = guide[columns] > values
            else:
                is_up = values % 1 > 0.5
            place = int(np.abs(np.floor(values) + is_up - values).argmin())
            j, down = int(columns[place]), math.floor(values[place])
            if not lo[j] <= down < hi[j]:
                continue
            parts = [(lo.copy(), hi.copy(), [j]), (lo, hi, [j])]
            parts[0][1][j], parts[1][0][j] = down, down + 1
            stack += parts if is_up[place] else parts[::-1]
            del stack[: -parameters.DIVE_MEMORY]
            backtracks += 1
        lp.set_box(*box)
        lp.restore(basis)

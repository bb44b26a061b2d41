"""The cuts of a sparse LP. One that stays slack leaves the LP, and waits until a point violates it again.

A cut must hold on the root's box, and its proof must be among the root's steps.
"""

from collections.abc import Sequence

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.program import ExactRow, Vector


class CutPool:
    def __init__(self) -> None:
        self._names: set[int] = set()
        """Of the cuts that `add` has had. Any others are estimators."""
        self._ages: dict[int, int] = {}
        """By a cut's name: for how many LPs in a row it has been slack."""
        self._waiting: list[tuple[ExactRow, Vector, Vector, float]] = []
        """Each with its columns, and its coefficients and lower side scaled to a norm of 1."""

    def add(self, context: SparseContext, cuts: Sequence[ExactRow]) -> None:
        """Put cuts in the LP, which keeps its basis. Another round on the node solves it again."""
        lp = context.lp
        self._names.update(cut.name for cut in cuts)
        context.program.add_cuts(cuts)
        lp.extend(len(context.program.rows))

    def age(self, context: SparseContext, node: SparseNode, limit: int) -> None:
        """Take out the cuts that have now been slack `limit` times. The LP must have just solved the node.

        Its basis cannot be read after this, until it is solved again.
        """
        program, solution = context.program, node.solution
        if solution is None or len(solution.y) != len(program.rows) or len(solution.y) == program.own:
            return
        low, _, starts, columns, values = program.kernel.arrays(1 + program.own, 1 + len(program.rows))
        slacks = np.add.reduceat(values * solution.x[columns], starts) - low
        is_slack = (slacks > parameters.CUT_SLACK) & (solution.y[program.own :] == 0)
        cuts, ends = program.rows[program.own :], [*starts[1:].tolist(), len(values)]
        self._ages = {cuts[k].name: self._ages.get(cuts[k].name, 0) + 1 for k in np.flatnonzero(is_slack)}
        old = [k for k, cut in enumerate(cuts) if self._ages.get(cut.name, 0) >= limit]
        for k in old:
            part = slice(starts[k], ends[k])
            norm = float(np.linalg.norm(values[part]))
            self._waiting.append((cuts[k], columns[part].copy(), values[part] / norm, low[k] / norm))
        if old:
            del self._waiting[: -parameters.CUT_POOL_SIZE]
            places = np.array(old, np.intc) + program.own
            context.lp.remove(places)
            program.remove_cuts(places.tolist())
            node.solution = solution._replace(y=np.delete(solution.y, places))

    def clear(self, context: SparseContext) -> None:
        """Take out all cuts but the estimators. The LP must be solved again."""
        rows = context.program.rows
        places = np.array([place for place, row in enumerate(rows) if row.name in self._names], np.intc)
        context.lp.remove(places)
        context.program.remove_cuts(places.tolist())

    def take_violated(self, context: SparseContext, x: Vector) -> list[ExactRow]:
        """The waiting cuts that a point violates. They wait no longer, and are for `add`."""
        context.budget.charge(10 * len(self._waiting))
        least, kept, taken = parameters.CUT_LEAST_EFFICACY, [], []
        for entry in self._waiting:
            cut, columns, values, low = entry
            if low - values @ x[columns] > least:
                taken.append(cut)
            else:
                kept.append(entry)
        self._waiting = kept
        return taken

"""The sub-NLP heuristic of branch and cut: fix the integers of an LP's point, and minimize over the reals.

The local solver starts from the LP's point. polish.py runs it, and tests each result exactly.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from intquad.model.statement import Statement
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import Vector

if TYPE_CHECKING:
    from intquad.techniques.heuristics.polish import Polisher


class SubNLP:
    def __init__(
        self,
        context: SparseContext,
        formulation: Formulation,
        statement: Callable[[], Statement],
    ) -> None:
        self._context, self._formulation, self._statement = context, formulation, statement

    @cached_property
    def polisher(self) -> "Polisher":
        from intquad.techniques.heuristics.polish import Polisher

        return Polisher(self._statement(), self._context.pool, self._context.budget)

    def offer(self, x: Vector, always: bool = False) -> bool:
        """Says if a better point has come of it. Without `always`, it keeps to a share of the work."""
        context, size = self._context, self._formulation.size
        if not self.polisher.offer(x[:size].tolist(), always):
            return False
        pool, formulation = self.polisher.pool, self._formulation
        if (value := pool.best_value) is not None:
            point = pool.enclosure.centre if pool.enclosure else pool.points[0][1]
            if pool.enclosure or formulation.columns.is_irrational:
                near = formulation.estimate([*map(float, point), *x[size:].tolist()])
                context.view.best = context.view.inner(value), (*map(Fraction, np.nan_to_num(near).tolist()),)
            else:
                context.view.best = context.view.inner(value), (*formulation.values(point),)
        return True

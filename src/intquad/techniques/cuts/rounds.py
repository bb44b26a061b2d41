"""Rounds of cutting planes at the root. They end once the bound stalls, and the cuts stay only if they paid.

Gomory cuts, MIR cuts and flow covers differ only in the combination of rows that is rounded. `_mir.pyx` seeks
those combinations in doubles, and selects by efficacy and parallelism. `rounding.py` then makes each chosen
cut exactly, with its proof. Clique cuts come from `cliques.py`, and `pool.py` ages the cuts out of the LP.
"""

import math
from collections.abc import Callable

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.program import ExactRow, Vector
from intquad.techniques.bound.exact_vertex import fractional
from intquad.techniques.bound.sparse_lp import lp_bound
from intquad.techniques.cuts._mir import Separator
from intquad.techniques.cuts.cliques import Cliques
from intquad.techniques.cuts.pool import CutPool
from intquad.techniques.cuts.rounding import Rounding


class CutRounds:
    def __init__(self, context: SparseContext) -> None:
        named = context.budget.technique
        self._cliques = named("clique cuts", Cliques(context))
        self._searches: list[Callable[[SparseContext, Separator, Vector, float], None]] = [
            named("flow covers", _InTurn(Separator.from_cut_sets, parameters.CUT_SET_SIZE)),
            named("MIR cuts", _InTurn(Separator.from_paths, parameters.MIR_PATH)),
            named("Gomory cuts", _from_tableau),
        ]
        self._values: list[float] = []
        """Of the LP, before each round."""
        self._pool, self._is_over = CutPool(), False

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        if self._is_over or node is not context.root or node.solution is None:
            return None
        if not len(fractional(context, node.solution.x)):
            return None
        # A dive may have used the LP since, and the tableau is needed.
        if (left := lp_bound(context, node)) is not None or node.solution is None:
            return left
        self._values.append(node.solution.value)
        pool, is_futile = self._pool, self._is_futile(context)
        cuts = [] if self._has_stalled(context) or is_futile else self._separate(context, node.solution.x)
        if is_futile:
            pool.clear(context)
        else:
            pool.age(context, node, parameters.CUT_AGE if cuts else 1)
            pool.add(context, cuts)
        self._is_over = not cuts
        return [node] if len(self._values) > 1 or cuts else None

    def _is_futile(self, context: SparseContext) -> bool:
        """Whether the first rounds have closed too little of the gap to be worth longer LPs.

        An early point may be very poor, so the gap is taken to be at most a share of the LP's value.
        """
        first, last = self._values[0], self._values[-1]
        gap = min(context.ceiling - first, parameters.CUT_LIKELY_GAP * abs(first))
        gap *= context.ceiling < math.inf
        return (
            len(self._values) == 1 + parameters.CUT_TRIAL and last - first <= parameters.CUT_WORTHWHILE * gap
        )

    def _has_stalled(self, context: SparseContext) -> bool:
        """The last rounds are measured by the gap, but by all the gain if the best point is poor."""
        values, span = self._values, parameters.CUT_STALL_ROUNDS
        if len(values) <= span:
            return False
        least = parameters.CUT_STALL * min(context.ceiling - values[-1], values[-1] - values[0])
        return len(values) > parameters.CUT_ROUNDS or values[-1] - values[-1 - span] <= least

    def _separate(self, context: SparseContext, x: Vector) -> list[ExactRow]:
        program, root, least = context.program, context.root, parameters.CUT_LEAST_EFFICACY
        rows = program.kernel.arrays(1, 1 + len(program.rows))
        work = parameters.SEPARATION_WORK + parameters.SEPARATION_WORK_PER_ENTRY * len(rows[3])
        cuts = self._pool.take_violated(context, x)
        cuts += self._cliques(x, parameters.CLIQUE_EFFORT * work) or []
        longest = int(parameters.CUT_LENGTH + parameters.CUT_DENSITY * program.size)
        separator = Separator(rows, program.own, program.whole, root.lo, root.hi, x, least, longest)
        for search in self._searches:
            search(context, separator, x, separator.work + work / parameters.SPARSE_ENTRY)
        entries = int(parameters.CUT_ENTRIES + parameters.CUT_GROWTH * len(rows[3]))
        chosen = separator.select(parameters.CUTS_PER_ROUND, entries, parameters.CUT_COSINE)
        context.budget.spend(parameters.SPARSE_ENTRY * separator.work)
        return [*cuts, *filter(None, map(Rounding(context, x).cut, chosen))]


class _InTurn:
    """A search from each row in turn, which goes on where the last round's ran out of work."""

    def __init__(self, search: Callable[[Separator, int, int, float], int], length: int) -> None:
        self._search, self._length, self._first = search, length, 0

    def __call__(self, context: SparseContext, separator: Separator, x: Vector, most: float) -> None:
        self._first = self._search(separator, self._first, self._length, most)


def _from_tableau(context: SparseContext, separator: Separator, x: Vector, most: float) -> None:
    """Gomory's mixed-integer cuts (1960), for the columns that are farthest from whole."""
    columns = fractional(context, x)
    columns = columns[np.argsort(np.abs(x[columns] % 1 - 0.5), kind="stable")[: parameters.GOMORY_ROWS]]
    for y in context.lp.inverse_rows(columns.tolist()):
        separator.from_tableau(y)
        if separator.work > most:
            break

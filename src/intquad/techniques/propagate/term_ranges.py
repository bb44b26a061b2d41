"""Feasibility-based bound tightening (FBBT) through the nonlinear terms w = op(x, y) of a sparse node.

The operands' ranges bound w, and the range of w bounds each operand. A kernel does this in doubles with
outward rounding for the common operators, and the others use their exact rules. The root treats all terms.
Any other node is treated only if some term's estimators depend on the box, and then the exact rules are kept
to those terms.
"""

import math

from intquad import parameters
from intquad.exact.doubles import LONGEST_BOUND, float_above, float_below, rational
from intquad.model import ranges as rs
from intquad.nodes.sparse import SparseNode, stated_double
from intquad.nodes.sparse_context import SparseContext
from intquad.operators.functions.base import Function
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import Vector
from intquad.techniques.propagate._term_ranges import OPERATORS, Definitions
from intquad.techniques.propagate.activities import propagate

_WORTHWHILE = 0.05
"""A real's bound must move by this share of its range."""


class TermRanges:
    def __init__(self, formulation: Formulation, whole: Vector) -> None:
        self._graph, self._stated = formulation.graph, formulation.columns.ranges
        everywhere, nonconvex = formulation.fbbt_columns(True), formulation.fbbt_columns(False)
        entries = {w: entry for w in sorted({*everywhere, *nonconvex}) if (entry := self._kernel_entry(w))}
        self._kernel = Definitions([a for a, _ in entries.values()], [b for _, b in entries.values()], whole)
        self._size, self._is_convex = len(entries), not nonconvex
        self._all, self._nonconvex = (
            [w for w in part if w not in entries] for part in (everywhere, nonconvex)
        )
        if formulation.columns.is_irrational:  # Its expressions are deep, so a pass goes up and then down.
            self._all += self._all[::-1]
        self._unchanged: dict[int, list[float]] = {}
        """For each term, the last ends from which nothing followed."""

    def _kernel_entry(self, w: int) -> tuple[list[int], list[float]] | None:
        """The term's indices and constants as the kernel takes them, or None if the kernel cannot do it."""
        operator, operands, data = self._graph[w]
        count = 2 if operator in ("product", "divide") else 1
        if operator not in OPERATORS or not len(operands) == len({*operands}) == count:
            return None
        if (operator == "power" and data[0] != 2) or any(c and not 1e-30 < max(c, -c) < 1e30 for c in data):
            return None
        # In a case that is not taken, a term outside its domain is 0. The kernel leaves that value out.
        function, r = self._graph.operator(w), self._stated[operands[-1]]
        if operator == "divide" and rs.holds(r, 0):
            return None
        if isinstance(function, Function) and rs.meet(r, function.support) != r:
            return None
        ends = [end(c) for c in (*data, 0, 0)[:2] for end in (float_below, float_above)]
        return [OPERATORS.index(operator), w, operands[0], operands[-1]], ends

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        is_root = node is context.root
        if self._is_convex and not is_root:
            return None
        for turn in range(parameters.ROOT_TERM_PASSES if is_root else parameters.TERM_PASSES):
            context.budget.charge(100 + 2 * self._size)
            moves = self._kernel.narrow(node.lo, node.hi)
            if node.changed is not None:
                node.changed += [move[0] for move in moves]
            for move in moves if node.notes is not None else ():
                _note(node, *move)
            if turn < parameters.EXACT_TERM_PASSES and (terms := self._all if is_root else self._nonconvex):
                self._revise_all(context, node, terms)
            if not node.changed:
                break
            if (left := propagate(context, node)) is not None:
                return left
        return None

    def _revise_all(self, context: SparseContext, node: SparseNode, terms: list[int]) -> None:
        lo, hi = node.lo.tolist(), node.hi.tolist()
        context.budget.charge(20 * len(terms))
        for w in terms:
            columns = w, *self._graph[w].operands
            if self._unchanged.get(w) != (ends := [box[j] for j in columns for box in (lo, hi)]):
                context.budget.tick()
                context.budget.charge(parameters.RANGE_OPERATIONS * self._graph.operator(w).is_irrational)
                if not self._revise(node, w):
                    self._unchanged[w] = ends
                for j in columns:
                    lo[j], hi[j] = float(node.lo[j]), float(node.hi[j])

    def _revise(self, node: SparseNode, w: int) -> bool:
        """Narrow a term and its operands by the exact rules. Says if the box has changed, or may have."""
        graph, operands, before = self._graph, self._graph[w].operands, len(node.changed or ())
        own, *inner = ranges = [rs.meet(_range(node, j), self._stated[j]) for j in (w, *operands)]
        if any(map(rs.is_empty, ranges)):
            return True
        self._narrow(node, w, w, reach := graph.forward(w, inner))
        if not own[0] <= reach[0] <= reach[1] <= own[1]:
            for place, pieces in graph.operator(w).backward(graph, graph[w], own, inner):
                j, old = operands[place], inner[place]
                low, high = rs.hull(rs.meet(piece, old) for piece in pieces)
                for new, part in (((low, rs.TOP), rs.below(low)), ((rs.BOTTOM, high), rs.above(high))):
                    # The operator only proposes this. What is cut off must put the term out of its range.
                    rest = [rs.meet(part, old) if i == j else r for i, r in zip(operands, inner)]
                    cuts_off = low <= high and not rs.is_empty(rest[place])
                    if cuts_off and rs.is_empty(rs.meet(graph.forward(w, rest), own)):
                        self._narrow(node, j, w, new)
        return len(node.changed or ()) > before or before > 0

    def _narrow(self, node: SparseNode, j: int, via: int, new: rs.Range) -> None:
        is_whole = self._graph.denominators[j] == 1
        if rs.is_empty(new):
            return
        (low, _), (high, _) = rs.on_grid(new, 1) if is_whole else new
        old = float(node.lo[j]), float(node.hi[j])
        least = 0 if is_whole or math.isinf(old[1] - old[0]) else _WORTHWHILE * (old[1] - old[0])
        for sign, end, known in ((1, float_below(low), old[0]), (-1, float_above(high), old[1])):
            if abs(end) < LONGEST_BOUND and sign * (end - known) > least:
                node.move(j, sign, end)
                _note(node, j, via, sign, end)


def _note(node: SparseNode, j: int, via: int, sign: int, end: float) -> None:
    node.note("enclose", "range", j, via, *([stated_double(end), 0], None)[::sign])


def _range(node: SparseNode, j: int) -> rs.Range:
    low, high = float(node.lo[j]), float(node.hi[j])
    return (
        rs.BOTTOM if math.isinf(low) else (rational(low), 0),
        rs.TOP if math.isinf(high) else (rational(high), 0),
    )

"""Exact reductions of a lattice node by its linear rows.

Row propagation is activity-based bound tightening: in a.t + b >= 0, each a_i t_i is at least -b less the
greatest value of the other terms, and the bound is rounded to an integer. Rows that the box implies are
dropped.

Equation removal takes two opposite rows that leave a.t one value. A unimodular change of basis makes a.t a
variable, which is then fixed. The other variables parametrize the integer solutions (compare Aardal, Hurkens
and Lenstra, 2000).
"""

import math
from collections.abc import Callable

from intquad import parameters
from intquad.exact.equations import isolating_basis
from intquad.exact.lattice import Matrix
from intquad.model.terms import Row
from intquad.nodes import _rows
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.techniques.bound.anchors import can_substitute
from intquad.techniques.bound.lattice_lp import SCALED, is_outgrown

MERGED = Slot("merged rows", frozenset[int](), is_cache=True)
"""The names of rows among which no two are parallel, so that they need no second look."""


def propagate(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Tighten the box by the rows, and remove fixed variables."""
    while _rows.propagate(node, parameters.ROW_PASSES):
        if is_outgrown(node):
            node.cache = {}
        fixed = {i: v for i, v in enumerate(node.lo) if v is not None and v == node.hi[i]}
        # Removing variables discards the LP, whose warm start is worth more than a few columns less.
        if not fixed or (SCALED[node] is not None and parameters.FIXED_RATIO * len(fixed) < node.size):
            return None
        node.fix(fixed)
    return []


def remove_equations(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Remove each equation, unless the substitution would expand a high power. It then stays as two rows."""
    while not node.rows.keys() <= MERGED[node]:
        for first, second in _rows.merge_parallel_rows(node):
            if node.rows[first][-1] + node.rows[second][-1] < 0:
                return node.close([[1, 0, first], [1, 0, second]])
            U, V = _isolating_basis(node, node.rows[first][:-1], context.budget.check)
            if can_substitute(node, [len(row) - row.count(0) for row in U]):
                node.rebase(U, V)
                if propagate(context, node) is not None:
                    return []
                break
        else:
            MERGED[node] = frozenset(node.rows)
    return None


def make_coordinate(node: LatticeNode, normal: Row) -> None:
    """Change the basis so that a primitive form is a variable, up to sign. Most variables stay."""
    node.rebase(*_isolating_basis(node, normal, lambda: None))


def _isolating_basis(node: LatticeNode, normal: Row, check: Callable[[], None]) -> tuple[Matrix, Matrix]:
    node.charge(node.size**2)
    widths = [math.inf if a is None or b is None else b - a for a, b in zip(node.lo, node.hi)]
    return isolating_basis(normal, widths, check)

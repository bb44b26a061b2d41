"""Exact reductions of a node: bounds from rows, idle rows, equations and fixed variables."""

import math
from operator import mul, neg, sub

from intquad.algebra.equations import isolating_basis
from intquad.engines.search import thresholds as tuned
from intquad.engines.search.bound.linear import SCALED, is_outgrown
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node, Slot
from intquad.model.terms import Row

MERGED = Slot("merged rows", frozenset[int](), is_cache=True)
"""Rows of which no two are parallel."""


def presolve(context: Context, node: Node) -> list[Node] | None:
    while True:
        context.budget.check()
        if not _propagate(node):
            return []
        if is_outgrown(node):
            node.cache = {}
        fixed = {i: v for i, v in enumerate(node.lo) if v is not None and v == node.hi[i]}
        # While a relaxation lives, a warm start is worth more than a few variables less.
        if fixed and (SCALED[node] is None or tuned.FIXED_RATIO * len(fixed) >= node.size):
            node.fix(fixed)
            continue
        if node.rows.keys() <= MERGED[node]:
            return None
        pair = _merge_parallel_rows(node)
        if pair is None:
            MERGED[node] = frozenset(node.rows)
            return None
        first, second = pair
        if node.rows[first][-1] + node.rows[second][-1] < 0:
            node.close([[1, 0, first], [1, 0, second]])
            return []
        make_coordinate(node, node.rows[first][:-1])


def _propagate(node: Node) -> bool:
    """Tighten the box by each row, and drop the rows that it implies."""
    lo, hi = node.lo, node.hi
    for _ in range(tuned.PASSES):
        if node.is_empty:
            node.close([])
            return False
        changed = False
        bounded = node.is_bounded
        for name, row in list(node.rows.items()):
            if not bounded and not _is_bounded_along(node, row):
                changed |= _bound_open_variables(node, name, row)
                continue
            if bounded:
                low, high = list(map(mul, row, lo)), list(map(mul, row, hi))
            else:
                low, high = ([a and a * v for a, v in zip(row, side)] for side in (lo, hi))
            slack = row[-1] + sum(map(max, low, high))
            if slack < 0:
                node.close([[1, 0, name]])
                return False
            spans = list(map(abs, map(sub, high, low)))
            if sum(spans) <= slack:
                del node.rows[name]
            elif max(spans) > slack:
                for i, span in enumerate(spans):
                    if span - (span >> 4) > slack:
                        a = row[i]
                        value = hi[i] - slack // a if a > 0 else lo[i] + slack // -a
                        node.tighten(i, 1 if a > 0 else -1, value, [[1, 0, name]])
                        changed = True
        if not changed:
            return True
    if node.is_empty:
        node.close([])
        return False
    return True


def _is_bounded_along(node: Node, row: Row) -> bool:
    return not any(c and (a is None or b is None) for c, a, b in zip(row, node.lo, node.hi))


def _bound_open_variables(node: Node, name: int, row: Row) -> bool:
    """Supply the missing bounds that a row implies. Returns whether there were any."""
    ends = {i: node.hi[i] if a > 0 else node.lo[i] for i, a in enumerate(row[:-1]) if a}
    endless = [i for i, end in ends.items() if end is None]
    if len(endless) > 1:
        return False
    slack = row[-1] + sum(row[i] * end for i, end in ends.items() if end is not None)
    if slack < 0 and not endless:
        slack = 0  # The bounds below are then weaker than they might be, and keep the box nonempty.
    changed = False
    for i in endless or ends:
        a = row[i]
        if (node.lo[i] if a > 0 else node.hi[i]) is None:
            sign = 1 if a > 0 else -1
            node.tighten(i, sign, (ends[i] or 0) - sign * (slack // abs(a)), [[1, 0, name]])
            changed = True
    return changed


def _merge_parallel_rows(node: Node) -> tuple[int, int] | None:
    """Keep the tightest of parallel rows. Returns two opposite rows with no room between them, if any."""
    tightest: dict[Row, int] = {}
    for name, row in list(node.rows.items()):
        other = tightest.setdefault(row[:-1], name)
        if other != name:
            tightest[row[:-1]], looser = (name, other) if row[-1] < node.rows[other][-1] else (other, name)
            del node.rows[looser]
    for normal, name in tightest.items():
        facing = tightest.get(tuple(map(neg, normal)))
        if facing is not None and node.rows[name][-1] + node.rows[facing][-1] <= 0:
            return name, facing
    return None


def make_coordinate(node: Node, normal: Row) -> None:
    """Change the basis so that a primitive form is a variable, up to sign, keeping what others it can."""
    widths = [math.inf if a is None or b is None else b - a for a, b in zip(node.lo, node.hi)]
    node.rebase(*isolating_basis(normal, widths))

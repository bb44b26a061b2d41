"""Searches a box depth first with propagation alone, at about a million boxes a second."""

import math

from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context, Turns
from intquad.engines.search.node import Node
from intquad.engines.search.rivals._backtracking import Backtracking
from intquad.model.terms import from_row


def backtrack(context: Context, node: Node) -> Turns:
    volume = node.volume
    if volume > tuned.BACKTRACKING_BITS * node.size or volume * node.size > tuned.MAX_STACK:
        return
    constraints = [*map(from_row, node.rows.values()), *node.curves.values()]
    try:
        kernel = Backtracking(node.lo, node.hi, node.objective, constraints)
    except OverflowError:
        return
    until = 0.0
    while True:
        until += tuned.BACKTRACKING_UNIT
        while (t := kernel.run(context.incumbent.level, until)) is not None:
            context.offer(node, t)
            until -= tuned.BACKTRACKING_UNIT / tuned.POINTS_UNIT
        if kernel.is_done:
            context.raise_floor(math.inf)
            return
        context.budget.spend()
        yield tuned.BACKTRACKING_WAIT

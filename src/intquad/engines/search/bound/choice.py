"""Chooses between the linear and the semidefinite bound, by counted work alone, so that it repeats."""

import math

from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node, Slot
from intquad.relaxations.semidefinite.thresholds import MAX_CURVE_ENTRIES, MAX_SIZE

PAUSE = Slot("semidefinite pause", (0, 0))
"""The rounds that are left to the linear bound, and how many it was given last."""
LEADS = Slot("semidefinite leads", False)
"""Whether the node's bound is a semidefinite one."""


def by_semidefinite(context: Context, node: Node) -> list[Node] | None:
    """Try the semidefinite bound once the linear one has had its chance, and keep it while it pays.

    Each time that it does not, the linear bound gets the node's descendants for twice as many rounds.
    """
    left, last = PAUSE[node]
    if left:
        PAUSE[node] = left - 1, last
        return None
    if node.size < tuned.SEMIDEFINITE_SIZE or not _is_due(context, node) or not _fits(node):
        return None
    if fixed := {i: a for i, (a, b) in enumerate(zip(node.lo, node.hi)) if a == b}:
        node.fix(fixed)
        return [node]
    from intquad.engines.search.bound.semidefinite import SemidefiniteRound

    before, round = node.bound, SemidefiniteRound(context, node)
    if not round.bound():
        return []
    is_trial, LEADS[node] = not LEADS[node], True
    if round.shrink():
        return [node]
    pays = _pays(
        before, node.bound, context.incumbent.level, (1 + round.spent) / _linear_cost(node), is_trial
    )
    if pays and (children := round.split()) is not None:
        return children
    pause = max(2 * last, tuned.FIRST_PAUSE)
    LEADS[node], PAUSE[node] = False, (pause, pause)
    return [node]


def _is_due(context: Context, node: Node) -> bool:
    if LEADS[node] or PAUSE[node][1]:
        return True
    return (context.budget.work + 1) * _linear_cost(node) >= tuned.HEAD_START


def _fits(node: Node) -> bool:
    return (
        node.size + len(node.rows) <= MAX_SIZE
        and len(node.curves) * node.size**2 <= MAX_CURVE_ENTRIES
        and not node.is_polynomial
    )


def _linear_cost(node: Node) -> float:
    """Of a round, in units of work. It has a dense tableau, with a column for each variable and product."""
    products = {
        monomial for p in (node.objective, *node.curves.values()) for monomial in p if len(monomial) == 2
    }
    return 1 + ((node.size + len(products)) / tuned.UNIT_COLUMNS) ** 3


def _pays(before: int | None, after: int | None, level: int | None, cost: float, is_trial: bool) -> bool:
    """Whether a round gained enough for its cost in linear rounds.

    A gain of so many linear splits halves the tree so many times. A round that follows one of its own kind
    shows only what one split gained, and is held to a much lower mark.
    """
    if before is None or after is None or level is None:
        return after is not None
    gain = (after - before) / (level + 1 - before)
    return gain >= tuned.SPLIT_GAIN * math.log2(cost) * (1 if is_trial else tuned.LEADING_SHARE)

"""Starts the concurrent subsolvers, which search a whole lattice problem in turns with the tree.

A subsolver is a generator. Each step does about a unit of work, and yields how much work the tree should get
before the next. It offers points, and reports bounds and their proofs by `raise_floor`. The larger ones are
imported only once they are due, as most small problems end sooner.
"""

import math
from collections.abc import Callable, Mapping

from intquad import parameters
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext, Turns
from intquad.tree.tasks import Task

NEXT_TRY = Slot[tuple[int | None, float]]("next enumeration", (None, math.inf))
"""The level of the node's last failed enumeration, and the box volume at which another may succeed."""


class _Subsolver(Task):
    def __init__(self, context: LatticeContext, origin: int, turns: Turns) -> None:
        self._context, self._origin, self._turns = context, origin, turns
        self._wait: float | None = 0

    def step(self) -> bool:
        self._context.origin = self._origin
        self._wait = next(self._turns, None)
        return self._wait is not None

    def delay(self, work: float) -> float:
        return self._wait or 0


class StartSubsolvers:
    """A technique that starts the named subsolvers once, as soon as a problem is a single bounded node."""

    def __init__(self, subsolvers: Mapping[str, Callable[[LatticeContext, LatticeNode], Turns]]) -> None:
        self._subsolvers, self._started = subsolvers, Slot(f"{min(subsolvers)} started", False)

    def __call__(self, context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
        if self._started[node] or not context.is_alone or not (node.size and node.is_bounded):
            return None
        self._started[node], whole = True, node.copy(recording=False)
        origin, subsolvers = context.mark(node), context.subsolvers
        for name, start in self._subsolvers.items():
            subsolvers.add(_Subsolver(context, origin, start(context, whole)), name, wait=-subsolvers.clock)
        return [node]


def enumerate_node(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Try node enumeration.

    After a failure it waits for a lower level, or a box that is smaller in proportion.
    """
    level, (tried, enough) = context.view.level, NEXT_TRY[node]
    if level is None or node.size < parameters.NODE_SIZE or (level == tried and node.volume > enough):
        return None
    from intquad.techniques.subsolve.node_enumeration import finish

    excess = finish(context, node)
    NEXT_TRY[node] = level, node.volume - min(excess * parameters.EXCESS_SHARE, node.size)
    return [] if excess <= 0 else None


def eliminate(context: LatticeContext, node: LatticeNode) -> Turns:
    yield parameters.TABLE_START
    from intquad.techniques.subsolve import bucket_elimination as elimination

    yield from elimination.eliminate(context, node)


def enumerate_lattice(context: LatticeContext, node: LatticeNode) -> Turns:
    if node.size < parameters.LATTICE_SIZE:
        yield parameters.LATTICE_START
    from intquad.techniques.subsolve import lattice_enumeration as lattice

    yield from lattice.enumerate_lattice(context, node)

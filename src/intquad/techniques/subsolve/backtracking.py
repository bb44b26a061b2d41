"""Backtracking: a compiled depth-first search of a box with bound propagation and no relaxation.

The goal is propagated like any other constraint. It takes polynomials of any degree on a bounded box, as long
as their values fit machine integers. Its proof is the one step `backtrack`.
"""

import math

from intquad import parameters
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext, Turns
from intquad.proof.journal import Step
from intquad.techniques.subsolve._backtracking import Backtracking


def backtrack(context: LatticeContext, node: LatticeNode) -> Turns:
    """Search a whole problem as a concurrent subsolver. Yields the work that the tree gets."""
    if (kernel := kernel_of(node)) is None:
        return
    while not _advance(context, node, kernel):
        # Nonlinear rows and high degrees weaken the relaxations more than they weaken propagation.
        yield (
            parameters.NONLINEAR_WAIT
            if node.nonlinear_rows or node.is_polynomial
            else parameters.BACKTRACKING_WAIT
        )
    context.raise_floor(math.inf, [_step(context, node, kernel)])


class SmallBoxes:
    """Gives a node below the root one unit of backtracking, if that is likely to finish its box.

    The limit on the box's volume adapts: it rises after a success, falls after a failure, and drifts upwards
    meanwhile.
    """

    def __init__(self) -> None:
        self.volume: float = parameters.FIRST_VOLUME

    def __call__(self, context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
        self.volume += parameters.VOLUME_DRIFT
        if not node.path or (volume := node.volume) > self.volume or (kernel := kernel_of(node)) is None:
            return None
        if _advance(context, node, kernel):
            if node.notes is not None:
                node.notes.append(_step(context, node, kernel))
            self.volume = max(self.volume, volume + parameters.VOLUME_STEP)
            return []
        self.volume = volume - parameters.VOLUME_STEP
        return [] if context.is_settled(node) else None


def kernel_of(node: LatticeNode, most: float = math.inf) -> Backtracking | None:
    """The kernel for a node. None if its numbers are too long, or its volume is too large or above `most`."""
    volume, size = node.volume, node.size
    if (
        volume > most
        or volume > parameters.BACKTRACKING_BITS * (size + parameters.SPARE_VARIABLES)
        or volume * size > parameters.MAX_STACK
    ):
        return None
    rows, others = [*node.rows.values()], [*node.nonlinear_rows.values()]
    node.charge(len(node.objective) + sum(map(len, others)) + len(rows) * size / 2)
    try:
        return Backtracking(node.lo, node.hi, node.objective, rows, others)
    except OverflowError:
        return None


def _step(context: LatticeContext, node: LatticeNode, kernel: Backtracking) -> Step:
    return "backtrack", context.facts(node), kernel.learnt_weights()


def _advance(context: LatticeContext, node: LatticeNode, kernel: Backtracking) -> bool:
    """Do a unit of work, and offer the points found. Says if the box is finished."""
    until = kernel.work + parameters.BACKTRACKING_UNIT
    while (t := kernel.run(context.view.level, until)) is not None:
        context.offer(node, t)
        until -= parameters.BACKTRACKING_UNIT / parameters.POINTS_UNIT
    if not kernel.is_done:
        context.budget.spend()
    return kernel.is_done

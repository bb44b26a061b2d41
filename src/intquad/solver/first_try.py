"""A short backtracking search of a small box, before the presolve and the portfolio.

Most small models in integers are decided by it, in less time than those two take to set up. It makes the same
steps as the root of the lattice search does: row propagation, and then `backtrack`.
"""

import math
from collections.abc import Iterator

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.terms import degree
from intquad.nodes import _rows
from intquad.nodes.lattice import LatticeNode
from intquad.proof.journal import Step
from intquad.proof.notation import GOAL
from intquad.techniques.subsolve.backtracking import kernel_of
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound, Pool
from intquad.tree.tasks import Task


class Finished(Task):
    """Has offered the best point, if there is one. The node's notes prove that no other is better."""

    def __init__(self, node: LatticeNode) -> None:
        self._steps = node.notes or ()
        self.is_quadratic_program = not node.nonlinear_rows and degree(node.objective) <= 2

    def step(self) -> bool:
        return False

    def bound(self) -> Bound:
        return math.inf

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        return iter(self._steps)


def first_try(problem: Problem, pool: Pool, budget: Budget, certify: bool) -> Finished | None:
    """For a polynomial problem in integers, and a pool that wants one exact optimum.

    If the search does not finish, it gives None, and leaves its best point in the pool.
    """
    node = LatticeNode(problem, certify)
    if not _rows.propagate(node, parameters.ROW_PASSES):
        budget.spend()
        return Finished(node)
    if not node.is_bounded or (kernel := kernel_of(node, parameters.FIRST_TRY_VOLUME)) is None:
        return None
    budget.spend(parameters.FIRST_TRY_WORK)
    best = kernel.minimize(problem.stride, parameters.FIRST_TRY_WORK * parameters.BACKTRACKING_UNIT)
    if not kernel.is_done and kernel.progress >= parameters.FIRST_TRY_PROGRESS:
        budget.spend(parameters.FIRST_TRY_EXTENSION)
        until = kernel.work + parameters.FIRST_TRY_EXTENSION * parameters.BACKTRACKING_UNIT
        best = kernel.minimize(problem.stride, until) or best
    if best is not None:
        pool.offer(best[0], problem.in_units(best[1]))
    if not kernel.is_done:
        return None
    if certify:
        goal = [] if best is None else [GOAL]
        node.note("backtrack", [*goal, *node.rows, *node.nonlinear_rows], kernel.learnt_weights())
    return Finished(node)

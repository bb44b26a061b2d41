"""The sweep with a polyhedral relaxation, as a rival of all other tasks on a nonlinear model with reals.

It is spatial branch and bound in one compiled kernel, so its boxes are cheap. But it has no cutting planes
for integers, and it only closes the gap. So the others go first, and they get most of the work
while their bound is better.
"""

from intquad import parameters
from intquad.model.problem import Problem
from intquad.model.statement import Statement
from intquad.solver.interval_rival import interval_search
from intquad.solver.race import Grant, OnGraph, WithRival
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Idle, Task


def suits_polytope(problem: Problem, pool: Pool) -> bool:
    """Not a linear or quadratic program, whose optimum is rational and is found exactly by the others."""
    is_small = problem.size <= parameters.POLYTOPE_SIZE
    return bool(problem.reals) and is_small and not (problem.is_quadratic_program or pool.count)


def with_polytope(main: Task, budget: Budget, problem: Problem, pool: Pool, grant: Grant) -> Task:
    is_rational = not (problem.has_operators and problem.statement.is_irrational)
    wait = parameters.POLYTOPE_WAITS[is_rational] * main.advantage()
    trial = parameters.POLYTOPE_TRIAL / main.advantage()
    rivals = WithRival(main, budget, pool, grant, is_hasty=True)
    rivals.add(_Rival(main, budget, problem, pool), "polytope sweep", 1, wait, trial)
    return rivals


class _Rival(OnGraph):
    def __init__(self, main: Task, budget: Budget, problem: Problem, pool: Pool) -> None:
        def start(statement: Statement) -> Task:
            is_small = len(statement.nodes) <= parameters.POLYTOPE_NODES
            return interval_search(budget, statement, pool, is_lifted=True) if is_small else Idle()

        super().__init__(problem, start)
        self._main, self._pool = main, pool

    def delay(self, work: float) -> float:
        return work * self._main.advantage() * (parameters.POLYTOPE_BEHIND if self._is_behind() else 1)

    def _is_behind(self) -> bool:
        own, other, best = self.bound(), self._main.bound(), self._pool.cutoff
        if own >= other or len(self._problem.reals) < self._problem.size:
            return own < other
        if best is None or isinstance(own, float) or isinstance(other, float):
            return best is not None
        return best - own > parameters.POLYTOPE_GAP_RATIO * (best - other)

"""Clause learning as a strategy of the sweep, for statements with logic in them.

A walk that orders the tasks of a schedule meets the same dead end again under every order of the tasks that
had no part in it. This search learns from each conflict which bounds caused it, and never meets them together
again. It is lazy clause generation (Ohrimenko, Stuckey and Codish, 2009), as in Chuffed and CP-SAT.
"""

import math
from collections.abc import Mapping, Sequence

from intquad import parameters
from intquad.enumeration._learning import Learner
from intquad.enumeration.clauses import Clauses, Unsuitable
from intquad.enumeration.program import SHORT, Bound
from intquad.enumeration.walk import Evaluator
from intquad.enumeration.witness import nogood_steps
from intquad.model.graph import plain
from intquad.model.rationals import quotient
from intquad.parameters import NANOSECOND
from intquad.proof.journal import Step
from intquad.tree.tasks import Work


class Learning:
    """The search. It finds one optimum, and so cannot serve a list of points.

    `box` has the ranges of the variables at the points that matter.
    """

    def __init__(self, evaluator: Evaluator, box: Mapping[int, tuple[int, int]], certify: bool) -> None:
        self._evaluator, self._box, self._certify = evaluator, box, certify
        self._bound: Bound = -math.inf
        self._known: object = None
        """The best point of the pool that the kernel has been shown."""

    def bound(self) -> Bound:
        return self._bound

    def proof(self) -> Sequence[Step]:
        return nogood_steps(self._evaluator.statement, self._problem.nodes, self._kernel.nogoods())

    def run(self) -> Work[None]:
        evaluator, statement = self._evaluator, self._evaluator.statement
        try:
            self._problem = problem = Clauses(statement, self._box, evaluator.check)
        except Unsuitable:
            return
        self._kernel = kernel = Learner(problem, parameters.LEARNING_MAX_RECORD * self._certify)
        yield parameters.SWEEP_TRANSLATION * len(statement.nodes)
        while self._bound < math.inf:
            yield from self._follow_pool()
            before = kernel.work
            kernel.run(parameters.SWEEP_QUANTUM)
            if kernel.found is not None:
                (level, values), kernel.found = kernel.found, None
                value = plain(level * problem.scale + problem.offset)
                yield from evaluator.take(values[: len(statement.variables)], value)
                self._known = evaluator.pool.best
            least = plain(kernel.bound() * problem.scale + problem.offset)
            self._bound = least if kernel.is_open else math.inf
            yield (kernel.work - before) * NANOSECOND + 10 * parameters.MICROSECOND

    def _follow_pool(self) -> Work[None]:
        """Pass on the cutoff, and a point that another task has found."""
        pool, statement, problem = self._evaluator.pool, self._evaluator.statement, self._problem
        if pool.best is not None and pool.best is not self._known:
            self._known, values = pool.best, statement.values(pool.best[1])
            self._kernel.follow([int(max(-SHORT, min(values[node], SHORT))) for node in problem.nodes])
            yield parameters.SWEEP_EVALUATION * len(statement.nodes)
        if pool.cutoff is not None:
            level = quotient(pool.cutoff - problem.offset, problem.scale)
            limit = math.floor(level) if pool.is_inclusive else math.ceil(level) - 1
            self._kernel.cut(max(self._kernel.bound() - 1, min(limit, problem.largest)))

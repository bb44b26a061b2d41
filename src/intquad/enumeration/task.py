"""The sweep as one task of the portfolio."""

import math
from collections.abc import Iterator

from intquad import parameters
from intquad.enumeration.search import Search
from intquad.enumeration.walk import Evaluator
from intquad.model.graph import Rational
from intquad.model.statement import Statement
from intquad.proof.journal import Step
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound, Pool
from intquad.tree.tasks import Coroutine, Task, Work


class Enumeration(Task):
    def __init__(self, statement: Statement, budget: Budget, pool: Pool, certify: bool) -> None:
        self._budget, self._pool = budget, pool
        self._search = Search(Evaluator(statement, pool, budget), certify)
        self._work: Coroutine[None] | None = None

    @property
    def name(self) -> str:
        return "sweep"

    def step(self) -> bool:
        self._work = self._work or Coroutine(self._budget, self._run())
        if not self._work.step():
            self._work = None
        return self._work is not None

    def delay(self, work: float) -> float:
        if self._search.is_hopeless():
            return work * parameters.SWEEP_HOPELESS_SLOWDOWN
        return work / self.advantage()

    def advantage(self) -> float:
        is_ahead = self._search.has_ordered_blocks and not self._search.is_hopeless()
        return parameters.SWEEP_ORDERED_SPEEDUP if is_ahead else 1

    def bound(self) -> Bound:
        return self._pool.capped(self._search.bound())

    def obstacle(self) -> str:
        return self._search.obstacle

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        return iter(self._search.proof()())

    def _run(self) -> Work[None]:
        if self._search.bound() < math.inf:
            yield from self._search.run()

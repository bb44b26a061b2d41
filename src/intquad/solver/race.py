"""Races between methods that suit one problem, and their end once the gap is closed."""

import math
from collections.abc import Callable, Iterator

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.statement import Statement
from intquad.proof.journal import Step
from intquad.proof.restating import to_statement
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Lazy, Scheduler, Task

Grant = Callable[[float], float]
"""Given the work until the gap was closed, the further work in which an exact optimum may be sought."""


def no_patience(spent: float) -> float:
    return 0


class Race(Scheduler):
    """Rivals that end soon after one of them has closed the gap."""

    def __init__(
        self, budget: Budget, pool: Pool, grant: Grant | None = None, is_hasty: bool = False
    ) -> None:
        """Once a task has ended within the gap, the others get the work of `grant`, or all that they need.

        If it `is_hasty`, a bound within the gap counts as an end, though its task might yet prove more.
        """
        super().__init__(budget, pool)
        self._own_pool, self._grant, self._is_hasty, self._spent = pool, grant, is_hasty, 0.0
        self.favour = 1.0
        """The factor by which its share grows beside other rivals, as one of its tasks suits so well."""
        self._next_review, self._last_work = 0.0, math.inf

    def step(self) -> bool:
        if (turn := self.next_turn()) is None or self._spent >= self._last_work:
            return False
        before = turn.spent
        has_more = self.take(turn)
        self._spent += turn.spent - before
        if not has_more or self._spent >= self._next_review:
            self._next_review = parameters.RACE_REVIEW * self._spent
            self._review()
        return self.winner is None

    def advantage(self) -> float:
        return self.favour

    def _review(self) -> None:
        """This is done only now and then, as a tree's bound takes a pass over its open nodes."""
        if self._grant is None or self._last_work < math.inf or self.winner is not None:
            return
        ended = [turn for turn in self.turns if turn.resting is not False or self._is_hasty]
        if any(self._own_pool.is_within_gap(turn.task.bound()) for turn in ended):
            self._last_work = self._spent + self._grant(self._spent)


class WithRival(Scheduler):
    """A main task, and a rival to be added. It ends when the first does, or the second has closed the gap."""

    def __init__(
        self, main: Task, budget: Budget, pool: Pool, grant: Grant = no_patience, is_hasty: bool = False
    ) -> None:
        """The main task then gets the work of `grant`. The rival must have ended, unless it `is_hasty`."""
        super().__init__(budget, pool)
        self._own_pool, self._grant, self._is_hasty, self._last_work = pool, grant, is_hasty, math.inf
        self.add(main)

    def step(self) -> bool:
        main = self.turns[0]
        if self._last_work < math.inf:
            return main.spent < self._last_work and self.take(main)
        if (turn := self.next_turn()) is None:
            return False
        has_more = self.take(turn)
        if turn is main or self.winner is not None:
            return has_more
        if (self._is_hasty or not has_more) and self._own_pool.is_within_gap(turn.task.bound()):
            self._last_work = main.spent + self._grant(main.spent + turn.spent)
        return True


class UntilFeasible(Lazy):
    """A rival that runs only to prove infeasibility: until a point is known, or for a limited work.

    After that it gets a turn only if all others have given up.
    """

    def __init__(self, start: Callable[[], Task], pool: Pool) -> None:
        super().__init__(start)
        self._pool, self._has_yielded, self._spent = pool, False, 0.0

    def step(self) -> bool:
        if self._has_yielded or (self._pool.cutoff is None and self._spent < parameters.REFUTING_WORK):
            return super().step()
        self._has_yielded = True
        return True

    def delay(self, work: float) -> float:
        self._spent += work
        return math.inf if self._has_yielded else super().delay(work)


class OnGraph(Lazy):
    """A rival on a problem's graph. Its proof first takes the checker there."""

    def __init__(self, problem: Problem, start: Callable[[Statement], Task]) -> None:
        super().__init__(lambda: start(problem.statement))
        self._problem = problem

    def obstacle(self) -> str:
        """The main task's is the one to show."""
        return ""

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        yield to_statement(self._problem.statement, bound)
        yield from self.task.proof(bound)

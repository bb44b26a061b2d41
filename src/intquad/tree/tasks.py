"""Tasks, which can be put aside between two steps, and the scheduler that lets them take turns."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, Generic, TypeVar

from intquad import parameters
from intquad.model.graph import Rational
from intquad.proof.journal import Step, Unproven
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound, Pool

T = TypeVar("T")
Work = Generator[float, None, T]
"""A computation that yields the work that it has just done, a few units at most, and returns a result."""


class Task:
    """Works on a problem in steps, counts its work in a budget, and offers its points to a pool."""

    @property
    def name(self) -> str:
        """As a result's `method` shows it."""
        return "search"

    def step(self) -> bool:
        """Work for about a unit. Says if there is more to do at the pool's present cutoff."""
        raise NotImplementedError

    def bound(self) -> Bound:
        """Every point that has not been offered either has at least this value, or cannot beat the best.

        That holds at any moment, even after an exception. In a list, "the best" is its last member.
        """
        return -math.inf

    def obstacle(self) -> str:
        """Why it gave up, if a user should know. {i} stands for the name of variable i."""
        return ""

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        """Steps which show that no point is below a bound that it has reached, or that there is none."""
        raise Unproven(f"the method {self.name} writes no proof")

    def delay(self, work: float) -> float:
        """How much the other tasks may do in return for a step that took so much work."""
        return work

    def advantage(self) -> float:
        """The factor by which its share should grow, for structure that it uses and its rivals cannot."""
        return 1


def lacking_bounds(variables: Iterable[int]) -> str:
    return f"no bound could be derived for {', '.join(f'{{{i}}}' for i in variables)}: state one"


class Idle(Task):
    """Stands for a method that cannot take the problem, for a reason that a user may have to be told."""

    def __init__(self, reason: str = "") -> None:
        self._reason = reason

    def step(self) -> bool:
        return False

    def obstacle(self) -> str:
        return self._reason


class Lazy(Task):
    """A task that is made, and its modules loaded, only when its first turn comes."""

    def __init__(self, start: Callable[[], Task]) -> None:
        self._start, self._is_started, self.task = start, False, Task()

    @property
    def name(self) -> str:
        return self.task.name

    def step(self) -> bool:
        if not self._is_started:
            self.task, self._is_started = self._start(), True
        return self.task.step()

    def bound(self) -> Bound:
        return self.task.bound()

    def obstacle(self) -> str:
        return self.task.obstacle()

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        return self.task.proof(bound)

    def delay(self, work: float) -> float:
        return self.task.delay(work)

    def advantage(self) -> float:
        return self.task.advantage()


class WithOpening(Lazy):
    """A task on another form of the problem. Its proof opens with the steps that lead to that form."""

    def __init__(self, task: Task, opening: Callable[[Rational | None], Iterable[Step]]) -> None:
        super().__init__(lambda: task)
        self.task, self._opening = task, opening

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        yield from self._opening(bound)
        yield from self.task.proof(bound)


class Coroutine(Task, Generic[T]):
    """A generator as a task. A step runs it for a `quantum` of work."""

    def __init__(self, budget: Budget, work: Work[T], quantum: float = 1) -> None:
        self.budget, self.work, self._quantum = budget, work, quantum
        self.result: T | None = None

    def step(self) -> bool:
        budget = self.budget
        until = budget.work + self._quantum
        try:
            while budget.work < until:
                budget.spend(next(self.work))
        except StopIteration as stop:
            self.result = stop.value
            return False
        return True


class Turn:
    """A task's place in a scheduler."""

    def __init__(self, task: Task, step: Callable[[], bool], share: float, due: float) -> None:
        self.task, self.step, self.share, self.due = task, step, share, due
        self.technique = ""
        self.spent = self.trial = self.lead = 0.0
        self.resting: Any = False
        """Once the task has given up, the pool's cutoff at the time."""
        self.rank = due
        """The least goes first. It is the time at which the task is due, once its lead is spent."""


class Scheduler(Task):
    """Shares counted work between tasks, by stride scheduling (Waldspurger and Weihl, 1995).

    Each task is due at a virtual time, the earliest takes a step, and its time moves on by the step's work
    over its share. With a pool, the tasks are rivals on one problem. The first to leave no point that
    matters is the `winner`, and one that has given up is asked again whenever the cutoff has fallen.
    """

    def __init__(self, budget: Budget, pool: Pool | None = None) -> None:
        self.budget, self._pool = budget, pool
        self.turns: list[Turn] = []
        self.winner: Task | None = None
        self.clock = 0.0
        """The virtual time of the last step."""

    def add(
        self,
        task: Task,
        technique: str = "",
        share: float = 1,
        wait: float = 0,
        trial: float = 0,
        lead: float = 0,
    ) -> None:
        """Let a task join once the others have done `wait` more work, unless its technique is switched off.

        Its first `trial` of work comes at a share of 1, and its first `lead` of work before the wait.
        """
        if not technique or parameters.is_on(technique):
            step = self.budget.technique(technique, task.step) if technique else task.step
            self.turns.append(turn := Turn(task, step, share, self.clock + wait))
            turn.technique, turn.trial, turn.lead = technique, trial, lead
            if lead:
                turn.rank = -1

    def remove(self, task: Task) -> None:
        self.turns = [turn for turn in self.turns if turn.task is not task]

    @property
    def tasks(self) -> list[Task]:
        return [turn.task for turn in self.turns]

    def next_turn(self) -> Turn | None:
        end, first = None if self._pool is None else self._pool.end, None
        for turn in self.turns if self.winner is None else ():
            if (turn.resting is False or turn.resting != end) and (first is None or turn.rank < first.rank):
                first = turn
        return first

    def step(self) -> bool:
        if (turn := self.next_turn()) is None:
            return False
        self.take(turn)
        return self.winner is None

    def take(self, turn: Turn) -> bool:
        """Let a task take its step. Says if it has more to do."""
        pool, before = self._pool, self.budget.work
        self.clock = max(self.clock, turn.rank)
        has_more = turn.step()
        work = self.budget.work - before or 1
        on_trial = min(work, max(turn.trial - turn.spent, 0))
        turn.spent += work
        turn.due += on_trial + turn.task.delay(work - on_trial) / turn.share
        turn.rank = -1 if turn.spent < turn.lead else turn.due
        if not has_more:
            turn.resting = None if pool is None else pool.end
            if pool is not None and not pool.matters(turn.task.bound()):
                self.winner = turn.task
                if turn.technique and self.budget.statistics is not None:
                    self.budget.statistics.tallies[turn.technique].closed += 1
        return has_more

    @property
    def name(self) -> str:
        return (self.winner or max(reversed(self.tasks), key=lambda task: task.bound(), default=Task())).name

    def bound(self) -> Bound:
        if self.winner is not None and self._pool is not None and not self._pool.epsilon:
            return math.inf
        return max([turn.task.bound() for turn in self.turns], default=-math.inf)

    def advantage(self) -> float:
        return max([turn.task.advantage() for turn in self.turns], default=1)

    def obstacle(self) -> str:
        return "" if self.winner else next(filter(None, (task.obstacle() for task in self.tasks)), "")

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        for task in [*filter(None, [self.winner]), *self.tasks]:
            if task.bound() >= (math.inf if bound is None else bound):
                return task.proof(bound)
        raise Unproven("no method has a proof of the bound")

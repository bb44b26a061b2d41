"""Limits on time and on counted work.

There is one unit of work, which takes about a millisecond. Work is estimated from the sizes of things and
never timed, so a solve on one thread takes the same path on every run.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast

from intquad import parameters
from intquad.model.terms import Row

if TYPE_CHECKING:
    from intquad.tree.statistics import Statistics
    from intquad.tree.workers import Workers

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Stopped(Exception):
    """A limit was reached. The message says which."""


class Budget:
    """Counts work and watches the clock. `poll` is called now and then, and may raise Stopped."""

    def __init__(
        self, seconds: float | None = None, work: float | None = None, poll: Callable[[], None] | None = None
    ) -> None:
        self.start = time.perf_counter()
        self.deadline = math.inf if seconds is None else self.start + seconds
        self.work: float = 0
        self.work_limit = math.inf if work is None else work
        self.poll = poll
        self.observer: Callable[[Sequence[Row]], None] | None = None
        """Is shown the rows of each region that is worked on, when someone wants a picture."""
        self.workers: Workers | None = None
        """To which parts of a long search may be lent."""
        self.statistics: Statistics | None = None
        """Where each technique's work is counted, if anyone will read that."""
        self._operations = 0.0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    @property
    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    @property
    def units(self) -> int:
        """The work as a result reports it."""
        return math.ceil(self.work)

    def renew(self, allowed: "Budget") -> None:
        """Take the clock of a new budget, and as much more work as it allows."""
        self.start, self.deadline = allowed.start, allowed.deadline
        self.work_limit = self.work + allowed.work_limit

    def check(self) -> None:
        """Raise Stopped once the time is up. Cheap enough for any inner loop."""
        if time.perf_counter() >= self.deadline:
            raise Stopped("time limit reached")
        if self.poll is not None:
            self.poll()

    def spend(self, work: float = 1) -> None:
        """Count work. A round on one node is one unit, besides what its techniques count."""
        if self.work + work > self.work_limit:
            self.work = max(self.work, self.work_limit)
            raise Stopped("work limit reached")
        self.work += work
        self.check()

    def tick(self) -> None:
        """Count a visit to one node of an expression graph, in exact arithmetic."""
        self.spend(parameters.GRAPH_VISIT)

    def charge(self, operations: float) -> None:
        """Count operations on Python's short integers. They are added up, since callers are inner loops."""
        self._operations += operations
        if self._operations >= parameters.OPERATIONS_UNIT:
            units, self._operations = divmod(self._operations, parameters.OPERATIONS_UNIT)
            self.spend(units)

    def technique(self, name: str, function: _Function) -> _Function:
        """The function under its switch and its statistics. Switched off, it does nothing and gives None."""
        if not parameters.SWITCHES[name]:
            return cast(_Function, _nothing)
        return function if self.statistics is None else self.statistics.measured(name, function)


def _nothing(*_: object) -> None:
    return None

"""How often a primal heuristic of branch and cut runs: it gets a share of the work, as in SCIP."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from intquad import parameters
from intquad.nodes.sparse_context import SparseContext


class Effort:
    """Keeps a heuristic to a `share` of the search's work, from the time that `wait` units have been done.

    Once there is a feasible point, the share falls with each failure in a row.
    """

    def __init__(self, share: float, wait: float = 0) -> None:
        self._share, self._wait = share, wait
        self._spent, self._failures = 0.0, 0
        self.calls = 0

    def is_due(self, context: SparseContext) -> bool:
        penalty = 0 if context.ceiling == math.inf else self._failures / parameters.HEURISTIC_PATIENCE
        return context.spent >= self._wait and self._spent * (1 + penalty) <= self._share * context.spent

    @contextmanager
    def measure(self, context: SparseContext) -> Iterator[None]:
        before, ceiling = context.budget.work, context.ceiling
        yield
        self._spent += context.budget.work - before
        self._failures = 0 if context.ceiling < ceiling else self._failures + 1
        self.calls += 1

"""Chooses the engines for a problem, and lets them take turns."""

import math
from contextlib import closing

from intquad.certificate.journal import Journal
from intquad.effort.budget import Budget
from intquad.effort.engine import Turn, interleave
from intquad.effort.incumbent import Incumbent
from intquad.engines.search.engine import Search
from intquad.model.errors import InputError
from intquad.model.limits import MANY_VARIABLES
from intquad.planner.options import Options

HEAD_START, SHARE = 200, 0.25
"""The search nearly always wins, so the scheme joins late. A fixed share keeps its guarantee."""


class Methods:
    """The search, the paper's scheme, or both."""

    def __init__(
        self, options: Options, budget: Budget, incumbent: Incumbent, journal: Journal | None
    ) -> None:
        self.options, self.budget, self.incumbent = options, budget, incumbent
        self.name, self.guarantee, problem = options.method, "", incumbent.problem
        self.search: Search | None = None
        self.turns: list[Turn] = []
        if options.method in ("auto", "search"):
            self.name, self.search = "search", Search(problem, budget, incumbent, journal)
            self.turns.append(Turn(self.search))
        may_share = options.method == "auto" and journal is None and problem.size < MANY_VARIABLES
        if self.search is None or (may_share and options.epsilon):
            self._add_scheme("fptas" if options.method == "auto" else options.method)

    def _add_scheme(self, method: str) -> None:
        from intquad.planner.scheme import Scheme, refusal

        cause = refusal(self.incumbent.problem, method)
        if cause is None:
            scheme = Scheme(self.incumbent.problem, method, self.incumbent, self.budget)
            self.turns.append(Turn(scheme, SHARE, HEAD_START))
            self.name = method if self.search is None else "search+fptas"
            self.guarantee = scheme.guarantee if self.options.epsilon else ""
        elif self.search is None:
            raise InputError(cause)

    def run(self) -> None:
        client, workers = self.options.client, self.options.workers
        if self.search is None or (client is None and workers == 1):
            interleave(self.turns, self._effort, self.incumbent)
            return
        from intquad.effort.cluster import Cluster
        from intquad.effort.processes import Processes
        from intquad.engines.search.workers import Shared

        if client is None:
            shared = Shared(self.search, lambda: Processes(workers), lambda: workers)
        else:
            cluster = Cluster(client)
            shared = Shared(self.search, cluster.start, cluster.size)
        with closing(shared):
            interleave([Turn(shared), *self.turns[1:]], self._effort, self.incumbent)

    def _effort(self) -> float:
        """Seconds, unless the solve has a work limit and so must repeat exactly."""
        return self.budget.elapsed if self.options.work_limit is None else self.budget.work

    def bound(self) -> int | float:
        """A proven lower bound on the integer objective, which may be infinite."""
        level, best = self.incumbent.level, self.incumbent.best
        ceiling = math.inf if level is None else level + 1
        # The scheme's bound holds for all points, the search's only for those that reach the level.
        bound = max(
            min(t.engine.bound(), ceiling if t.engine is self.search else math.inf) for t in self.turns
        )
        if not isinstance(bound, float):
            bound = self.incumbent.problem.attainable(math.ceil(bound))
        return bound if best is None else min(bound, best[0])

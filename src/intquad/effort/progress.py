"""Tells a caller how a solve is going."""

from collections.abc import Callable

from intquad.effort.budget import Budget, Stopped
from intquad.effort.incumbent import Incumbent
from intquad.model.result import Progress

REPORT_SECONDS = 0.1
"""Often enough to look live, and seldom enough that finding the bound costs nothing."""


def report(
    callback: Callable[[Progress], object],
    budget: Budget,
    incumbent: Incumbent,
    bound: Callable[[], int | float],
) -> None:
    """Have the budget call the callback on each better point, and at intervals."""
    due, reported, in_model = REPORT_SECONDS, None, incumbent.problem.in_model

    def poll() -> None:
        nonlocal due, reported
        now, best = budget.elapsed, incumbent.best
        if now >= due or best is not reported:
            due, reported = now + REPORT_SECONDS, best
            if callback(
                Progress(None if best is None else in_model(best[0]), in_model(bound()), budget.work, now)
            ):
                raise Stopped("stopped by the callback")

    budget.poll = poll

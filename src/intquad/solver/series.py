"""Several solves that a caller sees as one: they share the limits and the callback."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from intquad import parameters
from intquad.model.model import Model
from intquad.model.result import Progress, Result, progress_of
from intquad.solver.options import Options
from intquad.solver.solve import INTERRUPTED, Solve
from intquad.tree.budget import Stopped

Shown = Callable[[Progress], Progress]
"""Turns the progress of one solve into that of the series."""


class Series:
    def __init__(self, options: Options) -> None:
        self.options, self._begun = options, time.perf_counter()
        self.units = 0
        """The work of the solves that have ended."""
        self.stopped = ""
        """Why no more work may be done: a limit, the callback or Ctrl-C."""
        self.standing = Result("limit")
        """The best point and the bound, as far as the solves that have ended give them."""
        self.first: tuple[Solve, Result] | None = None
        """The solve of the model itself for its first objective. A certificate is made from it."""
        self._plain = Options(epsilon=options.epsilon, gap=options.gap)
        self._reported: Progress | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._begun

    @property
    def is_out_of_time(self) -> bool:
        return self.options.time_limit is not None and self.elapsed >= self.options.time_limit

    def share(self, part: float) -> tuple[float, float]:
        """The work and the seconds of the series once this part of what is left of each limit is spent."""
        work, seconds, now = self.options.work_limit, self.options.time_limit, self.elapsed
        return (
            math.inf if work is None else self.units + part * (work - self.units),
            math.inf if seconds is None else now + part * (seconds - now),
        )

    def solve_first(self, model: Model, **given: Any) -> Result:
        """Solve the model itself, with the caller's method, log and certificate."""
        options = self.options._replace(time_limit=None, work_limit=None, **given)
        self.first = self._solve(model, options, lambda progress: progress)
        self.standing = self.first[1]
        return self.standing

    def solve(self, model: Model, shown: Shown | None = None, **given: Any) -> Result:
        """Solve a model that was made from the caller's. Without `shown`, the callback sees `standing`."""
        method = "search" if self.options.method == "search" else "auto"
        options = self._plain._replace(method=method, **given)
        return self._solve(model, options, shown or self._unchanged)[1]

    def _unchanged(self, progress: Progress) -> Progress:
        return replace(progress_of(self.standing), work=progress.work)

    def _solve(self, model: Model, options: Options, shown: Shown) -> tuple[Solve, Result]:
        """A limit among `options` is this solve's share. It holds besides what is left of the caller's."""
        seconds, work = self.options.time_limit, self.options.work_limit
        seconds = None if seconds is None else max(0.0, seconds - self.elapsed)
        work = None if work is None else max(0, work - self.units)
        has_callback = self.options.callback is not None
        solve = Solve(
            model,
            options._replace(
                time_limit=_least(seconds, options.time_limit),
                work_limit=_least(work, options.work_limit),
                callback=(lambda progress: self._report(shown(progress))) if has_callback else None,
            ),
        )
        if self.stopped:
            solve.budget.poll = self._refuse
        result = solve.search()
        self.units += result.work
        if solve.ending == INTERRUPTED:
            self.stopped = INTERRUPTED
        elif solve.ending == "work limit reached" and work is not None and result.work >= work:
            self.stopped = self.stopped or "work limit reached"
        elif self.is_out_of_time:
            self.stopped = self.stopped or "time limit reached"
        return solve, result

    def _refuse(self) -> None:
        raise Stopped(self.stopped)

    def _report(self, progress: Progress) -> bool:
        """Call the callback on each new point, and at intervals. `progress` has the work of one solve."""
        last, now = self._reported, self.elapsed
        if last is None or progress.point != last.point or now >= last.seconds + parameters.REPORT_SECONDS:
            self._reported = replace(progress, work=self.units + progress.work, seconds=now)
            if self.options.callback is not None and self.options.callback(self._reported):
                self.stopped = "stopped by the callback"
        return bool(self.stopped)

    def keep_in_touch(self) -> None:
        """Between two solves, as those that end quickly never call the callback."""
        if self.options.callback is not None and not self.stopped:
            self._report(self._unchanged(Progress(None, None, 0, 0)))

    def log(self, line: str) -> None:
        if self.options.verbose:
            from intquad.solver.log import write

            write(line)


def _least(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else min(a, b)

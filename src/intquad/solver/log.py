"""The log of `verbose`: the presolve's outcome, each better point or bound, and each technique's tally.

A tally says how often a technique ran, changed a node, closed one and found a point, and what that cost. It
covers this process, not its workers. The log is meant for reading, and its layout may change.
"""

import sys
from collections.abc import Callable, Sequence
from fractions import Fraction

from intquad import parameters
from intquad.model.display import decimal_text
from intquad.model.graph import Rational
from intquad.model.problem import Problem, bounded_variable
from intquad.model.result import Progress, Result
from intquad.model.terms import degree
from intquad.tree.budget import Budget
from intquad.tree.pool import Point, Pool
from intquad.tree.statistics import Statistics

_ROW = "{:>9} {:>10} {:>20} {:>20}  {}"
_TALLY = "{:24} {:>9} {:>9} {:>8} {:>7} {:>10} {:>9}"
_DIGITS = 12
_NOTABLE_SECONDS = 0.005
"""A technique without gain or counted work is listed only if it took this long."""


class Log:
    """Writes to standard error, so that a result on standard output stays clean."""

    def __init__(self, budget: Budget, pool: Pool, progress: Callable[[], Progress]) -> None:
        self._budget, self._progress = budget, progress
        self._statistics = budget.statistics = Statistics(lambda: (budget.work, budget.elapsed))
        self._shown: tuple[Fraction | None, Fraction | None] | None = None
        self._held: list[tuple[Progress, str]] | None = []
        """The rows that come before the presolve's outcome, which heads the log. None after it."""
        self._due, self._pool = parameters.REPORT_SECONDS, pool
        pool.listeners.append(self._found)
        pool.enclosure_listeners.append(lambda _: self._row(progress(), "enclosure"))
        budget.poll = self._poll

    def presolved(self, problem: Problem, parts: Sequence[Problem]) -> None:
        write(f"model:     {_size([problem])}")
        write(
            f"presolved: {_size(parts)}" + (f", in {len(parts)} independent parts" if len(parts) > 1 else "")
        )
        self._release()

    def finish(self, result: Result) -> None:
        self._release()
        self._row(Progress(result.objective, result.bound, result.work, result.seconds), result.status)
        self._statistics.settle()
        write("\n" + _TALLY.format("technique", "calls", "changed", "closed", "points", "work", "seconds"))
        for name in filter(self._statistics.tallies.__contains__, parameters.NAMES):
            tally = self._statistics.tallies[name]
            counts = [tally.changed, tally.closed, tally.points, round(tally.work)]
            if any(counts) or tally.seconds >= _NOTABLE_SECONDS:
                write(
                    _TALLY.format(name, *(f"{n:,}" for n in (tally.calls, *counts)), f"{tally.seconds:.3f}")
                )

    def _found(self, point: Point, _: Rational) -> None:
        if self._pool.points[0][1] == point:
            self._statistics.tallies[technique := self._statistics.running[-1]].points += 1
            self._row(self._progress(), f"point, by {technique}")

    def _poll(self) -> None:
        if (now := self._budget.elapsed) >= self._due:
            self._due = now + max(parameters.REPORT_SECONDS, now / 10)
            progress = self._progress()
            if progress.bound is not None and (self._shown is None or progress.bound != self._shown[1]):
                self._row(progress, "bound")

    def _release(self) -> None:
        held, self._held = self._held or [], None
        for row in held:
            self._row(*row)

    def _row(self, progress: Progress, event: str) -> None:
        if self._held is not None:
            self._held.append((progress, event))
            return
        if self._shown is None:
            write("\n" + _ROW.format("seconds", "work", "best", "bound", "").rstrip())
        self._shown = progress.objective, progress.bound
        values = ("-" if value is None else decimal_text(value, _DIGITS) for value in self._shown)
        write(_ROW.format(f"{progress.seconds:.3f}", f"{progress.work:,}", *values, event))


def _size(problems: Sequence[Problem]) -> str:
    rows = [row for problem in problems for row in problem.rows if bounded_variable(row.terms) is None]
    variables, reals = sum(p.size for p in problems), sum(len(p.reals) for p in problems)
    top = max([degree(p.objective) for p in problems] + [degree(row.terms) for row in rows])
    kind = f"degree {top}" if all(problem.is_polynomial for problem in problems) else "with operators"
    return f"{variables:,} variables ({reals:,} real), {len(rows):,} rows besides bounds, {kind}"


def write(line: str) -> None:
    print(line, file=sys.stderr, flush=True)

"""Runs a solve: picks the method, shares the effort, and turns the final state into a result."""

import math
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any

from intquad.certificate.journal import Journal, Unproven
from intquad.effort.budget import Budget, Stopped
from intquad.effort.incumbent import Incumbent, Listing, sufficient_bound
from intquad.engines.search.node import Node
from intquad.engines.search.rays import Unbounded, ray_start
from intquad.engines.search.tree import Search
from intquad.model.errors import InputError, InputWarning
from intquad.model.limits import MANY_VARIABLES
from intquad.model.model import Model
from intquad.model.problem import integer_problem
from intquad.model.result import Progress, Result, Status
from intquad.model.terms import Row, evaluate

if TYPE_CHECKING:
    from intquad.planner.scheme import Scheme

HEAD_START = 200
"""Rounds that the search has to itself under `auto`. After them the scheme gets a share of the effort."""
SHARE = 0.2
REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Options:
    """How to solve. The public functions have checked these."""

    epsilon: Fraction = Fraction(0)
    method: str = "auto"
    time_limit: float | None = None
    work_limit: int | None = None
    certificate: str | None = None
    start: Mapping[str, int] | None = None
    keep: int | None = None
    """List this many best points."""
    ties: int | None = None
    """List the optimal points, up to this many."""
    callback: Callable[[Progress], object] | None = None
    workers: int = 1
    client: Any = None
    observer: Callable[[Sequence[Row]], None] | None = None
    """Gets the rows of each region visited, in the model's variables."""


def run(model: Model, options: Options) -> Result:
    if len(model.variables) >= MANY_VARIABLES:
        cause = f"the model has {len(model.variables)} variables; intquad is built for few, up to about 20"
        warnings.warn(cause, InputWarning, stacklevel=3)
    # Modules that few solves need are loaded before the clock starts.
    if options.certificate is not None:
        import_module("intquad.certificate.checker")
        import_module("intquad.atomic")
    elif options.method in ("fptas", "grid") or (options.method == "auto" and options.epsilon):
        import_module("intquad.planner.scheme")
    return Solve(model, options).run()


class Solve:
    """The state of one solve."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options = model, options
        poll = None if options.callback is None else self._report
        self.budget = Budget(options.time_limit, options.work_limit, poll)
        self.budget.observer = options.observer
        self.problem = problem = integer_problem(model)
        self.incumbent = Incumbent(problem, options.epsilon)
        if count := options.keep or options.ties:
            self.incumbent = Listing(problem, count, ties=not options.keep)
        if options.start is not None:
            point = [options.start[name] for name in model.variables]
            self.incumbent.offer(point, evaluate(problem.objective, point))
        self.journal = None if options.certificate is None else Journal()
        self.search: Search | None = None
        self.scheme: Scheme | None = None
        if options.method in ("auto", "search"):
            root = Node(problem, self.journal is not None)
            self.search = Search([root], self.incumbent, self.budget, self.journal)
        self._reported: tuple[float, object] = 0.0, None

    def run(self) -> Result:
        options, ray = self.options, None
        try:
            self._choose_scheme()
            self._work()
            message = self._obstacle()
        except Stopped as reason:
            message = str(reason)
        except KeyboardInterrupt:
            message = "interrupted"
        except Unbounded as found:
            ray = found
        result = self._answer(message) if ray is None else self._unbounded(ray)
        result = replace(result, method=self._method())
        if self.scheme is not None and options.epsilon:
            result = replace(result, guarantee=self.scheme.guarantee)
        if options.certificate is not None:
            result = self._certify(result, options.certificate)
        result = replace(result, seconds=self.budget.elapsed, work=self.budget.work)
        if options.callback is not None:
            options.callback(Progress(result.objective, result.bound, result.work, result.seconds))
        return result

    def _choose_scheme(self) -> None:
        options = self.options
        may_share = options.method == "auto" and not self.journal and self.problem.size < MANY_VARIABLES
        if self.search is not None and not (may_share and options.epsilon):
            return
        from intquad.planner.scheme import Scheme, refusal

        method = "fptas" if options.method == "auto" else options.method
        cause = refusal(self.problem, method)
        if cause is None:
            self.scheme = Scheme(self.problem, method, self.incumbent, self.budget)
        elif self.search is None:
            raise InputError(cause)

    def _work(self) -> None:
        """Step the search and the scheme in turn, until either has finished."""
        search, scheme = self.search, self.scheme
        if search is None:
            while scheme is not None and scheme.step():
                pass
            return
        spent = 0.0
        with closing(self._steps(search)) as steps:
            for count, _ in enumerate(steps):
                if scheme is not None and count >= HEAD_START and spent <= SHARE * (before := self._effort()):
                    if not scheme.step():
                        return
                    spent += self._effort() - before + (self.options.work_limit is not None)

    def _effort(self) -> float:
        """Seconds, unless the solve has a work limit and so must repeat exactly."""
        return self.budget.elapsed if self.options.work_limit is None else self.budget.work

    def _steps(self, search: Search) -> Generator[object, None, None]:
        client, workers = self.options.client, self.options.workers
        if client is None and workers == 1:
            yield from iter(search.step, False)
            return
        from intquad.effort.processes import Processes
        from intquad.engines.search.parallel import share_out

        if client is None:
            yield from share_out(search, lambda: Processes(workers), lambda: workers)
        else:
            yield from share_out(
                search, lambda: client.get_executor(pure=False), lambda: _cluster_size(client)
            )

    def _bound(self) -> int | float:
        """A proven lower bound on the integer objective, which may be infinite."""
        level, best = self.incumbent.level, self.incumbent.best
        bound = -math.inf if self.scheme is None else self.scheme.bound()
        if self.search is not None:
            bound = max(bound, min(self.search.bound(), math.inf if level is None else level + 1))
        if isinstance(bound, int):
            bound = self.problem.attainable(bound)
        return bound if best is None else min(bound, best[0])

    def _obstacle(self) -> str:
        """Why a search that has run out of nodes is not finished, if it is not."""
        if self.search is None or not self.search.stuck:
            return ""
        node = self.search.stuck[0][0]
        endless = [column for column, a, b in zip(node.columns, node.lo, node.hi) if a is None or b is None]
        names = [name for name, row in zip(self.model.variables, zip(*endless)) if any(row)]
        return f"no bound could be derived for {', '.join(names)}: state one"

    def _answer(self, message: str) -> Result:
        best, bound, unit = self.incumbent.best, self._bound(), self.problem.unit
        status: Status = "limit"
        if best is None:
            status = "infeasible" if bound == math.inf else "limit"
        elif isinstance(self.incumbent, Listing):
            status = "limit" if message else "optimal"
        elif bound == best[0]:
            status = "optimal"
        elif bound >= sufficient_bound(best[0], self.options.epsilon):
            status = "approximate"
        if best is not None and not self.problem.is_feasible(best[1]):
            raise AssertionError("the best point is not feasible")
        result = Result(
            status,
            None if best is None else best[0] * unit,
            None if best is None else self._named(best[1]),
            self._in_model(bound),
            message=message if status == "limit" else "",
        )
        if isinstance(self.incumbent, Listing):
            found, count = self.incumbent.points, self.incumbent.count
            points = tuple(self._named(point) for _, point in found[:count])
            values = tuple(value * unit for value, _ in found[:count])
            complete = status != "limit" and len(found) <= count
            result = replace(result, points=points, values=values, complete=complete)
        return result

    def _unbounded(self, found: Unbounded) -> Result:
        point = ray_start(self.problem, found.point, found.ray)
        if point is None:
            raise AssertionError("the ray does not prove unboundedness")
        value = evaluate(self.problem.objective, point) * self.problem.unit
        return Result("unbounded", value, self._named(point), ray=self._named(found.ray))

    def _method(self) -> str:
        if self.search is None:
            return self.options.method
        return "search" if self.scheme is None else "search+fptas"

    def _in_model(self, value: int | float) -> Fraction | None:
        """A finite value of the integer objective, in the model's own sense."""
        return value * self.problem.unit if isinstance(value, int) else None

    def _named(self, vector: Sequence[int]) -> dict[str, int]:
        return dict(zip(self.model.variables, vector))

    def _certify(self, result: Result, path: str) -> Result:
        """Write the certificate. A failure becomes a note, since the answer stands without it."""
        from intquad.atomic import replacing
        from intquad.certificate.checker import FORMAT, VERSION

        assert self.search is not None and self.journal is not None
        header = {
            "format": FORMAT,
            "version": VERSION,
            "variables": self.model.variables,
            "status": result.status,
            "point": None if result.point is None else list(result.point.values()),
            "bound": None if result.bound is None else result.bound.as_integer_ratio(),
            "ray": None if result.ray is None else list(result.ray.values()),
        }
        level = None if result.bound is None else self.problem.level_below(result.bound / self.problem.unit)
        try:
            if result.status == "limit" and level is None:
                raise Unproven("no bound has been proven")
            for node in self.search.open_nodes():
                self.search.flush(node)
            with replacing(path) as stream:
                (Journal() if result.ray is not None else self.journal).write(stream, header, level)
        except (Unproven, OSError, KeyboardInterrupt) as error:
            cause = f"{path}: {error.strerror or error}" if isinstance(error, OSError) else str(error)
            note = f"no certificate was written: {cause or 'interrupted'}"
            return replace(result, message="; ".join(filter(None, (result.message, note))))
        return replace(result, certified=True)

    def _report(self) -> None:
        """Call the callback on each better point, and at intervals."""
        now, best, callback = self.budget.elapsed, self.incumbent.best, self.options.callback
        if callback is None or (now < self._reported[0] + REPORT_SECONDS and best is self._reported[1]):
            return
        self._reported = now, best
        objective = None if best is None else self._in_model(best[0])
        if callback(Progress(objective, self._in_model(self._bound()), self.budget.work, now)):
            raise Stopped("stopped by the callback")


def _cluster_size(client: Any) -> int:
    """The threads of a Dask cluster. One that cannot be reached has none."""
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError):
        return 0

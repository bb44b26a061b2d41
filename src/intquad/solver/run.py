"""Runs a solve, from a model and options to a result."""

from contextlib import closing
from contextvars import copy_context
from dataclasses import replace
from importlib import import_module

from intquad import parameters
from intquad.model.errors import InputError
from intquad.model.graph import TooLarge, plain
from intquad.model.graph_rows import problem_of
from intquad.model.limits import WATCHER
from intquad.model.model import Model, has_functions
from intquad.model.problem import Problem, polynomial_problem
from intquad.model.result import Progress, Result, at_best, result_of
from intquad.solver.answer import Answers
from intquad.solver.options import Options
from intquad.solver.portfolio import Portfolio
from intquad.tree.budget import Budget, Stopped
from intquad.tree.pool import Bound, Pool
from intquad.tree.progress import report
from intquad.tree.rays import Unbounded
from intquad.tree.tasks import Task

__all__ = ["Options", "run"]


def run(model: Model, options: Options) -> Result:
    is_searching = options.method in ("auto", "search")
    if not is_searching and len(model.variables) > parameters.DENSE_SIZE:
        raise InputError(
            f"the method {options.method} takes at most {parameters.DENSE_SIZE} variables: use auto"
        )
    # Modules that few solves need are loaded before the clock starts.
    if options.certificate is not None:
        import_module("intquad.solver.certify")
    if not is_searching or (options.method == "auto" and options.epsilon):
        import_module("intquad.solver.scheme")
    if len(model.variables) >= parameters.SPARSE_LEADS:
        import_module("intquad.techniques.sparse")
    if model.reals:
        import_module("intquad.techniques.spatial")
    if not model.is_polynomial:
        for name in ("model.entering", "operators.table", "presolve.overflow", "solver.graph_portfolio"):
            import_module(f"intquad.{name}")
    return Solve(model, options).run()


class Solve:
    """The state of one solve."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options = model, options
        self.budget = Budget(options.time_limit, options.work_limit)
        self.budget.observer = options.observer
        count = options.keep or options.ties or 0
        self.has_functions = not model.is_polynomial and has_functions(model)
        pool_type: type[Pool] = Pool
        if self.has_functions:
            from intquad.tree.irrational_pool import IrrationalPool

            pool_type = IrrationalPool
        self.pool = pool_type(options.epsilon, options.gap, count, count > 0 and not options.keep)
        self.portfolio, self.task = Portfolio(model, options, self.budget), Task()
        self.answers = Answers(model)
        self.problem: Problem | None = None
        if options.start is not None:
            point = [plain(options.start[name]) for name in model.variables]
            self.pool.offer(point, plain(self.answers.value(point)))
        self.log = None
        if options.verbose:
            from intquad.solver.log import Log

            self.log = Log(self.budget, self.pool, self._progress)
        if options.callback is not None:
            report(options.callback, self.budget, self.pool, self._progress)
        self.ending: str | Unbounded | None = "interrupted"
        """A ray, or why the search was stopped. None if it ended by itself."""
        self.result: Result | None = None

    def run(self) -> Result:
        try:
            copy_context().run(self._work)  # The watcher ends with the copy, wherever Ctrl-C strikes.
            return self._result()
        except KeyboardInterrupt:
            return self._result()

    def _work(self) -> None:
        try:
            WATCHER.set(self.budget.check)
            if self.options.client is None and self.options.workers == 1:
                self._search()
            else:
                from intquad.tree.workers import Workers

                self.budget.workers = Workers(self.options.workers, self.options.client)
                with closing(self.budget.workers):
                    self._search()
            self.ending = None
        except (Stopped, TooLarge) as reason:
            self.ending = str(reason)
        except Unbounded as found:
            self.ending = found

    def _search(self) -> None:
        if self.options.method in ("auto", "search") or not self.model.is_polynomial:
            problem = problem_of(self.model, self.budget.check)
        else:
            problem = polynomial_problem(self.model)
        self.problem = problem
        if problem.is_polynomial:
            self.answers.problem = problem
        self.task = task = self.portfolio.start(problem, self.pool)
        if self.log is not None:
            self.log.presolved(problem, self.portfolio.parts)
        while task.step():
            pass

    def _bound(self, bound: Bound) -> Bound:
        """The task's bound as one on the objective at every point, as the pool counts it."""
        if (best := self.pool.floor) is None:
            return bound
        return best if type(bound) is float and bound > 0 else min(bound, best)

    def _progress(self) -> Progress:
        best, in_model, budget = self.pool.best_value, self.answers.in_model, self.budget
        return Progress(
            in_model(best),
            in_model(self._bound(self.task.bound())),
            budget.units,
            budget.elapsed,
            self.has_functions or self.pool.enclosure is not None,
        )

    def _result(self) -> Result:
        """Runs again if it is interrupted. The answer is then kept, as a journal can be written only once."""
        options, budget = self.options, self.budget
        if self.result is None:
            self.result = self._answer()
            if options.certificate is not None:
                self._certify(self.result, options.certificate)
        result = self.result
        if options.certificate is not None:
            result = replace(result, seconds=budget.elapsed, work=budget.units)
        if options.callback is not None:
            state = at_best(result).objective, result.bound, result.work, result.seconds
            options.callback(Progress(*state, result._is_irrational))
        if self.log is not None:
            self.log.finish(at_best(result))
        return result

    def _answer(self) -> Result:
        budget = self.budget
        if isinstance(self.ending, Unbounded):
            facts = self.answers.unbounded(self.ending)
        else:
            reached, has_ended = self.task.bound(), self.ending is None
            bound, is_complete = self._bound(reached), not self.pool.matters(reached)
            ending = self.ending or ("" if is_complete or not has_ended else self.task.obstacle())
            if not has_ended and self.portfolio.patience.has_begun and self.pool.is_within_gap(bound):
                ending, has_ended = "", True
            facts = self.answers.facts(self.pool, bound, is_complete, ending, has_ended)
        facts["method"], facts["guarantee"] = self.portfolio.name(self.task), self.portfolio.guarantee
        facts["seconds"], facts["work"] = budget.elapsed, budget.units
        facts["_is_irrational"] = self.has_functions
        return result_of(facts)

    def _certify(self, result: Result, path: str) -> None:
        from intquad.solver.certify import certify, uncertified

        self.result = uncertified(result, "interrupted")
        self.result = certify(self.model, self.problem, self.task, result, path)

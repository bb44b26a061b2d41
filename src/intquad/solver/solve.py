"""One search of one model for one objective."""

from contextlib import closing
from contextvars import copy_context
from dataclasses import replace

from intquad.model.graph import TooLarge, plain
from intquad.model.graph_rows import problem_of
from intquad.model.limits import WATCHER
from intquad.model.model import Model, has_functions
from intquad.model.problem import Problem, polynomial_problem
from intquad.model.result import Progress, Result, at_best, progress_of, result_of
from intquad.solver.answer import Answers
from intquad.solver.options import Options
from intquad.solver.portfolio import Portfolio
from intquad.tree.budget import Budget, Stopped
from intquad.tree.pool import Bound, Pool
from intquad.tree.progress import report
from intquad.tree.rays import Unbounded
from intquad.tree.tasks import Task

INTERRUPTED = "interrupted"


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
        if options.cutoff is not None:
            self.pool.demand(plain(self.answers.sign * options.cutoff))
        if options.gives_up_on_ties:
            self.budget.poll = self._stop_if_all_tie
        self.log = None
        if options.verbose:
            from intquad.solver.log import Log

            self.log = Log(self.budget, self.pool, self._progress)
        if options.callback is not None:
            report(options.callback, self.budget, self.pool, self._progress)
        self.ending: str | Unbounded | None = INTERRUPTED
        """A ray, or why the search was stopped. None if it ended by itself."""
        self.result: Result | None = None

    def run(self) -> Result:
        try:
            copy_context().run(self._work)  # The watcher ends with the copy, wherever Ctrl-C strikes.
            return self._result()
        except KeyboardInterrupt:
            return self._result()

    def search(self) -> Result:
        """`run` for one of a series, which writes the certificate and makes the last call of the callback."""
        try:
            copy_context().run(self._work)
            result = self._answer()
        except KeyboardInterrupt:
            self.ending = INTERRUPTED
            result = self._answer()
        if self.log is not None:
            self.log.finish(at_best(result))
        return result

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

    def _stop_if_all_tie(self) -> None:
        points = self.pool.points
        if len(points) == self.pool.copies and points[0][0] == points[-1][0]:
            raise Stopped("too many points tie")

    def _bound(self, bound: Bound) -> Bound:
        """The task's bound as one on the objective at every point, as the pool counts it."""
        if (best := self.pool.floor) is None:
            return bound
        return best if type(bound) is float and bound > 0 else min(bound, best)

    def _progress(self) -> Progress:
        best, in_model, budget = self.pool.best_value, self.answers.in_model, self.budget
        found = self.pool.enclosure
        point = found.centre if found is not None else None if best is None else self.pool.points[0][1]
        return Progress(
            in_model(best),
            in_model(self._bound(self.task.bound())),
            budget.units,
            budget.elapsed,
            self.has_functions or found is not None,
            None if point is None else self.answers.named(point),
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
            options.callback(progress_of(result))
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
            if self.options.cutoff is not None and is_complete and self._has_nothing_wanted():
                return Result("infeasible", seconds=budget.elapsed, work=budget.units)
            ending = self.ending or ("" if is_complete or not has_ended else self.task.obstacle())
            if not has_ended and self.portfolio.patience.has_begun and self.pool.is_within_gap(bound):
                ending, has_ended = "", True
            facts = self.answers.facts(self.pool, bound, is_complete, ending, has_ended)
        facts["method"], facts["guarantee"] = self.portfolio.name(self.task), self.portfolio.guarantee
        facts["seconds"], facts["work"] = budget.elapsed, budget.units
        facts["_is_irrational"] = self.has_functions
        return result_of(facts)

    def _has_nothing_wanted(self) -> bool:
        """Whether no point beats the cutoff of the options. The pool keeps its best one even so."""
        assert self.options.cutoff is not None
        return (floor := self.pool.floor) is None or floor >= self.answers.sign * self.options.cutoff

    def _certify(self, result: Result, path: str) -> None:
        from intquad.solver.certify import certify, uncertified

        self.result = uncertified(result, INTERRUPTED)
        self.result = certify(self.model, self.problem, self.task, result, path)

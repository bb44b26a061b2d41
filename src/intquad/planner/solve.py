"""Runs a solve, from a model and options to a result."""

import warnings
from dataclasses import replace
from importlib import import_module

from intquad.certificate.journal import Journal
from intquad.effort.budget import Budget, Stopped
from intquad.effort.incumbent import Incumbent, Listing
from intquad.effort.progress import report
from intquad.effort.rays import Unbounded
from intquad.model.errors import InputWarning
from intquad.model.limits import MANY_VARIABLES
from intquad.model.model import Model
from intquad.model.problem import integer_problem
from intquad.model.result import Progress, Result
from intquad.model.terms import evaluate
from intquad.planner.answer import answer, unbounded
from intquad.planner.methods import Methods
from intquad.planner.options import Options

__all__ = ["Options", "run"]


def run(model: Model, options: Options) -> Result:
    if len(model.variables) >= MANY_VARIABLES:
        cause = f"the model has {len(model.variables)} variables; intquad is built for few, up to about 20"
        warnings.warn(cause, InputWarning, stacklevel=3)
    # Modules that few solves need are loaded before the clock starts.
    if options.certificate is not None:
        import_module("intquad.planner.certify")
    elif options.method in ("fptas", "grid") or (options.method == "auto" and options.epsilon):
        import_module("intquad.planner.scheme")
    return Solve(model, options).run()


class Solve:
    """The state of one solve."""

    def __init__(self, model: Model, options: Options) -> None:
        self.names, self.options = model.variables, options
        self.budget = Budget(options.time_limit, options.work_limit)
        self.budget.observer = options.observer
        self.problem = problem = integer_problem(model)
        self.incumbent = Incumbent(problem, options.epsilon)
        if count := options.keep or options.ties:
            self.incumbent = Listing(problem, count, ties=not options.keep)
        if options.start is not None:
            point = [options.start[name] for name in model.variables]
            self.incumbent.offer(point, evaluate(problem.objective, point))
        self.journal = None if options.certificate is None else Journal()
        self.methods = Methods(options, self.budget, self.incumbent, self.journal)
        if options.callback is not None:
            report(options.callback, self.budget, self.incumbent, self.methods.bound)
        self.ending: str | Unbounded = "interrupted"
        """A ray, or why the engines stopped short, or nothing."""
        self.result: Result | None = None

    def run(self) -> Result:
        try:
            self._work()
            return self._result()
        except KeyboardInterrupt:
            return self._result()

    def _work(self) -> None:
        try:
            self.methods.run()
            endless = [self.names[i] for i in self.methods.search.endless()] if self.methods.search else []
            self.ending = f"no bound could be derived for {', '.join(endless)}: state one" if endless else ""
        except Stopped as reason:
            self.ending = str(reason)
        except Unbounded as found:
            self.ending = found

    def _result(self) -> Result:
        """Runs again if it is interrupted. The answer is then kept, as a journal can be written only once."""
        options, methods, budget = self.options, self.methods, self.budget
        if self.result is None:
            if isinstance(self.ending, Unbounded):
                self.result = unbounded(self.names, self.problem, self.ending)
            else:
                self.result = answer(self.names, self.incumbent, methods.bound(), self.ending)
            if options.certificate is not None:
                self._certify(self.result, options.certificate)
        result = replace(
            self.result,
            method=methods.name,
            guarantee=methods.guarantee,
            seconds=budget.elapsed,
            work=budget.work,
        )
        if options.callback is not None:
            options.callback(Progress(result.objective, result.bound, result.work, result.seconds))
        return result

    def _certify(self, result: Result, path: str) -> None:
        from intquad.planner.certify import certify, uncertified

        assert self.methods.search is not None and self.journal is not None
        self.result = uncertified(result, "interrupted")
        self.methods.search.flush()
        self.result = certify(self.names, self.problem, result, self.journal, path)

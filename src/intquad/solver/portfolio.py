"""Chooses the methods for a problem by its structure, and gives each its share of the work.

No one method is best on all problems, so those that suit one run as *rivals*: they take turns, share the
solution pool, and the first to finish ends the solve. They are chosen from the outside in:

1. `start` adds the polytope sweep to a nonlinear problem with reals.
2. `_presolve` hands irrational functions to `function_portfolio.py`. Any other problem gets the first try
   and the presolve, and the steps below are taken for each of its independent parts.
3. `_rivals` adds a search on the expression graph to some small problems with reals.
4. `_sparse_and_dense` races branch and cut against the dense methods, as `sparse_role.py` decides.
5. `_dense` starts the lattice search or the spatial one, with the methods of `graph_portfolio.py` beside it.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.graph_rows import graph_problem
from intquad.model.model import Model
from intquad.model.problem import Problem
from intquad.model.terms import degree
from intquad.presolve.components import components
from intquad.presolve.reductions import presolve
from intquad.proof.journal import Step
from intquad.solver.first_try import first_try
from intquad.solver.options import Options
from intquad.solver.patience import Patience
from intquad.solver.race import Race, UntilFeasible, WithRival
from intquad.solver.sparse_role import SparseRole
from intquad.solver.trees import too_large, tree_of
from intquad.techniques.lattice import lattice_context
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound, Pool, View
from intquad.tree.tasks import Idle, Lazy, Scheduler, Task, WithOpening


class Portfolio:
    def __init__(self, model: Model, options: Options, budget: Budget) -> None:
        self._model, self._options, self._budget = model, options, budget
        self._certify = options.certificate is not None
        self.guarantee = ""
        """Which bound on the running time applies, in words."""
        self.parts: list[Problem] = []
        """What the presolve has left."""
        self.patience = Patience()
        self._scheme = ""
        """The method with a guarantee that stands behind the search, once it has started."""

    def name(self, task: Task) -> str:
        """The method that gave the bound, as a result shows it."""
        if self._options.method not in ("auto", "search"):
            return self._options.method
        is_backed = (
            self._scheme and not self._certify and set(task.name.split("+")) <= {"search", self._scheme}
        )
        return f"search+{self._scheme}" if is_backed else task.name

    def start(self, problem: Problem, pool: Pool) -> Task:
        task, options = self._presolve(problem, pool), self._options
        if problem.reals and options.method == "auto" and options.observer is None:
            from intquad.solver.polytope_rival import suits_polytope, with_polytope

            if suits_polytope(problem, pool) and any(
                p.reals and not _is_minimax_with_operators(p) for p in self.parts
            ):
                grant = partial(self.patience.grant, problem, pool)
                return with_polytope(task, self._budget, problem, pool, grant)
        return task

    def _presolve(self, problem: Problem, pool: Pool) -> Task:
        options, budget = self._options, self._budget
        self.parts = [problem]
        if options.method not in ("auto", "search"):
            return self._named_method(problem, pool)
        if problem.has_operators and problem.statement.is_irrational:
            from intquad.solver.function_portfolio import function_task

            return function_task(budget, problem.statement, pool, self._certify)
        if problem.has_operators:
            from intquad.presolve.overflow import refuse_long_optimum

            refuse_long_optimum(self._model, problem, budget)
        if options.observer is not None:  # A picture shows the model's own variables.
            return self._rivals(problem, pool)
        if _suits_first_try(problem, pool) and (finished := self._first_try(problem, pool)):
            return finished
        reduced, postsolve = presolve(problem, budget, pool.allows_dominance)
        self.parts = [reduced]
        parts = budget.technique("components", components)(reduced) if _may_split(reduced, pool) else None
        if not (postsolve.stack or parts):
            return self._rivals(reduced, pool, postsolve.problem, problem)
        from intquad.solver.presolved import Presolved

        self.parts = [part for _, part in parts] if parts else [reduced]
        task = Presolved(budget, pool, problem, reduced, postsolve, parts, self._rivals)
        if not all(map(_is_integer_quadratic_program, self.parts)):
            self.guarantee = ""
        return task

    def _first_try(self, problem: Problem, pool: Pool) -> Task | None:
        finished = self._budget.technique("first try", first_try)(problem, pool, self._budget, self._certify)
        if (
            finished
            and finished.is_quadratic_program
            and self._options.method == "auto"
            and not self._certify
        ):
            self._promise("reflection")
        return finished

    def _rivals(
        self, problem: Problem, pool: Pool, origin: Problem | None = None, first: Problem | None = None
    ) -> Task:
        """The tasks that race on one problem.

        Its rows may be rewritten from those of `origin`, whose graph it shares. A proof begins there, or at
        `first`, which is the same before it was multiplied out.
        """
        task = self._sparse_and_dense(problem, pool, origin, first)
        if (
            problem.reals
            and _is_quadratic_minimax(problem)
            and self._options.method == "auto"
            and not pool.count
        ):
            rivals = WithRival(task, self._budget, pool)
            on_graph = Lazy(partial(self._on_graph, problem, pool, is_searched=True))
            rivals.add(on_graph, "", *parameters.GRAPH_ON_WORST_CASE)
            return rivals
        is_small = problem.reals and problem.size <= parameters.INTERVAL_RIVAL_SIZE and not pool.count
        if not is_small or self._options.method != "auto" or (problem.is_polynomial and problem.degree <= 2):
            return task
        from intquad.solver.interval_rival import with_intervals

        return with_intervals(task, self._budget, problem, pool)

    def _sparse_and_dense(
        self, problem: Problem, pool: Pool, origin: Problem | None, first: Problem | None
    ) -> Task:
        def on_rows(tree: Task) -> Task:
            start = first or origin or problem
            is_same = start is problem or not self._certify
            return (
                tree if is_same else WithOpening(tree, partial(_rewriting, start, origin or problem, problem))
            )

        dense: Callable[[], Task] = partial(self._dense, problem, pool, on_rows)
        if not problem.is_polynomial or (problem.reals and _has_products_of_sums(problem)):
            dense = partial(Lazy, partial(self._on_graph, problem, pool, is_searched=False))
            if problem.is_polynomial and problem.size >= parameters.SPARSE_SIZE:
                problem = graph_problem(problem.statement, self._budget.check)
        if not (role := SparseRole(problem, pool, self._budget)).suits:
            return dense()
        sparse: Task = Lazy(partial(self._sparse, problem, pool, role))
        sparse = on_rows(sparse) if problem.is_polynomial else sparse
        may_be_irrational = problem.reals and not role.is_linear
        grant = partial(self.patience.grant, problem, pool) if may_be_irrational else None
        rivals = Race(self._budget, pool, grant)
        if _is_minimax_with_operators(problem):
            rivals.add(dense())
            rivals.add(sparse, "branch and cut", parameters.CURVED_SHARE, parameters.CURVED_WAIT)
            return rivals
        if not role.leads:
            rivals.add(dense())
            share, wait, lead = role.turn
            rivals.add(sparse, "branch and cut", share, wait, lead=lead)
            return rivals
        rivals.add(sparse, "branch and cut")
        if may_be_irrational and role.formulation is not None and role.formulation.is_convex:
            rivals.favour = parameters.CONVEX_FAVOUR
        if problem.size <= parameters.DENSE_SIZE or not role.is_linear:
            rival = UntilFeasible(dense, pool) if role.dense_may_refute else Lazy(dense)
            share, wait, lead = role.dense_turn
            rivals.add(rival, "", share, wait, lead=lead)
        return rivals

    def _sparse(self, problem: Problem, pool: Pool, role: SparseRole) -> Task:
        if not role.is_linear and role.formulation is None:
            return Idle()
        from intquad.techniques.sparse import extended_context, sparse_context

        budget, certify = self._budget, self._certify
        try:
            if role.is_linear or role.formulation is None:
                context = sparse_context(budget, View(problem, pool), certify)
            else:
                context = extended_context(budget, pool, problem, role.formulation, certify)
            if self._options.start is not None and pool.best is not None:  # For RINS and guided dives.
                (context.offer if context.program.formulation is None else context.offer_variables)(
                    pool.best[1]
                )
            return tree_of(context, 0)
        except OverflowError:
            return Idle("a number is too long for the sparse method, and the model too large for the others")

    def _dense(self, problem: Problem, pool: Pool, on_rows: Callable[[Task], Task]) -> Task:
        """The tasks on a polynomial problem that hold its rows as a dense matrix, and those on its graph."""
        budget, rivals = self._budget, Scheduler(self._budget, pool)
        on_graph = partial(self._on_graph, problem, pool)
        if problem.size > parameters.DENSE_SIZE:  # Its graph may still fall into parts.
            return too_large(problem.size) if _may_split(problem, pool) else Lazy(partial(on_graph, False))
        if problem.reals:
            from intquad.techniques.spatial import polisher, spatial_context

            polish = polisher(lambda: problem.statement, pool, budget)
            return on_rows(
                Lazy(lambda: tree_of(spatial_context(budget, View(problem, pool), self._certify, polish), 0))
            )
        search = on_rows(tree_of(lattice_context(budget, View(problem, pool), self._certify), problem.size))
        length = _long_number_cost(problem)
        delay = _row_delay(problem, length)
        if _suits_graph_methods(problem):
            wait = parameters.GRAPH_HEAD_START + problem.size / 2
            is_boxed = not any(None in ends for ends in problem.bounds)  # Backtracking needs a box.
            rivals.add(search, "tree", wait=wait, lead=parameters.BACKTRACKING_LEAD * is_boxed)
            turn: tuple[float, float, float] = 1, 0, 0
        else:
            rivals.add(search, "tree")
            is_plain = _is_integer_quadratic_program(problem)
            turn = parameters.GRAPH_ON_QUADRATIC if is_plain else parameters.GRAPH_ON_NONLINEAR_ROWS
            if is_plain and self._options.method == "auto" and not pool.count:
                self._add_guarantee(rivals, problem, pool, delay)
        terms = len(problem.objective) + sum(map(len, problem.constraints))
        if self._options.method == "auto" and terms <= parameters.MAX_GRAPH_TERMS:
            share, wait, trial = turn
            share, wait = share / (1 + length), wait + delay
            rivals.add(Lazy(partial(on_graph, is_searched=True)), "", share, wait, trial)
        return rivals

    def _on_graph(self, problem: Problem, pool: Pool, is_searched: bool) -> Task:
        from intquad.presolve.squares import with_square_in_brackets
        from intquad.solver.graph_portfolio import GraphPortfolio

        statement = problem.statement if problem.has_operators else with_square_in_brackets(problem)
        only_search = self._options.method == "search"
        return GraphPortfolio(self._budget, self._certify, only_search).start(statement, pool, is_searched)

    def _named_method(self, problem: Problem, pool: Pool) -> Task:
        from intquad.solver.scheme import named_method

        task = named_method(self._model, problem, self._options.method, self._budget, pool, self._guarantees)
        rivals = Scheduler(self._budget, pool)
        rivals.add(task, "guaranteed method")
        return rivals

    def _add_guarantee(self, rivals: Scheduler, problem: Problem, pool: Pool, delay: float) -> None:
        """The paper's scheme if that will do, and otherwise reflection. A fixed share keeps its running time.

        Neither writes a proof, so under a certificate it gives only its points, and promises nothing.
        """
        method, dearness = "reflection", max(1, problem.size / parameters.REFLECTION_SIZE) ** 3
        share, wait = parameters.REFLECTION_SHARE / dearness, parameters.REFLECTION_WAIT * dearness
        if pool.epsilon and problem.size < parameters.SCHEME_SIZE:
            from intquad.solver.scheme import refusal

            if not refusal(problem, "fptas"):
                method = "fptas"
                share, wait = parameters.SCHEME_SHARE, parameters.SCHEME_WAIT

        def start() -> Task:
            from intquad.solver.scheme import Scheme

            self._scheme = method
            return Scheme(problem, method, self._budget, pool)

        if not self._certify:
            self._promise(method)
        task = _PointsOnly(start) if self._certify else Lazy(start)
        rivals.add(task, "guaranteed method", share, wait + delay)

    def _guarantees(self, guarantee: str) -> None:
        self.guarantee = guarantee

    def _promise(self, method: str) -> None:
        source = "reflection" if method == "reflection" else "Theorem 1.1"
        accuracy = "within 1 + epsilon" if self._options.epsilon else "exact"
        self.guarantee = f"{accuracy} in polynomial time for a fixed dimension ({source})"


class _PointsOnly(Lazy):
    """A task whose points count, but not its bound."""

    def bound(self) -> Bound:
        return -math.inf


def _rewriting(first: Problem, origin: Problem, problem: Problem, bound: Rational | None) -> Iterator[Step]:
    """The steps that derive a problem's rewritten rows."""
    from intquad.presolve.proof import Derivation

    derivation = Derivation(first, bound)
    derivation.rewrite(origin, problem)
    yield from derivation.steps


def _suits_first_try(problem: Problem, pool: Pool) -> bool:
    is_small = (
        0 < problem.size <= parameters.FIRST_TRY_SIZE and len(problem.rows) <= parameters.FIRST_TRY_ROWS
    )
    is_plain = not (problem.reals or pool.count or pool.epsilon) and problem.is_polynomial
    return is_small and is_plain and parameters.SWITCHES["tree"] and parameters.SWITCHES["backtracking"]


def _may_split(problem: Problem, pool: Pool) -> bool:
    """The parts of a quadratic problem are made from its rows. Any other problem is split on its graph.

    An epsilon keeps the problem whole, for Theorem 1.1, and so does a list of points with real variables.
    """
    is_quadratic = problem.is_polynomial and problem.degree <= 2
    return is_quadratic and not pool.epsilon and not (pool.count and problem.reals)


def _row_delay(problem: Problem, length: int) -> float:
    """Many rows or long numbers make the first steps of the tree's rivals long."""
    rows = max(0, len(problem.rows) - 2 * problem.size - parameters.FREE_ROWS)
    return parameters.ROW_DELAY * rows + parameters.LONG_NUMBER_DELAY * length


def _long_number_cost(problem: Problem) -> int:
    """The longest number's squared length, unless the problem is large or is for number theory."""
    if problem.size > parameters.NEWTON_SIZE or problem.bits < parameters.LONG_NUMBER_BITS:
        return 0
    is_number_theory = any(width == 0 and degree(p) > 1 for p, width, _ in problem.rows)
    return 0 if is_number_theory else (problem.bits // parameters.LONG_NUMBER_BITS) ** 2


def _is_integer_quadratic_program(problem: Problem) -> bool:
    return not problem.reals and problem.is_quadratic_program


def _is_quadratic_minimax(problem: Problem) -> bool:
    """Whether it is small, and its only real variable is the objective, under quadratic rows in integers."""
    if len(problem.reals) > 1 or problem.size > parameters.WORST_CASE_SIZE or not problem.is_polynomial:
        return False
    (t,) = problem.reals
    is_linear = not any(t in m and len(m) > 1 for row in problem.rows for m in row.terms)
    return is_linear and problem.objective.keys() - {()} == {(t,)} and problem.row_degree == 2


def _is_minimax_with_operators(problem: Problem) -> bool:
    """Whether it is small and has operators, and its only real variable is an epigraph's."""
    if len(problem.reals) != 1 or problem.size > parameters.WORST_CASE_SIZE or not problem.has_operators:
        return False
    from intquad.presolve.worst_case import without_epigraph

    return not problem.statement.is_irrational and without_epigraph(problem.statement) is not None


def _suits_graph_methods(problem: Problem) -> bool:
    """Whether it has a degree above two or a nonlinear equation, for which the graph's tasks are at home."""
    rows = problem.rows if problem.row_degree == 2 else ()
    return problem.degree > 2 or any(width == 0 and degree(p) == 2 for p, width, _ in rows)


def _has_products_of_sums(problem: Problem) -> bool:
    """Whether multiplying out has lost a sum that a relaxation could name, and so keep the degrees low."""
    if problem.degree <= 2:
        return False
    graph = problem.statement.graph
    products = (
        graph[node] for node in problem.statement.nodes if graph[node].operator in ("product", "power")
    )
    return any(graph[operand].operator == "sum" for entry in products for operand in entry.operands)

"""The race on a problem with irrational functions: the sweep, the tree of boxes, and branch and cut."""

import math
from functools import cache
from typing import TYPE_CHECKING

from intquad import parameters
from intquad.enumeration.task import Enumeration
from intquad.model.graph import TooLarge
from intquad.model.graph_rows import graph_problem
from intquad.model.statement import Statement
from intquad.proof.restating import to_statement
from intquad.solver.interval_rival import interval_search
from intquad.solver.race import Race, no_patience
from intquad.solver.trees import tree_of
from intquad.techniques.box import box_context, has_long_range
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Idle, Lazy, Task, WithOpening

if TYPE_CHECKING:
    from intquad.relax.sparse.formulation import Formulation


def function_task(budget: Budget, statement: Statement, pool: Pool, certify: bool) -> Task:
    rivals = Race(budget, pool, no_patience if statement.reals else None, is_hasty=True)
    size = len(statement.variables)
    is_long = has_long_range(statement)
    lead = parameters.INTERVAL_LEAD * (size <= parameters.INTERVAL_LEAD_SIZE and not is_long)
    if not statement.reals:
        sweep = Lazy(lambda: Enumeration(statement, budget, pool, certify))
        rivals.add(sweep, "sweep", parameters.SWEEP_SHARE, lead=lead)
    elif size <= parameters.INTERVAL_SIZE and not pool.count:
        sweep = Lazy(lambda: interval_search(budget, statement, pool))
        rivals.add(sweep, "sweep", parameters.SWEEP_SHARE, lead=lead)
    tree = Lazy(lambda: tree_of(box_context(budget, pool, statement, certify), size))
    if is_long:
        rivals.add(tree, "tree", parameters.LONG_SHARE, parameters.LONG_WAIT)
    else:  # On many reals its first step is dear and it gains nothing, so it only takes over.
        is_large = statement.reals and size > parameters.SPATIAL_RIVAL_SIZE
        rivals.add(
            tree, "tree", parameters.BISECTION_SHARE, math.inf if is_large else parameters.BISECTION_WAIT
        )
    if parameters.is_on("nonlinear terms") and not (statement.reals and pool.count):
        _add_branch_and_cut(rivals, statement, pool, certify)
    return WithOpening(rivals, lambda bound: [to_statement(statement, bound)])


def _add_branch_and_cut(rivals: Race, statement: Statement, pool: Pool, certify: bool) -> None:
    """It leads if no term needs spatial branching, or on too many reals for the sweep. Else it waits."""
    budget = rivals.budget

    @cache
    def formulation() -> "Formulation | None":
        from intquad.relax.sparse.columns import Unsupported
        from intquad.relax.sparse.formulation import Formulation

        try:
            return Formulation(graph_problem(statement, budget.check), budget)
        except (Unsupported, OverflowError, RecursionError, TooLarge):
            return None

    def start() -> Task:
        if (found := formulation()) is None:
            return Idle()
        from intquad.techniques.sparse import irrational_context

        try:
            return tree_of(irrational_context(budget, pool, statement, found, certify), 0)
        except OverflowError:
            return Idle()

    is_large = len(statement.variables) >= parameters.FUNCTIONS_SPARSE_LEADS
    has_many_reals = bool(statement.reals) and len(statement.variables) > parameters.INTERVAL_SIZE
    if is_large and (found := formulation()) is not None and (found.is_tight or has_many_reals):
        if found.is_tight and statement.reals and len(statement.variables) > parameters.INTERVAL_LEAD_SIZE:
            rivals.favour = parameters.CONVEX_FAVOUR
        share = parameters.SPARSE_SHARE * rivals.favour
        rivals.add(Lazy(start), "branch and cut", share, lead=parameters.FUNCTIONS_SPARSE_LEAD)
    else:
        rivals.add(Lazy(start), "branch and cut", wait=parameters.SPARSE_WAIT)

"""The presolve: applies the reductions to a problem until none is left."""

from collections.abc import Callable
from functools import partial

from intquad import parameters
from intquad.model.graph import TooLarge
from intquad.model.graph_rows import graph_problem
from intquad.model.problem import Problem
from intquad.presolve import domains
from intquad.presolve.epigraph import objective_variables
from intquad.presolve.postsolve import Postsolve, Reduction
from intquad.presolve.rows import tightened_rows
from intquad.presolve.substitution import Substitution
from intquad.presolve.usage import Usage
from intquad.tree.budget import Budget


def presolve(problem: Problem, budget: Budget, allows_dominance: bool) -> tuple[Problem, Postsolve]:
    """A problem with the same optimum, and the postsolve that maps its points back.

    Unless it `allows_dominance`, no feasible point is lost.
    """
    reductions: dict[str, Callable[[Usage], Substitution | None]] = {
        "fixed variables": domains.fixed_variables,
        "finite sets": domains.finite_sets,
        "objective variables": partial(objective_variables, allows_dominance=allows_dominance),
        "implied integers": domains.implied_integers,
        "far reals": domains.far_reals,
    }
    if allows_dominance:
        reductions |= {
            "dual fixing": domains.dominated_variables,
            "concave variables": domains.concave_variables,
        }
    steps = [budget.technique(name, reduction) for name, reduction in reductions.items()]
    stack: list[Reduction] = []
    may_expand, slight = True, 0
    for _ in range(parameters.PRESOLVE_ROUNDS):
        budget.check()
        usage = Usage(problem)
        if may_expand and domains.may_multiply_out(usage):
            may_expand, expanded = False, graph_problem(problem.statement, budget.check, expand=True)
            problem = problem if expanded.has_operators else expanded
            usage = Usage(problem)
        for step in steps:
            if (found := step(usage)) is None:
                continue
            if not _is_slight(found):
                break
            if problem.degree > 1 and (slight := slight + 1) <= parameters.SLIGHT_REDUCTIONS:
                break
        else:
            tightened = budget.technique("coefficient tightening", tightened_rows)(usage)
            return tightened or problem, Postsolve(stack, problem)
        if domains.is_small_quadratic(problem) and (bounded := found.as_bounds()) is not None:
            return bounded, Postsolve(stack, problem)
        try:
            problem = found.reduced(budget.check)
        except TooLarge:  # A fixed exponent has made a constant that is too long to write out.
            break
        stack.append(found)
    return problem, Postsolve(stack, problem)


def _is_slight(found: Substitution) -> bool:
    """Whether it changes too little of a large problem to repay writing all the rows anew."""
    problem = found.problem
    is_large = problem.is_polynomial and problem.size > parameters.DENSE_SIZE
    return is_large and len(found.images) < parameters.SLIGHT_SHARE * problem.size

"""Which problems branch and cut takes, whether it leads, and the shares of it and of its rivals.

The *dense methods* are those rivals: the lattice search, the spatial search and the searches on the graph.
Nothing here imports branch and cut before it is wanted, since loading it takes a while.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from intquad import parameters
from intquad.model._terms import factors_of
from intquad.model.problem import Problem
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool

if TYPE_CHECKING:
    from intquad.relax.sparse.formulation import Formulation


class SparseRole:
    """The part that branch and cut plays on a problem, beside the dense methods and those on the graph."""

    def __init__(self, problem: Problem, pool: Pool, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self.suits = problem.size >= parameters.SPARSE_SIZE and not problem.sets
        self.suits &= parameters.is_on("branch and cut") and not (problem.reals and pool.count)
        """It cannot list points that have real variables."""
        self.is_linear = self.suits and problem.is_polynomial and problem.degree <= 1
        self.suits &= self.is_linear or parameters.is_on("nonlinear terms")

    @cached_property
    def _nonlinear(self) -> int:
        """The number of its nonlinear monomials."""
        problem = self._problem
        rows = (row.terms for row in (problem.rows if problem.row_degree > 1 else ()))
        return len({m for p in (problem.objective, *rows) for m in p if len(m) > 1})

    @property
    def _is_mostly_linear(self) -> bool:
        problem = self._problem
        rate = parameters.MOSTLY_LINEAR_WITH_REALS if problem.reals else parameters.MOSTLY_LINEAR
        is_short = problem.has_operators or len(problem.objective) <= (rate + 1) * problem.size + 1
        return is_short and self._nonlinear <= rate * problem.size

    @cached_property
    def _is_coupled_quadratic(self) -> bool:
        """A quadratic program with products of different reals, and of a size that suits the dense node.

        That node takes the quadratic whole, and ends with an exact KKT point.
        """
        problem = self._problem
        if not problem.is_polynomial or problem.size > parameters.DENSE_RIVAL_SIZE:
            return False
        is_coupled = any(len(m) == 2 == len(problem.reals.intersection(m)) for m in problem.objective)
        return is_coupled and problem.is_quadratic_program

    @cached_property
    def _is_dense_mixed_quadratic(self) -> bool:
        """A dense quadratic program in which every integer is a factor of some term of the objective.

        The dense node bounds that in one step, where an outer approximation needs many rounds of tangents. An
        integer outside the quadratic mostly switches a real on and off, and then perspective cuts do better.
        """
        problem = self._problem
        if not parameters.DENSE_CONVEX_LEADS <= problem.size <= parameters.QUADRATIC_SIZE:
            return False
        if len(problem.reals) == problem.size or self._is_mostly_linear or not self._is_coupled_quadratic:
            return False
        return len(problem.reals | factors_of(problem.objective)) == problem.size

    @property
    def _is_small_quadratic_program(self) -> bool:
        """In reals alone and over a polyhedron."""
        problem = self._problem
        is_small = problem.size <= parameters.SPARSE_LEADS or self._is_coupled_quadratic
        return problem.is_quadratic_program and is_small and len(problem.reals) == problem.size

    @cached_property
    def formulation(self) -> "Formulation | None":
        """None if it has no terms for the problem, or if that is better left to the others."""
        from intquad.relax.sparse.columns import Unsupported
        from intquad.relax.sparse.formulation import Formulation

        problem = self._problem
        size = problem.size
        if problem.reals:
            is_curved = problem.degree > 2 or problem.row_degree > 1
            takes_any = self._is_mostly_linear or is_curved or size > parameters.SPATIAL_RIVAL_SIZE
        else:
            takes_any = self._has_few_products
        takes_any |= size > parameters.DENSE_SIZE
        try:
            found = Formulation(problem, self._budget, must_be_convex=not takes_any)
        except (Unsupported, OverflowError, RecursionError):
            return None
        # A dense quadratic in integers is best enumerated, unless a few squares make it up.
        is_dense = not (takes_any or problem.reals or self._is_mostly_linear) and 2 * len(found.terms) > size
        return None if is_dense else found

    @property
    def leads(self) -> bool:
        """Whether it is likely to beat the others from the start."""
        problem, size = self._problem, self._problem.size
        if self.is_linear:
            is_plain_mixed = size >= parameters.SPARSE_LEADS_WITH_REALS and not needs_lattice(problem)
            return size >= parameters.SPARSE_LEADS or is_plain_mixed
        if size > parameters.DENSE_SIZE:
            return self.formulation is not None
        if not problem.reals:
            found = self.formulation if size >= parameters.SPARSE_LEADS and self._is_mostly_linear else None
            return found is not None and found.is_convex and found.has_exact_leaves
        if size <= parameters.SPARSE_LEADS_WITH_REALS or self._is_small_quadratic_program:
            return False
        if self._is_dense_mixed_quadratic:
            return False
        if self._is_mostly_linear or size > parameters.SPATIAL_RIVAL_SIZE:
            return self.formulation is not None
        found = self.formulation if size >= parameters.DENSE_CONVEX_LEADS else None
        return found is not None and found.is_convex

    @property
    def _has_dense_rival(self) -> bool:
        problem = self._problem
        if problem.reals and not self.is_linear and problem.size <= parameters.SPATIAL_RIVAL_SIZE:
            return True
        if problem.size > parameters.DENSE_RIVAL_SIZE:
            return False
        return needs_lattice(problem) or (problem.has_operators and not problem.reals)

    @property
    def dense_may_refute(self) -> bool:
        """Whether the dense methods are too slow for an optimum, but may yet prove that there is no point.

        Their propagation is exact, so it sees a row that fails by less than the LP's tolerance.
        """
        problem = self._problem
        is_in_reach = problem.has_operators and problem.size <= parameters.DENSE_SIZE
        return is_in_reach and not self._has_dense_rival

    @property
    def dense_turn(self) -> tuple[float, float, float]:
        """Where it leads: the share of the dense methods, their wait, and the work that they get first.

        The spatial node ends many small nonconvex models at once. After an endless wait, they only take over.
        """
        problem = self._problem
        if (
            parameters.SPATIAL_RIVAL_SIZE < problem.size <= parameters.QUADRATIC_SIZE
            and self._is_coupled_quadratic
        ):
            return parameters.QUADRATIC_SHARE, parameters.DENSE_WAIT, 0
        is_small = problem.reals and problem.size <= parameters.SPATIAL_LEAD_SIZE and not self.is_linear
        if is_small and self.formulation is not None and not self.formulation.is_convex:
            return parameters.SPATIAL_SHARE, 0, parameters.SPATIAL_LEAD
        wait = parameters.DENSE_WAIT + (problem.size / parameters.DENSE_START_SIZE) ** 3
        if self.dense_may_refute:
            return parameters.REFUTING_SHARE, parameters.REFUTING_WAIT, 0
        share = parameters.DENSE_SHARE if self.is_linear else parameters.NONLINEAR_DENSE_SHARE
        return share, wait if self._has_dense_rival else math.inf, 0

    @property
    def turn(self) -> tuple[float, float, float]:
        """Where it does not lead: its share in the race, its wait, and the work that it gets first."""
        problem = self._problem
        if self.is_linear:
            return parameters.SPARSE_SHARE, parameters.SPARSE_WAIT, 0
        if self._is_dense_mixed_quadratic:
            return parameters.CURVED_SHARE, parameters.CURVED_WAIT, 0
        if 0 < len(problem.reals) < problem.size:
            return parameters.MIXED_SHARE, parameters.MIXED_WAIT, 0
        if self._is_mostly_linear:
            return parameters.MOSTLY_LINEAR_SHARE, parameters.SPARSE_WAIT, self._dense_start
        return parameters.CURVED_SHARE, parameters.CURVED_WAIT, self._dense_start

    @property
    def _dense_start(self) -> float:
        """The work of the lattice search's first step, if that is long: it removes all equations."""
        problem = self._problem
        work = (problem.size / parameters.EQUATION_REMOVAL_SIZE) ** 3
        if work < parameters.DENSE_WAIT or problem.reals or not self._has_few_products:
            return 0
        return work * (sum([row.width == 0 for row in problem.rows]) > math.sqrt(problem.size))

    @property
    def _has_few_products(self) -> bool:
        """For integers. Without rows an LP is a poor bound, so such a problem must be larger."""
        size = self._problem.size
        has_rows = any(len(row.terms) - (() in row.terms) > 1 for row in self._problem.rows)
        least = parameters.NONCONVEX_SIZE if has_rows else parameters.DENSE_RIVAL_SIZE
        return size >= least and self._nonlinear <= parameters.FEW_PRODUCTS * size


def needs_lattice(problem: Problem) -> bool:
    """Whether the lattice search may win: without reals, or where branching on long ranges may not end."""
    ranges = (ends for j, ends in enumerate(zip(*problem.bounds)) if j not in problem.reals)
    is_long = (low is None or high is None or high - low > parameters.DENSE_RANGE for low, high in ranges)
    return not problem.reals or any(is_long)

"""Branch and cut on a sparse LP: the techniques that a round tries on a node, in order.

A linear problem is taken as it is. A nonlinear one comes as its extended formulation, with a column for each
nonlinear term. That adds outer approximation, FBBT through the terms, OBBT and spatial branching, as in SCIP
and Couenne. Those are imported late, so that a linear problem does not wait for them.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.statement import Statement
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext, Technique
from intquad.relax.sparse.program import SparseProgram
from intquad.techniques.bound.exact_vertex import ExactVertices
from intquad.techniques.bound.sparse_lp import lp_bound
from intquad.techniques.branch.pseudocost import ReliabilityBranching, split_anyhow
from intquad.techniques.cuts.rounds import CutRounds
from intquad.techniques.heuristics.diving import Dives, SimpleRounding
from intquad.techniques.heuristics.feasibility_jump import FeasibilityJump
from intquad.techniques.propagate.activities import ReducedCostFixing, propagate
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool, View

if TYPE_CHECKING:
    from intquad.relax.sparse.formulation import Formulation


def sparse_context(budget: Budget, view: View, certify: bool) -> SparseContext:
    """The view's problem as one node. Raises OverflowError if doubles cannot hold its numbers."""
    program = SparseProgram(view.problem, budget.check)
    return _with_lender(SparseContext(budget, view, program, certify, _linear_techniques))


def extended_context(
    budget: Budget, pool: Pool, problem: Problem, formulation: "Formulation", certify: bool
) -> SparseContext:
    """The same for a nonlinear problem. Each point gets its value from the problem itself."""

    def take(columns: Sequence[Rational], _: Rational) -> None:
        if (value := problem.value(point := columns[: problem.size])) is None:
            raise AssertionError("the formulation has a point that the problem lacks")
        pool.offer(point, value)

    program = SparseProgram(formulation.linear, budget.check, formulation)
    techniques = _NonlinearTechniques(lambda: problem.statement)
    return _with_lender(
        SparseContext(budget, View(formulation.linear, pool, take), program, certify, techniques)
    )


def irrational_context(
    budget: Budget, pool: Pool, statement: Statement, formulation: "Formulation", certify: bool
) -> SparseContext:
    """The same under irrational functions. Points go straight to the pool, with the statement's values."""
    program = SparseProgram(formulation.linear, budget.check, formulation)
    techniques = _NonlinearTechniques(lambda: statement)
    return _with_lender(
        SparseContext(budget, View(formulation.linear, pool), program, certify, techniques), statement
    )


def _with_lender(context: SparseContext, statement: Statement | None = None) -> SparseContext:
    """Lets workers search its nodes, unless it is a part of some other problem."""
    if context.budget.workers is not None and context.view.parent is context.pool:
        from intquad.nodes.sparse_loans import Lender

        context.lender = Lender(context, statement)
    return context


def _linear_techniques(context: SparseContext) -> list[Technique]:
    return _in_order(context, lp_bound, ExactVertices(context))


class _NonlinearTechniques:
    """Makes the list for a formulation. It is a class so that it can be pickled for a worker.

    Only the local solver needs the problem's graph, so `statement` makes that on demand.
    """

    def __init__(self, statement: Callable[[], Statement]) -> None:
        self.statement = statement

    def __getstate__(self) -> Statement:
        return self.statement()

    def __setstate__(self, statement: Statement) -> None:
        self.statement = lambda: statement

    def __call__(self, context: SparseContext) -> list[Technique]:
        from intquad.techniques.bound.exact_terms import ExactTerms
        from intquad.techniques.bound.outer_approximation import OuterApproximation
        from intquad.techniques.branch.term import TermBranching
        from intquad.techniques.heuristics.sub_nlp import SubNLP
        from intquad.techniques.propagate.term_ranges import TermRanges

        named, formulation = context.budget.technique, context.program.formulation
        assert formulation is not None
        outer = OuterApproximation(context, formulation)
        nlp = SubNLP(context, formulation, self.statement)
        exact: ExactVertices
        if formulation.columns.is_irrational:
            from intquad.techniques.bound.irrational_points import IrrationalPoints

            exact = IrrationalPoints(context, formulation, outer, self.statement(), nlp)
        else:
            exact = ExactTerms(context, formulation, outer, nlp)
        fbbt = named("FBBT", TermRanges(formulation, context.program.whole))
        spatial = TermBranching(context, formulation, outer)
        tightening: list[Technique] = []
        if not formulation.is_tight:
            from intquad.techniques.propagate.sparse_obbt import BoundTightening

            obbt = BoundTightening(context, formulation, outer)
            tightening = [named("reduced-cost fixing", obbt.by_reduced_costs), named("OBBT", obbt)]

        def relax(context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
            left = outer(context, node)
            spatial.learn(context, node)
            return left

        return _in_order(context, relax, exact, [fbbt], tightening, [named("spatial branching", spatial)])


def _in_order(
    context: SparseContext,
    relax: Technique,
    exact: ExactVertices,
    fbbt: Sequence[Technique] = (),
    tightening: Sequence[Technique] = (),
    spatial_branching: Sequence[Technique] = (),
) -> list[Technique]:
    """`relax` solves the node's LP, and `exact` makes points and bounds exact."""
    named, branching = context.budget.technique, ReliabilityBranching(context)

    def bound(context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        left = relax(context, node)
        branching.learn(context, node)
        return left

    return [
        named("row propagation", propagate),
        *fbbt,
        named("LP bound", bound),
        named("exact LP bound", exact),
        named("rounding", SimpleRounding(context, exact)),
        named("feasibility jump", FeasibilityJump(context, exact)),
        named("diving", Dives(exact, in_neighbourhood=False)),
        named("RINS", Dives(exact, in_neighbourhood=True)),
        named("cutting planes", CutRounds(context)),
        named("reduced-cost fixing", ReducedCostFixing()),
        *tightening,
        named("variable branching", branching),
        *spatial_branching,
        named("variable branching", split_anyhow),
    ]

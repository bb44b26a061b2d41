"""Sparse branch and cut: what a round tries on a node, in order."""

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
    return _lending(
        SparseContext(budget, view, SparseProgram(view.problem, budget.check), certify, _techniques)
    )


def extended_context(
    budget: Budget, pool: Pool, problem: Problem, formulation: "Formulation", certify: bool
) -> SparseContext:
    """The same for a nonlinear problem. Each point gets its value from the problem itself."""

    def take(columns: Sequence[Rational], _: Rational) -> None:
        if (value := problem.value(point := columns[: problem.size])) is None:
            raise AssertionError("the formulation has a point that the problem lacks")
        pool.offer(point, value)

    program = SparseProgram(formulation.linear, budget.check, formulation)
    techniques = _Techniques(lambda: problem.statement)
    return _lending(SparseContext(budget, View(formulation.linear, pool, take), program, certify, techniques))


def irrational_context(
    budget: Budget, pool: Pool, statement: Statement, formulation: "Formulation", certify: bool
) -> SparseContext:
    """The same under irrational functions. Points go straight to the pool, with the statement's values."""
    program = SparseProgram(formulation.linear, budget.check, formulation)
    techniques = _Techniques(lambda: statement)
    return _lending(
        SparseContext(budget, View(formulation.linear, pool), program, certify, techniques), statement
    )


def _lending(context: SparseContext, statement: Statement | None = None) -> SparseContext:
    if context.budget.workers is not None and context.view.parent is context.pool:
        from intquad.nodes.sparse_loans import Lender

        context.lender = Lender(context, statement)
    return context


class _Techniques:
    """With the statement, which only the local solver needs. It is made late, or for a worker."""

    def __init__(self, statement: Callable[[], Statement]) -> None:
        self.statement = statement

    def __call__(self, context: SparseContext) -> list[Technique]:
        return _techniques(context, self)

    def __getstate__(self) -> Statement:
        return self.statement()

    def __setstate__(self, statement: Statement) -> None:
        self.statement = lambda: statement


def _techniques(context: SparseContext, source: _Techniques | None = None) -> list[Technique]:
    named, branching = context.budget.technique, ReliabilityBranching(context)
    relax: Technique = lp_bound
    ranges: list[Technique] = []
    enforcing: list[Technique] = []
    tightening: list[Technique] = []
    learners = [branching.learn]
    if (formulation := context.program.formulation) is None:
        exact = ExactVertices(context)
    else:
        from intquad.techniques.bound.exact_terms import ExactTerms
        from intquad.techniques.bound.outer_approximation import OuterApproximation
        from intquad.techniques.branch.term import TermBranching
        from intquad.techniques.heuristics.sub_nlp import SubNLP
        from intquad.techniques.propagate.term_ranges import TermRanges

        relax = outer = OuterApproximation(context, formulation)
        assert source is not None
        nlp = SubNLP(context, formulation, source.statement)
        if not formulation.columns.is_irrational:
            exact = ExactTerms(context, formulation, outer, nlp)
        else:
            from intquad.techniques.bound.irrational_points import IrrationalPoints

            exact = IrrationalPoints(context, formulation, outer, source.statement(), nlp)
        ranges.append(named("FBBT", TermRanges(formulation, context.program.whole)))
        spatial = TermBranching(context, formulation, outer)
        enforcing.append(named("spatial branching", spatial))
        learners.insert(0, spatial.learn)
        if not formulation.is_tight:
            from intquad.techniques.propagate.sparse_obbt import BoundTightening

            obbt = BoundTightening(context, formulation, outer)
            tightening += [named("reduced-cost fixing", obbt.by_reduced_costs), named("OBBT", obbt)]

    def bound(context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        left = relax(context, node)
        for learn in learners:
            learn(context, node)
        return left

    return [
        named("row propagation", propagate),
        *ranges,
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
        *enforcing,
        named("variable branching", split_anyhow),
    ]

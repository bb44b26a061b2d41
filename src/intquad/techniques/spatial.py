"""Dense spatial branch and bound on polynomials with real variables: what a round tries on a node, in order.

The problem is made quadratic by auxiliary variables (`nodes/lifting.py`), and relaxed by a dense LP with
McCormick and RLT cuts, or by an SDP. Unlike branch and cut, this search can end without a gap: by an exact
KKT proof, or on a quadratic program by branching on active sets. It also takes unbounded variables.
"""

from collections.abc import Callable, Sequence

from intquad import parameters
from intquad.exact.doubles import float_above, rational
from intquad.model.statement import Statement
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, Polish, SpatialContext, Technique
from intquad.techniques.bound.closing import Closer
from intquad.techniques.bound.spatial_round import SpatialRound
from intquad.techniques.branch.faces import Faces
from intquad.techniques.branch.spatial import Splitter
from intquad.techniques.heuristics.local_search import LocalSearch, somewhere
from intquad.techniques.propagate.fbbt import Propagator
from intquad.techniques.restart.real_elimination import EliminateReals, finish_elimination
from intquad.techniques.subsolve.single_point import evaluate_point
from intquad.techniques.unbounded.real_bounds import ExactRounds
from intquad.techniques.unbounded.real_rays import RaySearch, descent
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool, View

Left = list[SpatialNode] | None


def spatial_context(
    budget: Budget, view: View, certify: bool, polish: Polish | None = None
) -> SpatialContext:
    """The view's problem as one node."""
    context = SpatialContext(budget, view, certify, _techniques)
    context.polish = polish
    return context


def polisher(
    statement: Callable[[], Statement], pool: Pool, budget: Budget, outer: Callable[[Point], Point] = list
) -> Polish:
    """Seeks an enclosure near a point, which `outer` takes to the statement's variables."""

    def polish(x: Sequence[float]) -> bool:
        from intquad.techniques.heuristics.polish import Polisher

        point = outer([rational(float(v)) for v in x])
        return Polisher(statement(), pool, budget).offer([*map(float_above, point)], always=True)

    return polish


def _techniques(context: SpatialContext) -> list[Technique]:
    shared, named = _SharedState(context), context.budget.technique
    return [
        finish_elimination,
        named("missing bounds", RaySearch()),
        named("FBBT", shared.propagate),
        evaluate_point,
        shared.eliminate_if_determined,
        named("local search", shared.settle_root),
        named("missing bounds", shared.find_missing_bounds),
        shared.split_if_large,
        named("SDP bound", shared.round.semidefinite),
        named("LP bound", shared.round.linear),
        named("exact LP bound", shared.finish_exactly),
    ]


class _SharedState:
    """The objects that the techniques of one problem share, and the conditions under which each is tried."""

    def __init__(self, context: SpatialContext) -> None:
        self.program = context.program
        self.propagator = Propagator(context)
        self.local_search = LocalSearch(context, SpatialNode(self.program, recording=False))
        self.faces = Faces(context, lambda slope: descent(context, slope))
        self.eliminate = context.budget.technique("real elimination", EliminateReals(self._look_near))
        self.closer = Closer(context, self.local_search)
        self.splitter = Splitter(context, self.faces, self.eliminate)
        self.exact = ExactRounds(context, self.propagator, self.closer, self.splitter)
        self.round = SpatialRound(context, self.local_search, self.closer, self.splitter)

    def propagate(self, context: SpatialContext, node: SpatialNode) -> Left:
        """FBBT. It opens every round, so it also counts them."""
        node.rounds += 1
        context.isolating -= 1
        return None if self.propagator.propagate(node) else []

    def eliminate_if_determined(self, context: SpatialContext, node: SpatialNode) -> Left:
        """Solve the equations for the reals, which leaves a problem in integers for the lattice search.

        It is tried on a face with no real dimension left, on long integer ranges with all reals fixed, and at
        a root that has as many equations as free reals.
        """
        free = [i for i in range(self.program.problem.size) if not node.is_fixed(i)]
        reals = [i for i in free if not node.whole[i]]
        if node.equations:
            is_likely = not reals or self.faces.dimension(node) == 0
        elif not reals:
            is_likely = any(node.high[i] - node.low[i] > parameters.SPATIAL_THIN for i in free)
        else:
            is_likely = (
                node.rounds == 1 and len(reals) < len(free) and len(reals) <= len(self.program.equations)
            )
        return self.eliminate(context, node) if is_likely else None

    def settle_root(self, context: SpatialContext, node: SpatialNode) -> Left:
        """A local minimum gives the first cutoff. In a convex problem, its KKT conditions end the search."""
        if node.rounds == 1 and (
            self.closer.settle(node, somewhere(node)) or not self.propagator.propagate(node)
        ):
            return context.set_aside(node)
        return None

    def find_missing_bounds(self, _: SpatialContext, node: SpatialNode) -> Left:
        return None if node.is_bounded else self.exact.work_on(node)

    def split_if_large(self, context: SpatialContext, node: SpatialNode) -> Left:
        """The relaxations are dense, so a node in very many variables is split without one."""
        self.splitter.measure(node)
        if len(node.free()) <= parameters.SPATIAL_MAX_DENSE:
            return None
        children = self.splitter.split_widest(node, somewhere(node))
        return context.set_aside(node) if children is None else children

    def finish_exactly(self, context: SpatialContext, node: SpatialNode) -> Left:
        """For a node that doubles can neither close nor split. An enclosure may spare it a long exact LP."""
        if context.remains.unenclosed and self.program.problem.size > parameters.ENCLOSURE_FIRST_SIZE:
            context.enclose()
            if context.is_close(node):
                return context.set_aside(node)
        return (
            self.exact.work_on(node)
            if self.program.size <= parameters.SPATIAL_MAX_EXACT
            else context.set_aside(node)
        )

    def _look_near(self, point: Point) -> None:
        self.local_search.improve(
            SpatialNode(self.program, recording=False), [*map(float_above, point)], always=True
        )

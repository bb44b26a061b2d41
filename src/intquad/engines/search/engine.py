"""The search as an engine: a tree, and the techniques that it is handed."""

from collections.abc import Sequence

from intquad.certificate.journal import Journal
from intquad.effort.budget import Budget
from intquad.effort.incumbent import Incumbent
from intquad.engines.search.bound.choice import SemidefiniteBound
from intquad.engines.search.bound.linear import scale
from intquad.engines.search.bound.rounds import LinearBound, repeat_if_smaller
from intquad.engines.search.context import Context, Technique
from intquad.engines.search.node import Node
from intquad.engines.search.points.origin import try_origin, try_small_boxes
from intquad.engines.search.points.rounding import round_point
from intquad.engines.search.rivals.backtracking import SmallBoxes, backtrack
from intquad.engines.search.rivals.schedule import Rivals, climb, eliminate, prove
from intquad.engines.search.shrink.attempts import BasinAttempts
from intquad.engines.search.shrink.convex import by_ellipsoid, solve_convex
from intquad.engines.search.shrink.intervals import by_terms
from intquad.engines.search.shrink.line import solve_line, solve_point
from intquad.engines.search.shrink.mirror import drop_mirror_image
from intquad.engines.search.shrink.powers import drop_powers
from intquad.engines.search.shrink.presolve import propagate, remove_equations
from intquad.engines.search.shrink.programs import by_programs, by_slopes
from intquad.engines.search.shrink.reframe import by_new_frame
from intquad.engines.search.shrink.wedge import by_wedge, slice_wedge
from intquad.engines.search.split.corner import peel
from intquad.engines.search.split.variable import branch
from intquad.engines.search.tree import Tree
from intquad.engines.search.unbounded.confine import confine
from intquad.engines.search.unbounded.orthant import by_signs
from intquad.model.problem import Problem


def techniques() -> list[Technique]:
    """What a round tries on a node, in order. The list is new for each tree, as its members keep state."""
    shrink = by_slopes, by_ellipsoid, by_programs, by_wedge, repeat_if_smaller, by_new_frame
    return [
        slice_wedge,
        propagate,
        drop_powers,
        Rivals([backtrack, eliminate]),
        remove_equations,
        solve_point,
        solve_convex,
        try_small_boxes,
        by_signs,
        confine,
        solve_line,
        drop_mirror_image,
        Rivals([climb]),
        prove,
        SmallBoxes(),
        by_terms,
        BasinAttempts(),
        SemidefiniteBound(),
        scale,
        try_origin,
        LinearBound(round_point, [*shrink, peel, branch]),
    ]


def resume(nodes: Sequence[Node], budget: Budget, incumbent: Incumbent, journal: Journal | None) -> Tree:
    """A search of the given nodes."""
    return Tree(nodes, Context(budget, incumbent, journal, resume), techniques())


class Search(Tree):
    """Looks for the points of a problem that reach the incumbent's level. A step may raise Unbounded."""

    def __init__(
        self, problem: Problem, budget: Budget, incumbent: Incumbent, journal: Journal | None = None
    ) -> None:
        root = Node(problem, recording=journal is not None)
        super().__init__([root], Context(budget, incumbent, journal, resume), techniques())

    def flush(self) -> None:
        """Complete the journal of a search that was stopped, or is stuck."""
        for node in self.open_nodes():
            self.context.flush(node)

    def endless(self) -> list[int]:
        """The variables that lack a bound, if the search has ended for that reason."""
        for node, _ in self.context.stuck:
            columns = [column for column, a, b in zip(node.frame.columns, node.lo, node.hi) if None in (a, b)]
            return [i for i, row in enumerate(zip(*columns)) if any(row)]
        return []


def reduction(problem: Problem, budget: Budget, incumbent: Incumbent, pieces: list[Node]) -> Tree:
    """A search that puts each bounded node into `pieces` instead of searching it."""

    def set_aside(_: Context, node: Node) -> list[Node]:
        pieces.append(node)
        return []

    context = Context(budget, incumbent, None, resume)
    steps = propagate, remove_equations, solve_point, confine, set_aside
    return Tree([Node(problem, recording=False)], context, steps)

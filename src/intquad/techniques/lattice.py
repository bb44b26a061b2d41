"""The lattice search: branch and bound on a polynomial problem in integers of any size.

A node is a box in a lattice basis of its own, so a range of 10^30 can be searched along thin directions, as
in Lenstra's algorithm (1983). This file has the cheap techniques that open each round. `lattice_rounds.py`
has the whole list, and is imported only if those leave a node open.
"""

from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext, Technique
from intquad.proof.journal import Journal
from intquad.techniques.propagate.binary_powers import drop_powers
from intquad.techniques.propagate.rows import propagate
from intquad.techniques.restart.row_pool import pool_rows
from intquad.techniques.subsolve.backtracking import backtrack
from intquad.techniques.subsolve.concurrent import StartSubsolvers, eliminate
from intquad.tree.budget import Budget
from intquad.tree.pool import View


def lattice_context(budget: Budget, view: View, certify: bool) -> LatticeContext:
    """The view's problem as one node."""
    root = LatticeNode(view.problem, recording=certify)
    return LatticeContext(budget, view, [root], Journal() if certify else None, _opening)


def _opening(budget: Budget) -> list[Technique]:
    """Most small models end here, sooner than the other techniques could be imported."""
    opening: list[Technique] = [
        budget.technique("row pool", pool_rows),
        budget.technique("row propagation", propagate),
        budget.technique("binary powers", drop_powers),
        StartSubsolvers({"backtracking": backtrack, "bucket elimination": eliminate}),
    ]

    def load_the_rest(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
        from intquad.techniques.lattice_rounds import techniques

        context.techniques = techniques(budget, opening)
        return next(
            left for technique in context.techniques if (left := technique(context, node)) is not None
        )

    return [*opening, load_the_rest]


def warm_up(needs_lapack: bool) -> None:
    """A worker's first task."""
    from intquad.techniques import lattice_rounds  # noqa: F401

    if needs_lapack:
        from intquad.relax.sdp.lapack import load

        load()

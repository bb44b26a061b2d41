"""Constraint generation (Dantzig, Fulkerson and Johnson, 1954), where rows far outnumber the variables.

Most rows wait in a pool until a point violates them. The root is restarted with the active rows alone. That
relaxes it, so each bound and each step of a proof holds for the root too. A point of the restart that
violates a waiting row activates the rows that it violates most, and the restart then begins again. In n
variables at most 2^n rows decide an integer optimum of a convex problem (Bell, 1977; Scarf, 1977), and in
practice a few times n do.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress, islice
from operator import gt
from typing import Any

from intquad import parameters
from intquad.exact.lattice import dot
from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.terms import Row, from_row
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.journal import Journal
from intquad.tree.context import Restart
from intquad.tree.pool import View
from intquad.tree.rays import Unbounded

IS_DECIDED = Slot("row pool decided", False)
"""Whether it is settled which rows the node and its descendants work with."""


def pool_rows(context: LatticeContext, node: LatticeNode) -> list[Any] | None:
    """Takes the root in its first round, while its coordinates are the problem's, and after each restart."""
    last = node.restart
    if isinstance(last, _ActiveRows):
        if last.is_complete:
            return []
        node.restart = None
        # Without a violated row it was stuck for lack of bounds, which the other rows may give.
        return (
            [*_ActiveRows(context, node, last.names | last.violated).context.nodes] if last.violated else None
        )
    if IS_DECIDED[node]:
        return None
    IS_DECIDED[node] = True
    if len(node.rows) < parameters.POOL_ROWS + parameters.POOL_ROWS_PER_VARIABLE * node.size:
        return None
    return [*_ActiveRows(context, node, set()).context.nodes]


class _ActiveRows(Restart):
    age = 0

    def __init__(self, context: LatticeContext, node: LatticeNode, names: set[int]) -> None:
        self.names, self.violated = names, set[int]()
        self._rows, self._outer = node.rows, context.view
        self._patience = parameters.POOL_PATIENCE
        relaxed = node.copy()
        relaxed.restart, relaxed.rows = None, {name: node.rows[name] for name in sorted(names)}
        sides = map(from_row, relaxed.sides().values())
        problem = Problem.of_inequalities(node.size, node.objective, [*relaxed.constraints(), *sides])
        self._view = View(problem, context.view, self._take)
        self._inner = context.sibling(relaxed, self._view, None if node.notes is None else Journal())
        super().__init__(node, self._inner)

    @property
    def is_complete(self) -> bool:
        return not self.violated and self._inner.is_closed

    def is_abandoned(self) -> bool:
        """Whether to stop.

        After a violated row it gets a few more steps, as better points show better rows.
        """
        self._patience -= bool(self.violated)
        return self._patience <= 0

    def outer_rows(self, rows: Sequence[Row]) -> Sequence[Row]:
        return rows

    def _take(self, point: Sequence[int], value: Rational) -> None:
        if not self._view.matters(value):
            return
        if self._activate(partial(dot, (*point, 1))):
            self._view.demand(value)
        else:
            self._outer.offer(point, value)

    def follow_ray(self, found: Unbounded) -> None:
        def slack_if_parallel(row: Row) -> int:
            return 0 if dot(row, found.ray) else dot(row, found.point) + row[-1]

        if not (self._activate(lambda row: dot(row, found.ray)) or self._activate(slack_if_parallel)):
            raise found

    def _activate(self, slack: Callable[[Row], int]) -> bool:
        """Note the deepest of the first rows whose slack is negative. Says if there is any."""
        are_violated = map(partial(gt, 0), map(slack, self._rows.values()))
        found = [*islice(compress(enumerate(self._rows.items(), 1), are_violated), parameters.POOL_SAMPLE)]
        depths = {
            name: (-slack(row) << 16) // (max(map(abs, row[:-1]), default=0) or 1) for _, (name, row) in found
        }
        tested = found[-1][0] if len(found) == parameters.POOL_SAMPLE else len(self._rows)
        self._inner.budget.charge(tested * (3 + self._view.problem.size))
        self.violated.update(sorted(depths, key=depths.__getitem__)[-parameters.POOL_BATCH :])
        return bool(depths)

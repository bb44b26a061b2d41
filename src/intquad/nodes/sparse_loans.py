"""Sparse branch and cut on workers.

A worker keeps its copy of the problem from one loan to the next, with the LP, the cuts and the pseudocosts.
But any report may be lost, so each one repeats all that the next nodes may rest on and that the lender has
not confirmed: the worker's best points, and the proofs of its cuts.
"""

import pickle
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from intquad.model.enclosure import Enclosure
from intquad.model.errors import warn
from intquad.model.graph import Rational
from intquad.model.statement import Statement
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.journal import Journal, Step
from intquad.relax.sparse.program import Vector
from intquad.tree import kept
from intquad.tree.budget import Budget
from intquad.tree.irrational_pool import IrrationalPool
from intquad.tree.pool import Cutoff, Point, Pool, View

_NAMES_PER_COPY = 10**9
"""Each copy of the problem has so many names of its own for new cuts."""

_Valued = tuple[Rational, Point]


class _Points(NamedTuple):
    """What one side knows of feasible points."""

    in_view: _Valued | None
    """In the program's columns and units."""
    in_pool: Sequence[_Valued]
    enclosure: Enclosure | None


class _LoanState(NamedTuple):
    """The lender's state at the time of a loan."""

    number: int
    end: Cutoff | None
    points: _Points
    box: tuple[Vector, Vector, int]
    """The root's, with its epoch."""
    confirmed: dict[int, int]
    """For each copy, how many of its root's steps the lender has."""


class _Findings(NamedTuple):
    points: _Points
    copy: int
    """The number of the loan for which the copy was made."""
    skipped: int
    steps: Sequence[Step]
    """Those of the copy's root, after the first `skipped`."""


class Lender:
    """Lends the nodes of a context that offers straight to the pool. `statement` gives irrational values."""

    def __init__(self, context: SparseContext, statement: Statement | None) -> None:
        self._context, self._statement, self._key, self._loans = context, statement, kept.new_key(), 0
        self._confirmed: dict[int, int] = {}

    @cached_property
    def packed(self) -> bytes:
        """The problem as it is at the first loan. Empty if it cannot be sent, and so stays here."""
        context, pool = self._context, self._context.pool
        problem = context.program, self._statement, context.make_techniques
        state = context.root, context.shared, context.rounds, pool.epsilon, pool.gap
        context.flush(context.root)
        try:
            return pickle.dumps((*problem, *state))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            warn(f"branch and cut goes on without its workers: {error}")
            return b""

    def loan(self) -> Callable[[Budget, list[SparseNode]], SparseContext]:
        context, pool, root = self._context, self._context.pool, self._context.root
        context.flush(root)
        self._loans += 1
        points = _Points(context.view.best, pool.points[:1], pool.enclosure)
        box = root.lo.copy(), root.hi.copy(), root.epoch
        state = _LoanState(self._loans, pool.end, points, box, dict(self._confirmed))
        return partial(_borrow, self._key, self.packed, state)

    def absorb(self, findings: _Findings) -> None:
        context, known = self._context, self._confirmed.get(findings.copy, 0)
        context.root.note_all(findings.steps[known - findings.skipped :])
        self._confirmed[findings.copy] = max(known, findings.skipped + len(findings.steps))
        if (best := findings.points.in_view) is not None:
            context.view.offer(best[1], best[0])
        _fill_pool(context.pool, self._statement, findings.points)


def _fill_pool(pool: Pool, statement: Statement | None, points: _Points) -> None:
    """An irrational value is computed anew, since only a fraction near it was sent."""
    for value, point in points.in_pool:
        if statement is None:
            pool.offer(point, value)
        elif (pool.best is None or point != pool.best[1]) and (exact := statement.value(point)) is not None:
            pool.offer(point, exact)
    if points.enclosure is not None:
        pool.offer_enclosure(points.enclosure)


class _WorkerCopy(SparseContext):
    """A worker's copy of the problem."""

    def __init__(self, key: int, packed: bytes, number: int, budget: Budget) -> None:
        program, statement, techniques, root, shared, rounds, epsilon, gap = pickle.loads(packed)
        pool = Pool(epsilon, gap) if statement is None else IrrationalPool(epsilon, gap, 0, False)
        super().__init__(budget, View(program.problem, pool, self._take), program, False, lambda _: ())
        self.root, self.shared, self.rounds, self._statement = root, shared, rounds, statement
        self.journal = None if root.notes is None else Journal()
        self._key, self._number, program.names = key, number, number * _NAMES_PER_COPY
        self._skipped, self._steps = 0, list[Step]()
        self._own: _Valued | None = None
        """The best point that was offered to the view here."""
        self._own_in_pool: Point | None = None
        """That point as the pool has it."""
        self.techniques = techniques(self)

    def _take(self, columns: Sequence[Rational], value: Rational) -> None:
        """The lender's view will make a point of the pool from these columns. Here a part of them will do."""
        if self._own is None or value < self._own[0]:
            self._own, size = (value, tuple(columns)), (self.program.formulation or self.program).size
            self._own_in_pool = tuple(columns[:size])
            self.pool.offer(self._own_in_pool, Fraction(self.view.outer(value)))

    def begin(self, state: _LoanState, nodes: list[SparseNode]) -> None:
        root, view, (lo, hi, epoch) = self.root, self.view, state.box
        root.lo, root.hi, root.epoch = (
            np.maximum(root.lo, lo),
            np.minimum(root.hi, hi),
            max(root.epoch, epoch),
        )
        _fill_pool(self.pool, self._statement, state.points)
        if state.end is not None:
            self.pool.demand(*state.end)
        if (best := state.points.in_view) is not None and (view.best is None or best[0] < view.best[0]):
            view.best = best
        confirmed = max(state.confirmed.get(self._number, 0), self._skipped)
        self._skipped, self._steps = confirmed, self._steps[confirmed - self._skipped :]
        self.journal = None if self.journal is None else Journal()
        self.nodes, self.stuck = {}, []
        self.adopt(nodes)

    def release(self) -> None:
        """More nodes may come."""

    def findings(self) -> Any:
        pool, root = self.pool, self.root
        if root.notes:
            self._steps, root.notes = self._steps + root.notes, []
        known = pool.contenders if isinstance(pool, IrrationalPool) else pool.points
        points = _Points(
            self._own, [entry for entry in known if entry[1] != self._own_in_pool], pool.enclosure
        )
        return _Findings(points, self._number, self._skipped, self._steps)

    def keep(self) -> None:
        self.nodes, self.stuck = {}, []
        kept.keep(self._key, self)


def _borrow(
    key: int, packed: bytes, state: _LoanState, budget: Budget, nodes: list[SparseNode]
) -> SparseContext:
    copy: _WorkerCopy | None = kept.take(key)
    if copy is None:
        copy = _WorkerCopy(key, packed, state.number, budget)
    else:
        copy.budget.renew(budget)
    copy.begin(state, nodes)
    return copy

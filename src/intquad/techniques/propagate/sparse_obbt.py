"""Optimization-based bound tightening, OBBT, for the columns on whose bounds the estimators rest.

Each is minimized and maximized over the LP, with the objective held below the cutoff. A bound at which some
LP's point lies cannot move, and is skipped (Gleixner, Berthold, Müller and Weltge, 2017). The multipliers of
each LP, the node's own included, also tighten other columns by reduced costs (Ryoo and Sahinidis, 1996).
"""

import math
from collections.abc import Iterator

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse._terms import tighten
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.outer_approximation import OuterApproximation
from intquad.techniques.bound.sparse_lp import lp_box


class BoundTightening:
    def __init__(self, context: SparseContext, formulation: Formulation, outer: OuterApproximation) -> None:
        self._context, self._outer, program = context, outer, context.program
        terms = [term for term in formulation.terms if not term.is_tight]
        is_binary = (program.whole > 0) & (program.hi - program.lo <= 1)
        self._wanted = np.zeros(program.size, np.uint8)
        self._wanted[[j for term in terms for j in term.box_columns]] = 1
        self._wanted[is_binary] = 0
        self._spent = 0.0
        self._root_passes, self._root_ceiling, self._has_paid = 0, math.inf, True
        self._gain = parameters.OBBT_USEFUL
        """A running mean of the share of its gap that a pass has closed on a node below the root."""
        self._pending: tuple[SparseNode, float] | None = None
        """The node of the last such pass, until its next LP, and the value of the one before."""

    def by_reduced_costs(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        if node.solution is None or context.ceiling == math.inf:
            return None
        return self._tighten(node, node.solution.y, 1, self._wanted, parameters.OBBT_REDUCED_GAIN)

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        is_root = node is context.root
        self._learn(node)
        if not (allowance := self._root_allowance() if is_root else self._node_allowance(node)) > 0:
            return None
        columns = np.flatnonzero(self._wanted & (node.lo < node.hi))
        if node.solution is not None:
            weights = self._outer.blame(node, self._outer.violations(node))[columns]
            order = np.argsort(-weights, kind="stable")
            if not weights.any():
                return None
            columns = columns[order if is_root else order[: parameters.OBBT_COLUMNS]]
            self._pending = None if is_root else (node, node.solution.value)
        start, widths = context.budget.work, node.hi - node.lo
        try:
            if (left := self._pass(node, columns, start + allowance)) is not None:
                return left
        finally:
            self._spent += context.budget.work - start
        with np.errstate(invalid="ignore", divide="ignore"):
            kept = np.nan_to_num((node.hi - node.lo)[columns] / widths[columns], nan=1)
        if is_root:
            self._has_paid = bool(len(kept)) and kept.mean() < 1 - parameters.OBBT_AGAIN
        if not node.changed:
            self._learn(node)
        return [node] if node.changed else None

    def _learn(self, node: SparseNode) -> None:
        """Update the mean gain by the last pass. If its node has left the tree, that closed the whole gap."""
        if self._pending is not None:
            (last, before), self._pending, gain = self._pending, None, 1.0
            gap = self._context.gap_above(before)
            if last is node and node.solution is not None and gap > 0:
                gain = min(max(node.solution.value - before, 0) / gap, 1)
            elif last in self._context.nodes:
                return
            self._gain += (gain - self._gain) / 20

    def _root_allowance(self) -> float:
        """The work for another pass at the root.

        It gets one if the last shrank the box, or the cutoff fell.
        """
        ceiling = self._context.ceiling
        is_promising = self._has_paid or ceiling < self._root_ceiling
        if self._root_passes >= parameters.OBBT_PASSES or not is_promising:
            return 0
        self._root_passes, self._root_ceiling = self._root_passes + 1, ceiling
        return parameters.OBBT_ROOT_WORK - self._spent

    def _node_allowance(self, node: SparseNode) -> float:
        """Infinite if a node below the root gets a pass, and else 0. OBBT's share follows its mean gain."""
        if node.solution is None or node.rounds > 1:
            return 0
        share = parameters.OBBT_SHARE * min(max(self._gain / parameters.OBBT_USEFUL, 0.1), 1.5)
        return math.inf if self._spent < share * self._context.spent else 0

    def _pass(self, node: SparseNode, columns: Vector, deadline: float) -> list[SparseNode] | None:
        context, lp, outer = self._context, self._context.lp, self._outer
        basis, context.last_basis = lp.save(), None
        is_open = np.ones((2, len(columns)), bool)
        """For the lower bounds and the upper: whether an LP might move it."""
        distances = np.zeros((2, len(columns)))
        """From the last LP's point, relative to the ranges."""

        def skip_reached(x: Vector) -> None:
            lo, hi = node.lo[columns], node.hi[columns]
            near = parameters.OBBT_GAIN * np.where(np.isfinite(hi - lo), hi - lo, 0)
            distances[:] = x[columns] - lo, hi - x[columns]
            is_open[:] &= distances > near
            distances[:] /= np.maximum(near, 1e-9)

        if node.solution is not None:
            skip_reached(node.solution.x)
        if node is context.root:
            outer.add_mccormick_cuts(node)
        last_gain = context.budget.work
        try:
            with outer.cutoff_row() as place:
                for cost, wanted in self._costs(node, columns, is_open, distances):
                    context.budget.charge(500 + len(cost))
                    lp.set_cost(cost)
                    lp.set_box(*lp_box(context, node.lo, node.hi))
                    solution = lp.solution() if lp.solve() == "optimal" else None
                    if solution is not None:
                        skip_reached(solution.x)
                    elif lp.status != "infeasible":
                        continue
                    y, weight = lp.ray() if solution is None else solution.y.copy(), 0.0
                    if place is not None:
                        weight, y[place] = y[place], 0
                    count = len(node.changed or ())
                    if (left := self._tighten(node, y, weight, wanted, parameters.OBBT_GAIN)) is not None:
                        return left
                    if len(node.changed or ()) > count:
                        last_gain = context.budget.work
                    if solution is None or context.budget.work > min(
                        deadline, last_gain + parameters.OBBT_IDLE
                    ):
                        break
        finally:
            lp.set_cost(context.program.cost)
            lp.restore(basis)
            lp.set_box(*lp_box(context, node.lo, node.hi))
        return None

    def _costs(
        self, node: SparseNode, columns: Vector, is_open: Vector, distances: Vector
    ) -> Iterator[tuple[Vector, Vector]]:
        """The objectives of a pass's LPs, each with the mask of the columns that its multipliers may tighten.

        The first LP tries to bound all unbounded columns at once. They would spoil the other LPs' proofs, in
        which no reduced cost is known to be exactly zero. After that the bound that is nearest to the last
        point comes next, as it needs the fewest pivots.
        """
        if (towards_end := np.isinf(node.lo).astype(float) - np.isinf(node.hi)).any():
            yield towards_end, (towards_end != 0).view(np.uint8)
        while is_open.any():
            nearest = np.where(is_open, np.minimum(distances, 1e300), math.inf).argmin()
            side, place = divmod(int(nearest), len(columns))
            cost = np.zeros(len(node.lo))
            cost[columns[place]], is_open[side, place] = 1 - 2 * side, False
            yield cost, self._wanted

    def _tighten(
        self, node: SparseNode, y: Vector, weight: float, wanted: Vector, share: float
    ) -> list[SparseNode] | None:
        context = self._context
        moves = tighten(context.kernel, y, weight, wanted, share, node.lo, node.hi)
        if moves is None:
            return node.close(context.multipliers())
        if moves:
            node.shrink(context.multipliers(), moves)
        return node.close([]) if moves and (node.lo > node.hi).any() else None

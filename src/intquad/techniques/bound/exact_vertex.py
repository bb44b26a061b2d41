"""Exact points and exact LP bounds for branch and cut, where doubles cannot decide.

A bound in doubles is always a little low, so it cannot close a node that holds an optimum with reals. Such
nodes are few. For them the basis is solved in rationals (Applegate, Cook, Dash and Espinoza, 2007), and
pivots follow if it is not quite right. That also decides an LP which is unbounded, barely infeasible, empty
only by its strict rows, or beyond doubles altogether.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from intquad import parameters
from intquad.exact.doubles import LONGEST_BOUND, float_above
from intquad.exact.flint_numbers import to_plain
from intquad.exact.sparse_systems import Numbers
from intquad.model.graph import Rational
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.notation import GOAL
from intquad.relax.sparse._rows import not_whole
from intquad.relax.sparse.exact_simplex import make_feasible
from intquad.relax.sparse.linear_program import LinearProgram
from intquad.relax.sparse.program import Vector
from intquad.relax.sparse.recession import improving_ray
from intquad.relax.sparse.refinement import solve_exactly
from intquad.relax.sparse.vertices import Ends, Vertex
from intquad.tree.rays import try_ray


class ExactVertices:
    """For a linear problem. `ExactTerms` and `IrrationalPoints` take its place on nonlinear ones.

    It has two entries. A call is the technique, and the primal heuristics hand their points to `complete`.
    """

    def __init__(self, context: SparseContext) -> None:
        self._context, self._program = context, context.program
        self._cost = {m[0]: c for m, c in self._program.objective.items() if m}
        self._tried: set[int] = set()
        """Hashes of the integers that `complete` has had."""
        self._may_seek_ray = bool(np.isinf(context.program.hi - context.program.lo).any())
        self._ray: list[Rational] | None = None
        """Of an unbounded LP. It is one of the problem from any point, so only a point is then sought."""

    @cached_property
    def _lp_without_cuts(self) -> LinearProgram:
        """The long numbers of cuts would slow the exact arithmetic."""
        context, program = self._context, self._program
        return LinearProgram(program, context.budget, program.own) if len(program.integers) else context.lp

    def complete(self, x: Vector) -> bool:
        """Round the integers of a point, give the reals their best values, and offer it. True if kept."""
        context, program = self._context, self._program
        before, whole = context.ceiling, np.rint(x[program.integers]) + 0.0
        if (key := hash(whole.tobytes())) in self._tried or not np.isfinite(whole).all():
            return False
        self._tried.add(key)
        if not program.problem.reals:
            self._offer([*map(int, whole.tolist())])
            return context.ceiling < before
        lo, hi, lp = program.lo.copy(), program.hi.copy(), self._lp_without_cuts
        lo[program.integers] = hi[program.integers] = whole
        lp.set_box(lo, hi)
        if lp.solve() == "optimal" and lp.value <= before:
            vertex = self._vertex(lp, lo, hi)
            if make_feasible(vertex, self._cost, parameters.COMPLETING_PIVOTS) is None:
                self._offer(self._point(vertex))
        return context.ceiling < before

    def _offer(self, point: list[Rational]) -> None:
        self._context.offer(point)
        self._follow_ray()

    def _take_ray(self, ray: list[Rational]) -> None:
        self._ray = ray
        self._follow_ray()
        for lp in (self._context.lp, self._lp_without_cuts):
            lp.set_cost(np.zeros(self._program.size))

    def _follow_ray(self) -> None:
        if self._ray is not None and (best := self._context.view.best) is not None:
            try_ray(self._program.problem, best[1], self._ray)

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        """Take the LP's point if its integers are whole, and close the node if nothing in it is better."""
        program, solution = self._program, node.solution
        self._follow_ray()
        if not program.problem.reals and (node.lo == node.hi).all():
            return self._close_point(node)
        if context.lp.status in ("unbounded", "failed") and node.bound is None and self._may_seek_ray:
            self._may_seek_ray = False
            if (ray := improving_ray(program, context.budget)) is not None:
                self._take_ray(ray)
                return [node]
        if solution is None:
            return self._solve(node, self._vertex(context.lp, node.lo, node.hi))
        is_whole = not len(fractional(context, np.minimum(np.maximum(solution.x, node.lo), node.hi)))
        if is_whole and len(program.integers):
            self.complete(solution.x)
        if context.is_settled(node):
            return []
        is_last = is_whole and not context.pool.count  # A list needs the node's other points too.
        if not (is_last or self._is_hidden_by_rounding(node, solution.value)):
            return None
        vertex = self._vertex(context.lp, node.lo, node.hi)
        if self._ray is None and len(program.integers):
            self._raise_bound(node, vertex, vertex.reduced_costs(self._cost))
        if context.is_settled(node):
            return []
        return self._solve(node, vertex) if is_last or (node.bound is None and self._ray is None) else None

    def _is_hidden_by_rounding(self, node: SparseNode, value: float) -> bool:
        """Whether the LP's value ties with the cutoff, or the bound in doubles has fallen far short of it."""
        if self._ray is not None or node.bound is None:
            return self._ray is None
        if self._ties(value, parameters.TIE_TOLERANCE):
            return True
        return node.bound < self._program.unscaled(value - parameters.SHORTFALL * (1 + abs(value)))

    def _ties(self, value: float, tolerance: float) -> bool:
        """Whether an LP's value reaches the cutoff, up to a relative tolerance."""
        cutoff, program = self._context.view.cutoff, self._program
        if cutoff is None or self._context.pool.is_inclusive:
            return False
        scaled_cutoff = float_above(Fraction(cutoff - program.constant, program.unit))
        return value + tolerance * (1 + abs(value)) >= scaled_cutoff

    def _vertex(self, lp: LinearProgram, lo: Vector, hi: Vector) -> Vertex:
        return Vertex(
            self._program, lp.count, *self._exact_box(lo, hi), lp.basis(), self._context.budget.charge
        )

    def _exact_box(self, lo: Vector, hi: Vector) -> tuple[Ends, Ends]:
        """These ends for the integers, where they have moved, and otherwise the stated ones."""
        program = self._program
        box = list(program.lower), list(program.upper)
        for ends, near, has_moved in zip(box, (lo, hi), (lo > program.lo, hi < program.hi)):
            for j in np.flatnonzero(has_moved & program.whole).tolist():
                ends[j] = int(near[j])
        return box

    def _raise_bound(self, node: SparseNode, vertex: Vertex, costs: tuple[Numbers, Any]) -> None:
        program = self._program
        if (least := vertex.least(*costs)) is not None:
            bound = least + program.constant
            proof = [] if node.notes is None else [[1, 0, GOAL], *vertex.proof(costs[0])]
            node.raise_bound(program.problem.attainable(bound) if program.has_whole_values else bound, proof)

    def _solve(self, node: SparseNode, vertex: Vertex) -> list[SparseNode] | None:
        """Solve the node's LP exactly. Then close the node, or split it on an integer that is not whole."""
        context = self._context
        suspect = context.lp.suspect() if context.lp.status == "infeasible" else None
        outcome = solve_exactly(context.lp, vertex, self._cost if self._ray is None else {}, suspect)
        if outcome.status == "infeasible":
            return node.close(outcome.proof)
        if outcome.status == "unbounded":
            self._take_ray([*map(to_plain, outcome.ray)])
        elif outcome.costs is not None and self._ray is None:
            self._raise_bound(node, vertex, outcome.costs)
        if context.is_settled(node):
            return []
        values, parts = vertex.values
        for j in self._program.integers.tolist():
            if j in parts or (type(values[j]) is not int and values[j].q != 1):
                return self._split(node, j, to_plain(values[j]), parts.get(j, 0))
        self._offer(self._point(vertex))
        if context.is_settled(node):
            return []
        # Unless points are listed, this is an infimum that strict rows keep from being attained.
        return None if context.pool.count else context.postpone(node, is_final=True)

    def _split(self, node: SparseNode, j: int, value: Rational, part: Any) -> list[SparseNode]:
        """`part` is the infinitesimal one of the value."""
        below = math.floor(value) - (value.denominator == 1 and part < 0)
        if abs(below) >= LONGEST_BOUND:
            return self._context.postpone(node)
        children = self._context.split(node, j, below)
        return children if 2 * (value - below) < 1 else children[::-1]

    def _point(self, vertex: Vertex) -> list[Rational]:
        """Strict rows are kept by so little that the objective stays within the gap."""
        parts, context = vertex.values[1], self._context
        slope = to_plain(abs(sum([self._cost.get(k, 0) * part for k, part in parts.items()])))
        gap = context.pool.gap or Fraction(1, 10**30)
        return vertex.point(gap / (2 * slope * context.view.unit) if slope else 1)

    def _close_point(self, node: SparseNode) -> list[SparseNode]:
        """A box of one point is offered, unless it fails a row."""
        point = [*map(int, node.lo.tolist())]
        self._offer([*point])
        for name, p in enumerate(self._program.problem.constraints, 1) if node.notes is not None else ():
            if sum([a * point[m[0]] if m else a for m, a in p.items()]) < 0:
                return node.close([[1, 0, name]])
        return node.close([[1, 0, GOAL]])


def fractional(context: SparseContext, x: Vector) -> Vector:
    """The integer columns whose values are not whole."""
    return not_whole(x, context.program.integers, parameters.INTEGRALITY)

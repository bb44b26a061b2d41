"""Exact points and bounds for branch and cut with nonlinear terms, so that a node that ties can be closed.

If a point is optimal for a convex problem, it is optimal for the LP of the exact tangents at that point
(Duran and Grossmann, 1986). So the tangents in the LP's basis give way to those, and the basis's exact
multipliers are then the KKT multipliers. The points come from `heuristics/completion.py` and the local
solver. Where the optimum may be irrational, a node is instead given up once its bound is within the gap.

A *leaf* is a node in which all integers are fixed.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from intquad import parameters
from intquad.exact.doubles import rational
from intquad.exact.flint_numbers import to_flint, to_plain
from intquad.model.graph import Rational
from intquad.model.rationals import rational_value
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.journal import Step
from intquad.proof.notation import GOAL, stated
from intquad.relax.sparse.answers import Basis
from intquad.relax.sparse.approximation import short_ends
from intquad.relax.sparse.exact_simplex import minimize
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import ExactRow, Vector
from intquad.relax.sparse.vertices import Vertex
from intquad.techniques.bound.exact_vertex import ExactVertices, fractional
from intquad.techniques.bound.outer_approximation import OuterApproximation
from intquad.techniques.bound.sparse_lp import lp_box
from intquad.techniques.heuristics.completion import Completion
from intquad.techniques.heuristics.effort import Effort
from intquad.techniques.heuristics.sub_nlp import SubNLP

Columns = Sequence[Rational]


class ExactTerms(ExactVertices):
    def __init__(
        self, context: SparseContext, formulation: Formulation, outer: OuterApproximation, nlp: SubNLP
    ) -> None:
        super().__init__(context)
        self._formulation, self._outer = formulation, outer
        self._completion = Completion(context, formulation, formulation.smooth)
        self._is_curved = not formulation.has_exact_leaves
        """Whether a leaf's optimum may be irrational."""
        self._is_heuristic = bool(self._completion.pinned) or self._is_curved
        """Whether fixing the integers leaves more than a linear or a convex quadratic program."""
        self._nlp = nlp
        self._effort, self._ceiling = Effort(parameters.COMPLETION_SHARE), context.ceiling
        self._decided = formulation.decided_by(self._program.integers.tolist())
        self._points: dict[bytes, Columns | None] = {}
        """By the values that were proposed: the best point with those, if it came near the cutoff."""
        self._touched: set[bytes] = set()
        """The keys of those points whose tangents have been added."""

    def complete(self, x: Vector) -> bool:
        before = self._context.view.end
        self._completed(x)
        return self._context.view.end != before

    def _completed(self, x: Vector, is_urgent: bool = False) -> Columns | None:
        """Offer and return the best exact point with the integers of x, unless it is far above the cutoff.

        `is_urgent` says that x meets all terms, so that only an exact point near it can end its node.
        Otherwise a large model tries the local solver first, which is the quicker there.
        """
        context = self._context
        if not np.isfinite(x).all():
            return None
        if len(self._points) * len(x) > parameters.SPARSE_NUMBERS / 10:
            self._points = {}
        if (key := self._completion.key(x)) in self._points:
            return self._points[key]
        if not self._is_heuristic:
            self._points[key] = self._completion(x)
            return self._points[key]
        is_small = self._formulation.size <= parameters.EXACT_TIES
        is_improved = not (is_urgent or is_small) and self._descend(x, False)
        if is_urgent or (not is_improved and self._effort.is_due(context)):
            with self._effort.measure(context):
                self._points[key] = self._completion(x)
        if is_urgent or is_small:
            self._descend(x, is_urgent)
        return self._points.get(key)

    def _descend(self, x: Vector, is_urgent: bool) -> bool:
        """Run the local solver if it may gain. On a convex problem, once is enough for the same integers."""
        whole = hash((np.rint(x[self._program.integers]) + 0.0).tobytes())
        is_wanted = whole not in self._tried or not self._formulation.is_convex
        value = float(self._program.cost @ x)
        if value + parameters.TERM_TIE * abs(value) >= self._context.ceiling:
            return False
        if not (is_urgent or (is_wanted and self._nlp.polisher.is_due)):
            return False
        self._tried.add(whole)
        return self._nlp.offer(x, is_urgent)

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        integers, solution, smooth = self._program.integers, node.solution, self._formulation.smooth
        is_leaf = bool((node.lo[integers] == node.hi[integers]).all())
        if is_leaf and len(integers) == self._formulation.size:
            return self._close_leaf(node)
        best = None if context.view.best is None or context.pool.enclosure else context.view.best[1]
        if solution is None:
            return [] if is_leaf and self._close_by_multipliers(node, best, is_leaf) else None
        point, is_met = None, True
        if is_whole := not len(fractional(context, solution.x)):
            is_met = not (self._is_heuristic and self._outer.violations(node))
            point = self._completed(solution.x, is_met)
            if context.is_settled(node):
                return []
            if point is not None and self._add_tangents(node, solution.x, point):
                return [node]
        is_large = self._formulation.size > parameters.EXACT_TIES
        if self._is_heuristic and is_large and context.is_within_gap(node):
            return context.postpone(node, is_final=True)
        is_linear_leaf = is_leaf and is_met and not smooth and not self._is_curved
        is_tie = self._ties(solution.value, parameters.TERM_TIE)
        if is_tie or (is_whole and (node.bound is None or is_linear_leaf)):
            if self._close_by_multipliers(node, point or best, is_leaf):
                return []
            if is_leaf and smooth and not self._is_curved and self._formulation.is_convex:
                point = self._completion(solution.x, is_thorough=True)
                if point is not None and self._close_by_multipliers(node, point, is_leaf):
                    return []
            if np.isinf(node.hi - node.lo).any() and not context.is_within_gap(node):
                # Here doubles may give no bound, nor do the tangents at a point that is only nearly optimal.
                vertex = self._vertex(context.lp, node.lo, node.hi)
                self._raise_bound(node, vertex, vertex.reduced_costs(self._cost))
                if context.is_settled(node):
                    return []
        may_be_irrational = self._is_curved or context.pool.enclosure is not None
        if may_be_irrational and context.is_within_gap(node):
            point = point or best
            if (
                not is_leaf
                and self._may_be_optimal(point)
                and self._close_by_multipliers(node, point, False, is_thorough=True)
            ):
                return []
            return context.postpone(node, is_final=True)
        has_fallen, self._ceiling = context.ceiling < self._ceiling, context.ceiling
        if has_fallen and self._is_curved and self._outer.add_tangents_at_best(node) and is_whole:
            return [node]
        return None

    def _add_tangents(self, node: SparseNode, x: Vector, point: Columns) -> bool:
        """Those of the objective's squares at the completion of x, the first time. Says if any is new."""
        if not (smooth := self._formulation.smooth) or (key := self._completion.key(x)) in self._touched:
            return False
        self._touched.add(key)
        wanted = [(term, term.convex_side) for term in smooth]
        return self._outer.separate(node, np.array(point, float).tolist(), wanted)

    def _may_be_optimal(self, point: Columns | None) -> bool:
        """Whether the problem is convex and the point in short fractions, as no rounded irrational is."""
        if point is None or not self._formulation.is_convex:
            return False
        denominator = math.lcm(*(x.denominator for x in point[: self._formulation.size]))
        return denominator <= parameters.SHORT_DENOMINATOR

    def _close_by_multipliers(
        self, node: SparseNode, point: Columns | None, is_leaf: bool, is_thorough: bool = False
    ) -> bool:
        """Bound a node by the exact multipliers of its basis, with the tangents at a point.

        At a leaf, or if it `is_thorough`, every term gets its estimators, and exact pivots finish the LP.
        """
        formulation, program = self._formulation, self._program
        fixed = self._values_at(node) if is_leaf else {}
        steps = self._range_steps(fixed) if node.notes is not None else []
        vertex = self._vertex_at(node, point, fixed, steps, is_thorough or bool(fixed))
        cost, constant = dict[int, Any](self._cost), program.constant
        if remainder := point and formulation.goal.remainder:  # That convex form gets its tangent too.
            assert point is not None
            self._context.budget.charge(100 * len(remainder))
            exact = [*map(to_flint, point)]
            for (i, j), c in remainder.items():
                c = to_flint(c)
                cost[i] = cost.get(i, 0) + c * exact[j]
                cost[j] = cost.get(j, 0) + c * exact[i]
                constant -= c * exact[i] * exact[j]
        costs = vertex.reduced_costs(cost)
        least = vertex.least(*costs)
        if (is_leaf or is_thorough) and (
            least is None or self._context.view.matters(least + to_plain(constant))
        ):
            outcome = minimize(vertex, cost, parameters.LEAF_PIVOTS)
            if outcome.status == "infeasible":
                node.note_all([*steps, ("derive", outcome.proof)])
                return True
            least = vertex.least(*(costs := outcome.costs or costs))
        if least is None:
            return False
        bound = least + to_plain(constant)
        bound = program.problem.attainable(bound) if program.has_whole_values else bound
        if is_leaf or node.bound is None or not self._context.view.matters(bound):
            node.note_all(steps)
            has_tangent = remainder and node.notes is not None
            goal = formulation.tangent_proof(GOAL, point) if has_tangent else [[1, 0, GOAL]]
            node.raise_bound(bound, [*goal, *vertex.proof(costs[0])])
        return self._context.is_settled(node)

    def _vertex_at(
        self,
        node: SparseNode,
        point: Columns | None,
        fixed: dict[int, Rational],
        steps: list[Step],
        has_all: bool,
    ) -> Vertex:
        """On the LP's own rows, its tight cuts, and the estimators at a point, whose proofs join `steps`."""
        context, program, n = self._context, self._program, self._program.size
        columns, tight, is_high = context.lp.basis()
        curved = {term.column for term in self._formulation.smooth if point and not term.is_off(point)}
        curved = curved - {*fixed}
        cuts = [i for i in tight if i >= program.own and all(map(curved.isdisjoint, program.rows[i].terms))]
        rows = [*program.rows[: program.own], *[program.rows[i] for i in cuts]]
        tight = [*[i for i in tight if i < program.own], *range(program.own, len(rows))]
        outer = short_ends(node.lo, node.hi)
        for term in self._formulation.terms if point is not None else ():
            for side in term.sides if term.column in curved or (has_all and term.column not in fixed) else ():
                assert point is not None
                context.budget.charge(2 * parameters.ESTIMATOR_OPERATIONS)
                found = term.estimator(
                    point, side, lambda j: (fixed[j], fixed[j]) if j in fixed else outer(j)
                )
                if found is not None:
                    tight += [len(rows)] * (term.column in curved)
                    rows.append(ExactRow(found.terms, program.new_name()))
                    steps += found.proof(rows[-1].name) if node.notes is not None else ()
        box = list(program.lower), list(program.upper)
        lo, hi = lp_box(context, node.lo, node.hi)
        for ends, near, has_moved in zip(box, (lo, hi), (lo > program.lo, hi < program.hi)):
            for j in np.flatnonzero(has_moved).tolist():
                ends[j] = rational(float(near[j]))
            for j, value in fixed.items():
                ends[j] = value
        is_high = is_high[: n + program.own] + [False] * (len(rows) - program.own)
        basis = Basis([*{*columns, *curved}], tight, is_high)
        return Vertex(program.with_rows(rows), len(rows), *box, basis, context.budget.charge)

    def _values_at(self, node: SparseNode) -> dict[int, Rational]:
        """Of the columns that the integers of a leaf decide."""
        self._context.budget.charge(20 * len(self._decided))
        given: dict[int, Rational] = {j: int(node.lo[j]) for j in self._program.integers.tolist()}
        return self._formulation.graph.evaluate(self._decided, given)

    def _range_steps(self, values: dict[int, Rational]) -> list[Step]:
        """They show the checker the values of the defined columns, operands first."""
        defined = sorted([w for w in values if w >= self._formulation.size])
        return [("enclose", "range", w, w, *[[stated(values[w]), 0]] * 2) for w in defined]

    def _close_leaf(self, node: SparseNode) -> list[SparseNode]:
        """A box of one point is offered. Then it fails the goal, if not a row."""
        self._context.offer_variables([*map(int, node.lo[: self._formulation.size].tolist())])
        if node.notes is None:
            return []
        formulation, values = self._formulation, self._values_at(node)
        node.note_all(self._range_steps(values))
        point, exact = [values[j] for j in range(len(values))], formulation.exact
        failing = (
            n for n, p in enumerate(exact.constraints) if _fails(rational_value(p, point), n in exact.strict)
        )
        return node.close([[1, 0, formulation.former(next(failing, -1) + 1)]])


def _fails(value: Rational, is_strict: bool) -> bool:
    return value <= 0 if is_strict else value < 0

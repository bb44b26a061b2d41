"""Gives the reals of a nonlinear problem exact values, once its integers are chosen.

What is left is an LP, or a convex quadratic program, whose outer approximation is refined until its basis
shows the optimal face. Any other term gets an operand fixed at the proposed point first, as in Undercover
(Berthold and Gleixner, 2014), and then the result is only a heuristic one.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from intquad import parameters
from intquad.exact.doubles import float_above, float_below
from intquad.model.graph import Rational, plain
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.answers import Solution
from intquad.relax.sparse.approximation import Approximation, short_ends
from intquad.relax.sparse.estimators import Estimator
from intquad.relax.sparse.exact_simplex import make_feasible
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.kkt import stationary_point
from intquad.relax.sparse.linear_program import LinearProgram
from intquad.relax.sparse.program import SparseProgram, Vector
from intquad.relax.sparse.terms import Curve, Point, Product, Term
from intquad.relax.sparse.vertices import Vertex
from intquad.techniques.bound.outer_approximation import sample_points


class Completion:
    def __init__(self, context: SparseContext, formulation: Formulation, curves: Iterable[Term]) -> None:
        """`curves` are the convex terms that may keep a free operand under their tangents."""
        self._context, self._formulation = context, formulation
        self._integers, curved = context.program.integers.tolist(), {term.column for term in curves}
        self.pinned: list[int] = []
        """The real columns that are fixed at the proposed point."""
        fixed = {*formulation.decided_by(self._integers)}
        for w, (_, operands, _) in enumerate(formulation.graph.entries):
            free, term = [j for j in operands if j not in fixed], formulation.columns.terms.get(w)
            if free and term is not None and term.sides and w not in curved and not _is_linear(term, free):
                self.pinned.append(free[0])
                fixed.add(free.pop(0))
            if operands and not free:
                fixed.add(w)
        self._fixed = formulation.decided_by([*self._integers, *self.pinned])
        fixed = set(self._fixed)
        self._terms = [term for term in formulation.terms if term.column not in fixed]
        self._curves = [term for term in self._terms if term.column in curved]
        self._needs_lp = not fixed.issuperset(range(formulation.size))

    @cached_property
    def _rows(self) -> Approximation:
        """The outer approximation, in an LP of its own without the tree's cuts."""
        program, budget, root = self._own_program(), self._context.budget, self._context.root
        rows = Approximation(LinearProgram(program, budget, program.own), budget)
        wanted = [(term, term.convex_side) for term in self._curves]
        for x in sample_points(self._terms, root):
            rows.add(x, wanted, short_ends(root.lo, root.hi), _is_global)
        return rows

    def _own_program(self) -> SparseProgram:
        """The program's own rows, with each convex term's column bounded only by 0 from below.

        Any other bound on a square would limit its operand in a way that the KKT system does not see.
        """
        program = self._context.program
        ends: dict[int, tuple[Rational | None, Rational | None]] = {t.column: (0, None) for t in self._curves}
        return program.with_rows(program.rows[: program.own]).loaded_with(ends)

    def key(self, x: Vector) -> bytes:
        """The values that a completion takes from a proposed point.

        Points with equal keys give the same result.
        """
        return (np.rint(x[self._integers]) + 0.0).tobytes() + x[self.pinned].tobytes()

    def __call__(self, x: Vector, is_thorough: bool = False) -> list[Rational] | None:
        """The columns of the best point that was found and offered. None if no point is near the cutoff."""
        context, root = self._context, self._context.root
        given: dict[int, Rational] = dict(zip(self._integers, map(int, np.rint(x[self._integers]).tolist())))
        for j in self.pinned:
            value: Rational = Fraction(float(x[j])).limit_denominator(parameters.PINNED_DENOMINATOR)
            for pick, end in ((max, context.program.lower[j]), (min, context.program.upper[j])):
                value = value if end is None else pick(value, end)
            given[j] = plain(value)
        if not self._needs_lp:
            return context.offer_variables([given[j] for j in range(self._formulation.size)])
        context.budget.charge(20 * len(self._fixed))
        fixed, rows = self._formulation.graph.evaluate(self._fixed, given), self._rows
        lo, hi, outer = rows.program.lo.copy(), rows.program.hi.copy(), short_ends(root.lo, root.hi)
        lo[[*fixed]], hi[[*fixed]] = [*map(float_below, fixed.values())], [*map(float_above, fixed.values())]
        rows.set_local([])
        rows.purge()
        rows.lp.set_box(lo, hi)
        products = [(term, side) for term in self._terms if isinstance(term, Product) for side in term.sides]
        rows.add(x.tolist(), products, lambda j: (fixed[j], fixed[j]) if j in fixed else outer(j), _is_global)
        return self._solve(fixed, is_thorough)

    def _solution(self) -> Solution | None:
        """None if the LP has no point near the cutoff."""
        lp, ceiling = self._rows.lp, self._context.ceiling
        ceiling += parameters.TERM_TIE * (1 + abs(ceiling))
        if lp.solve(ceiling) != "optimal" or (solution := lp.solution()) is None or solution.value > ceiling:
            return None
        self._rows.binding(solution.y)
        return solution

    def _solve(self, fixed: dict[int, Rational], is_thorough: bool) -> list[Rational] | None:
        """Alternate LPs with exact points, adding tangents at both. Returns the best point's columns.

        If an exact point is the optimum, the tangents at it soon lift the LP to its value, which ends the
        loop.
        """
        best, best_value, tries = None, math.inf, 0
        tolerance = 0 if is_thorough else parameters.COMPLETION_GAP
        for _ in range(parameters.COMPLETION_ROUNDS):
            solution = self._solution()
            if solution is None or solution.value > best_value - tolerance * abs(solution.value):
                break
            violated = self._rows.violations(solution.x, self._curves)
            error, point = sum([found.cost for found in violated]), None
            if error <= parameters.KKT_GAP * abs(solution.value) / 10**tries or not violated:
                point, tries = self._offer(fixed, solution.x.tolist(), is_last=not violated), tries + 1
            is_changed = self._add_tangents(solution.x.tolist(), [found.term for found in violated])
            if point is not None and self._curves:
                near = np.array(point, float)
                if (value := float(self._rows.program.cost @ near)) >= best_value and not is_thorough:
                    break
                if value <= best_value:
                    best, best_value = point, value
                is_changed |= self._add_tangents(near.tolist(), self._curves)
            if not is_changed:
                return best or point
        return best

    def _add_tangents(self, x: Point, terms: list[Term]) -> bool:
        wanted = [(term, term.convex_side) for term in terms]
        return bool(self._rows.add(x, wanted, lambda _: (None, None), _is_global))

    def _offer(self, fixed: dict[int, Rational], near: Point, is_last: bool) -> list[Rational] | None:
        """Offer the stationary point of the LP's face, or else the LP's vertex.

        If there are squares, the vertex is tried only with `is_last`, when no violated term is left to
        refine.
        """
        vertex = self._vertex(fixed)
        if squares := [term for term in self._curves if not term.is_off(near)]:
            point = stationary_point(self._rows.program, vertex, squares, self._formulation.goal.remainder)
            if (columns := self._context.offer_variables(point)) is not None or not is_last:
                return columns
        return self._offer_vertex(vertex)

    def _vertex(self, fixed: dict[int, Rational]) -> Vertex:
        program, lp = self._rows.program, self._rows.lp
        lower = [fixed.get(j, end) for j, end in enumerate(program.lower)]
        upper = [fixed.get(j, end) for j, end in enumerate(program.upper)]
        return Vertex(program, lp.count, lower, upper, lp.basis(), self._context.budget.charge)

    def _offer_vertex(self, vertex: Vertex) -> list[Rational] | None:
        cost = {m[0]: c for m, c in self._rows.program.objective.items() if m}
        make_feasible(vertex, cost, parameters.COMPLETING_PIVOTS)
        return self._context.offer_variables(vertex.point(1))


def _is_linear(term: Term, free: list[int]) -> bool:
    """Whether a few rows say all of a term, once all but these operands are fixed."""
    return len(free) == 1 if isinstance(term, Product) else term.is_convex and not isinstance(term, Curve)


def _is_global(term: Term, estimator: Estimator, name: int) -> bool:
    return not estimator.is_local

"""A primal heuristic for spatial nodes: a local minimum by SQP in doubles, and then an exact point near it.

The integers are rounded and fixed, and a kernel minimizes over the reals by sequential quadratic programming.
Its result meets the constraints only within a tolerance, so these are tried in turn:

- Solve the KKT system of the active constraints exactly, if it is linear.
- Otherwise round the variables one at a time, so that the active constraints hold exactly (repair.py).
- Minimize again with the inequalities tightened by a margin, so that rounding cannot violate them.

Each point is tested in exact arithmetic when it is offered.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.model.graph import Rational
from intquad.model.problem import bounded_variable, columns_of
from intquad.model.terms import Terms, degree
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.techniques.heuristics._sqp import SQP
from intquad.techniques.heuristics.exact_points import approach, note_edge, stationary_point
from intquad.techniques.heuristics.repair import Repair, short, typical_sizes


@dataclass
class Local:
    """A local minimum in doubles, with the values that were held fixed."""

    x: list[float]
    value: float
    multipliers: list[float]
    slacks: list[float]
    fixed: dict[int, Rational]


class LocalSearch:
    """Works on the whole problem as it was stated, without auxiliary variables.

    A node gives only the start and the fixed values. So a result can be a KKT point of the problem, and not
    only of a node's box.
    """

    def __init__(self, context: SpatialContext, root: SpatialNode) -> None:
        self.context, program = context, context.program
        self.size = size = program.problem.size
        self.lo, self.hi = root.lo[:size], root.hi[:size]
        self.low, self.high = root.low[:size], root.high[:size]
        self.names = [name for name in program.stated if name not in program.bounds]
        self.rows = [program.stated[name] for name in self.names]
        self._is_equation = [name in program.equations for name in self.names]
        self._needs_margin = [
            name in program.strict or degree(p) > 1 for name, p in zip(self.names, self.rows)
        ]
        """The rows that get a margin first: the strict and the nonlinear ones."""
        self._open_sides = {bounded_variable(program.stated[name]) for name in program.strict}
        """The variables that have a strict bound."""
        self._shift = _excess_bits(program.problem.objective)
        self._kernel: SQP | None = None
        if size <= parameters.SPATIAL_MAX_DENSE and len(self.rows) <= 10 * parameters.SPATIAL_MAX_DENSE:
            polynomials = [_floats(p) for p in (program.problem.objective, *self.rows)]
            self._kernel = SQP(size, polynomials, self._is_equation, context.budget.check)
        self._known: dict[tuple[object, ...], Point | None] = {}
        """The exact points of the local minima met so far, by their leading digits."""

    def descend(self, node: SpatialNode, start: Sequence[float]) -> Local | None:
        """A local minimum over the reals, with the integers fixed at the values nearest the start."""
        fixed: dict[int, Rational] = {}
        low, high = self.low[:], self.high[:]
        for i in range(self.size):
            if not abs(start[i]) < parameters.SPATIAL_LARGEST:
                return None
            if node.is_fixed(i):
                fixed[i] = node.lo[i]
            elif node.whole[i]:
                value = round(start[i]) if node.lo[i] is None else max(round(start[i]), node.lo[i])
                fixed[i] = value if node.hi[i] is None else min(value, node.hi[i])
        return self._descend(list(start), fixed, low, high, [0.0] * len(self.rows))

    def _descend(
        self,
        start: list[float],
        fixed: dict[int, Rational],
        low: list[float],
        high: list[float],
        margins: list[float],
    ) -> Local | None:
        for i, value in fixed.items():
            low[i] = high[i] = float_above(value)
        if self._kernel is None:
            return None
        found = self._kernel.descend(start, low, high, margins)
        if found is None or not all(abs(v) < parameters.SPATIAL_LARGEST for v in found[0]):
            return None
        x, scaled, multipliers = found
        return Local(x, scaled * 2.0 ** min(self._shift, 1000), multipliers, self._kernel.slacks(), fixed)

    def improve(self, node: SpatialNode, start: Sequence[float], always: bool = False) -> Point | None:
        """Find a local minimum, and offer an exact point near it.

        The exact step is skipped if the minimum seems no better than the cutoff, unless a list of points is
        wanted or `always` is set. Returns the exact point that is likeliest to be a KKT point. It may violate
        a strict inequality.
        """
        context = self.context
        local = self.descend(node, start)
        if local is None:
            return None
        margin = 1e-12 * abs(local.value) if context.is_exact else 0.01 * context.tolerance(local.value)
        if context.pool.allows_dominance and not (always or local.value < context.ceiling - margin):
            return None
        key = tuple(local.fixed.get(i, f"{v:.9g}") for i, v in enumerate(local.x))
        if is_new := key not in self._known:
            if len(self._known) > 1000:
                self._known.clear()
            self._known[key] = self._make_exact(local)
        if self._known[key] is None and local.value < context.ceiling - margin:
            context.remains.inexact = min(context.remains.inexact, local.value)
            context.remains.failures += 1
            if is_new and local.value < (context.remains.unenclosed or (math.inf,))[0]:
                context.remains.unenclosed = local.value, local.x
        return self._known[key]

    def _make_exact(self, local: Local) -> Point | None:
        """Make a local minimum exact, by the steps that the module lists, and offer it."""
        context = self.context
        tight = [
            place
            for place, slack in enumerate(local.slacks)
            if slack < parameters.SPATIAL_ACTIVE or self._is_equation[place]
        ]
        needed = [place for place in tight if local.multipliers[place] or self._is_equation[place]]
        edge = None
        for places in (tight, needed) if needed != tight else (tight,):
            point = self._on_rows(local, places, True, 1e-8)
            if point is not None and context.offer(point):
                return point
            if point is not None and note_edge(context, point):
                edge = point
                break
        for margin in parameters.SPATIAL_MARGINS:
            for everywhere in (False, True):
                point = self._inside(local, margin, everywhere)
                if point is not None and context.offer(point):
                    return point if edge is None else approach(context, point, edge)
        return edge

    def _inside(self, local: Local, margin: float, everywhere: bool) -> Point | None:
        """An exact point from a new descent, with the inequalities tightened by a margin.

        Only the strict and the nonlinear ones are tightened, unless `everywhere` is set.
        """
        low, high = self.low[:], self.high[:]
        for i, scale in enumerate(typical_sizes(local.x, self.low, self.high)):
            if (everywhere or i in self._open_sides) and high[i] - low[i] > 4 * margin * scale:
                low[i], high[i] = low[i] + margin * scale, high[i] - margin * scale
        kinds = list(zip(self._is_equation, self._needs_margin))
        margins = [
            margin
            * (not is_equation and (everywhere or needs_margin) and not columns_of(p) <= local.fixed.keys())
            for (is_equation, needs_margin), p in zip(kinds, self.rows)
        ]
        if not (everywhere or any(margins) or self._open_sides):
            return None
        inner = self._descend(local.x, local.fixed, low, high, margins)
        if inner is None:
            return None
        places = [
            k
            for k, slack in enumerate(inner.slacks)
            if kinds[k][0] or (not margins[k] and slack < parameters.SPATIAL_ACTIVE)
        ]
        return self._on_rows(inner, places, not everywhere, margin / 100, is_inner=True)

    def _on_rows(
        self, local: Local, places: list[int], snap: bool, tolerance: float, is_inner: bool = False
    ) -> Point | None:
        """An exact point near a local minimum, at which the rows at `places` are zero.

        With `snap`, variables near a bound are fixed at it. `is_inner` says that the minimum was found with
        margins, which the KKT system would undo.
        """
        x, fixed, scales = local.x, dict(local.fixed), typical_sizes(local.x, self.low, self.high)
        for i in range(self.size) if snap else ():
            if i not in fixed and not (is_inner and i in self._open_sides):
                if x[i] - self.low[i] < parameters.SPATIAL_ACTIVE * scales[i]:
                    fixed[i] = self.lo[i]
                elif self.high[i] - x[i] < parameters.SPATIAL_ACTIVE * scales[i]:
                    fixed[i] = self.hi[i]
        rows = [self.rows[place] for place in places]
        if not is_inner and self.size - len(fixed) + len(rows) <= parameters.SPATIAL_MAX_DENSE:
            guess = {i: short(v, tolerance * scales[i]) for i, v in enumerate(x) if i not in fixed}
            point = stationary_point(
                self.context.program.problem.objective, rows, fixed, guess, self.context.budget.check
            )
            if point is not None:
                return point
        longest = parameters.REPAIR_BITS + 2 * sum([c.bit_length() for p in rows for c in p.values()])
        for seed in range(3 if any(degree(p) > 1 for p in rows) and len(rows) > 1 else 1):
            try:
                point = Repair(x, scales, tolerance, self.context.budget.check, longest).run(
                    rows, fixed, seed
                )
            except OverflowError:
                return None
            if point is not None:
                return point
        return None


def _excess_bits(p: Terms) -> int:
    """The bits by which the coefficients are too long for doubles to square."""
    return max(max(map(abs, p.values()), default=0).bit_length() - 400, 0)


def _floats(p: Terms) -> list[tuple[tuple[int, ...], float]]:
    unit = 1 << _excess_bits(p)
    return [(monomial, c / unit) for monomial, c in p.items()]


def somewhere(node: SpatialNode) -> list[float]:
    """A start for a descent: the middle of the box, or a place near zero where a side is missing."""
    sides = zip(node.low, node.high)
    return [(a + b) / 2 if b - a < math.inf else min(max(0.5, a + 1), b - 1) for a, b in sides]


def anywhere(node: SpatialNode, random: Random) -> list[float]:
    """A random start in the box, within a random distance of the point nearest the origin."""
    reach = 10 ** random.uniform(0, 3)
    sides = [(max(a, min(b, 0) - reach), min(b, max(a, 0) + reach)) for a, b in zip(node.low, node.high)]
    return [random.uniform(a, b) for a, b in sides]

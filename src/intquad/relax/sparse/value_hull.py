"""An expression w = f(n) in one integer n of a short range, relaxed by the convex hull of its values.

Each edge of the lower hull of the points (k, f(k)) is an underestimator, and likewise above. That holds for
any f, convex or not, and is exact at the hull's vertices. Its proof has a case for each k.
"""

import bisect
import math
from collections.abc import Sequence
from functools import cached_property

from intquad.model import ranges as rs
from intquad.model.terms import rounded
from intquad.relax.sparse.cases import Case, Chain, by_cases
from intquad.relax.sparse.estimators import Estimator
from intquad.relax.sparse.polynomials import cleared
from intquad.relax.sparse.terms import Ends, Point, Term

_BITS = 48
"""Of the greatest value."""


class ValueHull(Term):
    """One side of a column. Where its values are not convex, each node has the hull over its own range."""

    def __init__(self, column: int, chain: Chain, values: range, side: int) -> None:
        """Raises OverflowError if a value has no bound on that side, or if none is in the domain."""
        super().__init__(column, [chain.operand], [True])
        self._cases, ends = {}, {}
        self._is_column_whole = chain.graph.denominators[column] == 1
        for k in values:
            r, steps = chain.at(k)
            self._cases[k] = Case(k, steps)
            if not rs.is_empty(r):
                ends[k] = rs.scaled(r, side)[0][0]
        if not 0 < (size := max(map(abs, ends.values()), default=0)) < 2**_BITS:
            raise OverflowError
        self._unit = 1 << min(_BITS - math.frexp(size)[1], 2 * _BITS)
        self._floors: dict[int, int] = {k: math.floor(end * self._unit) for k, end in ends.items()}
        """Times the unit, lower bounds on side * w."""
        self._points = [*self._floors]
        if all(self._floors[k] - self._height(self._whole_hull, k) < 16 for k in self._points):
            self.convex_side = side

    @property
    def is_tight(self) -> bool:
        return True

    @cached_property
    def _whole_hull(self) -> list[int]:
        return self._hull(self._points)

    def _hull(self, points: Sequence[int]) -> list[int]:
        """The vertices, by Andrew's monotone chain."""
        g, found = self._floors, list[int]()
        for c in points:
            while len(found) > 1:
                a, b = found[-2:]
                if (g[b] - g[a]) * (c - b) < (g[c] - g[b]) * (b - a):
                    break
                found.pop()
            found.append(c)
        return found

    def _edge(self, vertices: Sequence[int], x: float) -> tuple[int, int, int]:
        """The one over x: where it starts, its run and its rise."""
        place = max(min(bisect.bisect(vertices, x), len(vertices) - 1), 1)
        a, b = vertices[place - 1], vertices[min(place, len(vertices) - 1)]
        return a, b - a or 1, self._floors[b] - self._floors[a]

    def _height(self, vertices: Sequence[int], x: float) -> float:
        a, run, rise = self._edge(vertices, x)
        return self._floors[a] + rise / run * (x - a)

    def demand(self, x: Sequence[float], side: int) -> float:
        return side * self._height(self._points, x[self.operands[0]]) / self._unit

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        (j,), w, values, vertices = self.operands, self.column, [*self._cases], self._whole_hull
        if is_local := not self.convex_side:
            low, high = ends(j)
            values = [k for k in values if (low is None or low <= k) and (high is None or k <= high)]
            if not (vertices := self._hull([k for k in values if k in self._floors])):
                return None
        a, run, rise = self._edge(vertices, x[j])
        row, _ = cleared({(w,): side * self._unit * run, (j,): -rise, (): rise * a - self._floors[a] * run})
        row = rounded(row) if self._is_column_whole else row
        return by_cases(row, w, j, lambda: [self._cases[k] for k in values])._replace(is_local=is_local)

"""Cuts of the reformulation-linearization technique, RLT (Sherali and Adams, 1990).

Each is a row times a bound of a column, with each product replaced by its own column. Where a few have none,
McCormick's estimate stands in (Bestuzheva, Gleixner and Achterberg, 2023).
"""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from intquad import parameters
from intquad.exact.intervals import bound_terms
from intquad.model.terms import Terms, combine, multiply, scaled, shifted
from intquad.relax.sparse._terms import short_end, violated_products
from intquad.relax.sparse.compiled_terms import CompiledTerms
from intquad.relax.sparse.estimators import Estimator, Factor, by_products
from intquad.relax.sparse.program import SparseProgram, Vector

Box = tuple[Vector, Vector]


class RowProducts:
    """The RLT cuts of a program's own rows."""

    def __init__(self, program: SparseProgram, terms: CompiledTerms, charge: Callable[[float], None]) -> None:
        self._program, self._partners = program, terms.partners()
        rows = [[m[0] for m in row.terms if m] for row in program.rows[: program.own]]
        places: dict[int, list[int]] = {j: [] for j in self._partners}
        for i, row in enumerate(rows):
            for j in filter(places.__contains__, row):
                places[j].append(i)
        pairs, columns = [], list[int]()
        for j, products in self._partners.items():
            counts = Counter([i for other in products for i in places[other]])
            charge(2 * counts.total())
            for i, count in counts.items():
                if len(rows[i]) - count <= min(2 * count, parameters.RLT_MISSING):
                    pairs.append((i, j, len(columns)))
                    columns += [products.get(other, -1) for other in rows[i]]
            if len(columns) > parameters.RLT_ENTRIES:
                break
        charge(sum(map(len, rows)) + len(columns))
        self._pairs, self._columns = np.array(pairs, np.intc).reshape(-1, 3), np.array(columns, np.intc)

    def separate(self, x: Vector, box: Box, root: Box, most: int) -> list[tuple[Estimator, list[int]]]:
        """The most violated cuts, each with the columns on whose bounds it rests."""
        found = violated_products(
            self._program.kernel, self._pairs, self._columns, x, *box, parameters.RLT_VIOLATION
        )
        found.sort(reverse=True)
        best: dict[int, tuple[int, int]] = {}
        for _, pair, side, sign in found:
            if len(best) < most:
                best.setdefault(pair, (side, sign))
        return [self._cut(pair, side, sign, x, box, root) for pair, (side, sign) in best.items()]

    def _cut(
        self, pair: int, side: int, sign: int, x: Vector, box: Box, root: Box
    ) -> tuple[Estimator, list[int]]:
        i, j, _ = self._pairs[pair].tolist()
        row, products = self._program.rows[i], self._partners[j]
        facts: dict[int, Factor] = {1: (row.name, row.terms)}
        if row.width is not None and row.opposite is not None:
            facts[-1] = row.opposite, shifted(scaled(row.terms, -1), row.width)
        missing = [(m[0], c) for m, c in facts[side][1].items() if m and m[0] not in products]
        widest = _bound(j, sign, *root) if row.width == 0 and not missing else None
        bound = widest or _bound(j, sign, *box)
        assert bound is not None
        parts: list[tuple[int | Fraction, list[Factor]]] = [(1, [facts[side], ("side", bound)])]
        for other, c in missing:
            parts.append(_estimate(c * bound[j,], j, other, x, *box))
        if widest and (end := bound.get((), 0)):  # An equation needs no bound: this takes it out again.
            parts.append((abs(end), [facts[-side if end > 0 else side], ("side", {(): 1})]))
        unit = math.lcm(*[weight.denominator for weight, _ in parts])
        total = combine([(int(weight * unit), multiply(p, q)) for weight, ((_, p), (_, q)) in parts])
        terms = combine([(c, {(products[sum(m) - j],) if len(m) == 2 else m: 1}) for m, c in total.items()])
        content = math.gcd(*terms.values()) or 1
        terms = {m: c // content for m, c in terms.items()}
        cut = by_products(terms, lambda: [(Fraction(w * unit, content), factors) for w, factors in parts])
        return cut, [] if widest else [j, *[other for other, _ in missing]]


def _estimate(c: int, i: int, j: int, x: Vector, lo: Vector, hi: Vector) -> tuple[Fraction, list[Factor]]:
    """The multiple of a product of two bounds that cancels c x_i x_j, and is least at x."""
    corners = []
    for sign in (1, -1):
        other = -sign if c > 0 else sign
        if (p := _bound(i, sign, lo, hi)) and (q := _bound(j, other, lo, hi)):
            slack = (x[i] - (lo if sign > 0 else hi)[i]) * (x[j] - (lo if other > 0 else hi)[j])
            corners.append((abs(slack), p, q))
    _, p, q = min(corners, key=lambda corner: corner[0])
    return Fraction(-c, p[i,] * q[j,]), [("side", p), ("side", q)]


def _bound(j: int, sign: int, lo: Vector, hi: Vector) -> Terms | None:
    """A positive multiple of the distance of x_j from its lower bound, or for the sign -1, its upper."""
    end = short_end((lo if sign > 0 else hi)[j], sign)
    return None if end is None else bound_terms(j, sign, end)

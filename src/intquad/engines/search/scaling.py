"""A node's data as doubles of moderate size, whatever the size of its integers."""

import math
from collections.abc import Sequence

from intquad.engines.search._kernel import Relaxation as Kernel
from intquad.engines.search.intervals import can_translate, near_anchor
from intquad.engines.search.lifting import Pair, choose_products
from intquad.engines.search.node import GOAL, Node
from intquad.model.intervals import cover
from intquad.model.terms import Terms, degree, scaled, shifted

Quadratic = list[tuple[int, int, float]]


def floor_scaled(x: float, exponent: int) -> int:
    """floor(x * 2^exponent), exactly."""
    numerator, denominator = x.as_integer_ratio()
    return (numerator << exponent) // denominator


class Scaled:
    """A node's data in the variables s_i = t_i / 2^exponents[i], each constraint over a power of two.

    It stays valid on any smaller box in the same coordinates, so a node hands it to its children.
    """

    def __init__(self, node: Node, level: int | None) -> None:
        self.is_polynomial = node.is_polynomial
        self._recentre(node)
        self.widths = [b - a for a, b in zip(node.lo, node.hi)]
        self.exponents = [(max(-a, b, 1) - 1).bit_length() for a, b in zip(node.lo, node.hi)]
        self.row_names: list[tuple[int, int]] = []
        self.quadratic_names: list[tuple[int, int]] = []
        """The name of each constraint, and the exponent that it is divided by."""
        self.rows: list[list[float]] = []
        self.quadratics: list[Quadratic] = []
        self.exact_rows = dict(node.rows)
        self.exact_quadratics: dict[int, Terms] = {}
        """The goal's is without its level."""
        for name, row in node.rows.items():
            floats, exponent = self.scale(row)
            self.rows.append(floats)
            self.row_names.append((name, exponent))
        self._add_quadratics(node, level)
        gap = (
            0.0 if level is None or node.bound is None else self.to_float(level + self.constant - node.bound)
        )
        self.pairs, self.blocked = choose_products(node.size, self._weights(gap), node.widest > 1000)
        self.kernel: Kernel | None = None

    def _recentre(self, node: Node) -> None:
        """Bring the origin into the box or, where covers need that, to its centre."""
        sides = zip(node.lo, node.hi)
        offset = [
            (a + b) // 2 if a > 0 or b < 0 or (self.is_polynomial and b - a > 3) else 0 for a, b in sides
        ]
        if not self.is_polynomial or can_translate(node, offset):
            node.shift(offset)

    def _add_quadratics(self, node: Node, level: int | None) -> None:
        """The objective first, then the curves. Higher degrees are covered at one or two anchors."""
        anchors = [[0] * node.size]
        if self.is_polynomial and (near := near_anchor(node)) is not None and any(near):
            anchors.append(near)

        def covers(name: int, p: Terms) -> list[tuple[int, Terms]]:
            if degree(p) <= 2:
                return [(name, p)]
            found = [(node.new_name(), cover(p, node.lo, node.hi, anchor)) for anchor in anchors]
            for (new, _), anchor in zip(found, anchors):
                node.note("cover", new, name, anchor)
            return found

        (name, negated), *others = covers(GOAL, scaled(node.objective, -1))
        self.constant = -negated.get((), 0)
        self._add_quadratic(name, {monomial: -c for monomial, c in negated.items() if monomial})
        self.exponent, self.exact_quadratics[name] = self.quadratic_names[0][1], negated
        for name, p in others if level is not None else ():
            self._add_quadratic(name, shifted(p, level or 0))
        for source, curve in node.curves.items():
            for name, p in covers(source, curve):
                self._add_quadratic(name, p)

    def _add_quadratic(self, name: int, p: Terms) -> None:
        k = len(self.exponents)
        e = [*self.exponents, 0]
        terms = [(*monomial, k, k)[:2] for monomial in p]
        values = [c << (e[i] + e[j]) for (i, j), c in zip(terms, p.values())]
        exponent = max(map(abs, values), default=0).bit_length()
        unit = 1 << exponent
        self.quadratics.append([(i, j, c / unit) for (i, j), c in zip(terms, values)])
        self.quadratic_names.append((name, exponent))
        self.exact_quadratics[name] = p

    def _weights(self, gap: float) -> dict[Pair, float]:
        """The largest coefficient of each product that matters."""
        k = len(self.exponents)
        weights: dict[Pair, float] = {}
        for place, quadratic in enumerate(self.quadratics):
            negligible = 1e-13 if place else max(1e-13, min(gap, 1) / (100 * len(quadratic) + 1))
            for i, j, c in quadratic:
                if j < k and abs(c) > negligible:
                    weights[i, j] = max(abs(c), weights.get((i, j), 0))
        return weights

    def scale(self, row: Sequence[int]) -> tuple[list[float], int]:
        """A row in the scaled variables, with entries up to 1, and the exponent it was divided by."""
        values = [a << e for a, e in zip(row, (*self.exponents, 0))]
        exponent = max(map(abs, values)).bit_length()
        unit = 1 << exponent
        return [v / unit for v in values], exponent

    def to_float(self, value: int) -> float:
        """A double that is not below a value of the objective, in the scaled objective's units."""
        value -= self.constant
        if value.bit_length() > self.exponent + 40:
            return math.inf if value > 0 else -(2.0**40)
        return math.nextafter(value / (1 << self.exponent), math.inf)

    def to_floats(self, t: Sequence[int]) -> list[float]:
        return [v / (1 << e) for v, e in zip(t, self.exponents)]

    def to_integers(self, s: Sequence[float]) -> list[int]:
        """The nearest grid point."""
        return [(floor_scaled(x, e + 1) + 1) >> 1 for x, e in zip(s, self.exponents)]

    def suits(self, node: Node) -> bool:
        """Whether the node's box still fills enough of the scaled one."""
        ratio = 2 if self.is_polynomial else 32
        widths = zip(self.widths, node.lo, node.hi)
        return all(old < ratio * (b - a + (0 if self.is_polynomial else 8)) for old, a, b in widths)

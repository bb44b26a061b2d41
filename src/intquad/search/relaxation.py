"""The bridge to the kernel: a node scaled to doubles, and the kernel's bounds as exact steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..model.intervals import cover
from ..model.terms import Row, Terms, degree, scaled, shifted
from . import _kernel
from .intervals import can_translate, near_anchor
from .node import GOAL, LEMMA, Node, Proof

BOUND, QUADRATIC, PRODUCT, SQUARE, GAP = _kernel.KINDS
Kernel = _kernel.Relaxation

BITS = 50
"""Of a coordinate that a double holds exactly."""
ALLOWANCE = 1e-9
"""The linear programs see a level this much higher, so that rounding does not make them infeasible."""
MAX_LIFTED = 600
MAX_BASIS_BYTES = 100_000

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
        self.is_polynomial = any(degree(p) > 2 for p in (node.objective, *node.curves.values()))
        self._recentre(node)
        self.widths = [b - a for a, b in zip(node.lo, node.hi)]
        self.exponents = [(max(-a, b, 1) - 1).bit_length() for a, b in zip(node.lo, node.hi)]
        self.row_names: list[tuple[int, int]] = []
        self.quadratic_names: list[tuple[int, int]] = []
        """The name of each constraint, and the exponent that it is divided by."""
        self.rows: list[list[float]] = []
        self.quadratics: list[Quadratic] = []
        for name, row in node.rows.items():
            floats, exponent = self.scale(row)
            self.rows.append(floats)
            self.row_names.append((name, exponent))
        self._add_quadratics(node, level)
        gap = (
            0.0 if level is None or node.bound is None else self.to_float(level + self.constant - node.bound)
        )
        self.pairs = self._choose_pairs(gap)
        self.kernel: Kernel | None = None

    def _recentre(self, node: Node) -> None:
        offset = [
            (a + b) // 2 if self.is_polynomial or a > 0 or b < 0 else 0 for a, b in zip(node.lo, node.hi)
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
        self.exponent = self.quadratic_names[0][1]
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

    def _choose_pairs(self, gap: float) -> list[tuple[int, int]]:
        """The products that get a variable: all if that is cheap or most occur, else those that matter."""
        k = len(self.exponents)
        weights: dict[tuple[int, int], float] = {}
        for place, quadratic in enumerate(self.quadratics):
            negligible = 1e-13 if place else max(1e-13, min(gap, 1) / (100 * len(quadratic) + 1))
            for i, j, c in quadratic:
                if j < k and abs(c) > negligible:
                    weights[i, j] = max(abs(c), weights.get((i, j), 0))
        full = k * (k + 1) // 2
        crossed = sum(i != j for i, j in weights)
        if weights and full <= MAX_LIFTED and (k <= 4 or 4 * crossed >= full - k):
            return [(i, j) for i in range(k) for j in range(i, k)]
        return sorted(weights, key=weights.__getitem__)[-MAX_LIFTED:]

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


@dataclass
class Minimum:
    """What the relaxation says about the objective. Only guides the search."""

    point: list[float]
    gap: float
    """From the bound up to the level."""
    shares: list[float]
    error: float
    is_violated: bool


class Relaxation:
    """The kernel, loaded with one node's box for one round."""

    def __init__(self, node: Node, data: Scaled, level: int | None) -> None:
        self.node, self.data = node, data
        if data.kernel is None:
            steps = [math.ldexp(1, -e) for e in data.exponents]
            data.kernel = Kernel(steps, data.pairs, data.rows, data.quadratics)
        self.kernel = data.kernel
        self.lo = [_round_down(v, e) for v, e in zip(node.lo, data.exponents)]
        self.hi = [-_round_down(-v, e) for v, e in zip(node.hi, data.exponents)]
        self.kernel.set_box(self.lo, self.hi)
        self.set_level(level)
        self.kernel.restart(node.basis)
        self._bound, self._slopes = -math.inf, [0.0] * node.size

    def set_level(self, level: int | None) -> None:
        self.level = math.inf if level is None else self.data.to_float(level)
        self.kernel.set_level(self.level + ALLOWANCE)

    def minimize(self) -> Minimum | None:
        """Raise the node's bound. Returns None if that closed the node."""
        node, data, kernel = self.node, self.data, self.kernel
        feasible, multipliers = kernel.minimize(None, self.level, 0.02)
        if not feasible and self._refutes(multipliers):
            return None
        self._bound = kernel.prove(multipliers, None, True)
        if self._bound > -math.inf and (node.objective or self.level < math.inf):
            self._slopes = kernel.slopes()
            if node.notes is not None:
                name, exponent = data.quadratic_names[0]
                node.note("let", LEMMA, [[1, -exponent, name], *self._proof(multipliers)])
            node.raise_bound(data.constant - floor_scaled(-self._bound, data.exponent), [[1, 0, LEMMA]])
        basis = kernel.basis()
        node.basis = basis if len(basis) <= MAX_BASIS_BYTES else None
        return Minimum(kernel.solution(), self.level - self._bound, *kernel.blame())

    def tighten_by_slopes(self) -> None:
        """Cut off what the reduced costs of `minimize` put above the level."""
        node, room = self.node, (self.level - self._bound) * (1 + 1e-15)
        for i, slope in enumerate(self._slopes):
            if 0 <= room < 0.95 * abs(slope) * (self.hi[i] - self.lo[i]):
                sign, end = (1, self.lo[i]) if slope > 0 else (-1, self.hi[i])
                reach = floor_scaled(sign * end + room / abs(slope) + 2e-15, self.data.exponents[i])
                if reach < (node.hi[i] if sign > 0 else -node.lo[i]):
                    node.tighten(i, -sign, sign * reach, [[1, 0, LEMMA]])

    def extreme(self, direction: list[float], known: list[float]) -> list[float]:
        """A point of the relaxation that is far against a direction. `known` is any point of it."""
        self._feasible, self._multipliers = self.kernel.minimize(direction, _dot(direction, known), 0.1)
        return self.kernel.solution()

    def bound_form(self, normal: Row, known: list[float], least: int | None) -> list[float] | None:
        """Add the row normal.t >= its proven minimum, if that is above `least`.

        Returns a point near the minimum, or None if the node is closed.
        """
        direction, exponent = self.data.scale((*normal, 0))
        direction.pop()
        point = self.extreme(direction, known)
        if not self._feasible:
            return None if self._refutes(self._multipliers) else known
        bound = self.kernel.prove(self._multipliers, direction, False)
        if bound > -math.inf:
            value = -floor_scaled(-bound, exponent)
            if least is None or value > least:
                self.node.cut((*normal, -value), (1, -exponent), self._proof(self._multipliers))
        return point

    def _refutes(self, multipliers: list[float]) -> bool:
        if not self.kernel.prove(multipliers, None, False) > 0:
            return False
        self.node.close(self._proof(multipliers))
        return True

    def _proof(self, multipliers: list[float]) -> Proof:
        """The kernel's weighted cuts as a certificate's terms, in the node's coordinates."""
        if self.node.notes is None:
            return []
        data, exponents = self.data, self.data.exponents
        terms: Proof = []
        for y, kind, a, b, p, q in self.kernel.cuts(multipliers):
            fraction, e = math.frexp(y)
            term = [int(fraction * 2.0**53), e - 53]
            factors: list[tuple[object, int]]
            if kind == PRODUCT:
                factors = [self._factor(a, p)] if b == -1 else [self._factor(a, p), self._factor(b, q)]
            elif kind == SQUARE:
                top = max(exponents)
                form = [p[-1] << top]
                for i, shift in enumerate(exponents):
                    form += (i, p[i] << (top - shift)) if p[i] else ()
                factors = [("square", 0), (form, 2 * (top + _kernel.SQUARE_SCALE))]
            elif kind == GAP:
                factors = [("gap", 0), ([floor_scaled(p, exponents[a]), a, 1], 2 * exponents[a])]
            else:
                factors = [data.quadratic_names[a if kind == QUADRATIC else 0]]
            term[1] -= sum([shift for _, shift in factors])
            terms.append([*term, *[factor for factor, _ in factors]])
        return terms

    def _factor(self, a: int, constant: float) -> tuple[object, int]:
        if a >= 0:
            return self.data.row_names[a]
        i, is_upper = divmod(-2 - a, 2)
        exponent = self.data.exponents[i]
        return [floor_scaled(constant, exponent), i, -1 if is_upper else 1], exponent


def _round_down(value: int, exponent: int) -> float:
    """value / 2^exponent, rounded down to a double that is an integer once scaled back."""
    excess = max(exponent - BITS, 0)
    return math.ldexp(value >> excess, excess - exponent)


def _dot(a: list[float], b: list[float]) -> float:
    return sum(map(float.__mul__, a, b))

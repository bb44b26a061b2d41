"""The bridge to the kernel: its programs guide the search, and its proven bounds become exact steps."""

import math
from dataclasses import dataclass
from operator import mul
from typing import Any

from intquad.engines.search import _kernel
from intquad.engines.search.node import LEMMA, Node, Proof, form
from intquad.engines.search.scaling import Scaled, floor_scaled
from intquad.model.terms import Row, at_most

QUADRATIC, PRODUCT, SQUARE, GAP = _kernel.KINDS
Cut = tuple[float, int, int, int, Any, float]

BITS = 50
"""Of a coordinate that a double holds exactly."""
ALLOWANCE, MAX_ALLOWANCE = 2e-10, 1e-4
"""How much looser the linear programs see each constraint: at first, and after they have failed."""
MAX_BASIS_BYTES = 100_000


@dataclass
class Minimum:
    """What the relaxation says about the objective. Only guides the search."""

    point: list[float]
    shares: list[float]
    """Each variable's part in the error."""
    error: float
    """The objective at the point, less its relaxed value."""
    is_violated: bool
    penalties: list[tuple[float, float]]


class Relaxation:
    """The kernel, loaded with one node's box for one round."""

    def __init__(self, node: Node, data: Scaled, level: int | None) -> None:
        self.node, self.data = node, data
        if data.kernel is None:
            steps = [math.ldexp(1, -e) for e in data.exponents]
            data.kernel = _kernel.Relaxation(steps, data.pairs, data.blocked, data.rows, data.quadratics)
        self.kernel = data.kernel
        self.lo = [_round_down(v, e) for v, e in zip(node.lo, data.exponents)]
        self.hi = [-_round_down(-v, e) for v, e in zip(node.hi, data.exponents)]
        self.kernel.allowance = ALLOWANCE
        self.kernel.set_box(self.lo, self.hi)
        self.set_level(level)
        self.kernel.restart(node.basis)
        self._bound, self._slopes = -math.inf, [0.0] * node.size
        self._multipliers: list[float] = []
        self._patience = min(((node.size + len(data.pairs)) / 100) ** 2, 1)
        """Cuts are cheap in a small program, so there they go on while they gain very little."""

    @property
    def gap(self) -> float:
        """From the bound of `minimize` up to the level, in the scaled objective's units."""
        return self._level - self._bound

    def set_level(self, level: int | None) -> None:
        self._level = math.inf if level is None else self.data.to_float(level)
        self.kernel.set_level(self._level + 2 * self.kernel.allowance)

    def _solve(self, direction: list[float] | None, reference: float, patience: float) -> list[float] | None:
        """Multipliers for a minimum, or None if the node is proven empty and closed."""
        kernel = self.kernel
        while True:
            feasible, multipliers = kernel.minimize(direction, reference, patience)
            if not feasible and kernel.prove(multipliers, None, False) > 0:
                self.node.close(self._proof(multipliers))
                return None
            if feasible or kernel.allowance > MAX_ALLOWANCE:
                return multipliers
            kernel.allowance *= 30
            kernel.set_level(self._level + 2 * kernel.allowance)
            kernel.restart(None)

    def minimize(self) -> Minimum | None:
        """Raise the node's bound. Returns None if that closed the node."""
        node, data, kernel = self.node, self.data, self.kernel
        multipliers = self._solve(None, self._level, 0.05)
        if multipliers is None:
            return None
        self._bound, self._multipliers = kernel.prove(multipliers, None, True), multipliers
        self._slopes = [0.0] * node.size
        if self._bound > -math.inf and (node.objective or self._level < math.inf):
            self._slopes = kernel.slopes()
            if node.notes is not None:
                name, exponent = data.quadratic_names[0]
                node.note("let", LEMMA, [[1, -exponent, name], *self._proof(multipliers)])
            node.raise_bound(data.constant - floor_scaled(-self._bound, data.exponent), [[1, 0, LEMMA]])
        basis = kernel.basis()
        node.basis = basis if len(basis) <= MAX_BASIS_BYTES else None
        return Minimum(kernel.solution(), *kernel.blame(), kernel.penalties())

    def tighten_by_slopes(self) -> None:
        """Cut off what the reduced costs of `minimize` put above the level.

        The small terms round outwards: each exceeds the error of the few operations on numbers up to 3
        that it follows.
        """
        node, room = self.node, self.gap * (1 + 1e-15)
        for i, slope in enumerate(self._slopes):
            if 0 <= room < 0.95 * abs(slope) * (self.hi[i] - self.lo[i]):
                sign, end = (1, self.lo[i]) if slope > 0 else (-1, self.hi[i])
                reach = floor_scaled(sign * end + room / abs(slope) + 2e-15, self.data.exponents[i])
                if reach < (node.hi[i] if sign > 0 else -node.lo[i]):
                    node.tighten(i, -sign, sign * reach, [[1, 0, LEMMA]])

    def products(self) -> list[tuple[float, int, int]]:
        """The weight and the factors of each product in the bound of `minimize`, before any other program."""
        cuts = self.kernel.cuts(self._multipliers) + self._corner_products()[0]
        return [(y, a, b) for y, kind, a, b, _, _ in cuts if kind == PRODUCT and b != -1]

    def _corner_products(self) -> tuple[list[Cut], list[float]]:
        """The nonconvex terms that the bound took on the box, as products of sides and linear terms."""
        self.kernel.prove(self._multipliers, None, True)
        lo, hi, slopes, cuts = self.lo, self.hi, self.kernel.slopes(), []
        for i, j, c in self.kernel.residues():
            if abs(c) < 1e-13 or (i == j and c > 0):
                continue
            ends = (
                [(lo[i], 0, hi[j], 1), (hi[i], 1, lo[j], 0)]
                if c < 0
                else [(lo[i], 0, lo[j], 0), (hi[i], 1, hi[j], 1)]
            )
            x, a, y, b = min(ends, key=lambda end: c * end[0] * end[2])
            cuts.append((abs(c), PRODUCT, -2 - 2 * i - a, -2 - 2 * j - b, x if a else -x, y if b else -y))
            slopes[i] += c * y
            slopes[j] += c * x
        return cuts, slopes

    def lagrangian(self) -> tuple[Proof, list[tuple[float, int]], list[float]]:
        """The bound of `minimize` in parts: the goal with the products and curves, then the multiplier and
        place of each row, and the multiplier of each variable's side."""
        corners, slopes = self._corner_products()
        cuts = self.kernel.cuts(self._multipliers)
        name, exponent = self.data.quadratic_names[0]
        kept = [cut for cut in cuts if cut[1] == QUADRATIC or (cut[1] == PRODUCT and cut[3] != -1)] + corners
        terms = [[m >> 23, e + 23, *rest] for m, e, *rest in self._terms([c for c in kept if c[0] > 1e-13])]
        rows = [(y, a) for y, kind, a, b, _, _ in cuts if kind == PRODUCT and b == -1 and y > 1e-13]
        return [[1, -exponent, name], *terms], rows, slopes

    def bound_slack(self, place: int, y: float) -> tuple[int, object]:
        """A bound R on a row r whose multiplier in `minimize` is y, and R - r as a certificate's factor.

        R is gap / y, rounded up by more than the error of its three operations.
        """
        node, (name, exponent) = self.node, self.data.row_names[place]
        row = self.data.exact_rows[name]
        most = (node.range(row[:-1])[1] or 0) + row[-1]
        reach = min(floor_scaled(self.gap / y * (1 + 1e-15), exponent), most)
        ceiling = at_most(row, reach)
        if reach == most:
            return reach, form(ceiling)
        proof: Proof = []
        if node.notes is not None:
            goal, scale = self.data.quadratic_names[0]
            cuts = [cut for cut in self.kernel.cuts(self._multipliers) if cut[:4] != (y, PRODUCT, place, -1)]
            proof = [[1, -scale, goal], *self._terms(cuts)]
        fraction, e = math.frexp(y)
        return reach, node.cut(ceiling, (int(fraction * 2.0**53), e - 53 - exponent), proof)

    def extreme(self, direction: list[float], known: list[float]) -> list[float] | None:
        """A point of the relaxation that is far against a direction, or None if the node is closed.

        `known` is any point of the relaxation.
        """
        multipliers = self._solve(direction, sum(map(mul, direction, known)), self._patience)
        self._multipliers = multipliers or []
        return None if multipliers is None else self.kernel.solution()

    def bound_form(self, normal: Row, known: list[float]) -> tuple[list[float], int] | None:
        """Add the row normal.t >= its proven minimum, unless the box implies it.

        Returns a point near the minimum and the bound, or None if the node is closed.
        """
        node = self.node
        direction, exponent = self.data.scale((*normal, 0))
        direction.pop()
        point = self.extreme(direction, known)
        if point is None:
            return None
        least = sum([a * (lo if a > 0 else hi) for a, lo, hi in zip(normal, node.lo, node.hi) if a])
        bound = self.kernel.prove(self._multipliers, direction, False)
        if bound > -math.inf and (value := -floor_scaled(-bound, exponent)) > least:
            node.cut((*normal, -value), (1, -exponent), self._proof(self._multipliers))
            return point, value
        return point, least

    def _proof(self, multipliers: list[float]) -> Proof:
        return [] if self.node.notes is None else self._terms(self.kernel.cuts(multipliers))

    def _terms(self, cuts: list[Cut]) -> Proof:
        """The kernel's weighted cuts as a certificate's terms, in the node's coordinates."""
        data, exponents = self.data, self.data.exponents
        terms: Proof = []
        for y, kind, a, b, p, q in cuts:
            fraction, e = math.frexp(y)
            term = [int(fraction * 2.0**53), e - 53]
            factors: list[tuple[object, int]]
            if kind == PRODUCT:
                factors = [self._factor(a, p)] if b == -1 else [self._factor(a, p), self._factor(b, q)]
            elif kind == SQUARE:
                top = max(exponents)
                linear = [p[-1] << top]
                for i, shift in enumerate(exponents):
                    linear += (i, p[i] << (top - shift)) if p[i] else ()
                factors = [("square", 0), (linear, 2 * (top + _kernel.SQUARE_SCALE))]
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

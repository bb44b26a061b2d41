"""Exact rules that show an expression to have a sign, to be sliceable, or to be convex.

What a rule finds holds at the integer points of a polyhedron. A convex function that it gives has the
expression's values there, and is convex everywhere: for g >= 0 it writes g^2 as max(g, 0)^2.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, reduce

from intquad.exact.forms import decompose
from intquad.exact.lattice import negated
from intquad.exact.simplex import ExactLP
from intquad.fptas import functions
from intquad.fptas.algebra import Algebra, Node
from intquad.fptas.factors import Place, Sliceable, absolute, constant, extreme
from intquad.fptas.functions import Function
from intquad.model.evaluation import value_at
from intquad.model.formula import FUNCTIONS, Formula, Normal, walk, written_names
from intquad.model.language import constant_value
from intquad.model.polynomial import Polynomial, lift, total, variable
from intquad.model.printing import shown
from intquad.model.terms import Row

End = Fraction | float
"""A float is infinite."""
_SPARE_BITS = 128
"""An irrational constant may lose half of these to cancellation."""


class Obstacle(Exception):
    """What keeps an expression out of Theorem 2.1. `form` is an affine form whose sign would settle it."""

    def __init__(self, cause: str, form: Node | None = None) -> None:
        super().__init__(cause)
        self.form = form


class Empty(Exception):
    """No point is feasible."""


def _ends(number: Formula, bits: int) -> tuple[Fraction, Fraction]:
    value = value_at(number, {})
    low, high = (value, value) if value.denominator else value.ends(bits + _SPARE_BITS)
    return Fraction(low), Fraction(high)


def _sign_of(number: Formula) -> int:
    """0 unless it is known closely enough to be a factor."""
    try:
        low, high = _ends(number, 0)
    except ZeroDivisionError:
        raise Empty from None
    return 0 if (high - low) * 2 ** (_SPARE_BITS // 2) >= abs(low) else 1 if low > 0 else -1


def squares(p: Polynomial) -> list[tuple[Fraction, Polynomial]]:
    """A quadratic as a sum of weight * form^2, over independent affine forms."""
    names = sorted(p.variables)
    matrix = [[*[p.terms.get((u, v), 0) for v in names], p.terms.get((u,), 0)] for u in names]
    found = decompose([*matrix, [*[0] * len(names), p.constant]])
    letters = [*map(variable, names), lift(1)]
    pairs = zip(found.weights, found.forms)
    return [(weight, total(a * v for a, v in zip(form, letters))) for weight, form in pairs if weight]


class Rules(Algebra):
    """On the polyhedron of some rows, which need not be bounded. Each `side` is 1 or -1."""

    def __init__(
        self, names: Sequence[str], rows: Sequence[Row] = (), check: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__()
        self.names, self.check, self._lp = tuple(names), check, ExactLP(rows, len(names), check)
        self.undecided: dict[Node, None] = {}
        """The affine factors and operands that may be zero or not. Their signs could let more rules apply."""
        self.span = cache(self._span)
        self.holds = cache(self._holds)
        self.sliceable = cache(self._sliceable)
        self.convex = cache(self._convex)

    def read(self, formula: Formula) -> Node:
        """Raises Obstacle unless it has a value at every point, and Empty if it has one at none."""
        nodes: dict[int, Node] = {}
        for part, form in walk([formula]):
            self.check()
            nodes[id(part)] = self._folded(self._read(part, form, [nodes[id(o)] for o in form.operands]))
        return nodes[id(formula)]

    def _read(self, formula: Formula, form: Normal, operands: list[Node]) -> Node:
        pairs: list[tuple[Node, int | Fraction]]
        if form.operator == "sum":
            monomials = [
                (self._product([(self._folded(self.affine(variable(v))), 1) for v in monomial]), c)
                for monomial, c in form.terms.items()
            ]
            return self.sum([*zip(operands, form.data), *monomials])
        if form.operator == "abs":
            return self.absolute(self._note_sign(operands[0]))
        if form.operator in ("max", "min"):
            return self._extreme(form.operator, operands)
        if form.operator == "product":
            pairs = [(operand, 1) for operand in operands]
        elif form.operator == "quotient":
            pairs = [(operands[0], 1), (operands[1], -1)]
        elif form.operator == "root":
            pairs = [(operands[0], form.data[0])]
        elif form.operator == "power" and (k := constant_value(lift(form.operands[1]))) is not None:
            pairs = [(operands[0], k)]
        elif form.operator in FUNCTIONS and not lift(formula).variables and (side := _sign_of(formula)):
            return self.scaled(self.number(side * lift(formula)), side)
        else:
            raise Obstacle(f"{shown(formula, 200)} is neither a sliceable nor a basic function")
        for base, exponent in pairs:
            if exponent < 0:
                self.require_nonzero(base)
            if exponent.denominator > 1 and not self.holds(base, 1):
                if self.holds(base, -1) and self._is_zero(base) is False:
                    raise Empty
                raise Obstacle(f"{base} is under a root, and may be negative", self._first_undecided(base))
        return self._product(pairs)

    def _product(self, pairs: Sequence[tuple[Node, int | Fraction]]) -> Node:
        is_plain = len(pairs) == 1 and pairs[0][1] == 1
        return pairs[0][0] if is_plain else self.product((self._note_sign(base), e) for base, e in pairs)

    def _extreme(self, operator: str, operands: list[Node]) -> Node:
        """Without the operands that another one always passes."""
        side, kept = 1 if operator == "max" else -1, list(dict.fromkeys(operands))
        for node in list(kept):
            leads = [
                self._note_sign(self.sum([(other, 1), (node, -1)])) for other in kept if other is not node
            ]
            if any(lead.operator == "affine" and self.holds(lead, side) for lead in leads):
                kept.remove(node)
        return kept[0] if len(kept) == 1 else self.operation(operator, kept)

    def _folded(self, node: Node) -> Node:
        """The node, or the constant that it equals if it is an affine form with only one value."""
        if node.operator != "affine" or (span := self.span(node))[0] < span[1]:
            return node
        return self.affine(Fraction(span[0]))

    def _note_sign(self, node: Node) -> Node:
        """Record an affine form in `undecided` if it may be zero and may be nonzero. Returns the node."""
        if node.operator == "affine" and (span := self.span(node))[0] <= 0 <= span[1] and span[0] < span[1]:
            self.undecided[self.content(node)[1]] = None
        return node

    def _first_undecided(self, node: Node) -> Node | None:
        s = self.magnitude(node)
        forms = [self.content(self._note_sign(self.affine(form)))[1] for form in (s.forms if s else ())]
        return next((form for form in forms if form in self.undecided), None)

    def row(self, form: Node) -> Row:
        """A positive multiple of an affine form, with integer coefficients."""
        terms = form.formula.terms
        scale = math.lcm(*[c.denominator for c in terms.values()])
        return tuple(int(scale * terms.get(m, 0)) for m in [*[(name,) for name in self.names], ()])

    def _span(self, form: Node) -> tuple[End, End]:
        """Bounds on an affine form at the integer points. Callers use `span`, which caches them."""
        offset = form.formula.constant
        if not form.degree:
            return offset, offset
        scale, linear = self.content(self.affine(form.formula - offset))
        cost, ends = self.row(linear)[:-1], list[End]()
        for side, least in ((1, self._lp.minimize(cost)), (-1, self._lp.minimize(negated(cost)))):
            if least.status == "infeasible":
                raise Empty
            if least.status == "unbounded":
                ends.append(-math.inf if side * scale > 0 else math.inf)
            else:
                ends.append(offset - side * scale * (-least.value // least.denominator))
        low, high = ends if scale > 0 else ends[::-1]
        if low > high:
            raise Empty
        return low, high

    def _is_zero(self, node: Node) -> bool | None:
        """True if it is zero at every point, False if at none, and None if neither is proven.

        Whether a sliceable function that the rules have built is zero depends only on which of its forms are.
        """
        if (s := self.magnitude(node)) is None:
            return None
        ends = [self.span(self.affine(form)) for form in s.forms]
        spans = {key: (int(not a <= 0 <= b), int(not a == 0 == b)) for key, (a, b) in zip(s.keys, ends)}
        low, high = s.bounds(Place(spans, 8))
        return False if low else True if high == 0 else None

    def require_nonzero(self, node: Node) -> None:
        if is_zero := self._is_zero(node):
            raise Empty
        if is_zero is None:
            cause = f"{node} must not be zero, but is not shown to be sliceable"
            raise Obstacle(cause, self._first_undecided(node))

    def sign(self, node: Node) -> int:
        """1 if it is proven to be at least 0, or else -1 if at most 0, or else 0."""
        return next((side for side in (1, -1) if self.holds(node, side)), 0)

    def absolute(self, node: Node) -> Node:
        return self.scaled(node, side) if (side := self.sign(node)) else self.operation("abs", [node])

    def _holds(self, node: Node, side: int) -> bool:
        """Whether side * node >= 0 is proven."""
        self.check()
        if node.operator in ("abs", "number"):
            return side > 0
        if node.operator == "product":
            is_plain = math.prod(self.sign(f) for f, e in node.parts if e.denominator == 1 and e % 2) == side
        elif node.operator == "affine":
            low, high = self.span(node)
            is_plain = low >= 0 if side > 0 else high <= 0
        elif node.operator == "sum":
            is_plain = all(self.holds(part, side if w > 0 else -side) for part, w in node.parts)
        else:
            is_enough = any if (node.operator == "max") == (side > 0) else all
            is_plain = is_enough(self.holds(part, side) for part, _ in node.parts)
        if is_plain or not node.degree:
            return is_plain
        signed = self.scaled(node, side)
        if (verdict := self.is_nonnegative(signed)) is not None:
            return verdict
        return node.operator == "sum" and len(node.parts) > 1 and self.sliceable(signed) is not None

    def is_nonnegative(self, node: Node) -> bool | None:
        """What a search of the points finds, or None where there is no such search."""
        return None

    def positive_polynomial(self, p: Polynomial) -> Sliceable | None:
        """The last resort for a polynomial that no rule shows to be sliceable."""
        return None

    def magnitude(self, node: Node) -> Sliceable | None:
        """|node| as a sliceable function."""
        scale, node = self.content(node)
        if node.operator == "affine":
            found: Sliceable | None = absolute(node.formula)
        elif node.operator == "number":
            found = replace(constant(1), bounds=lambda place: _ends(node.formula, place.bits))
        elif node.operator in ("abs", "product"):
            found = constant(1)
            for part, exponent in node.parts:
                if (s := self.magnitude(part)) is None:
                    return None
                found = found * s**exponent
        else:
            found = self.sliceable(node) or self.sliceable(self.scaled(node, -1))
            if found is None and (product := self.factored(node)) is not None:
                found = self.magnitude(product)
        return found if found is None or abs(scale) == 1 else found * abs(scale)

    def _sliceable(self, node: Node) -> Sliceable | None:
        """The node itself as a sliceable function, so only if it is at least 0."""
        scale, core = self.content(node)
        if core.operator in ("max", "min"):
            sides = [self.sliceable(self.scaled(part, scale)) for part, _ in core.parts]
            choose = max if (core.operator == "max") == (scale > 0) else min
            return extreme(choose, [s for s in sides if s]) if all(sides) else None
        if core.operator != "sum":
            return self.magnitude(node) if self.holds(node, 1) else None
        p = node.polynomial
        if p is not None and p.degree <= 2 and all(w > 0 for w, _ in squares(p)):
            return sum((w * absolute(form) ** 2 for w, form in squares(p)), constant(0))
        low, others = self.by_degree(node)
        for grouping in [node.parts, *([[(low, Fraction(1)), *others]] if others else [])]:
            parts = [self.sliceable(self.scaled(part, weight)) for part, weight in grouping]
            if all(parts):
                return reduce(Sliceable.__add__, [s for s in parts if s])
        if (product := self.factored(node)) is not None and (s := self.sliceable(product)):
            return s
        return None if p is None else self.positive_polynomial(p)

    def _convex(self, node: Node, side: int) -> Function | None:
        """side * node as a convex function."""
        self.check()
        if node.degree <= 2:
            p = side * node.formula
            is_convex, _ = functions.curvature(p) or (False, False)
            return functions.from_polynomial(p, is_convex=True) if is_convex else None
        if node.operator == "sum":
            low, others = self.by_degree(node)
            pairs = [(low, Fraction(1)), *others]
            terms = [(abs(w), f) for part, w in pairs if (f := self.convex(part, side if w > 0 else -side))]
            return functions.weighted(terms) if len(terms) == len(pairs) else None
        if node.operator == "product":
            (base, k), *more = node.parts
            return None if more or k.denominator > 1 else self._convex_power(base, int(k), side)
        if node.operator == "number" or (node.operator == "min") == (side > 0):
            return None
        sides = (1, -1) if node.operator == "abs" else (side,)
        pieces = [self.convex(part, own) for part, _ in node.parts for own in sides]
        return functions.greatest([f for f in pieces if f]) if all(pieces) else None

    def _convex_power(self, base: Node, k: int, side: int) -> Function | None:
        """t^k is convex for t > 0, and rises with t if k > 0."""
        if base.operator == "affine" and k > 0 and k % 2 == 0:
            base = self.operation("abs", [base])
        for own in (1, -1):
            if own ** abs(k) == side and (f := self.convex(base, own)) is not None:
                if k > 0 and self.holds(base, own):
                    return functions.power(f, k, Fraction(0))
                if (
                    k < 0
                    and base.operator == "affine"
                    and (least := self.span(self.scaled(base, own))[0]) > 0
                ):
                    return functions.power(f, k, Fraction(least))
        return None


def sliceable_everywhere(formula: Formula) -> Sliceable | None:
    """An expression as a sliceable function, if the rules need no constraint for that."""
    rules = Rules(sorted({name for name, _ in written_names([formula])}))
    try:
        return rules.sliceable(rules.read(formula))
    except (Obstacle, Empty, RecursionError):
        return None

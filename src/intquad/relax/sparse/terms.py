"""The nonlinear terms w = f(operands) of an extended formulation, each with its linear estimators.

A `Term` is what SCIP calls a nonlinear handler. It says how large or small w must be at a point (`demand`),
gives the estimator that enforces this, and says where to branch if none is left. Floats only choose the point
of an estimator, which is then made exactly (`estimators.py`). Ranges come from the `Operator`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from intquad.exact.intervals import bound_terms
from intquad.model import ranges as rs
from intquad.model.graph import Rational
from intquad.model.terms import Terms, combine, multiply
from intquad.operators.functions.base import sign_on
from intquad.relax.sparse.estimators import Estimator, Factor, Products, by_law, by_products, short

UNDER, OVER = 1, -1
"""The sides of a term: w >= f is enforced by underestimators of f, and w <= f by overestimators."""

Point = Sequence[Any]
"""A value for each column. An estimator touches exactly at a rational, and nearly at a float."""
Ends = Callable[[int], tuple[Rational | None, Rational | None]]
"""A column's bounds on the box in hand."""


class Switch(NamedTuple):
    """An indicator, or big-M row: rate * literal + slope * x >= 0, for a literal z or 1 - z of a binary z.

    Where the literal is 0, it keeps x from having one sign. `name` is that of the row.
    """

    name: int
    binary: int
    is_negated: bool
    rate: int
    slope: int

    @property
    def literal(self) -> Terms:
        return {(self.binary,): -1, (): 1} if self.is_negated else {(self.binary,): 1}

    def level(self, x: Point) -> Any:
        return 1 - x[self.binary] if self.is_negated else x[self.binary]


class Term(ABC):
    convex_side = 0
    """The side whose estimators hold on every box and leave no gap, if there is one."""
    is_switchable = False
    """Whether it has perspective cuts."""
    effort = 1
    """The work of an estimator, where that of a square's is 1."""
    inner: Sequence[int] = ()
    """If its operands are not those of its column: the columns between, through which ranges pass."""

    def __init__(self, column: int, operands: Sequence[int], is_whole: Sequence[bool]) -> None:
        self.column, self.operands, self.is_whole = column, operands, is_whole
        self.sides: list[int] = []
        """Those that the problem needs. On the other side, a wrong w gains nothing."""
        self.switches: dict[bool, Switch] = {}
        """For perspective cuts: the row that keeps the operand from being positive, or else negative."""

    @property
    def is_convex(self) -> bool:
        return all(side == self.convex_side for side in self.sides)

    @property
    def is_tight(self) -> bool:
        """Whether its estimators need no spatial branching."""
        return self.is_convex

    @abstractmethod
    def demand(self, x: Sequence[float], side: int) -> float:
        """The value of f at a point. Where integers are fractional, their estimators may ask for more."""

    @abstractmethod
    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        """The one that is strongest at a point."""

    def value(self, x: Sequence[float]) -> float:
        return self.demand(x, -self.convex_side or UNDER)

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        """1 if it rises with an operand on these ranges of all columns, -1 if it falls, and else 0."""
        return 0

    @property
    def box_columns(self) -> Sequence[int]:
        """Those on whose bounds a local estimator rests."""
        return self.operands

    def rows(self) -> Iterable[Estimator]:
        """Estimators that are always in the LP."""
        return ()

    def is_off(self, x: Point) -> bool:
        """Whether a switch holds it at zero, where its perspective cuts meet in a corner."""
        return abs(x[self.operands[0]]) < 1e-9 and any(s.level(x) < 0.5 for s in self.switches.values())

    def split_point(self, low: float, high: float) -> float | None:
        """Where to split an operand's range, if the operator has a better place than the LP's point."""
        return None


class ConvexSide(Term):
    """A term for just the side of a column on which it is convex. It has infinitely many tangents."""

    def __init__(self, column: int, operands: Sequence[int], side: int) -> None:
        super().__init__(column, operands, [False] * len(operands))
        self.convex_side = side


class Curve(Term):
    """A term in one operand x, for which (a x + b)(c x + d) >= 0 gives a linear fact in w and x.

    The square of x - p gives the tangent at p, and (x - low)(high - x) the secant over a range. For an
    integer x, (x - n)(x - n - 1) gives the secant through two neighbours, which beats every tangent between
    them.
    """

    @abstractmethod
    def linear(self, square: int, slope: int, constant: int) -> tuple[Terms, list[Factor]]:
        """For a quadratic in x: a linear form, which is the quadratic times these factors."""

    def neighbour(self, value: Any) -> int:
        """The lower of the two integers whose secant is used at a value."""
        return int(value // 1)

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        j = self.operands[-1]
        if side == self.convex_side:
            row, factors = self.touching(x[j])
            return by_products(row, lambda: [(1, factors)])
        low, high = ends(j)
        if low is None or high is None:
            return None
        (p, q), (r, s) = low.as_integer_ratio(), high.as_integer_ratio()
        row, factors = self.linear(-q * s, q * r + p * s, -p * r)
        factors += [("side", bound_terms(j, 1, low)), ("side", bound_terms(j, -1, high))]
        return by_products(row, lambda: [(1, factors)], is_local=True)

    def touching(self, value: Any) -> tuple[Terms, list[Factor]]:
        j = self.operands[-1]
        if self.is_whole[-1]:
            n = self.neighbour(value)
            row, factors = self.linear(1, -2 * n - 1, n * (n + 1))
            return row, [*factors, ("gap", bound_terms(j, 1, n))]
        p, q = (point := short(value)).as_integer_ratio()
        row, factors = self.linear(q * q, -2 * p * q, p * p)
        return row, [*factors, ("square", bound_terms(j, 1, point))]


class Square(Curve):
    """w = x^2.

    Where a literal z switches x off, a tangent's constant may be multiplied by z. Those are the perspective
    cuts of Frangioni and Gentile (2006), which together say w >= x^2 / z.
    """

    convex_side, is_switchable = UNDER, True

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return sign_on(ranges[self.operands[0]])

    def linear(self, square: int, slope: int, constant: int) -> tuple[Terms, list[Factor]]:
        return _nonzero({(self.column,): square, (self.operands[0],): slope, (): constant}), []

    def _over_switch(self, x: Point) -> tuple[Any, Any, Switch | None]:
        """x / z, z and the switch. A z that is nearly zero would make x / z mere noise, and is ignored."""
        value = x[self.operands[0]]
        switch = self.switches.get(value > 0) if value else None
        if switch is None or not (level := switch.level(x)) > 1e-6:
            return value, 1, None
        return value / level if level < 1 else value, min(level, 1), switch

    def demand(self, x: Sequence[float], side: int) -> float:
        if side == OVER:
            return x[self.operands[0]] ** 2
        value, level, _ = self._over_switch(x) if self.switches else (x[self.operands[0]], 1, None)
        part = value % 1 if self.is_whole[0] else 0
        return float(level * (value * value + part * (1 - part)))

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        value, _, switch = self._over_switch(x)
        if side == OVER or switch is None:
            return super().estimator(x, side, ends)
        (row, factors), j = self.touching(value), self.operands[0]
        constant, slope, on = row.pop((), 0), row.get((j,), 0), switch.literal
        if slope * switch.slope <= 0:
            return super().estimator(x, side, ends)

        def products() -> Products:
            """z times the tangent, and 1 - z times its terms in w and x, of which neither is negative."""
            off: Factor = "side", combine([(1, {(): 1}), (-1, on)])
            share = Fraction(slope, switch.slope)
            yield 1, [("side", on), *factors]
            yield row[self.column,], [off, ("square", {(j,): 1})]
            yield share, [off, (switch.name, combine([(switch.rate, on), (switch.slope, {(j,): 1})]))]
            yield share * switch.rate, [("gap", on), ("side", {(): 1})]

        return by_products(combine([(1, row), (constant, on)]), products)


class Reciprocal(Curve):
    """w = c / x, for a whole c > 0 and an x of known sign. The first operand is the constant."""

    def __init__(
        self, column: int, operands: Sequence[int], is_whole: Sequence[bool], top: int, nearest: Rational
    ) -> None:
        """`nearest` is the end of the range of x that is nearer to zero."""
        super().__init__(column, operands, is_whole)
        self.top, self._nearest, self.convex_side = top, abs(float(nearest)), 1 if nearest > 0 else -1

    def linear(self, square: int, slope: int, constant: int) -> tuple[Terms, list[Factor]]:
        sign, w = self.convex_side, (self.column,)
        c = sign * self.top
        row = {w: sign * constant, (self.operands[1],): c * square, (): c * slope}
        return _nonzero(row), [("side", {w: sign})]

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return -1

    def neighbour(self, value: Any) -> int:
        return max(math.floor(value), 1) if self.convex_side > 0 else min(math.ceil(value) - 1, -2)

    def demand(self, x: Sequence[float], side: int) -> float:
        size = max(self.convex_side * x[self.operands[1]], self._nearest)
        if side == self.convex_side and self.is_whole[1]:
            n = size // 1
            return self.convex_side * self.top * (2 * n + 1 - size) / (n * (n + 1))
        return self.convex_side * self.top / size


class Product(Term):
    """w = x y, under the products of a bound of x and one of y (McCormick, 1976)."""

    def demand(self, x: Sequence[float], side: int) -> float:
        return x[self.operands[0]] * x[self.operands[1]]

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return sign_on(ranges[self.operands[1 - place]])

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        return _mccormick(self.column, self.operands, x, side, ends)


class Quotient(Term):
    """w = x / y. On a box that keeps y from zero, x is the product of w and y."""

    def __init__(self, column: int, operands: Sequence[int], is_whole: Sequence[bool], r: rs.Range) -> None:
        """r is the range of y."""
        super().__init__(column, operands, is_whole)
        self.sign = 0 if rs.holds(r, 0) else sign_on(r)
        """Of y, if it has one everywhere."""

    @property
    def box_columns(self) -> Sequence[int]:
        return self.column, self.operands[1]

    def demand(self, x: Sequence[float], side: int) -> float:
        top, bottom = (x[j] for j in self.operands)
        return top / (bottom if abs(bottom) > 1e-30 else 1e-30 * (self.sign or 1))

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        low, high = ends(self.operands[1])
        sign = self.sign or (low is not None and low > 0) - (high is not None and high < 0)
        return _mccormick(self.operands[0], self.box_columns, x, -side * sign, ends) if sign else None

    def split_point(self, low: float, high: float) -> float | None:
        return 0 if low < 0 < high else None


class Opaque(Term):
    """Any other operator. It has no estimators: only FBBT narrows it, through all the columns below."""

    def __init__(self, column: int, inner: Sequence[int]) -> None:
        super().__init__(column, (), ())
        self.inner = inner

    def demand(self, x: Sequence[float], side: int) -> float:
        return x[self.column]

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        return None


class Absolute(Term):
    """w = |x|. From above it is known once the sign of x is."""

    convex_side = UNDER

    def demand(self, x: Sequence[float], side: int) -> float:
        return abs(x[self.operands[0]])

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return sign_on(ranges[self.operands[0]])

    def rows(self) -> Iterable[Estimator]:
        w, j = self.column, self.operands[0]
        yield by_law({(w,): 1, (j,): -1}, "above", w, 0)
        yield by_law({(w,): 1, (j,): 1}, "mirror", w)

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        w, (low, high) = self.column, ends(j := self.operands[0])
        sign = 1 if low is not None and low >= 0 else -1 if high is not None and high <= 0 else 0
        if side == UNDER or not sign:
            return None
        return by_law({(w,): -1, (j,): sign}, "signed", w, sign, is_negated=True)._replace(is_local=True)

    def split_point(self, low: float, high: float) -> float | None:
        return 0 if low < 0 < high else None


class Extreme(Term):
    """The greatest operand or the least. Only the convex side has estimators."""

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1

    def demand(self, x: Sequence[float], side: int) -> float:
        return (max if self.convex_side == UNDER else min)([x[j] for j in self.operands])

    def rows(self) -> Iterable[Estimator]:
        w, sign = self.column, self.convex_side
        for place, j in enumerate(self.operands):
            yield by_law({(w,): sign, (j,): -sign}, "above" if sign > 0 else "below", w, place)

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        return None


class Maximum(Extreme):
    convex_side = UNDER


class Minimum(Extreme):
    convex_side = OVER


PIECEWISE_LINEAR: dict[str, type[Term]] = {"abs": Absolute, "max": Maximum, "min": Minimum}
"""The terms of such operators, by the operators' names."""


def _mccormick(product: int, factors: Sequence[int], x: Point, side: int, ends: Ends) -> Estimator | None:
    """For a column that equals the product of two others."""
    (i, j), corners = factors, []
    for s, a in zip((1, -1), ends(i)):
        if a is not None and (b := ends(j)[s * side < 0]) is not None:
            slack = side * (float(x[i]) - float(a)) * (float(x[j]) - float(b))
            corners.append((slack, bound_terms(i, s, a), bound_terms(j, s * side, b)))
    if not corners:
        return None
    _, p, q = min(corners, key=lambda corner: corner[0])
    row = combine([(c, {(product,) if len(m) == 2 else m: 1}) for m, c in multiply(p, q).items()])
    return by_products(row, lambda: [(1, [("side", p), ("side", q)])], is_local=True)


def _nonzero(p: Terms) -> Terms:
    return p if all(p.values()) else {m: c for m, c in p.items() if c}

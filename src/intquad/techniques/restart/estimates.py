"""Writes a box with irrational functions as polynomials in integers and in small real errors.

Each error e is a column from 0 to 1, and each function's value w is exactly a polynomial in the columns:

- a constant, such as pi, is w = low + (high - low) e, for two fractions around it;
- a function of a is w = T(a) + low + (high - low) e, for a Taylor polynomial and the bounds of its remainder;
- a root for which that is too coarse is w = (t + e) / 2^k, for an integer t, under its relation w^q = a^p.

This is a Taylor model (Makino and Berz, 2003) in which each remainder is a variable. projection.py then
removes those variables.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from intquad import parameters
from intquad.exact.intervals import moved, upper_bound
from intquad.exact.propagation import Box
from intquad.model import ranges as rs
from intquad.model.graph import Rational
from intquad.model.irrational import Irrational
from intquad.model.terms import Terms, degree, scaled
from intquad.operators.base import Expansion
from intquad.operators.branching import Split, middle
from intquad.operators.functions import estimators
from intquad.operators.quotients import Quotient, constant
from intquad.proof.journal import Step
from intquad.proof.notation import side_form, stated
from intquad.techniques.restart.polynomials import Polynomials
from intquad.tree.budget import Budget


@dataclass(frozen=True)
class Local:
    """An auxiliary variable that only the certificate has. `offset` counts on from the graph's last node."""

    offset: int


class Coarse(NamedTuple):
    """A function whose error is too large to tell neighbouring points apart."""

    argument: int
    taylor: estimators.Taylor | None
    """None if only the function's range is used."""


class Estimates(Polynomials):
    def __init__(self, box: Box, branches: Sequence[int], budget: Budget, bits: int) -> None:
        """Irrational values are enclosed to `bits` significant bits, where the box is small enough."""
        graph, self.bits = box.graph, bits
        self.lo: list[Any] = []
        self.hi: list[Any] = []
        """The ranges of the columns, where None is a missing end."""
        self.errors: set[int] = set()
        """The places of the real columns."""
        self.fine: dict[int, int] = {}
        """For the column of each integer t of `_rounded`, the first of the two rows that tie it."""
        self.squares: dict[int, tuple[Quotient, Quotient]] = {}
        """For each square root, by the place of its row w^2 - a >= 0: the values w and a."""
        self.coarse: dict[int, Coarse] = {}
        """The coarse functions, by the columns of their errors. One without an error has the key ~node."""
        self._locals, self._fixed = 0, box.determined()
        functions = [node for node in box.statement.nodes if graph.operator(node).is_irrational]
        self._arguments = {a for node in functions for a in graph[node].operands}
        super().__init__(box, branches, budget)

    def steps(self, below: Rational | None) -> Iterator[Step]:
        """From the box to the rows, numbered from 1. If there is a goal, it follows them as one more."""
        goal = [] if below is None else [["positive", side_form(self.box.statement.objective, -1, below)]]
        solve = "substitute", "solve", self._solved, [[0], *self._factors, *goal], self.columns
        for step in [*self._laws, solve]:
            yield _numbered(step, len(self.graph.entries))

    def _true_values(self, t: Sequence[Rational]) -> dict[int, Rational]:
        """The nodes' values at a point. Irrational ones are rounded, as they only choose where to split."""
        values: dict[int, Any] = super()._true_values(t)
        return {node: x.ends(self.bits)[0] if isinstance(x, Irrational) else x for node, x in values.items()}

    def _define(self, node: int, expansion: Expansion | Split) -> Quotient | Split:
        r = self.box[node]
        if not self.graph.operator(node).is_irrational:
            return super()._define(node, expansion)
        if rs.is_point(r) and all(a in self._fixed for a in self.graph[node].operands):
            return self._column(node)
        if isinstance(value := self._fixed.get(node), Irrational):
            low, high, step = estimators.constant(value, node, 2 * self.bits)  # Digits cost little here.
            self._laws.append(step)
            return self._between(node, low, high)
        if isinstance(expansion, Split) and not all(map(rs.is_finite, r)):
            return expansion
        return self._estimate(node)

    def _estimate(self, node: int) -> Quotient | Split:
        """A function by its Taylor polynomial, a root by its relation, or else by its range alone."""
        curve, ((low, _), (high, _)) = estimators.Curve.of(self.graph, node), self.box[node]
        assert curve is not None
        r, a = self.box[curve.operand], self._known(curve.operand)
        if isinstance(a, Split):
            return a
        self._budget.spend()
        is_usable = not a.factors and all(map(rs.is_finite, r))
        taylor = curve.taylor(r, middle(r), parameters.TAYLOR_DEGREE, self.bits + 8) if is_usable else None
        error = math.inf if taylor is None else taylor.high - taylor.low
        if taylor is not None and error * 2**self.bits <= max(high, -low, *taylor.coefficients[:1]):
            return self._expanded(node, a, taylor)
        law = curve.power_law(r, len(self._laws) + 1, node, curve.operand) if is_usable else None
        if law is not None and degree(law[0]) <= parameters.ROOT_RELATION_DEGREE:
            return self._root(node, a, law[1])
        (least, _), (most, _) = reach = self.graph.forward(node, [r])
        if all(map(rs.is_finite, reach)) and error >= most - least:
            taylor = None
        has_error = taylor is not None or low < high
        self.coarse[len(self.columns) if has_error else ~node] = Coarse(curve.operand, taylor)
        return self._between(node, low, high) if taylor is None else self._expanded(node, a, taylor)

    def _between(self, node: int, low: Rational, high: Rational) -> Quotient:
        if low == high:
            return self._column(node)
        sides = [side_form(node, 1, low), side_form(node, -1, high)]
        return self._with_error(node, [low], constant(0), high - low, sides)

    def _expanded(self, node: int, a: Quotient, taylor: estimators.Taylor) -> Quotient:
        below, above = taylor.estimator(1), taylor.estimator(-1)
        first = len(self._laws) + 1
        self._laws += [below.step(first, node), above.step(first + 1, node)]
        coefficients = [Fraction(-c, below.weight) for c in below.coefficients]
        return self._with_error(node, coefficients, a, taylor.high - taylor.low, [first, first + 1])

    def _with_error(
        self, node: int, coefficients: Sequence[Rational], a: Quotient, width: Rational, sides: Sequence[Any]
    ) -> Quotient:
        """The node as a polynomial in its operand a, plus width * e. `sides` show that e is from 0 to 1."""
        operand = self.graph[node].operands[:1]
        powers = [
            operand[0] if k == 1 else self._local("power", operand, [k]) for k in range(1, len(coefficients))
        ]
        weights = [Fraction(c) / width for c in (1, *(-c for c in coefficients[1:]), -coefficients[0])]
        e = self._local("sum", [node, *powers], weights)
        monomials = [node, *([*operand] * k for k in range(1, len(coefficients))), e]
        self._solved.append([node, self._identity(monomials, [*weights[:-1], -1], weights[-1])])
        value = constant(0)
        for c in reversed(coefficients):
            value = self.arithmetic.sum([(1, self.arithmetic.product([value, a]))], c)
        return self.arithmetic.sum([(1, value), (width, self._error(e, sides))])

    def _root(self, node: int, a: Quotient, law: Step) -> Quotient:
        self._laws.append(law)
        equation, (p, q) = len(self._laws), self.graph[node].data[0].as_integer_ratio()
        w, arithmetic = self._rounded(node), self.arithmetic
        if (p, q) == (1, 2):
            self.squares[len(self.rows)] = w, a
        self._tie(node, arithmetic.product([w] * q), arithmetic.product([a] * p), equation)
        return w

    def _needs_name(self, node: int, value: Quotient) -> bool:
        """Whether a node gets a column of its own, in place of its multiplied-out value.

        A function's argument or the objective does if it is a quotient. So does an argument that is a small
        difference of large terms, as these would magnify its errors.
        """
        (low, _), (high, _) = r = self.box[node]
        if node not in self._arguments and node != self.box.statement.objective:
            return False
        if not all(map(rs.is_finite, r)) or None in self.lo or None in self.hi:
            return False
        if value.factors or node not in self._arguments or node in self._fixed:
            return bool(value.factors)
        return bool(self._spread(value.top) > parameters.CANCELLATION * (high - low) * value.number)

    def _spread(self, p: Terms) -> int:
        """The width of a polynomial's range, as its terms about the box's centre give it."""
        centre, lo, hi = self.centred()
        p = moved(p, centre, self._budget.charge)
        return sum(upper_bound(scaled(p, sign), lo, hi) or 0 for sign in (1, -1))

    def centred(self) -> tuple[list[int], list[int], list[int]]:
        """The centre of the bounded columns, where each error is 0, and their ends as seen from there."""
        centre = [(a + b) // 2 for a, b in zip(self.lo, self.hi)]
        return centre, *([end - c for end, c in zip(ends, centre)] for ends in (self.lo, self.hi))  # type: ignore[return-value]

    def _name(self, node: int, value: Quotient, equation: int | None) -> Quotient:
        is_exact = self.graph.denominators[node] or rs.is_point(self.box[node])
        terms = 0 if value.factors else Fraction(self._spread(value.top), value.number)
        variable = self._column(node) if is_exact else self._rounded(node, terms)
        self._tie(node, variable, value, equation)
        return variable

    def _rounded(self, node: int, terms: Rational = 0) -> Quotient:
        """The node as (t + e) / 2^k, for an integer t. The two rows that tie it must come next.

        Its bits are counted from its own size, or from that of the `terms` that cancel in it.
        """
        (low, _), (high, _) = self.box[node]
        size = Fraction(max(high, -low, min(terms, (high - low) * 2 ** (3 * self.bits // 4))))
        scale = Fraction(2) ** (self.bits - size.numerator.bit_length() + size.denominator.bit_length())
        s = self._local("sum", [node], [scale, 0])
        t = self._local("floor", [s], [])
        e = self._local("sum", [s, t], [1, -1, 0])
        first, last = math.floor(low * scale), math.floor(high * scale)
        for variable, top in ((s, (last + 1, 1)), (t, (last, 0))):
            self._laws.append(("enclose", "range", variable, variable, (first, 0), top))
        self._solved += [[node, self._identity([node, t, e], [scale, -1, -1], 0)], s]
        error = self._error(e, [self._law(t, "below", 0), self._law(t, "near")])
        whole = self._local_column(t, first, last, [[-first, t, 1], [last, t, -1]])
        self.fine[len(self.columns) - 1] = len(self.rows)
        return self.arithmetic.sum([(1 / scale, whole), (1 / scale, error)])

    def _column(self, node: int) -> Quotient:
        value = super()._column(node)
        if len(self.columns) > len(self.lo):
            for ends, end in zip((self.lo, self.hi), self.box[node]):
                ends.append(int(end[0] * value.number) if rs.is_finite(end) else None)
        return value

    def _error(self, e: Local, sides: Sequence[Any]) -> Quotient:
        self.errors.add(len(self.columns))
        return self._local_column(e, 0, 1, sides)

    def _local_column(self, variable: Local, low: int, high: int, sides: Sequence[Any]) -> Quotient:
        value = Quotient({(len(self.columns),): 1})
        self.columns.append(variable)
        self.lo.append(low)
        self.hi.append(high)
        for side, sign, end in zip(sides, (1, -1), (low, high)):
            self._state(side, self.arithmetic.sum([(sign, value)], -sign * end))
        return value

    def _local(self, operator: str, operands: Sequence[Any], data: Sequence[Rational]) -> Local:
        self._laws.append(("define", [operator, operands, [*map(stated, data)]]))
        self._locals += 1
        return Local(self._locals - 1)

    def _identity(self, monomials: Sequence[Any], weights: Sequence[Rational], offset: Rational) -> int:
        """Write that a weighted sum is zero by the definitions, and return the number of that fact."""
        unit = math.lcm(offset.denominator, *[c.denominator for c in weights])
        terms = [x for m, c in zip(monomials, weights) for x in (m, int(c * unit))]
        self._laws.append(("derive", [[1, 0, "zero", [int(offset * unit), *terms]]], len(self._laws) + 1))
        return len(self._laws)


def _numbered(data: Any, first: int) -> Any:
    """A step with each `Local` replaced by its number, where the first of them has the number `first`."""
    if isinstance(data, Local):
        return first + data.offset
    return tuple(_numbered(item, first) for item in data) if isinstance(data, list | tuple) else data

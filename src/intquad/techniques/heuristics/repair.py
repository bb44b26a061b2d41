"""Turns a point that meets polynomial equations in doubles into a rational one that meets them exactly.

Variables of the nonlinear terms are rounded and fixed one at a time, until the equations are linear in the
rest. Those are then solved exactly. In x y = 1, for example, rounding x leaves a linear equation for y. The
Jacobian tells which variables the equations leave free to round. Nothing here is trusted: the caller tests
the point.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import chain
from random import Random

from flint import fmpq

from intquad import parameters
from intquad.exact.flint_numbers import to_fmpq, to_plain
from intquad.model.graph import Rational
from intquad.model.terms import Terms
from intquad.techniques.heuristics._echelon import Echelon
from intquad.techniques.heuristics.conics import point_near

Equation = dict[tuple[int, ...], fmpq]
Gradient = dict[int, float]


def short(x: float, tolerance: float) -> Rational:
    """A fraction within the tolerance of x: a convergent of its continued fraction, or a decimal."""
    p, q, last_p, last_q, rest = math.floor(x), 1, 1, 0, x % 1
    while abs(x - p / q) > tolerance and rest * parameters.REPAIR_SIMPLE * 2 > 1:
        whole, rest = divmod(1 / rest, 1)
        p, q, last_p, last_q = int(whole) * p + last_p, int(whole) * q + last_q, p, q
        if q > parameters.REPAIR_SIMPLE:
            break
    if q > parameters.REPAIR_SIMPLE or abs(x - p / q) > tolerance:
        q = 10 ** max(math.ceil(-math.log10(max(tolerance, 1e-290))), 0)
        p = round(x * q)
    return p if q == 1 else Fraction(p, q)


def typical_sizes(x: list[float], low: list[float], high: list[float]) -> list[float]:
    """The scale of each variable's tolerances: its magnitude, but at least the lesser of its range and 1."""
    return [max(abs(v), min(b - a, 1), 1e-200) for v, a, b in zip(x, low, high)]


class Freedom:
    """Which of some variables the linearized equations, and the fixings so far, leave free to move."""

    def __init__(self, size: int, gradients: Iterable[Gradient], check: Callable[[], None]) -> None:
        self.rows, self._check = Echelon(size), check
        for row in sorted(gradients, key=len):
            self.add(row)

    def add(self, row: Gradient) -> bool:
        """Says if the row is independent of the others."""
        self._check()
        return self.rows.add(row, parameters.REPAIR_DEPENDENT)

    def allows(self, i: int) -> bool:
        return self.rows.is_independent({i: 1.0}, parameters.REPAIR_DEPENDENT)

    def fix(self, i: int) -> bool:
        """Says if the variable was free."""
        return self.add({i: 1.0})


def _gradient(equation: Equation, x: list[float], scales: list[float]) -> dict[int, float]:
    largest = max(map(abs, equation.values()))
    row: dict[int, float] = {}
    for monomial, c in equation.items():
        for place, i in enumerate(monomial):
            others = [x[j] for j in monomial[:place] + monomial[place + 1 :]]
            row[i] = row.get(i, 0.0) + float(c / largest) * scales[i] * math.prod(others)
    return row


class Repair:
    """One attempt near the point x. Variable i is rounded by at most tolerance * scales[i].

    `values` has the fixed variables, `solved` those that a linear equation gives in terms of others, and
    `nonlinear` the equations that remain.
    """

    def __init__(
        self,
        x: list[float],
        scales: list[float],
        tolerance: float,
        check: Callable[[], None],
        longest: float,
    ) -> None:
        """It raises OverflowError past `longest` bits, as each product may double a number's length."""
        self._longest = longest
        self.x, self.scales, self.tolerance, self.check = x, scales, tolerance, check
        self.values: dict[int, fmpq] = {}
        self.solved: dict[int, Equation] = {}
        self.nonlinear: list[Equation] = []
        self.is_consistent = True
        self._users: dict[tuple[int, ...], set[int]] = {}
        """For a variable, the solved ones whose rows may have it."""

    def run(self, equations: list[Terms], fixed: Mapping[int, Rational], seed: int) -> list[Rational] | None:
        """A point at which the equations are zero, or None. A nonzero seed shuffles the order."""
        self.fix(fixed)
        self.require([{monomial: fmpq(c) for monomial, c in p.items()} for p in equations])
        return self.finish(seed)

    def fix(self, values: Mapping[int, Rational]) -> None:
        """Give variables their values. This must come before any call of `require`."""
        self.values = {i: to_fmpq(v) for i, v in values.items()}

    def require(self, equations: list[Equation]) -> None:
        """Add equations, and solve those that are linear at the values so far."""
        self.nonlinear += sorted(equations, key=len)
        self._simplify()

    def known(self) -> dict[int, Rational]:
        return {i: to_plain(value) for i, value in self.values.items()}

    def finish(self, seed: int = 0) -> list[Rational] | None:
        """Round variables until every equation is solved. Returns the point, or None at a contradiction."""
        if self.nonlinear and self.is_consistent:
            rows = [row | {(i,): fmpq(-1)} for i, row in self.solved.items()]
            freedom = Freedom(
                len(self.x), [_gradient(p, self.x, self.scales) for p in self.nonlinear + rows], self.check
            )
            jitter = Random(seed) if seed else None
            while self.nonlinear and self.is_consistent:
                for i, value in self._choose(freedom, jitter).items():
                    freedom.fix(i)
                    self._add_row({(i,): fmpq(1), (): -value})
                self._simplify()
        if not self.is_consistent:
            return None
        for i in range(len(self.x)):
            if i not in self.values and i not in self.solved:
                self.values[i] = self._rounded(i)
        self.values |= {i: self._restricted(row).get((), fmpq(0)) for i, row in self.solved.items()}
        return [to_plain(self.values[i]) for i in range(len(self.x))]

    def _rounded(self, i: int) -> fmpq:
        return to_fmpq(short(self.x[i], self.tolerance * self.scales[i]))

    def _choose(self, freedom: Freedom, jitter: Random | None) -> dict[int, fmpq]:
        """The next values to fix: a rational point of a quadric, or one variable, rounded.

        That is a variable which is free to move and occurs in most nonlinear terms, above all in powers.
        """
        scores: dict[int, float] = {}
        for equation in self.nonlinear:
            squared = {m[0] for m in equation if len(m) == 2 and m[0] == m[1]}
            if len(squared) > 1 and all(len(m) < 3 and squared.issuperset(m) for m in equation):
                found = point_near(equation, {i: self._rounded(i) for i in squared})
                if found is not None:
                    return found
            for monomial in equation:
                for i in monomial if len(monomial) > 1 else ():
                    scores[i] = scores.get(i, 0) + (100 if monomial.count(i) > 1 else 1)
        if jitter is not None:
            scores = {i: score * jitter.random() for i, score in scores.items()}
        i = max(scores, key=lambda i: (freedom.allows(i), scores[i]))
        return {i: self._rounded(i)}

    def _restricted(self, equation: Equation) -> Equation:
        values = self.values
        if values.keys().isdisjoint(chain.from_iterable(equation)):
            return {monomial: c for monomial, c in equation.items() if c}
        result: Equation = {}
        for monomial, c in equation.items():
            rest: tuple[int, ...] = ()
            for i in monomial:
                if i in values:
                    c *= values[i]
                else:
                    rest += (i,)
            result[rest] = result[rest] + c if rest in result else c
        return {monomial: c for monomial, c in result.items() if c}

    def _simplify(self) -> None:
        """Put the values in, and solve each equation that this makes linear."""
        count = -1
        while count < len(self.values) and self.is_consistent:
            count, equations, self.nonlinear = len(self.values), self.nonlinear, []
            for _ in equations[::8]:
                self.check()
            for equation in map(self._restricted, equations):
                if max(map(len, equation), default=0) > 1:
                    self.nonlinear.append(equation)
                else:
                    self.check()
                    self._add_row(equation)

    def _add_row(self, row: Equation) -> None:
        """One step of Gauss-Jordan elimination, on a large coefficient that makes little fill."""
        row = self._restricted(row)
        for monomial in [monomial for monomial in row if monomial and monomial[0] in self.solved]:
            _substitute(row, monomial, self.solved[monomial[0]])
        if not any(row.keys()):
            self.is_consistent &= not row
            return
        if max([c.height_bits() for c in row.values()]) > self._longest:
            raise OverflowError
        largest = max(abs(c) for monomial, c in row.items() if monomial)
        sizes = {m: abs(float(c / largest)) * self.scales[m[0]] for m, c in row.items() if m}
        least = max(sizes.values()) / 10
        pivot = min(
            [m for m in sizes if sizes[m] >= least], key=lambda m: (len(self._users.get(m, ())), -sizes[m])
        )
        rate = row.pop(pivot)
        self.solved[pivot[0]] = image = {monomial: -c / rate for monomial, c in row.items()}
        users = [pivot[0], *[i for i in self._users.pop(pivot, ()) if pivot in self.solved.get(i, ())]]
        for monomial in filter(None, image):
            self._users.setdefault(monomial, set()).update(users)
        for i in users:
            if pivot in (other := self.solved[i]):
                _substitute(other, pivot, image)
            if not any(other.keys()):
                self.values[i] = self.solved.pop(i).get((), fmpq(0))


def _substitute(row: Equation, variable: tuple[int, ...], image: Equation) -> None:
    weight = row.pop(variable)
    for monomial, c in image.items():
        row[monomial] = row[monomial] + weight * c if monomial in row else weight * c
        if not row[monomial]:
            del row[monomial]

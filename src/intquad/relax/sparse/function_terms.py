"""Terms that are an irrational function of one column x, and their estimators.

Where such a term is convex, its tangents hold on every box. Two stronger cuts are made of them:

- For an integer x, the *chord* through n and n + 1 lies under the tangent at n to the left of it, and under
  that at n + 1 to the right.
- Where a literal z switches x off, w >= z f(x / z) + (1 - z) f(0). Its tangents are the *perspective cuts*
  (Frangioni and Gentile, 2006).

A concave term is the mirror image. On the other side there are secants, which rest on a node's box.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from flint import arb

from intquad import parameters
from intquad.exact.doubles import float_below
from intquad.model import balls
from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, plain, quotient
from intquad.operators.functions import estimators
from intquad.operators.functions.base import Function
from intquad.operators.functions.root import Root
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA
from intquad.relax.sparse.cases import Case, Chain, by_cases, range_step
from intquad.relax.sparse.estimators import Estimator, by_products, short
from intquad.relax.sparse.polynomials import cleared
from intquad.relax.sparse.terms import Ends, Point, Switch, Term

HUGE = 1e100
"""Stands for any larger value of a term in doubles."""
_STEEPEST = 10**9
"""An LP would lose the term's own coefficient in a steeper line."""
_RETREATS = 0, 1, 1 / 2, 1 / 4, *[16.0**-k for k in range(1, 11)]
"""The shares of the way from a point without a usable tangent to a tame one, in the order they are tried."""
_NUDGE = Fraction(1, 2**40)
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Affine(NamedTuple):
    """scale * column + shift."""

    column: int
    scale: Rational
    shift: Rational

    @classmethod
    def of(cls, graph: Graph, j: int) -> "Affine":
        """A column in terms of the first one below it that is no sum of a single operand."""
        scale: Rational = 1
        shift: Rational = 0
        while (entry := graph[j]).operator == "sum" and len(entry.operands) == 1:
            j, scale, shift = entry.operands[0], scale * entry.data[0], shift + scale * entry.data[1]
        return cls(j, scale, shift)

    def image(self, r: rs.Range) -> rs.Range:
        return rs.added(rs.scaled(r, self.scale), rs.point(self.shift))

    def preimage(self, r: rs.Range) -> rs.Range:
        return rs.scaled(rs.added(r, rs.point(-self.shift)), quotient(1, self.scale))


class Univariate(Term):
    """w = f(a) with a = scale * x + shift, for the one operand x. The range of a is in the domain of f.

    It has the estimators of the convex side, which it makes from the `tangent` of a subclass.
    """

    is_switchable, effort = True, 5

    def __init__(self, column: int, graph: Graph, ranges: Sequence[rs.Range], a: int) -> None:
        self._a, self._form, self._range = a, Affine.of(graph, a), ranges[a]
        j = self._form.column
        super().__init__(column, [j], [graph.denominators[j] == 1])
        self._chain = Chain(graph, ranges, j, column)
        self.inner = self._chain.columns
        self._own = rs.on_grid(rs.meet(ranges[j], self._form.preimage(self._range)), self.is_whole[0])
        self._scale, self._shift = float(self._form.scale), float(self._form.shift)
        self._least, self._most = (float(v) + 1e-300 * is_open for v, is_open in self._range)
        self._chords: dict[int, Estimator | None] = {}
        self._tangents: dict[Rational, Estimator | None] = {}
        self._values: dict[float, float] = {}

    def __getstate__(self) -> dict[str, object]:
        """A worker makes its own estimators, whose proofs are closures."""
        return self.__dict__ | {"_chords": {}, "_tangents": {}}

    @abstractmethod
    def of_argument(self, a: float) -> float:
        """The value, roughly."""

    @abstractmethod
    def tangent(self, a: Rational) -> Estimator | None:
        """On the convex side, at a value of the argument."""

    def at(self, x: float) -> float:
        return _remembered(self._values, x, self._value)

    def _value(self, x: float) -> float:
        value = self.of_argument(self._argument(x))
        return 0 if math.isnan(value) else min(max(value, -HUGE), HUGE)

    def _argument(self, x: float) -> float:
        return min(max(self._scale * x + self._shift, self._least), self._most)

    def demand(self, x: Sequence[float], side: int) -> float:
        found = self.at(value := x[self.operands[0]])
        if side != self.convex_side:
            return found
        if self.is_whole[0] and (part := value % 1):
            found = (1 - part) * self.at(value - part) + part * self.at(value - part + 1)
        if (level := self._level(x)) < 1:
            return side * max(
                side * found, side * (level * self.at(value / level) + (1 - level) * self.at(0))
            )
        return found

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        value, found = float(x[self.operands[0]]), []
        if (level := self._level(x)) < 1:
            found.append(self._perspective(value / level))
        if self.is_whole[0]:
            found.append(self._chord(math.floor(value)))
        return strongest(found, x, self.column) or self.separating_tangent(x)

    def _tangent_at(self, x: Rational) -> Estimator | None:
        return _remembered(self._tangents, plain(self._form.scale * x + self._form.shift), self.tangent)

    def separating_tangent(self, x: Point) -> Estimator | None:
        """Where the function is too steep, as a root is at 0, one further off may cut the point off."""
        a = self._argument(x[self.operands[0]])
        margin = min((self._most - self._least) / 2, 1)
        tame = min(max(0, self._least + margin), self._most - margin)
        for share in _RETREATS:
            found = self.tangent(plain(short(float(a + share * (tame - a)))))
            if (
                found
                and is_well_scaled(found, self.column)
                and (not share or excess(found, x, self.column) > 0)
            ):
                return found
        return None

    def _chord(self, n: int) -> Estimator | None:
        (low, _), (high, _) = self._own
        if (n := min(max(n, low), high - 1)) < low:
            return None
        return _remembered(self._chords, n, self._new_chord)

    def _new_chord(self, n: int) -> Estimator | None:
        left = self._tangent_at(n) or self._tangent_at(n + _NUDGE)
        right = self._tangent_at(n + 1) or self._tangent_at(n + 1 - _NUDGE)
        if left is None or right is None:
            return None
        w, j = (self.column,), (self.operands[0],)
        (a, b), (c, d) = ([Fraction(p.get(m, 0), abs(p[w])) for m in (j, ())] for p, _, _ in (left, right))
        slope = c * (n + 1) + d - (a * n + b)
        if not a >= slope >= c:
            return None
        row, _ = cleared({w: self.convex_side, j: slope, (): b + (a - slope) * n})
        found = by_cases(row, *w, *j, lambda: [Case.by(n, left), Case.by(n + 1, right)])
        return found if is_well_scaled(found, self.column) else None

    @cached_property
    def _switched_off(self) -> tuple[Switch, Rational, list[Step]] | None:
        """The switch that holds x at 0, a lower bound on the convex side's multiple of w there, and why."""
        (j,), (low, high) = self.operands, self._own
        needed = [(True, -1)] * (high[0] > 0) + [(False, 1)] * (low[0] < 0)
        switches = [self.switches[key] for key, _ in needed if key in self.switches]
        if len(switches) < len(needed) or len({switch[1:3] for switch in switches}) != 1:
            return None
        values, steps = self._chain.at(0)
        if rs.is_empty(values) or not rs.is_finite(least := rs.scaled(values, self.convex_side)[0]):
            return None
        fixing: list[Step] = [("enclose", "bounds", s.name, [j, n[1], 0]) for s, n in zip(switches, needed)]
        return switches[0], Fraction(float_below(least[0])), [*fixing, *steps]

    def _level(self, x: Point) -> float:
        """Of the switch. One that is nearly zero would make x / z mere noise, and is ignored."""
        level = self._switched_off[0].level(x) if self.switches and self._switched_off else 1
        return float(level) if 1e-6 < level < 1 - 1e-9 else 1

    def _perspective(self, value: float) -> Estimator | None:
        assert self._switched_off is not None
        (switch, least, steps), w = self._switched_off, self.column
        a = self._argument(value)
        if (tangent := self.tangent(plain(short(a)))) is None or not is_well_scaled(tangent, w):
            return None
        p = tangent.terms
        on, off = p.get((), 0), -least * abs(p[w,])
        at_zero, at_one = (on, off) if switch.is_negated else (off, on)
        row, _ = cleared({**p, (): at_zero, (switch.binary,): at_one - at_zero})

        def cases() -> list[Case]:
            both = [Case(int(switch.is_negated), steps), Case.by(int(not switch.is_negated), tangent)]
            return both[::-1] if switch.is_negated else both

        return by_cases(row, w, switch.binary, cases)


class FunctionTerm(Univariate):
    """w = f(a) for any irrational function, or c^k. Its curvature may depend on the box."""

    def __init__(
        self, column: int, graph: Graph, ranges: Sequence[rs.Range], curve: estimators.Curve
    ) -> None:
        super().__init__(column, graph, ranges, curve.operand)
        operator = graph.operator(column)
        self._curve, self._function = curve, operator if isinstance(operator, Function) else None
        self.convex_side = curve.curvature(self._range)
        name, operands, data = graph[self.operands[0]]
        self._summands: list[tuple[int, Rational, Rational, Rational]] = []
        """If the argument is a sum of binaries and the like: each with its weight, and the ends at which the
        argument is least and greatest."""
        self._start = self._form.shift + self._form.scale * data[-1] if name == "sum" else 0
        if (
            name == "sum"
            and len(operands) <= parameters.ENVELOPE_SIZE
            and parameters.is_on("submodular cuts")
        ):
            is_plain = all(j < graph.size and ranges[j] == rs.UNKNOWN for j in operands)
            for j, c in zip(operands, data) if is_plain and self._function is not None else ():
                weight = plain(c * self._form.scale)
                self._summands.append((j, weight, int(weight < 0), int(weight > 0)))
        self._floors: dict[Rational, int | None] = {}

    @property
    def is_tight(self) -> bool:
        return self.is_convex or bool(self._summands and self.convex_side)

    @property
    def is_plain_root(self) -> bool:
        """Whether it is a fractional power of a multiple of its operand."""
        return isinstance(self._function, Root) and not self._shift

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        data, sign = self._curve.data, 1 if self._scale > 0 else -1
        if self._function is None:
            return sign if data[0] > 1 else -sign
        return sign * self._function.slope(self._range, data)

    def of_argument(self, a: float) -> float:
        data = self._curve.data
        with balls.precision(53):
            x = arb(a)
            return float(
                balls.ball_of(data[0]) ** x if self._function is None else self._function.ball(x, data)
            )

    def tangent(self, a: Rational) -> Estimator | None:
        return self._in_operand(self._curve.tangent(self._range, a))

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        if side == self.convex_side:
            return super().estimator(x, side, ends)
        envelope = self._envelope(x, side) if self._summands and self.convex_side else None
        if envelope is not None and excess(envelope, x, self.column) > parameters.TERM_VIOLATION:
            return envelope
        return self._on_box(x, side, *ends(self.operands[0]))

    def _on_box(self, x: Point, side: int, low: Rational | None, high: Rational | None) -> Estimator | None:
        """A tangent or a secant. About a point of inflection, Taylor's line and its remainder."""
        box = rs.BOTTOM if low is None else (low, 0), rs.TOP if high is None else (high, 0)
        curve, image = self._curve, self._form.image(box)
        if not (r := rs.meet(image, self._range))[0][0] < r[1][0]:
            return None
        if (curvature := curve.curvature(r)) == side:
            line = curve.tangent(r, short(float(self._scale * x[self.operands[0]] + self._shift)))
        elif curvature:
            line = curve.secant(r)
        else:
            is_short = r[1][0] - r[0][0] < 4
            taylor = curve.taylor(r, quotient(r[0][0] + r[1][0], 2), 1) if is_short else None
            line = None if taylor is None else taylor.estimator(side)
        found = self._in_operand(line, box)
        return found._replace(is_local=True) if found and is_well_scaled(found, self.column) else None

    def _in_operand(self, line: estimators.Estimator | None, box: rs.Range | None = None) -> Estimator | None:
        """The line may rest on a range of the operand."""
        if line is None:
            return None
        found = self._substituted(line, {self._form.column: self._form.scale}, self._form.shift)
        return found if box is None else found.after(lambda: self._narrowing(box))

    def _narrowing(self, box: rs.Range) -> list[Step]:
        """From a range of the operand to that of the argument."""
        graph, steps = self._chain.graph, []
        for j in self.inner[:-1]:
            if graph[j].operator == "sum":
                steps.append(range_step(j, Affine.of(graph, j).image(box)))
        return steps

    def _substituted(
        self, line: estimators.Estimator, weights: Mapping[int, Rational], c: Rational
    ) -> Estimator:
        """A line in the argument, as one in the columns of which that is a weighted sum, plus c."""
        w, (constant, slope) = self.column, line.coefficients
        row, unit = cleared(
            {(w,): line.weight, (): constant + slope * c} | {(j,): slope * a for j, a in weights.items()}
        )
        if self._a in weights:
            return Estimator(row, lambda name: [line.step(name, w)])
        found = by_products(row, lambda: [(unit, [(LEMMA, line.terms(w, self._a))])])
        return found.after(lambda: [line.step(LEMMA, w)])

    # ---- A concave function of a sum ----

    def _envelope(self, x: Point, side: int) -> Estimator | None:
        """A facet of the convex envelope on the unit cube, which is Lovász's extension (1983).

        Raise the summands one by one, the most raised in x first, and give each the function's gain as its
        coefficient: an extended polymatroid inequality (Edmonds, 1970; Atamtürk and Narayanan, 2008). The
        slopes of those steps fall, so the facet is under the secant of whichever step the argument is in.
        """
        order = sorted(self._summands, key=lambda s: (s[2] - s[3]) * (x[s[0]] - s[2]))
        a = self._start + sum([weight * first for _, weight, first, _ in order])
        value: Rational | None = self._floor(a)
        if value is None:
            return None
        w, unit = self.column, side << self._bits
        facet: dict[tuple[int, ...], Rational] = {(w,): unit, (): -value}
        pieces: list[tuple[Rational, Rational, int, Rational]] = []
        for j, weight, first, _ in order:
            if (target := self._floor(end := a + (step := max(weight, -weight)))) is None:
                return None
            slope = (target - value) // step
            slope = min(slope, pieces[-1][2]) if pieces else slope
            pieces.append((a, end, slope, value - slope * a))
            facet[j,], facet[()] = -slope * weight, facet[()] + slope * weight * first
            a, value = end, value + slope * step

        def cases() -> list[Case]:
            weights, found = {j: weight for j, weight, _, _ in order}, []
            for low, high, slope, constant in pieces:
                d = constant.denominator
                line = estimators.Estimator(
                    unit * d, (-constant.numerator, -slope * d), "secant", (low, high)
                )
                found.append(Case.by(low, self._substituted(line, weights, self._start)))
            return found

        return by_cases(cleared(facet)[0], w, self._a, cases)

    @cached_property
    def _bits(self) -> int:
        """The envelope's numbers are multiples of 2^-bits."""
        size = max(abs(self.of_argument(a)) for a in (self._least, self._most))
        width = max(self._most - self._least, 1)
        return max(estimators.SLOPE_BITS + math.frexp(width)[1] - math.frexp(size)[1], 0)

    def _floor(self, a: Rational) -> int | None:
        """In those units, a lower bound on the multiple of f(a) that is concave."""
        return _remembered(self._floors, a, self._new_floor)

    def _new_floor(self, a: Rational) -> int | None:
        assert self._function is not None
        values = self._function.near(a, self._curve.data, 64) if rs.holds(self._range, a) else rs.ALL
        end = rs.scaled(values, -self.convex_side)[0]
        return math.floor(end[0] * 2**self._bits) if rs.is_finite(end) else None


def _remembered(known: dict[_Key, _Value], key: _Key, find: Callable[[_Key], _Value]) -> _Value:
    if key not in known:
        if len(known) > parameters.TERM_MEMORY:
            known.clear()
        known[key] = find(key)
    return known[key]


def excess(estimator: Estimator, x: Point, w: int) -> float:
    """By how much of the column w a point misses an estimator."""
    unit = abs(estimator.terms[w,])
    try:
        return -sum([c / unit * (x[m[0]] if m else 1) for m, c in estimator.terms.items()])
    except OverflowError:
        return -math.inf


def strongest(found: Sequence[Estimator | None], x: Point, w: int) -> Estimator | None:
    return max(filter(None, found), key=lambda estimator: excess(estimator, x, w), default=None)


def is_well_scaled(estimator: Estimator, w: int) -> bool:
    """Whether the coefficient of w is large enough beside the others for an LP in doubles."""
    most = _STEEPEST * abs(estimator.terms[w,])
    return all(abs(c) <= most for m, c in estimator.terms.items() if m)

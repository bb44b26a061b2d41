"""Convex expressions that are not convex step by step. As terms of their own they need no spatial branching.

Two of them rest on one law, a tangent of the exponential cone. For w = log v and u = exp a, the inequality
s >= 1 + log s at s = t u / v gives

    t u + v (w - a) >= (1 + log t) v        for any t > 0.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from intquad.model import balls
from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, quotient
from intquad.model.terms import Terms
from intquad.operators.functions.base import sign_on
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA, Proof, polynomial, stated
from intquad.relax.sparse.estimators import Estimator, by_products
from intquad.relax.sparse.function_terms import Affine, Univariate
from intquad.relax.sparse.polynomials import cleared, square, zero
from intquad.relax.sparse.terms import UNDER, Ends, Point, Term

_BITS = 44
"""Of the coefficients."""
_SHARE_BITS, _SHARE_DIGITS = 26, 13
"""A share of a sum has so many bits after the binary point, of which so many are significant."""


@lru_cache(maxsize=1 << 14)
def cone_constant(d: int, t: int) -> int:
    """An integer under d (1 + log(t / d)), with room to spare."""
    with balls.precision(d.bit_length() + 40):
        exact = (balls.ball_of(Fraction(t, d)).log() + 1) * d
        return int(exact.lower().floor().unique_fmpz()) - 1


def entropy_tangent(a: Rational, v: int, log: int) -> tuple[tuple[int, int, int], Terms, Step]:
    """d v log v >= c v - t, which touches at v = a. Returns (d, t, c), that fact, and its step to LEMMA."""
    d, t = a.denominator << _BITS, a.numerator << _BITS
    c = cone_constant(d, t)
    return (d, t, c), {(v, log): d, (v,): -c, (): t}, ("enclose", "cone", LEMMA, log, None, [d, t, c])


class Entropy(Univariate):
    """w = y log v, where v is a positive multiple of y."""

    convex_side = UNDER

    def __init__(self, column: int, graph: Graph, ranges: Sequence[rs.Range], y: int, log: int) -> None:
        super().__init__(column, graph, ranges, graph[log].operands[0])
        self._y, self._log = Affine.of(graph, y), log
        self._ratio = quotient(self._y.scale, self._form.scale)

    def of_argument(self, a: float) -> float:
        return float(self._ratio) * a * math.log(a)

    def tangent(self, a: Rational) -> Estimator | None:
        """The law with u = 1, at t = a."""
        if a <= 0:
            return None
        (d, t, c), law, step = entropy_tangent(a, self._a, self._log)
        j, scale, shift = self._y
        row, unit = cleared({(self.column,): d, (j,): -c * scale, (): t * self._ratio - c * shift})
        found = by_products(row, lambda: [(unit * self._ratio, [(LEMMA, law)])])
        return found.after(lambda: [step])


class Summand(NamedTuple):
    """weight * column, where the column is a function of the operand. A constant has neither."""

    weight: Rational
    column: int | None
    operand: int | None


class Cone(Term):
    """A convex function of the column `total`, which is a sum with positive weights."""

    convex_side = UNDER

    def __init__(self, column: int, graph: Graph) -> None:
        (self._total,) = graph[column].operands
        weights, constant = graph.terms(self._total)
        self._summands = [Summand(c, j, graph[j].operands[0]) for j, c in weights.items()]
        self._summands += [Summand(constant, None, None)] * bool(constant)
        self._weights = [float(summand.weight) for summand in self._summands]
        operands = [graph[j].operands[0] for j in weights]
        super().__init__(column, operands, [graph.denominators[j] == 1 for j in operands])

    def _definition(self, weight: Rational) -> Proof:
        """weight times the total less its summands, which is zero."""
        parts: dict[tuple[int, ...], Rational] = {() if j is None else (j,): -c for c, j, _ in self._summands}
        return zero({(self._total,): 1, **parts}, weight)


class LogSum(Cone):
    """w = log of the sum of c_i exp a_i, as in log(1 + exp a).

    For any shares p_i that add up to 1, w >= the sum of p_i (a_i + log(c_i / p_i)): Gibbs's inequality. It is
    the sum of the laws at t = c_i / p_i, times p_i, over v.
    """

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1

    def _parts(self, x: Point) -> tuple[float, list[float]]:
        """The greatest exponent, and the summands over its exponential."""
        exponents = [0 if j is None else x[j] for _, _, j in self._summands]
        top = max(exponents)
        return top, [c * math.exp(a - top) for c, a in zip(self._weights, exponents)]

    def demand(self, x: Sequence[float], side: int) -> float:
        top, parts = self._parts(x)
        return top + math.log(sum(parts))

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        _, parts = self._parts(x)
        total = sum(parts)
        shares = [int(part / total * 2**_SHARE_BITS) for part in parts]
        shares = [n >> (k := max(n.bit_length() - _SHARE_DIGITS, 0)) << k for n in shares]
        shares[parts.index(max(parts))] += 2**_SHARE_BITS - sum(shares)
        scale = math.lcm(*[summand.weight.denominator for summand in self._summands]) << _BITS - _SHARE_BITS
        whole, w = scale << _SHARE_BITS, self.column
        row, laws = {(w,): whole, (): whole}, []
        for n, (weight, u, a) in zip(shares, self._summands):
            if n:
                d, t = n * scale, int(weight * whole)
                laws.append((u, [d, t, c := cone_constant(d, t)]))
                row[()] -= c
                row |= {} if a is None else {(a,): -d}

        def proof(name: int) -> list[Step]:
            steps: list[Step] = [("enclose", "cone", name, w, *laws[0])]
            for law in laws[1:]:
                steps += [
                    ("enclose", "cone", LEMMA, w, *law),
                    ("derive", [[1, 0, name], [1, 0, LEMMA]], name),
                ]
            unused = [
                [stated(weight * whole), 0, polynomial({() if u is None else (u,): 1})]
                for n, (weight, u, _) in zip(shares, self._summands)
                if not n
            ]
            denial = [1, 0, "positive", polynomial({(self._total,): 1}), name]
            total = [[1, 0, LEMMA], denial, *unused, *self._definition(whole)]
            return [*steps, ("derive", [[1, 0, name]], LEMMA), ("derive", total, name, polynomial(row))]

        return Estimator({m: c for m, c in row.items() if c}, proof)


class Norm(Cone):
    """w = the root of the sum of c_i a_i^2, where a constant counts as a summand with a_i = 1.

    By Cauchy and Schwarz, w >= L = the sum of c_i m_i a_i if k = the sum of c_i m_i^2 is at most 1. Indeed
    w^2 - L^2 is the sum of c_i (a_i - m_i L)^2, plus (1 - k) L^2.
    """

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return sign_on(ranges[self.operands[place]])

    def demand(self, x: Sequence[float], side: int) -> float:
        values = [1 if j is None else x[j] for _, _, j in self._summands]
        return math.hypot(*[math.sqrt(c) * a for c, a in zip(self._weights, values)])

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        if not 1e-100 < (length := self.demand(x, side) * (1 + 2.0**-_BITS)) < math.inf:
            return None
        unit = 1 << _BITS + max(math.frexp(max(self._weights))[1] // 2, 0)
        keys: list[tuple[int, ...]] = [() if j is None else (j,) for _, _, j in self._summands]
        direction = [int((x[key[0]] if key else 1) / length * unit) for key in keys]
        weights = [summand.weight for summand in self._summands]
        if (room := unit * unit - sum([c * m * m for c, m in zip(weights, direction)])) < 0:
            return None
        w, line = (self.column,), {key: c * m for key, c, m in zip(keys, weights, direction)}
        row, _ = cleared({w: unit} | {key: -c for key, c in line.items()})

        def proof(name: int) -> list[Step]:
            """If L > w, then L^2 - w^2 = (L - w)^2 + 2 w (L - w) is positive."""
            d = row[w]
            total: Proof = [[[1, d * d], 0, name, name], [[2, d], 0, name, polynomial({w: 1})], [1, 0, LEMMA]]
            for key, c, m in zip(keys, weights, direction):
                deviation = {k: unit * unit * (k == key) - m * a for k, a in line.items()}
                total += square(deviation, quotient(c, unit**4))
                if key:
                    (column,) = [j for _, j, a in self._summands if (a,) == key and j is not None]
                    total.append([stated(c), 0, "zero", polynomial({(column,): 1, key * 2: -1})])
            total += square(line, quotient(room, unit**4)) + self._definition(1)
            return [("enclose", "power", LEMMA, *w), ("derive", total, name, polynomial(row))]

        return Estimator(row, proof)

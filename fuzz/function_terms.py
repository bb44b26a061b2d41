"""Leaves random small models with functions to sparse branch and cut alone, and checks each answer.

    python -m fuzz.function_terms --count 2000 [--seed S] [--lie]

The integers are enumerated in doubles, and the reals are tried on a grid. Every certificate is verified.
Each third model has functions under `where`, on ranges that touch or cross the edge of their domains.
"""

import itertools
import math
import random
from contextlib import ExitStack, suppress
from fractions import Fraction
from operator import mul

import intquad
from fuzz.sparse import lying, main
from intquad import parameters

WORK, ERROR = 400, 1e-9
TERMS = {
    "exponential": lambda m, f, g, x: m.exp(f / 3),
    "logarithm": lambda m, f, g, x: m.log(f + 6),
    "root": lambda m, f, g, x: m.sqrt(f + 4),
    "root of one": lambda m, f, g, x: m.sqrt(x),
    "gain": lambda m, f, g, x: m.log(1 + 3 * x),
    "entropy": lambda m, f, g, x: x * m.log(x / 7),
    "entropy of a sum": lambda m, f, g, x: (f + 5) * m.log(f + 5),
    "softplus": lambda m, f, g, x: m.log(1 + m.exp(f)),
    "log-sum-exp": lambda m, f, g, x: m.log(m.exp(f) / 3 + 2 * m.exp(4 * g)),
    "norm": lambda m, f, g, x: m.sqrt(f**2 + 3 * g**2 + x**2),
    "distance": lambda m, f, g, x: m.sqrt(f**2 / 5 + 2),
    "wave": lambda m, f, g, x: m.sin(f) + m.cos(x),
    "sigmoid": lambda m, f, g, x: m.tanh(f / 2) + m.atan(g) + m.erf(x / 2),
    "hyperbolic": lambda m, f, g, x: m.cosh(x / 2) - m.sinh(g / 9) + m.asin(x / 7),
    "constant": lambda m, f, g, x: m.pi * f + m.log(2) * x**2,
    "product": lambda m, f, g, x: f * m.exp(-x / 4),
    "quotient": lambda m, f, g, x: m.exp(x / 5) / (2 * g + Fraction(1, 7)),
    "nested": lambda m, f, g, x: m.log(2 + m.sin(x) ** 2) * abs(x - 1),
    "kink": lambda m, f, g, x: abs(m.exp(x / 2) - g),
}
WHOLE_TERMS = {
    "power": lambda m, f, g, x: Fraction(2, 3) ** x,
    "reliability": lambda m, f, g, x: m.log(3 - Fraction(1, 2) ** x),
    "remainder": lambda m, f, g, x: m.sqrt(x % 3 + f**2),
}
"""These need an integer x."""
GUARDED_TERMS = {
    "logarithm": lambda m, f, g, x: _where(x > 0, lambda: m.log(x), 0),
    "logarithm of a sum": lambda m, f, g, x: _where(f > 0, lambda: m.log(f), g),
    "entropy": lambda m, f, g, x: _where(x > 0, lambda: x * m.log(x), 0),
    "relative entropy": lambda m, f, g, x: _where(x * f > 0, lambda: x * m.log(x / f), 1),
    "root": lambda m, f, g, x: _where(x >= 1, lambda: m.sqrt(x - 1), -1),
    "root of a product": lambda m, f, g, x: _where(x * f >= 0, lambda: m.sqrt(x * f), 0),
    "arcsine": lambda m, f, g, x: _where(abs(f) <= 1, lambda: m.asin(f), 0),
    "quotient": lambda m, f, g, x: _where(x != 0, lambda: m.exp(g / 5) / x, 0),
    "perspective": lambda m, f, g, x: _where(x > 0, lambda: x * m.log(1 + f**2 / x), 0),
    "foreign guard": lambda m, f, g, x: _where(g > 0, lambda: m.log(x) + 1 / f, 0),
}
"""Their arguments may leave the domain in the case that is not taken."""


def _where(test, then, otherwise):
    """`then` is a function, so that on numbers it is evaluated only if the test holds."""
    if isinstance(test, bool):
        return then() if test else otherwise
    return intquad.where(test, then(), otherwise)


class Case:
    """Its expressions are functions of a module and of variables or numbers. The integers come first."""

    def __init__(self, rng, is_guarded=False):
        self.rng, reals = rng, rng.choice([0, 0, 0, 1, 2])
        self.count = rng.randint(1, 3) if reals else rng.randint(2, 3)
        kinds = [(0, 1), (0, 1), (1, 5), (-3, 2), (0, 4)]
        if rng.random() < 0.25:
            self.count, kinds = 5 - reals, [(0, 1)]
        self.ranges = [rng.choice(kinds) for _ in range(self.count)]
        self.ranges += [rng.choice([(0, 1), (0, 6), (-3, 4)]) for _ in range(reals)]
        if not reals and self.count == 2 and rng.random() < 0.5:
            self.ranges[0] = 0, 45
        self.is_guarded = is_guarded
        if is_guarded and rng.random() < 0.3:
            self.ranges[-1] = rng.choice([(0, 0), (-2, 0), (-1, 1)])
        self.objective = self._sum(rng.randint(1, 3))
        self.rows = [
            self._sum(rng.randint(0, 1), Fraction(rng.randint(0, 60), 11)) for _ in range(rng.randint(0, 2))
        ]
        binaries = [j for j in range(self.count) if self.ranges[j] == (0, 1)]
        for j, (low, high) in enumerate(self.ranges):
            if binaries and j not in binaries and low <= 0 and rng.random() < 0.6:
                z, off = rng.choice(binaries), rng.randint(0, 1)
                for sign, end in ((1, high), (-1, -low))[: 1 + (low < 0)]:
                    self.rows.append(self._switch(j, sign, z, off, end))

    @staticmethod
    def _switch(j, sign, z, off, end):
        return lambda m, x: end * (1 - x[z] if off else x[z]) - sign * x[j]

    def _form(self):
        rng, unit = self.rng, self.rng.choice([1, 1, Fraction(3, 10)])
        a = [rng.randint(-3, 3) * unit * (rng.random() < 0.7) for _ in self.ranges]
        a[rng.randrange(len(a))], b = rng.choice([1, -1, 2]), rng.randint(-2, 2)
        return lambda x: sum(map(mul, a, x)) + b

    def _sum(self, count, constant=0):
        rng, line, parts = self.rng, self._form(), []
        for j in rng.choices(range(len(self.ranges)), k=count):
            term = rng.choice([*TERMS.values(), *(WHOLE_TERMS.values() if j < self.count else ())])
            if self.is_guarded and rng.random() < 0.6:
                term = rng.choice([*GUARDED_TERMS.values()])
            parts.append((rng.choice([-9, -2, 1, 3, 8]), term, self._form(), self._form(), j))
        return lambda m, x: line(x) + constant + sum(c * t(m, f(x), g(x), x[j]) for c, t, f, g, j in parts)

    def model(self):
        names = [f"x{j}" for j in range(len(self.ranges))]
        x = [(intquad.integers if j < self.count else intquad.reals)(name) for j, name in enumerate(names)]
        rows = [body(intquad, x) >= 0 for body in self.rows]
        rows += [side for v, (low, high) in zip(x, self.ranges) for side in (v >= low, v <= high)]
        return intquad.Model("minimize", self.objective(intquad, x), rows, names, names[self.count :])

    def least(self, slack):
        """Over the points at which each inexact row is at least `slack`. With reals, only some points."""
        axes = [range(low, high + 1) for low, high in self.ranges[: self.count]]
        axes += [{low, 0, Fraction(2 * low + high, 3), high} for low, high in self.ranges[self.count :]]
        best = math.inf
        for point in itertools.product(*axes):
            with suppress(ValueError, ZeroDivisionError):
                x = [*map(Fraction, point)]
                rows = (body(math, x) for body in self.rows)
                if all(value >= (slack if isinstance(value, float) else 0) for value in rows):
                    best = min(best, self.objective(math, x))
        return best


def check(seed, path, lies=()):
    """Solve and judge one model. Returns labels: its status, and what else was done."""
    case = Case(rng := random.Random(seed), is_guarded=seed % 3 == 2)
    model, is_whole = case.model(), case.count == len(case.ranges)
    with ExitStack() as stack:
        stack.enter_context(parameters.changed(("sweep", "tree"), FUNCTIONS_SPARSE_LEADS=0))
        if lies:
            stack.enter_context(lying(rng, lies))
        result = intquad.solve(model, certificate=path, work_limit=WORK)
    status, most = result.status, case.least(ERROR)
    if most < math.inf:
        assert status != "infeasible" and (
            result.bound is None or result.bound <= most + ERROR * (1 + abs(most))
        )
    if is_whole and result.point is not None:
        assert result.objective >= (least := case.least(-ERROR)) - ERROR * (1 + abs(least))
    labels = [status if status != "limit" or not (is_whole and result.work) else "undecided"]
    if status != "limit" or result.bound is not None:
        assert result.certified, result.message
        assert intquad.verify(model, path).status == status
        labels.append("verified")
    return labels


if __name__ == "__main__":
    main(check, __doc__, "undecided")

"""Seeded random models in the whole language: arbitrary formulas, and the patterns that engines look for."""

import math
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from .formulas import FormulaCase, function

KINDS = ("tiny", "language", "equations", "calls", "free", "vast", "reals")
"""The first four can be enumerated."""
FAR = (2**31, 2**32, 2**53, 2**62, 2**63, 2**64, 10**20, 2**127)
"""Where machine numbers overflow."""
OPERATORS = (*"+++--***%^", "//", "abs", "abs", "min", "max", "floor", "ceil", "gcd", "if", "neg", "exp")
CALLS = ("lcm", "element", "pow")


def total(parts, sign="+"):
    return reduce(lambda a, b: (sign, a, b), parts)


class Writer:
    """Makes formulas. Most conditions hold, or just fail, at the point `inside`."""

    calls = 0
    """The share of operations that are one of `CALLS`."""

    def __init__(self, rng, inside, reals, small):
        self.rng, self.inside, self.reals = rng, inside, reals
        self.names = [f"x{i}" for i in range(len(inside))]
        self.small = small
        """The variables that may be exponents."""
        self.made = {True: [], False: []}
        self.size = rng.choice([3, 3, 9, 9, 100, 100, rng.choice(FAR)])

    def value(self, formula):
        try:
            return function(formula, len(self.inside))(*self.inside)
        except ZeroDivisionError:
            return 0

    def number(self, whole=False):
        rng = self.rng
        top = rng.choice([1, 1, -1]) * rng.randint(1, rng.choice([3, 9, self.size]))
        return top if whole or rng.random() < 0.8 else Fraction(top, rng.choice([2, 3, 7, 10, 1000]))

    def variable(self, whole=False):
        return self.rng.choice([name for name in self.names if not whole or name not in self.reals] or [1])

    def linear(self, names=None, whole=False):
        names = names or sorted({str(self.variable()) for _ in range(3)})
        return total([("*", self.number(whole), name) for name in names] + [self.number(whole)])

    def expression(self, depth, whole=False):
        """With `whole`, one that is plainly an integer. Some are used twice."""
        if self.made[whole] and self.rng.random() < 0.12:
            return self.rng.choice(self.made[whole])
        if depth <= 0 or self.rng.random() < 0.1:
            return self.variable(whole)
        self.made[whole].append(formula := self._operation(depth - 1, whole))
        return formula

    def _operation(self, depth, whole):
        rng = self.rng
        if self.calls and rng.random() < self.calls:
            return self._call(rng.choice(CALLS), depth, whole)
        name = rng.choice([*OPERATORS, *"///" * (not whole)])
        if name in ("floor", "ceil"):
            return name, ("/", *self._pair(depth, False))
        if name in ("abs", "neg"):
            return name, ("-", *self._pair(depth, whole))
        if name == "if":
            return name, self.condition(depth), *self._pair(depth, whole)
        if name == "^":
            return (
                name,
                self.expression(depth, whole),
                rng.choice([2, 2, 2, 3, 4] + [-1, -2, 0] * (not whole)),
            )
        if name == "exp" and not whole:
            plain = rng.choice(self.small) if self.small and rng.random() < 0.7 else None
            exponent = plain or (
                "-",
                ("%", self.expression(depth, True), rng.randint(2, 6)),
                rng.randint(0, 2),
            )
            return "^", rng.choice([2, 2, 3, 10, -1, -2, 0, Fraction(3, 2), Fraction(-1, 3)]), exponent
        extra = [self.expression(depth, whole)] if name in ("min", "max") and rng.random() < 0.3 else []
        return "*" if name == "exp" else name, *self._pair(depth, whole or name == "gcd"), *extra

    def _call(self, name, depth, whole):
        rng = self.rng
        if name == "lcm":
            return name, *self._pair(depth, True), *[self.variable(True) for _ in range(rng.randrange(2))]
        if name == "pow":
            if rng.random() < 0.3:
                return name, self.expression(depth, True), rng.randint(0, 20), self.expression(depth, True)
            return name, *self._pair(depth, True), rng.choice([1, 2, 7, 12, 16, -9, 101, 360])
        entries = [rng.choice(self._pair(depth, whole)) for _ in range(rng.randint(1, 5))]
        index = self.expression(depth, whole)
        return name, index if rng.random() < 0.3 else ("%", index, len(entries) + rng.randrange(2)), *entries

    def _pair(self, depth, whole):
        other = self.number(whole) if self.rng.random() < 0.35 else self.expression(depth, whole)
        return [self.expression(depth, whole), other][:: self.rng.choice([1, 1, -1])]

    def comparison(self, formula, relations=("<=", "<=", ">=", ">=", "<", ">", "==", "==", "!=")):
        relation = self.rng.choice(relations)
        slack = self.rng.choice(
            [0, 0, 1, -1, self.rng.randint(0, 9), self.rng.randint(0, 99), Fraction(1, 2)]
        )
        slack *= {">=": -1, ">": -1, "==": self.rng.random() < 0.15, "!=": 0}.get(relation, 1)
        return relation, formula, self.value(formula) + slack

    def condition(self, depth):
        rng, draw = self.rng, self.rng.random()
        if depth > 0 and draw < 0.3:
            name = rng.choice(["and", "or", "or", "->", "not"])
            return name, *(self.condition(depth - 1) for _ in range(1 if name == "not" else 2))
        formula = self.linear() if rng.random() < 0.25 else self.expression(depth)
        if draw < 0.75:
            return self.comparison(formula)
        if draw < 0.87:
            return rng.choice(["<=", "<", "==", "!="]), formula, self.expression(depth)
        if draw < 0.91:
            return "alldifferent", formula, *(self.expression(depth - 1) for _ in range(rng.randint(1, 3)))
        near = math.floor(self.value(formula))
        if draw < 0.94:
            return "between", formula, near - rng.randint(0, 5), near + rng.randint(0, 5)
        return (
            "one_of",
            formula,
            self.value(formula),
            *(near + self.number() for _ in range(rng.randint(1, 5))),
        )

    def pattern(self):
        """An objective and constraints: a ratio to match, a separable sum, or a symmetric function."""
        rng, names = self.rng, self.rng.sample(self.names, len(self.names))
        style = rng.choice(["ratio", "separable", "symmetric", "constant"])
        if style == "ratio":
            cut = rng.randint(1, max(len(names) - 1, 1))
            top, bottom = (total(part or [7], rng.choice("**+")) for part in (names[:cut], names[cut:]))
            if rng.random() < 0.3:
                top, bottom = self.linear(names), self.linear(names)
            body = (rng.choice("///-*"), top, bottom)
            miss = ("-", body, self.value(body) + Fraction(rng.randint(-9, 9), rng.choice([1, 7, 1000])))
            return rng.choice([("abs", miss), ("^", miss, 2), body]), []
        if style == "separable":
            parts = [self._renamed(self._of_one(), name) for name in names]
            return total(parts), [self.comparison(self.linear(names, rng.random() < 0.8))]
        if style == "symmetric":
            one, other = self._of_one(), rng.choice(["x0", self._of_one()])
            row = total([self._renamed(other, name) for name in names], rng.choice("++*"))
            order = [(rng.choice(["<=", "<"]), a, b) for a, b in pairwise(names) if rng.random() < 0.2]
            parts = [self._renamed(one, name) for name in names]
            return total(parts, rng.choice(["+", "*", "max"])), [self.comparison(row), *order]
        return 0, [self.condition(2)]

    def _of_one(self):
        return Writer(self.rng, self.inside[:1], ("x0",) if self.reals else (), []).expression(2)

    def _renamed(self, formula, name):
        if isinstance(formula, tuple):
            return formula[0], *(self._renamed(operand, name) for operand in formula[1:])
        return name if isinstance(formula, str) else formula

    def equation(self):
        """A product, a conic, a congruence or a sum of reciprocals, equal to a constant or near one."""
        rng = self.rng
        x, y, z = (rng.sample(self.names, len(self.names)) * 3)[:3]
        small = [rng.randint(-6, 6) for _ in range(5)]
        monomials = [("^", x, 2), ("*", x, y), ("^", y, 2), x, y]
        factors = [
            rng.choice([name, self.linear([name], True), self.linear(None, True)]) for name in (x, y, z)
        ]
        body = rng.choice(
            [
                total(factors[: rng.randint(2, 3)], "*"),
                total([("*", c, m) for c, m in zip(small, monomials)]),
                total([("*", c, m) for c, m in zip(small, monomials)]),
                ("+", ("^", x, 2), ("*", self.number(True), ("^", y, 2))),
                ("+", ("^", factors[0], 2), ("*", rng.randint(2, 200), y)),
                ("%", ("+", ("^", x, 2), ("*", small[0], x)), rng.randint(2, 300)),
                total([("/", self.number(), factor) for factor in factors[: rng.randint(2, 3)]]),
                (rng.choice("+-"), ("^", x, k := rng.randint(2, 4)), ("^", y, k)),
                total([("^", name, 2) for name in (x, y, z)]),
                ("+", ("*", factors[0], y), ("^", x, 3)),
            ]
        )
        value = self.value(body) + (rng.random() < 0.2) * rng.randint(-3, 3)
        if rng.random() < 0.15:
            return body, [(">=", body, value), ("<=", body, value + rng.randint(1, 9))]
        return body, [("==", body, value)]


def random_case(rng, kind):
    """`tiny` is quick to test, `free` lacks bounds, `vast` has long ranges, `reals` real variables.

    `calls` has lcm, tables and modular powers.
    """
    n = rng.choice(
        [2, 2, 2, 3] if kind == "equations" else [1, 2, 2, 2, 3, 3, 4, 5 if kind == "language" else 2]
    )
    length = round(
        rng.choice([30, 30, 100, 100, 300, 300, 1000, 10_000 if kind == "equations" else 3000]) ** (1 / n)
    )
    length = round(rng.choice([12, 30, 60]) ** (1 / n)) if kind == "tiny" else length
    length = 10 ** rng.choice([2, 3, 5, 9, 20]) if kind == "vast" else length
    box = []
    for _ in range(n):
        span = rng.randint(length // 2, length)
        far = rng.choice([1, -1]) * rng.choice(FAR) * (rng.random() < 0.05)
        low = far + rng.choice([0, 1, -span // 2, -rng.randint(0, span), rng.randint(-20, 20)])
        box.append(box[0] if box and rng.random() < 0.5 else (low, low + span))
    inside = [rng.randint(lo, hi) for lo, hi in box]
    reals = tuple(f"x{i}" for i in range(n) if kind == "reals" and (i == 0 or rng.random() < 0.4))
    small = [f"x{i}" for i, (lo, hi) in enumerate(box) if -40 < lo <= hi < 40 and f"x{i}" not in reals]
    writer = Writer(rng, inside, reals, small)
    writer.calls = 0.5 * (kind == "calls")
    if kind == "equations" or (kind in ("free", "vast") and rng.random() < 0.3):
        body, constraints = writer.equation()
        near = ("abs", ("-", body, writer.value(body) + rng.randint(-5, 5)))
        objective = rng.choice([0, writer.linear(), writer.linear(), writer.expression(2), near])
        constraints = [] if objective is near else constraints
    elif rng.random() < 0.35:
        objective, constraints = writer.pattern()
    else:
        objective, constraints = (
            writer.expression(rng.choice([1, 2, 2, 3, 3, 4 if kind == "language" else 2])),
            [],
        )
    constraints += [writer.condition(rng.choice([0, 1, 2, 2])) for _ in range(rng.choice([0, 0, 1, 1, 2, 3]))]
    if kind == "free" or (kind == "reals" and rng.random() < 0.2):
        box = [tuple(None if rng.random() < 0.6 else end for end in ends) for ends in box]
    sense = rng.choice(["minimize", "minimize", "maximize"])
    route = rng.choice(["text", "written", *["python"] * (12 if kind == "tiny" else 2)])
    return FormulaCase(sense, objective, constraints, box, reals, inside, route)

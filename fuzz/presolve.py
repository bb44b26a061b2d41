"""Random models that the presolve reduces, checked by enumeration and by their certificates.

    python -m fuzz.presolve --count 10000

Real variables take listed values, occur multilinearly in a box, or are given by a row, so that a finite grid
holds an optimum. Each seed also gives a larger model of several blocks, which only its certificate checks.
"""

import argparse
import itertools
import math
import random
import sys
import tempfile
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path

import intquad
from intquad import parameters

HALF = Fraction(1, 2)


class Draw:
    """A model, built together with the function that evaluates it."""

    def __init__(self, rng):
        self.rng, self.constraints, self.grids, self.variables = rng, [], [], []
        self.is_finite = True
        """Whether the grid is the whole feasible set, so that lists can be checked."""
        boxed = [self._variable(i) for i in range(rng.choice([1, 2, 3, 3, 4, 9]))]
        bound = [i for i, is_boxed in enumerate(boxed) if not is_boxed]
        self.rows = []
        for _ in range(rng.choice([0, 0, 1, 2]) if bound else 0):
            some = rng.sample(bound, min(len(bound), rng.randint(1, 3)))
            self.rows.append((self._terms(some, some, 2), rng.choice(["<=", "<=", ">=", "==", "<", "!="])))
        everything = list(range(len(boxed)))
        self.terms = self._terms(everything, bound, len(boxed) + 1)
        self.outer = rng.choice([lambda f: f] * 3 + [abs] * (len(bound) == len(boxed)))
        self.sense = rng.choice(["minimize", "maximize"])
        self.constraints += [_compared(_value(p, self.variables), relation) for p, relation in self.rows]
        self.objective, self.finish = (
            self.outer(0 * self.variables[0] + _value(self.terms, self.variables)),
            None,
        )
        if rng.random() < 0.5:
            self._objective_variable()

    def _variable(self, i):
        """Says whether it is a real that only a box constrains."""
        rng, kind = (
            self.rng,
            self.rng.choice(["range", "range", "set", "steps", "roots", "box", "fixed", "or"]),
        )
        is_real = kind == "box" or (kind != "range" and rng.random() < 0.6)
        x = (intquad.reals if is_real else intquad.integers)(f"x{i}")
        unit, low = rng.choice([1, HALF, Fraction(1, 3)]) if is_real else 1, rng.randint(-3, 2)
        size = rng.randint(2, 4) if i < 4 else 2
        values = {
            "range": range(low, low + size),
            "fixed": [low],
            "steps": range(low, low + 2 * size, 2),
        }.get(kind) or sorted(rng.sample(range(-4, 5), 2 if kind in ("roots", "box") else size))
        values = [unit * value for value in values]
        if kind in ("range", "box", "fixed"):
            self.constraints += [x >= values[0], x <= values[-1]]
        elif kind == "roots":
            self.constraints.append((x - values[0]) * (x - values[1]) == 0)
        else:
            self.constraints.append(
                intquad.any_of([x == v for v in values]) if kind == "or" else intquad.one_of(x, values)
            )
        self.is_finite &= kind != "box"
        self.grids.append(values)
        self.variables.append(x)
        return kind == "box"

    def _terms(self, places, may_repeat, count):
        rng, terms = self.rng, [(self.rng.randint(-4, 4), ())]
        for _ in range(count):
            monomial = [rng.choice(places) for _ in range(rng.choice([1, 1, 2, 2, 2, 3]))]
            monomial = [i for k, i in enumerate(monomial) if i in may_repeat or i not in monomial[:k]]
            terms.append((rng.randint(-5, 5) * rng.choice([1, 1, 1, HALF]), monomial))
        return terms

    def _objective_variable(self):
        """t stands for the objective f, and `finish` gives the best t for a value of f, or None."""
        rng, sign = self.rng, 1 if self.sense == "minimize" else -1
        is_real = rng.random() < 0.5
        is_equation = rng.random() < 0.3 and self.is_finite
        t, scale = (intquad.reals if is_real else intquad.integers)("t"), rng.choice([1, 1, 2, 3])
        low, high = (
            rng.choice([None, None, end, 20 * end]) for end in (rng.randint(-9, 1), rng.randint(0, 9))
        )
        self.constraints += [t >= low] if low is not None else []
        self.constraints += [t <= high] if high is not None else []
        excess = sign * (scale * t - self.objective)
        self.constraints.append(excess == 0 if is_equation else excess >= 0)
        self.is_finite &= is_equation

        def finish(f):
            best = f / Fraction(scale)
            if not is_equation:
                best = best if is_real else sign * math.ceil(sign * best)
                pressed = low if sign > 0 else high
                best = best if pressed is None else sign * max(sign * best, sign * pressed)
            is_within = (low is None or low <= best) and (high is None or best <= high)
            return 2 * best + 1 if is_within and (is_real or Fraction(best).denominator == 1) else None

        self.objective, self.finish = 2 * t + 1, finish

    def values(self):
        """Of the feasible points of the grid, best first."""
        found = []
        for point in itertools.product(*self.grids):
            if all(_compared(_value(p, point), relation) for p, relation in self.rows):
                f = self.outer(_value(self.terms, point))
                found.append(f if self.finish is None else self.finish(f))
        return sorted((value for value in found if value is not None), reverse=self.sense == "maximize")


def _value(terms, point):
    return sum(c * math.prod(point[i] for i in monomial) for c, monomial in terms)


def _compared(value, relation):
    return {"<=": value <= 0, ">=": value >= 0, "==": value == 0, "<": value < 0, "!=": value != 0}[relation]


def check_certificate(model, plain, options):
    """A solve with a certificate is the same search as the `plain` one, and its proof holds."""
    with tempfile.TemporaryDirectory() as folder:
        result = intquad.solve(model, certificate=(path := Path(folder) / "proof"), **options)
        if not plain.method.endswith(("fptas", "reflection")):  # Their bounds have no proof.
            assert (result.status, result.bound, result.work) == (plain.status, plain.bound, plain.work)
        is_bent = result.status == "unbounded" and not model.is_polynomial
        assert result.certified or is_bent or (result.status, result.bound) == ("limit", None), result.message
        if result.certified:
            assert intquad.verify(model, path).bound == result.bound


def check(seed):
    """Raises if a claim is false. Returns the status."""
    rng = random.Random(seed)
    with warnings.catch_warnings(action="ignore", category=intquad.InputWarning):
        draw = Draw(rng)
        model = intquad.Model(draw.sense, draw.objective, draw.constraints)
    values, sign = draw.values(), 1 if draw.sense == "minimize" else -1
    lists = [{"best": 5}, {"all_optima": True}] * draw.is_finite
    options = rng.choice([{}, {}, {}, {"epsilon": HALF}, {"work_limit": 2}, *lists])
    settings = {"work_limit": 2000} | options
    result = intquad.solve(model, **settings)
    if result.point and rng.random() < 0.2:
        result = intquad.solve(model, **(settings := settings | {"start": result.point}))
    if options not in lists:
        check_certificate(model, result, settings)
    assert result.status != "unbounded" and (result.status != "infeasible" or not values)
    assert result.point is None or sign * result.objective >= sign * values[0]
    assert result.bound is None or not values or sign * result.bound <= sign * values[0]
    if result.status == "optimal" and "best" in options:
        assert list(result.values) == values[:5]
    if result.status == "optimal" and "all_optima" in options:
        assert len(result.points) == values.count(values[0])
    return "stopped" if "work_limit" in options else result.status


def _block(rng, name, has_reals, has_operators):
    """An objective and constraints in variables of their own, with some features that the presolve uses."""
    kinds = [intquad.integers, intquad.reals if has_reals else intquad.integers]
    v = [rng.choice(kinds)(f"{name}{i}") for i in range(rng.randint(1, 3))]
    k, t, u = intquad.integers(f"{name}k"), rng.choice(kinds)(f"{name}t"), rng.choice(kinds)(f"{name}u")

    def number():
        return rng.choice([-6, -2, -1, 1, 2, 3, 4]) * rng.choice([1, 1, 1, HALF])

    def linear():
        return sum(number() * x for x in rng.sample(v, rng.randint(1, len(v))))

    def curved():
        term = abs(linear()) if has_operators and rng.random() < 0.5 else rng.choice(v) * linear()
        return term + linear() + number()

    def ends(x):
        return [_compared(sign * x - abs(number()), rng.choice(["<="] * 4 + ["<"])) for sign in (-1, 1)]

    rows, objective = [side for x in v for side in ends(x)], rng.choice([curved(), curved(), 0 * v[0]])
    features = {
        "row": lambda: (0, [_compared(rng.choice([linear, curved])() - 2, rng.choice(["<=", "<", "=="]))]),
        "fixed": lambda: (0, [v[0] == rng.randint(0, 1)]),
        "roots": lambda: (0, [(v[-1] - rng.randint(-2, 0)) * (v[-1] - rng.choice([1, 2, HALF])) == 0]),
        "big M": lambda: (number() * k, [k >= 0, k <= 2, linear() <= rng.choice([30, 60]) * k]),
        "dominated": lambda: (2 * u, [u >= number(), linear() + abs(number()) * u <= 9]),
        "epigraph": lambda: (3 * t, [abs(number()) * t >= curved(), *rng.sample(ends(t), rng.randint(0, 2))]),
        "defined": lambda: (number() * t, [number() * t == rng.choice([linear, curved])(), *ends(t / 9)]),
        "lone": lambda: (abs(number()) * k * k + 3 * number() * k, rng.sample(ends(k), rng.randint(0, 1))),
    }
    for feature in rng.sample(sorted(features), rng.randint(0, 3)):
        term, more = features[feature]()
        objective, rows = objective + term, rows + more
    return objective, rows


def _cut(rng):
    """A problem that is its own mirror image."""
    v, top = intquad.integers("m", shape=4), rng.randint(1, 3)
    edges = [rng.randint(-5, 3) * (a - b) ** 2 for a, b in itertools.combinations(v, 2)]
    slab = [v[0] + v[1] - 2 * v[2] <= 1, v[0] + v[1] - 2 * v[2] >= -1] * rng.randint(0, 1)
    return sum(edges), [*slab, *(side for x in v for side in (x >= 0, x <= top))]


def check_blocks(seed):
    """With lower sizes for the reductions, and sometimes with only the tree or only the graph's tasks."""
    rng = random.Random(seed)
    has_reals, has_operators = rng.random() < 0.4, rng.random() < 0.25
    with warnings.catch_warnings(action="ignore", category=intquad.InputWarning):
        blocks = [_block(rng, name, has_reals, has_operators) for name in "abc"[: rng.randint(1, 3)]]
        blocks = [*blocks[: rng.randint(0, 1)], _cut(rng)] if rng.random() < 0.15 else blocks
        rows = [row for _, own in blocks for row in own]
        model = intquad.Model("minimize", sum(f for f, _ in blocks) + rng.randint(-9, 9), rows)
    sizes = {"COMPONENTS_SIZE": rng.choice([1, 1, 99]), "SUBSTITUTION_SIZE": rng.choice([0, 99])}
    shortcuts = "sweep", "convex enumeration", "cone enumeration", "backtracking", "bucket elimination"
    off = rng.choice([(), shortcuts] if model.reals else [(), shortcuts, ("tree",)])
    options = {"work_limit": 300} | rng.choice([{}, {}, {}, {"epsilon": HALF}, {"work_limit": 3}])
    with parameters.changed((*off, "first try"), TIGHTENING_SIZE=0, SEMIDEFINITE_SIZE=4, **sizes):
        result = intquad.solve(model, **options)
        check_certificate(model, result, options)
    return f"blocks {result.status}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments, counts = parser.parse_args(), Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        try:
            counts.update([check(seed), check_blocks(seed)])
        except Exception:
            print(f"fails at --seed {seed}", file=sys.stderr)
            raise
    print(dict(counts))


if __name__ == "__main__":
    main()

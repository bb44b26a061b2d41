"""Forces random nonconvex models in real variables onto sparse branch and cut, around a planted point.

    python -m fuzz.spatial --count 500 [--seed S] [--lie]

Rows are multiplied by variables, so that RLT has products to work with, and some variables have their bounds
only from rows. No bound may cut off the planted point, and every certificate is verified. Each third model
has guarded functions and quotients, and its planted point is often at the edge of their domains.
"""

import math
import random
from contextlib import ExitStack
from fractions import Fraction

import intquad
from fuzz.sparse import FORCED, PRESOLVE, lying, main
from intquad import parameters

WORK = 80


def _curve(rng, x, at):
    """A function of a variable that is positive, or zero under a root, and its value at the planted point."""
    a, b = rng.choice([1, 1, 3, Fraction(1, 7)]), rng.choice([0, 0, 1, Fraction(1, 10)])
    r = rng.choice([Fraction(1, 2), Fraction(7, 10), Fraction(3, 2)])
    return rng.choice(
        [
            ((a * x + b) ** r, float(a * at + b) ** r),
            (intquad.log(a * x + b + 1), math.log(a * at + b + 1)),
            (intquad.exp(b - a * x), math.exp(b - a * at)),
        ]
    )


def _guarded(rng, f, value, g, other):
    """A term in two expressions, and its value where they have these values. It is `g` outside its domain."""
    test, term = rng.choice(
        [
            (lambda a: a > 0, lambda m, a, b: m.log(a)),
            (lambda a: a > 0, lambda m, a, b: a * m.log(a)),
            (lambda a: a >= 0, lambda m, a, b: m.sqrt(a) * b),
            (lambda a: a > 0, lambda m, a, b: b**2 / a),
            (lambda a: a != 0, lambda m, a, b: b / a),
            (lambda a: a != 0, lambda m, a, b: 1 / a),
        ]
    )
    return intquad.where(test(f), term(intquad, f, g), g), term(math, value, other) if test(value) else other


def planted(rng, is_guarded=False):
    """A model, and the objective's value at a feasible point."""
    n, has_curves = rng.randint(3, 7), rng.random() < 0.4
    x = [(intquad.integers if j < rng.choice([0, 0, 2]) else intquad.reals)(f"x{j}") for j in range(n)]
    at = [Fraction(rng.randint(0, 3 * (unit := 1 if j < 2 else 4)), unit) for j in range(n)]
    at = [0 * a if is_guarded and rng.random() < 0.4 else a for a in at]

    def form():
        weights = {
            j: rng.choice([1, 1, -1, 2, Fraction(-3, 10)]) for j in rng.sample(range(n), rng.randint(2, 3))
        }
        return [sum(c * values[j] for j, c in weights.items()) for values in (x, at)]

    forms = [form() for _ in range(3)]

    def term(may_be_curve):
        (i, j), (f, value), c = rng.choices(range(n), k=2), rng.choice(forms), rng.choice([1, -1, 3, -2])
        if is_guarded and rng.random() < 0.4:
            argument = rng.choice([(x[i], at[i]), (x[i], at[i]), (x[i] - at[i], 0), (f, value)])
            return [c * v for v in _guarded(rng, *argument, x[j], at[j])]
        options = [(x[i] * f, at[i] * value)] * 3 + [(x[i] * x[j], at[i] * at[j]), (f * f, value * value)]
        options += [(x[i] / (x[j] + 1), at[i] / (at[j] + 1)), (1 / (2 * x[j] + 1), 1 / (2 * at[j] + 1))]
        return [c * v for v in (_curve(rng, x[i], at[i]) if may_be_curve else rng.choice(options))]

    def total(count, may_have_curves):
        return [*map(sum, zip(form(), *(term(may_have_curves and rng.random() < 0.5) for _ in range(count))))]

    rows = [v >= 0 for v in x] + [
        v <= 3 + rng.choice([0, 0, Fraction(1, 3)]) for v in x if rng.random() < 0.8
    ]
    rows += [sum(x) - forms[0][0] / 3 <= sum(at) - forms[0][1] / 3 + 4]
    rows += [f == value if rng.random() < 0.3 else f <= value + rng.randint(0, 2) for f, value in forms]
    for _ in range(rng.randint(0, 3)):
        body, value = total(2, has_curves)
        is_equation = isinstance(value, Fraction) and rng.random() < 0.4
        rows.append(body == value if is_equation else body <= math.floor(value) + 2)
    for j in rng.sample(range(n), 2) if is_guarded else ():
        rows.append(intquad.implies(x[j] > 0, intquad.log(x[j]) <= at[j]))
        rows += [x[j] <= at[j]] * rng.randint(0, 1)
    objective, value = total(4, has_curves)
    return intquad.Model("minimize", objective, rows), value


def check(seed, path, lies=()):
    """Solve and judge one model. Returns labels: its status, and whether it was verified."""
    rng = random.Random(seed)
    model, value = planted(rng, is_guarded=seed % 3 == 2)
    with ExitStack() as stack:
        off = "sweep", "polytope sweep", *(PRESOLVE if rng.random() < 0.7 else ())
        stack.enter_context(parameters.changed(off, **FORCED))
        if lies:
            stack.enter_context(lying(rng, lies))
        result = intquad.solve(model, certificate=path, work_limit=WORK)
    assert result.status != "infeasible" and (result.bound is None or result.bound <= value + 1e-12)
    if result.status == "limit" and result.bound is None:
        return ["no bound"]
    assert result.certified, result.message
    assert intquad.verify(model, path).bound == result.bound
    return [result.status, "verified"]


if __name__ == "__main__":
    main(check, __doc__, "no bound")

"""Test the reading of files that Pyomo and PuLP computed in doubles, against exact arithmetic.

    python fuzz/cents.py [--cases N] [--seed K] [--kind cents|billions|divisors]

Each model is typed in cents, with constants and variables on both sides of rows that are tight at a
point, where any rounding shows. The file must give the optimum that enumeration finds in fractions.
Of the kinds `billions` and `divisors` a wrong answer is accepted if a warning comes with it.
"""

import argparse
import itertools
import operator
import random
import sys
import tempfile
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import intquad

KINDS = {"cents": 10**5, "billions": 10**9, "divisors": 100}
"""The largest amount of each kind."""
WRITERS = ("pyomo.nl", "pyomo.lp", "pyomo.mps", "pulp.lp", "pulp.mps")
IN_PROCESS = "intquad.pulp"
DIVISORS = (1000003, 999983, 10000019, 2**31 - 1, 10**9 + 7, 86413)


class Case(NamedTuple):
    """A sum is a list of (amount, index of a variable or None). A row's left side is divided."""

    reach: list[int]
    maximize: bool
    objective: list
    rows: list


def total(parts, point, number):
    return sum(number(amount) if i is None else number(amount) * point[i] for amount, i in parts)


def random_case(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    reach = rng.choice([[400], [30, 9], [7, 6, 5]])
    point = [rng.randint(0, r) for r in reach]

    def amount(top=None):
        top = top or rng.choice([1, 100, KINDS[kind] // 10, KINDS[kind], KINDS[kind]])
        return Fraction(rng.randint(1, int(100 * top)), 100)

    def terms():
        """Each variable has a small net coefficient, which may be the difference of two large ones."""
        plus, minus = [], []
        for i in range(len(reach)):
            net, both = amount(rng.choice([0.05, 1, 50])), amount() if rng.random() < 0.3 else 0
            plus.append((net + both, i))
            minus += [(both, i)] if both else []
        return (plus, minus) if rng.random() < 0.8 else (minus, plus)

    rows = []
    for _ in range(rng.randint(1, 3)):
        left, right = terms()
        divisor = rng.choice(DIVISORS) if kind == "divisors" else 1
        if divisor == 1:
            left += [(amount(), None) for _ in range(rng.randint(1, 3))]
            right += [(amount(), None) for _ in range(rng.randint(0, 2))]
        else:
            left, right = left + [(-a, i) for a, i in right], []
        rest = total(left, point, Fraction) / Fraction(divisor) - total(right, point, Fraction)
        right.append((rest, None))
        for side in (left, right):
            rng.shuffle(side)
        rows.append((left, divisor, rng.choice([operator.le, operator.ge, operator.eq]), right))
    plus, minus = terms()
    objective = [*plus, *((-a, i) for a, i in minus), (amount(), None), (-amount(), None)]
    return Case(reach, rng.random() < 0.5, objective, rows)


def conditions(case, point, number):
    for left, divisor, relation, right in case.rows:
        body = total(left, point, number)
        yield relation(body if divisor == 1 else body * (number(1) / divisor), total(right, point, number))


def optimum(case):
    points = itertools.product(*(range(r + 1) for r in case.reach))
    values = [total(case.objective, p, Fraction) for p in points if all(conditions(case, p, Fraction))]
    return max(values) if case.maximize else min(values)


def write_with_pyomo(case, path):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(case.reach)), domain=pyo.Integers, bounds=lambda _, i: (0, case.reach[i]))
    sense = pyo.maximize if case.maximize else pyo.minimize
    model.goal = pyo.Objective(expr=total(case.objective, model.x, float), sense=sense)
    model.rows = pyo.ConstraintList(rule=list(conditions(case, model.x, float)))
    model.write(str(path))


def pulp_problem(case):
    import pulp

    problem = pulp.LpProblem("cents", pulp.LpMaximize if case.maximize else pulp.LpMinimize)
    x = [pulp.LpVariable(f"x{i}", 0, r, "Integer") for i, r in enumerate(case.reach)]
    for part in (total(case.objective, x, float), *conditions(case, x, float)):
        problem += part
    return problem


def write_with_pulp(case, path):
    problem = pulp_problem(case)
    problem.writeLP(str(path)) if path.suffix == ".lp" else problem.writeMPS(str(path), with_objsense=True)


def outcomes(kind, seed, folder):
    """For each writer: right, warned (wrong, with a warning) or wrong."""
    case = random_case(kind, seed)
    best = optimum(case)
    for writer in (*WRITERS, IN_PROCESS):
        path, expected, written = Path(folder) / writer, best, case
        if writer.startswith("pulp"):  # PuLP does not write the objective's constant.
            written = case._replace(objective=[part for part in case.objective if part[1] is not None])
            expected -= sum(amount for amount, i in case.objective if i is None)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            if writer == IN_PROCESS:
                model = intquad.pulp.model(pulp_problem(case))
            else:
                (write_with_pulp if writer.startswith("pulp") else write_with_pyomo)(written, path)
                model = intquad.read(path)
            result = intquad.solve(model)
        is_warned = any(warning.category is intquad.InputWarning for warning in caught)
        is_right = (result.status, result.objective) == ("optimal", expected)
        yield writer, "right" if is_right else "warned" if is_warned else "wrong"


def run(kind, seeds):
    """The count of each outcome, and the seeds and writers of those that are not accepted."""
    counts, failures = Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            for writer, outcome in outcomes(kind, seed, folder):
                counts[outcome] += 1
                if outcome == "wrong" or (outcome == "warned" and kind == "cents"):
                    failures.append((seed, writer, outcome))
    return counts, failures


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS, default="cents")
    options = parser.parse_args()
    counts, failures = run(options.kind, range(options.seed, options.seed + options.cases))
    print(options.kind, dict(counts), *failures, sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())

"""Solve random models with real variables, and put each claim to Z3, to the checker, and to their faces.

    python -m fuzz.reals [--kind K] [--count N] [--seed S] [--work W] [--size V]

A claim is false if a point fails in plain fractions, or if Z3 finds a point beyond the bound or missing from
a complete list. A quadratic program must also be decided, and a bounded model certified. The exit status is 1
if any case fails. Models are Python text, which is run once on intquad's variables and once on Z3's.
"""

import argparse
import math
import random
import re
import sys
import tempfile
import traceback
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations, product
from pathlib import Path

import z3

import intquad

Z3_EFFORT = 300_000
EXACT = ("box", "open", "vast")
KINDS = (*EXACT, "strict", "polynomial", "free", "dense", "roots", "language", "far")


@lru_cache(100)
def compiled(text):
    return compile(text, "model", "eval")


@dataclass
class Case:
    kind: str
    reals: list
    objective: str
    constraints: list
    is_bounded: bool
    options: dict = field(default_factory=dict)

    def parts(self, functions, values):
        scope = functions | {f"x{i}": value for i, value in enumerate(values)}
        return [eval(compiled(text), scope) for text in (f"0 * x0 + {self.objective}", *self.constraints)]

    def model(self):
        names = [f"x{i}" for i in range(len(self.reals))]
        variables = [(intquad.reals if real else intquad.integers)(x) for x, real in zip(names, self.reals)]
        functions = {name: getattr(intquad, name) for name in ("min", "max", "floor", "where")}
        functions |= {"div": lambda a, b: a / b, "either": lambda a, b: a | b}
        objective, *constraints = self.parts(functions, variables)
        reals = [name for name, is_real in zip(names, self.reals) if is_real]
        return intquad.Model("minimize", objective, constraints, names, reals)

    def value(self, point):
        """None where it is not feasible."""
        functions = {"floor": math.floor, "where": lambda c, a, b: a if c else b}
        functions |= {"div": lambda a, b: Fraction(a) / b, "either": lambda a, b: a or b}
        if any(x.denominator != 1 for x, is_real in zip(point, self.reals) if not is_real):
            return None
        value, *truths = self.parts(functions, point)
        return value if all(truths) else None

    def z3_finds(self, demand):
        """Whether a feasible point meets demand(objective, variables). None if Z3 cannot say."""
        xs = [z3.Real(f"x{i}") if real else z3.ToReal(z3.Int(f"x{i}")) for i, real in enumerate(self.reals)]
        solver = z3.Solver()
        solver.set(rlimit=Z3_EFFORT, timeout=2000)

        def div(a, b):
            solver.add(b != 0)
            return a / b

        functions = {"div": div, "either": z3.Or, "where": z3.If, "floor": lambda a: z3.ToReal(z3.ToInt(a))}
        functions |= {"min": lambda a, b: z3.If(a < b, a, b), "max": lambda a, b: z3.If(a < b, b, a)}
        objective, *constraints = self.parts(functions | {"abs": z3.Abs}, xs)
        solver.add(*constraints, demand(objective, xs))
        return {"sat": True, "unsat": False}.get(str(solver.check()))


def polynomial(rng, size, degree, terms, reach=5):
    monomials = [rng.choices(range(size), k=rng.randint(1, degree)) for _ in range(terms)]
    parts = ["*".join([str(rng.randint(-reach, reach) or 1), *(f"x{i}" for i in m)]) for m in monomials]
    return f"({' + '.join(parts)} + {rng.randint(-reach, reach)})"


def row(rng, size, reach=3):
    return polynomial(rng, size, 1, rng.randint(1, size + 1), reach)


def quadratic(rng, size, reach=4):
    """Often flat, convex or of low rank, where the faces are hardest to get right."""
    if rng.random() < 0.5:
        return polynomial(rng, size, 2, rng.randint(1, 2 * size + 1), reach)
    squares = [f"{rng.choice([1, 1, -1])} * {row(rng, size, reach)}**2" for _ in range(rng.randint(1, size))]
    return " + ".join(squares + [row(rng, size, reach)] * rng.randint(0, 1))


def expression(rng, size, depth):
    if not depth:
        return row(rng, size)
    a, b = expression(rng, size, depth - 1), row(rng, size)
    forms = [f"abs({a})", f"min({a}, {b})", f"max({a}, {b})", f"floor({b})", f"({a} - {b})", f"({a} * {b})"]
    return rng.choice([*forms, f"where({row(rng, size)} > 0, {a}, {b})", f"({a} + {b}**2)"])


def random_case(kind, seed, largest=3):
    rng = random.Random(f"{kind}{seed}")
    size = rng.randint(10, 12) if kind == "dense" else rng.randint(1, largest)
    reals = [rng.random() < 0.7 for _ in range(size)]
    reals[rng.randrange(size)] = True
    is_vast = kind == "vast" or (kind in ("open", "strict", "polynomial", "free") and seed % 5 == 4)
    scale = 10 ** rng.choice([3, 12, 30, 200, 400, 400]) if is_vast else 1
    share = {"open": 0.4, "free": 0.4, "strict": rng.choice([0.5, 1])}.get(kind, 1)
    relations = [">=", "<=", ">=", "<=", "=="] + [">", "<"] * (kind in ("strict", "language", "polynomial"))
    sides = [(i, sign) for i in range(size) for sign in ("", "-") if rng.random() < share]
    constraints = [
        f"{sign}x{i} {'<' if kind == 'strict' and rng.random() < 0.3 else '<='} {rng.randint(0, 4 * scale)}"
        for i, sign in sides
    ]
    objective = quadratic(rng, size, 4 if rng.random() < 0.6 else 4 * scale)
    bodies = [f"{row(rng, size)} + {rng.randrange(scale)}" for _ in range(rng.randint(0, 3))]
    if kind in ("polynomial", "free"):
        objective = polynomial(rng, size, 4, rng.randint(1, 4)) + f" + {quadratic(rng, size)}" * (seed % 2)
        objective += f" + {polynomial(rng, size, 2, 2)}**{rng.randint(2, 3)}" * (rng.random() < 0.25)
        bodies = [polynomial(rng, size, rng.randint(1, 3), rng.randint(1, 3)) for _ in bodies[:2]]
    elif kind == "dense":
        objective = polynomial(rng, size, 2, 300, 9) + f" + {quadratic(rng, size, 9)}" * (seed % 2)
        bodies += [polynomial(rng, size, 2, 9) for _ in range(rng.choice([0, 0, 2]))]
    elif kind == "roots":
        objective, bodies = rng.choice(["0", objective]), []
        for _ in range(size):
            factors = [row(rng, size) for _ in range(rng.randint(1, 3))]
            constraints.append(f"{' * '.join(factors)} == {rng.choice([0, 0, 0, 1])}")
    elif kind == "language":
        objective = expression(rng, size, 2) + f" + div({row(rng, size)}, {row(rng, size)})" * (seed % 4 == 0)
        bodies = [expression(rng, size, 1) for _ in bodies[:2]]
        relations.append("!=")
        constraints += [f"either({row(rng, size)} >= 0, {row(rng, size)} == 0)"] * (seed % 3 == 0)
    constraints += [f"{body} {rng.choice(relations)} 0" for body in bodies]
    if kind == "far":  # Irrational roots, in brackets whose terms cancel once they are multiplied out.
        constraints += [f"x{i}**2 == {rng.choice([2, 3, 5])}" for i in range(size) if reals[i]]
        moved = rf"(\g<0> - {10 ** rng.choice([6, 9, 12])})"
        objective, *constraints = (re.sub(r"x\d+", moved, text) for text in (objective, *constraints))
    options = rng.choice([{}] * 6 + [{"all_optima": True}] * 2 + [{"best": 2}, {"epsilon": Fraction(1, 10)}])
    options = rng.choice([{"all_optima": True}, {"best": 3}, {}]) if kind == "roots" else options
    return Case(
        kind, reals, objective, constraints, len(sides) == 2 * size, {} if kind == "dense" else options
    )


def solution(rows):
    """Of a square system with its right side last, or None if that is singular."""
    rows = [[*map(Fraction, row)] for row in rows]
    for k in range(len(rows)):
        place = next((i for i in range(k, len(rows)) if rows[i][k]), None)
        if place is None:
            return None
        rows[k], rows[place] = rows[place], rows[k]
        top = [a / rows[k][k] for a in rows[k]]
        rows = [top if i == k else [a - row[k] * b for a, b in zip(row, top)] for i, row in enumerate(rows)]
    return [row[-1] for row in rows]


def least_on_faces(case):
    """The optimum of a case of the kind `box`, or None: the best stationary point of any face."""
    bodies = replace(case, constraints=[re.sub("[<>=]=", "-", text) for text in case.constraints])
    reals, values = [i for i, is_real in enumerate(case.reals) if is_real], []
    for whole in product(*[[0] if is_real else range(-4, 5) for is_real in case.reals]):

        def at(*moves, whole=whole):
            return bodies.parts({}, [x + moves.count(i) for i, x in enumerate(whole)])

        base, steps = at(), [at(i) for i in reals]
        H = [
            [at(i, j)[0] - a[0] - b[0] + base[0] for j, b in zip(reals, steps)] for i, a in zip(reals, steps)
        ]
        slopes = [step[0] - base[0] - Fraction(H[k][k], 2) for k, step in enumerate(steps)]
        walls = [([step[r] - base[r] for step in steps], base[r]) for r in range(1, len(base))]
        for count in range(len(reals) + 1):
            for tight in combinations([wall for wall in walls if any(wall[0])], count):
                rows = [[*H[k], *(a[k] for a, _ in tight), -slope] for k, slope in enumerate(slopes)]
                if found := solution(rows + [[*a, *[0] * count, -c] for a, c in tight]):
                    values.append(
                        case.value([dict(zip(reals, found)).get(i, x) for i, x in enumerate(whole)])
                    )
    return min((value for value in values if value is not None), default=None)


def exactly(value):
    return z3.RealVal(str(value))


def check_claims(case, result):
    """Raises AssertionError for a false claim. Says whether Z3 could decide all that it was asked."""
    point = result.point and list(result.point.values())
    answers = []
    if result.status == "enclosed":

        def is_enclosed(objective, xs):
            sides = [z3.And(exactly(a) <= x, x <= exactly(b)) for x, (a, b) in zip(xs, box.values())]
            return z3.And(objective <= exactly(result.objective), *sides)

        box = result.enclosure
        assert case.z3_finds(is_enclosed) is not False, "the enclosure holds no such point"
    else:
        assert not point or case.value(point) == result.objective, "the point fails, or has another value"
    if result.status == "unbounded":
        far = [
            case.value([x + j * r for x, r in zip(point, result.ray.values())]) for j in (1, 10**9, 10**90)
        ]
        assert None not in far and far[0] > far[1] > far[2], "the ray fails"
    elif result.status == "infeasible":
        answers.append(case.z3_finds(lambda *_: True))
    elif result.bound is not None and case.kind != "dense":
        answers.append(case.z3_finds(lambda objective, _: objective < exactly(result.bound)))
    if result.status == "optimal":
        assert result.objective == result.bound, "the bound is not the value"
    if result.status in ("approximate", "enclosed") and "epsilon" not in case.options:
        assert result.objective - result.bound <= Fraction(max(1, abs(result.objective)), 10**6), "a wide gap"
    if result.points and result.status == "optimal":
        assert [case.value(list(p.values())) for p in result.points] == list(result.values), "a listed point"
        last = exactly(result.values[-1])

        def is_missing(objective, xs):
            others = [z3.Or([x != exactly(v) for x, v in zip(xs, p.values())]) for p in result.points]
            is_short = len(result.points) < case.options.get("best", 0)
            is_tied = objective == last if result.complete and "all_optima" in case.options else False
            return reduce(z3.And, others, z3.Or(is_short, objective < last, is_tied))

        answers.append(case.z3_finds(is_missing))
    assert True not in answers, "Z3 finds a point that the answer rules out"
    return None not in answers


def check(case, path, work=3000):
    """The outcome of a case, in a few words. Raises AssertionError if anything is wrong."""
    model, is_list = case.model(), "best" in case.options or "all_optima" in case.options
    result = intquad.solve(model, work_limit=work, certificate=None if is_list else path, **case.options)
    is_confirmed = check_claims(case, result)
    is_stopped = "limit reached" in result.message
    if case.kind == "box" and len(case.reals) <= 3 and result.status in ("optimal", "infeasible"):
        assert result.objective == least_on_faces(case), "the faces have another optimum"
    if result.certified:
        claim = intquad.verify(model, path)
        assert (claim.status, claim.bound) == (result.status, result.bound), "the certificate says otherwise"
    elif case.is_bounded and not is_list and result.status in ("optimal", "approximate", "infeasible"):
        raise AssertionError(result.message)
    if case.kind in EXACT and not is_stopped and case.options.keys() <= {"all_optima"}:
        assert (
            result.status in ("optimal", "infeasible", "unbounded") or "form a continuum" in result.message
        ), f"{result.status}: {result.message}"
    reason = f": {result.message[:36]}" if result.status == "limit" else ""
    return f"{result.status}{reason}{'' if is_confirmed else ' (Z3 undecided)'}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--count", type=int, default=200, help="cases of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--work", type=int, default=3000, help="the limit on each solve")
    parser.add_argument("--size", type=int, default=3, help="the most variables")
    options, failures = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.kind or KINDS:
            outcomes, examples = Counter(), {}
            for seed in range(options.seed, options.seed + options.count):
                case = random_case(kind, seed, options.size)
                try:
                    outcome = check(case, Path(folder) / "proof", options.work)
                except Exception:
                    print(seed, case, traceback.format_exc(limit=-2), sep="\n", flush=True)
                    outcome, failures = "FAILED", failures + 1
                outcomes[outcome] += 1
                examples.setdefault(outcome, []).append(seed)
            for outcome, count in outcomes.most_common():
                print(f"{kind:11}{count:6} {outcome}, as in seeds {examples[outcome][:5]}", flush=True)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())

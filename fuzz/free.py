"""Solve random models whose variables are mostly free, and ask Z3 for a point that contradicts the claim.

    python -m fuzz.free KIND [--count N] [--seed S]

Integers and reals are mixed, and half of the comparisons are strict. Models are Python text, which is run
once on intquad's variables and once on Z3's. The exit status is 1 if any claim is false.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import z3

import intquad

from .seeded import command, run_seeds

KINDS = ["linear", "quadratic", "operators", "logic"]
WORK = 60
OUR_FUNCTIONS = {
    name: getattr(intquad, name) for name in ("min", "max", "floor", "where", "any_of", "implies")
}
THEIR_FUNCTIONS = {
    "abs": lambda a: z3.If(a >= 0, a, -a),
    "min": lambda a, b: z3.If(a <= b, a, b),
    "max": lambda a, b: z3.If(a >= b, a, b),
    "floor": lambda a: z3.ToReal(z3.ToInt(a)),
    "where": z3.If,
    "any_of": z3.Or,
    "implies": z3.Implies,
}


def linear(rng, names):
    terms = [f"{rng.choice([0, 0, 1, -1, 2, -2, 3, -3, 5])} * {name}" for name in names]
    return f"({' + '.join(terms)} + {rng.randint(-6, 6)})"


def expression(rng, names, kind):
    a, b, c = (linear(rng, names) for _ in range(3))
    if kind in ("linear", "logic") or rng.random() < 0.4:
        return a
    sign = rng.choice("+-")
    if kind == "quadratic":
        return f"{a} {sign} {b} * {rng.choice([b, c])}"
    choice = f"where({comparison(rng, names, 'linear')}, {b}, {c})"
    terms = [f"abs({b})", f"min({b}, {c})", f"max({b}, {c})", f"floor({b} / {rng.randint(1, 3)})", choice]
    return f"{a} {sign} {rng.choice(terms)}"


def comparison(rng, names, kind):
    relation = rng.choices(["<", ">", "<=", ">=", "==", "!="], [5, 5, 4, 3, 2, 1])[0]
    return f"{expression(rng, names, kind)} {relation} 0"


def constraint(rng, names, kind):
    first, second = comparison(rng, names, kind), comparison(rng, names, kind)
    if kind == "logic" and rng.random() < 0.6:
        return f"{rng.choice(['any_of', 'implies'])}({first}, {second})"
    return first


def check(kind, rng):
    """Solve and judge one model. Returns labels: its status, and whether it was verified."""
    names = [f"x{i}" for i in range(rng.randint(2, 5))]
    reals = [name for name in names if rng.random() < 0.6]
    rows = [constraint(rng, names, kind) for _ in range(rng.randint(1, len(names) + 2))]
    bounded = rng.choice([0, 0, 0.4, 0.8])
    for side in [sign + name for name in names for sign in "+-" if rng.random() < bounded]:
        rows.append(f"{side} {rng.choice(['>=', '>=', '>'])} {rng.randint(-5, 0)}")
    objective = "0 * x0" if rng.random() < 0.3 else expression(rng, names, kind)

    ours = OUR_FUNCTIONS | {x: intquad.reals(x) if x in reals else intquad.integers(x) for x in names}
    model = intquad.Model("minimize", eval(objective, ours), [eval(row, ours) for row in rows], names, reals)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof") if rng.random() < 0.3 else None
        result = intquad.solve(model, work_limit=WORK, certificate=path)
        if result.certified:
            intquad.verify(model, path)

    if result.bound is not None:
        rows.append(f"{result.bound.denominator} * ({objective}) < {result.bound.numerator}")
    if result.bound is not None or result.status == "infeasible":
        theirs = THEIR_FUNCTIONS | {x: z3.Real(x) if x in reals else z3.ToReal(z3.Int(x)) for x in names}
        solver = z3.Solver()
        solver.set(rlimit=10**5, timeout=1000)
        assert solver.check([eval(row, theirs) for row in rows]) != z3.sat, (model, solver.model())
    return [result.status, *["verified"] * result.certified]


def run(kind, seeds):
    return run_seeds(partial(check, kind), kind, seeds)


if __name__ == "__main__":
    sys.exit(command(__doc__, KINDS, run, 1000))

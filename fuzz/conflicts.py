"""`explain` on random infeasible models, against enumeration.

    python -m fuzz.conflicts all --count 500

Each constraint is drawn as a Python expression, which is run on intquad's variables to make the model, and on
plain numbers to judge the answer. So the judge shares nothing with the solver. A conflict must have no point
in a box around the model's own, which is a proof if it keeps a bound on each side of its variables
("closed"). If it is called minimal, enumeration must find a point for each way to leave out one constraint.
Where that point is too far away to enumerate, a solve proposes it and the plain numbers check it ("far
point").
"""

import sys
from fractions import Fraction
from itertools import product

import intquad
from fuzz.seeded import command, run_seeds

KINDS = ("linear", "nonlinear", "logic")
NAMES = "xyz"
REACH = 9
"""The enumerated box. The models' own bounds are within 4 of zero."""
SYMBOLIC = {
    "implies": intquad.implies,
    "either": lambda a, b: a | b,
    "one_of": intquad.one_of,
    "alldifferent": intquad.alldifferent,
    "max": intquad.max,
    "over": lambda a, b: a / b,
}
PLAIN = {
    "implies": lambda a, b: not a or b,
    "either": lambda a, b: a or b,
    "one_of": lambda value, members: value in members,
    "alldifferent": lambda values: len(set(values)) == len(values),
    "over": Fraction,
}


def linear(rng, names):
    chosen = rng.sample(names, rng.randint(1 + (rng.random() < 0.8), len(names)))
    return " + ".join(f"{rng.choice([-3, -2, -1, 1, 2, 3])} * {name}" for name in chosen)


def comparison(rng, body):
    return f"{body} {rng.choice(['<=', '>=', '<=', '>=', '<', '>', '==', '!='])} {rng.randint(-6, 6)}"


def constraint(rng, kind, names):
    a, b = rng.sample(names, 2)
    plain, other = (comparison(rng, linear(rng, names)) for _ in range(2))
    if kind == "linear" or rng.random() < 0.3:
        return plain
    if kind == "nonlinear":
        terms = [f"{a} * {b}", f"{a}**2", f"-{a}**2", f"abs({a} - {b})", f"{a} % 3", f"max({a}, {b})"]
        term = rng.choice([*terms, f"over(6, {a})", f"{a}**3", f"{a} // 2"])
        return comparison(rng, f"{term} + {linear(rng, names)}" if rng.random() < 0.6 else term)
    low, middle, high = sorted(rng.sample(range(-4, 5), 3))
    listed = f"one_of({a}, {[low, middle, max(high, low + 3)]})"  # A model makes two bounds of a range.
    distinct = f"alldifferent([{', '.join(names)}])"
    return rng.choice([*[f"implies({plain}, {other})", f"either({plain}, {other})"] * 2, listed, distinct])


def function(text, names):
    return eval(f"lambda {', '.join(names)}: {text}", dict(PLAIN))


def holds(test, point):
    try:
        return test(*point)
    except ZeroDivisionError:
        return False


def infeasible_draw(rng, kind):
    """The names, the objective, each variable's bounds, and all constraints, which leave no point."""
    names = list(NAMES[: rng.randint(2, 3)])
    box = [(rng.randint(-4, 0), rng.randint(1, 4)) for _ in names]
    objective = "over(1, x - y)" if kind == "nonlinear" and rng.random() < 0.3 else linear(rng, names)
    points = product(*(range(low, high + 1) for low, high in box))
    texts, has_value = [], function(f"{objective} is not None", names)
    points = [point for point in points if holds(has_value, point)]
    while points:
        test = function(text := constraint(rng, kind, names), names)
        left = [point for point in points if holds(test, point)]
        if left or len(texts) >= 2:
            texts, points = [*texts, text], left
    texts += [constraint(rng, kind, names) for _ in range(rng.choice([0, 0, 2, 10]))]
    bounds = {name: [f"{name} >= {low}", f"{name} <= {high}"] for name, (low, high) in zip(names, box)}
    texts += [text for pair in bounds.values() for text in pair]
    rng.shuffle(texts)
    return names, objective, bounds, texts


def check(rng, kind):
    names, objective, bounds, texts = infeasible_draw(rng, kind)
    scope = SYMBOLIC | {name: intquad.integers(name) for name in names}
    named = {f"{i}: {text}": eval(text, scope) for i, text in enumerate(texts)}
    model = intquad.Model("minimize", eval(objective, scope), named, names)
    conflict = intquad.explain(model)
    assert conflict.status == "infeasible", (model, conflict)
    members = [name.partition(": ")[2] for name in conflict.names]
    assert len(set(conflict.names)) == len(members)
    assert all(c is named[name] for c, name in zip(conflict.constraints, conflict.names, strict=True))

    tests, has_value = (
        [function(text, names) for text in members],
        function(f"{objective} is not None", names),
    )

    def violated(point):
        return tuple(i for i, test in enumerate(tests) if not holds(test, point))

    points = product(range(-REACH, REACH + 1), repeat=len(names))
    seen = {violated(point) for point in points if holds(has_value, point)}
    assert () not in seen, (model, conflict)
    used = {name for c in conflict.constraints for name in c.variables}
    labels = [kind, *["closed"] * all(text in members for name in used for text in bounds[name])]
    if not conflict.minimal:
        assert conflict.message
        return labels
    for i in range(len(members)):
        if (i,) not in seen:
            rest = [c for j, c in enumerate(conflict.constraints) if j != i]
            result = intquad.solve(intquad.Model("minimize", 0 * model.objective, rest, names))
            point = [result[name] for name in names]
            assert holds(has_value, point) and violated(point) == (i,), (model, conflict)
            labels.append("far point")
    return [*labels, "minimal"]


def run(kind, seeds):
    return run_seeds(lambda rng: check(rng, rng.choice(KINDS) if kind == "all" else kind), kind, seeds)


if __name__ == "__main__":
    sys.exit(command(__doc__, ["all", *KINDS], run, 500))

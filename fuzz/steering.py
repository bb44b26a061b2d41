"""Check hints, later objectives and distinct points against enumeration.

    python -m fuzz.steering hint|then|distinct [--count N] [--seed K]

Each formula is a Python function, which is called on variables for the model and on Fractions for the truth.
"""

import itertools
import operator
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import intquad
from fuzz.seeded import command, run_seeds
from intquad import parameters

WORK = 50_000
RELATIONS = (operator.le, operator.le, operator.ge, operator.ge, operator.eq, operator.ne)


def formula(rng, size, may_divide=False):
    """Small weights and many zeros make ties, on which all three features turn."""
    weights = [rng.choice((0, 0, 1, -1, 1, 2, -3)) for _ in range(size)]
    i, j, c = rng.randrange(size), rng.randrange(size), rng.randint(-2, 3)

    def linear(x):
        return sum(w * v for w, v in zip(weights, x)) + 0 * x[0]

    shapes = [
        linear,
        linear,
        lambda x: linear(x) + c * x[i] * x[j],
        lambda x: (linear(x) - c) ** 2,
        lambda x: abs(linear(x) - c) / 2,
        lambda x: (linear(x) + x[i]) % 3,
        lambda x: x[i] * x[j] * x[-1] + linear(x),
        lambda x: linear(x) / (x[i] ** 2 + 1),
    ]
    return rng.choice(shapes + [lambda x: (linear(x) + 1) / (x[i] - c)] * may_divide)


class Case:
    """A model in a small box. Some have a real variable too, whose best value follows from the integers."""

    def __init__(self, rng):
        self.rng, self.size = rng, rng.randint(2, 4)
        self.x = intquad.integers([f"x{i}" for i in range(self.size)])
        self.ranges = [range(low := rng.randint(-3, 1), low + rng.randint(2, 5)) for _ in self.x]
        self.sign, self.goal = rng.choice((1, -1)), formula(rng, self.size)
        planted = [Fraction(rng.choice(values)) for values in self.ranges]
        bodies = [formula(rng, self.size) for _ in range(rng.randint(0, 3))]
        rows = [(f, rng.choice(RELATIONS), f(planted) + (rng.random() < 0.15)) for f in bodies]
        constraints = [c for v, r in zip(self.x, self.ranges) for c in (v >= r[0], v <= r[-1])]
        constraints += [relation(f(self.x), side) for f, relation, side in rows]
        objective, self.has_real = self.goal(self.x), rng.random() < 0.2
        if self.has_real:  # At its best, r is x0 / 3.
            r, goal = intquad.reals("r"), self.goal
            constraints.append(3 * r >= self.x[0])
            objective, self.goal = objective + self.sign * r, lambda x: goal(x) + self.sign * x[0] / 3
        self.model = intquad.Model("minimize" if self.sign > 0 else "maximize", objective, constraints)
        box = itertools.product(*([*map(Fraction, values)] for values in self.ranges))
        self.points = [p for p in box if all(relation(f(p), side) for f, relation, side in rows)]

    def rank(self, point, later=()):
        """Lesser is better, and to have no value is worst."""
        values = []
        for goal in (self.goal, *later):
            try:
                values.append(self.sign * goal(point))
            except ZeroDivisionError:
                values.append(float("inf"))
        return values

    def named(self, point):
        return dict(zip(map(str, self.x), point)) | ({"r": point[0] / 3} if self.has_real else {})

    def vector(self, point):
        vector = tuple(map(Fraction, point[self.x]))
        assert vector in self.points and (not self.has_real or point["r"] == vector[0] / 3)
        return vector

    def later(self, most):
        return [formula(self.rng, self.size, True) for _ in range(self.rng.randint(most - 2, most))]

    def solve(self, **options):
        """Half of the models skip the first try, which would leave nothing to the other methods.

        So it is with the shortlist, which is also made short enough to be cut off.
        """
        off = tuple(name for name in ("first try", "shortlist") if self.rng.random() < 0.5)
        n = self.rng.choice((1, 2, 8))
        with parameters.changed(off, SHORTLIST_KEYS=0, SHORTLIST_TIES=n, SHORTLIST_LENGTHS=(n, 2 * n)):
            return intquad.solve(self.model, **{"work_limit": WORK, **options})

    def check_optimum(self, result, later=()):
        assert result.status == ("optimal" if self.points else "infeasible"), result
        if self.points:
            best = min(self.rank(point, later) for point in self.points)
            assert self.rank(self.vector(result), later) == best
            assert result.objective == result.bound == self.sign * best[0]

    def check_certified(self, later=(), **options):
        with tempfile.TemporaryDirectory() as folder:
            result = self.solve(certificate=(path := Path(folder, "proof")), **options)
            self.check_optimum(result, later)
            assert result.certified, result
            claim = intquad.verify(self.model, path)
        assert (claim.status, claim.bound) == (result.status, result.bound)


def check_hint(rng):
    case = Case(rng)
    if case.points:
        least = min(map(case.rank, case.points))
        optimum = case.named(rng.choice([p for p in case.points if case.rank(p) == least]))
        for hint in (case.named(rng.choice(case.points)), optimum):
            seen = []
            case.check_optimum(result := case.solve(hint=hint, callback=seen.append))
            assert seen[0].point == hint
            kept = case.solve(hint=hint, work_limit=0)  # The presolve may improve on it for free.
            assert kept.point == hint or case.sign * (kept.objective - seen[0].objective) < 0
            assert all(case.model.objective(step.point) == step.objective for step in seen)
        assert result.point == optimum
    names = rng.sample(case.model.variables, rng.randint(1, len(case.model.variables)))
    wrong = {name: rng.choice((rng.randint(-4, 5), rng.uniform(-4, 5), 10**30)) for name in [*names, "gone"]}
    seen = []
    case.check_optimum(case.solve(hint=wrong, callback=seen.append))
    for step in seen if case.points else ():
        assert step.bound is None or case.sign * step.bound <= least[0]
        assert step.point is None or all(c.holds(step.point) for c in case.model.constraints)
    case.check_certified(hint=wrong)
    return ["feasible" if case.points else "infeasible"]


def check_then(rng):
    case = Case(rng)
    later = case.later(3)
    then = [goal(case.x) for goal in later]
    case.check_optimum(case.solve(then=then), later)
    case.check_certified(later, then=then)
    ranks = sorted(case.rank(point, later) for point in case.points)
    limited = case.solve(then=then, work_limit=(work := rng.randint(0, 6)))
    assert limited.work <= work
    if limited.status != "limit":
        case.check_optimum(limited, later)
    if not case.has_real:
        tied = case.solve(then=then, all_optima=True)
        assert tied.complete
        assert sorted(map(case.vector, tied.points)) == [
            p for p in case.points if case.rank(p, later) == ranks[0]
        ]
        listed = case.solve(then=then, best=4)
        assert listed.complete and [case.rank(case.vector(p), later) for p in listed.points] == ranks[:4]
    has_ties = sum(rank[0] == ranks[0][0] for rank in ranks) > 1
    return ["the first objective has ties" if has_ties else "it has none"]


def check_distinct(rng):
    case = Case(rng)
    later = case.later(2) if rng.random() < 0.3 else []
    keys = [operator.itemgetter(i) for i in rng.sample(range(case.size), rng.randint(1, case.size))]
    if rng.random() < 0.3:
        keys[0] = formula(rng, case.size)
    best_of = {}
    for point in sorted(case.points, key=lambda point: case.rank(point, later)):
        best_of.setdefault(tuple(key(point) for key in keys), case.rank(point, later))
    ranks, count = [*best_of.values()], rng.randint(1, 8)
    options = {"distinct": [key(case.x) for key in keys], "then": [goal(case.x) for goal in later]}
    for request, expected in (
        ({"best": count}, ranks[:count]),
        ({"all_optima": True}, [rank for rank in ranks if rank == ranks[0]]),
    ):
        for work in (WORK, rng.randint(0, 12)):
            result = case.solve(**options, **request, work_limit=work)
            assert result.work <= work and result.complete == (result.status != "limit")
            if work < WORK and not result.complete:
                points = [*map(case.vector, result.points)]
                assert len({tuple(key(point) for key in keys) for point in points}) == len(points)
                assert (found := [case.rank(point, later) for point in points]) == sorted(found)
                continue
            case.check_optimum(result, later)
            points = [*map(case.vector, result.points)]
            kinds = [tuple(key(point) for key in keys) for point in points]
            assert len(set(kinds)) == len(kinds)
            assert [case.rank(point, later) for point in points] == [*map(best_of.get, kinds)] == expected
            assert result.values == tuple(map(case.goal, points))
    return ["more kinds than asked for" if len(ranks) > count else "no more"]


CHECKS = {"hint": check_hint, "then": check_then, "distinct": check_distinct}


def run(kind, seeds):
    return run_seeds(CHECKS[kind], kind, seeds)


if __name__ == "__main__":
    sys.exit(command(__doc__, CHECKS, run, 500))

"""Runs each compiled rival of the tree alone, and checks the points that it offers by enumeration.

    python -m fuzz.rivals --count 10000

The level is the value of some point, so that a point lies on the very edge of what may be pruned.
"""

import itertools
import math
import random

from fuzz.seeded import check_each
from intquad.exact.lattice import inverse
from intquad.model.problem import Problem
from intquad.model.terms import substitute
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.techniques.subsolve.backtracking import backtrack
from intquad.techniques.subsolve.bucket_elimination import eliminate
from intquad.techniques.subsolve.lattice_enumeration import enumerate_lattice
from intquad.techniques.subsolve.node_enumeration import finish
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool, View

from .models import polynomial, squares, unimodular, value


def finish_at_once(context, node):
    if context.view.level is not None and finish(context, node) <= 0:
        context.raise_floor(math.inf, ())
    yield 0


RIVALS = {
    "backtrack": backtrack,
    "eliminate": eliminate,
    "enumerate_lattice": enumerate_lattice,
    "finish": finish_at_once,
}
POINTS = 600


def random_problem(rng, is_quadratic):
    """A problem, and its feasible points with their values."""
    n = rng.choice([2, 2, 3, 4, 5, 7, 9])
    width = max(round(POINTS ** (1 / n)) - 1, 1)
    far = rng.choice([1, 1, 9, 1000, 10**7]) if is_quadratic else rng.choice([1, 1, 9, 300])
    box = [(lo := rng.randint(-far, far) - width // 2, lo + rng.randint(width // 2, width)) for _ in range(n)]
    size = rng.choice([1, 3, 100, 10**4, 10**8, 10**15])
    if rng.random() < 0.5:
        objective = squares(rng, n, math.isqrt(size) + 1)
    else:
        objective = polynomial(rng, n, rng.choice([1, 2] if is_quadratic else [2, 3, 5]), size, rng.random())
    inside, constraints = [rng.randint(*ends) for ends in box], []
    if rng.random() < 0.5:
        objective = substitute(objective, [{(i,): 1, (): -v} for i, v in enumerate(inside)])
    for _ in range(rng.choice([0, 1, 2, 4])):
        p = polynomial(rng, n, 1 if is_quadratic else rng.randint(1, 3), rng.choice([1, 9, 10**6]), 0.7)
        p[()] = p.get((), 0) - value(p, inside) + rng.choice([0, 0, 1, -1, 20])
        constraints += [p, {m: -c for m, c in p.items()}] if rng.random() < 0.2 else [p]
    points = itertools.product(*(range(lo, hi + 1) for lo, hi in box))
    feasible = {t: value(objective, t) for t in points if all(value(p, t) >= 0 for p in constraints)}
    for i, (lo, hi) in enumerate(box):
        constraints += [{(i,): 1, (): -lo}, {(i,): -1, (): hi}]
    objective, *constraints = ({m: c for m, c in p.items() if c} for p in (objective, *constraints))
    return Problem.of_inequalities(n, objective, constraints), feasible


def check(name, seed):
    """Raises if the rival offers a false point, or finishes without one that it owes. Returns a label."""
    rng, is_lattice = random.Random(f"{name} {seed}"), name in ("enumerate_lattice", "finish")
    problem, feasible = random_problem(rng, is_lattice)
    node, offered, is_listing = LatticeNode(problem, recording=False), {}, rng.random() < 0.5
    if node.is_empty:
        return "empty"
    if is_lattice and rng.random() < 0.4:
        U = unimodular(rng, problem.size, rng.choice([1, 3, 30]))
        node.rebase(U, inverse(U))
        if node.is_empty:
            return "empty"

    def watch(point, cost):
        assert feasible[tuple(point)] == cost
        offered[tuple(point)] = cost
        if not is_listing:
            view.demand(cost)

    view = View(problem, Pool(), watch)
    if feasible and rng.random() < 0.8:
        view.demand(rng.choice(sorted(feasible.values())[: rng.choice([1, 5, POINTS])]), is_inclusive=True)
    context = LatticeContext(Budget(), view, [node], None, lambda _: ())
    for _ in itertools.islice(RIVALS[name](context, node), 2000):
        pass
    top = math.inf if view.level is None else view.level
    assert all(t in offered for t, cost in feasible.items() if cost <= top and cost < context.floor)
    return "finished" if context.is_settled(node) else "declined"


if __name__ == "__main__":
    check_each(__doc__, dict.fromkeys(RIVALS, check))

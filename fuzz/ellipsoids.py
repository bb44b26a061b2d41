"""Checks the steps `ellipsoid` and `lagrange` against enumeration.

    python -m fuzz.ellipsoids --count 2000

A technique's own steps must hold just under the optimum and fail at it. With a changed witness or changed
facts they may hold only if no point is left. The walk must list each point, even one on the very edge.
"""

import copy
import itertools
import json
import random
from unittest import mock

from fuzz.seeded import check_each
from intquad import parameters
from intquad.exact.lattice import identity, inverse
from intquad.model.errors import CertificateError, NotChecked
from intquad.model.terms import from_row
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.checker.extensions import walk
from intquad.proof.checker.extensions.squares import Squares, dot, matrix
from intquad.proof.checker.rules import apply
from intquad.proof.checker.work import METER, Meter
from intquad.proof.journal import Journal
from intquad.techniques.subsolve import convex
from intquad.techniques.subsolve.convexification import ConvexifiedSearch
from intquad.techniques.subsolve.lattice_enumeration import enumerate_lattice
from intquad.techniques.subsolve.node_enumeration import finish
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool, View

from .boxes import system_of
from .models import unimodular, value
from .quadratics import add_product
from .rivals import random_problem


def by_lattice(context, node):
    context.origin = context.mark(node)
    for _ in itertools.islice(enumerate_lattice(context, node.copy(recording=False)), 50):
        pass
    return context.is_settled(node)


def by_convexity(context, node):
    with mock.patch.object(convex, "_is_worth_trying", lambda _: True):
        return convex.solve_convex(context, node) == []


TECHNIQUES = {
    "lattice": by_lattice,
    "node": lambda context, node: finish(context, node) <= 0,
    "convex": by_convexity,
    "convexified": lambda context, node: ConvexifiedSearch(context, node, 500).run(),
}


def holds(system, steps):
    stack, token = [system], METER.set(Meter(1000))
    try:
        for step in steps:
            apply(stack, step)
    except (CertificateError, NotChecked, ValueError, TypeError, LookupError):
        return False
    finally:
        METER.reset(token)
    return not stack


def changed(rng, steps):
    """With one item of the last step changed, dropped or repeated."""
    steps, places = copy.deepcopy(steps), []

    def gather(data):
        for i, item in enumerate(data):
            places.append((data, i))
            if type(item) is list:
                gather(item)

    gather(rng.choice([item for item in steps[-1] if type(item) is list and item] or [steps[-1]]))
    data, i = rng.choice(places)
    old = data[i] if type(data[i]) is int else 0
    data[i : i + 1] = rng.choice(
        [[old + 1], [old - 1], [-old], [0], [2 * old], [None], [[]], [], [data[i]] * 2]
    )
    return steps


def check_solver(name, seed):
    """Raises if a true proof is rejected or a false one accepted. Returns a label."""
    rng = random.Random(f"{name} {seed}")
    problem, feasible = random_problem(rng, is_quadratic=True)
    node, journal, view = LatticeNode(problem, recording=False), Journal(), View(problem, Pool())
    if not node.is_empty and rng.random() < 0.4:
        U = unimodular(rng, problem.size, rng.choice([1, 3, 30]))
        node.rebase(U, inverse(U))
    if node.is_empty:
        return "empty"
    node.notes, costs = [], sorted(feasible.values())
    if name != "lattice" or rng.random() < 0.5:
        view.demand(rng.choice(costs[: rng.choice([1, 5, 500])] or [0]), is_inclusive=True)
    lo, hi, f = node.lo[:], node.hi[:], node.objective
    facts = {number: from_row(row) for number, row in node.rows.items()}
    context = LatticeContext(Budget(), view, [node], journal, lambda _: ())
    # Few visits make the fit go on for more rounds, and a small VAST has the box centred.
    with mock.patch.multiple(parameters, FIRST_VISITS=rng.choice([0, 12]), VAST=rng.choice([1, 1000])):
        if not TECHNIQUES[name](context, node):
            return "declined"
    context.flush(node)
    steps = json.loads(json.dumps([*journal.steps(view.level)]))

    def system(level, facts=facts):
        goal = {} if level is None else {m: -c for m, c in f.items()} | {(): level - f.get((), 0)}
        return system_of(lo, hi, facts | {0: {m: c for m, c in goal.items() if c}})

    with mock.patch.object(walk, "_FEW", rng.choice([0, 5])):
        assert holds(system(view.level), steps)
        if costs:
            assert not holds(system(costs[0]), steps)
            assert not any(holds(system(costs[0]), changed(rng, steps)) for _ in range(5))
        points = itertools.product(*(range(a, b + 1) for a, b in zip(lo, hi)))
        if facts and sum((b - a).bit_length() for a, b in zip(lo, hi)) < 14:
            number = rng.choice([*facts])
            looser = facts | {number: facts[number] | {(): facts[number].get((), 0) + rng.choice([1, 1000])}}
            if holds(system(view.level, looser), steps):
                left = [value(f, t) for t in points if all(value(p, t) >= 0 for p in looser.values())]
                assert not left or (view.level is not None and min(left) > view.level)
    word, *rest = steps[-1]
    return f"{word}, narrowed" if word == "ellipsoid" and len(rest) > 2 and len(rest[3]) > 1 else word


def check_walk(_, seed):
    """Raises if the walk misses a point. The ellipsoid and each slab's sides pass through points."""
    rng = random.Random(f"walk {seed}")
    n, size = rng.randint(1, 4), rng.choice([1, 9, 10**6, 10**40])
    points, p = [*itertools.product(range(-2, 3), repeat=n)], {}
    for k in range(n):
        pivot = size * rng.choice([1, 1, 2, 2, 3, 50, 10**9])
        form = {(i,): rng.randint(-pivot, pivot) // 2 for i in range(k + 1, n)}
        form |= {(k,): pivot, (): rng.randint(-pivot, pivot) // 2}
        add_product(p, -1, form, form)
    ranked = sorted(points, key=lambda t: -value(p, t))[: rng.choice([1, 2, 10, 60])]
    p[()] -= value(p, ranked[-1])
    slabs = []
    for _ in range(rng.randint(0, 3)):
        a = [rng.randint(-size, size) for _ in range(n)]
        slabs.append((a, *sorted([dot(a, ranked[-1]), dot(a, rng.choice(ranked))])))
    ellipsoid = Squares(matrix(system_of([None] * n, [None] * n, {}), p))
    if max(ellipsoid.reaches()) > 30:
        return "too many"
    made, sound = [], walk._compiled
    with mock.patch.multiple(walk, _FEW=-1, _compiled=lambda *given: made.append(sound(*given)) or made[0]):
        found = {*map(tuple, walk.points(ellipsoid, slabs, [[*row, 0] for row in identity(n)], p))}
    assert all(t in found for t in ranked if all(lo <= dot(a, t) <= hi for a, lo, hi in slabs))
    return "compiled" if any(made) else "exact"


if __name__ == "__main__":
    check_each(__doc__, dict.fromkeys(TECHNIQUES, check_solver) | {"walk": check_walk})

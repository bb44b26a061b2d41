"""Cutting planes keep every feasible point, and their proofs verify."""

import math
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

import intquad
from generators.planning import planning_model
from intquad import parameters
from intquad.model.graph_rows import problem_of
from intquad.relax.sparse.program import SparseProgram
from intquad.techniques.cuts._mir import Proposal, Separator
from intquad.techniques.cuts.cliques import Cliques
from intquad.techniques.cuts.rounding import Rounding
from intquad.techniques.sparse import sparse_context
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool, View

ONLY_SPARSE = {"SPARSE_SIZE": 0, "SPARSE_LEADS": 0, "SPARSE_LEADS_WITH_REALS": 0, "DENSE_RIVAL_SIZE": 0}


def random_model(rng, size, reals, top=9, width=3):
    """Rows around a planted point, of which some are equations. A real's bounds are thirds."""
    x = [intquad.reals(f"x{j}") if j < reals else intquad.integers(f"x{j}") for j in range(size)]
    low = [Fraction(rng.randint(-3, 3), 3) if j < reals else rng.randint(1 - width, 0) for j in range(size)]
    widths = [rng.randint(1, width) for _ in x]
    point = [a + rng.randint(0, w) for a, w in zip(low, widths)]
    rows = [row for v, a, w in zip(x, low, widths) for row in (v >= a, v <= a + w)]
    for _ in range(size):
        a = {j: rng.choice((-1, 1)) * rng.randint(1, top) for j in rng.sample(range(size), rng.randint(2, 4))}
        left = sum(c * (x[j] - point[j]) for j, c in a.items())
        rows.append(left == 0 if rng.random() < 0.1 else left <= rng.randint(0, top))
    return intquad.Model("minimize", sum(rng.randint(-9, 9) * v for v in x) + 99 * x[-1], rows)


def root_and_points(model):
    """The feasible points are all those whose reals are thirds."""
    problem = problem_of(model)
    context = sparse_context(Budget(), View(problem, Pool(Fraction(0))), False)
    ranges = [
        [low + Fraction(k, 3) for k in range(int(3 * (high - low)) + 1)]
        if j in problem.reals
        else range(low, high + 1)
        for j, (low, high) in enumerate(zip(*problem.bounds))
    ]
    return context, [*filter(problem.is_feasible, product(*ranges))]


def value(cut, point):
    return sum(c * point[m[0]] if m else c for m, c in cut.terms.items())


@pytest.mark.parametrize(("top", "bits"), [(9, 20), (9, 3), (10**18, 20)])
def test_rounding_any_combination_keeps_every_point(top, bits):
    rng, count = Random(f"{top} {bits}"), 0
    for trial in range(12):
        context, points = root_and_points(random_model(rng, 4, trial % 3, top))
        rows = context.program.rows
        for _ in range(60):
            x = np.array([rng.uniform(a, b) for a, b in zip(context.root.lo, context.root.hi)])
            parts = [
                (
                    i,
                    -1 if rows[i].opposite and rng.random() < 0.5 else 1,
                    rng.choice((rng.uniform(-4, 4), 4 / 3)),
                )
                for i in rng.sample(range(len(rows)), rng.randint(1, 2))
            ]
            with parameters.changed(CUT_BITS=bits):
                cut = Rounding(context, x).cut(Proposal(parts, rng.sample(range(4), 1)))
            if cut is not None:
                count += 1
                assert value(cut, x) < 0 <= min(value(cut, point) for point in points)
                assert max(abs(c) for m, c in cut.terms.items() if m) <= 2 << bits
    assert count > 40


def test_cliques_keep_every_point():
    rng, longest = Random(0), 0
    for _ in range(40):
        context, points = root_and_points(random_model(rng, 7, 0, width=1))
        for cut in Cliques(context)(np.array([rng.uniform(0.3, 0.7) for _ in range(7)]), 10) or ():
            assert min(value(cut, point) for point in points) >= 0
            longest = max(longest, sum(map(bool, cut.terms)))
    assert longest >= 3


@pytest.fixture
def added(monkeypatch):
    cuts, add = [], SparseProgram.add_cuts
    monkeypatch.setattr(SparseProgram, "add_cuts", lambda self, new: cuts.extend(new) or add(self, new))
    return cuts


def check_against_no_cuts(model, path, **numbers):
    with parameters.changed(**ONLY_SPARSE, **numbers):
        result = intquad.solve(model, certificate=path)
        with parameters.changed(("cutting planes",)):
            assert intquad.solve(model).objective == result.objective
    assert result.status == "optimal"
    intquad.verify(model, path)


@pytest.mark.parametrize(
    ("family", "size"), [("lots", 1), ("network", 6), ("machines", 3), ("teams", 12), ("matching", 12)]
)
def test_planning_models_are_certified(family, size, added, tmp_path):
    check_against_no_cuts(planning_model(family, size, 1), tmp_path / "proof")
    assert added


def test_random_models_are_certified(added, tmp_path):
    rng = Random(0)
    for trial in range(18):
        model = random_model(rng, 9, trial % 3, rng.choice((9, 10**7)), rng.choice((1, 3, 20)))
        check_against_no_cuts(model, tmp_path / "proof", CUT_BITS=rng.choice((5, 20)))
    assert len(added) > 20


def test_flow_covers_nearly_close_a_network():
    model = planning_model("network", 12)
    result = intquad.solve(model, work_limit=150)
    with parameters.changed(("cutting planes",)):
        plain = intquad.solve(model, work_limit=150)
    assert result.status == "optimal"
    assert (plain.bound or -math.inf) < 0.9 * result.objective


def test_a_path_takes_the_row_with_the_fewest_reals():
    """x + y <= 3, x >= a + b, and y >= 0.8 (c + d). The shorter x + u = 5 and y + v = 5 lead nowhere."""
    rows = [
        (-math.inf, 3, {4: 1, 5: 1}),
        (0, math.inf, {4: 1, 0: -1, 1: -1}),
        (0, math.inf, {5: 1, 2: -0.8, 3: -0.8}),
        (5, 5, {4: 1, 6: 1}),
        (5, 5, {5: 1, 7: 1}),
    ]
    low, high, terms = zip(*rows)
    arrays = (
        np.array(low, float),
        np.array(high, float),
        np.cumsum([0, *map(len, terms[:-1])]).astype(np.intc),
        np.array([j for row in terms for j in row], np.intc),
        np.array([c for row in terms for c in row.values()], float),
    )
    whole, x = np.array([1] * 4 + [0] * 4, np.uint8), np.array([1, 0.4, 1, 1, 1.4, 1.6, 3.6, 3.4])
    separator = Separator(arrays, 5, whole, np.zeros(8), 9.0 - 8 * whole, x, 1e-4, 8)
    separator.from_paths(0, 2, math.inf)
    assert {0, 1, 2} in [{i for i, _, _ in cut.parts} for cut in separator.select(9, 99, 2)]

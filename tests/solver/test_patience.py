"""Models whose optimum is rational by structure end `optimal`, though some method closes the gap first."""

import itertools
import math
import random
from fractions import Fraction

import pytest

import intquad
from intquad import parameters
from intquad.model.graph_rows import problem_of
from intquad.solver.patience import real_degrees

(x, y), n = intquad.reals("x y"), intquad.integers("n")


@pytest.mark.parametrize(
    ("objective", "row", "degrees"),
    [
        (x * y, n * n * x <= 3, (2, 1)),
        (x + y, x * (y - 1) == 0, (1, 1)),
        (x + y, x * y >= 1, (1, 2)),
        (abs(x - y), (x <= 1) | (y <= 1), (1, 1)),
        (abs(x), x * y == 0, (1, 1)),
        (abs(x * x - 2), y <= 1, (2, 2)),
        (1 / x, y <= 1, (math.inf, 1)),
    ],
)
def test_degrees_in_the_real_variables(objective, row, degrees):
    model = intquad.Model("minimize", objective, [row, x >= -5, y >= -5, n >= 0])
    assert real_degrees(problem_of(model, lambda: None)) == degrees


def chain():
    """Neighbours keep a distance, in either order. The optimum is the best over all orders."""
    rng, places = random.Random(1), intquad.reals([f"x{i}" for i in range(9)])
    gaps, costs = [rng.randint(1, 3) for _ in places[1:]], [rng.randint(1, 9) for _ in places]
    rows = [(a + gap <= b) | (b + gap <= a) for (a, b), gap in zip(itertools.pairwise(places), gaps)]
    rows += [row for place in places for row in (place >= 0, place <= 30)]

    def cost(rises):
        least = [0] * len(places)
        for _ in places:
            for i, is_up in enumerate(rises):
                least[i + is_up] = max(least[i + is_up], least[i + 1 - is_up] + gaps[i])
        return sum(c * v for c, v in zip(costs, least))

    best = min(map(cost, itertools.product((0, 1), repeat=len(gaps))))
    return intquad.Model("minimize", sum(c * v for c, v in zip(costs, places)), rows), best


def test_a_disjunctive_program_ends_exactly_and_a_limit_does_not_undo_its_closed_gap():
    model, best = chain()
    with parameters.changed(POLYTOPE_WAITS=(0, 0)):
        exact = intquad.solve(model)
        with parameters.changed(RATIONAL_PATIENCE=(0, 0, 0)):
            hasty = intquad.solve(model)
        stopped = intquad.solve(model, work_limit=(hasty.work + exact.work) // 2)
    assert [r.status for r in (exact, hasty, stopped)] == ["optimal", "approximate", "approximate"]
    assert exact.objective == best and stopped.bound <= best <= stopped.objective


def test_a_convex_quadratic_program_goes_to_the_dense_node():
    rng, values = random.Random(0), intquad.reals([f"x{i}" for i in range(60)])
    squares = [(sum(rng.randint(1, 5) * v for v in rng.sample(values, 3)) - 7) ** 2 for _ in values]
    rows = [row for v in values for row in (v >= 0, v <= 10)]
    assert intquad.minimize(sum(squares) + sum(values), rows, work_limit=20).status == "optimal"


@pytest.mark.parametrize("seed", [3, 5, 9])
def test_branch_and_cut_closes_a_tie_with_a_rational_optimum_of_a_convex_model(seed, tmp_path):
    """Rooms of given areas lie in a row. Each is best at its greatest height, and mirror images tie."""
    rng, pairs = random.Random(seed), list(itertools.combinations(range(3), 2))
    widths, heights, centres = (intquad.reals([f"{letter}{i}" for i in range(3)]) for letter in "whx")
    areas, flows = [rng.randint(5, 20) for _ in widths], [rng.randint(0, 3) for _ in pairs]
    rows, cost = [], 0
    for area, w, h, c in zip(areas, widths, heights, centres):
        rows += [area / w <= h, w >= 0.5, w <= 9, h <= 5, c >= w / 2, c <= 20]
    for (i, j), flow in zip(pairs, flows):
        b, d, gap = intquad.integers(f"b{i}{j}"), intquad.reals(f"d{i}{j}"), (widths[i] + widths[j]) / 2
        u, v = centres[i], centres[j]
        rows += [b >= 0, b <= 1, u + gap <= v + 30 * b, v + gap <= u + 30 * (1 - b), d >= u - v, d >= v - u]
        cost += flow * d
    neighbours = sum(flow * Fraction(areas[i] + areas[j], 10) for (i, j), flow in zip(pairs, flows))
    least = neighbours + min(flow * Fraction(areas[3 - i - j], 5) for (i, j), flow in zip(pairs, flows))
    model = intquad.Model("minimize", cost, rows)
    with parameters.changed(SHORT_PATIENCE=0):
        result = intquad.solve(model, certificate=tmp_path / "proof")
    assert (result.status, result.objective) == ("optimal", least)
    assert intquad.verify(model, tmp_path / "proof").status == "optimal"


def test_a_dense_convex_program_with_integers_goes_to_the_dense_node():
    """The objective is a sum of squares, which vanish together at one point."""
    rng = random.Random(0)
    values = [*intquad.integers("n", shape=5), *intquad.reals("x", shape=45)]
    errors = [v - rng.randint(-3, 3) for v in values]
    squares = [sum(rng.randint(-5, 5) * error for error in errors) ** 2 for _ in range(60)]
    rows = [row for v in values for row in (v >= -5, v <= 5)]
    result = intquad.minimize(sum(squares), rows, work_limit=30)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_convex_model_without_upper_bounds_gets_its_bound(seed, tmp_path):
    """The linear terms cancel the gradient at a planted point, which is therefore optimal."""
    rng = random.Random(seed)
    values = [*intquad.integers("n", shape=3, low=0), *intquad.reals("x", shape=27, low=0)]
    at = [rng.randint(1, 3) if j < 3 else Fraction(rng.randint(3, 12), 3) for j in range(30)]
    cost, rows = 0, []
    for _ in range(20):
        i, j, k = rng.sample(range(30), 3)
        error, size = values[i] - 2 * values[j], at[i] - 2 * at[j]
        cost += (error - size) ** 2 + values[k] ** 4 - 4 * at[k] ** 3 * values[k] + 3 * at[k] ** 4
        rows += [error**2 + values[k] ** 2 <= size**2 + at[k] ** 2] * rng.randint(0, 1)
    model = intquad.Model("minimize", cost + 1000, rows)
    result = intquad.solve(model, certificate=tmp_path / "proof", work_limit=300)
    assert result.status in ("optimal", "approximate") and result.bound <= 1000 <= result.objective
    assert intquad.verify(model, tmp_path / "proof").bound == result.bound

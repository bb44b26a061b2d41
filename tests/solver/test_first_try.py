"""The short search before the presolve, against enumeration."""

import math
import re
from fractions import Fraction
from itertools import product
from random import Random

import pytest

import intquad
from intquad import parameters


def has_tree_steps(log):
    return bool(re.search(r"^tree +[1-9]", log, re.MULTILINE))


def draw(rng):
    """An objective and rows, as functions of variables or of numbers."""

    def polynomial(degree):
        terms = [(rng.randint(-9, 9), rng.choices(range(3), k=rng.randint(0, degree))) for _ in range(5)]
        return lambda x: x[0] + sum(c * math.prod(x[i] for i in factors) for c, factors in terms)

    return polynomial(3), [polynomial(rng.randint(1, 2)) for _ in range(rng.randint(0, 4))]


def test_its_answers_and_proofs_hold(tmp_path):
    x, statuses, path = intquad.integers("a b c"), set(), tmp_path / "proof"
    region = [*(v >= -2 for v in x), sum(x) <= 3]  # The upper bounds have to be derived.
    points = [p for p in product(range(-2, 8), repeat=3) if sum(p) <= 3]
    for seed in range(40):
        f, rows = draw(Random(seed))
        values = [Fraction(f(p), 3) for p in points if all(g(p) >= 5 for g in rows)]
        model = intquad.Model("maximize", f(x) / 3, [*region, *(g(x) >= 5 for g in rows)])
        result = intquad.solve(model, certificate=path)
        assert (result.objective, result.work) == (max(values, default=None), 1)
        assert intquad.verify(model, path).status == result.status
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_the_search_goes_on_from_its_point(tmp_path, capsys):
    x, y = intquad.integers("x y")
    model = intquad.Model("maximize", x * y - 3 * x, [2 * x + 3 * y <= 1000, x >= 0, y >= 0])
    with parameters.changed(FIRST_TRY_WORK=0.004, FIRST_TRY_EXTENSION=0):
        result = intquad.solve(model, certificate=tmp_path / "proof", verbose=True)
    log = capsys.readouterr().err
    assert "by first try" in log and has_tree_steps(log)
    assert result.objective == intquad.verify(model, tmp_path / "proof").objective == 40920


@pytest.mark.parametrize("bits", [14, 29, 30, 31, 58, 63, 64])
def test_numbers_near_the_size_of_machine_words(bits, tmp_path):
    """Rows are propagated in machine integers while they fit, and the kernel refuses what could overflow."""
    x, path = intquad.integers("a b c"), tmp_path / "proof"
    for seed in range(6):
        rng = Random(seed)
        low = rng.choice([0, 2**bits - 2, -(2**bits) - 1])
        rows = [[rng.choice([1, -2, 2**bits - 1, -(2**bits), 2**bits + 2]) for _ in x] for _ in range(2)]

        def slacks(p, rows=rows, low=low):
            return [sum(a * (v - low - 1) for a, v in zip(row, p)) + 1 for row in rows]

        points = [p for p in product(range(low, low + 4), repeat=3) if min(slacks(p)) >= 0]
        box = [*(v >= low for v in x), *(v <= low + 3 for v in x)]
        model = intquad.Model("minimize", x[0] - 3 * x[1] + 2 * x[2], [*box, *(s >= 0 for s in slacks(x))])
        least = min(a - 3 * b + 2 * c for a, b, c in points)
        assert intquad.solve(model, certificate=path).objective == least
        assert intquad.verify(model, path).objective == least


def test_a_search_that_is_well_on_gets_more_work(tmp_path, capsys):
    x, y = intquad.integers("x y")
    model = intquad.Model("maximize", x * y - 3 * x, [2 * x + 3 * y <= 1000, x >= 0, y >= 0])
    with parameters.changed(FIRST_TRY_WORK=0.004, FIRST_TRY_PROGRESS=0):
        result = intquad.solve(model, certificate=tmp_path / "proof", verbose=True)
    assert not has_tree_steps(capsys.readouterr().err)
    assert result.objective == intquad.verify(model, tmp_path / "proof").objective == 40920

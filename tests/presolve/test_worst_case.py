"""An epigraph variable with several rows, against enumeration."""

import random
from fractions import Fraction
from itertools import product

import pytest

import intquad


@pytest.mark.parametrize("seed", range(24))
def test_least_worst_value(seed, tmp_path):
    draw, (x, y), (t, _) = random.Random(seed), intquad.integers("x y"), intquad.reals("t u")
    sign, weight, shift = draw.choice([1, -1]), draw.choice([1, 1, Fraction(3, 2)]), draw.choice([0, 0, 5])
    numbers = [[draw.randint(-9, 9) for _ in range(4)] for _ in range(draw.randint(2, 3))]
    low, high = (draw.choice([None, draw.randint(-6, 9)]) for _ in range(2))

    def errors(x, y):
        first = x / y if seed % 2 else (max if isinstance(x, Fraction) else intquad.max)(x / y, y - 5)
        return [first, *(a * x / y + abs(b * y - 7) / 4 + c * (x % 3) + d for a, b, c, d in numbers)]

    rows = [x >= -4, x <= 6, y >= 1, y <= 7, *(k * e <= k * sign * t for k, e in enumerate(errors(x, y), 1))]
    rows += [sign * t >= low] if low is not None else []
    rows += [sign * t <= high] if high is not None else []
    values = [max(errors(Fraction(a), Fraction(b))) for a, b in product(range(-4, 7), range(1, 8))]
    least = min(values) if low is None else max(min(values), low)
    model = intquad.Model("minimize" if sign > 0 else "maximize", weight * t + shift, rows)
    result = intquad.solve(model, certificate=tmp_path / "proof")
    if high is not None and least > high:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", weight * sign * least + shift)
    assert result.certified
    intquad.verify(model, tmp_path / "proof")


@pytest.mark.parametrize("seed", range(16))
def test_an_objective_with_other_terms(seed, tmp_path):
    """The variable is one side of a deviation, or the worst of some errors, and may have a cap."""
    draw, (x, y), (t, u) = random.Random(seed), intquad.integers("x y"), intquad.reals("t u")
    a, b, c = (Fraction(draw.randint(-30, 30), 7) for _ in range(3))
    weight, sign, cap = draw.randint(1, 3), draw.choice([1, -1]), draw.choice([None, None, 9])
    rows = [x >= -4, x <= 6, y >= 1, y <= 7, t >= 0, *([t <= cap] if cap else [])]
    rows += [x / y - a == t - u, u >= 0] if seed % 2 else [t >= x / y - a]
    rest = b * x / y + c * (x % 3) + (2 * u if seed % 2 else 0)
    values = []
    for p, q in product(range(-4, 7), range(1, 8)):
        over, under = max(Fraction(p, q) - a, 0), max(a - Fraction(p, q), 0) * (seed % 2)
        values += [weight * over + 2 * under + b * p / q + c * (p % 3)] * (cap is None or over <= cap)
    model = intquad.Model("minimize" if sign > 0 else "maximize", sign * (weight * t + rest), rows)
    result = intquad.solve(model, certificate=tmp_path / "proof")
    assert (result.status, result.objective) == ("optimal", sign * min(values))
    assert intquad.verify(model, tmp_path / "proof").status == "optimal"


def test_the_two_sides_of_a_deviation_leave_a_problem_in_integers():
    teeth, (over, under) = intquad.integers("n", shape=4), intquad.reals("over under")
    target, (a, b, c, d) = Fraction(31831, 100), teeth
    rows = [1000 * a * b / (c * d) - target == over - under, over >= 0, under >= 0]
    rows += [row for n in teeth for row in (n >= 12, n <= 30)]
    products = {p * q for p, q in product(range(12, 31), repeat=2)}
    least = min(abs(Fraction(1000 * p, q) - target) for p, q in product(products, repeat=2))
    result = intquad.minimize(over + under, rows, work_limit=20)
    assert (result.status, result.objective) == ("optimal", least)

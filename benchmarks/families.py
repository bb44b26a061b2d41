"""Seeded generators for the families in benchmarks/models, at any size.

Each takes a random source, the variables x and a magnitude R, and gives an objective to minimize and
its constraints. Every model is feasible and bounded.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random

from flint import fmpz_mat

from intquad import Constraint, Model, Polynomial, integers
from intquad.model.polynomial import total

Variables = Sequence[Polynomial]
Parts = tuple[Polynomial, list[Constraint]]


def _dot(a: Sequence[int], x: Variables) -> Polynomial:
    return total(c * v for c, v in zip(a, x))


def _draw(rng: Random, count: int, low: int, high: int) -> list[int]:
    return [rng.randint(low, high) for _ in range(count)]


def _within(v: Polynomial, low: int, high: int) -> list[Constraint]:
    return [v >= low, v <= high]


def _box(x: Variables, low: int, high: int) -> list[Constraint]:
    return [bound for v in x for bound in _within(v, low, high)]


def _form(rng: Random, x: Variables, positive: int, negative: int) -> Polynomial:
    """A signed sum of squares of independent linear forms, so of exactly this inertia."""
    signs = [1] * positive + [-1] * negative
    while True:
        rows = [_draw(rng, len(x), -5, 5) for _ in signs]
        if fmpz_mat(rows).rank() == len(signs):
            return total(sign * _dot(row, x) ** 2 for sign, row in zip(signs, rows))


def _polytope(rng: Random, x: Variables, R: int) -> list[Constraint]:
    """A box of half-width R, cut by n + 1 random planes that keep its centre."""
    offsets = [v - rng.randint(-R // 2, R // 2) for v in x]
    planes = [_dot(_draw(rng, len(x), -1000, 1000), offsets) for _ in range(len(x) + 1)]
    return [plane <= rng.randint(100 * R, 800 * R) for plane in planes] + _box(offsets, -R, R)


def _dense(rng: Random, x: Variables, size: int) -> Polynomial:
    return total(rng.randint(-size, size) * u * v for i, u in enumerate(x) for v in x[i:])


def oneneg(rng: Random, x: Variables, R: int) -> Parts:
    return _form(rng, x, len(x) - 1, 1), _polytope(rng, x, R)


def onepos(rng: Random, x: Variables, R: int) -> Parts:
    return _form(rng, x, 1, len(x) - 1), _polytope(rng, x, R)


def mixed(rng: Random, x: Variables, R: int) -> Parts:
    form = _form(rng, x, len(x) - len(x) // 2, len(x) // 2)
    return form + _dot(_draw(rng, len(x), -20 * R, 20 * R), x), _polytope(rng, x, R)


def lowrank(rng: Random, x: Variables, R: int) -> Parts:
    return _form(rng, x, 1, 1), _polytope(rng, x, R)


def box(rng: Random, x: Variables, R: int) -> Parts:
    return _dense(rng, x, 100) + _dot(_draw(rng, len(x), -50 * R, 50 * R), x), _box(x, -R, R)


def budget(rng: Random, x: Variables, R: int) -> Parts:
    products = total(u * v for i, u in enumerate(x) for v in x[i + 1 :])
    spent = _dot(_draw(rng, len(x), 30, 50), x)
    return -2 * products, [spent <= rng.randint(100 * R, 200 * R), *(v >= 0 for v in x)]


def chain(rng: Random, x: Variables, R: int) -> Parts:
    products = total(u * v for u, v in pairwise(x))
    return -2 * products, [total(x) == len(x) + rng.randint(R, 2 * R), *(v >= 1 for v in x)]


def knapsack(rng: Random, x: Variables, R: int) -> Parts:
    """One equation with weights near R, and a planted solution."""
    weights = _draw(rng, len(x), R // 3, R)
    planted = _draw(rng, len(x), 0, 2 * math.isqrt(R))
    capacity = sum(w * t for w, t in zip(weights, planted))
    return _dense(rng, x, 50), [_dot(weights, x) == capacity, *(v >= 0 for v in x)]


def skew(rng: Random, x: Variables, R: int) -> Parts:
    """A small polytope in coordinates y = Ux, for a unimodular U with entries near R."""
    y = list(x)
    while max(abs(c) for form in y for c in form.terms.values()) < R:
        i, j = rng.sample(range(len(y)), 2)
        y[i] += rng.choice([-3, -2, -1, 1, 2, 3]) * y[j]
    planes = [_dot(_draw(rng, len(y), -9, 9), y) <= rng.randint(10, 60) for _ in range(len(y) + 1)]
    return _form(rng, y, len(y) - 1, 1), planes + _box(y, -14, 14)


def closest(rng: Random, x: Variables, R: int) -> Parts:
    """The closest vector in a lattice whose given basis has condition near R."""
    first = _dot([R, *_draw(rng, len(x) - 1, 1, R)], x)
    squares = total((v - rng.randint(0, R)) ** 2 for v in (first, *x[1:]))
    return squares, _box(x, -10 * len(x) * R, 10 * len(x) * R)


def _cone(rng: Random, x: Variables, R: int) -> tuple[list[int], int, Polynomial, list[Constraint]]:
    """Weights a and D, the form sum a_i x_i^2 - D z^2 with z the last variable, and a box with z > 0."""
    *y, z = x
    a, D = _draw(rng, len(y), 2, 30), rng.randint(200, 500)
    form = _dot(a, [v * v for v in y]) - D * z * z
    return a, D, form, _box(y, 0, 30 * R) + _within(z, max(1, R // 100), R)


def graze(rng: Random, x: Variables, R: int) -> Parts:
    """A half-space that misses the form's negative cone by a relative 1 / R^2."""
    a, D, form, bounds = _cone(rng, x, R)
    u = _draw(rng, len(a), R * R // 2, R * R)
    height = math.isqrt(D * sum(w * t * t for w, t in zip(a, u))) + 1
    return form, [_dot([w * t for w, t in zip(a, u)], x) >= height * x[-1], *bounds]


def edge(rng: Random, x: Variables, R: int) -> Parts:
    """A pyramid with one edge outside the form's cone by a relative 1 / R."""
    a, D, form, bounds = _cone(rng, x, R)
    p = _draw(rng, len(a), 10 * R, 20 * R)
    q = math.isqrt(sum(w * t * t for w, t in zip(a, p)) // D)
    return -form, [q * v <= t * x[-1] for v, t in zip(x, p)] + bounds


def saddle(rng: Random, x: Variables, R: int) -> Parts:
    """Two graze models that share a budget: two negative eigenvalues."""
    if len(x) < 4:
        raise ValueError("a saddle needs four variables")
    left, right = x[: len(x) // 2], x[len(x) // 2 :]
    (f, first), (g, second) = graze(rng, left, R), graze(rng, right, R)
    return f + g, [*first, *second, left[-1] + right[-1] <= R]


FAMILIES: dict[str, Callable[[Random, Variables, int], Parts]] = {
    family.__name__: family
    for family in (
        oneneg,
        onepos,
        mixed,
        lowrank,
        box,
        budget,
        chain,
        knapsack,
        skew,
        closest,
        graze,
        edge,
        saddle,
    )
}


def generate(family: str, n: int, digits: int, seed: int = 0) -> Model:
    """A model of the family in n >= 2 variables, with ranges or coefficients near 10^digits."""
    names = [f"x{i + 1}" for i in range(n)]
    rng = Random(f"{family} {n} {digits} {seed}")
    return Model("minimize", *FAMILIES[family](rng, integers(names), 10**digits), names)

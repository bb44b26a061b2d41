"""Long cases, one for each kind of search that workers share. Each is made from a size and a seed."""

from collections.abc import Callable
from itertools import combinations
from random import Random

import intquad
from generators.planning import planning_model
from intquad import Model
from intquad.model.polynomial import total

from .families import generate


def onepos(n: int, seed: int) -> Model:
    """A dense quadratic with one positive eigenvalue and ranges near 10^6, for the lattice search."""
    return generate("onepos", n, 6, seed)


def cut(n: int, seed: int) -> Model:
    """A maximum cut, for the semidefinite bound."""
    return generate("cut", n, 1, seed)


def spread(side: int, seed: int) -> Model:
    """Nine points of a grid that are as far apart as possible, for the sweep."""
    points = [intquad.integers(f"x{i} y{i}") for i in range(9)]
    box = [intquad.one_of(v, range(side + seed * axis)) for point in points for axis, v in enumerate(point)]
    distances = [(a - c) ** 2 + (b - d) ** 2 for (a, b), (c, d) in combinations(points, 2)]
    return Model("maximize", intquad.min(*distances), box)


def teams(n: int, seed: int) -> Model:
    """A linear model in binaries, for sparse branch and cut."""
    return planning_model("teams", n, seed)


def returns(n: int, seed: int) -> Model:
    """n activities with logarithmic returns share six budgets, for branch and cut under functions."""
    rng, x = Random(f"returns {n} {seed}"), [intquad.integers(f"x{i}") for i in range(n)]
    prices = [[rng.randint(1, 99) for _ in x] for _ in range(6)]
    worths = [sum(column) // 3 + rng.randint(0, 30) for column in zip(*prices)]
    rows = [total(a * v for a, v in zip(row, x)) <= 3 * sum(row) // 2 for row in prices]
    objective = sum(w * intquad.log(1 + v) for w, v in zip(worths, x))
    return Model("maximize", objective, [*rows, intquad.one_of(x, range(6))])


LONG_CASES: dict[str, tuple[Callable[[int, int], Model], int, int]] = {
    "onepos": (onepos, 37, 1),
    "cut": (cut, 129, 2),
    "spread": (spread, 28, 1),
    "teams": (teams, 44, 1),
    "returns": (returns, 38, 1),
}
"""Each with a size at which one worker takes about 20 s, and the step to the next size."""

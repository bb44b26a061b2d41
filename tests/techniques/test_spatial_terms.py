"""Spatial branch and bound in sparse branch and cut, against published values, mpmath and the checker."""

import math
from fractions import Fraction
from random import Random

import mpmath
import numpy as np
import pytest

import intquad
from fuzz import spatial
from fuzz.sparse import FORCED
from intquad import parameters
from intquad.relax.sparse._terms import FUNCTIONS, Curves, Products
from intquad.techniques.propagate._term_ranges import OPERATORS, Definitions

RIVALS = "sweep", "polytope sweep"
EXPONENTS = (
    Fraction(1, 64),
    Fraction(1, 3),
    Fraction(63, 64),
    Fraction(65, 64),
    Fraction(17, 10),
    Fraction(31, 2),
)


def exact(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def function(name, a, r):
    return mpmath.exp(a) if name == "exponential" else mpmath.log(a) if name == "log" else a ** exact(r)


def around(rng, value):
    """Ends that hold a value, and are often as near to it as doubles allow."""
    near, ends = float(value), []
    for sign in (-1, 1):
        end = near if near == value else math.nextafter(near, sign * math.inf)
        ends.append(end + sign * rng.choice([0, 0, 1e-9, 0.3, 50, math.inf]))
    return ends


@pytest.mark.parametrize("name", OPERATORS)
def test_fbbt_keeps_every_solution(name):
    rng, moves = Random(name), 0
    with mpmath.workprec(200):
        for _ in range(400):
            a, b = (exact(rng.choice([0, 1, -2, rng.uniform(-9, 9), rng.uniform(-1e-4, 1e-4)])) for _ in "ab")
            r = rng.choice(EXPONENTS)
            if name in ("log", "root"):
                a = abs(a) or exact(name == "log")
            if name == "divide":
                b = b or exact(3)
            values = {"product": a * b, "divide": a / (b or 1), "power": a * a, "sum": -a / 3 + exact(1) / 7}
            point = a, b, values[name] if name in values else function(name, a, r)
            lo, hi = np.array([around(rng, value) for value in point]).T.copy()
            data = [r, r, 0, 0] if name != "sum" else [-1 / 3 - 1e-16, -1 / 3, 1 / 7, 1 / 7 + 1e-16]
            line = OPERATORS.index(name), 2, 0, int(name in ("product", "divide"))
            moves += len(Definitions([line], [data], np.zeros(3, np.uint8)).narrow(lo, hi))
            assert all(low <= value <= high for low, value, high in zip(lo.tolist(), point, hi.tolist()))
    assert moves > 200


@pytest.mark.parametrize("name", FUNCTIONS[:3])
def test_tangents_and_secants_hold(name):
    rng, count = Random(name), 0
    with mpmath.workprec(200):
        for _ in range(300):
            r, low = rng.choice(EXPONENTS), rng.choice([0, 1, 1e-7, rng.uniform(0, 9)])
            high = low + rng.choice([1e-6, 1, 7.3])
            side = 1 if name == "exponential" or (name == "root" and r > 1) else -1
            line = FUNCTIONS.index(name), 1, 0, 0, side, True, True, float(r), 1, 1, 0, 0
            kernel, a = Curves([line], [(1, 0, 1)], 0), rng.uniform(low, high)
            lo, hi = np.array([low, -math.inf]), np.array([high, math.inf])
            x = np.array([a, float(function(name, exact(a), r)) + rng.choice([-1e-3, 1e-3, -1e4, 1e4])])
            for key, (terms, _) in kernel.cuts(kernel.separate(x, lo, hi, 1e-9), lo, hi).items():
                count += 1
                for t in map(exact, (low, high, a, *key[2:], *kernel.anchors(key)[: key[1]])):
                    w = function(name, t, r)
                    assert terms[1,] * w + terms.get((0,), 0) * t + terms.get((), 0) >= 0
    assert count > 150


def test_mccormick_cuts_hold_and_separate():
    rng, kernel = Random(0), Products([(2, 0, 1, 2, 0, 1, 1)], np.zeros(3, np.uint8))
    for _ in range(200):
        lo, hi = np.array([sorted(rng.uniform(-9, 9) for _ in "ab") for _ in range(3)]).T.copy()
        x = np.array([rng.choice([lo[0], hi[0]]), rng.uniform(lo[1], hi[1]), 0])
        x[2] = x[0] * x[1] + rng.choice([-1e-3, 1e-3])
        ((terms, holds),) = kernel.cuts(kernel.separate(x, lo, hi, 1e-9), lo, hi).values()

        def value(point, terms=terms):
            return sum(c * Fraction(point[m[0]] if m else 1) for m, c in terms.items())

        corners = [(Fraction(a), Fraction(b)) for a in (lo[0], hi[0]) for b in (lo[1], hi[1])]
        assert holds and value(x) < 0 <= min(value((a, b, a * b)) for a, b in corners)


def haverly(cost, demand):
    """His pooling problems (1978), by the pool's share of each source."""
    p, q, x, y, u, v = variables = intquad.reals("p q x y u v")
    quality, price = 3 * p + q, 6 * p + cost * q
    rows = [p + q == 1, x + u <= demand, y + v <= 200, *[w >= 0 for w in variables]]
    rows += [2 * (quality * x + 2 * u) <= 5 * (x + u), 2 * (quality * y + 2 * v) <= 3 * (y + v)]
    return intquad.Model("maximize", 9 * (x + u) + 15 * (y + v) - price * (x + y) - 10 * (u + v), rows)


def scattered(count):
    """The greatest squared distance that points in a unit square can keep from each other."""
    x, y = (intquad.reals([f"{name}{i}" for i in range(count)]) for name in "xy")
    d = intquad.reals("d")
    rows = [(x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 >= d for i in range(count) for j in range(i)]
    rows += [side for v in (*x, *y) for side in (v >= 0, v <= 1)]
    return intquad.Model("maximize", d, [*rows, *[x[i - 1] <= x[i] for i in range(1, count)]])


@pytest.mark.parametrize("off", ["", "RLT cuts", "OBBT"])
def test_published_optima(off, tmp_path):
    cases = [(haverly(16, 100), 400), (haverly(16, 600), 600), (haverly(13, 100), 750)]
    for model, value in [*cases, (scattered(3), 8 - 4 * math.sqrt(3))]:
        with parameters.changed(off=(*RIVALS, *[off] * bool(off)), **FORCED):
            result = intquad.solve(model, certificate=tmp_path / "proof")
        assert result.status != "limit"
        assert float(result.bound) == pytest.approx(value, rel=2e-6)
        assert intquad.verify(model, tmp_path / "proof").status == result.status


def test_planted_points(tmp_path):
    labels = [label for seed in range(25) for label in spatial.check(seed, tmp_path / "proof")]
    assert labels.count("verified") >= 20


@pytest.mark.parametrize(
    "term",
    [intquad.log, lambda x: x * intquad.log(x), lambda x: intquad.sqrt(x - 1)],
    ids=["log", "entropy", "root"],
)
def test_a_function_outside_its_domain_in_a_case_that_is_not_taken(term, tmp_path):
    """x can only be 0, where the function is not evaluated. So the optimum is 1."""
    x, y = intquad.reals("x y")
    model = intquad.Model(
        "minimize", intquad.where(x > 0, term(x) + 5, 0) + y, [x >= 0, x <= 0, y >= 1, y <= 2]
    )
    with parameters.changed(off=(*RIVALS, "tree"), **FORCED):
        result = intquad.solve(model, certificate=tmp_path / "proof", work_limit=200)
    assert result.bound <= result.objective == 1
    assert intquad.verify(model, tmp_path / "proof").status == result.status

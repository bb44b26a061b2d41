"""What a user sees of models with real variables: values, statuses, messages, limits and workers."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
from faulty_workers import faulty_workers

import intquad
from fuzz import reals as fuzz
from generators.continuous import FAMILIES
from intquad import Model

x, y, z = intquad.reals("x y z")
k = intquad.integers("k")
CASES = Path(__file__).parents[3] / "shared" / "cases" / "mixed"
HUGE = 10**400


def within(low, high, *variables):
    return [[low <= v, v <= high] for v in variables]


def certified(model, tmp_path, **options):
    result = intquad.solve(model, certificate=tmp_path / "proof", **options)
    claim = intquad.verify(model, tmp_path / "proof")
    assert (claim.status, claim.objective, claim.bound) == (
        result.status,
        result.objective,
        result.bound,
    ) or (result.status == claim.status == "unbounded")
    return result


@pytest.mark.parametrize(
    ("objective", "constraints", "value"),
    [
        (x + k, [2 * x >= k**2], Fraction(-1, 2)),
        (-x * k, [7 * x + 3 * k <= 100, k >= 0], -119),
        ((3 * x - 1) ** 2 + (x + y) ** 2, [], 0),
        (-x * y, [3 * x + 7 * y <= HUGE + 1, x >= 0, y >= 0], Fraction(-((HUGE + 1) ** 2), 84)),
        (x * x - k * k, [within(-HUGE, HUGE, k), 3 * x >= k + 1], -(HUGE**2)),
        (-(3 * x + 2 * y + 1) / (x + y + 2), [x >= 0, y >= 0, 2 * x + y <= 7], Fraction(-23, 11)),
        ((1 - x) ** 2 + 100 * (y - x * x) ** 2, [], 0),
        (x, [x >= 0, y > 0, y < 1], 0),
        (abs(x - 1) + intquad.max(y, 2 - y) + intquad.floor(z), [2 * z >= 5], 3),
    ],
)
def test_a_rational_optimum_is_exact_and_certified(objective, constraints, value, tmp_path):
    result = certified(Model("minimize", objective, constraints), tmp_path)
    assert (result.status, result.objective) == ("optimal", value)


@pytest.mark.parametrize(
    ("objective", "constraints", "value"),
    [
        (-x - y, [x * x + y * y == 1], -(2**0.5)),
        (2 * x * x + 2 * x * y, [x * x * y >= 113, x >= 0, y >= 0], 6 * 56.5 ** (2 / 3)),
        (700 / x + 3 * x, [x > 0], 2 * 2100**0.5),
        (-(k**4) * x * x, [k * k <= 225, k * k * x * x <= 5, x >= 0, k**3 >= 3375], -1125),
    ],
)
def test_an_irrational_optimum_is_met_within_the_gap(objective, constraints, value, tmp_path):
    result = certified(Model("minimize", objective, constraints), tmp_path)
    assert result.status == "approximate"
    assert 0 < result.objective - result.bound <= abs(result.objective) / 10**6
    assert float(result.objective) == pytest.approx(value, rel=1e-6)


def test_the_gap_may_be_finer_than_doubles(tmp_path):
    result = certified(Model("maximize", x, [x * x <= 2]), tmp_path, gap="1e-40")
    assert result.objective**2 < 2 < result.bound**2
    assert result.bound - result.objective < Fraction(2, 10**40)


@pytest.mark.parametrize(
    ("objective", "constraints", "options", "status", "words"),
    [
        (x, [x > 0], {}, "approximate", "may not be attained"),
        (x, [x > 0], {"gap": 0}, "limit", "may not be attained"),
        (0, [x * x == 2], {}, "enclosed", "no rational point"),
        (1 / x, within(-1, 1, x), {}, "limit", "divisor"),
        (x + y, [x + y >= 1, x >= 0, y >= 0], {"all_optima": True}, "limit", "form a continuum"),
        ((x - 3 * z) ** 2, within(0, HUGE, z, x, y), {"all_optima": True}, "limit", "form a continuum"),
        (x * x, [], {"best": 2}, "limit", "continuum"),
        (
            4 * x * x - 2 * x * y - 3 * y,
            [within(-3, 3, x, y), 3 * x >= 2 * y + 1, y < 1],
            {"all_optima": True},
            "limit",
            "list",
        ),
        (0, [x + y > 1, x <= 0, y <= 1], {}, "infeasible", ""),
        (0, [x * x == -1], {}, "infeasible", ""),
    ],
)
def test_an_answer_short_of_an_optimum_is_explained(objective, constraints, options, status, words):
    result = intquad.solve(Model("minimize", objective, constraints), work_limit=2000, **options)
    assert result.status == status
    assert words in result.message


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [(x * y, [x >= 0]), ((x - k) ** 2 - k, []), (x + y, [x > HUGE * y, x <= 0]), (x**3, [])],
)
def test_an_unbounded_model_has_a_certified_ray(objective, constraints, tmp_path):
    assert certified(Model("minimize", objective, constraints), tmp_path).status == "unbounded"


@pytest.mark.parametrize(
    ("objective", "constraints", "points"),
    [
        (-x * x, within(-1, 1, x), {(-1,), (1,)}),
        (0, [6 * x * x - 5 * x + 1 == 0], {(Fraction(1, 3),), (Fraction(1, 2),)}),
        (0, [x * x + y * y == 25, x + y == 7], {(3, 4), (4, 3)}),
    ],
)
def test_isolated_optima_are_listed(objective, constraints, points):
    result = intquad.solve(Model("minimize", objective, constraints), all_optima=True)
    assert result.complete
    assert {tuple(point.values()) for point in result.points} == points


@pytest.mark.parametrize("kind", fuzz.KINDS)
def test_random_models_against_z3_their_faces_and_the_checker(kind, tmp_path):
    seeds = {"dense": [0, 3], "free": [0, 8, 21], "language": [0, 2, 10]}.get(kind, range(1, 9))
    outcomes = [
        fuzz.check(fuzz.random_case(kind, seed, 2 + (kind in fuzz.EXACT)), tmp_path / "proof", 300)
        for seed in seeds
    ]
    assert ("enclosed" if kind == "far" else "optimal") in outcomes


@pytest.mark.parametrize("work", [1, 2, 5])
def test_a_stopped_solve_certifies_its_bound(work, tmp_path):
    result = certified(hard_model(), tmp_path, work_limit=work + 1)
    assert (result.status, result.message) == ("limit", "work limit reached")
    assert result.bound < result.objective


def hard_model():
    v = intquad.reals("v", shape=5)
    rows = [sum((1 + (i + j) % 5) * v[j] for j in range(5)) <= 15 for i in range(5)]
    return Model("minimize", sum(v[i] * v[i - 1] - v[i] ** 2 for i in range(5)), [rows, v >= 0])


def test_workers_reach_the_same_certified_optimum(monkeypatch, tmp_path):
    alone = intquad.solve(hard_model())
    _, executor = faulty_workers(monkeypatch, [0, 0, 1])
    monkeypatch.setattr("intquad.parameters.SHORT_LOAN", 0)
    result = certified(hard_model(), tmp_path, workers=2)
    assert executor.returned > 3
    assert (result.status, result.objective) == ("optimal", alone.objective)


@pytest.mark.skipif(not CASES.exists(), reason="the shared cases are absent")
@pytest.mark.filterwarnings("ignore:the model has")
@pytest.mark.parametrize("name", ["exact-graze-n4-e30", "quad-abel", "poly-nvs21", "boxqp-spar020-100-2"])
def test_shared_cases(name):
    cases = (
        line for line in (CASES / "expected.jsonl").read_text().splitlines() if f'"{name}.iq"' in line[:60]
    )
    case, result = json.loads(next(cases)), intquad.solve(intquad.read(CASES / f"{name}.iq"))
    assert result.status == ("approximate" if name.startswith("poly") else "optimal")
    value = Fraction(case["objective"])
    assert abs(result.objective - value) <= Fraction(case.get("tolerance", 0)) * abs(value)


def test_a_convex_objective_bounds_free_variables_for_a_certificate(tmp_path):
    model = Model("minimize", (3 * x - 2 * k) ** 2 + (x + y - 5 * k) ** 2 + (y - 7) ** 2, [x >= 0])
    result = certified(model, tmp_path)
    assert (result.status, result.point["k"], result.objective) == ("optimal", 2, Fraction(25, 19))


def test_an_indefinite_form_on_an_endless_polyhedron_is_decided_by_its_faces():
    assert intquad.solve(fuzz.random_case("open", 2353, 5).model(), work_limit=400).status == "unbounded"


def test_both_sides_of_a_complementarity_are_certified(tmp_path):
    model, path = FAMILIES["bilevel"](random.Random(12)), str(tmp_path / "proof")
    result = intquad.solve(model, certificate=path)
    assert result.objective == Fraction(16793, 341)
    assert intquad.verify(model, path).status == result.status

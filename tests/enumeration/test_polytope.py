"""The sweep on real variables with a polytope, and in logarithms, against known optima and the checker."""

import math
from fractions import Fraction
from random import Random

import pytest

import intquad
from fuzz.intervals import is_confirmed
from generators.continuous import FAMILIES
from intquad.enumeration.logarithms import in_logarithms
from intquad.model.graph_rows import problem_of
from intquad.solver.interval_rival import interval_search
from intquad.tree.budget import Budget
from intquad.tree.irrational_pool import IrrationalPool


def swept(model, is_lifted):
    """The statement, the best value and the bound, by the sweep alone."""
    statement = problem_of(model, int).statement
    pool = IrrationalPool(Fraction(0), Fraction(1, 10**6), 0, False)
    search = interval_search(Budget(work=3000), statement, pool, is_lifted)
    while search.step():
        pass
    assert pool.is_within_gap(search.bound())
    return statement, float(pool.best_value), min(search.bound(), Fraction(float(pool.best_value) - 1e-12))


def assert_proves(model, is_lifted, optimum):
    statement, value, bound = swept(model, is_lifted)
    room = 2e-6 * max(1, abs(optimum))
    assert bound <= optimum + 1e-9 and value == pytest.approx(optimum, abs=room)
    assert is_confirmed(statement, bound, is_lifted)
    assert not is_confirmed(statement, Fraction(optimum + room), is_lifted)


@pytest.mark.parametrize("is_lifted", [False, True])
def test_the_least_energy_of_an_ideal_mixture_is_a_log_sum_exp(is_lifted):
    x, costs = intquad.reals("a b c d"), [1, 2, Fraction(1, 2), 3]
    energy = sum(v * (c + intquad.log(v / sum(x))) for v, c in zip(x, costs))
    model = intquad.Model("minimize", energy, [sum(x) == 2, *(v >= 0.001 for v in x)])
    assert_proves(model, is_lifted, -2 * math.log(sum(math.exp(-c) for c in costs)))


@pytest.mark.parametrize("is_lifted", [False, True])
def test_a_posynomial_whose_terms_multiply_to_one_is_least_where_they_are_equal(is_lifted):
    x, y, z = intquad.reals("x y z")
    cost = 8 * x**0.5 / y**1.5 + y**1.5 * z**0.25 + 2 / z**0.25 + 1 / x**0.5
    rows = [row for v in (x, y, z) for row in (v >= 0.01, v <= 10)]
    assert_proves(intquad.Model("minimize", cost, rows), is_lifted, 8)


@pytest.mark.parametrize("family", ["sum_of_ratios", "reactor_chain", "concave_costs", "stability_margin"])
def test_both_relaxations_agree(family):
    model = FAMILIES[family](Random(1))
    assert_proves(model, True, swept(model, False)[1])


def test_factors_that_may_be_negative_keep_their_logarithm():
    x, y = intquad.reals("x y")
    model = intquad.Model("minimize", x * intquad.log(x / y), [x >= -2, x <= -1, y >= -2, y <= -1])
    statement = problem_of(model, int).statement
    assert in_logarithms(statement).objective == statement.objective
    assert_proves(model, True, -2 * math.log(2))


@pytest.mark.parametrize("is_lifted", [False, True])
@pytest.mark.parametrize(("high", "is_quotient"), [(2, False), (-1, False), (-1, True)])
def test_a_positive_monomial_may_have_two_negative_factors(high, is_quotient, is_lifted):
    x, y, z = intquad.reals("x y z")
    monomial = x * intquad.sqrt(y) / z if is_quotient else x * intquad.sqrt(y) * z
    rows = [monomial >= Fraction(1, 2), x >= -3, x <= high, y >= 1, y <= 4, z >= -3, z <= high]
    assert_proves(intquad.Model("minimize", x + y + z, rows), is_lifted, -5)


@pytest.mark.parametrize("is_lifted", [False, True])
@pytest.mark.parametrize("low", [0, -1])
def test_the_checker_closes_the_edge_of_a_guarded_logarithm(low, is_lifted):
    """Near y = 0 only the value 0, which the logarithm has outside its domain, would beat the optimum."""
    x, y = intquad.reals("x y")
    objective = intquad.where(y > 0, -intquad.log(y), 5) + y + x
    assert_proves(intquad.Model("minimize", objective, [x >= 0, x <= 2, y >= low, y <= 2]), is_lifted, 1)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("min (2*y - x/x)/sqrt(n); -3 <= n <= 2; -4 <= x <= -1; -2 <= y <= 2", "approximate"),
        ("min log(log(abs(n))) - n - x - y; -2 <= n <= 2; -3 <= x, y <= 0", "approximate"),
        ("min x - y; exp(abs(x)/x) <= 0; x*z*log(-x*z) >= 1; -3 <= x, y <= 2; 0 <= z <= 3", "infeasible"),
        ("min y*(x/abs(x))^1.5 + exp(y*z); -3 <= x, y, z <= 0", "infeasible"),
    ],
    ids=["integer under a root", "integer in a logarithm", "exponential", "quotient"],
)
def test_the_checker_refutes_the_edge_of_a_domain_as_the_sweep_does(text, status, tmp_path):
    (source := tmp_path / "model.iq").write_text(text + "; reals x, y" + ", z" * ("z" in text))
    model = intquad.read(source)
    assert intquad.solve(model, certificate=tmp_path / "proof", work_limit=100).status == status
    assert intquad.verify(model, tmp_path / "proof").status == status


def endless_models():
    x, y = intquad.reals("x y")
    camel = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
    yield intquad.Model("minimize", camel, []), -1.031628453489877
    yield intquad.Model("minimize", x - 3 * intquad.log(x), []), 3 - 3 * math.log(3)
    yield intquad.Model("minimize", intquad.sqrt(x) - x / 1000, [x**3 - 10**7 * x**2 <= 0]), 10**3.5 - 10**4


@pytest.mark.parametrize(("model", "optimum"), list(endless_models()))
def test_endless_ranges_are_closed_by_their_growth(model, optimum):
    assert_proves(model, False, optimum)


def test_the_checker_evaluates_a_chain_of_functions_once_its_integer_is_fixed():
    x, y = intquad.reals("x"), intquad.integers("y")
    objective = intquad.tanh(intquad.cos(intquad.cos(1.7 * y + 1))) + intquad.sin(x + y)
    model = intquad.Model("minimize", objective, [x >= -2, x <= 0, y >= -3, y <= 0])
    assert_proves(model, False, math.tanh(math.cos(math.cos(-0.7))) - 1)

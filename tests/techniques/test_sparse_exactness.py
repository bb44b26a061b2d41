"""Sparse branch and cut is exact where doubles are not, and whatever HiGHS says."""

from fractions import Fraction
from operator import mul
from random import Random

import pytest
from highspy import _core

import intquad
from fuzz.sparse import FORCED, LIES, PRESOLVE, check, knapsacks, lying
from intquad import parameters
from intquad.relax.sparse.vertices import Vertex

HAIR = Fraction(1, 10**14)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def solve(tmp_path):
    def solve(model):
        with parameters.changed(PRESOLVE, **FORCED):
            result = intquad.solve(model, certificate=tmp_path / "proof", work_limit=5000)
        assert intquad.verify(model, tmp_path / "proof").status == result.status
        return result

    return solve


@pytest.fixture
def pivots(monkeypatch):
    """A list that grows with each exact pivot."""
    made, exchange = [], Vertex.exchange
    monkeypatch.setattr(Vertex, "exchange", lambda *arguments: made.append(exchange(*arguments)))
    return made


def test_random_models_agree_with_enumeration(tmp_path):
    labels = {label for seed in range(20, 70) for label in check(seed, tmp_path / "proof")}
    assert labels >= {"optimal", "infeasible", "unbounded", "approximate", "verified"}
    assert "limit" not in labels


@pytest.mark.parametrize("lies", [*((lie,) for lie in LIES), LIES], ids="+".join)
def test_wrong_answers_of_highs_change_no_result(lies, tmp_path, solve):
    first = 100 * len(lies) + 10 * LIES.index(lies[0])
    assert all(check(seed, tmp_path / "proof", lies)[0] != "limit" for seed in range(first, first + 8))
    honest = solve(model := knapsacks(Random(1), 4))
    with lying(Random(0), lies):
        result = solve(model)
    assert (result.status, result.objective) == ("optimal", honest.objective)


def transport(n=7, hair=0, shortage=0, power=lambda: 1):
    """`hair` is the size of a noise on the data, and `power` gives the scale of each row and column."""
    rng, x = Random(0), intquad.reals([f"x{j}" for j in range(n * n)])
    flows, amounts, rows = (
        [power() * v for v in x],
        [rng.randint(5, 9) for _ in range(n)],
        [v >= 0 for v in x],
    )
    for i in range(n):
        a, b, supply = power(), power(), amounts[i] + rng.randint(1, 9) * hair - shortage
        rows += [a * sum(flows[i * n : i * n + n]) <= a * supply, b * sum(flows[i::n]) >= b * amounts[-1 - i]]
    return intquad.Model(
        "minimize", sum((rng.randint(1, 2) + rng.randint(0, 99) * hair) * v for v in flows), rows
    )


def test_refinement_does_what_exact_pivots_would(solve, pivots):
    refined = solve(transport(hair=HAIR))
    few = len(pivots)
    with parameters.changed(REFINEMENTS=0):
        assert solve(transport(hair=HAIR)).objective == refined.objective
    assert refined.status == "optimal" and few < len(pivots) - few


def test_badly_scaled_rows_and_columns_need_no_exact_pivot(solve, pivots):
    rng = Random(0)
    scaled = solve(transport(power=lambda: Fraction(10) ** rng.randint(-12, 18)))
    assert (scaled.status, scaled.objective) == ("optimal", solve(transport()).objective)
    assert not pivots


def test_a_shortage_under_the_tolerance_is_infeasible(solve):
    assert solve(transport(shortage=HAIR)).status == "infeasible"


def test_strict_rows(solve):
    (x, y), k = intquad.reals("x y"), intquad.integers("k")
    rows = [x + y > 1, x >= 0, y >= 0, k >= 0, k <= 3]
    unattained = solve(intquad.Model("minimize", x + 2 * y + k, rows))
    assert (unattained.status, unattained.bound) == (
        "approximate",
        1,
    ) and "not attained" in unattained.message
    assert solve(intquad.Model("minimize", k, [*rows, x + y <= k])).objective == 2
    assert solve(intquad.Model("minimize", k, [*rows, x <= k, 3 * y + x <= 1])).status == "infeasible"


@pytest.mark.parametrize("far", [10**21, 10**308, 10**400], ids=["1e21", "1e308", "1e400"])
def test_bounds_that_highs_or_doubles_take_for_infinite(far, solve):
    x, y = intquad.reals("x y")
    rows = [x >= -far, x <= far, y >= -far, y <= far, 3 * y <= x + 1]
    assert solve(intquad.Model("maximize", y, rows)).objective == Fraction(far + 1, 3)
    assert solve(intquad.Model("maximize", y, [*rows, y >= far - 1])).status == "infeasible"


def test_a_ray_counts_only_with_a_point(solve):
    (x, y), (a, b) = intquad.reals("x y"), intquad.integers("a b")
    rows = [3 * x <= 7 * y + a, a >= 0, a <= 9, b >= 0, b <= 9]
    assert solve(intquad.Model("maximize", x - y, [*rows, 5 * a + 7 * b == 24])).status == "unbounded"
    assert solve(intquad.Model("maximize", x - y, [*rows, 5 * a + 7 * b == 23])).status == "infeasible"


def test_an_unbounded_model_too_large_for_the_dense_methods(solve):
    x, z = intquad.reals([f"x{j}" for j in range(260)]), intquad.integers([f"z{j}" for j in range(260)])
    rows = [3 * x[j] <= 2 * z[j] + 5 * z[j - 1] + 1 for j in range(260)] + [v >= 0 for v in z]
    assert solve(intquad.Model("maximize", sum(x) - sum(z), rows)).status == "unbounded"


def test_long_ranges_beside_reals_still_get_the_lattice_search():
    rng, x, u = Random(0), intquad.integers([f"x{j}" for j in range(5)]), intquad.reals("u")
    weights = [rng.randint(10**4, 10**5) * 1000 + rng.randint(1, 9) for _ in x]
    rows = [sum(map(mul, weights, x)) == 400 * sum(weights), 3 * u >= x[0] - x[1], *(v >= 0 for v in (*x, u))]
    model = intquad.Model("minimize", sum(rng.randint(1, 9) * v for v in x) + u, rows)
    with parameters.changed(SPARSE_SIZE=1, SPARSE_LEADS_WITH_REALS=1, DENSE_WAIT=0, DENSE_SHARE=1):
        result = intquad.solve(model, work_limit=500)
    with parameters.changed(("branch and cut",)):
        assert (result.status, result.objective) == ("optimal", intquad.solve(model).objective)


@pytest.mark.parametrize("is_user_first", [True, False])
def test_the_users_own_threads_of_highs(is_user_first, solve):
    theirs = _core._Highs()
    theirs.resetThreadScheduler(True)  # An earlier test may have left a pool of another size.
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", 3)
    theirs.addVar(0, 1)
    alone = solve(transport())
    try:
        assert not is_user_first or theirs.run() == _core.HighsStatus.kOk
        result = solve(transport())
        assert (result.point, result.work) == (alone.point, alone.work)
        assert theirs.run() == _core.HighsStatus.kOk
    finally:
        theirs.resetThreadScheduler(True)

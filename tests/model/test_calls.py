"""lcm, element and pow with a modulus, against Python's own."""

import math
import pickle
import random
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

import intquad
from fuzz import differential
from intquad import InputError, Model, alldifferent, element, integers, lcm, minimize, reals, where

x, y, z = integers("x y z")
SMALL = range(-6, 7)


def value_or_none(function, *arguments):
    try:
        return function(*arguments)
    except (ZeroDivisionError, ValueError):
        return None


def assert_agrees(expression, function, constraints=(), points=None):
    """As it is written, and as a model holds it."""
    held = Model("minimize", expression, constraints).objective
    for a, b in points or product(SMALL, SMALL):
        expected = value_or_none(function, a, b)
        assert [value_or_none(form, {"x": a, "y": b}) for form in (expression, held)] == [expected] * 2


def read(tmp_path, text):
    (path := tmp_path / "model.iq").write_text(text)
    return intquad.read(path)


def test_lcm_is_that_of_math():
    assert_agrees(lcm(x, y), math.lcm)
    assert_agrees(lcm([x, y, 4], x + y, 6), lambda a, b: math.lcm(a, b, 4, a + b, 6))
    assert_agrees(lcm(x), lambda a, _: abs(a))
    assert_agrees(lcm(x, 6 // y), lambda a, b: math.lcm(a, 6 // b))
    assert [lcm()({}), lcm(4, -6)({}), lcm(0, 0)({})] == [1, 12, 0]
    assert repr([*np.lcm(integers("v", 2), 6)]) == "[lcm(v[0], 6), lcm(v[1], 6)]"


@pytest.mark.parametrize("m", [1, -1, 2, 7, 12, -9, 16])
def test_pow_with_a_constant_modulus_is_pythons(m):
    points = [*product(range(-3, 5), [-5, -1, 0, 1, 3, 6, 10**30 + 1])]
    assert_agrees(pow(x, y, m), lambda a, b: pow(a, b, m), points=points)
    for c in (-3, 0, 1, 2, 13):
        assert_agrees(pow(c, y, m), lambda _, b, c=c: pow(c, b, m), points=points[:7])
        assert_agrees(pow(x, c, m), lambda a, _, c=c: pow(a, c, m), points=points[::7])


def test_a_base_without_a_value_has_no_power():
    assert_agrees(pow(6 // x, y, 7), lambda a, b: pow(6 // a, b, 7))


def test_pow_with_a_variable_modulus_is_pythons():
    assert_agrees(pow(x, 11, y), lambda a, b: pow(a, 11, b))
    assert_agrees(pow(2, 5, y), lambda _, b: pow(2, 5, b))
    points = [*product(SMALL, range(1, 10))]
    bounds = [intquad.one_of(y, range(1, 10))]
    assert_agrees(pow(2, y - 1, x), lambda a, b: pow(2, b - 1, a), bounds, points)
    assert_agrees(pow(x, (y - 1) // 2, y), lambda a, b: pow(a, (b - 1) // 2, b), bounds, points)


def test_a_model_with_wider_bounds_restates_pow_anew():
    narrow = pickle.loads(pickle.dumps(Model("minimize", pow(x, y, z), [y >= 0, y <= 3])))
    assert Model("minimize", narrow.objective, [y >= 0, y <= 99]).objective(
        {"x": 3, "y": 90, "z": 47}
    ) == pow(3, 90, 47)


def test_the_other_powers_are_as_before():
    assert (Fraction(1, 3) ** x)({"x": 2}) == Fraction(1, 9)
    assert (
        repr([2**x, x**2, np.int64(2) ** x, *pow(integers("v", 1), 3, 7)])
        == "[2^x, x^2, 2^x, pow(v[0], 3, 7)]"
    )


@pytest.mark.parametrize("kind", [list, tuple, np.array, lambda row: pd.Series(row, index=[*"abc"])])
def test_element_counts_from_zero(kind):
    assert_agrees(element(kind([3, 5, 8]), x), lambda a, _: {0: 3, 1: 5, 2: 8}.get(a) or 1 // 0)


def test_element_is_evaluated_only_where_it_is_chosen():
    table = [[1, y], [6 // y, 4, 5]]
    assert_agrees(
        where(x > 1, 9, element(table[0], x)), lambda a, b: 9 if a > 1 else [1, b][a] if a >= 0 else 1 // 0
    )
    values = {(0, 0): 1, (0, 1): 1, (1, 1): 4, (1, 2): 5}
    assert_agrees(element(table, x, y), lambda a, b: values.get((a, b)) or 1 // 0)
    assert repr(element(table, 0, x)) == "[1, y][x]"
    assert repr(element([[1, 2], [3, 4]], x, 1)) == "[2, 4][x]"
    assert minimize(element([3, 5, 8], 2 * reals("r"))).point == {"r": 0}


def test_a_long_chain_of_tables_pickles():
    value = x
    for _ in range(400):
        value = element([1, 2, 0], value)
    assert pickle.loads(pickle.dumps(value))({"x": 0}) == 400 % 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: element([], x), "empty"),
        (lambda: element({1: 2}, x), "a list or an array"),
        (lambda: element([[1], [2]], x), "more indices"),
        (lambda: element([1, 2], x, y), "fewer dimensions"),
        (lambda: element([1, 2], -1), "not among 0 to 1"),
        (lambda: pow(x, y, 0), "modulus of pow is 0"),
        (lambda: minimize(pow(reals("r"), 2, 5)), "must be an integer"),
        (lambda: minimize(lcm(x / 2, y)), "must be an integer"),
        (lambda: minimize(pow(2, x, y)), "keep the exponent at 0 or more"),
        (lambda: minimize(pow(x, y, z), y >= 0), "limit the exponent"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_indexing_a_list_names_element():
    with pytest.raises(TypeError, match=r"intquad\.element"):
        [3, 5, 8][x]


def test_a_tour_is_certified_from_its_file(tmp_path):
    rng, n = random.Random(1), 6
    costs = [[rng.randrange(99) for _ in range(n)] for _ in range(n)]
    p = integers("p", n)
    model = Model("minimize", sum(element(costs, p[i - 1], p[i]) for i in range(n)), alldifferent(p))
    result = intquad.solve(model, certificate=tmp_path / "proof")
    best = min(sum(costs[t[i - 1]][t[i]] for i in range(n)) for t in permutations(range(n)))
    intquad.write(model, tmp_path / "tour.iq")
    assert (
        intquad.verify(intquad.read(tmp_path / "tour.iq"), tmp_path / "proof").objective
        == result.objective
        == best
    )


def test_long_exponents_are_solved(tmp_path):
    k = integers("k", low=0, high=10**30)
    result = minimize(k, pow(2, k, 10007) == pow(2, 4321, 10007), certificate=tmp_path / "proof")
    assert (result.objective, result.certified) == (4321, True)
    assert minimize(x, [x >= 0, x < 10007, pow(x, 65537, 10007) == pow(77, 65537, 10007)]).objective == 77


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("max [3,5,8][k]", 8),
        ("min [3, 5, 8][k]^2 + 2[1, -9][k - 1]", 27),
        ("max [[1, 2], [3, 9]][i][j] + [[1, 2], [3, 9]][j, i]", 18),
        ("max k\n[3, 5, 8][k] <= 5", 1),
        ("max k\n5 >= [3, 5, 8][k]", 1),
        ("min [[x + 1], 5][k]\nx >= 2", 3),
        ("min x + y\nlcm(x, y) = 12\nx, y >= 1", 7),
        ("max lcm(x, y)\nlcm(x, z) = 6\n1 <= x, y, z <= 6", 30),
        ("max x\nlcm(x, y) = 4 -> x <= 1\n1 <= x, y <= 4", 4),
        ("max k\nalldifferent([3, 5, 8][k], 8)", 1),
        ("max lcm(x, y)\nlcm(x, y) = x*y\n0 <= x, y <= 3", 6),
        ("max x + y\nlcm(x, y) = x*y <= 9\n1 <= x, y <= 3", 5),
        ("max lcm(x, y)\nlcm(x, y) = x*y/gcd(x, y)\n1 <= x, y <= 3", 6),
        ("max LCM\nLCM(x, y) = 3x + 2y\n0 <= x, y <= 3", 15),
        ("max x\n(x <= 5;)", 5),
        ("max LCM(x, 4)\n1 <= x <= 5", 20),
        ("min k\npow(2, k, 11) = 7\nk >= 0", 7),
        ("min x\npow(3, -1, 7) = x", 5),
        ("max lcm(lcm + 1)\n0 <= lcm <= 3", 12),
        ("max [x + y] * x[1]\n0 <= x, y, x[1] <= 2", 8),
    ],
)
@pytest.mark.filterwarnings("ignore::intquad.InputWarning")
def test_files(tmp_path, text, objective):
    model = read(tmp_path, text)
    intquad.write(model, tmp_path / "again.iq")
    again = intquad.read(tmp_path / "again.iq")
    assert repr(again.objective) == repr(model.objective)
    assert intquad.solve(model).objective == intquad.solve(again).objective == objective


def test_random_models_agree_with_enumeration():
    counts, failures = differential.run(range(12), "calls")
    assert not failures
    assert counts["enumerated"] > 6


def test_a_periodic_power_is_settled_on_an_endless_range():
    assert 2 not in {pow(4, k, 11) for k in range(11)}
    assert minimize(x, pow(4, x, 11) == 2).status == "infeasible"
    last = next(k for k in range(10**30, 0, -1) if pow(2, k, 11) == 7)
    assert minimize(-x, [x <= 10**30, pow(2, x, 11) == 7]).point == {"x": last}


@pytest.mark.parametrize("base", [2, 3])
def test_a_modulus_too_long_to_factor(base):
    m = 2**70
    assert_agrees(pow(base, x, m), lambda a, _: pow(base, a, m), points=[(k, 0) for k in (-9, 0, 5, 10**20)])


def test_a_conflict_keeps_the_bounds_that_a_power_was_restated_for():
    a, b = integers("a b", low=0, high=5)
    conflict = intquad.explain(Model("minimize", a, [pow(a, b, b + 9) >= 14]))
    assert pow(17, 9, 9 + 9) >= 14
    assert "b <= 5" in map(repr, conflict.constraints)


@pytest.mark.parametrize("base", [-12, -1, 1, 2, 9, 65537])
def test_the_inverse_of_a_number_modulo_a_variable(base):
    for k in (-1, -3, -11):
        points = [(m, 0) for m in (*range(-20, 21), 10**30 + 1)]
        assert_agrees(pow(base, k, x), lambda m, _, k=k: pow(base, k, m), points=points)
    values = [value_or_none(pow, base, -1, m) for m in range(-9, 40)]
    assert intquad.maximize(pow(base, -1, x), [x >= -9, x < 40]).objective == max(filter(None, values))


def test_a_restated_power_has_its_value_beyond_the_bounds():
    bounds = [x >= 1, y >= 0, y <= 2]
    assert_agrees(pow(x, y, y + 3), lambda a, b: pow(a, b, b + 3), bounds)
    assert_agrees(pow(2, y, x), lambda a, b: pow(2, b, a), bounds)
    assert_agrees(
        pow(x, pow(x, y, 3 + x), 5 + x), lambda a, b: pow(a, pow(a, b, 3 + a), 5 + a), [*bounds, x <= 2]
    )
    held = pickle.loads(pickle.dumps(Model("minimize", x ** (2 * y + 1), bounds))).objective
    assert [held({"x": -2, "y": 1}), held({"x": 0, "y": 1})] == [-8, 0]


def test_an_entry_of_a_table_may_be_an_exponent():
    table, points = [3, 0, 17], [*product(range(-2, 9), range(3))]
    assert_agrees(pow(x, element(table, y), x + 4), lambda a, b: pow(a, table[b], a + 4), points=points)


def test_a_conflict_keeps_the_bound_that_makes_a_base_positive():
    model = Model("minimize", 0, {"power": x**y == -8, "base": x >= 1, "cube": y == 3})
    assert intquad.explain(model, work_limit=2000).names == ("power", "base")
    power, _, cube = model.constraints
    assert minimize(0, [power, cube, x >= -5]).point == {"x": -2, "y": 3}


def test_later_objectives_know_the_bounds_of_the_model(tmp_path):
    bounds, power = [x >= 1, x <= 4, y >= 0, y <= 6], pow(x, y, y + 3)
    values = [(pow(a, b, b + 3), a, b) for a in range(1, 5) for b in range(7)]
    for first, later, key in [(power, x, lambda v: v[:2]), (x, power, lambda v: (v[1], v[0]))]:
        result = intquad.maximize(first, bounds, then=[later, y])
        assert (result[power], result[x], result[y]) == max(values, key=lambda v, key=key: (*key(v), v[2]))
    model = read(tmp_path, "max x then max pow(x, y, y + 3)\n1 <= x <= 4, 0 <= y <= 6")
    assert intquad.solve(model)[power] == max(value for value, a, _ in values if a == 4)
    assert intquad.solve(read(tmp_path, "max x then min [3, 1, 2][y]\nx <= 1")).point == {"x": 1, "y": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((f"max {call}", "a list takes commas") for call in ("lcm(x; y)", "abs(x; -y)", "[x; y][k]")),
        ("max x\n(x >= 0; y >= 0)", "a list takes commas"),
        ("f(x, y) = x - y\nmax f(y, x)", "defined with 'x' but called with 'y'"),
        ("max lcm(x, y)\nlcm(a, b) = a*b/gcd(a, b)", "defined with 'a' but called with 'x'"),
        ("max element([3, 5], k)", r"\[3, 5, 8\]\[k\]"),
    ],
)
def test_calls_that_a_file_may_not_make(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_conflict_names_a_table_in_the_objective_at_any_limit():
    model = Model("minimize", element([3, 5], x), [x + y >= 9, y + z <= 4, z >= 0, x - z <= 20])
    conflicts = [found for work in range(1, 30) if (found := intquad.explain(model, work_limit=work))]
    assert {found.minimal for found in conflicts} == {False, True}
    assert all("part of the cause" in found.message for found in conflicts)

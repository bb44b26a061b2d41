"""The Python interface, as the manual promises it."""

import dataclasses
import sys
import threading
from decimal import Decimal
from fractions import Fraction

import pytest

import intquad
from intquad import InputError, Model, integers, maximize, minimize, solve, solve_qp

x, y = integers("x y")
FENCE = Model("maximize", x * y, [3 * x + 5 * y <= 101, x >= 0, y >= 0])


def test_an_optimum_is_exact_and_immutable():
    result = solve(FENCE)
    assert (result.status, result.objective, result.bound) == ("optimal", 170, 170)
    assert (result[x], result["y"]) == (17, 10)
    assert type(result.objective) is Fraction
    assert type(result[x]) is int
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.status = "limit"
    with pytest.raises(KeyError, match="z is not a variable"):
        result["z"]


def test_infeasible_is_an_answer():
    result = minimize(x, [2 * x == 1])
    assert (result.status, result.objective, result.point) == ("infeasible", None, None)
    with pytest.raises(KeyError, match="infeasible"):
        result[x]


def test_unbounded_comes_with_a_ray():
    result = maximize(x * y, [x >= 0, y >= 0])
    far = {name: result[name] + 10**9 * result.ray[name] for name in "xy"}
    assert result.status == "unbounded"
    assert min(far.values()) >= 0
    assert far["x"] * far["y"] >= 10**8


@pytest.mark.parametrize("tenth", [0.1, Decimal("0.1"), Fraction(1, 10)])
def test_a_float_is_its_shortest_decimal(tenth):
    assert maximize(tenth * x, [tenth * x <= 0.3]).objective == Fraction(3, 10)


def test_strict_inequalities_and_not_equal():
    assert minimize(x * x + y, [x != 0, y > 2.5, x < 0]).point == {"x": -1, "y": 3}


def test_a_model_may_have_no_variable():
    assert minimize(5).objective == 5


def test_numbers_beyond_doubles_and_int_to_str():
    big = 10**5000
    result = minimize((x - big) ** 2 + 1, [x <= big - 2])
    assert (result[x], result.objective) == (big - 2, 5)
    assert "9" * 4999 + "8" in repr(result)


def test_names_of_variables():
    assert repr(integers("a")) == "a"
    assert [repr(v) for v in integers("a, b c")] == ["a", "b", "c"]
    assert len(integers(["a"])) == len(integers("a,")) == 1


@pytest.mark.parametrize("epsilon", [0.01, "1/100", Fraction(1, 100)])
def test_epsilon_is_proven_by_the_bound(epsilon):
    result = maximize(x * y, [3 * x + 5 * y <= 10**9 + 1, x >= 0, y >= 0], epsilon=epsilon)
    assert result.status in ("optimal", "approximate")
    assert result.objective <= result.bound <= result.objective * Fraction(101, 100)


def test_lists_of_points():
    box = [x >= -2, x <= 2, y >= -2, y <= 2]
    every = maximize(x * y, box, all_optima=True)
    assert sorted(tuple(point.values()) for point in every.points) == [(-2, -2), (2, 2)]
    best = maximize(x * y, box, best=3)
    assert best.values == (4, 4, 2)
    assert every.complete and best.complete


def test_a_start_survives_a_limit():
    result = solve(FENCE, start={x: 5, "y": 5}, work_limit=0)
    assert result.status == "limit"
    assert result.objective >= 25


def test_a_callback_sees_the_end_and_can_stop_the_solve():
    seen = []
    solve(FENCE, callback=seen.append)
    assert seen[-1].objective == seen[-1].bound == 170
    pell = [10**22 * x >= 78102496759066543941298 * y, y >= 1, y <= 10**9, x <= 10**10]
    assert minimize(x**2 - 61 * y**2, pell, callback=lambda _: True).status == "limit"


def test_write_read_certify_verify(tmp_path):
    intquad.write(FENCE, tmp_path / "fence.lp")
    model = intquad.read(tmp_path / "fence.lp")
    assert solve(model, certificate=tmp_path / "proof").certified
    assert intquad.verify(model, tmp_path / "proof").objective == 170
    with pytest.raises(intquad.CertificateError):
        intquad.verify(Model("maximize", x * y + x, model.constraints), tmp_path / "proof")


@pytest.mark.parametrize("limit", ["time_limit", "work_limit"])
def test_a_limit_of_verify_does_not_read_as_a_rejection(limit, tmp_path):
    assert solve(FENCE, certificate=tmp_path / "proof").certified
    with pytest.raises(intquad.NotChecked) as raised:
        intquad.verify(FENCE, tmp_path / "proof", **{limit: 0})
    assert not isinstance(raised.value, intquad.CertificateError | intquad.InputError)
    assert intquad.verify(FENCE, tmp_path / "proof", **{limit: 10**400}).bound == 170
    for value in -1, "soon", float("nan"), [1]:
        with pytest.raises(intquad.InputError, match=limit.replace("_", " ")):
            intquad.verify(FENCE, tmp_path / "proof", **{limit: value})


def test_two_threads_solve_at_once_and_change_no_setting():
    def settings():
        return sys.get_int_max_str_digits(), sys.getrecursionlimit()

    before, answers = settings(), {}

    def work(k):
        answers[k] = maximize(x * y, [x + y <= 2 * 10**k, x >= 0, y >= 0]).objective

    threads = [threading.Thread(target=work, args=(k,)) for k in (20, 30)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert answers == {20: 10**40, 30: 10**60}
    assert settings() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"epsilon": -0.1}, "epsilon must not be negative"),
        ({"epsilon": float("nan")}, "epsilon: NaN is not a finite"),
        ({"epsilon": "small"}, "epsilon: 'small' is not a number"),
        ({"method": "simplex"}, "one of auto, search, reflection, fptas, grid"),
        ({"time_limit": -1}, "time limit must not be negative"),
        ({"work_limit": 1.5}, "work limit must be a whole number"),
        ({"workers": 0}, "workers must be a whole number from 1"),
        ({"best": 10_001}, "from 1 to 10,000"),
        ({"best": 2, "all_optima": True}, "not both"),
        ({"best": 2, "epsilon": 1}, "needs epsilon 0"),
        ({"all_optima": True, "workers": 2}, "one worker"),
        ({"all_optima": True, "certificate": "proof"}, "does not cover a list"),
        ({"certificate": "proof", "method": "grid"}, "needs the method auto or search"),
        ({"certificate": 7}, "must be a file name"),
        ({"callback": "print"}, "must be a function"),
        ({"client": "somewhere"}, "must be a dask.distributed Client"),
        ({"start": [1, 2]}, "must map variables"),
        ({"start": {"x": 1}}, "no value for y"),
        ({"start": {"x": 1, "y": 1, "z": 1}}, "names z"),
        ({"start": {"x": 0.5, "y": 1}}, "x is not an integer"),
        ({"start": {"x": 50, "y": 1}}, r"violates the constraint 3\*x \+ 5\*y <= 101"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(FENCE, **options)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: 0 <= x <= 5, "two constraints"),
        (lambda: intquad.log(0), "log has no value"),
        (lambda: x * float("inf"), "not a finite number"),
        (lambda: integers(""), "expected the names"),
        (lambda: integers("a a"), "a is given twice"),
        (lambda: minimize("x^2"), "must be an expression or a number, not str"),
        (lambda: minimize(x, [x + 1]), "must be a comparison"),
        (lambda: minimize(x, [True]), "is just True"),
        (lambda: Model("min", x), "'minimize' or 'maximize'"),
        (lambda: Model("minimize", 0, [], [f"v{i}" for i in range(100_001)]), "limit of 100,000"),
        (lambda: solve("model.lp"), "intquad.read"),
        (lambda: intquad.read("no-such-file.lp"), "no-such-file.lp"),
        (lambda: solve_qp([[1, 2]]), "Q must be square, but it is 1 by 2"),
        (lambda: solve_qp([[1, 2], [3]]), "rows of Q differ"),
        (lambda: solve_qp([[1]], [1, 2]), "c has length 2"),
        (lambda: solve_qp([[1]], [1], [[1]]), "given together"),
        (lambda: solve_qp([[1]], [1], [[1, 2]], [1]), "rows of A have length 2"),
        (lambda: solve_qp([[1]], [1], [[1]], [1, 2]), "b has length 2"),
        (lambda: solve_qp([[1, 0], [0, float("nan")]]), r"Q\[1\]\[1\]: NaN"),
    ],
)
def test_bad_models(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()


@pytest.mark.parametrize("start", [None, {"x": 1, "y": 1}])
def test_the_presolve_heads_the_log_even_if_a_point_comes_sooner(start, capsys):
    intquad.maximize(5 * x + 4 * y, [6 * x + 4 * y <= 24, x >= 0, y >= 0], start=start, verbose=True)
    log = capsys.readouterr().err
    assert log.startswith("model: ") and log.index("presolved: ") < log.index("point, by ")

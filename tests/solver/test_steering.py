"""Hints, later objectives, distinct points, and the point of a callback."""

import json
import pickle
from fractions import Fraction

import pytest

import intquad
from fuzz import steering
from generators.planning import planning_model
from intquad import InputError, Progress, maximize, minimize
from intquad.cli.commands import commands

x, y, z = intquad.integers("x y z")
r, s = intquad.reals("r s")
BOX = [x >= -5, x <= 5, y >= -5, y <= 5]
SQUARE = [r >= -3, r <= 3, s >= -3, s <= 3]


@pytest.mark.parametrize("kind", steering.CHECKS)
def test_random_models_agree_with_enumeration(kind):
    counts, failures = steering.run(kind, range(12))
    assert not failures and counts["models"] == 12


def first_point(objective, constraints, hint):
    seen = []
    result = minimize(
        objective, constraints, hint=hint, callback=lambda p: seen.append(p) or p.point is not None
    )
    assert seen[-1].point == result.point
    return next(progress.point for progress in seen if progress.point is not None)


def test_progress_has_the_point_and_keeps_its_released_form():
    seen = []
    minimize((x - 2) ** 2 + y, BOX, callback=seen.append)
    assert seen[-1].point[[x, y, x + y]] == [2, -5, -3]
    assert pickle.loads(pickle.dumps(seen[-1])) == seen[-1] and isinstance(hash(seen[-1]), int)
    assert Progress(None, None, 1, 0.5).point is None


def test_a_partial_or_rounded_hint_is_completed():
    assert first_point(x + y, [*BOX, x + 2 * y == 1], {x: 4.9, "gone": 1, y: None}) == {"x": 5, "y": -2}
    assert first_point(x, [*BOX, 3 * r == x], {x: 4, y: 0, r: 1.3333333})["r"] == Fraction(4, 3)


def test_a_rounded_hint_keeps_its_valley():
    for sign in (1, -1):
        point = first_point(s, [*SQUARE, 3 * r * s == 1], {r: sign * 0.3333, s: sign})
        assert abs(point[s] - sign) < 0.05


def test_a_repair_moves_only_what_stands_in_a_violated_row():
    assert first_point(x + y + z, [*BOX, z >= 0, x + y <= 3], {x: 5, y: 5, z: 77})["z"] == 77


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hint": {"q": 1}}, "names no variable of the model"),
        ({"hint": {(x, y): [1, 2, 3]}}, "length 3 where 2"),
        ({"then": {x, y}}, "a list and not a set"),
        ({"distinct": "x +", "best": 2}, "no variable and no expression"),
        ({"hint": [1, 2]}, "must be a Result or map"),
        ({"hint": {x: "a"}}, "the hint of x"),
        ({"then": "x"}, "then: the objective must be an expression"),
        ({"then": z, "certificate": "unwritten"}, "that the model lacks"),
        ({"distinct": x}, "for a list of points"),
        ({"distinct": "q", "best": 2}, "not a variable of the model"),
        ({"distinct": z, "best": 2}, "z is not a variable of the model"),
        ({"distinct": [], "best": 2}, "names no variable"),
        ({"distinct": intquad.sqrt(x), "best": 2}, "may be irrational"),
        ({"distinct": 1 / x, "best": 2}, "has no value"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        minimize(x * x, BOX, **options)


@pytest.mark.parametrize(
    "hint", [{}, {x: None}, {"array": None}, intquad.Result("infeasible"), Progress(None, None, 0, 0)]
)
def test_an_empty_hint_is_no_hint(hint):
    assert minimize((x - 2) ** 2 + y, BOX, hint=hint).point == {"x": 2, "y": -5}


def test_a_hint_may_be_a_tuple_a_vector_or_a_series_with_gaps():
    assert first_point(x + y, BOX, {(x, y): (1, 2)}) == {"x": 1, "y": 2}
    seen = []
    intquad.solve_qp([[1, 0], [0, 1]], hint=[3.1, -4], callback=seen.append)
    assert seen[0].point == {"x1": 3, "x2": -4}
    pandas = pytest.importorskip("pandas")
    assert first_point(x + y, BOX, pandas.Series({"x": 1, "y": None}, dtype="Int64")) == {"x": 1, "y": -5}


def test_distinct_reads_text_in_the_variables_of_the_model():
    def kinds(text):
        return [point[r] for point in minimize(r, [2 * r == y, y >= 0, y <= 3], best=9, distinct=text).points]

    assert kinds("floor(r)") == [0, 1] and kinds("y % 2, min(y, 0)") == [0, Fraction(1, 2)]
    assert len(kinds("r y")) == 4
    with pytest.raises(InputError, match="may be irrational"):
        kinds("2^r")


def test_a_shortlist_spares_the_stages_and_the_partition():
    model = planning_model("matching", 10)
    chosen = intquad.integers(model.variables)
    for options in ({"then": sum(chosen[::2]) ** 2, "best": 2}, {"distinct": chosen[:30], "best": 2}):
        quick = intquad.solve(model, **options)
        with intquad.parameters.changed(("shortlist",)):
            plain = intquad.solve(model, **options)
        assert quick.complete and (quick.values, quick._later) == (plain.values, plain._later)
        assert quick.work < plain.work


def test_a_list_that_a_limit_cuts_short_keeps_the_points_of_the_shortlist():
    model = planning_model("machines", 4)
    later = sum(intquad.integers(model.variables)[::2])
    result = intquad.solve(model, then=later, best=20, work_limit=60)
    ranks = [(point[model.objective], point[later]) for point in result.points]
    with intquad.parameters.changed(("shortlist",)):
        count = len(intquad.solve(model, then=later, best=20, work_limit=60).points)
    assert (result.status, result.complete) == ("limit", False)
    assert len({str(point) for point in result.points}) == len(ranks) > count
    assert ranks == sorted(ranks) and result.values == tuple(rank[0] for rank in ranks)
    assert all(row.holds(point) for point in result.points for row in model.constraints)


def test_a_later_objective_in_integers_is_exact_beside_a_real():
    assert not steering.run("then", [9433])[1]


def test_a_later_objective_that_is_too_large_keeps_the_first_optimum():
    result = maximize(x, BOX, then=2 ** (2 ** (20 * x)))
    assert (result.status, result.objective, result.bound) == ("limit", 5, 5)


def test_ctrl_c_between_solves_claims_nothing_false():
    def interrupt(*_):
        raise KeyboardInterrupt

    result = minimize(x, BOX, hint={x: 1, y: 1}, best=3, callback=interrupt)
    assert (result.status, result.points, result.complete) == ("limit", ({"x": 1, "y": 1},), False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("intquad.solver.steering.Shortlist", interrupt)
        result = minimize(x, [*BOX, r * r == 2], then=y)
    assert (result.status, result.point) == ("limit", None) and result.enclosure


def test_a_later_objective_may_be_unbounded_and_have_variables_of_its_own():
    result = minimize((x - 1) ** 2, BOX, then=z)
    assert (result.status, result.objective, result.bound) == ("unbounded", 0, 0)
    assert result.ray[z] < 0 and result.ray[x] == 0 and "objective 2" in result.message


def test_least_squares_of_least_norm_is_exact():
    result = minimize((r + 2 * s - 1) ** 2, SQUARE, then=r * r + s * s)
    assert (result.status, result[r], result[s]) == ("optimal", Fraction(1, 5), Fraction(2, 5))
    result = maximize(-((r + s - 9) ** 2), [*SQUARE, r + s <= 1], then=r)
    assert (result.status, result.objective, result[r], result[s]) == ("optimal", -64, 3, -2)


def test_a_curved_optimum_that_is_too_thin_to_search_is_given_half_the_gap():
    objective = (r + s + Fraction(2, 3)) ** 2 + x
    with intquad.parameters.changed(THIN_LEVEL_WORK=20):
        result = minimize(objective, [*SQUARE, *BOX], then=r * r + 2 * s * s)
    assert (result.status, result.bound) == ("approximate", -5)
    assert result.objective == result[objective] <= -5 + Fraction(5, 10**6)
    assert abs(result[r] + Fraction(4, 9)) < 0.01


def test_irrational_stages_are_optimal_only_where_the_tie_is_proven():
    result = minimize(intquad.sqrt(x * x + y * y + 1), [*BOX, x + y >= 3], then=y)
    assert (result.status, result[x], result[y]) == ("optimal", 2, 1)
    for sign in (1, -1):
        result = maximize(r * r, [r**4 <= 2], then=sign * r)
        assert result.status == "approximate" and "objective 1" in result.message
        assert sign * result[r] > 1 and result.objective == result[r * r] > result.bound - Fraction(2, 10**6)
        result = minimize(r * r, [r * r == 2], then=sign * r)
        assert result.status == "enclosed" and sign * result[r] < 0
        assert all(end**2 <= result.objective for end in result.enclosure["r"])


def test_a_stop_in_a_later_stage_keeps_the_first_optimum():
    result = minimize(x * x, BOX, then=[y, -x], callback=lambda p: p.point is not None and p.point[y] < 0)
    assert (result.status, result.objective, result.bound) == ("limit", 0, 0)
    assert "stopped by the callback" in result.message


def test_kinds_may_have_infinitely_many_points():
    result = minimize((x - 2.6) ** 2, [r >= x * y], best=4, distinct="x")
    assert result.complete and [point[x] for point in result.points] == [3, 2, 4, 1]


def test_cvxpy_variables_serve_in_every_option():
    cvxpy = pytest.importorskip("cvxpy")
    intquad.cvxpy.register()
    v, seen = cvxpy.Variable(2, integer=True), []
    problem = cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(v)), [v >= 0, cvxpy.sum(v) <= 3])
    options = {"hint": {v: [1, 1]}, "then": v[1], "best": 2, "distinct": v[0]}
    problem.solve(method="intquad", callback=lambda p: seen.append(list(p.point[v])), **options)
    assert seen[0] == [1, 1]
    assert [list(point[v]) for point in problem.solver_stats.extra_stats.points] == [[0, 3], [1, 2]]


def test_the_command_line(tmp_path, capsys):
    def solved(*arguments):
        commands.main(["solve", str(model), "--json", *arguments], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    model, earlier = tmp_path / "model.iq", tmp_path / "earlier.json"
    model.write_text("maximize x + y\nsubject to\n  x + y <= 3\n  x, y >= 0\n")
    result = solved("--hint", "x=2,y=1")
    assert "then" not in result and result["point"] == {"x": "2", "y": "1"}
    earlier.write_text(json.dumps(result))
    assert solved("--hint", str(earlier), "--work-limit", "0")["point"] == result["point"]
    earlier.write_text(json.dumps(result | {"status": "infeasible", "point": None}))
    assert solved("--hint", str(earlier))["objective"] == "3"
    assert solved("--best", "3", "--distinct", "max(x, y),x+y")["values"] == ["3", "3", "2"]
    assert solved("--best", "5", "--distinct", "x y")["values"] == ["3", "3", "3", "3", "2"]
    model.write_text("maximize x + y\nthen minimize (x - 1)^2 + 7\nsubject to\n  x + y <= 3\n  x, y >= 0\n")
    result = solved()
    assert result["then"] == ["7"] and result["point"] == {"x": "1", "y": "2"}

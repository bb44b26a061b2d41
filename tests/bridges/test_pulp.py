"""intquad as a solver of PuLP, against enumeration and HiGHS."""

import itertools
import math
import operator
import pickle
import random
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest

import intquad
from intquad.model.model import labels_of

pulp = pytest.importorskip("pulp")
pytestmark = pytest.mark.filterwarnings("error::intquad.InputWarning")
RELATIONS = (operator.le, operator.ge, operator.le, operator.ge, operator.eq)


def variable(problem, name, low=None, high=None, cat="Integer"):
    return getattr(problem, "add_variable", pulp.LpVariable)(name, low, high, cat)


def solved(problem, **options):
    solver = intquad.pulp.INTQUAD(msg=False, **options)
    assert problem.solve(solver) == problem.status
    return solver


def statuses(problem):
    return pulp.LpStatus[problem.status], pulp.LpSolution[problem.sol_status]


def dot(coefficients, values):
    return sum(c * x for c, x in zip(coefficients, values))


@pytest.fixture
def shop():
    """The optimum is 20 at (4, 0), and that of the relaxation 21 at (3, 1.5)."""
    problem = pulp.LpProblem("shop", pulp.LpMaximize)
    x, y = variable(problem, "x", 0), variable(problem, "y", 0)
    problem += 5 * x + 4 * y
    problem += 6 * x + 4 * y <= 24, "wood"
    problem += x + 2 * y <= 6, "hours"
    return problem, x, y


def test_integer_problems_with_sets_agree_with_enumeration():
    warnings.filterwarnings("ignore", ".*moved to a simpler value")
    seen = set()
    for seed in range(60):
        rng = random.Random(seed)
        problem = pulp.LpProblem("random", rng.choice([pulp.LpMinimize, pulp.LpMaximize]))
        x = [variable(problem, f"x{i}", -1, 2) for i in range(4)]
        costs, kind, order = [rng.randint(-9, 9) for _ in x], rng.randrange(3), rng.sample(range(4), 4)
        rows = [([rng.randint(-4, 4) for _ in x], rng.choice(RELATIONS), rng.randint(-9, 9)) for _ in "abc"]
        problem += dot(costs, x) + 7
        constraints = [
            relation(dot([c / 10 for c in a], x) + 100.1, (b + 1001) / 10) for a, relation, b in rows
        ]
        for constraint in constraints:
            problem += constraint
        if kind:
            (problem.sos1 if kind == 1 else problem.sos2)["set"] = dict(zip(x, order))

        def is_feasible(point, rows=rows, kind=kind, order=order):
            places = [place for place, value in zip(order, point) if value] or [0]
            is_ordered = not kind or max(places) - min(places) < kind
            return is_ordered and all(relation(dot(a, point), b) for a, relation, b in rows)

        values = [dot(costs, p) + 7 for p in itertools.product(range(-1, 3), repeat=4) if is_feasible(p)]
        solved(problem)
        seen.add(problem.status)
        if not values:
            assert statuses(problem) == ("Infeasible", "No Solution Exists")
            continue
        point = [v.value() for v in x]
        assert statuses(problem) == ("Optimal", "Optimal Solution Found")
        assert is_feasible(point)
        assert problem.objective.value() == (max if problem.sense == pulp.LpMaximize else min)(values)
        assert [c.slack for c in constraints] == [(b - dot(a, point)) / 10 for a, _, b in rows]
    assert seen == {pulp.LpStatusOptimal, pulp.LpStatusInfeasible}


@pytest.mark.parametrize("mip", [True, False])
def test_mixed_problems_agree_with_highs(mip):
    for seed in range(12):
        rng = random.Random(seed)
        problem = pulp.LpProblem("mixed", pulp.LpMaximize)
        x = [variable(problem, f"x{i}", 0, 9, ("Integer", "Continuous", "Binary")[i % 3]) for i in range(7)]
        problem += dot([rng.randint(1, 999) / 100 for _ in x], x)
        for _ in range(4):
            problem += dot([rng.randint(1, 99) / 10 for _ in x], x) <= rng.randint(20, 90)
        problem.solve(pulp.HiGHS(mip=mip, msg=False, gapRel=0))
        expected = problem.objective.value()
        solver = solved(problem, mip=mip)
        assert (problem.status, solver.result.bound) == (pulp.LpStatusOptimal, solver.result.objective)
        assert problem.objective.value() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("status", "has_point", "words"),
    [
        ("approximate", True, "Solution Found"),
        ("limit", True, "Solution Found"),
        ("limit", False, "No Solution Found"),
    ],
)
def test_an_unproven_point_is_not_called_optimal(shop, monkeypatch, status, has_point, words):
    problem, x, _ = shop
    solved(problem)
    result = intquad.Result(status, Fraction(19), {"x": 3, "y": 1}) if has_point else intquad.Result(status)
    monkeypatch.setattr("intquad.pulp.solve", lambda *_, **__: result)
    assert solved(problem).result is result
    assert statuses(problem) == ("Not Solved", words)
    assert x.value() == (3 if has_point else None)


def test_an_unbounded_problem_has_no_values():
    problem = pulp.LpProblem("open")
    problem += (x := variable(problem, "x", high=3))
    assert solved(problem).result.ray["x"] < 0
    assert (*statuses(problem), x.value()) == ("Unbounded", "Solution is Unbounded", None)


@pytest.mark.parametrize("constant", [None, 0, 2.5])
def test_a_missing_or_constant_objective(constant):
    problem = pulp.LpProblem("any")
    problem += 3 * (x := variable(problem, "x")) == 12
    if constant is not None:
        problem += pulp.LpAffineExpression(constant=constant)
    for _ in range(2):
        solver = solved(problem)
        assert (x.value(), solver.model.variables, solver.result.objective) == (4, ("x",), constant or 0)
        assert (problem.objective is None) if constant is None else (problem.objective.value() == constant)


@pytest.mark.parametrize(("side", "status"), [(1, "Optimal"), (-1, "Infeasible")])
def test_a_constraint_without_variables(tmp_path, side, status):
    problem = pulp.LpProblem("empty")
    problem += pulp.lpSum([]) <= side
    for _ in range(2):
        solved(problem)
        assert statuses(problem)[0] == status
        problem.writeLP(str(tmp_path / "empty.lp"))  # This leaves the dummy in the constraint.


def test_every_variable_stays_in_the_model():
    problem = pulp.LpProblem("slack", pulp.LpMaximize)
    x, lone = variable(problem, "x", 0), variable(problem, "lone", 0, 5)
    rest, one = variable(problem, "rest", 0, cat="Continuous"), variable(problem, "one", 1, 1, "Continuous")
    problem += x
    problem += 3 * x + 3 * rest + one == 11
    problem.sos1[0] = {x: 1, lone: 2}
    result = solved(problem).result
    assert result[[x, rest, one, lone]] == [3, Fraction(1, 3), 1, 0]
    assert (rest.value(), lone.value()) == (1 / 3, 0)


def test_a_cancellation_is_undone_unless_literal():
    problem = pulp.LpProblem("cents", pulp.LpMaximize)
    problem += (x := variable(problem, "x"))
    problem += 0.01 * x + 999.97 <= 1000
    with pytest.warns(intquad.InputWarning, match="cents: 1 number looks rounded") as caught:
        solved(problem)
    assert (x.value(), caught[0].filename) == (3, __file__)
    solved(problem, literal=True)
    assert x.value() == 2
    solved(problem, literal=True, tolerance=1e-9)
    assert x.value() == 3


@pytest.mark.parametrize(("spent", "budget"), [(999999999.97, 10**9), (9876543210.97, 9876543211)])
def test_a_fragile_row_is_named(spent, budget):
    problem = pulp.LpProblem("billions", pulp.LpMaximize)
    problem += (x := variable(problem, "x", 0, 9))
    problem += 0.01 * x + spent <= budget, "budget"
    with pytest.warns(intquad.InputWarning) as caught:
        solved(problem)
    assert "the row 'budget' is read as" in str(caught[-1].message)


@pytest.mark.parametrize("c", [Fraction(1, 10), Decimal("0.1"), numpy.float64(0.1), numpy.float32(0.1)])
def test_types_of_number(c):
    problem = pulp.LpProblem("types", pulp.LpMaximize)
    x = variable(problem, "x", -1e30, numpy.int64(3))
    problem += pulp.LpAffineExpression({x: c})
    solver = solved(problem)
    assert (solver.result.objective, len(solver.model.constraints)) == (Fraction(3, 10), 1)


def test_a_long_integer_stays_exact():
    problem = pulp.LpProblem("long", pulp.LpMaximize)
    problem += (x := variable(problem, "x", 0, 10**25 + 1))
    solved(problem)
    assert x.value() == 10**25 + 1


def test_options_get_intquads_names(shop, monkeypatch):
    problem, x, _ = shop
    seen = []
    monkeypatch.setattr(
        "intquad.pulp.solve", lambda _, **given: seen.append(given) or intquad.Result("limit")
    )
    solver = intquad.pulp.INTQUAD(timeLimit=9, gapRel=0.1, threads=2, maxNodes=7, warmStart=True, gap=0.5)
    solver = pickle.loads(pickle.dumps(solver)).copy()
    solver.timeLimit = 3
    x.setInitialValue(2)
    problem.solve(solver)
    limits = {"time_limit": 3, "work_limit": 7, "epsilon": 0.1, "gap": 0.5}
    assert seen == [{**limits, "workers": 2, "verbose": True, "hint": {"x": 2}}]


def test_a_warm_start_is_the_first_point_and_may_be_wrong(shop):
    problem, x, y = shop
    x.setInitialValue(1), y.setInitialValue(1)
    solved(problem, warmStart=True, work_limit=0)
    assert (*statuses(problem), x.value(), y.value()) == ("Not Solved", "Solution Found", 1, 1)
    x.setInitialValue(99.5)
    assert solved(problem, warmStart=True).result.objective == 20


def test_options_take_pulps_expressions(shop):
    problem, x, y = shop
    assert solved(problem, best=3, distinct={"y": y}).result.values == (20, 19, 18)
    problem.setObjective(x + y)
    solved(problem, then=[2 * y - x])
    assert (x.value(), y.value()) == (2, 2)
    with pytest.raises(intquad.InputError, match="'z' is not a variable of the problem"):
        solved(problem, then=[variable(problem, "z", 0, 1)])


def test_the_model_is_verified_and_explained(shop, tmp_path):
    problem, x, y = shop
    solver = solved(problem, certificate=tmp_path / "proof")
    assert intquad.verify(intquad.pulp.model(problem), tmp_path / "proof").objective == 20
    problem += x - y <= 100
    problem += y >= 4, "order"
    problem.solve(solver)
    assert [label.name for label in labels_of(solver.model)][:4] == ["wood", "hours", "_C1", "order"]
    assert {"hours", "order"} <= set(intquad.explain(solver.model).names)


def test_msg_prints_the_log(shop, capsys):
    solved(shop[0])
    assert capsys.readouterr() == ("", "")
    shop[0].solve(intquad.pulp.INTQUAD())
    assert "optimal" in capsys.readouterr().err


def test_bad_input(shop):
    problem, x, _ = shop
    with pytest.raises(intquad.InputError, match="presolve is not an option"):
        intquad.pulp.INTQUAD(presolve=True)
    with pytest.raises(intquad.InputError, match="timeLimit and time_limit are the same"):
        intquad.pulp.INTQUAD(timeLimit=1, time_limit=2)
    with pytest.raises(intquad.InputError, match="expected a PuLP LpProblem, got str"):
        intquad.pulp.model("shop.lp")
    with pytest.warns(intquad.InputWarning, match="gapAbs has no effect"):
        solved(problem, gapAbs=1)
    x.upBound = math.nan
    with pytest.raises(intquad.InputError, match="the bounds of 'x': expected a number, found 'nan'"):
        solved(problem)
    x.upBound = None
    problem += variable(problem, "y") <= 1
    with pytest.raises(intquad.InputError, match="two variables have the name 'y'"):
        solved(problem)


def test_without_pulp_only_its_bridge_fails():
    code = "import sys; sys.modules['pulp'] = None; import intquad; print('loaded'); intquad.pulp"
    outcome = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert outcome.stdout == "loaded\n"
    assert "pip install pulp" in outcome.stderr

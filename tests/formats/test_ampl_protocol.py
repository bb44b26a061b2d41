"""`intquad STUB -AMPL`, by hand and from Pyomo, and the files that Pyomo writes."""

import itertools
import math
import os
import random
import re
import shutil
import sysconfig
from fractions import Fraction

import pytest
from reading import DATA, values

import intquad
from intquad.cli import run


@pytest.fixture
def stub(tmp_path, monkeypatch):
    monkeypatch.delenv("intquad_options", raising=False)
    without_start = re.sub(r"(?m)^x2.*\n.*\n.*\n", "", (DATA / "plan.nl").read_text())
    (tmp_path / "plan.nl").write_text(without_start)
    return tmp_path / "plan"


def reply(stub):
    return stub.with_suffix(".sol").read_text().splitlines()


@pytest.mark.parametrize("extension", ["", ".nl"])
def test_the_reply(stub, capsys, extension):
    assert run([f"{stub}{extension}", "-AMPL"]) == 0
    message, *rest = reply(stub)
    assert message == f"intquad {intquad.__version__}; optimal; objective 153/10"
    assert rest == [
        "",
        "Options",
        "3",
        "1",
        "1",
        "0",
        "4",
        "0",
        "3",
        "3",
        "4",
        "3",
        "0",
        "objno 0 0",
    ]
    assert capsys.readouterr().out == message + "\n"


def test_starting_values_of_some_variables_are_a_hint(stub, monkeypatch):
    seen = []
    monkeypatch.setattr("intquad.api.solve", lambda _, hint: seen.append(hint) or intquad.Result("limit"))
    shutil.copy(DATA / "plan.nl", stub.parent)
    assert run([str(stub), "-AMPL"]) == 0
    assert seen == [{"v0": 1, "v1": 2}]


def test_a_tolerance_in_the_header_is_repeated(stub):
    path = stub.with_suffix(".nl")
    path.write_text(path.read_text().replace("g3 1 1 0", "g3 1 3 0 1e-7"))
    assert run([str(path), "-AMPL"]) == 0
    assert reply(stub)[2:12] == ["Options", "5", "1", "3", "0", "4", "0", "3", "3", "1e-7"]


def test_the_command_line_overrides_the_environment(stub, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "intquad.api.solve", lambda _, **options: seen.append(options) or intquad.Result("limit")
    )
    monkeypatch.setenv("intquad_options", 'epsilon=1/2 timelim 5 certificate = "a b" wantsol=1')
    assert run([str(stub), "-AMPL", "Epsilon=0.1"]) == 0
    assert seen == [{"epsilon": "0.1", "time_limit": "5", "certificate": "a b"}]
    assert reply(stub)[-3:] == ["3", "0", "objno 0 470"]


@pytest.mark.parametrize(("status", "code"), [("approximate", 1), ("limit", 400)])
def test_a_point_that_is_not_proven_optimal(stub, monkeypatch, status, code):
    result = intquad.Result(status, Fraction(15), {"v0": 1, "v1": 2, "v2": 1}, Fraction(31, 2))
    monkeypatch.setattr("intquad.api.solve", lambda _: result)
    assert run([str(stub), "-AMPL"]) == 0
    assert reply(stub)[0].endswith(f"{status}; objective 15; bound 31/2")
    assert reply(stub)[-4:] == ["1", "2", "1", f"objno 0 {code}"]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("mipfocus=1", "'mipfocus' is unknown"),
        ("epsilon=-1", "negative"),
        ("epsilon", "needs a value"),
        ("all_integer=2", "0 or 1"),
    ],
)
def test_a_bad_option_gets_a_message_and_no_reply(stub, capsys, option, words):
    assert run([str(stub), "-AMPL", option]) == 2
    assert words in capsys.readouterr().err
    assert not stub.with_suffix(".sol").exists()


@pytest.fixture(scope="module")
def pyo():
    return pytest.importorskip("pyomo.environ")


@pytest.fixture
def solver(pyo, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])
    return pyo.SolverFactory("asl:intquad")


@pytest.fixture
def model(pyo):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.y = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.rows = pyo.ConstraintList()
    model.revenue = pyo.Objective(expr=model.x * model.y, sense=pyo.maximize)
    return model


def test_pyomo_gets_the_optimum_and_the_removed_columns(pyo, solver, model):
    model.slack = pyo.Var(bounds=(0, None))
    model.rows.add(3 * model.x + 5 * model.y + 2 * model.slack == 101.5)
    results = solver.solve(model, options={"epsilon": 0, "time_limit": 60})
    assert results.solver.termination_condition == pyo.TerminationCondition.optimal
    assert (model.x.value, model.y.value, model.slack.value) == (17, 10, 0.25)


def test_pyomo_gets_real_values_and_their_exact_form(pyo, solver, model):
    model.x.domain = pyo.NonNegativeReals
    model.rows.add(3 * model.x + 5 * model.y <= 101)
    model.rows.add(model.y >= 11)
    results = solver.solve(model, symbolic_solver_labels=True)
    assert (model.x.value, model.y.value) == (46 / 3, 11)
    assert "objective 506/3" in results.solver.message
    assert "x = 46/3" in results.solver.message


def test_the_gap_decides_how_near_an_irrational_optimum_is(pyo, tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 9))
    model.goal, model.row = pyo.Objective(expr=-model.x), pyo.Constraint(expr=model.x**2 <= 2)
    model.write(str(tmp_path / "a.nl"))
    assert run([str(tmp_path / "a.nl"), "-AMPL", "gap=1e-12"]) == 0
    *_, value, code = reply(tmp_path / "a")
    assert (float(value), code) == (pytest.approx(2**0.5, abs=2e-12), "objno 0 1")


@pytest.mark.filterwarnings("ignore::intquad.InputWarning")
def test_pyomos_operators_keep_their_meaning(pyo, tmp_path):
    def stated(x, y, floor, ceil, choice):
        steps = floor(x / 3) - ceil((x + y) / 7) + choice(x <= y, abs(x - 2), 2**y)
        return steps + x / (y + 10) + (y + 10) ** -2 + choice(x == 1, 5, y / 10)

    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=pyo.Integers), pyo.Var(domain=pyo.Integers)
    model.goal = pyo.Objective(expr=stated(model.x, model.y, pyo.floor, pyo.ceil, pyo.Expr_if))
    model.write(str(tmp_path / "a.nl"), io_options={"symbolic_solver_labels": True})
    exact = {
        point: stated(*map(Fraction, point), math.floor, math.ceil, lambda test, a, b: a if test else b)
        for point in itertools.product(range(-6, 7), repeat=2)
    }
    assert values(intquad.read(tmp_path / "a.nl"), "xy", 6) == exact


def test_pyomo_passes_epsilon(pyo, solver, model):
    model.rows.add(1234567 * model.x + 7654321 * model.y <= 10**18)
    results = solver.solve(model, options={"epsilon": 0.5})
    assert results.solver.termination_condition == pyo.TerminationCondition.optimal
    assert "approximate" in results.solver.message
    assert pyo.value(model.revenue) * 1.5 >= 0.999 * 10**36 / (4 * 1234567 * 7654321)


def test_pyomo_learns_of_infeasibility(pyo, solver, model):
    model.rows.add(2 * model.x + 4 * model.y == 7)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_pyomo_learns_of_unboundedness(pyo, solver, model):
    results = solver.solve(model, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.unbounded
    assert "ray" in results.solver.message


def test_pyomo_learns_of_a_limit(pyo, solver, model):
    model.rows.add(1234567 * model.x + 7654321 * model.y <= 10**18)
    results = solver.solve(model, options={"time_limit": 0})
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations


def test_pyomo_shows_why_a_model_is_refused(pyo, solver, model, caplog):
    model.rows.add(model.x**100 + model.y <= 5)
    with pytest.raises(pytest.importorskip("pyomo.common.errors").ApplicationError):
        solver.solve(model, symbolic_solver_labels=True)
    assert "degree is above the limit" in caplog.text


@pytest.mark.parametrize("extension", ["lp", "mps", "nl"])
def test_what_pyomo_writes_is_the_model_it_holds(pyo, tmp_path, extension):
    names = ("a", "b", "c")
    for seed in range(15):
        rng = random.Random(seed)
        model, ours, rows = pyo.ConcreteModel(), intquad.integers(names), []
        for name, variable in zip(names, ours):
            lower, upper = rng.choice([(0, 1), (-2, 1), (-2, -1), (1, None), (None, -1), (None, None)])
            model.add_component(name, pyo.Var(domain=pyo.Integers, bounds=(lower, upper)))
            rows += [variable >= lower] if lower is not None else []
            rows += [variable <= upper] if upper is not None else []
        (goal, our_goal), (body, our_body) = (
            both_forms(rng, [model.a, model.b, model.c], ours) for _ in "12"
        )
        sense = rng.choice(["minimize", "maximize"])
        model.goal = pyo.Objective(expr=goal, sense=getattr(pyo, sense))
        model.row = pyo.Constraint(expr=pyo.inequality(-1.5, body, 2.25))
        path = tmp_path / f"model.{extension}"
        model.write(str(path), io_options={"symbolic_solver_labels": True})
        expected = intquad.Model(sense, our_goal, [*rows, our_body >= -1.5, our_body <= 2.25])
        read = intquad.read(path)
        assert (read.sense, values(read, names, 2)) == (sense, values(expected, names, 2)), seed


def both_forms(rng, *variable_lists):
    """One random quadratic in each list of three variables. Sums of its constants are exact in doubles."""
    linear = [rng.choice([-0.3, 0.1, 0.7, 2]) for _ in range(3)]
    products = [
        (rng.choice([-0.1, 0.3, 1]), *pair) for pair in rng.sample([(0, 0), (0, 1), (1, 2)], rng.randrange(3))
    ]
    constant = rng.choice([0, 0.5, -3])
    return [
        sum(c * v for c, v in zip(linear, x)) + sum(c * x[i] * x[j] for c, i, j in products) + constant
        for x in variable_lists
    ]


@pytest.mark.parametrize("words", ["time_limit|5", "time_limit 5", "time_limit|=|5", "time_limit = 5"])
def test_an_option_without_its_equals_sign(stub, monkeypatch, words):
    seen = []
    monkeypatch.setattr(
        "intquad.api.solve", lambda _, **options: seen.append(options) or intquad.Result("limit")
    )
    assert run([str(stub), "-AMPL", *words.split("|"), "epsilon=1"]) == 0
    assert seen == [{"time_limit": "5", "epsilon": "1"}]


def test_the_options_are_listed(capsys):
    assert run(["-="]) == 0
    assert "time_limit" in capsys.readouterr().out


def test_a_message_that_numbers_the_variables_says_how_to_name_them(stub, monkeypatch):
    result = intquad.Result("unbounded", None, dict.fromkeys(("v0", "v1", "v2"), 0), ray={"v0": 1})
    monkeypatch.setattr("intquad.api.solve", lambda _: result)
    assert run([str(stub), "-AMPL"]) == 0
    assert "symbolic_solver_labels" in reply(stub)[0]


def test_the_option_names_of_other_solvers(stub, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "intquad.api.solve", lambda _, **options: seen.append(options) or intquad.Result("limit")
    )
    assert (
        run([str(stub), "-AMPL", "MIPGap=0.01", "limits/time=5", "threads=0", "nodelim=9", "outlev=1"]) == 0
    )
    assert seen == [{"epsilon": "0.01", "time_limit": "5", "workers": "1", "work_limit": "9"}]
    assert reply(stub)[0].endswith("warning: the option outlev has no effect")


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
@pytest.mark.parametrize("tenths", [1, 3])  # The nearest double is above 1/10, and below 3/10.
def test_the_returned_bound_is_rounded_outwards(pyo, model, tmp_path, sense, sign, tenths):
    model.revenue.set_value(model.x / 10)
    model.revenue.sense = getattr(pyo, sense)
    model.rows.add(model.x == tenths)
    model.write(str(tmp_path / "a.nl"))
    assert run([str(tmp_path / "a.nl"), "-AMPL", "bestbound=1"]) == 0
    bound = Fraction(float(reply(tmp_path / "a")[-1].split()[1]))
    assert 0 < sign * (Fraction(tenths, 10) - bound) < 1e-16


def test_pyomo_gets_the_bound_as_a_suffix(pyo, solver, model):
    model.rows.add(3 * model.x + 5 * model.y <= 101)
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.solve(model, options={"mipgap": 0, "bestbound": 1})
    assert model.bestbound[model.revenue] == 170


def test_pyomo_gets_the_warnings_and_passes_the_tolerance(pyo, solver, model, monkeypatch):
    monkeypatch.setenv("PYTHONWARNINGS", "ignore")
    model.rows.add(0.333333333333 * model.x <= 1)
    model.rows.add(2 * model.y <= 5.9999999)
    results = solver.solve(model, options={"tolerance": 1e-6})
    assert (model.x.value, model.y.value) == (3, 3)
    assert "0.333333333333" in results.solver.message

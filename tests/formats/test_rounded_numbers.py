"""Programs round 1/3 when they write it, and reading undoes that."""

import random
import warnings
from fractions import Fraction

import pytest
from reading import Reader, values

import intquad
from intquad.cli import run

NAMES = ("a", "b", "c")
LP = "Minimize\n obj: x\nSubject To\n c1: {} x >= 1\nGenerals\n x\nEnd\n"


def coefficient(model):
    return model.constraints[0].body.terms["x",]


@pytest.mark.parametrize(
    ("token", "meant"),
    [
        ("0.333333333333", Fraction(1, 3)),
        ("3.333333333333e-01", Fraction(1, 3)),
        ("0.047619047619", Fraction(1, 21)),
        ("0.19999999999999998", Fraction(1, 5)),
        ("0.30000000000000004", Fraction(3, 10)),
    ],
)
def test_a_rounded_number_moves_unless_it_is_to_be_literal(tmp_path, token, meant):
    read = Reader(tmp_path, "lp")
    assert coefficient(read.warned(LP.format(token), 4, f"{token} is to {meant}")) == meant
    assert coefficient(read(LP.format(token), literal=True)) == Fraction(token)


@pytest.mark.parametrize("token", ["0.3333", "333333333333333333333", "0.549337520233386"])
def test_other_numbers_stay(tmp_path, token):
    assert coefficient(Reader(tmp_path, "lp")(LP.format(token))) == Fraction(token)


def test_what_cancellation_left_of_zero_goes_where_it_is_negligible(tmp_path):
    read, residue = Reader(tmp_path, "lp"), repr(0.1 + 0.2 - 0.3)
    text = f"Maximize\n x + y\nSubject To\n x + {residue} y <= 2\nBounds\n y <= {{}}\nGenerals\n x y\nEnd\n"
    assert read.warned(text.format(9), 4, "is to 0").constraints[0].holds({"x": 2, "y": 9})
    assert not read(text.format(9), literal=True).constraints[0].holds({"x": 2, "y": 9})
    assert not read.warned(text.format(10**18), 4, "as it stands").constraints[0].holds({"x": 2, "y": 9})


def test_one_warning_counts_them_all(tmp_path):
    _, doubts = Reader(tmp_path, "lp").doubting(LP.format("0.333333333333 x + 0.142857142857"))
    assert len(doubts) == 1
    assert "2 numbers" in doubts[0]


@pytest.mark.parametrize("extension", ["iq", "lp"])
def test_what_intquad_stored_is_literal(tmp_path, extension):
    x, c = intquad.integers("x"), Fraction("0.333333333333")
    intquad.write(intquad.Model("minimize", c * x, [c * x * x >= 1]), tmp_path / f"a.{extension}")
    model = Reader(tmp_path, extension)((tmp_path / f"a.{extension}").read_bytes())
    assert (model.objective.terms["x",], model.constraints[0].body.terms["x", "x"]) == (c, c)


@pytest.mark.filterwarnings("always::intquad.InputWarning")
@pytest.mark.parametrize(("options", "words"), [([], "objective 6; warning"), (["literal=1"], "infeasible")])
def test_through_the_ampl_protocol(tmp_path, options, words):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, initialize=1 / 7)
    model.goal, model.row = pyo.Objective(expr=model.x), pyo.Constraint(expr=model.x / 3 == 2)
    model.write(str(tmp_path / "a.nl"))
    assert run([str(tmp_path / "a.nl"), "-AMPL", *options]) == 0
    assert words in (tmp_path / "a.sol").read_text()


def draw(rng, variables, number, quadratic):
    """A function whose constants the writer has to multiply out and to collect, in the type `number`."""

    def constant():
        return number(rng.choice([-7, -4, -2, -1, 1, 2, 3, 5, 11, 25])) / rng.choice([1, 3, 7, 10])

    def pick():
        return variables[rng.randrange(3)]

    parts = [constant() * v for v in variables] + [constant() * (pick() + rng.randint(-3, 3)), constant()]
    return sum(parts) + constant() * pick() * pick() if quadratic else sum(parts)


def statement(seed, variables, number, quadratic):
    """An objective, and rows that are tight at an integer point, where any rounding would show."""
    point = random.Random(seed).choices(range(-2, 3), k=3)
    goal, *bodies = (draw(random.Random(3 * seed + i), variables, number, quadratic) for i in range(3))
    first, second = (number(draw(random.Random(3 * seed + i), point, Fraction, quadratic)) for i in (1, 2))
    return goal, [bodies[0] <= first, bodies[1] == second if seed % 2 else bodies[1] >= second]


def write_with_pyomo(seed, path):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    for name in NAMES:
        model.add_component(name, pyo.Var(domain=pyo.Integers, bounds=(-2, 2)))
    goal, rows = statement(seed, [model.a, model.b, model.c], float, quadratic=True)
    model.goal, model.rows = pyo.Objective(expr=goal), pyo.ConstraintList(rule=rows)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def write_with_pulp(seed, path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem()
    goal, rows = statement(seed, [pulp.LpVariable(name, -2, 2, "Integer") for name in NAMES], float, False)
    for part in (goal - goal.constant, *rows):  # PuLP does not write the objective's constant.
        problem += part
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))


@pytest.mark.parametrize(
    ("write", "extension"),
    [*((write_with_pyomo, e) for e in ("nl", "lp", "mps")), *((write_with_pulp, e) for e in ("lp", "mps"))],
)
def test_thirds_sevenths_and_tenths_survive_real_writers(tmp_path, write, extension, seeds=range(20)):
    for seed in seeds:
        path = tmp_path / f"model.{extension}"
        goal, rows = statement(seed, intquad.integers(NAMES), Fraction, write is write_with_pyomo)
        exact = intquad.Model("minimize", goal if write is write_with_pyomo else goal - goal.constant, rows)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            write(seed, path)
            read = intquad.read(path)
        assert values(read, NAMES, 2) == values(exact, NAMES, 2), seed

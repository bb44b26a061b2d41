import pytest
from reading import Reader, conditions, meaning

import intquad

x, y, s = intquad.integers("x y s")


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path, "pip")


def pip(objective, rows, bounds="", integers="x y"):
    return f"{objective}\nst\n {rows}\nbounds\n x free\n y free\n {bounds}\ngeneral\n {integers}\nend"


@pytest.mark.parametrize(
    ("text", "objective", "expected"),
    [
        (pip("min x + 7 s", "y + s <= 3", "s = 0.5"), x + 3.5, [y <= 2.5]),
        (pip("min x + 7 s", "2 s = 1\n y <= 3"), x + 3.5, [y <= 3]),
        (pip("min x", "0.5 x + y + s = 9", "s <= 6.75"), x, [x / 2 + y <= 9, x / 2 + y >= 2.25]),
        (pip("min x", "x + y - 2 s = 2"), x, [x + y >= 2]),
        (pip("min s", "s - x y >= 1", "s free"), x * y + 1, []),
        (pip("max 3 s + y", "2 s + x^2 <= 4", "s free"), 6 - 1.5 * x**2 + y, []),
        (pip("min s", "s - x - 0.5 y = 0", "s free"), x + y / 2, []),
    ],
)
def test_columns_that_restate_the_model_are_removed(read, text, objective, expected):
    model = read(text)
    assert set(model.variables) == {"x", "y"}
    assert (model.objective.terms, conditions(model.constraints)) == (objective.terms, conditions(expected))


def test_a_constant_outside_its_bounds_leaves_the_model_infeasible(read):
    model = read(pip("min x + y + s", "s = 2", "s <= 1"))
    assert not all(constraint.holds({"x": 0, "y": 0}) for constraint in model.constraints)


@pytest.mark.parametrize(
    "text",
    [
        pip("min s", "s - x y >= 1"),
        pip("min s", "s - x y <= 1", "s free"),
        pip("min s", "s - x y >= 1\n s - x >= 0", "s free"),
        pip("min s^2", "s - x y >= 1", "s free"),
        pip("min 0 s + x", "x + y + s^2 = 3"),
        pip("min 0 s + x", "x + y + s = 3\n x - s = 0"),
        pip("min 0 s + x", "x + y s = 3"),
    ],
)
def test_any_other_column_is_a_real_variable(read, text):
    model, whole = read(text), read(text, all_integer=True)
    assert (set(model.variables), model.reals) == ({"x", "y", "s"}, ("s",))
    assert (meaning(whole), whole.reals) == (meaning(model), ())


def test_a_model_may_have_no_integer(read):
    model = read(pip("min x y + 3 one", "x + y + s = 2", "one = 1\n s = 0.5", integers=""))
    assert (model.variables, model.reals) == (("x", "y", "s"),) * 2
    assert model.objective.terms == (x * y + 3).terms
    assert conditions(model.constraints) == conditions([x + y + s == 2, s == 0.5])


def test_the_objective_variable_of_a_continuous_model_is_removed(read):
    model = read(pip("min s", "x y - s <= 0\n x + y = 1", "s free", integers=""))
    assert (model.reals, model.objective.terms) == (("x", "y"), (x * y).terms)


def test_all_integer_overrides_a_declaration(tmp_path):
    assert Reader(tmp_path, "iq")("reals x\nmax x\n2x <= 3", all_integer=True).reals == ()


def test_all_integer_keeps_a_slack_integer_where_that_changes_nothing(read):
    model = read(pip("min x", "x + y + s = 9", "s <= 7", integers=""), all_integer=True)
    assert conditions(model.constraints) == conditions([x + y + s == 9, s >= 0, s <= 7])


def test_all_integer_warns_when_it_removes_a_column(read):
    text = pip("min s", "s - 0.5 x y >= 0", "s free", integers="")
    assert (
        read.warned(text, 1, "'s' is read as the objective", all_integer=True).objective.terms
        == (x * y / 2).terms
    )

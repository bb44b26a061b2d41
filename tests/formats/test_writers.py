"""A model that is written and read back is the same model."""

import os
import warnings
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import meaning, plan, values

import intquad
from intquad.atomic import replacing

AWKWARD = [
    "x",
    "e1",
    "xx",
    "min",
    "st",
    "end",
    "free",
    "inf",
    "x[1,2]",
    "a b",
    "2x",
    "0?",
    "e\u0301",
    "é",
    "x²",
    "_x",
]
NAMES = st.sampled_from(AWKWARD) | st.text(
    'xe0_.,;:!?()[]/\\"#+ \n²−\u0301\u200b\U0001f600', min_size=1, max_size=4
)
DECIMALS = st.builds(
    lambda digits, places: Fraction(digits, 10**places),
    st.integers(-5, 5) | st.integers(-(10**25), 10**25),
    st.sampled_from([0, 0, 1, 17]),
)
FRACTIONS = DECIMALS | st.fractions(-5, 5, max_denominator=9)
x, y = intquad.integers("x y")


@st.composite
def models(draw, degree, costs):
    names = draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))

    def polynomial(degree, coefficients):
        monomials = st.lists(st.sampled_from(names), max_size=degree).map(lambda m: tuple(sorted(m)))
        return intquad.Polynomial(draw(st.dictionaries(monomials, coefficients, max_size=4)))

    relations = draw(st.lists(st.sampled_from(["<=", ">=", "==", "<", ">", "!="]), max_size=3))
    rows = [
        intquad.Constraint(polynomial(degree // 2 if r == "!=" else degree, FRACTIONS), r) for r in relations
    ]
    return intquad.Model(
        draw(st.sampled_from(["minimize", "maximize"])), polynomial(degree, costs), rows, names
    )


@settings(max_examples=30)
@given(models(degree=5, costs=FRACTIONS))
def test_iq_keeps_everything(tmp_path_factory, model):
    path = tmp_path_factory.getbasetemp() / "copy.iq"
    intquad.write(model, path)
    copy = intquad.read(path)
    assert (copy.sense, copy.variables, copy.objective.terms) == (
        model.sense,
        model.variables,
        model.objective.terms,
    )
    assert [(c.body.terms, c.relation) for c in copy.constraints] == [
        (c.body.terms, c.relation) for c in model.constraints
    ]


@settings(max_examples=30)
@given(models(degree=2, costs=DECIMALS))
def test_lp_keeps_the_points_and_their_values(tmp_path_factory, model):
    path = tmp_path_factory.getbasetemp() / "copy.lp.gz"
    with warnings.catch_warnings(record=True) as renamed:
        warnings.simplefilter("always")
        intquad.write(model, path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", intquad.InputWarning)
        copy = intquad.read(path)
    assert copy.sense == model.sense
    assert (copy.variables != model.variables) == bool(renamed)
    assert values(copy, copy.variables, 2) == values(model, model.variables, 2)


@pytest.mark.parametrize("name", ["mixed.iq", "mixed.lp"])
def test_real_variables_are_stored(tmp_path, name):
    r, s = intquad.reals("r s")
    rows = [r >= Fraction(1, 3), r <= 2.5, s == 4, x < 2.5, r * s + x <= 9]
    model = intquad.Model("maximize", r * x + s, rows)
    intquad.write(model, tmp_path / name)
    result = intquad.solve(intquad.read(tmp_path / name))
    assert (result.objective, result["r"], result["x"]) == (Fraction(15, 2), Fraction(7, 4), 2)


@pytest.mark.parametrize("row", [intquad.reals("r") < 1, (x <= 1) | (y <= 1), x % 2 == 0], ids=repr)
def test_lp_refuses_what_it_cannot_state(tmp_path, row):
    with pytest.raises(intquad.InputError, match=r"LP .*write \.iq"):
        intquad.write(intquad.Model("minimize", x, [row]), tmp_path / "a.lp")


@pytest.mark.parametrize("name", ["plan.iq", "plan.LP", "plan.iq.gz"])
def test_the_extension_names_the_format(tmp_path, name):
    intquad.write(plan(), tmp_path / name)
    assert meaning(intquad.read(tmp_path / name)) == meaning(plan())


@pytest.mark.filterwarnings("ignore:LP cannot hold every name")
@pytest.mark.parametrize("file", ["names.iq", "names.lp"])
@pytest.mark.parametrize(
    "name",
    ["9" * 60 + "E+n", "a" * 60 + "+b", "a" + "(" * 2000 + ")" * 2000 + "[" + "+" * 4000 + "]"],
    ids=["digits", "letters", "brackets"],
)
def test_long_names_that_nearly_match_a_pattern(tmp_path, file, name):
    intquad.write(intquad.Model("minimize", intquad.Polynomial({(name,): Fraction(3)})), tmp_path / file)
    assert list(intquad.read(tmp_path / file).objective.terms.values()) == [3]


@pytest.mark.parametrize("name", ["long.iq", "long.lp"])
def test_long_numbers_are_written_in_full(tmp_path, name):
    model = intquad.Model("minimize", 7**9000 * x**2 + Fraction(3, 2**5000) * y, [x <= 10**5000 + 1])
    intquad.write(model, tmp_path / name)
    assert meaning(intquad.read(tmp_path / name)) == meaning(model)


@pytest.mark.parametrize(
    ("name", "objective", "words"),
    [
        ("a.lp", x**3, "degree 3"),
        ("a.lp", abs(x), "only polynomials"),
        ("a.lp", x / 3, "decimals"),
        ("a.iq", 1 / abs(intquad.reals("r") - intquad.reals("r")), "could not be read again"),
        ("a.mps", x, "only .iq"),
    ],
)
def test_what_cannot_be_written_keeps_the_old_file(tmp_path, name, objective, words):
    (tmp_path / name).write_text("old")
    with pytest.raises(intquad.InputError, match=words):
        intquad.write(intquad.Model("minimize", objective), tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_no_trace(tmp_path, failure):
    (tmp_path / "out").write_text("old")
    with pytest.raises(failure), replacing(tmp_path / "out") as stream:
        stream.write(b"half")
        raise failure
    assert os.listdir(tmp_path) == ["out"]
    assert (tmp_path / "out").read_text() == "old"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(intquad.InputError, match=r"absent.a\.iq: cannot write"):
        intquad.write(plan(), tmp_path / "absent" / "a.iq")


def test_other_solvers_read_the_names_in_an_lp_file(tmp_path):
    scip = pytest.importorskip("pyscipopt").Model()
    names = ["x[1]", "x[1,2]", "x(1)", "y[-1]", "a/b", "größe", "bin"]
    variables = intquad.integers(names)
    rows = [side for i, v in enumerate(variables) for side in (v >= 0, v <= i)]
    with pytest.warns(intquad.InputWarning, match=r"'x\[1,2\]' as x\(1,2\)"):
        intquad.write(intquad.Model("maximize", sum(variables), rows), tmp_path / "names.lp")
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "names.lp"))
    assert sorted(v.getUbOriginal() for v in scip.getVars()) == list(range(len(names)))

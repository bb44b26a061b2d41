"""Bounds that travel with the variables."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import intquad
from intquad import InputError, Model, binaries, integers, maximize, minimize, reals
from intquad.model.model import derived


def stated(*parts):
    return [*map(repr, Model("minimize", *parts).constraints)]


@pytest.mark.parametrize("make", [integers, reals])
@pytest.mark.parametrize(
    "use",
    [
        lambda x: x,
        lambda x: x - x,
        lambda x: 0 * x,
        lambda x: x**0,
        lambda x: (x + 1) ** 2 * x / 3,
        lambda x: sum([x] * 20),
        lambda x: abs(x) + 2**x,
        lambda x: intquad.element([x, 1], integers("k")),
        lambda x: pickle.loads(pickle.dumps(x * x + x)),
        lambda x: pd.Series([x, x]).sum(),
    ],
)
def test_they_pass_through_arithmetic(make, use):
    assert stated(use(make("x", low=-2, high=5))) == ["x >= -2", "x <= 5"]


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, list, pd.DataFrame])
def test_they_pass_through_a_column_of_zeros(kind):
    b = binaries("b", 3)
    result = maximize(b[0], kind([[1, 0, 2], [1, 0, 0]]) @ b <= 2)
    assert result.point == {"b[0]": 1, "b[1]": result[b[1]], "b[2]": 0}
    assert len(stated(b @ np.zeros((3, 3)) @ b)) == 6


def test_each_is_stated_once():
    x = integers("x", low=0, high=9)
    model = pickle.loads(pickle.dumps(Model("minimize", x, {"odd": x % 2 == 1, "big": x * x >= 9})))
    assert [*map(repr, model.constraints[2:])] == ["x >= 0", "x <= 9"]
    assert len(stated(model.objective, model.constraints)) == 4
    assert stated(model.objective) == ["x >= 0", "x <= 9"]
    assert len(derived(model, objective=-x, add=[x != 3]).constraints) == 5
    assert len(derived(model, keep=[0], objective=x).constraints) == 1


def test_variables_of_one_name_share_bounds_only_within_a_model():
    a, b = integers("x", low=0, high=9), integers("x", low=3, high=9)
    assert [minimize(f).objective for f in (a, b, a + 0 * b)] == [0, 3, 3]
    assert minimize(integers("x")).status == "unbounded"


def test_the_forms_of_a_bound():
    x, y = integers("x y", low=[-math.inf, 0.5], high=(10**50, None))
    assert stated(x + y) == [f"x <= {10**50}", "y >= 1/2"]
    v = reals("v", (2, 2), low=np.array([0.1, 2]), high=[[3], [np.inf]])
    assert minimize(v.sum()).objective == Fraction(21, 5)
    assert len(stated(v.sum())) == 6
    assert minimize(integers("x", low=2, high=1)).status == "infeasible"


@pytest.mark.parametrize(
    "options",
    [{"low": [1, 2, 3]}, {"low": math.inf}, {"high": math.nan}, {"high": "many"}, {"low": integers("z")}],
)
def test_a_bad_bound_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        integers("x y", **options)


def test_files_certificates_and_start_see_them(tmp_path):
    x, y = integers("x y", low=0, high=[7, 5])
    model = Model("maximize", (x - 1) * (y + 2) + reals("r", high=2), [x + y <= 9])
    result = intquad.solve(model, certificate=tmp_path / "proof")
    intquad.write(model, tmp_path / "model.iq")
    assert (
        intquad.verify(intquad.read(tmp_path / "model.iq"), tmp_path / "proof").objective
        == result.objective
        == 27
    )
    with pytest.raises(InputError):
        intquad.solve(model, start={"x": 8, "y": 0, "r": 0})

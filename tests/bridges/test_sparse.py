"""SciPy's sparse matrices multiply arrays of expressions as their dense forms do, and stay sparse."""

import subprocess
import sys
from fractions import Fraction
from importlib import import_module

import numpy as np
import pytest
from scipy import sparse

import intquad

A = np.array([[0, 2, 0], [0, 0, 0], [-1, 0, 3], [4, 5, 0]])
FORMATS = ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")


def values(expressions, point):
    return np.vectorize(lambda entry: entry(point), otypes=[object])(np.asarray(expressions)).tolist()


@pytest.mark.parametrize("kind", [f"{name}_{kind}" for name in FORMATS for kind in ("array", "matrix")])
def test_products_on_both_sides(kind):
    matrix, numbers = getattr(sparse, kind)(A), np.arange(12).reshape(3, 4) ** 2 - 20
    x, point = intquad.integers("x", (3, 4)), {f"x[{i},{j}]": v for (i, j), v in np.ndenumerate(numbers)}
    for product in (lambda M, v: M @ v[:, 0], lambda M, v: v[0] @ M, lambda M, v: M @ v, lambda M, v: v @ M):
        assert values(product(matrix, x), point) == product(A, numbers).tolist()
    assert (matrix @ np.ones(3)).tolist() == [2, 0, 2, 9]
    with pytest.raises(intquad.InputError, match="shapes"):
        matrix @ x[0]


@pytest.mark.parametrize(
    ("entry", "meant"),
    [
        (np.float32(0.1), Fraction(1, 10)),
        (np.True_, 1),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (np.int8(-128), -128),
    ],
)
def test_entries_are_the_numbers_that_they_are_in_a_dense_array(entry, meant):
    (row,) = sparse.csr_array(np.array([[entry]])) @ (3 * intquad.integers("x", 1))
    assert row({"x[0]": 1}) == 3 * meant


def test_repeated_entries_add_up_and_others_are_refused():
    x = intquad.integers("x", 2)
    assert repr((sparse.coo_array(([1, 2, 0], ([0, 0, 0], [1, 1, 0])), shape=(1, 2)) @ x)[0]) == "3*x[1]"
    for entry in (np.nan, np.inf, 1j):
        with pytest.raises(intquad.InputError):
            sparse.csr_array([[entry, 0]]) @ x


def test_a_zero_keeps_a_division_by_zero():
    (row,) = sparse.csr_array([[1, 0]]) @ (1 / intquad.integers("x", 2))
    assert not (row >= 0).holds({"x[0]": 1, "x[1]": 0})


def test_a_matrix_too_large_to_be_dense():
    n = 3000
    x, diagonal = intquad.integers("x", n), sparse.diags([2.0] * n, format="csr")
    assert (x @ diagonal @ x).terms == {(f"x[{i}]",) * 2: 2 for i in range(n)}
    model = intquad.matrices.qp_model(diagonal, None, diagonal, [5] * n)
    assert len(model.objective.terms) == n and repr(model.constraints[-1]) == f"2*x{n} <= 5"
    with pytest.raises(intquad.InputError, match="limit of 5,000,000"):
        x + diagonal


def test_a_sparse_constant_of_cvxpy_stays_sparse():
    cvxpy = pytest.importorskip("cvxpy")
    x, steps = cvxpy.Variable(2400, name="x"), sparse.diags([-1.0, 2.5], [0, 1], shape=(2399, 2400))
    model = import_module("intquad.cvxpy").model(cvxpy.Problem(cvxpy.Minimize(x[0]), [x @ steps.T <= 1]))
    assert repr(model.constraints[5]) == "-x[5] + 5/2*x[6] <= 1"


def test_scipy_may_be_imported_after_the_variables_are_made():
    code = "import intquad; x = intquad.reals('x', 2); import scipy.sparse as s; print(*s.eye(2).tocsr() @ x)"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "x[0] x[1]\n"
    )

"""Problems of the real CVXPY: each atom has CVXPY's own value and domain, and the answer comes back."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import intquad
from intquad import InputError, InputWarning
from intquad.bridges.problems import CvxpyReader

cp = pytest.importorskip("cvxpy")
intquad.cvxpy.register()

A = np.array([[1.5, -2, 0], [4, 0.25, -1]])
Q = np.array([[1.0, 2, 0], [2, -3, 1], [0, 1, 0]])
SPARSE = scipy.sparse.csr_array(A)
ATOMS = """
    A @ v + 3 - v[1]; v @ A.T; M @ v; M.T @ M; v / 4; 6 / v; cp.multiply(M, A); cp.multiply(M, v); -M * s
    SPARSE @ v; M[::-1, 1:]; M[[0, 1], [2, 0]]; v[np.array([True, False, True])]; M.T
    cp.reshape(M, (3, 2), order="F"); cp.vec(M, order="C"); cp.hstack([v, s]); cp.vstack([M, v]); cp.diag(v)
    cp.diag(M.T @ M, 1); cp.upper_tri(M.T @ M); cp.trace(M.T @ M); cp.concatenate([M, A], axis=1); cp.diff(v)
    cp.kron(A, M); cp.convolve(A[0], v); cp.outer(v, v); cp.broadcast_to(v, (2, 3)); cp.mean(M, axis=0)
    cp.sum(M); cp.sum(M, axis=0); cp.sum(M, axis=1, keepdims=True); cp.sum(s); cp.prod(M, axis=1); cp.ptp(v)
    cp.cumsum(M, axis=1); cp.cumsum(v); cp.cummax(M); cp.cumprod(v); cp.quad_form(v, Q); cp.sum_squares(M)
    cp.quad_form(v, cp.psd_wrap(Q.T @ Q)); cp.quad_over_lin(v, s); cp.square(M); s**3; s**-2; cp.inv_pos(s)
    cp.abs(M); cp.pos(v); cp.neg(v); cp.maximum(M, v, 1); cp.minimum(v, s); cp.max(M, axis=0); cp.min(M)
    cp.norm1(M, axis=1); cp.norm(v, 1); cp.norm(M, 1); cp.norm(v, "inf"); cp.huber(M, 2); cp.sign(M)
    cp.sum_largest(M, 2); cp.sum_largest(v, 1.5); cp.sum_smallest(v, 2); cp.floor(v / 2); cp.ceil(M / 4)
    cp.tv(v); cp.scalene(v, 2, 3); cp.sum_squares(M, axis=0); cp.logic.And(b, ~b); cp.logic.Or(b, ~b)
    cp.logic.Xor(b, b, b); v[0] * v[1] * s; cp.norm(v) ** 2; cp.norm(M, axis=1) ** 4; cp.norm(M, "fro") ** -2
"""


@pytest.mark.filterwarnings("ignore")
def test_each_atom_has_the_value_that_cvxpy_gives_it():
    leaves = {
        "M": cp.Variable((2, 3), name="M", value=np.array([[3, -1, 0], [-5, 2, 7]])),
        "v": cp.Variable(3, name="v", value=np.array([2, -3, 5])),
        "s": cp.Variable(name="s", value=4),
        "b": cp.Variable(2, name="b", boolean=True, value=np.array([1, 0])),
    }
    reader = CvxpyReader(cp.Problem(cp.Minimize(sum(cp.sum(leaf) for leaf in leaves.values()))))
    point = {
        str(entry): int(number)
        for leaf in leaves.values()
        for entry, number in zip(reader.entries(leaf).flat, np.ravel(leaf.value))
    }
    for text in ATOMS.strip().replace("\n", ";").split(";"):
        expression = eval(text, {**globals(), **leaves})
        ours = [float(entry(point)) for entry in reader.entries(expression).flat]
        assert ours == pytest.approx(np.ravel(expression.value)), text


def solved(objective, *constraints, **options):
    problem = cp.Problem(objective, list(constraints))
    assert problem.solve(method="intquad", **options) == problem.value
    return problem


def test_a_nonconvex_problem():
    x = cp.Variable(3, integer=True, bounds=[-2, np.array([3, 3, np.inf])], name="x")
    problem = solved(cp.Minimize(cp.quad_form(x, Q) + x[0] / 3), cp.sum(x) <= 4)
    box = [np.array(p) - 2 for p in np.ndindex(6, 6, 11) if sum(p) <= 10]
    best = min(box, key=lambda p: p @ Q @ p + p[0] / 3)
    exact = problem.solver_stats.extra_stats
    assert (problem.status, x.value.tolist()) == (cp.OPTIMAL, best.tolist())
    assert exact.objective == int(best @ Q @ best) + Fraction(int(best[0]), 3)
    assert problem.value == pytest.approx(problem.objective.value)
    assert exact["x[0]"] == best[0]


def test_statuses_without_values():
    x = cp.Variable(integer=True)
    for sense, sign in ((cp.Minimize, 1), (cp.Maximize, -1)):
        x.value = 1
        problem = solved(sense(x), 2 * x == 1)
        assert (problem.status, problem.value, x.value) == (cp.INFEASIBLE, sign * np.inf, None)
        problem = solved(sense(x))
        assert (problem.status, problem.value, x.value) == (cp.UNBOUNDED, -sign * np.inf, None)
    y = cp.Variable(4, integer=True, bounds=[-99, 99])
    assert solved(cp.Minimize(cp.prod(y) + cp.sum(y)), cp.sum(y) == 7, work_limit=0).status == cp.USER_LIMIT


def test_an_atom_keeps_its_domain():
    x = cp.Variable(integer=True)
    assert solved(cp.Minimize(x**3), x >= -5).value == 0
    assert solved(cp.Minimize(x**4 + 40 * x), x >= -5).value == -64


def test_attributes():
    S = cp.Variable((2, 2), symmetric=True, name="S")
    D = cp.Variable((2, 2), diag=True, name="S")
    mixed = cp.Variable((2, 2), boolean=[(0, 0), (0, 1)], integer=[(1,), (0,)], name="m")
    model = intquad.cvxpy.model(cp.Problem(cp.Minimize(cp.sum(S + D + mixed))))
    assert repr(model.objective) == (
        "S'[0,0] + S'[1,1] + S[0,0] + 2*S[0,1] + S[1,1] + m[0,0] + m[0,1] + m[1,0] + m[1,1]"
    )
    assert set(model.variables) - set(model.reals) == {"m[0,0]", "m[0,1]", "m[1,0]"}
    assert len(model.constraints) == 4


def test_parameters_and_cones():
    x, radius = cp.Variable(2, integer=True), cp.Parameter(name="radius")
    problem = cp.Problem(cp.Maximize(x[0] * x[1]), [cp.SOC(radius, x)])
    with pytest.raises(InputError, match="radius has no value"):
        problem.solve(method="intquad")
    for radius.value, best in ((5, 12), (10, 49)):
        assert problem.solve(method="intquad") == best


@pytest.mark.parametrize("text", ["norm(x) <= x[0] + 2", "norm(x) >= x[0] + 2", "norm(x) <= norm(x - 3)"])
def test_a_norm_as_one_side(text):
    x = cp.Variable(2, integer=True)
    problem = cp.Problem(cp.Minimize(0), [eval(text, {"norm": cp.norm, "x": x}), x >= -4, x <= 4])
    problem.solve(method="intquad", all_optima=True)
    box = [np.array(p) - 4 for p in np.ndindex(9, 9)]
    expected = {tuple(p) for p in box if eval(text, {"norm": np.linalg.norm, "x": p})}
    assert {tuple(p.values()) for p in problem.solver_stats.extra_stats.points} == expected


def test_real_variables_have_exact_values():
    y, z = cp.Variable(2, nonneg=True), cp.Variable(boolean=True)
    problem = solved(cp.Maximize(y[0] * y[1] - z), 3 * y[0] + 7 * y[1] <= 2 + 8 * z, start={y: [0, 0], z: 0})
    assert problem.solver_stats.extra_stats[y].tolist() == [Fraction(5, 3), Fraction(5, 7)]
    assert (problem.status, problem.value, y.value.tolist(), z.value) == (
        cp.OPTIMAL,
        4 / 21,
        [5 / 3, 5 / 7],
        1,
    )
    problem = solved(cp.Maximize(y[0]), cp.sum_squares(y) <= 2)
    assert (problem.status, problem.value) == (cp.OPTIMAL_INACCURATE, pytest.approx(2**0.5))


def test_a_long_integer_is_exact_in_the_result():
    x = cp.Variable(integer=True, name="x")
    with pytest.warns(InputWarning, match="too long for CVXPY"):
        problem = solved(cp.Minimize(x), x - 1 >= 1e20)
    assert problem.solver_stats.extra_stats["x"] == 10**20 + 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cp.exp(x[0]) <= 2", "atom exp is not"),
        ("cp.sqrt(x[0]) >= 2", "atom sqrt is not"),
        ("cp.norm(x) + x[0] <= 2", "atom norm .*sum_squares"),
        ("cp.geo_mean(x) >= 2", "atom geo_mean"),
        ("cp.diag(x) >> 0", "constraint PSD"),
        ("cp.Variable((2, 2), PSD=True) == 0", "attribute PSD"),
        ("cp.real(1j * x) == 0", "complex"),
    ],
)
def test_refusals(text, words):
    x = cp.Variable(2, integer=True)
    with pytest.raises(InputError, match=words):
        solved(cp.Minimize(0), eval(text, {"cp": cp, "x": x}))

"""The NL route of JuMP: files, arguments and replies as AmplNLWriter.jl 1.4 writes and reads them."""

import itertools
from fractions import Fraction
from typing import NamedTuple

import pytest

import intquad
from intquad.cli import run

TERMINATIONS = ("LOCALLY_SOLVED", "LOCALLY_SOLVED", "LOCALLY_INFEASIBLE", "DUAL_INFEASIBLE", "OTHER_LIMIT")
"""By the hundreds of the code. None is better than the first."""


class Outcome(NamedTuple):
    termination: str
    primal: str
    values: list[float]
    raw_status: str


def nl_text(bounds, objective="n0", rows=(), maximize=False, starts=None, reals=0):
    """Each variable is nonlinear everywhere, and the reals come first. A row is a tree and its sides.

    JuMP always writes an objective, and a starting value for each variable, which is 0 if it has none.
    """
    n, m = len(bounds), len(rows)
    zeros = [f"{i} 0" for i in range(n)]
    lines = ["g3 1 1 0", f" {n} {m} 1 0 0 0", f" {m} 1", " 0 0", f" {n} {n} {n}", " 0 0 0 1"]
    lines += [f" 0 0 {n - reals} 0 0", f" {n * m} {n}", " 0 0", " 0 0 0 0 0"]
    for i, (tree, _) in enumerate(rows):
        lines += [f"C{i}", *tree.split()]
    lines += [f"O0 {int(maximize)}", *objective.split(), f"x{n}"]
    lines += zeros if starts is None else [f"{i} {start}" for i, start in enumerate(starts)]
    lines += ["r", *(sides for _, sides in rows)] if rows else []
    lines += ["b", *bounds]
    lines += [f"k{n - 1}", *(str(m * i) for i in range(1, n))] if rows else []
    for i in range(m):
        lines += [f"J{i} {n}", *zeros]
    return "\n".join([*lines, f"G0 {n}", *zeros, ""])


def argument(key, value):
    """A string keeps its quotes, as no shell is in between."""
    return (
        f'{key}="{value}"' if isinstance(value, str) else f"{key}={str(value).lower()}".replace("inf", "Inf")
    )


@pytest.fixture
def optimize(tmp_path, monkeypatch):
    monkeypatch.delenv("intquad_options", raising=False)

    def call(text, **options):
        (tmp_path / "model.nl").write_text(text)
        assert run([str(tmp_path / "model.nl"), "-AMPL", *itertools.starmap(argument, options.items())]) == 0
        message, _, rest = (tmp_path / "model.sol").read_text().partition("\nOptions\n3\n1\n1\n0\n")
        rows, duals, variables, count, *lines = rest.splitlines()
        assert [variables, rows] == text.splitlines()[1].split()[:2]
        assert duals == "0" and count in ("0", variables)
        values, code = [*map(float, lines[: int(count)])], int(lines[int(count)].removeprefix("objno 0 "))
        termination, primal = TERMINATIONS[code // 100], "FEASIBLE_POINT" if code < 200 else "UNKNOWN"
        if "time limit, feasible solution" in message.lower():
            termination, primal = "TIME_LIMIT", "FEASIBLE_POINT"
        return Outcome(termination, primal if values else "NO_SOLUTION", values, message.strip())

    return call


def pen(**more):
    """Maximize x y where 3 x + 5 y <= 101."""
    return nl_text(["2 0", "2 0"], "o2 v0 v1", [("o0 o2 n3 v0 o2 n5 v1", "1 101")], maximize=True, **more)


def test_an_optimum(optimize):
    message = f"intquad {intquad.__version__}; optimal; objective 170"
    assert optimize(pen()) == ("LOCALLY_SOLVED", "FEASIBLE_POINT", [17, 10], message)


@pytest.mark.parametrize(
    ("tree", "function"),
    [
        ("o54 3 o2 n-3 o2 v0 v0 o2 v0 v1 o16 v1", lambda x, y: -3 * x * x + x * y - y),
        ("o2 o12 3 v0 v1 n1 o11 2 v0 o2 n2 v1", lambda x, y: max(x, y, 1) * min(x, 2 * y)),
        ("o35 o29 v0 n0 o5 v1 n3 o15 o1 v0 v1", lambda x, y: y**3 if x > 0 else abs(x - y)),
        ("o2 v1 o35 o28 v0 n0 n1 n-2", lambda x, y: y * (1 if x >= 0 else -2)),
        (
            "o35 o20 o24 v0 n1 o21 o23 v1 n0 o34 o30 v0 v1 v1 n9",
            lambda x, y: y if x == 1 or 0 >= y == x else 9,
        ),
        ("o0 o35 o22 v0 v1 o28 v1 n1 n3 v0", lambda x, y: (y >= 1 if x < y else 3) + x),
        ("o1 o5 n2 v0 o3 n1 o0 v1 n4", lambda x, y: Fraction(2) ** x - Fraction(1, y + 4)),
        ("o2 n1.0e-5 o4 v0 o0 v1 n5", lambda x, y: Fraction(abs(x) % (y + 5), 10**5) * (1 if x > 0 else -1)),
    ],
)
def test_operators_against_enumeration(optimize, tree, function):
    outcome = optimize(nl_text(["0 -3 3"] * 2, tree))
    least = min(itertools.starmap(function, itertools.product(range(-3, 4), repeat=2)))
    assert function(*map(int, outcome.values)) == least
    assert f"optimal; objective {least}" in outcome.raw_status


def test_no_objective_and_infinite_sides(optimize):
    rows = [("o0 o5 v0 n2 o5 v1 n2", "4 13"), ("o2 v0 v1", "1 Inf"), ("v0", "2 -Inf"), ("v1", "3")]
    assert optimize(nl_text(["2 0", "4 3"], rows=rows))[:3] == ("LOCALLY_SOLVED", "FEASIBLE_POINT", [2, 3])


def test_infeasible_and_unbounded(optimize):
    no_root = nl_text(["3"], rows=[("o2 v0 v0", "4 2")])
    assert optimize(no_root)[:2] == ("LOCALLY_INFEASIBLE", "NO_SOLUTION")
    assert optimize(nl_text(["3"], "o2 v0 v0", maximize=True))[:2] == ("DUAL_INFEASIBLE", "UNKNOWN")


def test_the_raw_status_tells_an_irrational_optimum_from_a_proven_one(optimize):
    outcome = optimize(nl_text(["2 0"], "v0", [("o2 v0 v0", "1 2")], maximize=True, reals=1))
    assert outcome.values == [pytest.approx(2**0.5)]
    assert outcome.raw_status.split("; ")[1] == "approximate"


@pytest.mark.parametrize(
    ("limit", "starts", "expected"),
    [
        ({"time_limit": 0.0}, None, ("OTHER_LIMIT", "NO_SOLUTION", [])),
        ({"work_limit": 0.0}, None, ("OTHER_LIMIT", "NO_SOLUTION", [])),
        ({"work_limit": 0}, [7, 16], ("OTHER_LIMIT", "UNKNOWN", [7, 16])),
    ],
)
def test_limits(optimize, limit, starts, expected):
    assert optimize(pen(starts=starts), **limit)[:3] == expected


def test_a_point_at_the_time_limit_is_feasible(optimize, monkeypatch):
    stopped = intquad.solve(intquad.Model("minimize", intquad.integers("x") ** 4), time_limit=0)
    result = intquad.Result("limit", Fraction(2), {"v0": 1, "v1": 2}, message=stopped.message)
    monkeypatch.setattr("intquad.api.solve", lambda *_, **__: result)
    assert optimize(pen())[:3] == ("TIME_LIMIT", "FEASIBLE_POINT", [1, 2])


@pytest.mark.parametrize("starts", [[99, 99], [1.5, -3], [16.9999999999999, 1e300], ["Inf", 1]])
def test_wrong_starting_values_change_nothing(optimize, starts):
    assert optimize(pen(starts=starts)) == optimize(pen())


def test_options_of_each_type(optimize, tmp_path, capsys):
    proof = tmp_path / "a proof"
    options = {"method": "search", "certificate": str(proof), "time_limit": float("inf"), "epsilon": 1e-5}
    assert optimize(pen(), **options, bestbound=True, verbose=True, threads=1).values == [17, 10]
    assert intquad.verify(intquad.read(tmp_path / "model.nl"), proof).objective == 170
    assert "technique" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["search", "reflection", "fptas"])
def test_each_method_takes_starting_values(optimize, method):
    text = nl_text(["0 1 9", "0 1 9"], "o2 v0 v1", maximize=True, starts=[2, 3])
    assert optimize(text, method=method, epsilon=0.01).values == [9, 9]

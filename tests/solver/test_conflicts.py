"""`explain`: each conflict is infeasible, `minimal` is proven, and no other outcome looks like one."""

import json
import pickle
from itertools import product
from pathlib import Path
from random import Random

import pytest

from fuzz import conflicts
from generators.planning import planning_model
from intquad import InputError, Model, exp, explain, integers, log, reals
from intquad.cli import run
from intquad.solver import conflict_subsystems
from intquad.solver.conflict_subsystems import Subsystems, Verdict
from intquad.solver.run import Solve

x, y, z = integers("x y z")
r, s = reals("r s")
SHOP = Model("maximize", x, [{"order": x + y >= 9, "mix": x <= 2 * y}, x <= 4, {"wood": y <= 4}, x >= 0])


def texts(conflict):
    return [repr(constraint) for constraint in conflict.constraints]


def test_random_models_agree_with_enumeration():
    counts, failures = conflicts.run("all", range(12))
    assert not failures and counts["minimal"] == 12


def mixed_draw_agrees_with_z3(seed):
    """Whether it has a minimal conflict. Z3 decides linear arithmetic without any box."""
    z3 = pytest.importorskip("z3")
    rng, names = Random(seed), ["x", "y", "r", "s", "t"]
    rows = [conflicts.comparison(rng, conflicts.linear(rng, rng.sample(names, 3))) for _ in range(14)]
    ours = {name: (integers if name in "xy" else reals)(name) for name in names}
    theirs = {name: (z3.Int if name in "xy" else z3.Real)(name) for name in names}

    def verdict(texts):
        return z3.Solver().check([eval(text, dict(theirs)) for text in texts])

    conflict = explain(Model("minimize", 0, {row: eval(row, dict(ours)) for row in rows}), work_limit=300)
    if conflict:
        assert verdict(conflict.names) == z3.unsat
    if conflict.minimal:
        assert all(verdict(set(conflict.names) - {name}) == z3.sat for name in conflict.names)
    return conflict.minimal


def test_linear_models_with_reals_agree_with_z3():
    assert sum(map(mixed_draw_agrees_with_z3, range(8))) >= 4


def test_a_conflict_has_the_models_own_constraints_in_its_order():
    conflict = explain(SHOP)
    assert conflict and (conflict.status, conflict.minimal, conflict.message) == ("infeasible", True, "")
    assert conflict.names == ("order", None, "wood")
    assert all(c is SHOP.constraints[i] for c, i in zip(conflict.constraints, (0, 2, 3), strict=True))
    assert "order: x + y >= 9" in str(conflict) and "wood: y &lt;= 4" in conflict._repr_html_()
    assert str(pickle.loads(pickle.dumps(conflict))) == str(conflict)


def test_rows_that_conflict_alone_are_preferred():
    assert texts(explain(Model("minimize", 0, [x >= 9, x <= 3, x - y >= 1, y - z >= 0, z - x >= 0]))) == [
        "x - y >= 1",
        "y - z >= 0",
        "-x + z >= 0",
    ]


def test_variables_keep_their_kinds():
    assert texts(explain(Model("minimize", 0, [r >= 0, 2 * x == 1, 2 * r == 1]))) == ["2*x == 1"]
    assert explain(Model("minimize", 0, [2 * x == 1], reals=["x"])).status == "feasible"


def test_the_bounds_of_a_variable_are_constraints_like_any_other():
    a, b = integers("a b", low=0, high=3)
    assert texts(explain(Model("minimize", a, [a + b >= 7]))) == ["a + b >= 7", "a <= 3", "b <= 3"]


def test_an_enclosure_shows_that_a_constraint_is_needed():
    conflict = explain(Model("minimize", s, [exp(r) == 3, s >= 0, r * r == 2]))
    assert texts(conflict) == ["exp(r) == 3", "r^2 == 2"] and conflict.minimal


@pytest.mark.parametrize(
    ("objective", "constraints", "expected", "is_blamed"),
    [
        (y + 1 / x, [x >= 0, y >= 0, x <= 0], ["x >= 0", "x <= 0"], True),
        (log(r) + s, [s >= 1, r + s <= 1, s <= 9], ["s >= 1", "r + s <= 1"], True),
        (log(-1 - x * x), [x >= 0], [], True),
        (1 / x, [y >= 1, y <= 0, x >= 1], ["y >= 1", "y <= 0"], False),
    ],
)
def test_the_domain_of_the_objective_may_be_part_of_the_cause(objective, constraints, expected, is_blamed):
    conflict = explain(Model("minimize", objective, constraints))
    assert conflict and texts(conflict) == expected and conflict.minimal
    assert ("objective" in conflict.message) == is_blamed


@pytest.mark.parametrize(
    ("model", "limits", "status"),
    [
        (Model("minimize", x, [x <= y]), {}, "feasible"),
        (Model("minimize", x), {}, "feasible"),
        (SHOP, {"time_limit": 0}, "limit"),
        (SHOP, {"work_limit": 0}, "limit"),
        (Model("minimize", 0, [x**3 + y**3 + z**3 == 33]), {"work_limit": 100}, "limit"),
    ],
)
def test_without_a_proof_there_is_no_conflict(model, limits, status):
    conflict = explain(model, **limits)
    assert not conflict and conflict.status == status and conflict.message
    assert (conflict.constraints, conflict.names, conflict.minimal) == ((), (), False)


def test_bad_arguments_are_refused():
    for call in (lambda: explain("model.iq"), lambda: explain(SHOP, time_limit=-1)):
        with pytest.raises(InputError):
            call()


def test_every_work_limit_leaves_a_true_answer():
    outcomes = set()
    for limit in range(40):
        conflict = explain(SHOP, work_limit=limit)
        assert conflict.work <= limit and (conflict.minimal or "work limit" in conflict.message)
        outcomes.add((conflict.status, conflict.minimal))
        points = ({"x": a, "y": b} for a, b in product(range(-9, 10), repeat=2))
        assert not conflict or not any(all(c.holds(p) for c in conflict.constraints) for p in points)
    assert outcomes == {("limit", False), ("infeasible", False), ("infeasible", True)}


def test_a_constraint_stays_if_the_rest_are_never_decided(monkeypatch):
    solve, limits = Subsystems.solve, []

    def endless_without_wood(system, places, work, **options):
        if 3 in places:
            return solve(system, places, work, **options)
        limits.append(work)
        return Verdict("open")

    monkeypatch.setattr(Subsystems, "solve", endless_without_wood)
    rules = [{"order": x + y >= 9}, x >= 0, x <= 4, {"wood": abs(y) <= 4}]  # No rotation moves y.
    conflict = explain(Model("minimize", 0, rules))
    assert conflict.names == ("order", None, "wood") and not conflict.minimal
    assert "wood may not be needed" in conflict.message and limits[-1] >= 16 * limits[0]


@pytest.mark.parametrize(("solves", "status"), [(0, "limit"), (2, "infeasible")])
def test_ctrl_c_within_a_solve_ends_the_whole_search(monkeypatch, solves, status):
    search, calls = Solve._search, []

    def interrupted(solve):
        calls.append(solve)
        if len(calls) > solves:
            raise KeyboardInterrupt
        search(solve)

    monkeypatch.setattr(conflict_subsystems._Subsolve, "_search", interrupted)
    conflict = explain(SHOP)
    assert (conflict.status, conflict.minimal, len(calls)) == (status, False, solves + 1)
    assert conflict.message.startswith("interrupted")


@pytest.mark.parametrize("shape", ["outright", "odd cycle", "bounds"])
def test_three_rows_are_found_among_a_thousand(shape):
    model, rng = planning_model("network", 50), Random(shape)
    a, b, c = map(integers, rng.sample([name for name in model.variables if name not in model.reals], 3))
    planted = {
        "outright": [a - b >= 1, b - c >= 0, c - a >= 0],
        "odd cycle": [a + b == 1, b + c == 1, a + c == 1],
        "bounds": [a - b >= 1, b - x >= 0, x - c >= 1],
    }[shape]
    rows = list(model.constraints)
    for row in planted:
        rows.insert(rng.randrange(len(rows)), {"planted": row})
    conflict = explain(Model("minimize", model.objective, rows), work_limit=2000)
    assert conflict.minimal and conflict.names.count("planted") == 3
    assert len(conflict.names) == (5 if shape == "bounds" else 3)


def test_a_long_chain_is_shown_minimal_without_a_solve_for_each_link():
    t = integers("t", 300)
    links = [t[i + 1] >= t[i] + 2 for i in range(299)]
    conflict = explain(Model("minimize", 0, [*links, t[0] >= 0, t[299] <= 500, t[7] <= 999]), work_limit=250)
    assert conflict.minimal and len(conflict.constraints) == 301


def test_one_witness_gives_the_others_of_a_linear_conflict():
    v = integers("v", (20, 6))
    rows = [*(sum(row) == 1 for row in v), *(entry >= 0 for entry in v.flat)]
    cost = sum((1 + (i + 2 * j) % 6) * v[i, j] for i in range(20) for j in range(6))
    conflict = explain(Model("minimize", 0, [*rows, cost <= 10]), work_limit=10**6)
    assert conflict.minimal and conflict.work < 500
    dear = sum(
        1 + (i + 2 * j) % 6 > min(1 + (i + 2 * k) % 6 for k in range(6))
        for i, j in product(range(20), range(6))
    )
    assert len(conflict.constraints) >= 1 + 20 + dear


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.iq").write_text("minimize x\nsubject to\norder: x + y >= 9\nx <= 2*y\nx, y <= 4\n")
    Path("b.iq").write_text("minimize x\nsubject to\nx >= 1\n")

    def printed(line, status):
        assert run(line.split()) == status
        return capsys.readouterr().out

    assert "intquad explain" in printed("solve a.iq", 0)
    assert "explain" not in printed("solve a.iq --json", 0) + printed("solve b.iq", 0)
    assert "order: x + y >= 9  (line 3)" in printed("explain a.iq", 0)
    found = json.loads(printed("explain a.iq --json --time-limit 60", 0))
    assert found["minimal"] and found["conflict"] == [
        {"name": "order", "line": 3, "text": "x + y >= 9"},
        {"name": None, "line": 5, "text": "x <= 4"},
        {"name": None, "line": 5, "text": "y <= 4"},
    ]
    for line, status, code in ("b.iq", "feasible", 0), ("a.iq --work-limit 0", "limit", 3):
        found = json.loads(printed(f"explain {line} --json", code))
        assert (found["status"], found["conflict"], found["minimal"]) == (status, [], False)
    assert "not known to be minimal" in printed("explain a.iq --work-limit 3", 3)


def test_a_lower_bound_is_shown_as_one(tmp_path, capsys):
    (path := tmp_path / "range.iq").write_text("range: 3 <= 2x + 2y <= 3.5\ny - x <= -1\n")
    assert run(["explain", str(path), "--json"]) == 0
    shown = [member["text"] for member in json.loads(capsys.readouterr().out)["conflict"]]
    assert shown == ["2*x + 2*y >= 3", "2*x + 2*y <= 7/2"]

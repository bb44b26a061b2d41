"""The benchmark judges exactly, and its commands run."""

import json
from fractions import Fraction

import pytest
from click.testing import CliRunner

from benchmarks import compare, growth, report
from benchmarks.cases import Answer, Case, judge
from benchmarks.families import FAMILIES, generate
from benchmarks.formulation import formulate, implied_bounds
from intquad import Model, integers, solve

x, y = integers("x y")
FENCE = Model("maximize", x * y, [3 * x + 5 * y < 102, x >= 0, y >= 0])
BEST = {"x": 17, "y": 10}


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (Answer("optimal", 1, BEST), "right"),
        (Answer("optimal", 6, BEST), "limit"),
        (Answer("optimal", 1, {"x": 16, "y": 10}), "false"),
        (Answer("optimal", 1, {"x": 34, "y": 5}), "false"),
        (Answer("optimal", 1, BEST, Fraction(171)), "false"),
        (Answer("infeasible", 1), "false"),
        (Answer("limit", 5, bound=Fraction(169)), "false"),
        (Answer("limit", 5, bound=Fraction(170)), "limit"),
        (Answer("refused"), "refused"),
    ],
)
def test_verdicts(answer, verdict):
    assert judge(Case("fence", FENCE, FENCE, "optimal", Fraction(170)), answer, 5)[0] == verdict


def test_peers_get_weak_rows_and_finite_domains():
    form = formulate(FENCE)
    assert [repr(row) for row in form.rows] == ["3*x + 5*y <= 101"]
    assert implied_bounds(form) == {"x": (0, 33), "y": (0, 20)}


def test_a_miss_costs_the_whole_limit_and_is_listed():
    own = {"a": report.Run("right", 0.25), "b": report.Run("limit", 4.1)}
    text = report.summary({"intquad": own, "scip": dict.fromkeys("ab", report.Run("right", 2))}, 4)
    assert "a ratio of 0.5." in text
    assert "| b | limit | SCIP 2.00 s |" in text


@pytest.mark.parametrize("family", FAMILIES)
def test_generated_models_have_an_optimum(family):
    assert solve(generate(family, 4, 2)).status == "optimal"


def test_compare(tmp_path):
    options = ["--solver", "intquad", "--only", "budget-n2-*", "--seconds", "60", "--out", str(tmp_path)]
    assert "| intquad | 4 | 0 | 0 | 0 |" in CliRunner().invoke(compare.main, options).stdout
    assert len(json.loads((tmp_path / "runs.json").read_text())["intquad"]) == 4
    assert (tmp_path / "solved.png").exists()


def test_growth():
    options = "--digits 2 --digits 4 --seeds 1 --family box --most 4 --repeats 1 --case box 4 2"
    out = CliRunner().invoke(growth.main, options.split()).stdout
    assert all(part in out for part in ("bare Python", "| graze-n3 |", "| box | 4 |", "a speed-up of"))

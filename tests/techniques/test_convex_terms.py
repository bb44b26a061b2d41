"""Expressions and rows that are convex as a whole, in sparse branch and cut."""

import math

import pytest

import intquad
from fuzz.convex_terms import check
from fuzz.sparse import FORCED
from intquad import parameters
from intquad.model.graph_rows import problem_of
from intquad.relax.sparse.formulation import Formulation
from intquad.tree.budget import Budget

BOX = "0 <= x <= 4\n1/2 <= y <= 4\n0 <= t <= 9\n0 <= z <= 1\nreals x y t\n"
ON = "(0.001 + 0.999*z)"


def read(text, folder):
    (source := folder / "model.iq").write_text(text)
    return intquad.read(source)


def test_random_models_agree_with_a_grid(tmp_path):
    labels = [label for seed in range(15) for label in check(seed, tmp_path / "proof")]
    assert labels.count("verified") >= 13


@pytest.mark.parametrize(
    ("objective", "rows", "value"),
    [
        ("t + y - 4*x + 3*z", "x^2 <= t*z", -0.5),
        ("x + y + t + z", "x*y >= 2", 2 * 2**0.5),
        ("t + z + x/2 + y/2", "(x - 3)^2 + (y - 2)^2 + 1 <= t^2", 2.5 + 0.5**0.5),
        ("(x - 5)^2/y + y/4 + x + t + z", "t >= 0", 5),
        ("t + z + x + y/4 - y/(1 + y)", "t >= 0", -0.25),
        ("4/(x + 2*z) + x + 3*z + y + t", "2*x + 4*z >= 1", 4.5),
        ("x + y + t + z - 4*(x + 1)^0.25*y^0.25", "t >= 0", -3),
        ("x + y + t + z + 8/((x + 1)^1.5*sqrt(y))", "t >= 0", 3 * (8 * 4 / 3**1.5) ** (1 / 3) - 1),
        ("x^2 + y^2 - 6*x + t + z", "x + 2*t <= 5*z", -7.75),
        ("t + y + z - 9*x", "t*x + x*z <= t*z\nx <= z", -2.5),
        ("x^3 - 3*x + y + t + z", "t >= 0", -1.5),
        ("x/4 + y + z/2 - t", f"x <= 4*z\n(t/{ON} - log(1 + x/{ON}))*{ON} <= 0", 1.75 - math.log(4)),
        ("y*log(y/(x + 1)) + x/4 + t + z", "t >= 0", 1 - 5 / math.e),
        ("t + z + x + y - 3*sqrt(x*y)", "x <= 1", -1.25),
    ],
)
def test_it_is_seen_to_be_convex_and_has_its_known_value(tmp_path, objective, rows, value):
    model, path = read(f"minimize {objective}\nsubject to\n{rows}\n{BOX}", tmp_path), tmp_path / "proof"
    assert Formulation(problem_of(model), Budget()).is_convex
    with parameters.changed(("sweep", "tree"), **FORCED):
        result = intquad.solve(model, certificate=path, work_limit=500)
    assert result.bound <= value + 1e-12 and value - result.bound < 1e-5
    assert intquad.verify(model, path).status == result.status != "limit"

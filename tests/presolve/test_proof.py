"""A certificate follows each reduction, and asking for one does not change the search."""

import itertools
import json
import random
from collections import Counter

import pytest

import intquad
from fuzz import presolve as fuzz
from intquad import Model, any_of, integers, one_of, parameters, reals

x, y, k = integers("x y k")
r, t = reals("r t")
BOX = [x >= 0, x <= 9, y >= 0, y <= 9, x + y <= 12]
NO_SUBSOLVERS = "sweep", "backtracking", "bucket elimination"


def solved(model, tmp_path, **options):
    """The result, which is the same with a certificate as without, and the first two words of its steps."""
    plain = intquad.solve(model, **options)
    result = intquad.solve(model, certificate=(path := tmp_path / "proof"), **options)
    assert (result.status, result.point, result.work) == (plain.status, plain.point, plain.work)
    assert result.certified and intquad.verify(model, path).bound == plain.bound
    return result, [json.loads(line)[:2] for line in path.read_text().splitlines()[1:]]


CASES = {
    "fixed variables": (-x * y * k, [k == 2], -72),
    "dual fixing": (-x * x * y + k, [k >= 3, k + x <= 20], -253),
    "dual fixing as bounds": (-x * y + k, [k >= 3, k + x <= 20], -33),
    "dual fixing beside an operator": (-abs(x - 2 * y) + k, [k >= 3, k + x <= 20], -15),
    "an objective variable": (t + x, [t >= -x * y, t <= -1], -30),
    "an objective variable by an equation": (t + x, [2 * t == -x * y, t >= -16], -12),
    "an objective variable beside an operator": (t, [t >= -abs(x - 2 * y)], -18),
    "rounded": (k, [5 * k >= -x * y], -7),
    "clipped": (t, [t >= -x * y, t >= -10], -10),
    "clipped to nothing": (t, [t >= -x * y, t <= -37], None),
    "clipped to a list": (k, [k >= -abs(x - y) - 1, any_of([k == 0, k == 1, k == 2])], 0),
    "clipped to the roots": (k, [k >= -abs(x - y) - 1, k * k == k], 0),
    "a list": (-x * y * r, [one_of(r, [0.5, 1, 1.5])], -54),
    "a list with a hole": (-x * y * k, [one_of(k, [0, 2, 4]), k != 4], -72),
    "a list beside a hole": (-x * y * k, [one_of(k, [1, 3]), 2 * x != 3, x * y != 36], -105),
    "roots": (-x * y * r, [r * r == 3 * r], -108),
    "concave variables": (-x * y - r * r + r * x + r * t, [r >= -1, r <= 2, t >= -0.5, t <= 1], -44),
    "implied integers": (-x * y - r, [3 * r == x - y], -36),
    "a strict bound, dominated": (-x * y + k + r * r, [k > 3, k + x <= 20, r >= 0, r <= 1], -32),
    "a strict bound, concave": (-x * y - k * k + r * r, [k > -4, k <= 1, r >= 0, r <= 1], -45),
}


@pytest.mark.parametrize("off", [(), ("sweep",)])
@pytest.mark.parametrize("name", CASES)
def test_each_reduction_is_proven(name, off, tmp_path):
    objective, constraints, least = CASES[name]
    with parameters.changed(off):
        result, _ = solved(Model("minimize", objective, BOX + constraints), tmp_path)
    assert result.objective == least and result.status == ("infeasible" if least is None else "optimal")


@pytest.mark.parametrize("off", [NO_SUBSOLVERS, ("tree",)])
def test_tightened_rows_serve_the_tree_and_leave_the_graph_its_own(off, tmp_path):
    model = Model("minimize", 9 * k - x * y, [*BOX, k >= 0, k <= 1, 2 * x + 4 * y <= 1000 * k])
    with parameters.changed(off, TIGHTENING_SIZE=0):
        assert solved(model, tmp_path)[0].objective == -27


@pytest.mark.parametrize(("least", "status"), [(0, "optimal"), (7, "infeasible")])
def test_components_are_proven_apart(least, status, tmp_path):
    v = integers("v", shape=10)
    rows = [*(side for a in v for side in (a >= -3, a <= 3)), v[8] + v[9] >= least]
    model = Model("minimize", sum((i + 2) * v[i] * v[i + 1] + v[i] / 2 for i in range(0, 10, 2)), rows)
    result, steps = solved(model, tmp_path)
    assert result.status == status and steps.count(["substitute", "solve"]) == (1 if least else 5)


def test_a_problem_that_falls_back_is_proven_as_it_was(tmp_path):
    """Without its lower bound on t the reduced problem has a ray."""
    result, _ = solved(Model("minimize", t, [t >= x * y, t >= -10, x >= 1, y <= 5]), tmp_path, work_limit=500)
    assert result.objective == -10


def test_a_ray_of_the_reduced_problem_is_certified(tmp_path):
    result, _ = solved(Model("minimize", k * x * y, [k == 2, x >= 1, y <= 5]), tmp_path)
    assert result.status == "unbounded"


def test_lone_variables_are_proven(tmp_path):
    a, b, c = integers("a b c")
    lone = 3 * a * a - 10 * a + b * b + 9 * b + 2 * c * c + 7 * c
    result, steps = solved(Model("minimize", lone - x * y, [*BOX, b >= 1]), tmp_path)
    assert result.objective == -8 + 10 - 6 - 36 and ["dominate", "map"] in steps


@pytest.mark.parametrize("top", [1, 2])
def test_the_mirror_image_is_proven(top, tmp_path):
    rng, v = random.Random(top), integers("v", shape=10)
    cut = sum(rng.randint(-9, 4) * (a - b) ** 2 for a, b in itertools.combinations(v, 2))
    slab = [v[0] + v[1] - v[2] - v[3] <= 1, v[0] + v[1] - v[2] - v[3] >= -1]
    model = Model("minimize", cut, [*slab, *(side for a in v for side in (a >= 0, a <= top))])
    with parameters.changed(NO_SUBSOLVERS):
        result, steps = solved(model, tmp_path)
    assert result.status == "optimal" and ["dominate", "map"] in steps


def test_the_guaranteed_method_gives_points_but_no_bound(tmp_path):
    model = Model("minimize", 3 * x - x * y, [x >= 0, y >= 0, 2 * x + 3 * y <= 100])
    with parameters.changed(("tree", "sweep", "number theory"), REFLECTION_WAIT=0):
        plain = intquad.solve(model)
        result = intquad.solve(model, certificate=tmp_path / "proof")
    assert plain.status == "optimal" and plain.guarantee
    assert (result.status, result.objective, result.bound) == ("limit", plain.objective, None)
    assert not result.guarantee and "reflection" not in result.method


def test_random_blocks_are_proven():
    counts = Counter(map(fuzz.check_blocks, range(80)))
    assert counts["blocks optimal"] > 30 and counts["blocks infeasible"] > 5

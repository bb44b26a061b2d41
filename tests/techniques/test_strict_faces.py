"""Face branching on strict inequalities: a face stands for the points beside it, and cannot refute them."""

from random import Random

import pytest

from fuzz.conflicts import comparison, linear
from intquad import integers, minimize, parameters, reals

NAMES = ["x", "y", "r", "s", "t"]
OURS = {name: (integers if name in "xy" else reals)(name) for name in NAMES}


def test_an_open_cone_with_an_integer_variable_has_a_point():
    y, r, s = (OURS[name] for name in "yrs")
    rows = [2 * y - 3 * r - 3 * s > 4, 3 * y - 2 * r <= -4, y - r + 2 * s > 0]
    result = minimize(0, rows)
    assert result.status == "optimal" and all(row.holds(result.point) for row in rows)


def claims_agree_with_z3(seed):
    z3 = pytest.importorskip("z3")
    rng, theirs = Random(seed), {name: (z3.Int if name in "xy" else z3.Real)(name) for name in NAMES}
    rows = [comparison(rng, linear(rng, rng.sample(NAMES, 3))) for _ in range(rng.randint(3, 9))]
    rows = [row.replace("!=", "<") for row in rows]
    objective = rng.choice(["0 * x", linear(rng, NAMES)])
    result = minimize(eval(objective, dict(OURS)), [eval(row, dict(OURS)) for row in rows], work_limit=150)
    if result.bound is not None:
        rows.append(f"{result.bound.denominator} * ({objective}) < {result.bound.numerator}")
    if result.bound is not None or result.status == "infeasible":
        solver = z3.Solver()
        solver.set(rlimit=10**5)
        assert solver.check([eval(row, dict(theirs)) for row in rows]) != z3.sat, seed
    return result.status


@pytest.mark.parametrize("splits", [0, parameters.SPATIAL_STRICT_SPLITS])
def test_bounds_and_infeasibility_agree_with_z3(monkeypatch, splits):
    monkeypatch.setattr(parameters, "SPATIAL_STRICT_SPLITS", splits)
    assert {"optimal", "infeasible"} <= set(map(claims_agree_with_z3, range(20, 50)))

"""Face branching on strict inequalities: a face stands for the points beside it, and cannot refute them."""

import pytest

from fuzz import free
from intquad import integers, minimize, parameters, reals


def test_an_open_cone_with_an_integer_variable_has_a_point():
    y, (r, s) = integers("y"), reals("r s")
    rows = [2 * y - 3 * r - 3 * s > 4, 3 * y - 2 * r <= -4, y - r + 2 * s > 0]
    result = minimize(0, rows)
    assert result.status == "optimal" and all(row.holds(result.point) for row in rows)


@pytest.mark.parametrize("splits", [0, parameters.SPATIAL_STRICT_SPLITS])
@pytest.mark.parametrize("kind", free.KINDS)
def test_bounds_and_infeasibility_agree_with_z3(monkeypatch, kind, splits):
    monkeypatch.setattr(parameters, "SPATIAL_STRICT_SPLITS", splits)
    counts, failures = free.run(kind, range(200, 300 if kind == "linear" else 240))
    assert not failures and counts["optimal"] and counts["infeasible"]

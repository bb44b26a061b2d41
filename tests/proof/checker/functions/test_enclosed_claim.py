"""The checker proves that a tiny box holds a feasible point, and only then."""

import json
from fractions import Fraction

import pytest

import intquad
from intquad.model.errors import CertificateError
from intquad.proof.checker.canonical import canonical
from intquad.proof.checker.claim import begin
from intquad.proof.notation import stated

x, y = intquad.reals("x y")
k = intquad.integers("k")
BOX = [x >= 0.1, x <= 3, y >= 0.1, y <= 3]
MODELS = [
    intquad.Model("minimize", x + y, [x * x == 2, y * y * x == 1, *BOX]),
    intquad.Model(
        "maximize", x - y - k, [k * intquad.cos(x) == x / y, intquad.log(y) * 3 == 1, k >= 1, k <= 2, *BOX]
    ),
    intquad.Model(
        "minimize", x + y, [abs(x - 5) == intquad.exp(y), intquad.max(x, 0.01) ** 0.6 == 1.5, *BOX]
    ),
]


@pytest.mark.parametrize("model", MODELS)
def test_an_enclosure_is_certified(model, tmp_path):
    result = intquad.solve(model, certificate=(path := tmp_path / "box.cert"))
    claim = intquad.verify(model, path)
    assert (claim.status, claim.objective, claim.point) == ("enclosed", result.objective, result.point)


@pytest.mark.parametrize("far", [10**6, 10**9])
def test_terms_that_cancel_at_the_centre_do_not_widen_a_range(far, tmp_path):
    """The checker has these polynomials multiplied out, and the solver has them in brackets."""
    u, v = x - far, y - far
    model = intquad.Model("minimize", u * v, [u * u == 2, v == u + 1, u >= 0, (u - v) ** 3 <= 99])
    intquad.solve(model, certificate=(path := tmp_path / "box.cert"), work_limit=200)
    claim = intquad.verify(model, path)
    assert claim.status == "enclosed" and 2 < (claim.objective - 2) ** 2 < 2.001


ROOT = Fraction(14142135623730950488016887242, 10**28)
RADIUS = Fraction(1, 10**22)


def claim_of(constraints, centre=ROOT, objective=2, **changes):
    """x^2 = 2, with the inverse 0.35 for the derivative."""
    problem = canonical(intquad.Model("minimize", x, constraints))
    w = 1 + len(problem["definitions"])
    witness = {"radii": [stated(RADIUS)], "definitions": [["power", [0], [2]]], "equations": [[w, 2]]}
    witness |= {"matrix": [[0, [35, 100]]]} | changes
    header = {"status": "enclosed", "point": [stated(centre)], "ray": None, "bound": 1, "enclosure": witness}
    return begin(problem, json.loads(json.dumps(header | {"objective": stated(objective)})))[0]


def test_constraints_hold_by_ranges_or_as_combinations_of_the_equations():
    claim = claim_of([3 * x * x == 6, x * x <= 2, intquad.sin(x) > 0, (x * x == 2) | (x <= 0)])
    assert str(claim).startswith("enclosed: a feasible point agrees with the point to 20 digits")


@pytest.mark.parametrize(
    ("others", "changes", "cause"),
    [
        ([], {"centre": ROOT + 2 * RADIUS}, "Krawczyk"),
        ([], {"matrix": [[]]}, "Krawczyk"),
        ([], {"matrix": [[0, 1]]}, "Krawczyk"),
        ([], {"radii": [[1, 10**19]]}, "too long"),
        ([], {"radii": [0]}, "not square"),
        ([], {"matrix": [[-1, [35, 100]]]}, "no such equation"),
        ([], {"remark": 0}, "malformed"),
        ([], {"objective": ROOT}, "may be worse"),
        ([x * x < 2], {}, "may fail"),
        ([x <= ROOT], {}, "may fail"),
        ([x * x == 2 + Fraction(1, 10**40)], {}, "may fail"),
        ([1 / (x * x - 2) >= 0], {}, "may fail"),
        ([], {"definitions": [[">=", [0], [stated(ROOT)]]], "equations": [[1, [1, 2]]]}, "no derivative"),
    ],
)
def test_a_false_witness_is_rejected(others, changes, cause):
    with pytest.raises(CertificateError, match=cause):
        claim_of([x * x == 2, *others], **changes)

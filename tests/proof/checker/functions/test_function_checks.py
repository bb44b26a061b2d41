"""Each check on a function's laws and claims rejects a false or malformed input, beside a true one.

`python -m fuzz.weakening` shows that no check can be dropped without failing a test.
"""

import pytest

import intquad
from intquad import CertificateError
from intquad.proof.checker import rules
from intquad.proof.checker.canonical import canonical
from intquad.proof.checker.claim import begin
from intquad.proof.checker.system import System

LOG, EXP, SIN, ASIN = ([name, [0], []] for name in ("log", "exponential", "sin", "asin"))
POWER, ROOT = ["exp", [1, 0], []], ["root", [0], [[1, 2]]]


def enclose(definition, a, step, b=(0, 1)):
    """The fact of a law for w, where the integers a and b and then w, exp b and sin b are the variables."""
    system, (law, *arguments) = System([1, 1]), step
    system.lo, system.hi = [a[0], b[0]], [a[1], b[1]]
    system.define([definition, ["exponential", [1], []], ["sin", [1], []]])
    rules.apply(stack := [system], ["enclose", law, 9, 2, *arguments])
    return stack[0].facts[9]


SECANT = {"definition": LOG, "a": (1, 3), "step": ["secant", [1, 0, 0], 1, 3]}
"""log a >= 0."""
AT_ZERO = {"definition": SIN, "a": (0, 0), "step": ["secant", [-1, 0, 0], 0, 0]}
"""sin a <= 0."""
BASE = {"definition": POWER, "a": (1, 3), "b": (2, 2), "step": ["secant", [-1, -1, 3], 1, 3]}
"""b^a <= 3 a - 1."""
TANGENT = {"definition": EXP, "a": (0, 3), "step": ["tangent", [1, 1, 1], 1, 2]}
"""exp a + 1 + a >= 0, by two tangents."""
TAYLOR = {"definition": EXP, "a": (0, 1), "step": ["taylor", [-1, 4], 0, 1]}
"""exp a <= 4."""
SQUARE = {"definition": ROOT, "a": (0, 9), "step": ["power"]}
"""w^2 = a."""
CONE = {"definition": LOG, "a": (1, 9), "step": ["cone", None, [1, 1, 0]]}
"""a log a + 1 >= 0."""
WIDE_CONE = CONE | {"step": ["cone", 3, [1, 1, 0]]}
"""a log a + exp b >= a b."""


@pytest.mark.parametrize(
    ("true", "change", "failure"),
    [
        (BASE, {"b": (2, 3)}, "not fixed above zero"),
        (BASE, {"b": (-2, -2), "step": ["secant", [-1, 1, -3], 1, 3]}, "not fixed above zero"),
        (AT_ZERO, {"definition": ["sum", [0], [1, 1]]}, "no such law"),
        (AT_ZERO, {"definition": ["floor", [0], []], "step": ["tangent", [1, 1, 0], 0]}, "no such law"),
        (AT_ZERO, {"definition": ["pi", [], []]}, "no such law"),
        (SECANT, {"step": ["secant", [1, 0, 0, -1], 1, 3]}, "expected a line"),
        (SECANT, {"step": ["secant", [0, 0, 1], 1, 3]}, "expected a line"),
        (TANGENT, {"step": ["tangent", [1, 1, 1], 1, 2, 3]}, "one or two points"),
        (TANGENT, {"step": ["tangent", [1, 1, 1]]}, "one or two points"),
        (TAYLOR, {"a": (None, 1)}, "endless"),
        (TAYLOR, {"definition": ASIN, "a": (-1, 0)}, "the domain's end"),
        (TAYLOR, {"step": ["taylor", [-1, 2], 0, 0]}, "order is not positive"),
        (SQUARE, {"definition": [">=", [0], [[1, 2]]]}, "no root"),
        (CONE, {"definition": SIN}, "no logarithm"),
        (CONE, {"a": (-3, 9), "step": ["cone", None, [1, 1, -1]]}, "no logarithm"),
        (CONE, {"step": ["cone", None, [-1, -1, -2]]}, "weight is not positive"),
        (CONE, {"step": ["cone", None, [0, 1, 0]]}, "weight is not positive"),
        (CONE, {"step": ["cone", None, [1, 0, 0]]}, "weight is not positive"),
        (CONE, {"step": ["cone", None, [1, 1, 2]]}, "do not show"),
        (WIDE_CONE, {"step": ["cone", 4, [1, 1, 0]], "b": (0, 9)}, "no exponential"),
    ],
)
def test_a_false_or_malformed_law(true, change, failure):
    assert enclose(**true).terms
    with pytest.raises(CertificateError, match=failure):
        enclose(**true | change)


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        ({"point": None}, "lacks its point"),
        ({"bound": None}, "lacks its point or its bound"),
        ({"point": [1]}, "not feasible"),
        ({"bound": [3, 2]}, "beats the bound"),
        ({"status": "enclosed", "enclosure": ["radii", "definitions", "equations", "matrix"]}, "malformed"),
    ],
)
def test_a_false_or_malformed_claim_of_an_irrational_value(change, failure):
    x = intquad.integers("x")
    problem = canonical(intquad.Model("minimize", intquad.sqrt(x), [x >= 2]))
    header = {"status": "limit", "point": [2], "ray": None, "bound": 1, "objective": 2}
    assert begin(problem, header)[0].point == {"x": 2}
    with pytest.raises(CertificateError, match=failure):
        begin(problem, header | change)

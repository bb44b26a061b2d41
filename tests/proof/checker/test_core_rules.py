"""Each check of the core accepts a true inference, and rejects a false one beside it.

`python -m fuzz.weakening` shows that no check can be dropped without failing a test.
"""

import pytest

from intquad import CertificateError
from intquad.proof.checker import rules
from intquad.proof.checker.system import Fact, System

X, Y, Z = [0, 0, 1], [0, 1, 1], [0, 2, 1]
IDENTITY = [[1, 0], [0, 1]]


def system(*box, reals=(), facts=(), define=(), then=()):
    """Facts are numbered from 0, which is the goal. Of each step in `then`, the last child stays."""
    result = System(int(i not in reals) for i in range(len(box)))
    result.lo, result.hi = [low for low, _ in box], [high for _, high in box]
    result.define(define)
    for number, (p, relation) in enumerate(facts):
        result.facts[number] = Fact(result.polynomial(p), relation)
    for step in then:
        result = children(result, step)[-1]
    assert not result.is_empty
    return result


def children(parent, step):
    rules.apply(stack := [parent.copy()], step)
    return stack[::-1]


def fact(*factors, m=1):
    return ["derive", [[m, 0, *factors]], 9]


def bounded(*operators, box=((1, 9), (1, 9)), **more):
    """With the range of each defined variable."""
    steps = [
        ["enclose", "range", w, w, [-99, 0], [99, 0]] for w in range(len(box), len(box) + len(operators))
    ]
    return system(*box, define=operators, then=steps + more.pop("then", []), **more)


PLANE = system((0, 5), (-5, 5), facts=[([-6, 0, 1], ">="), ([0, 0, 1, 1, -1], "="), ([-5, 0, 1], ">=")])
MIXED = system((0, 1), (0, 1), reals=[1], facts=[([0, [0, 0, 0], 1], ">="), ([0, [1, 1, 1], 1], ">=")])
FIXED = system((2, 2), (0, 3), (0, 3), facts=[([0, 0, 1, 1, 1], ">=")])
SQUARE = system((0, 5), (0, 5), define=[["product", [0, 1], []], ["abs", [0], []]])
SIGNED = system((-3, 3), (1, 3), define=[["divide", [1, 0], []], ["divide", [0, 1], []]])
MINIMUM = system(
    (0, 3), (3, 9), (0, 9),
    define=[["min", [0, 1], []], ["sum", [0, 1], [1, -1, 0]], ["sum", [0], [-1, 0]]],
    then=[["enclose", "range", w, w, None, [0, 0]] for w in (4, 5)],
)  # fmt: skip
CHOICE = system((1, 1), (0, 1), (0, 5), define=[["if", [0, 1, 2], []], ["if", [1, 0, 2], []]])
BY_ZERO = system((0, 0), (0, 1), define=[["mod", [1, 0], []], ["mod", [0, 1], []]])
REMAINDER = bounded(
    ["mod", [0, 1], []],
    ["divide", [0, 1], []],
    ["floor", [3], []],
    ["divide", [1, 0], []],
    ["floor", [5], []],
)
DIVISOR = system(
    (1, 9), (1, 9),
    define=[["gcd", [0, 1], []], ["divide", [0, 2], []], ["floor", [3], []]],
    then=[["enclose", "range", 2, 2, [1, 0], None]],
)  # fmt: skip
SWITCH = system((0, 9), define=[[">=", [0], [4]]])
SLIDE = system((0, 9), (0, 9), reals=[1], facts=[([5, 0, -1], ">="), ([-3, 0, 1, 1, 1], ">=")])
DOWN = [[0, [-1, 0, 1], 1]]
"""x -> x - 1."""
SIDES = [["split", [0, 0, 1]], ["split", [1, 0, -1]]]
CONVEX = [([9, [0, 0], -1], ">"), ([1, 0, -1], ">="), ([5, 0, 1], ">="), ([5, 0, 1], ">")]


def grounded(facts, box=SIDES):
    """In the reals x and y and the integer z, with 0 <= x <= 1 and 0 <= z <= 1."""
    steps = [["dominate", "least", [1, 2]], *box, ["split", Z], ["split", [1, 2, -1]]]
    return system(*[(None, None)] * 3, reals=[0, 1], facts=facts, then=steps)


REALS = system((0, 1), reals=[0], facts=CONVEX)
GROUND = grounded(CONVEX)
LATE = [["define", ["abs", [0], []]], ["enclose", "range", 3, 3, [0, 0], [1, 0]], ["keep", [], []]]

CASES = {
    # derive
    "a sum that reaches zero": (PLANE, ["derive", [[1, 0, 0]]], ["derive", [[1, 0, 2]]], "not negative"),
    "an empty sum": (PLANE, ["derive", [[1, 0, 0]]], ["derive", []], "not negative"),
    "a stated fact": (
        PLANE, ["derive", [[1, 0, 2]], 9, [-5, 0, 1]], ["derive", [[1, 0, 2]], 9, [-5, 0, 1], 1],
        "not negative"
    ),
    "a negative multiplier": (PLANE, fact(1, m=-1), fact(0, m=-1), "multiplier is negative"),
    "a negative denominator": (PLANE, fact(0, m=[-1, -2]), fact(0, m=[1, -2]), "multiplier is negative"),
    "a factor of either sign": (PLANE, fact(0, X), fact(0, Y), "may be negative"),
    "that, without an equation": (PLANE, fact(1, Y), fact(2, Y), "may be negative"),
    "a factor that may vanish": (PLANE, fact("positive", [1, 0, 1]), fact("positive", X), "not be positive"),
    "a real gap": (MIXED, fact("gap", X), fact("gap", Y), "real variable"),
    "a gap above 1": (
        FIXED, fact("gap", [-1, 0, 1], [1], m=-1), fact("gap", Y, [1], m=-1), "multiplier is negative"
    ),
    "a gap under 0": (
        MIXED, fact("gap", X, [1], m=-1), fact("gap", [-1, 0, 1], [1], m=-1), "multiplier is negative"
    ),
    "no identity": (SQUARE, fact("zero", [0, 2, 1, [0, 1], -1]), fact("zero", [0, 3, 1, 0, -1]), "not make"),
    "a divisor that may vanish": (
        SIGNED, fact("zero", [0, 0, 1, [1, 3], -1]), fact("zero", [0, 1, 1, [0, 2], -1]), "not make"
    ),
    "a corner too high": (PLANE, fact("corners", [5, 0, X]), fact("corners", [4, 0, X]), "out of its range"),
    "a corner too low": (PLANE, fact("corners", [5, 0, X]), fact("corners", [5, 0, Y]), "out of its range"),
    "corners without a span": (PLANE, fact("corners", [1, 0]), fact("corners", [0, 0]), "out of its range"),
    "a real cover": (MIXED, fact("cover", [0, [0, 0]]), fact("cover", [1, [0, 0]]), "for integers"),
    # define
    "too few operands": (PLANE, ["define", ["min", [0], []]], ["define", ["min", [], []]], "malformed"),
    "no such operator": (PLANE, ["define", ["abs", [0], []]], ["define", ["gamma", [0], []]], "malformed"),
    "an unsorted set": (PLANE, ["define", ["in", [0], [1, 2]]], ["define", ["in", [0], [2, 1]]], "malformed"),
    "a real condition": (MIXED, ["define", ["not", [0], []]], ["define", ["not", [1], []]], "malformed"),
    "a wide condition": (CHOICE, ["define", ["or", [0, 1], []]], ["define", ["or", [0, 2], []]], "malformed"),
    "a wide test": (
        CHOICE, ["define", ["if", [1, 2, 2], []]], ["define", ["if", [2, 1, 1], []]], "malformed"
    ),
    "a root": (PLANE, ["define", ["power", [0], [2]]], ["define", ["power", [0], [[5, 2]]]], "malformed"),
    "a reciprocal": (PLANE, ["define", ["power", [0], [2]]], ["define", ["power", [0], [-1]]], "malformed"),
    "a real gcd": (MIXED, ["define", ["gcd", [0, 0], []]], ["define", ["gcd", [0, 1], []]], "malformed"),
    "a real exponent": (MIXED, ["define", ["exp", [1, 0], []]], ["define", ["exp", [0, 1], []]], "malformed"),
    "a circle": (PLANE, ["define", ["abs", [1], []]], ["define", ["abs", [2], []]], "no such variable"),
    # substitute
    "a real basis": (
        MIXED, ["substitute", "shift", [1, 1]], ["substitute", "basis", 9, IDENTITY, IDENTITY], "for integers"
    ),
    **{
        name: (
            PLANE, ["substitute", "basis", 9, [[1, 1], [0, 1]], [[1, -1], [0, 1]]],
            ["substitute", "basis", 9, U, IDENTITY], "not inverse",
        )
        for name, U in [("a sublattice", [[2, 0], [0, 1]]), ("a missing row", [[1, 0]])]
    },
    "dropping a free variable": (
        FIXED, ["substitute", "drop", [0, 2]], ["substitute", "drop", [1]], "not fixed"
    ),
    "solving a free variable": (
        FIXED, ["substitute", "solve", [[0, None]], [0], [1]], ["substitute", "solve", [[1, None]], [0], [0]],
        "not fixed",
    ),
    "a variable left over": (
        FIXED, ["substitute", "solve", [], [0], [0, 1]], ["substitute", "solve", [], [0], [1]], "not listed"
    ),
    "solving an inequality": (
        PLANE, ["substitute", "solve", [[0, 1]], [0], [1]], ["substitute", "solve", [[0, 2]], [0], [1]],
        "no equation",
    ),
    **{
        name: (
            system((0, 5), (0, 5), facts=[([0, 0, 1, 1, 1], "="), (p, "=")]),
            ["substitute", "solve", [[0, 0]], [], [0, 1]], ["substitute", "solve", [[0, 1]], [], [0, 1]],
            "no equation",
        )
        for name, p in [("an equation without it", Y), ("a nonlinear equation", [0, 0, 1, [0, 1], 1])]
    },
    "an operator that is no formula": (
        system((0, 5), (1, 5), define=[["divide", [0, 1], []], ["mod", [0, 1], []]]),
        ["substitute", "solve", [2], [], []], ["substitute", "solve", [3], [], []], "no formula",
    ),
    "clearing a divisor of either sign": (
        SIGNED, ["substitute", "solve", [3], [], []], ["substitute", "solve", [2], [], []], "may be zero"
    ),
    "a divisor with two values": (
        system((1, 5), (1, 5), facts=[([0, 1, 1, 0, -2], "=")], define=[["divide", [0, 1], []]] * 2),
        ["substitute", "solve", [2, 3], [], []], ["substitute", "solve", [2, [1, 0], 3], [], []],
        "has changed",
    ),
    # enclose
    **{
        name: (SQUARE, ["enclose", "range", 2, 2, [0, 0], [25, 0]], ["enclose", "range", 2, 2, *ends],
        "not show")
        for name, ends in [
            ("a range too low", [None, [24, 0]]), ("an open top", [None, [25, 1]]),
            ("an open bottom", [[0, 1], None]), ("an empty range", []),
        ]
    },
    "narrowing an operand": (
        system((0, 9), (2, 9), define=[["product", [0, 1], []]], then=[["split", [10, 2, -1]]]),
        ["enclose", "range", 0, 2, None, [5, 0]], ["enclose", "range", 0, 2, None, [4, 0]], "not show",
    ),
    "another operator's law": (SQUARE, ["enclose", "above", 9, 3], ["enclose", "above", 9, 2], "no such law"),
    "the other sign": (SQUARE, ["enclose", "signed", 9, 3, 1], ["enclose", "signed", 9, 3, -1], "other sign"),
    "no sign": (SQUARE, ["enclose", "signed", 9, 3, 1], ["enclose", "signed", 9, 3, 2], "other sign"),
    **{
        name: (MINIMUM, ["enclose", "extreme", 9, 3, [[4, -1]]], ["enclose", "extreme", 9, 3, [pair]],
        failure)
        for name, pair, failure in [
            ("the other operand", [4, 1], "other sign"), ("another difference", [5, -1], "not the difference")
        ]
    },
    "an open test": (CHOICE, ["enclose", "choice", 9, 3, 1], ["enclose", "choice", 9, 4, 1], "other way"),
    "the other case": (CHOICE, ["enclose", "choice", 9, 3, 1], ["enclose", "choice", 9, 3, 0], "other way"),
    "no zero divisor": (BY_ZERO, ["enclose", "by zero", 9, 2], ["enclose", "by zero", 9, 3], "not be zero"),
    **{
        name: (REMAINDER, ["enclose", "remainder", 9, 2, 4, 3], ["enclose", "remainder", 9, 2, q, r], failure)
        for name, q, r, failure in [
            ("another floor", 6, 3, "quotient's floor"),
            ("a fraction as its floor", 3, 3, "quotient's floor"),
            ("another quotient", 6, 5, "not the quotient$"),
        ]
    },
    "a remainder by zero": (
        system((0, 0), (0, 1), (0, 1), define=[["mod", [0, 1], []], ["constant", [], [0]]]),
        ["keep", []], ["enclose", "remainder", 9, 3, 4, 4], "not the quotient$",
    ),
    "another multiple": (
        DIVISOR, ["enclose", "divides", 9, 2, 0, 4, 3], ["enclose", "divides", 9, 2, 1, 4, 3],
        "not the quotient"
    ),
    **{
        name: (SWITCH, ["enclose", "switch", 9, 1, good], ["enclose", "switch", 9, 1, bad], "in one case")
        for name, good, bad in [
            ("a switch that is on", [0, 0, 1, 1, -4], [0, 0, 1, 1, -5]),
            ("a switch that is off", [3, 0, -1, 1, 6], [2, 0, -1, 1, 7]),
        ]
    },
    # dominate
    **{
        name: (
            SLIDE, ["dominate", "map", 9, DOWN, X, [1, [0, 1]]], ["dominate", "map", 9, DOWN, measure, cases],
            failure,
        )
        for name, measure, cases, failure in [
            ("a fact that the map breaks", X, [[0, 1]], "not listed"),
            ("a side that the map breaks", X, [1], "not listed"),
            ("a measure without a floor", [-1, 0, 1], [1, [0, 1]], "may be negative"),
            ("a map that goes on", None, [1, [0, 1]], "not at rest"),
        ]
    },
    "an equation that the map raises": (
        system((None, None), (0, 1), facts=[([0], ">="), ([0, 0, -1, 1, 1], "=")]),
        ["dominate", "map", 9, [[0, Y, 1]], None, []], ["dominate", "map", 9, DOWN, Y, []], "not listed",
    ),
    **{
        name: (
            system(*[(None, None)] * 3, reals=[1], define=[["abs", [2], []]]),
            ["dominate", "map", 9, [[0, [0, 2, 2], 2], [1, Z, 2]], None, []],
            ["dominate", "map", 9, [image], None, []], failure,
        )
        for name, image, failure in [
            ("half an integer", [0, Z, 2], "may be none"),
            ("a real for an integer", [0, Y, 1], "may be none"),
            ("a negative divisor", [1, Z, -1], "may be none"),
            ("moving an operand", [2, X, 1], "in a definition"),
            ("moving a result", [3, X, 1], "in a definition"),
        ]
    },
    "an objective beside a goal": (
        REALS, ["dominate", "least", [1]], ["dominate", "least", [1], X], "beside"
    ),
    "an open ground": (REALS, ["dominate", "least", [2]], ["dominate", "least", [3]], "strict inequality"),
    "an equation as the goal": (
        system((0, 1), reals=[0], facts=[(X, "=")]), ["keep", [0]], ["dominate", "least", []],
        "is an equation"
    ),
    "no ground": (REALS, ["keep", [0]], ["dominate", "line", 9, [1], []], "no ground"),
    **{
        name: (GROUND, ["dominate", "line", 9, [1, 0, 0], [1, None]], ["dominate", "line", 9, *rest], failure)
        for name, rest, failure in [
            ("a line at rest", [[0, 0, 0], []], "must move reals"),
            ("a line of integers", [[0, 0, 1], []], "must move reals"),
            ("a line without an end", [[0, 1, 0], []], "leaves every box"),
            ("no stationary case", [[1, 0, 0], [1]], "stationary case"),
            ("no tight case", [[1, 0, 0], [None]], "may be tight"),
        ]
    },
    "a cubic on the line": (
        grounded([([9, [0, 0, 0], -1], ">"), *CONVEX[1:]]), ["keep", [0]],
        ["dominate", "line", 9, [1, 0, 0], [1]],
        "not quadratic",
    ),
    "a line newer than its ground": (
        grounded(CONVEX, SIDES + LATE), ["dominate", "line", 9, [1, 0, 0], [1, None]],
        ["dominate", "line", 9, [0, 0, 0, 1], []], "wrong length",
    ),
    # The shape of a step
    "a centre's denominator": (PLANE, ["centre", [1, 1], 2], ["centre", [1, 1], -2], "not positive"),
    "an unknown step": (PLANE, ["keep", []], ["leaf", []], "no such step"),
    "a text for a list": (
        PLANE, ["define", ["abs", [0], []]], ["define", ["abs", [0], ""]], "expected a list"
    ),
    "a text for integers": (PLANE, ["centre", [], 1], ["centre", "", 1], "list of integers"),
    "true for 1": (PLANE, ["split", [1, 0, 1]], ["split", [True, 0, 1]], "list of integers"),
    "a short list": (
        PLANE, ["substitute", "shift", [0, 0]], ["substitute", "shift", [0] * 3], "wrong length"
    ),
    "half a term": (PLANE, ["split", X], ["split", [0, 0]], "expected a polynomial"),
    "a text for a polynomial": (PLANE, ["split", X], ["split", "x"], "expected a polynomial"),
    "a negative variable": (PLANE, ["split", Y], ["split", [0, -1, 1]], "no such variable"),
    "true for a variable": (PLANE, ["split", Y], ["split", [0, True, 1]], "no such variable"),
    "a missing variable": (PLANE, fact("square", Y), fact("square", Z), "no such variable"),
    "a missing fact": (PLANE, fact(2), fact(3), "no such fact"),
    "true for a fact": (PLANE, fact(1), fact(True), "no such fact"),
    "2 for a flag": (PLANE, ["split", X, 9, 1], ["split", X, 9, 2], "0 or 1"),
    "true for a flag": (PLANE, ["split", X, 9, 1], ["split", X, 9, True], "0 or 1"),
    "a long number of a fact": (PLANE, ["split", X, -9], ["split", X, -(2**60)], "fact's number"),
    "true for the number of a fact": (PLANE, ["split", X, 1], ["split", X, True], "fact's number"),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_a_false_step_beside_a_true_one(name):
    parent, true, false, failure = CASES[name]
    children(parent, true)
    with pytest.raises(CertificateError, match=failure):
        children(parent, false)


def test_a_rule_returns_the_children_that_its_line_shows(monkeypatch):
    monkeypatch.setitem(rules.RULES, "split", lambda system, *_: [system])
    with pytest.raises(CertificateError, match="number of children"):
        children(PLANE, ["split", X])


def test_steps_under_an_empty_system_are_counted():
    empty, _ = children(PLANE, ["split", X])
    assert empty.is_empty
    counts = [len(children(empty, step)) for step in (["split", 0], ["keep"], ["derive", []])]
    assert counts == [2, 1, 0]


@pytest.mark.parametrize(
    ("terms", "relation"),
    [
        ([[1, 0, 0]], ">"),
        ([[1, 0, 0], [1, 0, 1]], ">"),
        ([[0, 0, 0], [1, 0, 1]], ">="),
        ([[1, 0, 0, 3]], ">"),
        ([[1, 0, 0, 1]], ">="),
        ([[1, 0, 0, X]], ">="),
        ([[1, 0, 0, "square", X]], ">="),
    ],
)
def test_a_sum_is_strict_only_by_a_term_of_strict_factors(terms, relation):
    assert children(REALS, ["derive", terms, 9])[0].facts[9].relation == relation


@pytest.mark.parametrize(("p", "relation"), [([-2, 0, 2], "="), ([2, 0, -2], ">="), ([-1, 0, 2], ">=")])
def test_only_opposite_facts_make_an_equation(p, relation):
    parent = system((None, None), reals=[0], facts=[([1, 0, -1], ">="), (p, ">=")])
    assert children(parent, ["derive", [[1, 0, 1]], 0])[0].facts[0].relation == relation


@pytest.mark.parametrize(("constant", "relation"), [(0, "="), (1, ">="), (1, ">")])
def test_only_an_equation_is_refuted_by_a_positive_sum(constant, relation):
    step = ["derive", [[1, 0, 0]]]
    assert children(system((0, 5), facts=[([1, 0, 1], "=")]), step) == []
    with pytest.raises(CertificateError, match="not negative"):
        children(system((0, 5), facts=[([constant, 0, 1], relation)]), step)


@pytest.mark.parametrize(
    "step",
    [
        ["dominate", "map", 9, [[1, [0], 1]], None, []],
        ["substitute", "shift", [0, 0, 0]],
        ["substitute", "drop", []],
        ["substitute", "solve", [], [0], [0, 1, 2]],
    ],
)
def test_a_step_that_moves_solutions_drops_the_ground(step):
    assert GROUND.ground and all(child.ground is None for child in children(GROUND, step))

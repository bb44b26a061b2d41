"""The operators of an .nl file, by their numbers, with AMPL's meanings.

`div` rounds toward zero, and `mod` has the dividend's sign. `round` takes an exact tie to the even digit, as
the AMPL Solver Library does, and warns. `atan2`, imported functions and strings are refused.
"""

import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from intquad.model import functions
from intquad.model.elementary import BY_NAME
from intquad.model.errors import InputError
from intquad.model.language import Condition, Expression, constant_value, divided, lift, raised
from intquad.model.polynomial import multiplied, total

Value = Expression | Condition


class Operator(NamedTuple):
    arity: int | None
    """None if the next record gives it."""
    apply: Callable[[list[Value]], Value]


def truth(value: Value) -> Condition:
    """A number in the place of a condition is true unless it is 0."""
    return value if isinstance(value, Condition) else value != 0


def _arithmetic(arity: int | None, function: Callable[..., Any]) -> Operator:
    return Operator(arity, lambda operands: function(*map(lift, operands)))


def _logic(arity: int | None, function: Callable[..., Any]) -> Operator:
    return Operator(arity, lambda operands: function(*map(truth, operands)))


def _truncated(value: Expression) -> Expression:
    return functions.where(value >= 0, functions.floor(value), functions.ceil(value))


def _remainder(a: Expression, b: Expression) -> Expression:
    """It has the sign of a, as in C."""
    size = abs(b)
    return functions.where(a >= 0, divided("mod", a, size), -divided("mod", -a, size))


def _rounded(value: Expression) -> Expression:
    """The nearest integer, and in a tie the even one, as the AMPL Solver Library computes it.

    The first part steps up at 3/2, 7/2, ... and the second just after 1/2, 5/2, ...
    """
    return functions.floor((2 * value + 1) / 4) + functions.ceil((2 * value - 1) / 4)


def _at_places(name: str, whole: Callable[[Expression], Expression]) -> Operator:
    """A way of rounding to an integer, applied at a number of decimal places. That number is truncated."""

    def apply(value: Expression, places: Expression) -> Expression:
        count = constant_value(places)
        if count is None:
            raise InputError(f"{name} needs a constant number of places")
        scale = raised(lift(10), lift(int(count)))
        return whole(value * scale) / scale

    return _arithmetic(2, apply)


def _signed_power(base: Expression, exponent: Expression) -> Expression:
    """signpow(x, k) is |x|^k, negated where x is negative."""
    k = constant_value(exponent)
    if k is not None and k % 2 == 1:
        return raised(base, exponent)
    if k is not None and k > 0 and k % 2 == 0:
        return raised(base, lift(k - 1)) * abs(base)
    return functions.where(base < 0, -1, 1) * raised(abs(base), exponent)


def _piecewise_linear(*operands: Expression) -> Expression:
    """Slopes with the breakpoints between them, and then the argument. The function is 0 at 0."""
    slopes, breakpoints, x = operands[:-1:2], operands[1:-1:2], operands[-1]
    bends = [
        (after - before) * (functions.max(x, point) - functions.max(0, point))
        for (before, after), point in zip(pairwise(slopes), breakpoints)
    ]
    return total([slopes[0] * x, *bends])


SUM = Operator(None, lambda operands: operands[0] if len(operands) == 1 else total(map(lift, operands)))
PRODUCT = Operator(2, lambda operands: multiplied(map(lift, operands)))
PIECEWISE = _arithmetic(None, _piecewise_linear)
"""Its count is that of the slopes."""
ROUND = _at_places("round", _rounded)
_COMPARISONS = {
    **{22: operator.lt, 23: operator.le, 24: operator.eq, 28: operator.ge, 29: operator.gt, 30: operator.ne},
    # atleast, atmost, exactly and their negations, between a number and a count.
    **{62: operator.le, 63: operator.ge, 66: operator.eq, 67: operator.gt, 68: operator.lt, 69: operator.ne},
}
_FUNCTIONS = {
    **dict(enumerate(("tanh", "tan", "sqrt", "sinh", "sin", "log10", "log", "exp", "cosh", "cos"), 37)),
    **{47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
OPERATORS = {
    2: PRODUCT,
    3: _arithmetic(2, operator.truediv),
    4: _arithmetic(2, _remainder),
    **dict.fromkeys((5, 76, 78), _arithmetic(2, raised)),
    6: _arithmetic(2, lambda a, b: functions.max(a - b, 0)),
    11: _arithmetic(None, functions.min),
    12: _arithmetic(None, functions.max),
    13: _arithmetic(1, functions.floor),
    14: _arithmetic(1, functions.ceil),
    15: _arithmetic(1, abs),
    20: _logic(2, functions.any_of),
    21: _logic(2, functions.all_of),
    **{code: _arithmetic(2, compare) for code, compare in _COMPARISONS.items()},
    34: _logic(1, operator.invert),
    35: Operator(3, lambda operands: functions.where(truth(operands[0]), *operands[1:])),
    **{code: _arithmetic(1, BY_NAME[name]) for code, name in _FUNCTIONS.items()},
    54: SUM,
    55: _arithmetic(2, lambda a, b: _truncated(a / b)),
    57: ROUND,
    58: _at_places("trunc", _truncated),
    59: _logic(None, lambda *tests: total(map(lift, tests))),
    60: _arithmetic(None, lambda value, *others: total(lift(other == value) for other in others)),
    64: PIECEWISE,
    70: _logic(None, functions.all_of),
    71: _logic(None, functions.any_of),
    72: _logic(3, lambda test, a, b: functions.implies(test, a) & (test | b)),
    73: _logic(2, lambda a, b: ~(a ^ b)),
    74: _arithmetic(None, functions.alldifferent),
    75: _arithmetic(None, lambda *values: ~functions.alldifferent(*values)),
    77: _arithmetic(1, lambda base: base**2),
    80: _arithmetic(2, _signed_power),
}
SIGNS = {0: (1, 1), 1: (1, -1), 16: (-1,)}
"""Of the operands of plus, minus and negation, which are sums."""
REFUSED = {48: "atan2", 56: "precision", 61: "numberof on strings", 65: "if on strings", 79: "logistic"}

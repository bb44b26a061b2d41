"""The powers that no operator of the solver stands for, restated with others.

One whose exponent need not be an integer, or whose base and exponent both vary, takes exp and log.
One with a modulus goes to `modular_powers`. Only a model knows which variables are real, and how they are
bounded, so it is the model that does this.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from intquad.model.formula import Formula, normal, original_power, postorder
from intquad.model.functions import where
from intquad.model.language import Expression, Polynomial, constant_value, function_of
from intquad.model.long_powers import TooLarge
from intquad.model.modular_powers import Ends, modular_power

_ENDS: dict[str, Ends] = {
    **dict.fromkeys((">=", ">"), (0, None)),
    **dict.fromkeys(("<=", "<"), (None, 0)),
    **{"==": (0, 0), "!=": (None, None)},
}
"""The bounds on an expression that has each relation to 0."""


class _PositivePower(Expression):
    """See `Formula.is_positive_power`."""

    __slots__ = ()
    is_positive_power = True


def is_restated(power: Formula, whole: Container[int]) -> bool:
    """Whether `with_powers_restated` may change it."""
    return power.operator == "pow" or bool(original_power(power)) or is_real_power(power, whole)


def is_real_power(power: Any, whole: Container[int]) -> bool:
    """`whole` has the ids of the nodes that are plainly integers."""
    if power.operator != "power":
        return False
    base, exponent = power.operands
    return constant_value(exponent) is None and (constant_value(base) is None or id(exponent) not in whole)


def rests_on_bounds(parts: Iterable[Formula]) -> bool:
    """Whether a model's parts hold a power that was restated for that model's bounds."""
    return any(map(original_power, postorder(parts, _below)))


def _below(node: Formula) -> Sequence[Formula]:
    return () if isinstance(node, Polynomial) else node.operands


def with_powers_restated(parts: Sequence[Any], whole: Container[int], given: Sequence[Any] = ()) -> list[Any]:
    """A model's objective and constraints, with the same values at the points within its bounds.

    `given` has the model's other constraints, whose bounds count too.
    """
    new: dict[int, Formula] = {}
    rows = [*parts, *given]
    bounds = _stated_bounds(rows)
    # Stored certificates fix the form of a real power, and so that only comparisons count for it.
    compared = _stated_bounds(row for row in rows if row.operator == "compare")
    lows = {name: low for name, (low, _) in compared.items() if low is not None}
    for node in postorder(parts, _below):
        operands: list[Any] = [new.get(id(operand), operand) for operand in node.operands]
        is_new = node.operator == "pow" or is_real_power(node, whole)
        if power := normal(node) if is_new else original_power(node):
            operands = [new.get(id(operand), operand) for operand in power.operands]
            if power.operator == "pow":
                new[id(node)] = modular_power(operands, bounds)
            elif _is_positive(operands[0], lows):
                found = _of_positive(*operands)
                new[id(node)] = (
                    _PositivePower.of(found.operator, found.operands, found.data)
                    if operands[0].variables
                    else found
                )
            else:
                new[id(node)] = _power(operands[0], operands[1], id(power.operands[1]) in whole)
        elif any(a is not b for a, b in zip(operands, node.operands)):
            new[id(node)] = node.of(node.operator, operands, node.data)
    return [new.get(id(part), part) for part in parts]


def _stated_bounds(parts: Iterable[Any]) -> dict[str, Ends]:
    """By name, those that a constraint on one variable states."""
    bounds: dict[str, Ends] = {}
    for row in parts:
        body = row.operands[0] if row.operator in ("compare", "in") else None
        if not isinstance(body, Polynomial) or not body.is_cheap:
            continue
        if body.degree != 1 or len(body.terms) != 1 + (() in body.terms):
            continue
        (name,) = max(body.terms)
        slope, ends = (
            body.terms[name,],
            _ENDS[row.data] if row.operator == "compare" else (row.data[0], row.data[-1]),
        )
        low, high = (
            None if end is None else (end - body.constant) / slope
            for end in (ends if slope > 0 else ends[::-1])
        )
        old_low, old_high = bounds.get(name, (None, None))
        bounds[name] = _tightest(max, low, old_low), _tightest(min, high, old_high)
    return bounds


def _tightest(choose: Any, *ends: Fraction | None) -> Any:
    return choose((end for end in ends if end is not None), default=None)


def _is_positive(base: Expression, lows: Mapping[str, Fraction]) -> bool:
    """Whether it is a positive number such as pi, or a linear form that the lower bounds keep positive."""
    if not base.variables and not isinstance(base, Polynomial):
        try:
            return (base > 0).holds({})
        except TooLarge:
            return False
    form = normal(base)
    terms = [(monomial, c) for monomial, c in form.terms.items() if monomial]
    if form.operands or not all(len(m) == 1 and m[0] in lows and c > 0 for m, c in terms):
        return False
    return sum(c * lows[m[0]] for m, c in terms) + form.terms.get((), 0) > 0


def _of_positive(x: Expression, y: Expression) -> Expression:
    return function_of("exponential", y * function_of("log", x))


def _power(x: Expression, y: Expression, is_whole: bool) -> Expression:
    """As in Python: 0^0 is 1, and a negative base needs a whole exponent."""

    def of_zero() -> Expression:
        return where(y == 0, 1, 0 * function_of("log", y))  # The logarithm refuses a negative y.

    def of_negative() -> Expression:
        signed = (1 - 2 * (y % 2)) * _of_positive(-x, y)
        return signed if is_whole else signed / (y % 1 == 0)

    if (base := constant_value(x)) is not None:
        return of_negative() if base else of_zero()
    return where(x > 0, _of_positive(x, y), where(x < 0, of_negative(), of_zero()))

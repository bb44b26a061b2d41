"""The value of a formula at a point, as Python computes it on Fractions.

`and`, `or`, `implies` and `if` look at their operands from the left, and only as far as needed. Here every
node is computed, and a failure is a value that spreads only through the operands that are looked at.

Results are checked with this, so it shares neither the graph's simplifier nor the operators' values.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

from intquad.model._formula import linear_value
from intquad.model.display import decimal_text
from intquad.model.errors import InputError
from intquad.model.expansion import Coefficients, degree, number_power
from intquad.model.formula import FUNCTIONS, Formula, Normal, original_power, walk
from intquad.model.limits import checked
from intquad.model.long_powers import LongPower, check_power, with_long_power
from intquad.model.numbers import exact
from intquad.model.printing import shown
from intquad.model.rationals import fraction, homogeneous_value, over_one_denominator

_ZERO = Fraction(0)
_MODULAR = ("sum", "product", "power", "mod")
"""The operators through which a power that is too long to write out still has a remainder."""

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "!=": operator.ne,
}


def _whole(value: Fraction, role: str) -> int:
    if value.denominator != 1:
        raise InputError(f"{role} must be an integer")
    return value.numerator


def _power(base: Any, exponent: Any) -> Any:
    if not exponent.denominator:
        exponent = exponent.simplified()
    if exponent.denominator != 1:
        if not base and exponent > 0:
            return _ZERO
        return function_value("exponential", [exponent * function_value("log", [base], ())], ())
    k = exponent.numerator
    return number_power(1 / base if k < 0 else base, abs(k)) if base.denominator else base**k


def _modular_power(*values: Fraction) -> int:
    base, exponent, modulus = (_whole(value, "an argument of pow with a modulus") for value in values)
    try:
        return pow(base, exponent, modulus)
    except ValueError:
        raise ZeroDivisionError(
            "the base of pow has no inverse" if modulus else "a remainder by zero"
        ) from None


def function_value(name: str, operands: Sequence[Any], data: Sequence[Fraction]) -> Any:
    """A Fraction or an Irrational. Like a quotient, it raises ZeroDivisionError outside the domain."""
    from intquad.operators.table import OPERATORS  # Here, since polynomials need no table.

    function: Any = OPERATORS[name]
    value = function.at(operands[0], data) if operands else function.value((), data)
    if value is None:
        what = "a fractional power" if name == "root" else name
        where = f"at {decimal_text(operands[0])}" if operands[0].denominator else "there"
        raise ZeroDivisionError(f"{what} has no value {where}")
    return _number(value)


def _number(value: Any) -> Any:
    """A Fraction, or an Irrational, whose denominator is 0."""
    return Fraction(value) if value.denominator else value


def fraction_near(value: Any) -> Fraction:
    if not value.denominator and not (value := value.simplified()).denominator:
        return Fraction(sum(value.ends()), 2)
    return Fraction(value)


def _product(*values: Any) -> Any:
    return checked(product) if (product := math.prod(values)).denominator else product


ARITHMETIC: dict[str, Callable[..., int | Fraction]] = {
    "product": _product,
    "quotient": operator.truediv,
    "floordiv": operator.floordiv,
    "mod": operator.mod,
    "power": _power,
    "pow": _modular_power,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "gcd": lambda *values: math.gcd(*(_whole(value, "an argument of gcd") for value in values)),
}


class _Coordinates(dict[str, int | Fraction]):
    """A caller's point, whose numbers become exact as they are needed."""

    def __init__(self, point: Mapping[str, object]) -> None:
        self.point = point

    def __missing__(self, name: str) -> int | Fraction:
        given = self.point[name]
        number = given if type(given) is int else exact(given)
        self[name] = value = number.numerator if number.denominator == 1 else number
        return value


def terms_at(terms: Coefficients, point: Mapping[str, object]) -> Fraction:
    return _terms_at(terms, _Coordinates(point))


def _terms_at(terms: Coefficients, at: _Coordinates) -> Fraction:
    if not terms:
        return _ZERO
    if (value := linear_value(terms, at)) is not None:
        return Fraction(*value)
    names = list({name: None for monomial in terms for name in monomial})
    numerators, scale = over_one_denominator([at[name] for name in names])
    weights, divisor = over_one_denominator(list(terms.values()))
    total = homogeneous_value(dict(zip(terms, weights)), dict(zip(names, numerators)), scale)
    return fraction(total, divisor) if scale == 1 else fraction(total, scale, degree(terms)) / divisor


def value_at(root: Formula, point: Mapping[str, object]) -> Any:
    """A Fraction, an Irrational or a truth value. Raises ZeroDivisionError outside a domain."""
    at = _Coordinates(point)
    values: dict[int, Any] = {}

    def record(node: Formula, form: Normal) -> None:
        try:
            values[id(node)] = _value(node, form, [values[id(operand)] for operand in form.operands], at)
        except (ZeroDivisionError, InputError) as failure:
            values[id(node)] = failure

    for node, form in walk([root]):
        record(node, form)
        if isinstance(values[id(node)], ZeroDivisionError) and (power := original_power(node)):
            for part in walk(power.operands, is_leaf=lambda operand: id(operand) in values):
                record(*part)
            record(node, power)
    return _looked_at(values[id(root)])


def _looked_at(value: Any) -> Any:
    if isinstance(value, Exception):
        raise value.with_traceback(None)
    return value


def _value(node: Formula, form: Normal, operands: Sequence[Any], at: _Coordinates) -> Any:
    values = map(_looked_at, operands)
    failures = [operand for operand in operands if isinstance(operand, Exception)]
    if form.operator in _MODULAR and failures and all(isinstance(error, LongPower) for error in failures):
        if form.operator == "mod" and operands[1] == 0:
            raise ZeroDivisionError("a remainder by zero")
        if form.operator == "sum":
            operands = [1, _terms_at(form.terms, at), *chain.from_iterable(zip(form.data, operands))]
        return Fraction(with_long_power(form.operator, operands))
    if form.operator == "power" and not failures and operands[0].denominator and operands[1].denominator == 1:
        check_power(operands[0], operands[1].numerator, lambda: f"the power {shown(node, 60)}")
    match form.operator:
        case "sum":
            return sum(map(operator.mul, form.data, values), _terms_at(form.terms, at))
        case "compare":
            return COMPARISONS[form.data](next(values), 0)
        case "in":
            if not (value := next(values)).denominator and value == math.floor(value):
                value = math.floor(value)
            return value.numerator in form.data if value.denominator == 1 else _lists(form.data, value)
        case "alldifferent":
            return all(a != b for a, b in pairwise(sorted(values)))
        case "and":
            return all(values)
        case "or":
            return any(values)
        case "not":
            return not next(values)
        case "implies":
            return not next(values) or next(values)
        case "if":
            return operands[1] if next(values) else operands[2]
    if form.operator in FUNCTIONS:
        return function_value(form.operator, [*values], form.data)
    return _number(ARITHMETIC[form.operator](*values))


def _lists(members: Sequence[Fraction] | range, value: Fraction) -> bool:
    """A range would be searched member by member for a value that is no integer."""
    return not isinstance(members, range) and value in members

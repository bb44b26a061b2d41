"""The functions of the modelling language.

Those with any number of arguments also take collections of them. The others take arrays element by element.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial, wraps
from itertools import islice
from typing import Any, TypeVar, cast, overload

from intquad.model.errors import InputError
from intquad.model.foreign import bridge, is_array, is_pandas, is_sympy
from intquad.model.formula import Formula, Normal
from intquad.model.language import (
    ALWAYS,
    NEVER,
    Condition,
    Constraint,
    Expression,
    applied,
    condition,
    constant_value,
    lift,
)
from intquad.model.limits import MAX_DISTINCT, MAX_NESTING, MAX_SET_SIZE, checked
from intquad.model.numbers import Number, infinite_sign

_Function = TypeVar("_Function", bound=Callable[..., Any])


def by_element(function: _Function) -> _Function:
    """Let the arguments of a function be arrays."""

    @wraps(function)
    def spread(*arguments: Any, **keywords: Any) -> Any:
        if not any(map(is_array, arguments)):
            return function(*arguments, **keywords)
        return bridge("by element")(partial(function, **keywords), *arguments)

    return cast(_Function, spread)


def min(*values: Any) -> Expression:
    """The least of some expressions."""
    return _extreme("min", values)


def max(*values: Any) -> Expression:
    """The greatest of some expressions."""
    return _extreme("max", values)


@by_element
def floor(value: Any) -> Expression:
    """An expression rounded down to an integer. `math.floor` does the same."""
    return applied("floor", [operand_of("floor", value)])


@by_element
def ceil(value: Any) -> Expression:
    """An expression rounded up to an integer. `math.ceil` does the same."""
    return applied("ceil", [operand_of("ceil", value)])


def sign(value: Expression) -> Expression:
    """1, 0 or -1."""
    return where(value > 0, 1, where(value < 0, -1, 0))


def gcd(*values: Any) -> Expression:
    """The greatest common divisor of expressions that are plainly integers. It is never negative."""
    operands = _operands("gcd", values)
    return applied("gcd", operands) if len(operands) > 1 else applied("gcd", [*operands, lift(0)])


def lcm(*values: Any) -> Expression:
    """The least common multiple of expressions that are plainly integers, as `math.lcm` has it."""
    operands = _operands("lcm", values) or [lift(1)]
    return _lcm(operands if operands[1:] else [*operands, lift(1)])


def _lcm(operands: Sequence[Expression]) -> Expression:
    """|a b| / gcd(a, b), where a and b are those of each half.

    It is at least |a| and |b|, which interval arithmetic would not see unless told.
    """
    if not (half := len(operands) // 2):
        return operands[0]
    a, b = _lcm(operands[:half]), _lcm(operands[half:])
    divisor = gcd(a, b)
    if divisor.operator == "terms":
        return abs(a * b) // max(divisor, 1)
    value = max(abs(a), abs(b), abs(a) * (abs(b) // divisor))
    return Expression.of("if", ((a != 0) & (b != 0), value, 0 * divisor), Normal("lcm", operands, None, {}))


def guarded(test: Condition, value: Expression, call: Normal | None) -> Expression:
    """The value where the test holds. Elsewhere it divides by zero, and so has none. It prints as `call`."""
    return Expression.of("if", (test, value, Expression.of("floordiv", (lift(0), lift(0)))), call)


def is_guarded(choice: Any) -> bool:
    """Whether the second branch of an `if` divides by zero, as in `guarded`."""
    otherwise = choice.operands[2]
    return bool(otherwise.operator == "floordiv" and constant_value(otherwise.operands[1]) == 0)


@overload
def where(test: Any, then: Expression | Number, otherwise: Expression | Number) -> Expression: ...
@overload
def where(test: Any, then: object, otherwise: object) -> Any: ...
@by_element
def where(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` where the condition holds, and `otherwise` elsewhere. Only the chosen one is evaluated.

    It is a Condition if both are, and else an Expression.
    """
    if isinstance(then, Condition) and isinstance(otherwise, Condition):
        return (condition(test) & then) | (~test & otherwise)
    return Expression.of("if", (condition(test), operand_of("where", then), operand_of("where", otherwise)))


@by_element
def implies(premise: Any, conclusion: Any) -> Condition:
    """The condition that `conclusion` holds wherever `premise` does. A list means all that it holds."""
    return Condition.of("implies", (all_of(premise), all_of(conclusion)))


def all_of(*conditions: Any) -> Condition:
    """The conditions joined by &."""
    return _joined("and", conditions, ALWAYS)


def any_of(*conditions: Any) -> Condition:
    """The conditions joined by |."""
    return _joined("or", conditions, NEVER)


def alldifferent(*values: Any) -> Condition:
    """The condition that no two of the expressions are equal."""
    operands = _operands("alldifferent", values)
    if len(operands) < 2:
        return Constraint(0 * operands[0], "==") if operands else ALWAYS
    if len(operands) > MAX_DISTINCT:
        raise InputError(f"alldifferent has more arguments than the limit of {MAX_DISTINCT}")
    return Condition.of("alldifferent", operands)


@overload
def one_of(value: Expression, members: Iterable[object]) -> Condition: ...
@overload
def one_of(value: object, members: Iterable[object]) -> Any: ...
def one_of(value: Any, members: Iterable[Any]) -> Any:
    """The condition that an expression equals one of some numbers. A range may be of any length.

    A list or an array of expressions gives one of conditions.
    """
    if not is_collection(value):
        return _membership(value, members)
    if is_collection(members) and not isinstance(members, range):
        if is_pandas(members):
            table = bridge("dense")(members)
            members = table.ravel() if table.shape[1:] == (1,) else table
        members = [*islice(members, MAX_SET_SIZE + 1)]
        if any(map(is_collection, members)):
            raise InputError("one_of takes no table of rows: write any_of(all_of(v == row) for row in rows)")
    if is_array(value):
        return bridge("by element")(lambda entry: _membership(entry, members), value)
    return [one_of(entry, members) for entry in value]


def _membership(value: Any, members: Iterable[Any]) -> Condition:
    operand = operand_of("one_of", value)
    if isinstance(members, range) and members and (abs(members.step) == 1 or members[MAX_SET_SIZE:]):
        low, high = sorted((checked(members[0]), checked(members[-1])))
        inside = Condition.of("in", [operand], range(low, high + 1))
        return inside if abs(members.step) == 1 else inside & ((operand - low) % abs(members.step) == 0)
    if not is_collection(members):
        raise InputError(f"one_of needs a collection of numbers, not {type(members).__name__}")
    listed = [operand_of("one_of", member) for member in islice(flattened(members), MAX_SET_SIZE + 1)]
    if len(listed) > MAX_SET_SIZE:
        raise InputError(f"a set has more members than the limit of {MAX_SET_SIZE:,}")
    numbers: list[Fraction] = sorted({c for member in listed if (c := constant_value(member)) is not None})
    if any(constant_value(member) is None for member in listed):
        return any_of(operand == member for member in listed)
    if len(numbers) < 2:
        return operand == numbers[0] if numbers else 0 * operand > 0
    if all(c.denominator == 1 for c in numbers) and numbers[-1] - numbers[0] == len(numbers) - 1:
        return _membership(operand, range(int(numbers[0]), int(numbers[-1]) + 1))
    return Condition.of("in", [operand], tuple(numbers))


def _extreme(name: str, values: Iterable[Any]) -> Expression:
    neutral = 1 if name == "min" else -1
    finite = [value for value in flattened(values) if infinite_sign(value) != neutral]
    operands = [operand_of(name, value) for value in finite]
    if not operands:
        raise InputError(f"{name} needs at least one finite expression")
    return applied(name, operands) if len(operands) > 1 else operands[0]


def _joined(operator: str, values: Iterable[Any], of_none: Condition) -> Condition:
    operands = [condition(value) for value in flattened(values)]
    if len(operands) < 2:
        return operands[0] if operands else of_none
    return Condition.of(operator, operands)


def _operands(function: str, values: Iterable[Any]) -> list[Expression]:
    return [operand_of(function, value) for value in flattened(values)]


def operand_of(function: str, value: object) -> Expression:
    if is_sympy(value) and not getattr(value, "is_number", False):
        raise InputError(f"{function} does not take SymPy expressions: use SymPy's own function")
    try:
        return lift(value)
    except InputError as error:
        raise InputError(f"{function}: {error.cause}") from None


def is_collection(value: object) -> bool:
    single = isinstance(value, Formula | str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return not single and isinstance(value, Iterable)


def flattened(values: Iterable[Any], depth: int = 0) -> Iterator[Any]:
    """The items of a nested collection or of an array."""
    for value in bridge("dense")(values).flat if is_array(values) else values:
        if not isinstance(value, Formula) and is_collection(value) and depth < MAX_NESTING:
            yield from flattened(value, depth + 1)
        else:
            yield value

"""Expressions, polynomials, conditions and constraints: what Python's operators make of variables."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from operator import is_
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, Self, cast, overload

from intquad.model import foreign
from intquad.model._formula import Powers, addends, has_lone_term, ratio
from intquad.model.errors import InputError, warn
from intquad.model.evaluation import (
    ARITHMETIC,
    COMPARISONS,
    fraction_near,
    function_value,
    terms_at,
    value_at,
)
from intquad.model.expandable import Expandable
from intquad.model.expansion import Coefficients, Monomial
from intquad.model.formula import Formula, Weight, combined, written_names
from intquad.model.limits import MAX_DEGREE, MAX_GROWTH, check_degree, checked
from intquad.model.misuse import ALWAYS_TRUE, UNDECIDED, Refusals, compares_arrays
from intquad.model.numbers import Number, coefficient, exact, infinite_sign, is_number, number_text
from intquad.model.printing import Spelling, shown, terms_text, written

Relation = Literal["<=", ">=", "==", "<", ">", "!="]

_OPPOSITE: dict[str, Relation] = {"<=": ">", ">=": "<", "==": "!=", "<": ">=", ">": "<=", "!=": "=="}
_MIRRORED: dict[str, Relation] = {"<=": ">=", ">=": "<=", "==": "==", "<": ">", ">": "<", "!=": "!="}


if TYPE_CHECKING:

    class _OnPolynomials(Protocol):
        @overload
        def __call__(self, other: Polynomial | Number, /) -> Polynomial: ...
        @overload
        def __call__(self, other: _Operand, /) -> Expression: ...

    class _Method(Protocol):
        """A method that makes a polynomial of two polynomials, and an expression of anything else."""

        @overload
        def __get__(self, left: Polynomial, owner: object, /) -> _OnPolynomials: ...
        @overload
        def __get__(self, left: object, owner: object, /) -> Callable[[_Operand | Number], Expression]: ...


def _binary(build: Callable[[Expression, Expression], Expression]) -> tuple[Any, Any]:
    """An operator's method and its reflection."""

    def method(self: Formula, other: object) -> Any:
        return build(lift(self), lift(other)) if _is_operand(other) else NotImplemented

    def reflected(self: Formula, other: object) -> Any:
        return build(lift(other), lift(self)) if _is_operand(other) else NotImplemented

    return method, reflected


class _Operand(Formula):
    """What expressions and conditions have in common. In arithmetic a condition is 1 or 0, as in Python."""

    __slots__ = ()

    @property
    def variables(self) -> frozenset[str]:
        return frozenset(name for name, _ in written_names([self]))

    def written(self, spell: Spelling = str) -> str:
        """The text for an .iq file, with no product multiplied out, and each name as `spell` gives it."""
        return written(self, spell)

    def __repr__(self) -> str:
        return shown(self)

    def __array_ufunc__(self, *call: Any, **keywords: Any) -> Any:
        return foreign.bridge("ufunc")(*call, **keywords)

    __add__: ClassVar[_Method]
    __radd__: ClassVar[_Method]
    __sub__: ClassVar[_Method]
    __rsub__: ClassVar[_Method]
    __mul__: ClassVar[_Method]
    __rmul__: ClassVar[_Method]
    __add__, __radd__ = _binary(lambda a, b: weighted_sum((1, 1), (a, b)))
    __sub__, __rsub__ = _binary(lambda a, b: weighted_sum((1, -1), (a, b)))
    __mul__, __rmul__ = _binary(lambda a, b: product_of((a, b)))

    @overload
    def __truediv__(self: Polynomial, other: Number) -> Polynomial: ...  # type: ignore[misc]
    @overload
    def __truediv__(self, other: _Operand | Number) -> Expression: ...
    def __truediv__(self, other: _Operand | Number) -> Expression:
        return divided("quotient", lift(self), lift(other)) if _is_operand(other) else NotImplemented

    def __rtruediv__(self, other: Number) -> Expression:
        return divided("quotient", lift(other), lift(self)) if _is_operand(other) else NotImplemented

    def __le__(self, other: _Operand | Number) -> Constraint:
        return lift(self)._compare(other, "<=")

    def __ge__(self, other: _Operand | Number) -> Constraint:
        return lift(self)._compare(other, ">=")

    def __lt__(self, other: _Operand | Number) -> Constraint:
        return lift(self)._compare(other, "<")

    def __gt__(self, other: _Operand | Number) -> Constraint:
        return lift(self)._compare(other, ">")


class Expression(_Operand, Refusals, Powers):
    """An immutable function of variables. Build one from `integers` and `reals` with Python's operators."""

    __slots__ = ()

    def __call__(self, point: Mapping[str, Any]) -> Fraction:
        """The value at a point given by variable name. Raises ZeroDivisionError where it has none.

        An irrational value comes as a fraction that is right to 30 digits.
        """
        return fraction_near(value_at(self, point))

    __floordiv__: ClassVar[Callable[[Any, Any], Expression]]
    __mod__: ClassVar[Callable[[Any, Any], Expression]]
    __floordiv__, __rfloordiv__ = _binary(lambda a, b: divided("floordiv", a, b))
    __mod__, __rmod__ = _binary(lambda a, b: divided("mod", a, b))

    @staticmethod
    def _power(base: Any, exponent: Any, modulus: Any) -> Any:
        """What ** and pow give if any of their arguments is an expression."""
        if modulus is not None:
            operands = base, exponent, modulus
            if any(map(foreign.is_array, operands)):
                return foreign.bridge("by element")(Expression._power, *operands)
            return raised_modulo(*map(lift, operands)) if all(map(_is_operand, operands)) else NotImplemented
        # Before Python 3.13, Fraction.__pow__ rounds itself to a float before it asks the exponent.
        if type(base) is float and (caller := sys._getframe(1)).f_code is Fraction.__pow__.__code__:
            base = caller.f_locals[caller.f_code.co_varnames[0]]
        return (
            raised(lift(base), lift(exponent))
            if _is_operand(base) and _is_operand(exponent)
            else NotImplemented
        )

    def __neg__(self) -> Self:
        return cast(Self, weighted_sum((-1,), (self,)))

    def __pos__(self) -> Self:
        return self

    def __divmod__(self, other: Expression | Number) -> tuple[Expression, Expression]:
        return self // other, self % other

    def __rdivmod__(self, other: Number) -> tuple[Expression, Expression]:
        return divmod(lift(other), self)

    def __abs__(self) -> Expression:
        return applied("abs", (self,))

    def __floor__(self) -> Expression:
        return applied("floor", (self,))

    def __ceil__(self) -> Expression:
        return applied("ceil", (self,))

    def _compare(self, other: object, relation: Relation) -> Constraint:
        if not _is_finite(other) and (sign := infinite_sign(other)):
            if isinstance(self, Polynomial) and COMPARISONS[relation](0, sign):
                return ALWAYS
            return Constraint(0 * self - sign, relation)
        if not _is_operand(other):
            return cast(Constraint, NotImplemented)
        right = lift(other)
        if isinstance(self, Polynomial) and not isinstance(right, Polynomial):
            # Python asks the subclass first, so this may well have been written the other way round.
            return Constraint(right - self, _MIRRORED[relation])
        return compared(self, right, relation)

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compare(other, "==")

    def __ne__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compare(other, "!=")

    __hash__ = object.__hash__


class Polynomial(Expression, Expandable):
    """An expression with only + - * and constant powers. It is multiplied out when `terms` are asked for."""

    __slots__ = ()

    def __init__(self, terms: Mapping[Monomial, Fraction]) -> None:
        self._set_terms({m: number for m, c in terms.items() if (number := exact(c))})

    @property
    def variables(self) -> frozenset[str]:
        if not self.is_cheap:
            return super().variables
        return frozenset(name for monomial in self.terms for name in monomial)

    def __call__(self, point: Mapping[str, Any]) -> Fraction:
        """The value at a point given by variable name."""
        return terms_at(self.terms, point) if self.is_cheap else super().__call__(point)

    def __bool__(self) -> bool:
        warn(ALWAYS_TRUE)
        return True

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return self.text() if self.is_cheap else shown(self)

    def text(self, spell: Spelling = str) -> str:
        """The terms, highest degree first, with each name as `spell` gives it."""
        return terms_text(self.terms, spell)


class Condition(_Operand):
    """An immutable statement about variables. Join comparisons with & (and), | (or), ^ (xor) and ~ (not)."""

    __slots__ = ()

    def holds(self, point: Mapping[str, Any]) -> bool:
        """Whether it is true at a point given by variable name. It is not where it has no value."""
        try:
            return bool(value_at(self, point))
        except ZeroDivisionError:
            return False

    def __and__(self, other: Condition) -> Condition:
        return Condition.of("and", (self, condition(other))) if _is_operand(other) else NotImplemented

    def __or__(self, other: Condition) -> Condition:
        return Condition.of("or", (self, condition(other))) if _is_operand(other) else NotImplemented

    def __xor__(self, other: Condition) -> Condition:
        return (self & ~condition(other)) | (~self & other) if _is_operand(other) else NotImplemented

    def __invert__(self) -> Condition:
        return Condition.of("not", (self,))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __neg__(self) -> Expression:
        return -lift(self)

    def __eq__(self, other: object) -> Any:
        """Both hold or neither does. As a truth value it is whether they are one object, for `list.index`."""
        if not isinstance(other, Condition):
            return lift(self)._compare(other, "==")
        return Condition.of("not", (self ^ other,), self is other)

    def __ne__(self, other: object) -> Any:
        if not isinstance(other, Condition):
            return lift(self)._compare(other, "!=")
        return Condition.of("not", (self == other,), self is not other)

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        if isinstance(self.data, bool) and not compares_arrays(sys._getframe(1)):
            return self.data
        if self.variables:
            raise InputError(UNDECIDED)
        return self.holds({})


class Constraint(Condition):
    """The condition `body relation 0`."""

    __slots__ = ()

    def __init__(self, body: Expression, relation: Relation) -> None:
        if not isinstance(relation, str) or relation not in COMPARISONS:
            raise InputError(f"a relation must be one of {' '.join(COMPARISONS)}, not {relation!r}")
        self.operator, self.operands, self.data, self.flat = "compare", (lift(body),), relation, None

    @property
    def body(self) -> Any:
        """An Expression, and a Polynomial if both sides were."""
        return self.operands[0]

    @property
    def relation(self) -> Relation:
        return cast(Relation, self.data)

    @property
    def variables(self) -> frozenset[str]:
        return cast(Expression, self.body).variables

    def holds(self, point: Mapping[str, Any]) -> bool:
        if isinstance(self.body, Polynomial):
            return COMPARISONS[self.data](self.body(point), 0)
        return super().holds(point)

    def __invert__(self) -> Constraint:
        return Constraint(self.body, _OPPOSITE[self.data])

    def __repr__(self) -> str:
        return self.text() if isinstance(self.body, Polynomial) and self.body.is_cheap else shown(self)

    def text(self, spell: Spelling = str) -> str:
        """The constraint with its constant on the right, and a polynomial multiplied out."""
        if not isinstance(self.body, Polynomial):
            return self.written(spell)
        left = terms_text({m: c for m, c in self.body.terms.items() if m}, spell)
        return f"{left} {self.relation} {number_text(-self.body.constant)}"


def compared(left: Expression, right: Expression, relation: Relation) -> Constraint:
    """The constraint on left - right."""
    if left.operator == right.operator == "terms":
        # No chain of additions goes on from here, so there is no gain in waiting.
        is_zero = not right.flat
        body = left if is_zero else from_terms(combined([(1, left.flat or {}), (-1, right.flat or {})]))
        return Constraint(body, relation)
    return Constraint(weighted_sum((1, -1), (left, right)), relation)


def _is_operand(value: object) -> bool:
    return _is_finite(value) or is_number(value)


def _is_finite(value: object) -> bool:
    """A quick test for the usual operands."""
    return isinstance(value, (Formula, int)) or type(value) is Fraction


@overload
def lift(value: Polynomial | Number) -> Polynomial: ...
@overload
def lift(value: object) -> Expression: ...
def lift(value: object) -> Expression:
    """An expression as it is, a number as a constant, or a condition as 1 or 0."""
    if isinstance(value, Expression):
        return value
    if type(value) is int:
        return from_terms({(): ratio(value, 1)} if value else {})
    if isinstance(value, Condition):
        return Expression.of("if", (value, lift(1), lift(0)))
    number = checked(exact(value) if type(value) is Fraction else coefficient(value))
    return from_terms({(): number} if number else {})


def condition(value: object) -> Condition:
    if isinstance(value, Condition):
        return value
    if isinstance(value, bool):
        raise InputError(f"a condition is just {value}: Python has decided it, without any variable")
    raise InputError(f"expected a comparison in parentheses, such as (x <= 5), not {type(value).__name__}")


def from_terms(terms: Coefficients) -> Polynomial:
    """The polynomial with these very terms, which are Fractions other than zero."""
    return object.__new__(Polynomial)._set_terms(terms)


def constant_value(expression: Expression) -> Fraction | None:
    """The number that an expression is, if that is plain to see."""
    if not isinstance(expression, Polynomial) or not expression.is_cheap:
        return None
    if expression._terms is None and has_lone_term(expression):
        return None
    return None if expression.degree else expression.constant


def weighted_sum(weights: Sequence[Weight], parts: Sequence[Expression]) -> Expression:
    found = Polynomial._sum_of(weights, parts)
    return Expression.of("sum", parts, tuple(weights)) if found is None else found


def product_of(factors: Sequence[Expression]) -> Expression:
    """The numbers among the factors become the weight of the others' product."""
    scale: Weight = 1
    others = []
    for factor in factors:
        if isinstance(factor, Polynomial) and factor.operator == "terms" and not factor._top_degree:
            scale = factor.constant if scale == 1 else checked(scale * factor.constant)
        else:
            others.append(factor)
    if not others:
        return lift(scale)
    product = others[0] if len(others) == 1 else Polynomial._product_of(others)
    if product is None:
        product = Expression.of("product", others)
    return product if scale == 1 else weighted_sum((scale,), (product,))


def divided(operator: str, top: Expression, bottom: Expression) -> Expression:
    """A quotient, floordiv or mod."""
    divisor = constant_value(bottom)
    if divisor == 0:
        raise InputError("division by zero")
    if divisor is not None and operator == "quotient":
        return weighted_sum((1 / divisor,), (top,))
    return applied(operator, (top, bottom))


def raised(base: Expression, exponent: Expression) -> Expression:
    """base ** exponent: a root, exp, a polynomial or a power. A model restates some, in `powers`."""
    k = constant_value(exponent)
    if k is not None and k.denominator != 1:
        if abs(k) > MAX_GROWTH and constant_value(base) is None:
            raise InputError(f"a fractional exponent is above the limit of {MAX_GROWTH:,}")
        root = function_of("root", base, abs(k))
        return root if k > 0 else divided("quotient", lift(1), root)
    if base.operator == "exponential" and constant_value(cast(Expression, base.operands[0])) == 1:
        return function_of("exponential", exponent)
    if k == 1:
        return base
    if k == 2 and _is_norm(base):
        return cast(Expression, base.operands[0])
    # This comes before `constant_value(base)`, which may multiply the base out.
    if isinstance(base, Polynomial) and k is not None and k >= 0 and 0 < base._top_degree * k <= MAX_DEGREE:
        return base._raised(lift(k))
    if (number := constant_value(base)) is not None:
        return applied("power", (lift(number), exponent if k is None else lift(k)))
    if k is None:
        return Expression.of("power", (base, exponent))
    if isinstance(base, Polynomial) and k >= 0:
        return base._raised(lift(k)) if k else carrying(lift(1), [base])
    check_degree(abs(k.numerator))
    return Expression.of("power", (base, lift(k)))


def raised_modulo(base: Expression, exponent: Expression, modulus: Expression) -> Expression:
    """Python's pow with three arguments. A model restates it, in `modular_powers`."""
    if constant_value(modulus) == 0:
        raise InputError("the modulus of pow is 0")
    return applied("pow", (base, exponent, modulus))


def carrying(value: Expression, dropped: Iterable[Expression]) -> Expression:
    """The value plus zero times each bounded variable of the others, so that a model gets its bounds."""
    bounded: list[Any] = []
    if set(written_names(dropped, bounded)) and bounded:
        return weighted_sum([1] + [0] * len(bounded), [value, *bounded])
    return value


def _is_norm(node: Formula) -> bool:
    """Whether it is the square root of r @ r for polynomials r, as numpy.linalg.norm makes it."""
    if (
        node.operator != "root"
        or node.data != (Fraction(1, 2),)
        or not isinstance(node.operands[0], Polynomial)
    ):
        return False
    return all(
        weight >= 0 and part.operator == "product" and len(part.operands) == 2 and is_(*part.operands)
        for weight, part in addends(node.operands[0])
    )


def applied(operator: str, operands: Sequence[Expression]) -> Expression:
    """One of `evaluation.ARITHMETIC`, computed at once if the operands are plain numbers."""
    if all(operand.operator == "terms" and not cast(Polynomial, operand).degree for operand in operands):
        try:
            return lift(ARITHMETIC[operator](*map(constant_value, operands)))
        except ZeroDivisionError as error:
            raise InputError(str(error) if operator == "pow" else "division by zero") from None
    return Expression.of(operator, operands)


def function_of(name: str, operand: Expression, *data: Fraction) -> Expression:
    """One of `formula.FUNCTIONS`, computed at once if it is rational at a plain number."""
    if (number := constant_value(operand)) is not None:
        try:
            value: Fraction = function_value(name, [number], data)
        except ZeroDivisionError as error:
            raise InputError(str(error)) from None
        if value.denominator:
            return lift(value)
    return Expression.of(name, (operand,), data)


ALWAYS = Constraint(lift(0), "<=")
"""What an infinite bound is. A model leaves it out."""
NEVER = Constraint(lift(1), "<=")

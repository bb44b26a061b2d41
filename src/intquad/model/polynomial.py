"""Polynomials in named integer variables, and the constraints that comparing them makes."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import Literal

from intquad.model.errors import InputError
from intquad.model.expansion import Monomial as Monomial
from intquad.model.expansion import degree, power, product
from intquad.model.limits import check_size, checked
from intquad.model.numbers import Number, exact, is_number, number_text

Relation = Literal["<=", ">=", "==", "<", ">", "!="]

_COMPARE: dict[str, Callable[[Fraction, int], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "!=": operator.ne,
}


class Polynomial:
    """An immutable polynomial with rational coefficients. Build one from `integers` with + - * / **."""

    __slots__ = ("terms",)

    def __init__(self, terms: Mapping[Monomial, Fraction]) -> None:
        self.terms: Mapping[Monomial, Fraction] = {m: c for m, c in terms.items() if c}

    @property
    def degree(self) -> int:
        return degree(self.terms)

    @property
    def constant(self) -> Fraction:
        return self.terms.get((), Fraction(0))

    @property
    def variables(self) -> frozenset[str]:
        return frozenset(name for monomial in self.terms for name in monomial)

    def __call__(self, point: Mapping[str, int]) -> Fraction:
        """The value at a point given by variable name."""
        return sum((c * math.prod(point[v] for v in m) for m, c in self.terms.items()), Fraction(0))

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        return total((self, lift(other))) if _is_operand(other) else NotImplemented

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.terms.items()})

    def __pos__(self) -> Polynomial:
        return self

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        return self + -lift(other) if _is_operand(other) else NotImplemented

    def __rsub__(self, other: Number) -> Polynomial:
        return lift(other) - self if _is_operand(other) else NotImplemented

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        return Polynomial(product(self.terms, lift(other).terms)) if _is_operand(other) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, other: Polynomial | Number) -> Polynomial:
        if not _is_operand(other):
            return NotImplemented
        divisor = lift(other)
        if divisor.degree:
            raise InputError("division by a variable is not polynomial")
        if not divisor.terms:
            raise InputError("division by zero")
        return self * (1 / divisor.constant)

    def __rtruediv__(self, other: Number) -> Polynomial:
        return lift(other) / self if _is_operand(other) else NotImplemented

    def __pow__(self, other: Polynomial | Number) -> Polynomial:
        if not _is_operand(other):
            return NotImplemented
        exponent = lift(other)
        if exponent.degree:
            raise InputError("a variable in an exponent is not polynomial")
        k = exponent.constant
        if k.denominator != 1 or (k < 0 and self.degree):
            raise InputError("an exponent must be a nonnegative integer")
        return Polynomial(power((1 / self if k < 0 else self).terms, abs(k.numerator)))

    def __rpow__(self, other: Number) -> Polynomial:
        return lift(other) ** self if _is_operand(other) else NotImplemented

    def _compare(self, other: object, relation: Relation) -> Constraint:
        return Constraint(self - lift(other), relation) if _is_operand(other) else NotImplemented

    def __le__(self, other: Polynomial | Number) -> Constraint:
        return self._compare(other, "<=")

    def __ge__(self, other: Polynomial | Number) -> Constraint:
        return self._compare(other, ">=")

    def __lt__(self, other: Polynomial | Number) -> Constraint:
        return self._compare(other, "<")

    def __gt__(self, other: Polynomial | Number) -> Constraint:
        return self._compare(other, ">")

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compare(other, "==")

    def __ne__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compare(other, "!=")

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return self.text()

    def text(self, spell: Callable[[str], str] = str) -> str:
        """The polynomial as one writes it, highest degree first, with each name as `spell` gives it."""
        parts = []
        for monomial, c in sorted(self.terms.items(), key=lambda term: (-len(term[0]), term[0])):
            powers = [(spell(name), len(list(run))) for name, run in groupby(monomial)]
            factors = [name if k == 1 else f"{name}^{k}" for name, k in powers]
            if abs(c) != 1 or not factors:
                factors.insert(0, number_text(abs(c)))
            parts.append((" - " if c < 0 else " + ") + "*".join(factors))
        text = "".join(parts)
        return "-" + text[3:] if text.startswith(" -") else text[3:] or "0"


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """The condition `body relation 0`."""

    body: Polynomial
    relation: Relation

    def holds(self, point: Mapping[str, int]) -> bool:
        return _COMPARE[self.relation](self.body(point), 0)

    def __bool__(self) -> bool:
        if self.body.degree:
            raise InputError(
                "a constraint is neither true nor false, so Python cannot chain it: "
                "write 0 <= x <= 5 as the two constraints 0 <= x and x <= 5"
            )
        return self.holds({})

    def __repr__(self) -> str:
        return self.text()

    def text(self, spell: Callable[[str], str] = str) -> str:
        """The constraint with its constant on the right, and each name as `spell` gives it."""
        right = -self.body.constant
        return f"{(self.body + right).text(spell)} {self.relation} {number_text(right)}"


def _is_operand(value: object) -> bool:
    return isinstance(value, Polynomial) or is_number(value)


def lift(value: object) -> Polynomial:
    """A polynomial as it is, or a number as a constant."""
    return value if isinstance(value, Polynomial) else Polynomial({(): checked(exact(value))})


def variable(name: str) -> Polynomial:
    return Polynomial({(name,): Fraction(1)})


def total(parts: Iterable[Polynomial]) -> Polynomial:
    """The sum of many polynomials, in time linear in their size."""
    terms: dict[Monomial, Fraction] = {}
    for part in parts:
        for monomial, c in part.terms.items():
            terms[monomial] = checked(terms[monomial] + c) if monomial in terms else c
        check_size(len(terms))
    return Polynomial(terms)


def multiplied(factors: Iterable[Polynomial]) -> Polynomial:
    """The product of many polynomials, as one expansion."""
    return Polynomial(product(*(factor.terms for factor in factors)))

"""A user's objective and constraints as polynomials, whether written with `integers` or with SymPy.

SymPy is never imported: whoever holds one of its expressions has loaded it already.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from intquad.model.errors import InputError
from intquad.model.limits import MAX_NESTING
from intquad.model.numbers import exact, is_number, parse_number
from intquad.model.polynomial import Constraint, Polynomial, Relation, lift, total, variable

_DOUBLE_BITS = 53
_SIGNS: dict[str, Relation] = {
    "zero": "==",
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
}


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def rational(value: Any) -> Fraction:
    """Like `exact`, but a SymPy float made from a double means that double's shortest decimal."""
    if is_sympy(value):
        if value.is_Float and value._prec == _DOUBLE_BITS and value.func(float(value)) == value:
            return exact(float(value))
        if not (value.is_Float or value.is_Rational):
            raise InputError(f"{value} is not a finite rational number")
    return exact(value)


def argument_number(value: object, what: str) -> Fraction:
    """A number that a caller passed, perhaps as text. An error says `what` it was for."""
    try:
        return parse_number(value) if isinstance(value, str) else rational(value)
    except InputError as error:
        raise InputError(f"{what}: {error.cause}") from None


class Translation:
    """Translates the parts of one model, and remembers the SymPy symbols met on the way."""

    def __init__(self) -> None:
        self._symbols: dict[str, Any] = {}

    def objective(self, value: object) -> Polynomial:
        if isinstance(value, Polynomial):
            return value
        if is_sympy(value):
            return self._expression(value, 0)
        if is_number(value) and not isinstance(value, bool):
            return lift(value)
        raise InputError(f"the objective must be a polynomial or a number, not {type(value).__name__}")

    def constraints(self, value: Any) -> Iterator[Constraint]:
        """One constraint, or all those in a collection, which may be nested."""
        if isinstance(value, Constraint):
            yield value
        elif is_sympy(value):
            yield from self._relations(value)
        elif isinstance(value, bool):
            # SymPy's == and != compare structure, so taking this at its word would lose a constraint.
            raise InputError(
                f"a constraint is just {value}: it has no variable, or it compares SymPy expressions "
                "with == or != where Eq or Ne is needed"
            )
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
            for item in value:
                yield from self.constraints(item)
        else:
            raise InputError(f"a constraint must be a comparison such as x <= 5, not {type(value).__name__}")

    def assumptions(self) -> Iterator[Constraint]:
        """The signs that symbols were declared with. SymPy drops x >= 0 when x is declared positive."""
        for name, symbol in self._symbols.items():
            signs = [relation for sign, relation in _SIGNS.items() if getattr(symbol, f"is_{sign}")]
            if signs:
                yield Constraint(variable(name), signs[0])
            elif symbol.is_zero is False:
                yield Constraint(variable(name), "!=")

    def _relations(self, value: Any) -> Iterator[Constraint]:
        sympy = sys.modules["sympy"]
        if isinstance(value, sympy.And | sympy.Tuple):
            yield from self.constraints(value.args)
        elif value is sympy.false:
            yield Constraint(lift(1), "<=")
        elif value.is_Relational:
            yield Constraint(self._expression(value.lhs, 0) - self._expression(value.rhs, 0), value.rel_op)
        elif value is not sympy.true:
            raise InputError(f"a constraint must be a comparison such as x <= 5, not {type(value).__name__}")

    def _expression(self, value: Any, depth: int) -> Polynomial:
        if depth > MAX_NESTING:
            raise InputError(f"an expression is nested more than {MAX_NESTING} deep")
        if value.is_Symbol or value.is_Indexed:
            return self._variable(value)
        if value.is_Poly:
            return self._expression(value.as_expr(), depth)
        if value.is_number and not value.args:
            return lift(rational(value))
        if value.is_Add:
            return total([self._expression(term, depth + 1) for term in value.args])
        if value.is_Mul:
            return math.prod([self._expression(factor, depth + 1) for factor in value.args], start=lift(1))
        if value.is_Pow and value.exp.is_Number and value.exp.is_nonnegative and (value.exp % 1).is_zero:
            return self._expression(value.base, depth + 1) ** rational(value.exp)
        raise InputError(f"{value} is not a polynomial with rational coefficients")

    def _variable(self, symbol: Any) -> Polynomial:
        name = str(symbol)
        if self._symbols.setdefault(name, symbol) != symbol:
            raise InputError(f"two different SymPy symbols are both named {name}")
        if symbol.is_integer is False or not symbol.is_commutative:
            raise InputError(f"the SymPy symbol {name} is declared not to be an integer")
        for kind in ("prime", "composite", "even", "odd"):
            if getattr(symbol, f"is_{kind}") and not symbol.is_zero:
                raise InputError(f"the SymPy symbol {name} is declared {kind}: state that as a constraint")
        return variable(name)

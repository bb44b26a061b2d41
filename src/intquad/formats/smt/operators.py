"""The functions of SMT-LIB's theories Core, Ints and Reals, and those that Z3, cvc5 and pySMT add.

Those are Z3's `rem` and its `at-most` and `pble` families, cvc5's `div_total`, `mod_total`, `/_total` and
`int.pow2`, and pySMT's `pow`. `sqrt`, `exp`, `log`, `sin`, `arcsin` and their like, `real.pi`, `pi` and
`euler` are known too, unless the file declares these names. A power of two Ints is an Int, so (** 2 (- 1)) is
0. `pow`, and `^` in a logic of reals such as QF_NRA, give a Real.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from intquad.formats.source import shown
from intquad.model import elementary, functions
from intquad.model.errors import InputError
from intquad.model.language import ALWAYS, Condition, Expression, constant_value, divided, lift, raised
from intquad.model.polynomial import multiplied, total


class Term(NamedTuple):
    sort: str
    """Bool, Int or Real."""
    value: Any
    """A Condition if it is a Bool, and otherwise an Expression."""

    def truth(self) -> Condition:
        if not isinstance(self.value, Condition):
            raise InputError(f"expected a Bool, found a term of the sort {self.sort}")
        return self.value

    def number(self) -> Expression:
        """A Bool counts as 1 or 0, as in Z3."""
        number: Expression = lift(self.value)
        return number

    def integer(self) -> Expression:
        if self.sort == "Real":
            raise InputError("expected an Int, found a Real: convert it with to_int")
        return self.number()


class Operator(NamedTuple):
    fewest: int
    most: int | None
    operand: Callable[[Term], Any]
    sort: str | None
    """Of the result. None is Real if any operand is, and otherwise Int."""
    function: Callable[..., Any]

    def apply(self, name: str, operands: Sequence[Term]) -> Term:
        if not self.fewest <= len(operands) <= (self.most or len(operands)):
            wanted = self.fewest if self.most else f"{self.fewest} or more"
            raise InputError(f"{shown(name)} has {len(operands)} arguments, and takes {wanted}")
        value = self.function(*map(self.operand, operands))
        return Term(self.sort or ("Bool" if isinstance(value, Condition) else _widest(operands)), value)


def _widest(operands: Sequence[Term]) -> str:
    return "Real" if any(operand.sort == "Real" for operand in operands) else "Int"


def _same(a: Term, b: Term) -> Condition:
    if a.sort == b.sort == "Bool":
        return _choice(a.truth(), b.truth(), ~b.truth())
    return a.number() == b.number()


def _distinct(*terms: Term) -> Condition:
    return ~_same(*terms) if len(terms) == 2 else functions.alldifferent(map(Term.number, terms))


def _choice(test: Condition, then: Condition, otherwise: Condition) -> Condition:
    return (test & then) | (~test & otherwise)


def _ite(test: Term, then: Term, otherwise: Term) -> Condition | Expression:
    if then.sort == otherwise.sort == "Bool":
        return _choice(test.truth(), then.truth(), otherwise.truth())
    return functions.where(test.truth(), then.number(), otherwise.number())


def _signed(value: Expression, sign: Expression) -> Expression:
    """The value, negated where `sign` is negative."""
    if (number := constant_value(sign)) is not None:
        return -value if number < 0 else value
    return value * functions.where(sign >= 0, 1, -1)


def _divisor(b: Expression) -> Expression:
    """A plain 0 is disguised, since dividing by it is an error only in a branch that is evaluated."""
    return functions.where(ALWAYS, 0, 0) if constant_value(b) == 0 else b


def _quotient(a: Expression, b: Expression) -> Expression:
    return a / _divisor(b)


def _mod(a: Expression, b: Expression) -> Expression:
    return a % _divisor(abs(b))


def _total(
    partial: Callable[[Expression, Expression], Expression], at_zero: Callable[[Expression], Expression]
) -> Callable[[Expression, Expression], Expression]:
    """cvc5's form of a division, which has the value at_zero(a) where the divisor is 0."""

    def function(a: Expression, b: Expression) -> Expression:
        if (number := constant_value(b)) is not None:
            return partial(a, b) if number else at_zero(a)
        return functions.where(b == 0, at_zero(a), partial(a, b))

    return function


def _div(a: Expression, b: Expression) -> Expression:
    """Euclidean, like `mod`: the remainder is never negative."""
    return _signed(divided("floordiv", a, _divisor(abs(b))), b)


def _real_power(a: Expression, k: Expression) -> Expression:
    is_pole = constant_value(a) == 0 and (constant_value(k) or 0) < 0
    return _quotient(lift(1), a) if is_pole else raised(a, k)


def _power(base: Term, exponent: Term) -> Expression:
    """Of two Ints it is an Int, and a negative exponent means (div 1 power)."""
    a, k = base.number(), exponent.number()
    if "Real" in (base.sort, exponent.sort):
        return _real_power(a, k)
    if (number := constant_value(k)) is not None:
        return raised(a, k) if number >= 0 else _div(lift(1), raised(a, -k))
    power = raised(a, abs(k))
    if constant_value(a) is None:
        return functions.where(k >= 0, functions.floor(power), _div(lift(1), functions.floor(power)))
    if constant_value(a) == 0:
        return functions.floor(raised(a, k))
    return power if constant_value(a) in (1, -1) else functions.where(k >= 0, power, 0)


def _chain(compare: Callable[[Any, Any], Any]) -> Callable[..., Condition]:
    return lambda *values: functions.all_of(compare(a, b) for a, b in pairwise(values))


def _folded(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


def _whole(term: Term) -> Term:
    return term


_RELATIONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_IMPLIES = Operator(2, None, Term.truth, "Bool", lambda *tests: functions.implies(tests[:-1], tests[-1]))
OPERATORS = {
    "not": Operator(1, 1, Term.truth, "Bool", operator.invert),
    "and": Operator(0, None, Term.truth, "Bool", functions.all_of),
    "or": Operator(0, None, Term.truth, "Bool", functions.any_of),
    "xor": Operator(1, None, Term.truth, "Bool", _folded(operator.xor)),
    **dict.fromkeys(("=>", "implies"), _IMPLIES),
    **dict.fromkeys(("=", "iff"), Operator(2, None, _whole, "Bool", _chain(_same))),
    "distinct": Operator(1, None, _whole, "Bool", _distinct),
    **dict.fromkeys(("ite", "if"), Operator(3, 3, _whole, None, _ite)),
    **{sign: Operator(2, None, Term.number, "Bool", _chain(test)) for sign, test in _RELATIONS.items()},
    "+": Operator(1, None, Term.number, None, lambda *terms: total(terms)),
    "-": Operator(1, None, Term.number, None, lambda a, *rest: total([a, -total(rest)]) if rest else -a),
    "*": Operator(1, None, Term.number, None, lambda *factors: multiplied(factors)),
    "/": Operator(2, None, Term.number, "Real", _folded(_quotient)),
    "div": Operator(2, None, Term.integer, "Int", _folded(_div)),
    "mod": Operator(2, 2, Term.integer, "Int", _mod),
    "rem": Operator(2, 2, Term.integer, "Int", lambda a, b: _signed(_mod(a, b), b)),
    "/_total": Operator(2, None, Term.number, "Real", _folded(_total(_quotient, lambda _: lift(0)))),
    "div_total": Operator(2, None, Term.integer, "Int", _folded(_total(_div, lambda _: lift(0)))),
    "mod_total": Operator(2, 2, Term.integer, "Int", _total(_mod, lambda a: a)),
    "abs": Operator(1, 1, Term.number, None, abs),
    **dict.fromkeys(("**", "^"), Operator(2, 2, _whole, None, _power)),
    "pow": Operator(2, 2, Term.number, "Real", _real_power),
    "int.pow2": Operator(1, 1, Term.integer, "Int", lambda k: _power(Term("Int", lift(2)), Term("Int", k))),
    "to_real": Operator(1, 1, Term.number, "Real", operator.pos),
    "to_int": Operator(1, 1, Term.number, "Int", functions.floor),
    "is_int": Operator(1, 1, Term.number, "Bool", lambda value: value % 1 == 0),
}
IRRATIONAL = {
    spelling: Operator(1, 1, Term.number, "Real", function)
    for name, function in elementary.BY_NAME.items()
    for spelling in (name, name.replace("a", "arc", name[0] == "a"))
}
"""Those of Z3, cvc5 and dReal. The standard has none, so a file may give these names its own meaning."""
IRRATIONAL_CONSTANTS = {"real.pi": elementary.pi, "pi": elementary.pi, "euler": elementary.e}
_COUNTS = {"at-most": operator.le, "at-least": operator.ge}
_WEIGHTED_COUNTS = {"pble": operator.le, "pbge": operator.ge, "pbeq": operator.eq}
INDEXED = ("divisible", *_COUNTS, *_WEIGHTED_COUNTS)


def indexed(name: str, first: Expression, *weights: Expression) -> Operator:
    """The operator (_ name first weight ...)."""
    if name in _WEIGHTED_COUNTS:

        def weighed(*tests: Condition) -> Any:
            return _WEIGHTED_COUNTS[name](total(w * test for w, test in zip(weights, tests)), first)

        return Operator(max(len(weights), 1), max(len(weights), 1), Term.truth, "Bool", weighed)
    if weights:
        raise InputError(f"{name} takes one index")
    if name == "divisible":
        return Operator(1, 1, Term.integer, "Bool", lambda value: value % first == 0)
    return Operator(1, None, Term.truth, "Bool", lambda *tests: _COUNTS[name](total(map(lift, tests)), first))

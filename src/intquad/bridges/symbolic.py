"""SymPy's expressions and conditions in intquad's language.

A point at which a function is not real is infeasible, and so is one that no piece of a Piecewise covers.
SymPy reorders And and Or, so the operands with the fewest divisions and domains are evaluated first. It
multiplies floats out, so their rounding is undone, with a warning.
"""

from collections.abc import Callable, Container, Iterator
from contextvars import Context
from functools import reduce
from importlib import import_module
from typing import Any

from intquad.model import elementary, functions
from intquad.model.errors import InputError, warn
from intquad.model.language import ALWAYS, NEVER, Condition, Constraint, Expression, Relation, condition, lift
from intquad.model.limits import MAX_NESTING
from intquad.model.polynomial import multiplied, total, variable

sympy: Any = import_module("sympy")

_SIGNS: dict[str, set[int]] = {
    "zero": {0},
    "positive": {1},
    "negative": {-1},
    "nonnegative": {0, 1},
    "nonpositive": {-1, 0},
}
"""The signs that each of SymPy's assumptions allows. Declared False, it allows the others."""
_RELATIONS: dict[tuple[int, ...], Relation] = {
    (0,): "==",
    (1,): ">",
    (-1,): "<",
    (0, 1): ">=",
    (-1, 0): "<=",
    (-1, 1): "!=",
}


def _equivalent(*parts: Any) -> Condition:
    return functions.all_of(condition(parts[0]) == condition(part) for part in parts[1:])


def _kronecker_delta(left: Expression, right: Expression) -> Expression:
    return lift(left == right)


def _logarithm(value: Expression, *base: Expression) -> Expression:
    return elementary.log(value) / elementary.log(*base) if base else elementary.log(value)


_WAVES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_FUNCTIONS: dict[type, Callable[..., Any]] = {
    **{getattr(sympy, name): elementary.BY_NAME[name] for wave in _WAVES for name in (wave, f"a{wave}")},
    sympy.exp: elementary.exp,
    sympy.log: _logarithm,
    sympy.cot: lambda angle: elementary.cos(angle) / elementary.sin(angle),
    sympy.erf: elementary.erf,
    sympy.erfc: lambda value: 1 - elementary.erf(value),
    sympy.Add: lambda *terms: total(map(lift, terms)),
    sympy.Pow: pow,
    sympy.Abs: abs,
    sympy.sign: functions.sign,
    sympy.Min: functions.min,
    sympy.Max: functions.max,
    sympy.floor: functions.floor,
    sympy.ceiling: functions.ceil,
    sympy.frac: lambda value: value % 1,
    sympy.Mod: lambda top, bottom: top % bottom,
    sympy.KroneckerDelta: _kronecker_delta,
    sympy.Heaviside: lambda value, at_zero: functions.where(value == 0, at_zero, value > 0),
    sympy.UnevaluatedExpr: lift,
    sympy.re: lift,
    sympy.conjugate: lift,
    sympy.im: lambda value: 0 * value,
    sympy.Not: lambda part: ~condition(part),
    sympy.Implies: functions.implies,
    sympy.Xor: lambda *parts: reduce(Condition.__xor__, map(condition, parts)),
    sympy.Equivalent: _equivalent,
    sympy.ITE: lambda *parts: functions.where(*map(condition, parts)),
}


class SympyReader:
    """Reads the parts of one model, and remembers their symbols. Those not named in `reals` are integers."""

    def __init__(self, reals: Container[str]) -> None:
        self._reals = reals
        self._symbols: dict[str, Any] = {}
        self._known: dict[int, tuple[Any, Any]] = {}
        """By id, since SymPy's equality recurses. The object is kept so that its id stays its own."""
        self._depth = 0

    def formula(self, value: Any) -> Any:
        """An Expression or a Condition."""
        if id(value) not in self._known:
            if self._depth > MAX_NESTING:
                raise InputError(f"an expression is nested more than {MAX_NESTING} deep")
            self._depth += 1
            try:
                self._known[id(value)] = value, self._translated(value)
            except RecursionError:
                raise InputError("an expression is nested too deep for SymPy's own methods") from None
            finally:
                self._depth -= 1
        return self._known[id(value)][1]

    def assumptions(self) -> Iterator[Constraint]:
        """The signs that the symbols were declared with. One declared real may be meant to be in `reals`."""
        doubtful = [n for n, symbol in self._symbols.items() if n not in self._reals and _seems_real(symbol)]
        if doubtful:
            others = f" (and {len(doubtful) - 1:,} more like it)" if doubtful[1:] else ""
            # In an empty context, so that no warning about a float stands for this one.
            Context().run(
                warn,
                f"the SymPy symbol {doubtful[0]} is declared real, but is taken to be an integer: "
                f"list it in reals=[...], or declare it with integer=True{others}",
            )
        for symbol in self._symbols.values():
            if len(signs := _signs(symbol)) < 3:
                yield Constraint(self._variable(symbol), _RELATIONS[signs]) if signs else NEVER

    def _translated(self, value: Any) -> Any:
        if value.is_Symbol or value.is_Indexed:
            return self._variable(value)
        if value is sympy.true or value is sympy.false:
            return ALWAYS if value else NEVER
        if value.is_Poly:
            if value.domain.is_FiniteField:
                raise InputError(f"{value} is not supported: write its modulus with Mod")
            return self.formula(value.as_expr())
        if value is sympy.pi or value is sympy.E:
            return elementary.pi if value is sympy.pi else elementary.e
        if value.is_number and not value.args:
            return lift(value)
        if value.is_Relational:
            return self._comparison(value)
        if value.is_Mul:
            return self._product(value.args)
        if isinstance(value, sympy.And | sympy.Or):
            return self._junction(value)
        if isinstance(value, sympy.Piecewise):
            return self._pieces(value.args)
        if isinstance(value, sympy.Contains):
            return self._membership(self.formula(value.args[0]), value.args[1])
        if isinstance(value, sympy.KroneckerDelta) and len(value.args) > 2:
            raise InputError(f"KroneckerDelta with a range is not supported, so {value} cannot be used")
        if type(value) not in _FUNCTIONS:
            advice = ": call its doit()" if isinstance(value, sympy.Sum | sympy.Product) else ""
            raise InputError(f"{type(value).__name__} is not supported, so {value} cannot be used{advice}")
        return _FUNCTIONS[type(value)](*map(self.formula, value.args))

    def _comparison(self, value: Any) -> Condition:
        if isinstance(value, sympy.Eq) and all(isinstance(side, sympy.MatrixBase) for side in value.args):
            return functions.all_of(self.formula(sympy.Eq(a, b)) for a, b in zip(value.lhs, value.rhs))
        if value.lhs.is_Number and not value.rhs.is_Number:
            value = value.reversed
        right = value.rhs if value.rhs.is_Number else self.formula(value.rhs)
        comparison: Condition = lift(self.formula(value.lhs))._compare(right, value.rel_op)
        if comparison is NotImplemented:
            raise InputError(f"{value.rhs} is not a finite rational number")
        return comparison

    def _product(self, factors: tuple[Any, ...]) -> Expression:
        """SymPy has no quotient: a / b is a * b**-1."""
        top: list[Expression] = []
        bottom: list[Expression] = []
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0:
                bottom.append(self.formula(factor.base) ** -int(factor.exp))
            else:
                top.append(self.formula(factor))
        return multiplied(top) / multiplied(bottom) if bottom else multiplied(top)

    def _junction(self, value: Any) -> Condition:
        """SymPy forgets the order of the operands. Those that always have a value go first, as guards."""
        parts = sorted(value.args, key=_divisions)
        join = functions.all_of if isinstance(value, sympy.And) else functions.any_of
        return join(map(self.formula, parts))

    def _pieces(self, pieces: tuple[Any, ...]) -> Expression:
        """Where no piece applies SymPy has no value, and here there is a division by zero."""
        *earlier, (last, test) = pieces
        result: Expression = self.formula(last)
        if test is not sympy.true:
            applies = self.formula(test)
            result = functions.where(applies, result, 1 / lift(applies))
        for piece, test in reversed(earlier):
            result = functions.where(self.formula(test), self.formula(piece), result)
        return result

    def _membership(self, member: Expression, members: Any) -> Condition:
        if isinstance(members, sympy.FiniteSet):
            return functions.one_of(member, [*map(self.formula, members.args)])
        if isinstance(members, sympy.Union | sympy.Intersection):
            join = functions.any_of if isinstance(members, sympy.Union) else functions.all_of
            return join(self._membership(member, part) for part in members.args)
        if isinstance(members, sympy.Range) and all(end.is_Integer for end in members.args):
            return functions.one_of(member, range(*map(int, members.args)))
        if members is sympy.Reals:
            return 0 * member == 0
        if isinstance(members, sympy.Interval):
            low, high = (end if end.is_infinite else self.formula(end) for end in members.args[:2])
            above = member > low if members.left_open else member >= low
            return functions.all_of(above, member < high if members.right_open else member <= high)
        if members in (sympy.Integers, sympy.Naturals, sympy.Naturals0):
            return functions.all_of(member % 1 == 0, member >= members.inf)
        raise InputError(f"the set {members} is not supported")

    def _variable(self, symbol: Any) -> Expression:
        name = str(symbol)
        if symbol.is_Indexed and any(index.free_symbols for index in symbol.indices):
            raise InputError(f"the index of {name} must be a number")
        if self._symbols.setdefault(name, symbol) != symbol:
            raise InputError(f"two different SymPy symbols are both named {name}")
        if name in self._reals:
            if symbol.is_integer is not None and not symbol.is_zero:
                kind = "an integer" if symbol.is_integer else "not to be an integer"
                raise InputError(f"the SymPy symbol {name} is declared {kind}, so it cannot be real")
        elif symbol.is_integer is False:
            raise InputError(f"the SymPy symbol {name} is declared not to be an integer")
        if not symbol.is_commutative:
            raise InputError(f"the SymPy symbol {name} is declared not to be a number")
        for kind in ("prime", "composite", "even", "odd"):
            if getattr(symbol, f"is_{kind}") and not symbol.is_zero:
                raise InputError(f"the SymPy symbol {name} is declared {kind}: state that as a constraint")
            if _declared(symbol).get(kind) is False and name not in self._reals:
                raise InputError(f"the SymPy symbol {name} is declared not {kind}: state it as a constraint")
        return variable(name, is_real=name in self._reals)


def _declared(symbol: Any) -> dict[str, bool]:
    """The assumptions as they were written, without those that SymPy has deduced."""
    return getattr(symbol, "_assumptions_orig", None) or {}


def _signs(symbol: Any) -> tuple[int, ...]:
    allowed = {-1, 0, 1}
    for name, signs in _SIGNS.items():
        for holds in (getattr(symbol, f"is_{name}"), getattr(symbol, f"is_extended_{name}", None)):
            if holds is not None:
                allowed = allowed & signs if holds else allowed - signs
    return tuple(sorted(allowed))


def _seems_real(symbol: Any) -> bool:
    """Whether it was declared real or rational in so many words. A sign alone implies real too."""
    is_said = any(_declared(symbol).get(kind) for kind in ("real", "extended_real", "rational"))
    return not symbol.is_integer and bool(is_said or (symbol.is_real and len(_signs(symbol)) == 3))


def _may_be_whole(exponent: Any) -> bool:
    return not exponent.is_Number or bool((exponent % 1).is_zero)


def _divisions(value: Any) -> int:
    """How many places in it may divide by zero, or leave a function's domain."""
    powers = [p for p in value.atoms(sympy.Pow) if not p.exp.is_nonnegative or not _may_be_whole(p.exp)]
    remainders = [mod for mod in value.atoms(sympy.Mod) if not mod.args[1].is_number]
    partial = value.atoms(sympy.log, sympy.asin, sympy.acos, sympy.acosh, sympy.atanh, sympy.tan, sympy.cot)
    calls = [part for part in (*powers, *partial) if not part.is_number]
    return len(calls) + len(remainders)

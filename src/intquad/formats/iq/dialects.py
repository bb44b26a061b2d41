"""Text in another solver's style, in which a variable is nonnegative by default and < means <=."""

from collections.abc import Collection, Sequence
from typing import TypeGuard

from intquad.formats.iq.names import Names
from intquad.formats.source import Source, shown
from intquad.model.language import Condition, Constraint, Expression, Polynomial, Relation

_WEAK: dict[str, Relation] = {"<": "<=", ">": ">="}


def is_linear(objective: Expression, constraints: Sequence[Condition]) -> bool:
    bodies = [objective, *(c.body if isinstance(c, Constraint) else c for c in constraints)]
    return all(isinstance(body, Polynomial) and body.is_cheap and body.degree < 2 for body in bodies)


def in_lp_solve(
    names: Names, constraints: Sequence[Condition], bounds: Sequence[Condition], free: Collection[str]
) -> tuple[list[Condition], list[str]]:
    """The constraints as lp_solve means them, and in words how that differs. Only `bounds` replace its 0."""
    unbounded, undeclared = (
        _unbounded(names, bounds, free),
        [n for n in names.variables if n not in names.kinds],
    )
    changes = [f"{_listed(unbounded)} nonnegative"] if unbounded else []
    changes += [f"{_listed(undeclared)} real"] if undeclared else []
    changes += ["< and > are not strict"] if any(map(_is_strict, constraints)) else []
    for name in undeclared:
        names.declare(name, "real")
    weak = [Constraint(c.body, _WEAK[c.relation]) if _is_strict(c) else c for c in constraints]
    return [*weak, *(names.variables[name] >= 0 for name in unbounded)], changes


def warn_of_defaults(
    source: Source, names: Names, constraints: Sequence[Condition], free: Collection[str], line: int
) -> None:
    if unbounded := _unbounded(names, constraints, free):
        source.warn(f"{_listed(unbounded)} free here, though nonnegative in other solvers' files", line)
    if any(map(_is_strict, constraints)):
        source.warn("< and > are strict here, unlike in other solvers' files", line)


def _is_strict(condition: Condition) -> TypeGuard[Constraint]:
    return isinstance(condition, Constraint) and condition.relation in _WEAK


def _unbounded(names: Names, constraints: Sequence[Condition], free: Collection[str]) -> list[str]:
    """The variables for which no lower bound is stated."""
    bounded = set(free)
    for condition in constraints:
        body = condition.operands[0].flat or {}
        monomials = [monomial for monomial in body if monomial]
        if list(map(len, monomials)) == [1]:
            upward = (">", ">=") if body[monomials[0]] > 0 else ("<", "<=")
            if condition.operator == "in" or condition.data in ("==", *upward):
                bounded.add(monomials[0][0])
    return [name for name in names.variables if name not in bounded]


def _listed(names: Sequence[str]) -> str:
    more = {1: " is", 2: f" and {shown(names[-1])} are"}.get(len(names), f" and {len(names) - 1} more are")
    return shown(names[0]) + more

"""Text in another solver's style, in which a variable is nonnegative by default and < means <=."""

import re
from collections.abc import Collection, Sequence
from typing import TypeGuard

from intquad.formats.iq.lines import Line
from intquad.formats.iq.names import Names
from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown
from intquad.model.formula import normal
from intquad.model.labels import Label
from intquad.model.language import Condition, Constraint, Expression, Polynomial, Relation

_WEAK: dict[str, Relation] = {"<": "<=", ">": ">="}
_INFINITY = 10**30
_LINDO_KINDS = {"gin": "int", "int": "bin", "bin": "bin", "free": "free"}
_LINDO = pattern(r"(?i)(gin|int|free) ([^\W\d]\w*)")
_LINGO = pattern(r"(?i)@(gin|bin|free) ?\( ?(\w+) ?\)")
_MINIZINC = pattern(r"var (?:(int|bool)|([-0-9. ]+|\{[-0-9, ]+\})): ?(\w+)")
_LINGO_OBJECTIVE = pattern(r"(?im)^[ \t]*+(?:\[\w+\] ?)?m(?:in|ax) ?=[^;=]*+;")
_AMPL_NUMBER = r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)?"
_AMPL_ATTRIBUTE = rf"(?:[<>:]=|default) ?{_AMPL_NUMBER}|integer|binary"
_AMPL = pattern(rf"var ([^\W\d]\w*)((?:,? ?(?:{_AMPL_ATTRIBUTE})){{,9}})")


def rewrite_declarations(lines: Sequence[Line]) -> int | None:
    """Those of LINDO, LINGO, MiniZinc and AMPL. Returns a line that shows the file to be of the first two."""
    lindo, is_ended = None, False
    for line in (line for line in lines if not line.is_plain):
        if match := _LINGO.fullmatch(line.text) or (is_ended and _LINDO.fullmatch(line.text)):
            line.text, lindo = f"{_LINDO_KINDS[match[1].lower()]} {match[2]}", lindo or line.number
        elif line.end == ";" and (match := _MINIZINC.fullmatch(line.text)):
            line.text = f"{match[3]} is {match[1]}" if match[1] else f"{match[3]} in {match[2]}, integer"
        elif line.end == ";" and (match := _AMPL.fullmatch(line.text)):
            # What follows := or default is only a starting value.
            name, said = match[1], re.findall(_AMPL_ATTRIBUTE, match[2])
            kind = "binary" if "binary" in said else "integer" if "integer" in said else "real"
            bounds = [f"{name} {bound}" for bound in said if bound[0] in "<>"]
            line.text = ", ".join([*bounds, f"{name} is {kind}"])
        elif line.text == "solve satisfy":
            line.text = ""
        is_ended |= line.text.lower() == "end"
    return lindo


def lingo_objectives(text: str) -> list[int]:
    """The line of an objective such as MAX = 3*X; in a list that is empty if there is none."""
    match = _LINGO_OBJECTIVE.search(text) if ";" in text else None
    return [text.count("\n", 0, match.start()) + 1] if match else []


def is_linear(objective: Expression, constraints: Sequence[Condition]) -> bool:
    bodies = [objective, *(c.body if isinstance(c, Constraint) else c for c in constraints)]
    return all(isinstance(body, Polynomial) and body.is_cheap and body.degree < 2 for body in bodies)


def with_defaults(
    names: Names,
    constraints: Sequence[Condition],
    labels: Sequence[Label],
    bounds: Sequence[Condition],
    free: Collection[str],
) -> tuple[list[Condition], list[Label], list[str]]:
    """The constraints as their solver means them, their labels, and in words how that differs.

    Only `bounds` lift the solver's default of 0, which gets the line of its variable's first mention.
    """
    unbounded, undeclared = (
        _unbounded(names, bounds, free),
        [n for n in names.variables if n not in names.kinds],
    )
    changes = [f"{_listed(unbounded)} nonnegative"] if unbounded else []
    changes += [f"{_listed(undeclared)} real"] if undeclared else []
    changes += ["< and > are not strict"] if any(map(_is_strict, constraints)) else []
    changes += ["1e30 is infinite"] if any(map(_is_infinite, constraints)) else []
    for name in undeclared:
        names.declare(name, "real")
    weak = [
        Constraint(c.body, _WEAK[c.relation]) if _is_strict(c) else c
        for c in constraints
        if not _is_infinite(c)
    ]
    kept = [label for c, label in zip(constraints, labels) if not _is_infinite(c)]
    kept += [Label(None, names.first_line(name)) for name in unbounded]
    return [*weak, *(names.variables[name] >= 0 for name in unbounded)], kept, changes


def warn_of_defaults(
    source: Source, names: Names, constraints: Sequence[Condition], free: Collection[str], line: int
) -> None:
    if unbounded := _unbounded(names, constraints, free):
        source.warn(f"{_listed(unbounded)} free here, though nonnegative in other solvers' files", line)
    if any(map(_is_strict, constraints)):
        source.warn("< and > are strict here, unlike in other solvers' files", line)


def warn_of_integers(source: Source, names: Names, line: int) -> None:
    undeclared = [name for name in names.variables if name not in names.kinds]
    if undeclared and "integer" not in names.kinds.values():
        source.warn(f"{_listed(undeclared)} integer here, though real in other solvers' files", line)


def _is_infinite(condition: Condition) -> bool:
    """Whether it is a limit of 1e30 or more that every point meets."""
    if not isinstance(condition, Constraint) or condition.relation[0] not in "<>":
        return False
    constant = normal(condition.body).terms.get((), 0)
    return (constant if condition.relation[0] == ">" else -constant) >= _INFINITY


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

"""The LP writer. The file has the model's points and objective values exactly, or is not written.

Rows are scaled to decimals. On integers, a strict inequality is shifted by one, and a linear != becomes a
quadratic row. A name that other solvers cannot read is changed, with a warning. Higher degrees, other
operators, logic, strict rows on real variables, and objective coefficients that are no terminating decimals
are refused.
"""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from intquad.formats.lp.tokens import is_heading
from intquad.formats.numerals import INFINITE_FROM, INFINITE_WORDS, decimal_text
from intquad.formats.source import SUPERSCRIPTS, shown, survives_reading
from intquad.model.errors import InputError, InputWarning
from intquad.model.labels import NO_LABEL, Label
from intquad.model.model import Model, labels_of, later_objectives
from intquad.model.polynomial import Constraint, Monomial, Polynomial

_WIDTH = 100
_PORTABLE = re.compile(r"(?=.{,255}\Z)[^\W\d](?:[\w.#@$%&'~{}?|]|\([\w.,]*\))*+")
_ROUND_BRACKETS = str.maketrans("[]", "()")
_LONGEST_LIKENESS = 200
_CHANGES_SHOWN = 5
_RESERVED = {*INFINITE_WORDS, "nan", "free", "subject", "such", "lazy", "user", "constraint", "constraints"}
_RESERVED |= {"cons", "constr", "constrs", "continuous"}


def lp_text(model: Model) -> str:
    _check_polynomial(model)
    names = _lp_names(model.variables)
    reals = frozenset(model.reals)
    lower: dict[str, Fraction] = {}
    upper: dict[str, Fraction] = {}
    rows = [(_weak(row, label, reals), label.name) for row, label in zip(model.constraints, labels_of(model))]
    # The Bounds section has no names, so a bound that has one stays a row.
    rows = [(row, name) for row, name in rows if name is not None or not _add_bound(row, reals, lower, upper)]
    row_names = _row_names([name for _, name in rows])

    lines = [f"\\ {new} stands for {old!a}" for old, new in names.items() if new != old]
    if lines:
        changes = ", ".join(f"{shown(old)} as {new}" for old, new in names.items() if new != old)
        warnings.warn(InputWarning(f"LP cannot hold every name, so it has {changes}"), stacklevel=3)
    if renamed := [(old, new) for (_, old), new in zip(rows, row_names) if old is not None and old != new]:
        lines += [f"\\ {new} stands for {old[:_LONGEST_LIKENESS]!a}" for old, new in renamed]
        changes = ", ".join(f"{shown(old)} as {new}" for old, new in renamed[:_CHANGES_SHOWN])
        more = f", and {len(renamed) - _CHANGES_SHOWN:,} more" if len(renamed) > _CHANGES_SHOWN else ""
        cause = f"LP cannot hold every name of a row, nor one twice, so it has {changes}{more}"
        warnings.warn(InputWarning(cause), stacklevel=3)
    lines.append(model.sense.capitalize())
    lines += _wrapped(["obj:", *_objective(model.objective, names)])
    lines.append("Subject To")
    for (row, _), name in zip(rows, row_names):
        lines += _wrapped([f"{name}:", *_row(row, names)])
    lines.append("Bounds")
    for old, new in names.items():
        least = decimal_text(lower[old]) if old in lower else "-inf"
        most = decimal_text(upper[old]) if old in upper else "+inf"
        lines.append(f" {least} <= {new} <= {most}")
    integers = (new for old, new in names.items() if old not in reals)
    return "\n".join([*lines, "Generals", *_wrapped(integers), "End", ""])


def _check_polynomial(model: Model) -> None:
    for sense, objective in later_objectives(model):
        raise InputError(
            f"LP holds one objective, not the later one {shown(f'then {sense} {objective!r}')}; write .iq"
        )
    for part, label in ((model.objective, NO_LABEL), *zip(model.constraints, labels_of(model))):
        if not isinstance(part.body if isinstance(part, Constraint) else part, Polynomial):
            raise InputError(
                f"LP holds only polynomials and their comparisons, not {shown(label.before(part))}; write .iq"
            )


def _lp_names(variables: tuple[str, ...]) -> dict[str, str]:
    """Each name as it is if LP can hold it, and otherwise a likeness that no other variable has."""
    names, taken = {}, set(variables)
    for name in variables:
        new = name
        if not _is_portable(name):
            new = _likeness(name)
            while new in taken:
                new += "_"
            taken.add(new)
        names[name] = new
    return names


def _row_names(given: Sequence[str | None]) -> list[str]:
    """A different name for each row. A name that LP can hold goes to the first row that has it."""
    kept = {name for name in given if name is not None and name != "obj" and _is_portable(name)}
    taken, copies, names = {"obj", *kept}, Counter[str](), []
    for i, name in enumerate(given, 1):
        if name is not None and name in kept:
            kept.remove(name)
            names.append(name)
            continue
        new = stem = f"c{i}" if name is None else _likeness(name[:_LONGEST_LIKENESS])
        while new in taken:
            copies[stem] += 1
            new = f"{stem}_{copies[stem] + 1}"
        taken.add(new)
        names.append(new)
    return names


def _likeness(name: str) -> str:
    """A name that LP can hold."""
    new = name.translate(_ROUND_BRACKETS)
    return new if _is_portable(new) else "_" + re.sub(r"[^A-Za-z0-9]", "_", name[:_LONGEST_LIKENESS])


def _is_portable(name: str) -> bool:
    """Whether this reader and other solvers take the name for one variable, wherever it stands."""
    is_plain = _PORTABLE.fullmatch(name) and survives_reading(name) and set(name).isdisjoint(SUPERSCRIPTS)
    return bool(is_plain) and not is_heading(name) and name.lower() not in _RESERVED


def _cleared(p: Polynomial) -> Polynomial:
    return p * math.lcm(*(c.denominator for c in p.terms.values()))


def _weak(constraint: Constraint, label: Label, reals: frozenset[str]) -> Constraint:
    """The same points by <=, >= or ==, in degree two at most."""
    body, relation = constraint.body, constraint.relation
    if body.degree > (1 if relation == "!=" else 2):
        text = shown(label.before(constraint))
        raise InputError(f"LP cannot state the constraint {text}, of degree {body.degree}; write .iq")
    if relation in ("<", ">", "!=") and body.variables & reals:
        raise InputError(
            f"LP cannot state {shown(label.before(constraint))}, strict in a real variable; write .iq"
        )
    if relation == "!=":
        return Constraint(_cleared(body) ** 2 - 1, ">=")
    if relation == "<":
        return _cleared(body) <= -1
    return _cleared(body) >= 1 if relation == ">" else constraint


def _add_bound(
    row: Constraint, reals: frozenset[str], lower: dict[str, Fraction], upper: dict[str, Fraction]
) -> bool:
    """Tighten a variable's bounds by the row, if it is no more than a bound that leaves some value."""
    if row.body.degree != 1 or len(row.body.variables) != 1:
        return False
    (name,) = row.body.variables
    slope = row.body.terms[name,]
    root = -row.body.constant / slope
    if name in reals and root.denominator > 1 and (abs(root) >= INFINITE_FROM or not decimal_text(root)):
        return False
    above, below = (root, root) if name in reals else (Fraction(math.ceil(root)), Fraction(math.floor(root)))
    least, most = lower.get(name), upper.get(name)
    if row.relation == "==" or (row.relation == ">=") == (slope > 0):
        least = above if least is None else max(above, least)
    if row.relation == "==" or (row.relation == "<=") == (slope > 0):
        most = below if most is None else min(below, most)
    if least is not None and most is not None and least > most:
        return False
    if least is not None:
        lower[name] = least
    if most is not None:
        upper[name] = most
    return True


def _objective(p: Polynomial, names: dict[str, str]) -> list[str]:
    if p.degree > 2:
        raise InputError(f"LP cannot state an objective of degree {p.degree}; write .iq")
    # Naming every variable here keeps their order, and those that nothing uses.
    words = [_term((name,), p.terms.get((name,), Fraction(0)), names) for name in names]
    if squares := [_term(m, 2 * c, names) for m, c in p.terms.items() if len(m) == 2]:
        words += ["+ [", *squares, "] / 2"]
    return [*words, _term((), p.constant, names)] if p.constant else words


def _row(row: Constraint, names: dict[str, str]) -> list[str]:
    body = row.body
    if abs(body.constant) >= INFINITE_FROM or not all(map(decimal_text, body.terms.values())):
        body = _cleared(body)
    words = [_term(m, c, names) for m, c in body.terms.items() if len(m) == 1]
    if squares := [_term(m, c, names) for m, c in body.terms.items() if len(m) == 2]:
        words += ["+ [", *squares, "]"]
    if not words:
        words = [f"0 {next(iter(names.values()), '')}"]
    return [*words, f"{row.relation.replace('==', '=')} {decimal_text(-body.constant)}"]


def _term(monomial: Monomial, c: Fraction, names: dict[str, str]) -> str:
    size = decimal_text(abs(c))
    if size is None:
        raise InputError(
            "LP holds only decimals, and a coefficient of the objective is not one; "
            "multiply the objective by its denominators, or write .iq"
        )
    return f"{'-' if c < 0 else '+'} {size} {' * '.join(names[name] for name in monomial)}".rstrip()


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _WIDTH:
            yield line
            line = "  "
        line += " " + word
    if line:
        yield line

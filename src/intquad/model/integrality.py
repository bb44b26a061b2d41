"""Which expressions are integers at every point, as far as their form shows."""

from collections.abc import Container, Iterable
from fractions import Fraction

from intquad.model.errors import InputError
from intquad.model.expansion import Coefficients
from intquad.model.formula import Formula, Normal, original_power, walk
from intquad.model.printing import shown

_DERIVED = {
    "quotient": False,
    "floordiv": True,
    "pow": True,
    "ceil": True,
    "compare": True,
    "alldifferent": True,
    "implies": True,
}
"""The forms of the language that are no operators of the graph, and whether each is always an integer."""
_ON_INTEGERS = {
    "gcd": "an argument of gcd must be an integer at every point, as must one of lcm",
    "pow": "an argument of pow with a modulus must be an integer at every point",
}
_NEVER_NEGATIVE = ("abs", "gcd")
_UNITS: tuple[Coefficients, ...] = ({(): Fraction(1)}, {(): Fraction(-1)})
_SHOWN_LENGTH = 60


def whole_nodes(
    roots: Iterable[Formula], reals: Container[str], powers: list[Formula] | None = None
) -> set[int]:
    """The ids of the nodes that are plainly integers. The powers on the way are added to `powers`.

    Raises InputError for an argument of gcd, or of pow with a modulus, that is not one of them.
    """
    whole: set[int] = set()
    for node, form in walk(roots):
        for operand in form.operands if form.operator in _ON_INTEGERS else ():
            if id(operand) not in whole:
                raise InputError(
                    f"{_ON_INTEGERS[form.operator]}, and "
                    f"{shown(operand, _SHOWN_LENGTH)} may not be: put it in floor() if it is"
                )
        if powers is not None and (form.operator in ("power", "pow") or original_power(node)):
            powers.append(node)
        if _is_whole(form, whole, reals):
            whole.add(id(node))
    return whole


def _is_whole(form: Normal, whole: set[int], reals: Container[str]) -> bool:
    if form.operator in _DERIVED:
        return _DERIVED[form.operator]
    operands = form.operands
    inner = [int(id(operand) in whole) for operand in operands]
    if form.operator not in ("sum", "product", "power"):
        from intquad.operators.table import OPERATORS  # Here, since polynomials need no table.

        return OPERATORS[form.operator].denominator(inner, ()) == 1
    if not all(inner):
        return False
    if form.operator == "sum":
        return all(weight.denominator == 1 for weight in form.data) and _has_whole_terms(form.terms, reals)
    if form.operator == "power":
        base, exponent = operands
        is_natural = exponent.flat is not None and all(not m and c > 0 for m, c in exponent.flat.items())
        return is_natural or exponent.operator in _NEVER_NEGATIVE or base.flat in _UNITS
    return True


def _has_whole_terms(terms: Coefficients, reals: Container[str]) -> bool:
    return all(c.denominator == 1 and not any(name in reals for name in m) for m, c in terms.items())

"""How fast the values of an expression lengthen with those of its variables."""

from collections.abc import Container, Iterable

from intquad.model.errors import InputError
from intquad.model.expansion import degree
from intquad.model.formula import Formula, walk
from intquad.model.limits import MAX_GROWTH

_MULTIPLYING = ("product", "quotient")


def check_growth(roots: Iterable[Formula], whole: Container[int] = ()) -> None:
    """Refuse an expression such as (abs(x)^64)^64..., whose value at a small point could not be computed.

    The measure is the degree, with that of a denominator counted too. Variable exponents are limited by
    the values that they give. `whole` has the ids of the nodes that are plainly integers.
    """
    degrees: dict[int, int] = {}
    fractions: set[int] = set()
    for node, form in walk(roots):
        inner = [degrees[id(operand)] for operand in form.operands]
        growth = max([degree(form.terms), *inner])
        divides = form.operator == "quotient"
        if form.operator in _MULTIPLYING:
            growth = sum(inner)
        elif form.operator == "power" and not inner[1] and (exponent := form.operands[1].flat):
            growth, divides = growth * abs(exponent[()].numerator), exponent[()] < 0
        elif form.operator == "mod" and id(node) in whole:
            growth = max(inner[1], min(growth, 1))  # A remainder is shorter than its divisor.
        elif form.operator == "sum":
            growth = max(growth, sum(degrees[id(part)] for part in form.operands if id(part) in fractions))
        if growth > MAX_GROWTH:
            raise InputError(f"an expression has a degree above the limit of {MAX_GROWTH:,}")
        degrees[id(node)] = growth
        if divides or any(id(operand) in fractions for operand in form.operands):
            fractions.add(id(node))

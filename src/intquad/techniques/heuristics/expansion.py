"""Multiplies out nodes of a graph as polynomials with rational coefficients, for repair.py to solve."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from flint import fmpq

from intquad.exact.flint_numbers import to_fmpq
from intquad.model.graph import Graph, Rational, plain
from intquad.techniques.heuristics.repair import Equation

_LONGEST = 100
"""A product is multiplied out up to this degree, and while it has at most the square of this many terms."""


def multiplied_out(
    graph: Graph, roots: Sequence[int], values: Mapping[int, Rational]
) -> list[Equation | None]:
    """Each root multiplied out, with these values of some variables. None if it is no polynomial."""
    found: dict[int, Equation | None] = {}
    for node in graph.below(roots):
        operator, operands, data = graph[node]
        inner = [found[a] for a in operands]
        parts = [p for p in inner if p is not None]
        if node < graph.size:
            found[node] = _constant(values[node]) if node in values else {(node,): fmpq(1)}
        elif operator in ("product", "divide") and {} in inner:
            found[node] = {}
        elif len(parts) < len(inner):
            found[node] = None
        elif operator == "sum":
            found[node] = _combined(_constant(data[-1]), zip(map(to_fmpq, data), parts))
        elif operator == "product" or (operator == "power" and data[0] <= _LONGEST):
            found[node] = _multiplied(parts * int(data[0] if data else 1))
        elif operator == "divide" and not any(parts[1]):
            found[node] = _combined({}, [(1 / parts[1][()], parts[0])])
        elif any(map(any, parts)):
            found[node] = None
        else:
            numbers = [Fraction(int(c.p), int(c.q)) for p in parts for c in [p.get((), fmpq(0))]]
            value = graph.operator(node).value([*map(plain, numbers)], data)
            found[node] = _constant(value) if value.denominator else None
    return [found[root] for root in roots]


def _constant(value: Rational) -> Equation:
    return {(): to_fmpq(value)} if value else {}


def _combined(total: Equation, parts: Iterable[tuple[fmpq, Equation]]) -> Equation:
    for weight, p in parts:
        for monomial, c in p.items():
            total[monomial] = total[monomial] + weight * c if monomial in total else weight * c
    return {monomial: c for monomial, c in total.items() if c}


def _multiplied(factors: Sequence[Equation]) -> Equation | None:
    product = factors[0]
    for factor in factors[1:]:
        if len(product) * len(factor) > _LONGEST**2:
            return None
        rows = [(c, {tuple(sorted(m + n)): a for n, a in factor.items()}) for m, c in product.items()]
        product = _combined({}, rows)
    return product

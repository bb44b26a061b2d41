"""A linear under- or overestimator of a nonlinear term, with the steps that prove it.

An estimator is valid by construction: it is a sum of products of nonnegative factors in which each term is
replaced by its column (`by_products`), or one of an operator's linking constraints (`by_law`). Its proof is a
closure, which runs only if a certificate is written.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from intquad.model.graph import Rational
from intquad.model.terms import Terms, combine, multiply
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA, polynomial, stated

Factor = tuple[str | int, Terms]
"""A polynomial after "square", "gap", "side" if the box keeps it nonnegative, or the name that it has."""
Products = Iterable[tuple[Rational, Sequence[Factor]]]

_POINT_BITS, _FINEST = 20, 40
"""A tangent's point has so many bits, and at most so many after the binary point."""


class Estimator(NamedTuple):
    """The linear fact `terms` >= 0."""

    terms: Terms
    proof: Callable[[int], list[Step]]
    """Makes it the fact of a given name."""
    is_local: bool = False
    """Whether it rests on the box in hand."""

    def after(self, steps: Callable[[], list[Step]]) -> "Estimator":
        """With steps that its proof needs first."""
        return self._replace(proof=lambda name: [*steps(), *self.proof(name)])


def by_products(row: Terms, products: Callable[[], Products], is_local: bool = False) -> Estimator:
    """A row that the definitions make equal to a sum of nonnegative products."""

    def proof(name: int) -> list[Step]:
        terms, parts = [], [(Fraction(1), row)]
        for weight, factors in products():
            terms.append([stated(weight), 0, *[item for factor in factors for item in _written(*factor)]])
            parts.append((-Fraction(weight), reduce(multiply, [_value(*factor) for factor in factors])))
        unit = math.lcm(*[weight.denominator for weight, _ in parts])
        rest = combine([(int(weight * unit), p) for weight, p in parts])
        return [("derive", [*terms, [[1, unit], 0, "zero", polynomial(rest)]], name)]

    return Estimator(row, proof, is_local)


def by_law(row: Terms, law: str, *arguments: Any, is_negated: bool = False) -> Estimator:
    """A row that is a law of an operator, or the negative of one that is an equation."""

    def proof(name: int) -> list[Step]:
        if is_negated:
            return [("enclose", law, LEMMA, *arguments), ("derive", [[-1, 0, LEMMA]], name)]
        return [("enclose", law, name, *arguments)]

    return Estimator(row, proof)


def _written(word: str | int, p: Terms) -> list[Any]:
    return [word] if isinstance(word, int) else [polynomial(p)] if word == "side" else [word, polynomial(p)]


def _value(word: str | int, p: Terms) -> Terms:
    if word in ("square", "gap"):
        return multiply(p, p if word == "square" else combine([(1, p), (-1, {(): 1})]))
    return p


def short(value: Any) -> Any:
    """A float as a short fraction near it."""
    if not isinstance(value, float):
        return value
    bits = min(_POINT_BITS - math.frexp(value)[1], _FINEST)
    return Fraction(math.ldexp(round(math.ldexp(value, bits)), -bits))

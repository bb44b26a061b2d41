from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

_Coefficients = Mapping[tuple[str, ...], Fraction]

class Powers:
    """A base that hands ** and pow to its subclass's `_power(base, exponent, modulus)`.

    Before Python 3.14, pow(2, k, m) asks k or m only if their type has the operator in C.
    """

    def __pow__(self, exponent: Any, modulus: Any = None, /) -> Any: ...
    def __rpow__(self, base: Any, modulus: Any = None, /) -> Any: ...

def ratio(top: int, bottom: int) -> Fraction:
    """top / bottom, for a positive bottom, unless that is past the limit on digits."""

def combined(parts: Iterable[tuple[int | Fraction, _Coefficients]]) -> _Coefficients:
    """The sum of weight * polynomial, in time linear in their size."""

def total_bits(numbers: Iterable[int | Fraction]) -> int:
    """The sum of `limits.bit_size` over them."""

def linear_value(terms: Mapping[Any, int | Fraction], point: Any) -> tuple[int, int] | None:
    """The value of linear terms at a rational point, as a numerator and a positive denominator.

    None if a term is not linear, or the denominator gets too long for Python's arithmetic to be quick.
    """

def postorder(roots: Iterable[Any], below: Callable[[Any], Sequence[Any]] | None = None) -> Iterator[Any]:
    """Each formula once, after those below it, from left to right. By default those are its operands."""

def written_names(roots: Iterable[Any], bounded: list[Any] | None = None) -> Iterator[tuple[str, bool]]:
    """The names in order of appearance, with repeats, and whether each was made as a real variable.

    The variables that were made with bounds are added to `bounded`.
    """

def addends(root: Any) -> list[tuple[int | Fraction, Any]]:
    """What a chain of additions adds up, with weights. A shared link is visited only once."""

def has_lone_term(node: Any) -> bool:
    """True only if a polynomial is a sum with a term in some variable that nothing in it can cancel."""

def sum_of_products(
    weights: Sequence[int | Fraction], pairs: Iterable[Sequence[Any]]
) -> _Coefficients | None:
    """The terms of a weighted sum of products of two linear polynomials. One alone is squared.

    It adds integers over one denominator, and so reduces one fraction for each term of the result, not for
    each product. None if it does not apply: with many variables, long numbers, or a term that cancels.
    """

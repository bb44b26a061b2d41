"""The paper's third class of basic functions, polynomials that are nowhere positive, and proofs of a sign.

`nonpositive(p)` is the basic function. To maximize a nonnegative f, minimize `nonpositive(-f)`. Its region
may have convex sets. What rests on the sign:

- Alone, or times one sliceable function, only the running time does. The answer is within 1 + epsilon for
  every polynomial, and the time is polynomial if p <= 0 at the region's integer points. So a sign that is
  "unknown" is no reason to refuse, but the guarantee must then be stated with its condition.
- In a sum of several products, the search raises InputError if it meets a point where one of the polynomials
  is positive. Otherwise its answer is right. That needs a first point at which the sum is at most 0, or a
  proof that no polynomial is ever negative: `minimize_sliced` starts with a search that gives one of these.

`is_nonnegative(p, region, budget)` gives a `Verdict` on p >= 0 at the region's integer points: "proven",
"refuted" with a point, or "unknown". The last cannot be avoided: the question is NP-hard for quartics in two
variables. It takes a bounded number of blocks.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from intquad.fptas import arguments, functions
from intquad.fptas.affine import Point, Steps
from intquad.fptas.arguments import At
from intquad.fptas.flint_polynomials import integer_multiples, named_terms
from intquad.fptas.nonnegative_search import BlockSearch
from intquad.fptas.products import Basic, BasicProblem, Weighted, concave, convex
from intquad.fptas.region import Region
from intquad.model.polynomial import Polynomial
from intquad.model.roots import polynomial_factors
from intquad.tree.budget import Budget

SIGN_BLOCKS = 200
"""A search for a negative value gives up after so many blocks."""


class Nonpositive(Basic):
    """A polynomial that is at most 0 at the integer points of the region."""

    family = "nonpositive"

    def __init__(self, polynomial: Polynomial, given: object = None) -> None:
        self.polynomial, self.function = polynomial, functions.evaluated(polynomial, given)
        self.variables, self.signs = self.function.variables, self.function.signs

    def bounds(self, at: At, bits: int) -> tuple[Fraction, Fraction]:
        value = self.function.value(at)
        return value, value

    def search(
        self, terms: Weighted, region: Region, subproblem: BasicProblem, budget: Budget
    ) -> Steps[None]:
        parts = []
        for weight, g in terms:
            assert isinstance(g, Nonpositive)
            parts.append(weight * g.polynomial)
        return BlockSearch(parts, region, subproblem, budget).steps()


def nonpositive(function: object) -> Nonpositive:
    """A polynomial of any degree that is at most 0 at the integer points of the region.

    Only the running time rests on that sign. In a sum, a point that refutes it may raise InputError.
    """
    return Nonpositive(arguments.polynomial(function, "the function"), function)


@dataclass(frozen=True)
class Verdict:
    status: Literal["proven", "refuted", "unknown"]
    point: Point | None = None
    """If refuted, a point of the region at which the polynomial is negative."""


def is_nonnegative(p: Polynomial, region: Region, budget: Budget) -> Steps[Verdict]:
    """Whether p >= 0 at every integer point of the region, which must name all its variables.

    A product is nonnegative if each factor of odd multiplicity keeps one sign, and those signs agree with it.
    Where the factors do not decide, the polynomial is searched as a whole.
    """
    if p.degree > 2 and not _has_square_terms(p):
        [whole], _ = integer_multiples([p], region.names)
        factors = polynomial_factors(whole) or []
        if sum(multiplicity for _, multiplicity in factors) > 1:
            # The factors have positive leading coefficients.
            sign = 1 if whole.leading_coefficient() > 0 else -1
            for factor, multiplicity in factors:
                if multiplicity % 2 and sign:
                    sign *= yield from _sign(Polynomial(named_terms(factor, region.names)), region, budget)
            if sign > 0:
                return Verdict("proven")
    return (yield from _search_negative(p, region, budget))


def _sign(p: Polynomial, region: Region, budget: Budget) -> Steps[int]:
    """1 if p is proven nonnegative, -1 if nonpositive, and otherwise 0."""
    for sign in (1, -1):
        if (yield from _search_negative(sign * p, region, budget)).status == "proven":
            return sign
    return 0


def _search_negative(p: Polynomial, region: Region, budget: Budget) -> Steps[Verdict]:
    """Exact for a convex or concave quadratic. Otherwise by bounds on blocks, up to their limit."""
    if _has_square_terms(p):
        return Verdict("proven")
    found: list[Point] = []

    def offer(point: Point) -> None:
        if subproblem.has_hit:
            found.append(point)

    subproblem = BasicProblem(lambda: Fraction(0), offer, Fraction(1), 0)
    is_convex, is_concave = functions.curvature(p) or (False, False)
    blocks = BlockSearch([p], region, subproblem, budget)
    if is_convex or (is_concave and not region.sets):
        g = convex(p) if is_convex else concave(p)
        steps = g.search([(Fraction(1), g)], region, subproblem, budget)
    else:
        steps = blocks.steps()
    for _ in steps:
        if found:
            break
        if blocks.blocks > SIGN_BLOCKS:
            return Verdict("unknown")
        yield
    return Verdict("refuted", found[0]) if found else Verdict("proven")


def _has_square_terms(p: Polynomial) -> bool:
    """Whether each term is a square, times a positive number."""
    return all(c > 0 and not any(m.count(name) % 2 for name in m) for m, c in p.terms.items())

"""Partial derivatives of polynomials with integer coefficients, and solving for a linear variable."""

from intquad.model.terms import Terms


def derivative(p: Terms, i: int) -> Terms:
    """The partial derivative of p by variable i."""
    return {m[: m.index(i)] + m[m.index(i) + 1 :]: c * m.count(i) for m, c in p.items() if i in m}


def solved_for(i: int, p: Terms) -> tuple[Terms, int]:
    """The solution of p = 0 for variable i, as a numerator and a positive denominator.

    The variable must occur only in a linear term.
    """
    rate = p[i,]
    return {m: -c if rate > 0 else c for m, c in p.items() if m != (i,)}, abs(rate)

"""A quadratic form as a weighted sum of squares, and its inertia."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Decomposition:
    """x'Qx = sum of weights[i] * (forms[i].x)^2, with independent primitive forms.

    In the paper's Q = S D S', the forms are the columns of S and the weights the diagonal of D.
    """

    forms: list[tuple[int, ...]]
    weights: list[Fraction]

    @property
    def inertia(self) -> tuple[int, int, int]:
        """The numbers of positive, negative and zero eigenvalues, by Sylvester's law."""
        positive = sum(weight > 0 for weight in self.weights)
        negative = sum(weight < 0 for weight in self.weights)
        return positive, negative, len(self.weights) - positive - negative

    def whole_weights(self) -> tuple[int, list[int]]:
        """The weights' least common denominator, and the weights multiplied by it."""
        scale = math.lcm(*[weight.denominator for weight in self.weights])
        return scale, [weight.numerator * (scale // weight.denominator) for weight in self.weights]


def decompose(
    Q: Sequence[Sequence[int | Fraction]], check: Callable[[], None] = lambda: None
) -> Decomposition:
    """Complete the squares of x'Qx, for any rational square matrix, by Bareiss's elimination.

    The pivot is the first nonzero diagonal entry, so for a positive definite Q form i involves
    only variables i and later. A zero diagonal takes a 2 by 2 pivot: 4uv = (u + v)^2 - (u - v)^2.
    `check` is called at each pivot, and may raise to stop.
    """
    n = len(Q)
    scale = math.lcm(*[entry.denominator for row in Q for entry in row])
    whole = [[entry.numerator * (scale // entry.denominator) for entry in row] for row in Q]
    # What is left of the form is x'Mx / (2 * scale * minor), in the variables `rest`.
    M = [[whole[i][j] + whole[j][i] for j in range(n)] for i in range(n)]
    minor = 1
    rest = list(range(n))
    forms: list[tuple[int, ...]] = []
    weights: list[Fraction] = []

    def add_square(entries: list[int], divisor: int) -> None:
        content = math.gcd(*entries)
        if next(entry for entry in entries if entry) < 0:
            content = -content
        form = [0] * n
        for variable, entry in zip(rest, entries):
            form[variable] = entry // content
        forms.append(tuple(form))
        weights.append(Fraction(content * content, 2 * scale * minor * divisor))

    while pivot := _pivot(M):
        check()
        u, v = M[pivot[0]], M[pivot[-1]]
        p = u[pivot[-1]]
        keep = [i for i in range(len(M)) if i not in pivot]
        if len(pivot) == 1:
            add_square(u, p)
            M = [[(p * M[i][j] - u[i] * u[j]) // minor for j in keep] for i in keep]
            minor = p
        else:
            add_square([a + b for a, b in zip(u, v)], 2 * p)
            add_square([a - b for a, b in zip(u, v)], -2 * p)
            square = minor * minor
            M = [[p * (p * M[i][j] - u[i] * v[j] - v[i] * u[j]) // square for j in keep] for i in keep]
            minor = p * p // minor
        rest = [rest[i] for i in keep]
    forms += [tuple(int(j == i) for j in range(n)) for i in rest]
    return Decomposition(forms, weights + [Fraction(0)] * len(rest))


def _pivot(M: list[list[int]]) -> tuple[int, ...]:
    """A nonzero diagonal place, or else a nonzero place off the diagonal, or else nothing."""
    for i, row in enumerate(M):
        if row[i]:
            return (i,)
    return next(((i, j) for i, row in enumerate(M) for j, entry in enumerate(row) if entry), ())

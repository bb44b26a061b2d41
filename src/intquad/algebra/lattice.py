"""Unimodular changes of basis: lattice reduction, Hermite forms and integer kernels."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import compress
from operator import mul

from flint import fmpz_mat

Matrix = list[list[int]]

SMALL_PRODUCT, LARGE_PRODUCT = 200, 20_000
"""With more multiplications than these, it pays to look for zeros, and to convert the matrices for FLINT."""


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    """The scalar product, over the length of the shorter vector."""
    return sum(map(mul, a, b))


def negated(vector: Sequence[int]) -> tuple[int, ...]:
    return tuple([-a for a in vector])


def identity(size: int) -> Matrix:
    return [[0] * i + [1] + [0] * (size - i - 1) for i in range(size)]


def transpose(A: Sequence[Sequence[int]]) -> Matrix:
    return [list(column) for column in zip(*A)]


def product(A: Sequence[Sequence[int]], B: Sequence[Sequence[int]]) -> Matrix:
    """A B. Columns of A past the number of B's rows are ignored."""
    work = len(A) * len(B) * len(B[0]) if B else 0
    if work > SMALL_PRODUCT and sum([len(row) - row.count(0) for row in A]) <= min(3, len(B) / 3) * len(A):
        return [_combination(row, B) for row in A]
    if work > LARGE_PRODUCT:
        return _plain(fmpz_mat([list(row[: len(B)]) for row in A]) * fmpz_mat([list(row) for row in B]))
    columns = list(zip(*B))
    return [[sum(map(mul, row, column)) for column in columns] for row in A]


def _combination(weights: Sequence[int], B: Sequence[Sequence[int]]) -> list[int]:
    total = [0] * len(B[0])
    for weight, row in compress(zip(weights, B), weights):
        total = [a + weight * b for a, b in zip(total, row)]
    return total


def primitive(vector: Sequence[int | Fraction]) -> list[int]:
    """The positive multiple whose entries are coprime integers. The zero vector stays as it is."""
    scale = math.lcm(*[entry.denominator for entry in vector])
    whole = [entry.numerator * (scale // entry.denominator) for entry in vector]
    content = math.gcd(*whole)
    return [entry // content for entry in whole] if content > 1 else whole


def rational_inverse(A: Matrix) -> tuple[Matrix, int]:
    """The inverse of a regular matrix, as numerators over a positive denominator."""
    numerators, denominator = fmpz_mat(A).inv().numer_denom()  # type: ignore[attr-defined]
    return _plain(numerators), int(denominator)


def inverse(U: Matrix) -> Matrix:
    """The inverse of a unimodular matrix."""
    if not U:
        return []
    numerators, denominator = rational_inverse(U)
    if denominator != 1:
        raise ValueError("the matrix is not unimodular")
    return numerators


def reduce_basis(B: Matrix) -> Matrix:
    """A unimodular T for which the rows of T B are LLL-reduced. The rows of B must be independent."""
    if len(B) < 2:
        return identity(len(B))
    return _plain(fmpz_mat(B).lll(True)[1])


def reduce_gram(G: Matrix, check: Callable[[], None] = lambda: None) -> Matrix:
    """A unimodular T whose rows are an LLL-reduced basis for the positive definite form G.

    Raises ValueError for any other matrix.
    """
    if transpose(G) != [list(row) for row in G]:
        raise ValueError("the matrix is not symmetric")
    _orthogonalize(G, check)  # FLINT ends the process on a form that is not definite.
    if len(G) < 2:
        return identity(len(G))
    return _plain(fmpz_mat(G).lll(True, 0.99, 0.51, "gram", "exact")[1])


def _orthogonalize(G: Matrix, check: Callable[[], None] = lambda: None) -> tuple[list[int], Matrix]:
    """Gram-Schmidt without fractions: the leading minors d, and mu[i][j] * d[j + 1] for j < i."""
    d = [1]
    mu: Matrix = []
    for i, row in enumerate(G):
        mu.append([])
        for j in range(i + 1):
            check()
            entry = row[j]
            for k in range(j):
                entry = (d[k + 1] * entry - mu[i][k] * mu[j][k]) // d[k]
            mu[i].append(entry)
        d.append(mu[i].pop())
        if d[-1] <= 0:
            raise ValueError("the matrix is not positive definite")
    return d, mu


def adapted_basis(A: Matrix, size: int) -> tuple[Matrix, int]:
    """A unimodular U and the rank r of A, such that A U is in column Hermite form.

    The first r columns of A U are independent and the others zero. The last size - r columns of U
    are a reduced basis of the integer kernel of A, and the first r are size-reduced against them.
    """
    if not any(map(any, A)):
        return identity(size), 0
    stacked = fmpz_mat([column + unit for column, unit in zip(transpose(A), identity(size))])
    echelon = _plain(stacked.hnf())
    rank = sum(any(row[: len(A)]) for row in echelon)
    columns = [row[len(A) :] for row in echelon]
    kernel = product(reduce_basis(columns[rank:]), columns[rank:])
    return transpose([*_size_reduced(columns[:rank], kernel), *kernel]), rank


def _size_reduced(vectors: Matrix, basis: Matrix) -> Matrix:
    """Each vector less the lattice point that Babai's nearest-plane rule finds."""
    d, mu = _orthogonalize(product(basis, transpose(basis)))
    result = []
    for vector in vectors:
        own: list[int] = []
        for j, other in enumerate(basis):
            entry = dot(vector, other)
            for k in range(j):
                entry = (d[k + 1] * entry - own[k] * mu[j][k]) // d[k]
            own.append(entry)
        for j in reversed(range(len(basis))):
            q = (2 * own[j] + d[j + 1]) // (2 * d[j + 1])
            vector = [a - q * b for a, b in zip(vector, basis[j])]
            own = [a - q * b for a, b in zip(own, mu[j])]
        result.append(vector)
    return result


def _plain(A: fmpz_mat) -> Matrix:
    return [list(map(int, row)) for row in A.tolist()]

"""Unimodular changes of basis: lattice reduction, Hermite forms and integer kernels.

FLINT proposes each inverse and each change of basis, and a product of matrices checks it. If the check fails,
an inverse or a Hermite form is computed here instead, and a basis is left unreduced.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import fmpz_mat

from intquad.exact._vectors import combination, dots
from intquad.exact._vectors import dot as dot
from intquad.exact.elimination import as_lists, eliminated

Matrix = list[list[int]]

SMALL_PRODUCT, LARGE_PRODUCT = 200, 20_000
"""With more multiplications than these, it pays to look for zeros, and to convert the matrices for FLINT."""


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
        return [combination(row, B) for row in A]
    if work > LARGE_PRODUCT:
        return as_lists(fmpz_mat([list(row[: len(B)]) for row in A]) * fmpz_mat([list(row) for row in B]))
    return dots(A, zip(*B))


def primitive(vector: Sequence[int | Fraction]) -> list[int]:
    """The positive multiple whose entries are coprime integers. The zero vector stays as it is."""
    scale = math.lcm(*[entry.denominator for entry in vector])
    whole = [entry.numerator * (scale // entry.denominator) for entry in vector]
    content = math.gcd(*whole)
    return [entry // content for entry in whole] if content > 1 else whole


def rational_inverse(A: Matrix) -> tuple[Matrix, int]:
    """The inverse of a regular matrix, as numerators over a positive denominator.

    Raises ZeroDivisionError for a singular one.
    """
    if found := _checked_inverse(fmpz_mat(A)):
        return as_lists(found[0]), found[1]
    size = len(A)
    rows, denominator = eliminated([[*row, *unit] for row, unit in zip(A, identity(size))])
    if max(rows) >= size:
        raise ZeroDivisionError("the matrix is singular")
    common = math.gcd(*[a for row in rows.values() for a in row])
    return [[a // common for a in rows[i][size:]] for i in range(size)], denominator // common


def _checked_inverse(A: fmpz_mat) -> tuple[fmpz_mat, int] | None:
    """FLINT's X and d > 0, if it finds any and A X = d I."""
    try:
        numerators, denominator = A.inv().numer_denom()  # type: ignore[attr-defined]
    except ZeroDivisionError:
        return None
    is_right = denominator > 0 and A * numerators == A**0 * denominator
    return (numerators, int(denominator)) if is_right else None


def _is_unimodular(T: fmpz_mat) -> bool:
    """True only if the square matrix has an integer inverse."""
    found = _checked_inverse(T)
    return found is not None and found[1] == 1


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
    T = fmpz_mat(B).lll(True)[1]
    return as_lists(T) if _is_unimodular(T) else identity(len(B))


def reduce_gram(G: Matrix, check: Callable[[], None] = lambda: None) -> Matrix:
    """A unimodular T whose rows are an LLL-reduced basis for the positive definite form G.

    Raises ValueError for any other matrix.
    """
    if transpose(G) != [list(row) for row in G]:
        raise ValueError("the matrix is not symmetric")
    _orthogonalize(G, check)  # FLINT ends the process on a form that is not definite.
    if len(G) < 2:
        return identity(len(G))
    T = fmpz_mat(G).lll(True, 0.99, 0.51, "gram", "exact")[1]
    return as_lists(T) if _is_unimodular(T) else identity(len(G))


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
    """A unimodular U and the rank r of A, such that A U is in column echelon form.

    The first r columns of A U are independent and the others zero. The last size - r columns of U
    are a reduced basis of the integer kernel of A, and the first r are size-reduced against them.
    """
    if not any(map(any, A)):
        return identity(size), 0
    stacked = [column + unit for column, unit in zip(transpose(A), identity(size))]
    echelon = as_lists(fmpz_mat(stacked).hnf())
    if not _is_echelon_of(echelon, A):
        echelon = _euclid_echelon(stacked, len(A))
    rank = sum(any(row[: len(A)]) for row in echelon)
    columns = [row[len(A) :] for row in echelon]
    kernel = product(reduce_basis(columns[rank:]), columns[rank:])
    return transpose([*_size_reduced(columns[:rank], kernel), *kernel]), rank


def _is_echelon_of(stacked: Matrix, A: Matrix) -> bool:
    """Whether the matrix is (H, W) with W unimodular and H = W A' in echelon form, with positive pivots."""
    H, W = [row[: len(A)] for row in stacked], fmpz_mat([row[len(A) :] for row in stacked])
    last = -1
    for row in H:
        pivot = next((j for j, a in enumerate(row) if a), len(A))
        if pivot < len(A) and (pivot <= last or row[pivot] < 0):
            return False
        last = pivot
    return W * fmpz_mat(A).transpose() == fmpz_mat(H) and _is_unimodular(W)


def _euclid_echelon(rows: Matrix, width: int) -> Matrix:
    """Echelon form in the first `width` columns, by Euclid's algorithm on pairs of rows."""
    rows, top = list(rows), 0
    for j in range(width):
        for i in range(top + 1, len(rows)):
            while rows[i][j]:
                q = rows[top][j] // rows[i][j]
                rows[top], rows[i] = rows[i], [a - q * b for a, b in zip(rows[top], rows[i])]
        if top < len(rows) and rows[top][j]:
            rows[top] = rows[top] if rows[top][j] > 0 else [-a for a in rows[top]]
            top += 1
    return rows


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

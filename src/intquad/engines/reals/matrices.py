"""The exact linear algebra of faces and stationary points."""

from collections.abc import Callable, Sequence

from flint import fmpz_mat

from intquad.algebra.forms import decompose
from intquad.algebra.lattice import Matrix

QUICK_BITS = 3 * 10**7
"""Up to this size^3 times the length of its entries, a characteristic polynomial is soon done."""


def plain(A: fmpz_mat) -> Matrix:
    return [list(map(int, row)) for row in A.tolist()]


def echelon(A: Sequence[Sequence[int]]) -> tuple[dict[int, list[int]], int]:
    """The reduced echelon form's rows by their pivot columns, over a positive denominator."""
    if not A or not A[0]:
        return {}, 1
    reduced, denominator, rank = fmpz_mat(A).rref()
    rows = plain(reduced if denominator > 0 else -reduced)[:rank]
    return {next(j for j, a in enumerate(row) if a): row for row in rows}, abs(int(denominator))


def kernel(A: Sequence[Sequence[int]], size: int) -> dict[int, list[int]]:
    """A basis of the solutions of A d = 0, by the column in which only that vector is not zero."""
    rows, denominator = echelon(A)
    return {
        j: [-rows[i][j] if i in rows else denominator * (i == j) for i in range(size)]
        for j in range(size)
        if j not in rows
    }


def restricted_form(M: Matrix, basis: Matrix) -> Matrix:
    """The quadratic form M on the span of the vectors."""
    if not basis:
        return []
    Z = fmpz_mat(basis)
    return plain(Z * fmpz_mat(M) * Z.transpose())


def is_convex(M: Matrix, strictly: bool, check: Callable[[], None]) -> bool:
    """Whether a symmetric matrix is positive semidefinite, or definite."""
    if any(row[i] < strictly or (not row[i] and any(row)) for i, row in enumerate(M)):
        return False
    sums = [sum(map(abs, row)) for row in M]
    if all(2 * row[i] >= sums[i] + strictly for i, row in enumerate(M)):
        return True
    if any(a * a > row[i] * M[j][j] for i, row in enumerate(M) for j, a in enumerate(row[:i]) if a):
        return False
    if len(M) ** 3 * max(sums).bit_length() > QUICK_BITS:
        positive, negative, _ = decompose(M, check).inertia
        return positive == len(M) if strictly else not negative
    # The eigenvalues are real, so none is negative just if det(x + M) has no negative coefficient.
    return all(c >= strictly for c in (-fmpz_mat(M)).charpoly().coeffs())

"""Exact linear algebra for KKT proofs: echelon forms, kernels, and proofs that a matrix is semidefinite.

Semidefiniteness is shown by diagonal dominance, or by a Cholesky factor in doubles whose exact remainder is
diagonally dominant, or else by the signs of the characteristic polynomial.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import mul

from flint import fmpz_mat, nmod_mat

from intquad.exact.elimination import as_lists, checked_echelon, eliminated
from intquad.exact.forms import decompose
from intquad.exact.lattice import Matrix

QUICK_BITS = 3 * 10**7
"""Up to this size^3 times the length of its entries, a characteristic polynomial is soon done."""
QUICK_OPERATIONS = 5 * 10**6
"""On machine words, up to which an elimination ends within a tenth of a second."""
QUICK_ENTRIES = 200_000
BITS, MARGIN = 50, 1e-12
"""Of a factor that doubles propose, and the least eigenvalue at which that leaves a dominant rest."""
FEW = 6
"""Up to this size, exact squares are the shorter proof."""


def echelon(A: Sequence[Sequence[int]], check: Callable[[], None]) -> tuple[dict[int, list[int]], int]:
    """The reduced echelon form's rows by their pivot columns, over a positive denominator."""
    if not A or not A[0]:
        return {}, 1
    return (checked_echelon(A) if _is_quick(A) else None) or eliminated(A, check)


def _is_quick(A: Sequence[Sequence[int]]) -> bool:
    """Whether FLINT, which cannot be stopped, is soon done. It lifts a solution for each dependent column."""
    rank, width = min(len(A), len(A[0])), len(A[0])
    if len(A) * width > QUICK_ENTRIES:
        return False
    words = min(sum([max(map(abs, line)).bit_length() + 2 for line in lines]) for lines in (A, zip(*A))) / 64
    if rank * words * (rank + words) * width <= QUICK_OPERATIONS:
        return True
    rank = nmod_mat(fmpz_mat(A), 2**31 - 1).rank()
    return bool(len(A) * words * (rank + words) * (1 + width - rank) <= QUICK_OPERATIONS)


def kernel(A: Sequence[Sequence[int]], size: int, check: Callable[[], None]) -> dict[int, list[int]]:
    """A basis of the solutions of A d = 0, by the column in which only that vector is not zero."""
    rows, denominator = echelon(A, check)
    return {
        j: [-rows[i][j] if i in rows else denominator * (i == j) for i in range(size)]
        for j in range(size)
        if j not in rows
    }


def times_transposed(A: Matrix, B: Matrix, check: Callable[[], None]) -> Matrix:
    """A B', a row at a time."""
    right, result = fmpz_mat(B).transpose(), []
    for row in A:
        check()
        result += as_lists(fmpz_mat([row]) * right) if B else [[]]
    return result


def without_content(vector: Sequence[int]) -> tuple[list[int], int]:
    """A vector over the gcd of its entries, and that gcd."""
    content = math.gcd(*vector) or 1
    return [a // content for a in vector], content


def is_convex(M: Matrix, strictly: bool, check: Callable[[], None]) -> bool:
    """True only if a symmetric matrix is positive semidefinite, or definite. It may miss a very long one."""
    if any(row[i] < strictly or (not row[i] and any(row)) for i, row in enumerate(M)):
        return False
    if _is_dominant(M, strictly):
        return True
    if any(a * a > row[i] * M[j][j] for i, row in enumerate(M) for j, a in enumerate(row[:i]) if a):
        return False
    balanced = _balanced(M)[0]
    if _cholesky(balanced, MARGIN, check) is None:
        return False
    if _without_squares(balanced, check) is not None:
        return True
    if len(M) ** 3 * max(row[i] for i, row in enumerate(M)).bit_length() > QUICK_BITS:
        return False
    if len(M) > FEW and len(pivots := echelon(M, check)[0]) < len(M):
        # M = R' N R for its echelon form R and its block N on the pivots, where doubles may succeed.
        return not strictly and is_convex([[M[i][j] for j in pivots] for i in pivots], True, check)
    # The eigenvalues are real, so none is negative just if p(x) = det(x + M) has no negative coefficient.
    # FLINT proposes p. What proves the claim is that p(-M) = 0, as each eigenvalue of -M is then a root of p.
    opposite = -fmpz_mat(M)
    coefficients = opposite.charpoly().coeffs()
    if not any(coefficients) or any(c < strictly for c in coefficients):
        return False
    unit = opposite**0
    value = unit * 0
    for c in reversed(coefficients):
        check()
        value = value * opposite + unit * c
    return bool(value == unit * 0)


def squares(M: Matrix, check: Callable[[], None]) -> Iterator[tuple[Fraction, Sequence[int]]]:
    """Weights and forms whose squares add up to a positive semidefinite form."""
    if _is_dominant(M, False):
        yield from _dominant_squares(M)
        return
    balanced, scales = _balanced(M)
    found = _without_squares(balanced, check) if len(M) > FEW else None
    if found is None:
        exact = decompose(M, check)
        yield from zip(exact.weights, exact.forms)
        return
    top, (factor, rest, unit) = max(scales), found
    for weight, normal in [*((Fraction(unit), column) for column in factor), *_dominant_squares(rest)]:
        yield weight / (top * top << 2 * BITS), [a * (top // scale) for a, scale in zip(normal, scales)]


def _is_dominant(M: Matrix, strictly: bool) -> bool:
    return all(2 * row[i] >= sum(map(abs, row)) + strictly for i, row in enumerate(M))


def _dominant_squares(M: Matrix) -> Iterator[tuple[Fraction, list[int]]]:
    for i, row in enumerate(M):
        for j, a in enumerate([*row[:i], 2 * row[i] - sum(map(abs, row))]):
            if a:
                normal = [0] * len(M)
                normal[j], normal[i] = 1 if a > 0 else -1, 1
                yield Fraction(abs(a)), normal


def _balanced(M: Matrix) -> tuple[Matrix, list[int]]:
    """D M D with diagonal entries of about one length, and the powers of two on the diagonal of D."""
    lengths = [row[i].bit_length() for i, row in enumerate(M)]
    most = max(lengths)
    scales = [1 << (most - length) // 2 if length else 1 for length in lengths]
    return [[a * p * q for a, q in zip(row, scales)] for row, p in zip(M, scales)], scales


def _unit(M: Matrix) -> int:
    return 1 << max(row[i] for i, row in enumerate(M)).bit_length()


def _cholesky(M: Matrix, shift: float, check: Callable[[], None]) -> list[list[float]] | None:
    """In doubles, the rows of L with L L' = M / unit + shift I. A zero row of M stays zero."""
    unit = _unit(M)
    L: list[list[float]] = []
    for i, row in enumerate(M):
        check()
        own: list[float] = []
        for a, other in zip(row, L):
            own.append((a / unit - sum(map(mul, own, other))) / other[-1] if other[-1] else 0.0)
        pivot = row[i] / unit + shift - sum(map(mul, own, own))
        if row[i] and not pivot > 0:
            return None
        L.append([*own, math.sqrt(pivot) if row[i] else 0.0])
    return L


def _without_squares(M: Matrix, check: Callable[[], None]) -> tuple[Matrix, Matrix, int] | None:
    """(U, R, unit) with 4^BITS M = unit U'U + R, where R is strictly dominant in its nonzero rows."""
    L = _cholesky(M, -MARGIN, check)
    if L is None:
        return None
    rounded = fmpz_mat([[round(math.ldexp(x, BITS)) for x in row] + [0] * (len(M) - len(row)) for row in L])
    rest = as_lists(fmpz_mat(M) * (1 << 2 * BITS) - rounded * rounded.transpose() * _unit(M))
    if all(2 * row[i] > sum(map(abs, row)) or not (M[i][i] or any(row)) for i, row in enumerate(rest)):
        return as_lists(rounded.transpose()), rest, _unit(M)
    return None

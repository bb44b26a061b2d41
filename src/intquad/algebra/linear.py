"""Linear systems over the rationals."""

from collections.abc import Sequence

from flint import fmpz_mat, nmod_mat

from intquad.algebra.lattice import Matrix

_PRIME = 1_125_899_906_842_597


def independent_rows(A: Matrix) -> Matrix:
    """Rows that are independent. They are found modulo a prime, and so may rarely fail to span the rest."""
    echelon, rank = nmod_mat(fmpz_mat(A), _PRIME).transpose().rref()
    rows, j = [], 0
    for i in range(rank):
        while not echelon[i, j]:
            j += 1
        rows.append(A[j])
    return rows


def nearest_solution(A: Matrix, b: Sequence[int]) -> list[int] | None:
    """The x with A x = b, rounded to integers, or None if A is singular."""
    try:
        solution = fmpz_mat(A).solve(fmpz_mat([[v] for v in b]))
    except ZeroDivisionError:
        return None
    return [int(x.round()) for x in solution.entries()]

"""Linear systems over the rationals."""

from collections.abc import Sequence

from flint import fmpz_mat

from intquad.algebra.lattice import Matrix


def rank(A: Matrix) -> int:
    return int(fmpz_mat(A).rank())


def nearest_solution(A: Matrix, b: Sequence[int]) -> list[int] | None:
    """The x with A x = b, rounded to integers, or None if A is singular."""
    try:
        solution = fmpz_mat(A).solve(fmpz_mat([[v] for v in b]))
    except ZeroDivisionError:
        return None
    return [int(x.round()) for x in solution.entries()]

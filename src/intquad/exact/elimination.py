"""Gaussian elimination: FLINT's, whose result is checked, and our own, which is slower but can be stopped."""

from collections.abc import Callable, Sequence
from itertools import compress, count
from typing import Any

from flint import fmpz, fmpz_mat, nmod_mat

Echelon = tuple[dict[int, list[int]], int]
"""The rows of a reduced echelon form by their pivot columns, and their positive denominator."""

_PRIME = 1_125_899_906_842_597


def as_lists(A: fmpz_mat) -> list[list[int]]:
    return [list(map(int, row)) for row in A.tolist()]


def independent_rows(A: list[list[int]]) -> list[list[int]]:
    """Rows that FLINT finds independent modulo a prime. They may rarely fail to span the rest.

    If there are as many as A has columns, their independence is proven, by an inverse modulo that prime.
    """
    reduced, rank = nmod_mat(fmpz_mat(A), _PRIME).transpose().rref()
    columns = iter(range(len(A)))
    pivots = (next((j for j in columns if reduced[i, j]), None) for i in range(min(rank, reduced.nrows())))
    rows = [A[j] for j in pivots if j is not None]
    return [] if rows and len(rows) == len(rows[0]) and not _is_regular(fmpz_mat(rows)) else rows


def _is_regular(A: fmpz_mat) -> bool:
    """True only if a square matrix is. It may miss one whose determinant the prime divides."""
    residues = nmod_mat(A, _PRIME)
    try:
        return bool(residues * residues.inv() == residues**0)
    except ZeroDivisionError:
        return False


def checked_echelon(A: Sequence[Sequence[int]]) -> Echelon | None:
    """FLINT's reduced echelon form R / d of a matrix that has entries, or None if it fails the check.

    Let P be the columns of A at the pivots of R. If P R = d A, then the rows of R span those of A. If P has
    independent columns as well, the two have the same span, and R is d times the identity at its pivots.
    """
    whole = fmpz_mat(A)
    reduced, denominator, rank = whole.rref()
    R, d = reduced if denominator > 0 else -reduced, abs(int(denominator))
    rows = [list(map(int, row)) for row in R.tolist()[:rank] if any(row)]
    if not rows:
        return None if any(map(any, A)) else ({}, 1)
    pivots = [next(compress(count(), row)) for row in rows]
    P = fmpz_mat([[row[j] for j in pivots] for row in A])
    if len(rows) < len(A):
        R = fmpz_mat(rows)
    if not d or pivots != sorted(set(pivots)) or whole * d != P * R:
        return None
    is_independent = _is_regular(P if len(rows) == len(A) else P.transpose() * P)
    return (dict(zip(pivots, rows)), d) if is_independent else None


def eliminated(A: Sequence[Sequence[int]], check: Callable[[], None] = lambda: None) -> Echelon:
    """The reduced echelon form by Bareiss's method. `check` is called for each row, and may raise to stop."""
    rows, places, last = list[Any](A), dict[int, int](), fmpz(1)
    for column in range(len(A[0])):
        check()
        unused = set(range(len(rows))).difference(places.values())
        place = min((i for i in unused if rows[i][column]), key=lambda i: abs(rows[i][column]), default=None)
        if place is None:
            continue
        places[column] = place
        top = rows[place] = rows[place] if rows[place][column] > 0 else [-a for a in rows[place]]
        pivot = fmpz(top[column])
        for i, row in enumerate(rows):
            if i != place and ((factor := row[column]) or pivot != last):
                check()
                rows[i] = [(a * pivot - b * factor) // last if a or b else a for a, b in zip(row, top)]
        last = pivot
    solved = {}
    for column, place in places.items():
        check()
        solved[column] = [*map(int, rows[place])]
    return solved, int(last)

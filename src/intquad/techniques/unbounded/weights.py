"""Proposes, in doubles, weights y >= 0 for which M = H - sum of y (a b' + b a') is positive definite.

Here a and b are the normals of two rows, and products.py checks the result exactly. This semidefinite
feasibility problem is solved by a barrier method: coordinate ascent on log det(M + t I), with t lowered
towards 0 whenever a sweep gains little. Let X be the inverse of M + t I, p = a'Xa, q = b'Xb and c = a'Xb.
Raising one weight by s multiplies the determinant by

    (1 - s c)^2 - s^2 p q,  which is greatest at  s = -c / (p q - c^2).
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from intquad import parameters
from intquad.exact.lattice import Matrix
from intquad.techniques.unbounded._weights import Ascent

Floats = list[list[float]]


def propose(
    H: Matrix, growing: Sequence[Sequence[int]], bounded: Sequence[Sequence[int]], check: Callable[[], None]
) -> dict[tuple[int, int], Fraction] | None:
    """Weights for pairs of the `growing` normals, or None.

    Only the directions orthogonal to the `bounded` normals matter, so large multiples of their squares are
    added to H.
    """
    lengths = [max(map(abs, row)).bit_length() // 2 for row in H]
    shifts = [max(lengths) - length for length in lengths]
    M, unit = _floats([[h << (a + b) for h, b in zip(row, shifts)] for row, a in zip(H, shifts)])
    scaled = [_floats([[a << shift for a, shift in zip(normal, shifts)]]) for normal in (*growing, *bounded)]
    normals = [normal for (normal,), _ in scaled]
    for normal in normals[len(growing) :]:
        _add(M, normal, [parameters.PRODUCT_PENALTY / 2 * a for a in normal])
    weights = Ascent(M, normals[: len(growing)]).run(
        parameters.PRODUCT_SWEEPS, parameters.PRODUCT_GAIN, check
    )
    if weights is None:
        return None
    return {
        (i, j): Fraction(round(y * 2**30) * unit, scaled[i][1] * scaled[j][1] << 30)
        for (i, j), y in weights.items()
    }


def _floats(A: Matrix) -> tuple[Floats, int]:
    """The entries over a power of two that exceeds them all, and that power."""
    unit = 1 << max(abs(a) for row in A for a in row).bit_length()
    return [[a / unit for a in row] for row in A], unit


def _add(M: Floats, a: list[float], b: list[float]) -> None:
    """Add a b' + b a'."""
    M[:] = [[m + p * y + q * x for m, x, y in zip(row, a, b)] for row, p, q in zip(M, a, b)]

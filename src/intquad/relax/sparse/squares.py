"""Writes a convex quadratic form as a weighted sum of squares of linear forms, exactly.

Where exact factors would be too long, they are rounded, and a tiny remainder is left. That is diagonally
dominant, and so is a sum of squares too.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat

from intquad import parameters
from intquad.model.graph import Rational

Form = Mapping[int, Rational]
Quadratic = Mapping[tuple[int, ...], Rational]
Squares = list[tuple[Rational, Form]]
Charge = Callable[[float], None]

_BITS = 40
"""Of a rounded factor. With a pivot of 2^_BITS, doubles still hold its row exactly."""
_LONG_BITS = 150


class SumOfSquares(NamedTuple):
    squares: Squares
    remainder: Quadratic


def blocks(p: Quadratic) -> list[Quadratic]:
    """The terms of degree two, in parts that share no variable."""
    leaders: dict[int, int] = {}

    def leader(j: int) -> int:
        while (parent := leaders.setdefault(j, j)) != j:
            leaders[j] = j = leaders[parent]
        return j

    quadratic = [m for m in p if len(m) == 2]
    for i, j in quadratic:
        leaders[leader(i)] = leader(j)
    parts: dict[int, dict[tuple[int, ...], Rational]] = {}
    for m in quadratic:
        parts.setdefault(leader(m[0]), {})[m] = p[m]
    return [*parts.values()]


def sum_of_squares(q: Quadratic, switched: Collection[int], charge: Charge) -> SumOfSquares | None:
    """None if the form was not shown to be convex. `switched` variables get large squares of their own."""
    columns = sorted({j for m in q for j in m})
    if any(q.get((j, j), 0) <= 0 for j in columns):
        return None
    if len(q) <= 4 * len(columns) and min((squares := [*dominant_squares(q)]), key=_weight)[0] > 0:
        return SumOfSquares(squares, {})
    if len(columns) > parameters.FACTOR_SIZE:
        return None
    is_switched = np.array([j in switched for j in columns])
    found = None if is_switched.any() else _exact(q, _BITS, charge)
    return found or _rounded(q, columns, is_switched, charge) or _exact(q, _LONG_BITS, charge)


def _matrix(q: Quadratic, columns: list[int], scale: int) -> Any:
    """Of q / scale, in doubles."""
    places, matrix = {j: place for place, j in enumerate(columns)}, np.zeros((len(columns),) * 2)
    for (i, j), c in q.items():
        matrix[places[i], places[j]] = c / (2 * scale)
    return matrix + matrix.T


def dominant_squares(q: Quadratic) -> Iterator[tuple[Rational, Form]]:
    """2 c x y = |c| (x +- y)^2 - |c| x^2 - |c| y^2. No weight is negative if the diagonal dominates."""
    diagonal: dict[int, Rational] = {}
    for (i, j), c in q.items():
        if i == j:
            diagonal[i] = diagonal.get(i, 0) + c
        else:
            yield (half := Fraction(max(c, -c), 2)), {i: 1, j: 1 if c > 0 else -1}
            diagonal[i], diagonal[j] = diagonal.get(i, 0) - half, diagonal.get(j, 0) - half
    yield from ((c, {j: 1}) for j, c in diagonal.items() if c)


def _weight(square: tuple[Rational, Form]) -> Rational:
    return square[0]


def _exact(q: Quadratic, bits: int, charge: Charge) -> SumOfSquares | None:
    """Lagrange's method, with the largest pivot first, while no form has longer numbers than this."""
    rows: dict[int, dict[int, Fraction]] = {}
    for (i, j), c in q.items():
        rows.setdefault(i, {})[j] = rows.setdefault(j, {})[i] = Fraction(c, 1 + (i != j))
    squares: Squares = []
    while rows := {i: row for i, row in rows.items() if row}:
        k = max(rows, key=lambda i: rows[i].get(i, 0))
        if (pivot := (row := rows.pop(k)).get(k, 0)) <= 0:
            return None
        form = {j: c / pivot for j, c in row.items()}
        if math.lcm(*[c.denominator for c in form.values()]).bit_length() > bits:
            return None
        squares.append((pivot, form))
        for i in row.keys() - {k}:
            charge(40 * len(row))
            changed = rows[i] | {j: rows[i].get(j, 0) - row[i] * c for j, c in form.items()}
            rows[i] = {j: c for j, c in changed.items() if c}
    return SumOfSquares(squares, {})


def _rounded(q: Quadratic, columns: list[int], is_switched: Any, charge: Charge) -> SumOfSquares | None:
    """L D L' in doubles of the matrix less a margin on its diagonal, which outweighs the rounding errors."""
    n, scale = len(columns), 1 << max([abs(int(c)) for c in q.values()]).bit_length()
    charge(60 * n * n + n**3 // 4)
    matrix = _matrix(q, columns, scale) - np.eye(n) * n * 2.0 ** (3 - _BITS) * 2
    matrix -= np.diag(own := _separable_part(matrix, is_switched))
    weights, forms = [round(d * 2**_BITS) for d in own], [*np.eye(n) * 2**_BITS]
    left = np.ones(n, bool)
    for _ in range(n):
        k = int(np.where(left, matrix.diagonal(), -np.inf).argmax())
        if not (pivot := matrix[k, k]) > 0 or not np.abs(form := matrix[k] * left / pivot).max() < 2:
            return None
        matrix, left[k] = matrix - pivot * np.outer(form, form), False
        weights.append(round(pivot * 2**_BITS))
        forms.append(np.rint(form * 2**_BITS))
    used = [(d, [*map(int, form)]) for d, form in zip(weights, forms) if d > 0]
    weighted = fmpz_mat([[d * a for a in form] for d, form in used])
    total = (weighted.transpose() * fmpz_mat([form for _, form in used])).tolist()
    unit = 1 << 3 * _BITS
    errors: dict[tuple[int, ...], Any] = {}
    slack: dict[int, Any] = dict.fromkeys(columns, 0)  # Twice the diagonal's excess over the rest of its row.
    for a, i in enumerate(columns):
        for j, entry in zip(columns[a:], map(int, total[a][a:])):
            if c := q.get((i, j), 0) * unit - entry * (1 + (i != j)) * scale:
                errors[i, j] = c
                slack[i] += (change := c if i == j else min(c, -c))
                slack[j] += change
    if min(slack.values()) < 0:
        return None
    remainder = {m: Fraction(c, unit) for m, c in errors.items()}
    squares: Squares = [
        (Fraction(d * scale, 1 << _BITS), {j: Fraction(a, 1 << _BITS) for j, a in zip(columns, form) if a})
        for d, form in used
    ]
    return SumOfSquares(squares, remainder)


def _separable_part(matrix: Any, is_switched: Any) -> Any:
    """A diagonal d >= 0 on the switched variables that leaves the matrix definite, and has a large trace.

    Perspective cuts strengthen only that part (Frangioni and Gentile, 2007). Damped Newton steps follow the
    central path of: maximize sum d_i / q_ii + mu (log det (Q - D) + sum log d_i).
    """
    d, on = np.zeros(len(matrix)), np.flatnonzero(is_switched)
    if not len(on) or not (least := np.linalg.eigvalsh(matrix)[0]) > 1e-9:
        return d
    d[on], gain, mu = least / 2, 1 / matrix.diagonal()[on], 1.0
    for _ in range(parameters.DIAGONAL_STEPS):
        inverse = np.linalg.inv(matrix - np.diag(d))[np.ix_(on, on)]
        slope = gain / mu - inverse.diagonal() + 1 / d[on]
        step = np.linalg.solve(inverse**2 + np.diag(d[on] ** -2.0), slope)
        size = math.sqrt(max(step @ slope, 0))
        d[on] += step / (1 + size)
        if size < 1 and (mu := mu / 4) < parameters.DIAGONAL_ACCURACY:
            break
    return d

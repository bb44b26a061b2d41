"""A quadratic near a strict minimum, made convex by products of the rows that are active there."""

import math
from collections.abc import Callable
from operator import mul
from typing import NamedTuple

from flint import fmpz_mat

from intquad.algebra.lattice import Matrix, identity, reduce_basis
from intquad.model.terms import Row
from intquad.relaxations.convex import _kernel
from intquad.relaxations.convex import thresholds as tuned

Floats = list[list[float]]


class Basin(NamedTuple):
    """F = f - the sum of weight * r (reach - r) is convex, and nowhere above f where 0 <= r <= reach.

    All numbers here are proposals. F is least at `point`, and its quadratic part is |factor t|^2.
    """

    rows: list[Row]
    weights: list[float]
    multipliers: list[float]
    point: list[float]
    value: float
    factor: Floats
    widths: list[int]

    def first_height(self, gap: float, check: Callable[[], None]) -> float:
        """About how far above `value` the best integer point lies, by volume, or `gap` if that is less."""
        size = len(self.point)
        while gap > 1:
            check()
            shape, bits = self._shape(gap)
            determinant = int((fmpz_mat(shape) * fmpz_mat(shape).transpose()).det())
            points = size * (2 + bits) - math.log2(determinant) / 2
            if points < 1:
                break
            gap /= 2 ** max(points / size, 0.25)
        return gap

    def basis(self, height: float) -> Matrix:
        """Rows that are a reduced basis for the shape of the points up to that height."""
        return reduce_basis(self._shape(height)[0])

    def _shape(self, height: float) -> tuple[Matrix, int]:
        """Columns that are forms of variance about 4^bits on those points.

        In many variables the points lie as if drawn with density exp(-F / temperature), so a slack has an
        exponential distribution, and the other directions have a normal one.
        """
        size, temperature = len(self.point), 2 * height / len(self.point)
        bits = max(self.widths).bit_length() + 8
        forms = [(math.sqrt(2 / temperature), row) for row in self.factor]
        forms += [
            (min(y / temperature, tuned.STEEPEST), list(row[:-1]))
            for y, row in zip(self.multipliers, self.rows)
            if y > 0
        ]
        forms += [(3 / (w + 1), [i == j for j in range(size)]) for i, w in enumerate(self.widths)]
        return [[round(math.ldexp(c * row[i], bits)) for c, row in forms] for i in range(size)], bits


class Descent:
    """Descends on f = t'Ht / 2 + slopes.t from t = 0, by convex programs that are damped where they must be.

    `rows` include the sides of the box, and `reaches` bound them.
    """

    def __init__(
        self, H: Matrix, slopes: list[int], rows: list[Row], reaches: list[int], widths: list[int]
    ) -> None:
        self.slopes, self.rows, self.reaches, self.widths = slopes, rows, reaches, widths
        self._Q = [[h / 2 for h in row] for row in H]
        self._axes = [(*row, 0) for row in identity(len(H))]
        self._sure = [sum(map(abs, map(mul, row, widths))) / w + 1e-6 for row, w in zip(self._Q, widths)]
        self._point, self._multipliers = [0.0] * len(H), [0.0] * len(rows)
        self._program: tuple[Floats, list[float]] | None = None

    def find_basin(self, level: int) -> Basin | None:
        """Go on until the multipliers make f convex, if they do. The level only gives a scale."""
        last = math.inf
        for _ in range(tuned.STEPS):
            if (step := self._step()) is None:
                return None
            factor, weights, is_damped = step
            point = self._point
            value = sum(x * (s + sum(map(mul, row, point))) for x, s, row in zip(point, self.slopes, self._Q))
            if not is_damped:
                slacks = [y and sum(map(mul, row, point), row[-1]) for y, row in zip(weights, self.rows)]
                loss = sum(y * r * (reach - r) for y, r, reach in zip(weights, slacks, self.reaches))
                if value - loss > level or loss <= tuned.LOSS * (level - value):
                    return Basin(
                        self.rows, weights, self._multipliers, point, value - loss, factor, self.widths
                    )
            if abs(last - value) < tuned.PROGRESS * abs(level - value):
                return None
            last = value
        return None

    def rounded(self) -> list[int] | None:
        """An integer point near the last one, from which the rows have stepped back far enough to round."""
        if self._program is None:
            return None
        inner = [(*row[:-1], row[-1] - sum(map(abs, row[:-1])) // 2) for row in self.rows]
        found = self._minimize(*self._program, inner)
        return None if found is None else [round(x) for x in found[0]]

    def _step(self) -> tuple[Floats, list[float], bool] | None:
        """Solve the least altered program that is convex. Returns its factor, weights, and if damped."""
        rows, reaches = self.rows, self.reaches
        tries = [(share, 0.0) for share in tuned.SHARES] + [(tuned.SHARES[-1], d) for d in tuned.DAMPING]
        for share, damping in tries:
            weights = [y and share * y / max(reach, 1) for y, reach in zip(self._multipliers, reaches)]
            if factor := _kernel.cholesky(
                self._Q, rows + self._axes, weights + [damping * c for c in self._sure]
            ):
                break
        else:
            return None
        linear = [s - 2 * damping * c * x for s, c, x in zip(self.slopes, self._sure, self._point)]
        for y, row, reach in zip(weights, rows, reaches):
            if y:
                linear = [s + y * (2 * row[-1] - reach) * a for s, a in zip(linear, row)]
        if (found := self._minimize(factor, linear, rows)) is None:
            return None
        self._program, self._point = (factor, linear), found[0]
        self._multipliers = [y and y + weight * reach for y, weight, reach in zip(found[1], weights, reaches)]
        return factor, weights, damping > 0

    def _minimize(
        self, factor: Floats, linear: list[float], rows: list[Row]
    ) -> tuple[list[float], list[float]] | None:
        point, multipliers = _kernel.Nearest(factor, linear, rows).minimize()
        is_sane = all(abs(x) <= w for x, w in zip(point, self.widths)) and all(
            0 <= y < 1e100 for y in multipliers
        )
        return (point, multipliers) if is_sane else None

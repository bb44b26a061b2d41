"""Convexifies a quadratic f near a strict local minimum, with RLT products of the rows that are active there.

If 0 <= r <= R holds for a row r = a.t + b, then r (R - r) >= 0. So for weights w >= 0,

    F = f - sum of w r (R - r)

is nowhere above f on the feasible set, and equals f where the weighted rows are zero. Each product adds w a
a' to the quadratic part. Where the second-order sufficient conditions hold, f is convex along the active
rows, so large enough weights make F convex (Finsler's lemma). A row with KKT multiplier y gets
w = share * y / R for a share below 1, which leaves it the multiplier (1 - share) y, and so the same point
minimizes F. The idea is that of quadratic convex reformulation (Hammer and Rubin, 1970), with weights from
multipliers instead of from a semidefinite program.

R is called the row's *reach*. Everything here is in doubles and only proposes:
techniques/subsolve/convexified.py forms F exactly.
"""

import math
from collections.abc import Callable
from operator import add, mul
from typing import NamedTuple

from flint import fmpz_mat

from intquad import parameters
from intquad.exact.lattice import Matrix, reduce_basis
from intquad.model.terms import Row
from intquad.relax.qp import _kernel

Floats = list[list[float]]


class Convexification(NamedTuple):
    """A proposal for F: a weight for each of the rows, with the widths of the box.

    F is least at `point`, where its value is about `bound`, and its quadratic part is |factor t|^2.
    """

    rows: list[Row]
    widths: list[int]
    weights: list[float]
    factor: Floats
    point: list[float]
    bound: int
    duals: list[float]
    """The rows' multipliers in the minimization of F."""
    multipliers: list[float]
    """Their multipliers for f."""
    is_tight: bool
    """Whether F all but meets f at its minimum."""
    is_strong: bool
    """Whether moreover the smallest share sufficed, so that F stays very near f around it."""

    def first_height(self, gap: float, check: Callable[[], None]) -> float:
        """About how far above `bound` the best integer point lies, or `gap` if that is less.

        That is the height at which the set F <= bound + height has a volume near 1 (the Gaussian heuristic).
        """
        size = len(self.point)
        while gap > 1:
            check()
            shape, bits = self._shape(gap)
            determinant = int((fmpz_mat(shape) * fmpz_mat(shape).transpose()).det())
            points = size * (2 + bits) - math.log2(max(determinant, 1)) / 2
            if points < 1:
                break
            gap /= 2 ** max(points / size, 0.25)
        return gap

    def basis(self, height: float) -> Matrix:
        """An LLL-reduced basis, as rows, for the shape of the set F <= bound + height."""
        return reduce_basis(self._shape(height)[0])

    def _shape(self, height: float) -> tuple[Matrix, int]:
        """Returns (A, bits). The columns of A are linear forms with a deviation near 2^bits on that set.

        The set is that of `basis`. In many variables its points lie as if drawn with density exp(-F /
        temperature). So the slack of an active row has an exponential distribution, and the other directions
        have a normal one.
        """
        size, temperature = len(self.point), 2 * height / len(self.point)
        bits = max(self.widths).bit_length() + 8
        forms = [(math.sqrt(2 / temperature), row) for row in self.factor]
        forms += [
            (min(y / temperature, parameters.CONVEX_STEEPEST), list(row[:-1]))
            for y, row in zip(self.multipliers, self.rows)
            if y > 0
        ]
        forms += [(3 / (w + 1), [i == j for j in range(size)]) for i, w in enumerate(self.widths)]
        return [[round(math.ldexp(c * row[i], bits)) for c, row in forms] for i in range(size)], bits


class Step(NamedTuple):
    """One convex QP: how it was made convex, its Cholesky factor and its multipliers."""

    share: float
    damping: float
    weights: list[float]
    factor: Floats
    duals: list[float]


class Convexifier:
    """Finds the weights, by a sequence of convex QPs on f = t'Ht / 2 + slopes.t that starts at t = 0.

    Each QP takes its weights from the last one's multipliers. While those leave it nonconvex, a proximal term
    makes up the rest. `rows` end with the lower and the upper side of each variable, and `reaches` are their
    upper bounds.
    """

    def __init__(
        self, H: Matrix, slopes: list[int], rows: list[Row], reaches: list[int], widths: list[int]
    ) -> None:
        self.slopes, self.rows, self.reaches, self.widths = slopes, rows, reaches, widths
        self._Q = [[h / 2 for h in row] for row in H]
        self._dominant = [sum(map(abs, map(mul, row, widths))) / w + 1e-6 for row, w in zip(self._Q, widths)]
        """Added to the diagonal, these make the matrix diagonally dominant in the scale of the box."""
        self._point, self._multipliers = [0.0] * len(H), [0.0] * len(rows)
        self._program: tuple[Floats, list[float]] | None = None

    def convexify(self, constant: int, level: int) -> Convexification | None:
        """Iterate until the weights alone make f + constant convex, and lose little of the gap to the level.

        If they never do, products of the box's sides make up the rest, as in alphaBB (Androulakis, Maranas
        and Floudas, 1995), and the result is not tight. None if a QP fails.
        """
        last, height = math.inf, level - constant
        for _ in range(parameters.CONVEX_STEPS):
            if (step := self._step(is_final=False)) is None:
                return None
            value, loss = self._values(step.weights)
            if not step.damping and (
                value - loss > height or loss <= parameters.CONVEX_LOSS * (height - value)
            ):
                return self._result(step, constant, is_tight=True)
            if abs(last - value) < parameters.CONVEX_PROGRESS * abs(height - value):
                break
            last = value
        step = self._step(is_final=True)
        return None if step is None else self._result(step, constant, is_tight=False)

    def rounded(self) -> list[int] | None:
        """A candidate point: the last QP's minimum under rows that are tightened by |a|_1 / 2, rounded.

        Rounding changes a row by at most that much, so the point meets the true rows.
        """
        if self._program is None:
            return None
        inner = [(*row[:-1], row[-1] - sum(map(abs, row[:-1])) // 2) for row in self.rows]
        found = self._minimize(*self._program, inner)
        return None if found is None else [round(x) for x in found[0]]

    def _values(self, weights: list[float]) -> tuple[float, float]:
        """The values of f and of f - F at the present point."""
        point = self._point
        value = sum(x * (s + sum(map(mul, row, point))) for x, s, row in zip(point, self.slopes, self._Q))
        slacks = [y and sum(map(mul, row, point), row[-1]) for y, row in zip(weights, self.rows)]
        return value, sum(y * r * (reach - r) for y, r, reach in zip(weights, slacks, self.reaches))

    def _result(self, step: Step, constant: int, is_tight: bool) -> Convexification:
        value, loss = self._values(step.weights)
        return Convexification(
            self.rows,
            self.widths,
            step.weights,
            step.factor,
            self._point,
            constant + math.floor(value - loss),
            step.duals,
            self._multipliers,
            is_tight,
            is_tight and step.share == parameters.CONVEX_SHARES[0],
        )

    def _step(self, is_final: bool) -> Step | None:
        """Solve the QP with the least share, and then the least damping, that makes it convex.

        Damping is a proximal term about the last point. In the final step it is a multiple of the products of
        the box's sides instead, so that the QP is a relaxation.
        """
        rows, reaches, size = self.rows, self.reaches, len(self.widths)
        tries = [(share, 0.0) for share in parameters.CONVEX_SHARES] + [
            (parameters.CONVEX_SHARES[-1], d) for d in parameters.CONVEX_DAMPING
        ]
        for share, damping in tries:
            weights = [y and share * y / max(reach, 1) for y, reach in zip(self._multipliers, reaches)]
            dampers = [damping * c for c in self._dominant]
            if factor := _kernel.cholesky(self._Q, rows + rows[-2 * size :: 2], weights + dampers):
                break
        else:
            return None
        if is_final:
            weights[-2 * size :: 2] = map(add, weights[-2 * size :: 2], dampers)
        linear = [s - 2 * (not is_final) * c * x for s, c, x in zip(self.slopes, dampers, self._point)]
        for y, row, reach in zip(weights, rows, reaches):
            if y:
                linear = [s + y * (2 * row[-1] - reach) * a for s, a in zip(linear, row)]
        if (found := self._minimize(factor, linear, rows)) is None:
            return None
        self._point, duals = found
        self._multipliers = [y and y + weight * reach for y, weight, reach in zip(duals, weights, reaches)]
        if not is_final:
            self._program = factor, linear
        return Step(share, damping, weights, factor, duals)

    def _minimize(
        self, factor: Floats, linear: list[float], rows: list[Row]
    ) -> tuple[list[float], list[float]] | None:
        """The minimum of |factor t|^2 + linear.t under the rows, with its multipliers.

        None if the QP failed.
        """
        point, multipliers = _kernel.Nearest(factor, linear, rows).minimize()
        is_sane = all(abs(x) <= w for x, w in zip(point, self.widths)) and all(
            0 <= y < 1e100 for y in multipliers
        )
        return (point, multipliers) if is_sane else None

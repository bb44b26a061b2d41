"""The low-rank SDP's bound as a sum in a certificate.

The sum is cutoff - objective, plus each cut times its multiplier, plus the squares of the rows of a
Cholesky factor. All but a constant cancels, up to a rounding error that the checker bounds on the box.
"""

import math
import struct
from array import array
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from intquad.relax.sdp._kernel import CUT_FORMAT, KINDS, SQUARE_SCALE
from intquad.relax.sdp._program import SDPData

PRODUCT, CURVE, GAP, CORNERS = KINDS
Term = list[Any]
Side = tuple[int, int, float]
"""(i, v, y) for the part of the box where y (t_i - v) >= 0."""


class Proof:
    """Iterates over the terms. Until then they stay packed, since most bounds never reach a certificate.

    `goal` names the constraint level - objective >= 0, or is None if the sum does without it.
    """

    def __init__(
        self, program: SDPData, packed: tuple[bytes, ...], goal: int | None, side: Side | None = None
    ) -> None:
        self.packed, self.goal, self.side = packed, goal, side
        self.lo, self.hi, self.exponents = program.lo, program.hi, program.exponents
        self.exponent, self.rows, self.nonlinear_rows = (
            program.exponent,
            program.row_names,
            program.nonlinear_names,
        )

    def __iter__(self) -> Iterator[Term]:
        yield from self.shared()
        yield from self.own()

    def own(self) -> Iterator[Term]:
        """The side and the squares."""
        if self.side is not None:
            i, value, y = self.side
            sign = 1 if y > 0 else -1
            yield _term(abs(y), self.exponents[i] - 1, [-sign * value, i, sign])
        yield from self._squares(array("d", self.packed[3]))

    def shared(self) -> Iterator[Term]:
        """The goal and the cuts, which are the same in all proofs from one Lagrangian."""
        cuts, weights, diagonal, _ = self.packed
        if self.goal is not None:
            yield [1, -self.exponent, self.goal]
        for (kind, a, b, *members), y in zip(struct.iter_unpack(CUT_FORMAT, cuts), array("d", weights)):
            if kind == GAP:
                yield self._gap(y, a, members[:b])
            elif kind == CORNERS:
                yield self._corners(y, a, members[:b])
            elif kind == CURVE:
                yield _term(y, self.nonlinear_rows[a][1], self.nonlinear_rows[a][0])
            else:
                yield self._product(y, a, b)
        for i, y in enumerate(array("d", diagonal)):
            if y:
                yield self._product(y, 2 * i, 2 * i + 1) if y > 0 else self._gap(-y, 0, [i + 1])

    def _product(self, y: float, *codes: int) -> Term:
        factors = [self._factor(code) for code in codes if code >= 0]
        return _term(y, sum([exponent for _, exponent in factors]), *[factor for factor, _ in factors])

    def _factor(self, code: int) -> tuple[object, int]:
        i, is_upper = divmod(code, 2)
        if i >= len(self.lo):
            return self.rows[code - 2 * len(self.lo)]
        return [self.hi[i], i, -1] if is_upper else [-self.lo[i], i, 1], self.exponents[i] - 1

    def _gap(self, y: float, odd: int, members: list[int]) -> Term:
        """A split inequality u (u - 1) >= 0, where u is an integer plus a signed sum of variables."""
        form: list[int] = []
        for member in members:
            i, sign = abs(member) - 1, 1 if member > 0 else -1
            odd -= sign * (self.lo[i] + self.hi[i])
            form += i, sign
        return _term(y, -2, "gap", [(odd + 1) // 2, *form])

    def _corners(self, y: float, odd: int, members: list[int]) -> Term:
        """A split inequality for variables that are each scaled to [0, 1], as in a triangle inequality.

        Its weight has no finite binary form. Rounding it errs by an ulp, which the safe bound allows for any
        datum.
        """
        places = [abs(member) - 1 for member in members]
        span, forms = math.lcm(*[self.hi[i] - self.lo[i] for i in places]), []
        for i, member in zip(places, members):
            rate = span // (self.hi[i] - self.lo[i])
            forms.append([-rate * self.lo[i], i, rate] if member > 0 else [rate * self.hi[i], i, -rate])
        bits = (span * span - 1).bit_length()
        weight = float(Fraction(y) * Fraction(1 << bits, span * span))
        return _term(weight, bits - 2, "corners", [span, (odd - len(members) + 1) // 2, *forms])

    def _squares(self, entries: "array[float]") -> Iterator[Term]:
        """The rows of the triangular factor, which is packed row by row, as squares of integer forms."""
        size, top = len(self.lo), max(self.exponents)
        values = (int(math.ldexp(x, SQUARE_SCALE)) for x in entries)
        for first in range(size):
            form = [0]
            for i in range(first, size):
                if c := next(values) << (top - self.exponents[i]):
                    form[0] -= c * (self.lo[i] + self.hi[i])
                    form += i, 2 * c
            form[0] += next(values) << top
            yield [1, -2 * (top + SQUARE_SCALE), "square", form]


def _term(y: float, exponent: int, *factors: object) -> Term:
    """y / 2^exponent times the factors."""
    numerator, denominator = y.as_integer_ratio()
    return [numerator, 1 - denominator.bit_length() - exponent, *factors]

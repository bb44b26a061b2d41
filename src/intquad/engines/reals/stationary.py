"""Proves exactly that no point of a node beats a stationary point.

At such a point, f - f(point) is a nonnegative sum of tight constraints plus a quadratic form. A tight row u
with the multiplier y is at most R on the box, so y u >= (y / R) u^2. On a small box these squares make the
form convex, even if f is not.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from intquad.algebra.lattice import Matrix, dot
from intquad.engines.reals.context import Context, Point
from intquad.engines.reals.matrices import echelon, is_convex, kernel, restricted_form, squares
from intquad.engines.reals.multipliers import Expansion
from intquad.engines.reals.node import Node, Part, side
from intquad.engines.reals.program import GOAL, form
from intquad.engines.reals.tuning import MAX_EXACT
from intquad.model.terms import scaled, shifted

WEIGHT_BITS = 12
"""A square's weight is rounded down to this many bits, to keep the form short."""


def prove_least(context: Context, node: Node, point: Point) -> bool:
    """Raise the node's bound to the value at a point, if that can be shown. Says if it could.

    When ties are listed, the node must also have no other point of that value.
    """
    lifted = context.program.lift(point)
    fixed = [i for i in range(len(lifted)) if node.is_fixed(i)]
    if len(lifted) - len(fixed) > MAX_EXACT or any(node.lo[i] != lifted[i] for i in fixed):
        return False
    about = Expansion(context, node, lifted)
    for found in about.choices():
        lagrangian = Lagrangian(about, *found)
        if lagrangian.is_convex() and (not context.record.ties or lagrangian.has_one_minimum()):
            node.raise_bound(context.program.problem.value(point), lagrangian.proof())
            return True
    return False


class Ramp:
    """The term slope * u of a tight row, with u = normal.(x - point). The factor is size * u."""

    def __init__(
        self, about: Expansion, factor: Any, size: Fraction, normal: list[int], slope: Fraction
    ) -> None:
        self.factor, self.size, self.normal, self.slope = factor, size, normal, slope
        least = about.node.least(scaled(about.line(normal), -1))
        self.reach = self.weight = Fraction(0)
        """u is at most the reach, and weight * reach is less than the slope."""
        if least is not None:
            self.reach = Fraction(-least, about.denominator) if least < 0 else Fraction(1, 2**60)
            p, q = slope.numerator * self.reach.denominator, slope.denominator * self.reach.numerator
            shift = max(WEIGHT_BITS - p.bit_length() + q.bit_length(), 0)
            self.weight = Fraction(((p << shift) - 1) // q, 1 << shift)


class Lagrangian:
    """f - f(point) as the parts, what is left of the ramps, and the form d'Md / scale in d = x - point."""

    def __init__(self, about: Expansion, multipliers: list[int], denominator: int) -> None:
        self.about, self.size = about, len(about.free)
        self.parts: list[Part] = []
        self.ramps: list[Ramp] = []
        curvature = [(i, j, c * denominator) for i, j, c in about.objective.products]
        for y, tight in zip(multipliers, about.tight):
            if y and (tight.products or tight.is_equation):
                self.parts.append((Fraction(abs(y), denominator), tight.name if y > 0 else -tight.name))
                curvature += [(i, j, -y * c) for i, j, c in tight.products]
            elif y and (divisor := math.gcd(*tight.gradient)):
                size, normal = Fraction(divisor, about.denominator), [a // divisor for a in tight.gradient]
                self.ramps.append(Ramp(about, tight.name, size, normal, size * y / denominator))
        for k, a in enumerate(about.rest(multipliers, denominator)):
            if a:
                i, sign, slope = (
                    about.free[k],
                    about.sides[k],
                    Fraction(abs(a), denominator * about.denominator),
                )
                x, normal = about.point[i], [sign * (j == k) for j in range(self.size)]
                self.ramps.append(Ramp(about, form(side(i, sign, x)), Fraction(x.denominator), normal, slope))
        self._set_form(curvature, denominator)
        self.planes = [tight for tight in about.tight if tight.is_equation and not tight.products]
        self.basis = kernel([tight.gradient for tight in self.planes], self.size)

    def _set_form(self, curvature: list[tuple[int, int, int]], denominator: int) -> None:
        divisor = math.gcd(denominator, *[c for _, _, c in curvature])
        denominator = 2 * denominator // divisor
        self.scale = math.lcm(denominator, *[ramp.weight.denominator for ramp in self.ramps])
        self.M = [[0] * self.size for _ in range(self.size)]
        for i, j, c in curvature:
            half = c // divisor * (self.scale // denominator)
            self.M[i][j] += half
            self.M[j][i] += half
        for ramp in self.ramps:
            self.about.check()
            _add_square(self.M, ramp.weight.numerator * (self.scale // ramp.weight.denominator), ramp.normal)

    def _on_planes(self, M: Matrix) -> Matrix:
        return restricted_form(M, list(self.basis.values())) if self.planes else M

    def is_convex(self) -> bool:
        return is_convex(self._on_planes(self.M), False, self.about.check)

    def has_one_minimum(self) -> bool:
        """Given that it is convex: whether the form and the ramps are all zero only at the point."""
        M = [row[:] for row in self.M]
        for ramp in self.ramps:
            _add_square(M, 1, ramp.normal)
        return is_convex(self._on_planes(M), True, self.about.check)

    def proof(self) -> Iterator[Part]:
        """A sum that is constant: the goal's bound, less the value at the point."""
        about, D = self.about, self.about.denominator
        yield from [(1, GOAL), *self.parts]
        for ramp in self.ramps:
            p, q = ramp.reach.as_integer_ratio()
            yield (ramp.slope - ramp.weight * ramp.reach) / ramp.size, ramp.factor
            room = shifted(scaled(about.line(ramp.normal), -q), p * D)
            yield ramp.weight / (ramp.size * q * D), ramp.factor, form(room)
        length = next((vector[j] for j, vector in self.basis.items()), 1)
        for weight, normal in squares(self._on_planes(self.M), about.check):
            spread = dict(zip(self.basis, normal))
            line = about.line([spread.get(k, 0) for k in range(self.size)])
            yield weight / (self.scale * (length * D) ** 2), "square", form(line)
        yield from self._off_planes(length)

    def _off_planes(self, length: int) -> Iterator[Part]:
        """With P projecting on the planes, d'Md - (Pd)'M(Pd) is (d - Pd)'M(d + Pd), in their multiples."""
        count, size = len(self.planes), self.size
        rows = [
            [*tight.gradient, *(int(j == e) for j in range(count))] for e, tight in enumerate(self.planes)
        ]
        solved, denominator = echelon(rows)
        mirrored = {
            p: [
                length * a + (dot(self.M[p], self.basis[j]) if j in self.basis else 0)
                for j, a in enumerate(self.M[p])
            ]
            for p in solved
            if p < size
        }
        for e, tight in enumerate(self.planes):
            self.about.check()
            normal = [sum(solved[p][size + e] * row[j] for p, row in mirrored.items()) for j in range(size)]
            yield Fraction(1, self.scale * length * denominator), tight.name, form(self.about.line(normal))


def _add_square(M: Matrix, weight: int, normal: list[int]) -> None:
    support = [(k, a) for k, a in enumerate(normal) if a]
    for k, a in support:
        row, a = M[k], a * weight
        for j, b in support:
            row[j] += a * b

"""Proves exactly that a KKT point is the global minimum of a node.

At a point that meets the Karush-Kuhn-Tucker conditions, with d = x - point,

    f(x) - f(point) = sum(y g(x)) + d'Md,

where the g are the active constraints, the y their multipliers, and 2M is the Hessian of the Lagrangian.
The sum is not negative on the node. So it is enough that M is positive semidefinite on the linear
equations, as in a convex problem. Otherwise there are two remedies, which both succeed on a small enough
box where the second-order sufficient conditions hold with strict complementarity.

An active linear row u is at most some R on the box, so the RLT cut u (R - u) >= 0 gives y u >= (y / R) u^2.
Adding these squares may make the form convex. Or else the form is convex on the face where the active rows
are zero, and each y outweighs all the terms of the form that hold its u.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from intquad import parameters
from intquad.exact.intervals import bound_terms
from intquad.exact.lattice import Matrix
from intquad.exact.matrices import echelon, is_convex, kernel, squares, times_transposed, without_content
from intquad.model.terms import Terms, scaled, shifted
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.proof.notation import GOAL, polynomial
from intquad.relax.scaling import Part
from intquad.techniques.bound.multipliers import Expansion


def prove_least(context: SpatialContext, node: SpatialNode, point: Point) -> bool | None:
    """Raise the node's bound to the value at a point, or return None if that cannot be shown.

    Says, when ties are listed, whether the node is shown to have no other point of that value.
    """
    lifted = context.program.lift(point)
    fixed = [i for i in range(len(lifted)) if node.is_fixed(i)]
    if len(lifted) - len(fixed) > parameters.SPATIAL_MAX_DENSE or any(node.lo[i] != lifted[i] for i in fixed):
        return None
    about = Expansion(context, node, lifted)
    for found in about.choices():
        lagrangian = Lagrangian(about, *found)
        if (convexified := lagrangian.convexified()).is_convex():
            node.raise_bound(context.program.problem.objective_at(point), lagrangian.proof(convexified))
            return context.pool.ties and lagrangian.has_one_minimum(convexified)
        if not context.is_exact and (proof := lagrangian.proof_on_face()) is not None:
            node.raise_bound(context.program.problem.objective_at(point), proof)
            return False
    return None


def is_provable(context: SpatialContext, point: Point) -> bool:
    """Whether `prove_least` succeeds on a very small box about a feasible point."""
    node = SpatialNode(context.program, recording=False)
    for i, x in enumerate(context.program.lift(point)):
        radius = 0 if node.whole[i] else Fraction(abs(math.ceil(x)) + 1, 2**30)
        node.narrow(i, 1, x - radius, ())
        node.narrow(i, -1, x + radius, ())
    return prove_least(context, node, point) is not None


class ActiveRow:
    """An active linear row or side u = normal.(x - point) >= 0, with its multiplier `slope` > 0.

    The certificate's `factor` is size * u.
    """

    def __init__(
        self, about: Expansion, factor: Any, size: Fraction, normal: list[int], slope: Fraction
    ) -> None:
        about.check()
        self.factor, self.size, self.normal, self.slope = factor, size, normal, slope
        least = about.node.least(scaled(about.line(normal), -1))
        self.reach = self.weight = Fraction(0)
        """u is at most the reach, and weight * reach is less than the slope."""
        if least is not None:
            self.reach = Fraction(-least, about.denominator) if least < 0 else Fraction(1, 2**60)
            p, q = slope.numerator * self.reach.denominator, slope.denominator * self.reach.numerator
            shift = max(parameters.KKT_WEIGHT_BITS - p.bit_length() + q.bit_length(), 0)
            self.weight = Fraction(((p << shift) - 1) // q, 1 << shift)


class Lagrangian:
    """f - f(point) as a sum of three things.

    `parts` has the equations and nonlinear rows with their multipliers, `active` has the linear
    inequalities, and the rest is the form d'Md / scale in d = x - point.
    """

    def __init__(self, about: Expansion, multipliers: list[int], denominator: int) -> None:
        self.about = about
        self.parts: list[Part] = []
        self.active: list[ActiveRow] = []
        size = len(about.free)
        curvature = [(i, j, c * denominator) for i, j, c in about.objective.products]
        for y, tight in zip(multipliers, about.tight):
            about.check()
            if y and (tight.products or tight.is_equation):
                self.parts.append((Fraction(abs(y), denominator), tight.name if y > 0 else -tight.name))
                curvature += [(i, j, -y * c) for i, j, c in tight.products]
            elif y and (divisor := math.gcd(*tight.gradient)):
                unit, normal = Fraction(divisor, about.denominator), [a // divisor for a in tight.gradient]
                self.active.append(ActiveRow(about, tight.name, unit, normal, unit * y / denominator))
        for k, a in enumerate(about.rest(multipliers, denominator)):
            if a:
                i, sign, slope = (
                    about.free[k],
                    about.sides[k],
                    Fraction(abs(a), denominator * about.denominator),
                )
                x, normal = about.point[i], [sign * (j == k) for j in range(size)]
                self.active.append(
                    ActiveRow(
                        about, polynomial(bound_terms(i, sign, x)), Fraction(x.denominator), normal, slope
                    )
                )
        divisor = math.gcd(denominator, *[c for _, _, c in curvature])
        self.scale, self.M = 2 * denominator // divisor, [[0] * size for _ in range(size)]
        for i, j, c in curvature:
            self.M[i][j] += c // divisor
            self.M[j][i] += c // divisor
        self.equations = [tight for tight in about.tight if tight.is_equation and not tight.products]

    def convexified(self) -> "Restriction":
        """The form plus weight * u^2 for each active row u, restricted to the linear equations."""
        scale = math.lcm(self.scale, *[row.weight.denominator for row in self.active])
        M = [[a * (scale // self.scale) for a in row] for row in self.M]
        for row in self.active:
            self.about.check()
            _add_square(M, row.weight.numerator * (scale // row.weight.denominator), row.normal)
        return Restriction(self.about, M, scale, [tight.gradient for tight in self.equations])

    def has_one_minimum(self, convexified: "Restriction") -> bool:
        """Given that it is convex: whether the form and the active rows are all zero only at the point."""
        M = [row[:] for row in convexified.M]
        for row in self.active:
            _add_square(M, 1, row.normal)
        return is_convex(convexified.of(M), True, self.about.check)

    def proof(self, convexified: "Restriction") -> Iterator[Part]:
        """A sum that is constant: the goal's bound, less the value at the point."""
        D = self.about.denominator
        yield from self._common_parts(convexified)
        for row in self.active:
            p, q = row.reach.as_integer_ratio()
            yield (row.slope - row.weight * row.reach) / row.size, row.factor
            room = shifted(scaled(self.about.line(row.normal), -q), p * D)
            yield row.weight / (row.size * q * D), row.factor, polynomial(room)

    def proof_on_face(self) -> Iterator[Part] | None:
        """Such a sum, if the form is convex where the active rows are zero, and their multipliers outweigh
        its rest.
        """
        about, parts = self.about, list[Part]()
        if not self.active or not about.node.is_bounded:
            return None
        normals = [tight.gradient for tight in self.equations] + [row.normal for row in self.active]
        face = Restriction(about, self.M, self.scale, normals)
        if not face.is_convex():
            return None
        for row, (weight, line) in zip(self.active, islice(face.partners(), len(self.equations), None)):
            p, q = (row.slope * about.denominator / weight).as_integer_ratio()
            if (about.node.least(room := shifted(scaled(line, q), p)) or 0) < 0:
                return None
            parts.append((weight / (about.denominator * q * row.size), row.factor, polynomial(room)))
        return chain(self._common_parts(face), parts)

    def _common_parts(self, restriction: "Restriction") -> Iterator[Part]:
        yield from [(1, GOAL), *self.parts]
        yield from restriction.squares()
        for tight, (weight, line) in zip(self.equations, restriction.partners()):
            yield weight, tight.name, polynomial(line)


class Restriction:
    """The form d'Md / scale, split into its part on the subspace normal.d = 0 (the reduced Hessian) and a
    multiple of each normal.d.
    """

    def __init__(self, about: Expansion, M: Matrix, scale: int, normals: Matrix) -> None:
        self.about, self.M, self.scale = about, M, scale
        self.normals = [without_content(normal) for normal in normals]
        self.basis = kernel([normal for normal, _ in self.normals], len(M), about.check)
        self.length = next((vector[j] for j, vector in self.basis.items()), 1)
        self.part = self.of(M)

    def of(self, M: Matrix) -> Matrix:
        basis, check = list(self.basis.values()), self.about.check
        return times_transposed(times_transposed(basis, M, check), basis, check) if self.normals else M

    def is_convex(self) -> bool:
        return is_convex(self.part, False, self.about.check)

    def squares(self) -> Iterator[Part]:
        about = self.about
        for weight, normal in squares(self.part, about.check):
            spread = dict(zip(self.basis, normal))
            line = about.line([spread.get(k, 0) for k in range(len(self.M))])
            yield weight / (self.scale * (self.length * about.denominator) ** 2), "square", polynomial(line)

    def partners(self) -> Iterator[tuple[Fraction, Terms]]:
        """For each normal a weight and a line, whose product over the point's denominator multiplies it.

        With P projecting on the equations, d'Md - (Pd)'M(Pd) is (d - Pd)'M(d + Pd).
        """
        count, size, check = len(self.normals), len(self.M), self.about.check
        rows = [[*a, *(int(j == e) for j in range(count))] for e, (a, _) in enumerate(self.normals)]
        solved, denominator = echelon(rows, check)
        pivots = [p for p in solved if p < size]
        images = dict(
            zip(self.basis, times_transposed(list(self.basis.values()), [self.M[p] for p in pivots], check))
        )
        mirrored = [
            [self.length * self.M[p][j] + (images[j][k] if j in images else 0) for k, p in enumerate(pivots)]
            for j in range(size)
        ]
        weights = [[solved[p][size + e] for p in pivots] for e in range(count)]
        for (_, content), normal in zip(self.normals, times_transposed(weights, mirrored, check)):
            check()
            yield Fraction(1, self.scale * self.length * denominator * content), self.about.line(normal)


def _add_square(M: Matrix, weight: int, normal: list[int]) -> None:
    support = [(k, a) for k, a in enumerate(normal) if a]
    for k, a in support:
        row, a = M[k], a * weight
        for j, b in support:
            row[j] += a * b

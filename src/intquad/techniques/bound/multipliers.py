"""Exact KKT multipliers at a rational point.

They solve gradient(f) = sum(y gradient(g)) over the constraints g that are active (tight) there, with y >= 0
for each inequality. If those gradients are independent, Gaussian elimination decides. At a degenerate point a
QP in doubles proposes which multipliers are positive, and an exact LP is the last resort.
"""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from operator import sub

from intquad import parameters
from intquad.exact.matrices import echelon, without_content
from intquad.exact.simplex import ExactLP
from intquad.model.rationals import LONG_BITS, homogeneous_value, over_one_denominator
from intquad.model.terms import Terms
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.proof.notation import GOAL
from intquad.techniques.heuristics._sqp import SQP


@dataclass
class Tight:
    """A constraint that holds on the node, and is zero at the point."""

    name: int
    gradient: list[int]
    """In the free variables, times the point's denominator."""
    products: list[tuple[int, int, int]]
    is_equation: bool

    def __post_init__(self) -> None:
        self.normal, self.content = without_content(self.gradient)


class Expansion:
    """A node's constraints about a point that has the node's fixed values."""

    def __init__(self, context: SpatialContext, node: SpatialNode, point: Point) -> None:
        program = context.program
        self.node, self.point, self.check = node, point, context.budget.check
        self.free = node.free()
        self._columns = {i: k for k, i in enumerate(self.free)}
        self.numerators, self.denominator = over_one_denominator(point)
        self.objective = self._expand(GOAL, program.objective, False)
        self.tight = [
            self._expand(name, p, name in program.equations or name in node.equations)
            for name, p in (program.constraints | node.equations).items()
            if not homogeneous_value(p, self.numerators, self.denominator)
        ]
        self.sides: dict[int, int] = {}
        """For each column that is at or beyond a side of the box, the sign of the way in."""
        for k, i in enumerate(self.free):
            if node.lo[i] is not None and point[i] <= node.lo[i]:
                self.sides[k] = 1
            elif node.hi[i] is not None and point[i] >= node.hi[i]:
                self.sides[k] = -1

    def _expand(self, name: int, p: Terms, is_equation: bool) -> Tight:
        self.check()
        columns, gradient, products = self._columns, [0] * len(self.free), []
        is_long = self.denominator.bit_length() > LONG_BITS
        for monomial, c in p.items():
            if is_long:
                self.check()
            if len(monomial) == 2:
                i, j = monomial
                if i in columns:
                    gradient[columns[i]] += c * self.numerators[j]
                if j in columns:
                    gradient[columns[j]] += c * self.numerators[i]
                    if i in columns:
                        products.append((columns[i], columns[j], c))
            elif monomial and monomial[0] in columns:
                gradient[columns[monomial[0]]] += c * self.denominator
        return Tight(name, gradient, products, is_equation)

    def choices(self) -> Iterator[tuple[list[int], int]]:
        """KKT multipliers, and then, if some are zero, others that are all positive (strictly
        complementary).

        The second kind serves `kkt.py` better. It is found by giving each idle inequality a small
        multiplier in advance, and solving for the rest.
        """
        found = self._multipliers()
        if found is None:
            return
        yield found
        rest, gradient = self.rest(*found), self.objective.gradient
        idle = [
            not y and not tight.is_equation and any(tight.gradient) for y, tight in zip(found[0], self.tight)
        ]
        if not any(idle) and all(rest[k] for k in self.sides):
            return
        lengths = [max(map(abs, tight.gradient), default=0).bit_length() for tight in self.tight]
        top, largest = max(lengths, default=0), max(map(abs, gradient))
        base = [is_idle * largest << (top - length) for is_idle, length in zip(idle, lengths)]
        for scale in (1 << top + 8, 1 << top + 20):
            sides = [self.sides.get(k, 0) * (not a) * largest << top for k, a in enumerate(rest)]
            tilted = copy(self)
            tilted.objective = replace(self.objective, gradient=[*map(sub, self.rest(base, scale), sides)])
            if (other := tilted._multipliers()) is not None:
                yield [y + b * other[1] for y, b in zip(other[0], base)], other[1] * scale
                return

    def _multipliers(self) -> tuple[list[int], int] | None:
        """Numerators for the tight constraints and their denominator, if the point is stationary."""
        order = sorted(range(len(self.tight)), key=lambda place: not self.tight[place].is_equation)
        inner = [k for k in range(len(self.free)) if k not in self.sides]
        found, is_unique = self._solved(order, inner)
        if found is not None or is_unique:
            return found
        if (support := self._support()) is None:
            return None
        found, _ = self._solved(*support)
        is_short = len(self.free) ** 2 * self.denominator.bit_length() <= parameters.SPATIAL_QUICK_PROGRAM
        return self._degenerate_multipliers() if found is None and is_short else found

    def _solved(self, places: list[int], columns: list[int]) -> tuple[tuple[list[int], int] | None, bool]:
        """Multipliers on these constraints that leave nothing in the columns, if they have the right signs.

        Also says whether there can be no others.
        """
        normals = [self.tight[place].normal for place in places] + [self.objective.gradient]
        solved, denominator = echelon([[normal[k] for normal in normals] for k in columns], self.check)
        if len(places) in solved:
            return None, True
        found = [0] * len(self.tight)
        common = math.lcm(*{self.tight[places[column]].content for column in solved})
        for column, row in solved.items():
            found[places[column]] = row[-1] * (common // self.tight[places[column]].content)
        denominator *= common
        rest = self.rest(found, denominator)
        is_right = all(y >= 0 or tight.is_equation for y, tight in zip(found, self.tight)) and all(
            sign * rest[k] >= 0 for k, sign in self.sides.items()
        )
        return (found, denominator) if is_right else None, len(solved) == len(places)

    def _support(self) -> tuple[list[int], list[int]] | None:
        """The constraints that need a multiplier, and the columns whose sides need none, as found in
        doubles.

        They are read off the QP that projects the negative gradient on the cone of feasible directions.
        Returns None if that projection is plainly not zero, since the point is then no KKT point.
        """
        size, sides = len(self.free), list(self.sides.items())
        rows = [_floats(tight.gradient) for tight in self.tight] + [
            [((k,), float(sign))] for k, sign in sides
        ]
        goal = _floats(self.objective.gradient) + [((k, k), 0.5) for k in range(size)]
        equations = [tight.is_equation for tight in self.tight] + [False] * len(sides)
        steepest = SQP(size, [goal, *rows], equations, self.check)
        found = steepest.descend([0.0] * size, [-math.inf] * size, [math.inf] * size, [0.0] * len(rows))
        if found is not None and max(map(abs, found[0]), default=0) > 1e-7:
            return None
        weights = [0.0] * len(rows) if found is None else found[2]
        held = {k for (k, _), y in zip(sides, weights[len(self.tight) :]) if y}
        places = [place for place, tight in enumerate(self.tight) if weights[place] or tight.is_equation]
        return places, [k for k in range(size) if k not in held]

    def _degenerate_multipliers(self) -> tuple[list[int], int] | None:
        """The dual of the exact LP that minimizes the gradient on the cone of feasible directions."""
        size = len(self.free)
        owners = [(place, 1) for place in range(len(self.tight))]
        owners += [(place, -1) for place, tight in enumerate(self.tight) if tight.is_equation]
        rows = [(*(sign * a for a in self.tight[place].gradient), 0) for place, sign in owners]
        rows += [tuple(sign * (j == k) for j in range(size + 1)) for k, sign in self.sides.items()]
        outcome = ExactLP(rows, size, self.check).minimize(self.objective.gradient)
        found = [0] * len(self.tight)
        for row, (place, sign) in enumerate(owners):
            found[place] += sign * outcome.multipliers.get(row, 0)
        return (found, outcome.denominator) if outcome.status == "optimal" else None

    def rest(self, multipliers: list[int], denominator: int) -> list[int]:
        """What the tight constraints leave of the objective's gradient, for the sides."""
        rest = [denominator * a for a in self.objective.gradient]
        for y, tight in zip(multipliers, self.tight):
            if y:
                self.check()
                rest = [a - y * b for a, b in zip(rest, tight.gradient)]
        return rest

    def line(self, normal: list[int]) -> Terms:
        """denominator * normal.(x - point)."""
        p = {(i,): a * self.denominator for i, a in zip(self.free, normal) if a}
        return p | {(): -sum(a * self.numerators[i] for i, a in zip(self.free, normal))}


def _floats(gradient: list[int]) -> list[tuple[tuple[int, ...], float]]:
    largest = max(map(abs, gradient), default=0)
    return [((k,), a / largest) for k, a in enumerate(gradient) if a]

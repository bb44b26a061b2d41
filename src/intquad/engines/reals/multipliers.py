"""The constraints that are tight at a point, and the multipliers that make the point stationary."""

from dataclasses import dataclass

from intquad.algebra.simplex import ExactLP
from intquad.engines.reals.context import Context, Point
from intquad.engines.reals.matrices import echelon
from intquad.engines.reals.node import Node
from intquad.engines.reals.program import GOAL
from intquad.model.mixed import homogeneous_value, over_one_denominator
from intquad.model.terms import Terms


@dataclass
class Tight:
    """A constraint that holds on the node, and is zero at the point."""

    name: int
    gradient: list[int]
    """In the free variables, times the point's denominator."""
    products: list[tuple[int, int, int]]
    is_equation: bool


class Expansion:
    """A node's constraints about a point that has the node's fixed values."""

    def __init__(self, context: Context, node: Node, point: Point) -> None:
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
        for monomial, c in p.items():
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

    def multipliers(self) -> tuple[list[int], int] | None:
        """Numerators for the tight constraints and their denominator, if the point is stationary."""
        inner = [k for k in range(len(self.free)) if k not in self.sides]
        count = len(self.tight)
        order = sorted(range(count), key=lambda place: not self.tight[place].is_equation)
        system = [
            [*(self.tight[place].gradient[k] for place in order), self.objective.gradient[k]] for k in inner
        ]
        solved, denominator = echelon(system)
        if count in solved:
            return None
        found = [0] * count
        for column, row in solved.items():
            found[order[column]] = row[count]
        rest = self.rest(found, denominator)
        if all(y >= 0 or tight.is_equation for y, tight in zip(found, self.tight)) and all(
            sign * rest[k] >= 0 for k, sign in self.sides.items()
        ):
            return found, denominator
        return self._degenerate_multipliers() if len(solved) < count else None

    def _degenerate_multipliers(self) -> tuple[list[int], int] | None:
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
                rest = [a - y * b for a, b in zip(rest, tight.gradient)]
        return rest

    def line(self, normal: list[int]) -> Terms:
        """denominator * normal.(x - point)."""
        p = {(i,): a * self.denominator for i, a in zip(self.free, normal) if a}
        return p | {(): -sum(a * self.numerators[i] for i, a in zip(self.free, normal))}
